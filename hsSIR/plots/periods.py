"""What a fit's panels draw: counts, bands of reports, the reproduction number, and the marks of measures."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

from hsSIR.arrays import Columns, select
from hsSIR.inputs.cases.completeness import is_moving
from hsSIR.plots.legend import LegendKey, Look
from hsSIR.plots.style import COLOURS, DASHES
from hsSIR.results.records import MeasureDays, Outlook

_FITTED: Look = {"color": "black", "linestyle": "none", "marker": "o", "markersize": 3}
_HELD_BACK: Look = _FITTED | {"markerfacecolor": "white"}
_EXPECTED: Look = {"color": COLOURS[5], "linestyle": "none", "marker": "^", "markersize": 4.5}
NOW: Look = {"color": "0.4", "linestyle": DASHES[2], "linewidth": 1}
_MEASURE = COLOURS[2]
_IN_CORNER = ["", "%Y", "%b %Y", *["%d %b %Y"] * 3]
"""What a date axis adds to ticks that are years, months, days or shorter."""
_TALLEST_EVEN = 6
_SQUEEZED_TICKS = (0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


def as_times(days: Any) -> Any:
    """Dates or day numbers, as Matplotlib takes them."""
    days = np.asarray(days)
    return days.astype("datetime64[D]") if days.dtype.kind in "OU" else days


def label_time(axes: Axes, dated: bool, most_ticks: int = 8) -> None:
    axes.set_xlabel("Date" if dated else "Day")
    if dated:
        locator = AutoDateLocator(minticks=3, maxticks=most_ticks)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        formatter = ConciseDateFormatter(locator, offset_formats=_IN_CORNER)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(formatter)


def cut_off(*panels: Axes, what: str = "band") -> str:
    """A sentence for the caption, if something that was drawn is higher than its panel."""
    tops = [axes.dataLim.ymax for axes in panels if axes.dataLim.ymax > axes.get_ylim()[1]]
    if not tops:
        return ""
    subject = f"A {what} goes" if len(tops) == 1 else f"In {len(tops)} panels a {what} goes"
    return f"{subject} above the chart, up to {float(f'{max(tops):.3g}'):,.10g}. "


class DrawnPeriods:
    """One role's rows of forecast.parquet. Where periods are of `uneven` length, counts are drawn per day."""

    def __init__(self, rows: Columns, uneven: bool | None = None) -> None:
        self._rows = rows
        self.periods = select(rows, rows["quantile"] == 0.5)
        first, self.last = as_times(self.periods["first"]), as_times(self.periods["last"])
        lengths = (self.last - first).astype(int) + 1
        self.time = first + (self.last - first) // 2
        self.dated = first.dtype.kind == "M"
        self.uneven = bool(np.ptp(lengths)) if uneven is None else uneven
        self._scale = 1 / lengths if self.uneven else 1
        self.per = "day" if self.uneven else {1: "day", 7: "week"}.get(lengths[0], f"{lengths[0]} days")
        self.cases = self.periods.get("cases", np.full(len(first), np.nan)) * self._scale

    def quantile(self, share: float) -> Any:
        return self._rows["value"][np.isclose(self._rows["quantile"], share)] * self._scale

    def draw_bands(self, axes: Axes, colour: str) -> None:
        for share, alpha in ((0.025, 0.18), (0.25, 0.3)):
            ends = self.quantile(share), self.quantile(1 - share)
            if len(self.time) > 1:
                axes.fill_between(self.time, *ends, color=colour, alpha=alpha, linewidth=0)
            else:
                axes.vlines(self.time, *ends, color=colour, alpha=alpha, linewidth=7)
        axes.plot(self.time, self.quantile(0.5), color=colour, marker="" if len(self.time) > 1 else ".")

    def draw_counts(self, axes: Axes) -> list[LegendKey]:
        fitted = self.periods["fitted"]
        keys: list[LegendKey] = [("Reported", _FITTED)]
        axes.plot(self.time[fitted], self.cases[fitted], **_FITTED)
        if np.isfinite(self.cases[~fitted]).any():
            axes.plot(self.time[~fitted], self.cases[~fitted], **_HELD_BACK)
            keys.append(("Reported, not fitted", _HELD_BACK))
        complete = self.periods.get("complete", np.ones(len(fitted)))
        if (partial := is_moving(complete) & np.isfinite(self.cases)).any():
            expected = self.cases[partial] / complete[partial]
            axes.plot(self.time[partial], expected, **_EXPECTED)
            name = "Expected once all\nreports are in"
            if "final_low" in self.periods:  # older fits lack it
                ends = ((self.periods[end] * self._scale)[partial] for end in ("final_low", "final_high"))
                axes.vlines(self.time[partial], *ends, color=_EXPECTED["color"], linewidth=1)
                name += " (95%)"
            keys.append((name, _EXPECTED))
        axes.axvline(self.last[fitted][-1], **NOW)
        return keys

    def highest_count(self) -> float:
        complete = self.periods.get("complete", np.ones(len(self.cases)))
        return float(np.nanmax(self.cases / np.where(is_moving(complete), np.minimum(complete, 1), 1)))

    def height(self, band: float = 0.975) -> float:
        """The height that shows the counts, the median, and as much of the band as does not flatten the counts."""
        most = self.highest_count()
        return float(max(most, min(self.quantile(band).max(), 3 * most), self.quantile(0.5).max(), 1))

    def label(self, axes: Axes, observes: str) -> None:
        axes.set_ylabel(
            "Reported infectious (people)" if observes == "infectious" else f"Number reported per {self.per}"
        )


