"""Several places: a panel for the forecast of each, and their scores in a backtest."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from hsSIR.forecasting.scores import of_blend
from hsSIR.plots.legend import add_caption
from hsSIR.plots.periods import label_time
from hsSIR.plots.style import COLOURS, Figure, house_style, new_figure
from hsSIR.report.places import incomplete_counts
from hsSIR.results.place_records import BriefForecast, Heading, PlacesBacktestRecord

_MOST_PLACES = 60


def _label(place: Heading) -> str:
    return textwrap.shorten(place["name"], 28, placeholder="...").replace("$", r"\$")


def _times(days: Sequence[Any]) -> Any:
    return np.array(days, dtype="datetime64[D]" if isinstance(days[0], str) else int)


def _draw_forecast(axes: Axes, place: BriefForecast) -> None:
    ahead: dict[str, Any] = {name: [row.get(name) for row in place["ahead"]] for name in place["ahead"][0]}
    times, cases = _times(ahead["last"]), np.array(place["seen"]["cases"], dtype=float)
    for low, high, alpha in (("low", "high", 0.18), ("low_50", "high_50", 0.3)):
        axes.fill_between(times, ahead[low], ahead[high], color=COLOURS[0], alpha=alpha, linewidth=0)
    axes.plot(times, ahead["median"], color=COLOURS[0], marker=".", markersize=2)
    axes.plot(_times(place["seen"]["last"]), cases, color="black", marker=".", markersize=2, linewidth=0.8)
    if incomplete := incomplete_counts(place):
        days, so_far = zip(*incomplete, strict=True)
        axes.plot(_times(days), so_far, "o", color="black", markerfacecolor="white", markersize=4)
    highest = np.nanmax([1, *cases, *ahead["median"]])
    axes.set_ylim(0, 1.05 * max(highest, min(2 * highest, max(ahead["high"]))))
    label_time(axes, isinstance(place["origin"], str), 7)
    axes.set(title=_label(place), xlabel="")
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.tick_params(labelsize=7)


def _first_of(places: Sequence[Any], which: str) -> str:
    return f" These are the {_MOST_PLACES} {which}, of {len(places):,}." if len(places) > _MOST_PLACES else ""


def forecasts_figure(places: Sequence[BriefForecast]) -> Figure:
    """A panel for each of the first places."""
    shown = places[:_MOST_PLACES]
    columns = min(math.ceil(math.sqrt(len(shown))), 6)
    rows = math.ceil(len(shown) / columns)
    with house_style():
        figure = new_figure(max(2.4 * columns, 5), 1.7 * rows)
        for number, place in enumerate(shown, 1):
            _draw_forecast(figure.add_subplot(rows, columns, number), place)
        caption = "The counts, and the forecast with its 50% and 95% intervals, which may go above the panel."
        caption += " A ring is a count that is still incomplete." * any(map(incomplete_counts, shown))
        add_caption(figure, caption + _first_of(places, "likeliest to rise"))
    return figure


def scores_figure(record: PlacesBacktestRecord) -> Figure:
    """The blend's scores in each place, with the worst at the top."""
    places = sorted(record["places"], key=lambda place: -(of_blend(place["scores"])["relative_score"] or 0))
    shown = places[:_MOST_PLACES]
    titles = {"relative_score": "Error relative to flat", "relative_log_score": "The same on the log scale"}
    with house_style():
        figure = new_figure(7.5, 1 + 0.18 * len(shown))
        panels = figure.subplots(1, 3, sharey=True)
        for axes, (name, title) in zip(panels, (titles | {"coverage_95": "In the 95% interval"}).items(), strict=True):
            values = np.array([of_blend(place["scores"]).get(name) for place in shown], dtype=float)
            axes.axvline(1 if name in titles else 0.95, color="black", linewidth=0.8)
            axes.plot(values, range(len(shown)), "o", color=COLOURS[0], markersize=4)
            axes.set_title(title)
        panels[0].set_yticks(range(len(shown)), map(_label, shown))
        panels[0].set_ylim(len(shown) - 0.5, -0.5)
        panels[2].xaxis.set_major_formatter(PercentFormatter(1, 0))
        add_caption(figure, record["verdict"] + _first_of(places, "places with the worst scores"))
    return figure
