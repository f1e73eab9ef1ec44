"""A forecast beside its counts, a backtest's forecasts over what came, and its scores."""

import textwrap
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
from hsSIR.results.records import BacktestRecord, FitRecord, ForecastRecord

_BLUE = COLOURS[0]
_LOOKS: dict[str, Look] = {
    role: {"color": colour, "linestyle": dashes, "marker": marker, "markersize": 3}
    for role, colour, dashes, marker in zip(ROLES, (*COLOURS[:4], "black", COLOURS[5]), DASHES, MARKERS, strict=False)
}
_CAME: Look = {"color": "black", "linestyle": "none", "marker": "o", "markersize": 3}
_WHAT_IF_LOOKS: list[Look] = [
    {"color": colour, "linestyle": dashes, "marker": "."}
    for colour, dashes in zip(COLOURS[1:5], DASHES[1:], strict=False)
]
BAND_KEYS: list[LegendKey] = [
    (name, {"color": _BLUE, "linewidth": 7, "alpha": alpha})
    for name, alpha in (("Likely (50%)", 0.43), ("Possible (95%)", 0.18))
]
_TALLEST_BAND = 4
"""Times the highest count or median, on an even scale."""
_MOST_FANS = 12


def _label(axes: Axes, periods: DrawnPeriods, observes: str) -> None:
    periods.label(axes, observes)
    label_time(axes, periods.dated)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def _fit_height(axes: Axes, highest: float) -> None:
    """Limit the height, so that a wide band does not flatten the counts."""
    top = min(axes.get_ylim()[1], 3 * max(highest, 1))
    axes.set_ylim(-0.02 * top, top)


def draw_forecast(axes: Axes, record: FitRecord, rows: Columns, what_ifs: Columns | None) -> list[LegendKey]:
    """Draw the counts, the blend with its whole bands and each what-if's median, and return the legend's entries."""
    counts = DrawnPeriods(select(rows, rows["role"] == "scenario"))
    blend = DrawnPeriods(select(rows, rows["role"] == "forecast"), counts.uneven)
    blend.draw_bands(axes, _BLUE)
    keys = [*counts.draw_counts(axes), ("Forecast", {"color": _BLUE}), *BAND_KEYS]
    top = max(counts.highest_count(), blend.quantile(0.975).max(), 1)
    for row, look in zip(record["what_if"], _WHAT_IF_LOOKS if what_ifs else (), strict=False):
        assert what_ifs is not None
        medians = DrawnPeriods(select(what_ifs, what_ifs["what_if"] == row["what_if"]), counts.uneven).quantile(0.5)
        axes.plot(blend.time, medians, **look)
        keys.append((textwrap.shorten(f"If {row['what_if'][:40]}", 26, placeholder="…").replace("$", r"\$"), look))
        top = max(top, medians.max())
    _label(axes, counts, record["config"]["observes"])
    room = 1.05 + 0.09 * min(len(record["scenario"]["measures"]), 5)  # for their names
    if top > _TALLEST_BAND * max(counts.highest_count(), blend.quantile(0.5).max(), 1):
        _squeeze(axes, top * room**2)
    else:
        axes.set_ylim(-0.02 * top, top * room)
    mark_measures(axes, record["scenario"]["measures"])
    return keys


def _squeeze(axes: Axes, top: float) -> None:
    """Use a square-root scale, on which a tall band leaves the counts readable."""
    axes.set_yscale("function", functions=(lambda y: np.sign(y) * np.abs(y) ** 0.5, lambda y: y * np.abs(y)))
    axes.set_ylim(-top / 2500, top)
    ticks = [float(f"{tick:.1g}") for tick in top * (np.arange(6) / 5.5) ** 2]
    axes.set_yticks(ticks, [f"{tick:,.10g}" for tick in ticks])
    axes.set_ylabel(f"{axes.get_ylabel()}\n(uneven scale)")


