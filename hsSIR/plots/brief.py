"""The brief's two figures. They are small, so that their lettering can still be read on a phone."""

import base64
import io

import matplotlib
from matplotlib.lines import Line2D

from hsSIR.arrays import Columns, select
from hsSIR.plots.legend import LegendKey
from hsSIR.plots.periods import (
    NOW,
    DrawnPeriods,
    draw_reproduction,
    label_time,
    mark_measures,
    saturation_keys,
    scale_reproduction,
)
from hsSIR.plots.style import COLOURS, Figure, house_style, new_figure
from hsSIR.results.records import FitRecord, MeasureDays, Outlook

_BLUE = COLOURS[0]
_BANDS: list[LegendKey] = [
    ("Likely (50%)", {"color": _BLUE, "linewidth": 7, "alpha": 0.43}),
    ("Possible (95%)", {"color": _BLUE, "linewidth": 7, "alpha": 0.18}),
]


def _embedded(figure: Figure, keys: list[LegendKey]) -> str:
    """The address of an image that holds the picture itself."""
    handles, names = [Line2D([], [], **look) for _, look in keys], [name for name, _ in keys]
    figure.legend(handles, names, loc="outside lower center", ncols=3, handlelength=1.4, borderpad=0, columnspacing=1.2)
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "hssir"}):  # equal results give equal pages
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def pictures(record: FitRecord, rows: Columns) -> dict[str, str]:
    """Each picture's address by name, from fit.json and forecast.parquet."""
    assert record["outlook"] is not None
    return {
        "forecast": _forecast(record, rows),
        "reproduction": _reproduction(record["outlook"], record["scenario"]["measures"]),
    }


def _forecast(record: FitRecord, rows: Columns) -> str:
    counts = DrawnPeriods(select(rows, rows["role"] == "scenario"))
    forecast = DrawnPeriods(select(rows, rows["role"] == "forecast"), counts.uneven)
    measures = record["scenario"]["measures"]
    with house_style():
        figure = new_figure(4.6, 3.1)
        axes = figure.subplots()
        forecast.draw_bands(axes, _BLUE)
        keys = counts.draw_counts(axes)
        counts.label(axes, record["config"]["observes"])
        label_time(axes, counts.dated, 7)
        most = counts.highest_count()
        top = max(most, min(forecast.quantile(0.975).max(), 3 * most), forecast.quantile(0.5).max(), 1)
        axes.set_ylim(-0.02 * top, top * (1.05 + 0.09 * min(len(measures), 5)))
        axes.yaxis.set_major_formatter("{x:,.10g}")
        mark_measures(axes, measures)
        return _embedded(figure, [*keys, ("Data end", NOW), ("Forecast", {"color": _BLUE}), *_BANDS])


def _reproduction(outlook: Outlook, measures: list[MeasureDays]) -> str:
    with house_style():
        figure = new_figure(4.6, 2.6)
        axes = figure.subplots()
        scale_reproduction(axes, draw_reproduction(axes, outlook, _BLUE))
        label_time(axes, isinstance(outlook["now"], str), 7)
        mark_measures(axes, measures)
        level: LegendKey = ("Steady (1)", {"color": "black", "linewidth": 0.8})
        return _embedded(
            figure, [("Estimate", {"color": _BLUE}), level, *_BANDS, ("Data end", NOW), *saturation_keys(outlook)]
        )
