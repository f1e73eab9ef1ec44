"""The brief's two figures. They are small, so that their lettering can still be read on a phone."""

import base64
import io

import matplotlib
from matplotlib.lines import Line2D

from hsSIR.arrays import Columns
from hsSIR.plots.forecasts import BAND_KEYS, draw_forecast
from hsSIR.plots.legend import LegendKey
from hsSIR.plots.periods import (
    NOW,
    draw_reproduction,
    label_time,
    mark_measures,
    saturation_keys,
    scale_reproduction,
)
from hsSIR.plots.style import COLOURS, Figure, house_style, new_figure
from hsSIR.results.records import FitRecord


def _embedded(figure: Figure, keys: list[LegendKey]) -> str:
    """The address of an image that holds the picture itself."""
    handles, names = [Line2D([], [], **look) for _, look in keys], [name for name, _ in keys]
    columns = 3 if len(keys) <= 5 else 2  # a what-if's name is long
    figure.legend(
        handles, names, loc="outside lower center", ncols=columns, handlelength=1.4, borderpad=0, columnspacing=1.2
    )
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "hssir"}):  # equal results give equal pages
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def pictures(record: FitRecord, rows: Columns, what_ifs: Columns | None) -> dict[str, str]:
    """Each picture's address by name, from fit.json, forecast.parquet and what_if.parquet."""
    outlook = record["outlook"]
    assert outlook is not None
    with house_style():
        forecast, reproduction = new_figure(4.6, 3.4), new_figure(4.6, 2.6)
        axes = forecast.subplots()
        keys = draw_forecast(axes, record, rows, what_ifs)
        label_time(axes, isinstance(outlook["now"], str), 7)
        axes = reproduction.subplots()
        scale_reproduction(axes, draw_reproduction(axes, outlook, COLOURS[0]))
        label_time(axes, isinstance(outlook["now"], str), 7)
        mark_measures(axes, record["scenario"]["measures"])
        lines: list[LegendKey] = [
            ("Estimate", {"color": COLOURS[0]}),
            ("Steady (1)", {"color": "black", "linewidth": 0.8}),
        ]
        return {
            "forecast": _embedded(forecast, keys),
            "reproduction": _embedded(reproduction, [*lines, *BAND_KEYS, ("Data end", NOW), *saturation_keys(outlook)]),
        }