def saturation_keys(outlook: Outlook | None) -> list[LegendKey]:
    """The legend entry of the line for saturated hot spots, or none if that line would hide under the median."""
    if outlook and np.any(outlook["by_day"]["saturated"] < 0.9 * np.array(outlook["by_day"]["median"])):
        return [("Allowing for cases who\nreach the same visitors", {"color": COLOURS[0], "linestyle": DASHES[1]})]
    return []


def draw_reproduction(axes: Axes, outlook: Outlook, colour: str) -> float:
    """Draw the reproduction number with its bands, and return the height that they need."""
    by_day = outlook["by_day"]
    time = as_times(by_day["day"])
    for low, high, alpha in (("low", "high", 0.18), ("low_50", "high_50", 0.3)):
        axes.fill_between(time, by_day[low], by_day[high], color=colour, alpha=alpha, linewidth=0)
    axes.plot(time, by_day["median"], color=colour)
    for _, look in saturation_keys(outlook):
        axes.plot(time, by_day["saturated"], **look)
    axes.axhline(1, color="black", linewidth=0.8)
    axes.axvline(as_times([outlook["now"]])[0], **NOW)
    axes.set_ylabel("Reproduction number")
    return float(max(min(max(by_day["high"]), 1.5 * max(by_day["median"])), 1.2))


def scale_reproduction(axes: Axes, top: float) -> None:
    """Set the vertical axis. A tall one is squeezed, as an even scale would hide which side of 1 the number is on."""
    axes.set_ylim(0, 1.05 * top)
    if top > _TALLEST_EVEN:
        axes.set_yscale("function", functions=(np.arcsinh, np.sinh))
        ticks = [tick for tick in _SQUEEZED_TICKS if tick <= 1.05 * top]
        axes.set_yticks(ticks, map(str, ticks))


def mark_measures(axes: Axes, measures: list[MeasureDays], named: bool = True) -> None:
    """A line at each start that is in view, with its name and a bar for as long as it lasts."""
    axes.set_xlim(left_and_right := axes.get_xlim())
    left, right = left_and_right

    def place(day: Any) -> float:
        if isinstance(day, str):
            return float(date2num(np.datetime64(day)))  # type: ignore[no-untyped-call]
        return right if day is None else float(day)

    shown = [measure for measure in measures if measure["first"] is not None and place(measure["first"]) < right]
    shown = sorted(
        (measure for measure in shown if place(measure["last"]) > left), key=lambda measure: place(measure["first"])
    )
    for row, measure in enumerate(shown):
        start = max(place(measure["first"]), left)
        axes.axvline(start, color=_MEASURE, linewidth=0.7, zorder=1)
        if named:
            height, late = 0.93 - row * min(0.08, 0.85 / len(shown)), start > left + 0.7 * (right - left)
            across = axes.get_xaxis_transform()
            axes.hlines(height, start, place(measure["last"]), color=_MEASURE, linewidth=2, transform=across)
            name = measure["name"] if len(measure["name"]) <= 24 else f"{measure['name'][:23]}…"
            axes.annotate(
                name,
                (start, height),
                (-2 if late else 2, 2),
                xycoords=across,
                textcoords="offset points",
                horizontalalignment="right" if late else "left",
                fontsize=7.5,
                parse_math=False,
                annotation_clip=False,
            ).set_in_layout(False)
