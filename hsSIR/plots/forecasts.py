"""A forecast beside its counts, a backtest's forecasts over what came, and its scores."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from hsSIR.arrays import Columns, select
from hsSIR.forecasting.blend import ROLES
from hsSIR.forecasting.scores import by_forecast, shares_below
from hsSIR.inference.answers.forecast import QUANTILES
from hsSIR.plots.fits import warn_of_doubts
from hsSIR.plots.legend import LegendKey, Look, add_caption, add_legend
from hsSIR.plots.periods import NOW, DrawnPeriods, cut_off, label_time, mark_measures
from hsSIR.plots.style import COLOURS, DASHES, MARKERS, Figure, house_style, new_figure
from hsSIR.results.records import BacktestRecord, ForecastRecord

_BLUE = COLOURS[0]
_LOOKS: dict[str, Look] = {
    role: {"color": colour, "linestyle": dashes, "marker": marker, "markersize": 3}
    for role, colour, dashes, marker in zip(ROLES, (*COLOURS[:4], "black", COLOURS[5]), DASHES, MARKERS, strict=False)
}
_CAME: Look = {"color": "black", "linestyle": "none", "marker": "o", "markersize": 3}
_MODEL: Look = {"color": COLOURS[1], "linestyle": DASHES[1]}
_BAND_KEYS: list[LegendKey] = [
    (f"{level} of outcomes", {"color": _BLUE, "linewidth": 7, "alpha": alpha})
    for level, alpha in (("50%", 0.43), ("95%", 0.18))
]
_MOST_FANS = 12


def _label(axes: Axes, periods: DrawnPeriods, observes: str) -> None:
    periods.label(axes, observes)
    label_time(axes, periods.dated)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def _fit_height(axes: Axes, highest: float) -> None:
    """Limit the height, so that a wide band does not flatten the counts."""
    top = min(axes.get_ylim()[1], 3 * max(highest, 1))
    axes.set_ylim(-0.02 * top, top)


def forecast_figure(record: ForecastRecord, rows: Columns) -> Figure:
    """The counts and the blend, from the rows of forecast.parquet."""
    model = DrawnPeriods(select(rows, rows["role"] == "scenario"))
    blend = DrawnPeriods(select(rows, rows["role"] == "forecast"), model.uneven)
    with house_style():
        figure = new_figure(6, 3.4)
        axes = figure.subplots()
        blend.draw_bands(axes, _BLUE)
        axes.plot(model.time, model.quantile(0.5), **_MODEL)
        keys = model.draw_counts(axes)
        _label(axes, model, record["config"]["observes"])
        _fit_height(axes, max(model.highest_count(), blend.quantile(0.5).max()))
        mark_measures(axes, record["scenario"]["measures"])
        keys += [("Forecast starts", NOW), ("Forecast's median", {"color": _BLUE}), *_BAND_KEYS]
        add_legend(figure, [*keys, ("The model alone", _MODEL)])
        add_caption(figure, cut_off(axes) + record["blend"])
        warn_of_doubts(figure, record)
    return figure


def _apart(fans: list[DrawnPeriods]) -> list[DrawnPeriods]:
    """Some forecasts whose periods do not overlap."""
    shown = fans[:1]
    for number, fan in enumerate(fans):
        if fan.time[0] > shown[-1].time[-1] and number * _MOST_FANS >= len(shown) * len(fans):
            shown.append(fan)
    return shown


def backtest_figure(record: BacktestRecord, rows: Columns) -> Figure:
    """The forecasts over what came, from the rows of backtest.parquet."""
    series = {
        name: np.array(values, dtype=float if name == "cases" else None) for name, values in record["series"].items()
    }
    came = DrawnPeriods(series | {"quantile": np.full(len(series["cases"]), 0.5)})
    ours = select(rows, rows["role"] == "forecast")
    fans = [DrawnPeriods(select(ours, ours["origin"] == origin), came.uneven) for origin in np.unique(ours["origin"])]
    shown = _apart(fans)
    with house_style():
        figure = new_figure(6.5, 5.4)
        plain, logarithmic = figure.subplots(2, sharex=True)
        for axes in (plain, logarithmic):
            for fan in fans:
                axes.plot(fan.time, fan.quantile(0.5), color=_BLUE, linewidth=0.6, marker=".", markersize=2)
            for fan in shown:
                fan.draw_bands(axes, _BLUE)
            axes.plot(came.time, came.cases, **_CAME)
        _fit_height(plain, came.highest_count())
        logarithmic.set_yscale("symlog", linthresh=1, linscale=0.3)
        logarithmic.set_ylim(logarithmic.dataLim.ymin / 1.5 - 0.3, 1.5 * logarithmic.dataLim.ymax + 1)
        for axes in (plain, logarithmic):
            _label(axes, came, record["observes"])
            axes.label_outer()
        add_legend(figure, [("Reported", _CAME), ("Each forecast's\nmedian", {"color": _BLUE}), *_BAND_KEYS])
        add_caption(
            figure,
            f"Each forecast saw only the counts before it. Bands are drawn for {len(shown)} of the {len(fans)}. "
            f"{cut_off(plain)}The lower panel has a log scale. {record['verdict']}",
        )
    return figure


def scores_figure(record: BacktestRecord, rows: Columns) -> Figure:
    forecasts = by_forecast(rows)
    roles = [row["role"] for row in record["scores"]]
    periods = DrawnPeriods(rows)
    ahead = {"day": "Days ahead", "week": "Weeks ahead"}.get("" if periods.uneven else periods.per, "Periods ahead")
    titles = {"relative_score": "Error in cases", "relative_log_score": "Error on the log scale"}
    with house_style():
        figure = new_figure(8.4, 3)
        *panels, calibration = figure.subplots(1, 3)
        for axes, (name, title) in zip(panels, titles.items(), strict=True):
            for role in roles:
                scored: list[Mapping[str, Any]] = [
                    row for row in record["by_periods_ahead"] if row["role"] == role and row.get(name) is not None
                ]
                axes.plot([row["periods_ahead"] for row in scored], [row[name] for row in scored], **_LOOKS[role])
            axes.set(title=title, xlabel=ahead, ylabel="Error relative to flat")
            axes.set_ylim(0, min(axes.get_ylim()[1], 4) * 1.05)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        calibration.plot([0, 1], [0, 1], color="0.8", linewidth=3)
        for role in roles:
            calibration.plot(QUANTILES, shares_below(select(forecasts, forecasts["role"] == role)), **_LOOKS[role])
        calibration.set(title="Calibration", xlabel="Quantile of the forecast", ylabel="Counts that fell below it")
        for axis in (calibration.xaxis, calibration.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
        add_legend(figure, [(f"{role}: {ROLES[role]}", _LOOKS[role]) for role in roles])
        add_caption(
            figure,
            f"An error (weighted interval score) under 1 beats repeating the last count. "
            f"{cut_off(*panels, what='line')}A forecast with "
            f"honest intervals follows the grey diagonal, and one that runs too low lies under it. {record['verdict']}",
        )
    return figure