def forecast_figure(record: ForecastRecord, rows: Columns, what_ifs: Columns | None) -> Figure:
    """The counts, the blend and the what-ifs, from the rows of forecast.parquet and what_if.parquet."""
    with house_style():
        figure = new_figure(6, 3.4)
        axes = figure.subplots()
        add_legend(figure, [*draw_forecast(axes, record, rows, what_ifs), ("Forecast starts", NOW)])
        axes.set_title(record["place"] or "", parse_math=False)
        add_caption(figure, record["blend"])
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
        add_legend(figure, [("Reported", _CAME), ("Each forecast's\nmedian", {"color": _BLUE}), *BAND_KEYS])
        add_caption(
            figure,
            f"Each forecast saw only the counts before it. Bands are drawn for {len(shown)} of the {len(fans)}. "
            f"{cut_off(plain)}The lower panel has a log scale. {record['verdict']}",
        )
    return figure


def scores_figure(record: BacktestRecord, rows: Columns, verdicts: Columns | None) -> Figure:
    """The errors by periods ahead, and the calibration of the quantiles and of any verdicts."""
    forecasts = by_forecast(rows)
    roles = [row["role"] for row in record["scores"]]
    periods = DrawnPeriods(rows)
    ahead = {"day": "Days ahead", "week": "Weeks ahead"}.get("" if periods.uneven else periods.per, "Periods ahead")
    titles = {"relative_score": "Error in cases", "relative_log_score": "Error on the log scale"}
    with house_style():
        figure = new_figure(6, 5.4)
        panels, (calibration, rising) = figure.subplots(2, 2)
        for axes, (name, title) in zip(panels, titles.items(), strict=True):
            for role in roles:
                scored: list[Mapping[str, Any]] = [
                    row for row in record["by_periods_ahead"] if row["role"] == role and row.get(name) is not None
                ]
                axes.plot([row["periods_ahead"] for row in scored], [row[name] for row in scored], **_LOOKS[role])
            axes.set(title=title, xlabel=ahead, ylabel="Error relative to flat")
            axes.set_ylim(0, min(axes.get_ylim()[1], 4) * 1.05)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        for axes in (calibration, rising):
            axes.plot([0, 1], [0, 1], color="0.8", linewidth=3)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(PercentFormatter(1))
        if verdicts:
            _draw_verdicts(rising, verdicts)
        else:
            rising.remove()
        for role in roles:
            calibration.plot(QUANTILES, shares_below(select(forecasts, forecasts["role"] == role)), **_LOOKS[role])
        calibration.set(title="Calibration", xlabel="Quantile of the forecast", ylabel="Counts that fell below it")
        add_legend(figure, [(f"{role}: {ROLES[role]}", _LOOKS[role]) for role in roles])
        add_caption(
            figure,
            f"An error (weighted interval score) under 1 beats assuming no change. "
            f"{cut_off(*panels, what='line')}A forecast with "
            f"honest intervals follows the grey diagonal, and one that runs too low lies under it. Beside each "
            f"verdict's point is its number of forecast dates. {record['verdict']}",
        )
    return figure


def _draw_verdicts(axes: Axes, verdicts: Columns) -> None:
    """Draw how often counts rose at each chance of a rise, with the number of forecast dates beside each point."""
    known = select(verdicts, np.isfinite(verdicts["chance_rising"] + verdicts["rose"]))
    bins = np.digitize(known["chance_rising"], [0.1, 0.3, 0.7, 0.9])  # where the headline's words change
    for group in (select(known, bins == at) for at in np.unique(bins)):
        point = group["chance_rising"].mean(), group["rose"].mean()
        axes.plot(*point, "o", color=_BLUE)
        axes.annotate(str(len(group["rose"])), point, (4, 3), textcoords="offset points", fontsize=8)
    axes.set(title="Verdicts", xlabel="Chance of a rise", ylabel="Dates on which counts rose")
