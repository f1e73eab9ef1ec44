"""The verdict on the present, and sentences on it and on what-ifs."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeVar

from hsSIR.report.words import chance, counted, day_number, period, rounded, when
from hsSIR.results.records import (
    FEWEST_RECENT_CASES,
    VERY_LIKELY,
    FitRecord,
    Outlook,
    ReportsAverted,
    ShownDay,
    WhatIfRecord,
    assumed_values,
    fixed_values,
)

_LIKELY = 0.7
_MOST_PERIODS = 6
_QUIET_DAYS = 56
_LEVEL_MEDIAN, _LEVEL_QUARTILES = 1.1, 1.5
"""Counts are about level if the ratio to come is within the first factor of 1, and its quartiles within the second."""
_NOUNS = {
    "death": r"death|fatalit|(?<![a-z])died",
    "admission": r"admission|admitted|hospitali[sz]ation|newadm|hosp(?![a-z])",
    "visit": r"visits",
}
"""What a count is of, if its column's header has one of these words."""

Shown = TypeVar("Shown")
TrendKind = Literal["unknown", "no_cases", "quiet", "over", "too_few", "level", "unclear", "growing", "shrinking"]


def noun(outlook: Outlook | None) -> str:
    """What is counted, in the singular. It is a case, unless the header of the counts says otherwise."""
    header = (outlook and outlook.get("column")) or ""
    return next((noun for noun, words in _NOUNS.items() if re.search(words, header.lower())), "case")


def what_is_counted(outlook: Outlook | None, observes: str) -> str:
    """The words that follow a count, as in `12 deaths`."""
    return "people infectious" if observes == "infectious" else f"{noun(outlook)}s"


def trend_kind(outlook: Outlook) -> TrendKind:
    """What the headline says. A record from before verdicts were scored has none."""
    rising, rise, quiet = outlook["chance_rising"], outlook["rise"], outlook["days_without_cases"]
    if outlook["span_days"] is None:
        return "unknown"
    if quiet is None:
        return "no_cases"
    if quiet >= _QUIET_DAYS:
        return "quiet"
    if outlook.get("chance_over", 0) >= VERY_LIKELY:
        return "over"
    if rising is None or rise is None or (outlook["recent_cases"] or 0) < FEWEST_RECENT_CASES:
        return "too_few"
    low, median, high = rise
    if max(median, 1 / median) <= _LEVEL_MEDIAN and max(high, 1 / low) <= _LEVEL_QUARTILES:
        return "level"
    if max(rising, 1 - rising) < _LIKELY:
        return "unclear"
    if 1 - VERY_LIKELY < rising < 0.5 and outlook.get("rose_twice"):  # the model may have taken a sharp turn for noise
        return "unclear"
    return "growing" if rising > 0.5 else "shrinking"


def trend(outlook: Outlook) -> str:
    """The headline, without its full stop."""
    rising, cases = outlook["chance_rising"] or 0, f"{noun(outlook)}s"
    surely = "very likely" if max(rising, 1 - rising) >= VERY_LIKELY else "probably"
    again = " now, but should grow again" if outlook["grows_again"] and outlook["grows_again"]["measure"] else ""
    return {
        "unknown": "This result is from an older release, whose verdict on growth was unreliable. Run it again for one",
        "no_cases": f"There are no {cases}, and so no trend",
        "quiet": f"There have been no {cases} for {(outlook['days_without_cases'] or 0) // 7} weeks",
        "over": "The outbreak is very likely over",
        "too_few": f"There are too few {cases} to tell whether the outbreak is growing",
        "level": "The outbreak is about level for now",
        "unclear": "It is not clear whether the outbreak is growing",
        "growing": f"The outbreak is {surely} growing",
        "shrinking": f"The outbreak is {surely} shrinking{again}",
    }[trend_kind(outlook)]


def grounds(outlook: Outlook, date: Callable[[ShownDay], str] = when) -> list[str]:
    """The sentences that follow the headline: the chance that it rests on, and any turn that a measure will bring."""
    kind, days, sentences = trend_kind(outlook), outlook["span_days"], []
    case = noun(outlook)
    if kind == "quiet" and case != "case":
        sentences.append("Milder cases may be going on.")
    elif kind == "quiet":
        sentences.append("The outbreak is over for now, though a new case could start it again.")
    elif kind == "over":
        sentences.append("A new case could start it again.")
    elif kind == "too_few":
        sentences.append(f"The last {days} days had {counted(round(outlook['recent_cases'] or 0), case)}.")
    elif kind not in ("unknown", "no_cases"):
        rising = chance(outlook["chance_rising"] or 0)
        rise = f"{days} days bring more {case}s than the last {days}"
        if days is not None and days > 14:  # as with months, which differ in length
            rise = f"period brings more {case}s a day than the last"
        sentences.append(f"The chance that the next {rise} is {rising}.")
        if kind == "unclear" and outlook.get("rose_twice") and (outlook["chance_rising"] or 0) < 0.5:
            sentences.append("But the counts have risen twice running, which the model may be slow to follow.")
    if has_spread(outlook) and (turn := outlook["grows_again"]) and turn["measure_ends"] is not None:
        ends = f"{turn['measure']} ends on {date(turn['measure_ends'])}"
        sentences.append(f"The model expects growth from {date(turn['day'])}, as {ends}.")
    return sentences


def _by_week(ahead: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    """The median count a day in each period ahead, by its dates. Shorter periods are taken in whole weeks."""
    step = day_number(ahead[1]["last"]) - day_number(ahead[0]["last"])
    size, rates = max(round(7 / step), 1), {}
    for start in range(0, len(ahead) - size + 1, size):
        week = ahead[start : start + size]
        days = sum(day_number(row["last"]) - day_number(row["first"]) + 1 for row in week)
        rates[period(week[0]["first"], week[-1]["last"])] = sum(row["median"] for row in week) / days
    return rates


def turn_ahead(outlook: Outlook, ahead: Sequence[Mapping[str, Any]]) -> list[str]:
    """A sentence, if the medians of the periods `ahead` turn against the headline, or slow the rise that it tells."""
    if len(ahead) < 2 or not (rates := _by_week(ahead)):
        return []
    kind, medians = trend_kind(outlook), [*rates.values()]
    highest, lowest = max(rates, key=rates.__getitem__), min(rates, key=rates.__getitem__)
    if kind in ("growing", "level") and rates[highest] > _LEVEL_MEDIAN * medians[-1]:
        return [f"But the forecast is highest for {highest}, and ends lower."]
    if kind in ("shrinking", "level") and medians[-1] > _LEVEL_MEDIAN * rates[lowest]:
        return [f"But the forecast is lowest for {lowest}, and ends higher."]
    if kind == "growing" and len(medians) > 2 and medians[-1] * medians[0] < medians[-2] * medians[1]:
        return ["The forecast expects the rise to slow, and will be too low if it does not."]
    return []


def has_spread(outlook: Outlook) -> bool:
    """Whether there are cases for a reproduction number and a peak to describe."""
    return trend_kind(outlook) not in ("no_cases", "quiet", "over")


def mostly_background(outlook: Outlook) -> bool:
    """Whether the reproduction number is that of under half of the latest reports."""
    return (outlook["background_share"] or 0) > 0.5


def reproduction(outlook: Outlook) -> str:
    """A sentence on the present reproduction number."""
    number = f"{outlook['r_now']:.2f}"
    interval = f"(95% interval {outlook['r_now_low']:.2f} to {outlook['r_now_high']:.2f})"
    if outlook["saturated"]["r_now"] < 0.9 * outlook["r_now"]:
        return (
            f"On {when(outlook['now'])} the reproduction number was {number} {interval}, which overstates growth, as "
            "the hot spot's cases reach the same visitors."
        )
    opening = "On"
    if mostly_background(outlook):
        opening = "The model puts most reports down to a steady background. Among the rest, on"
    return f"{opening} {when(outlook['now'])} each case was infecting about {number} others {interval}."


def peak(outlook: Outlook) -> str:
    days = outlook["peak"]
    past = f"The chance that the peak has passed is {chance(days['chance_past'])}."
    if days["low"] is None or days["median"] is None:
        return f"The model expects no peak within a year. {past}"
    latest = "more than a year ahead" if days["high"] is None else when(days["high"])
    interval = "" if days["low"] == days["high"] else f" (95% interval {when(days['low'])} to {latest})"
    return f"The model alone puts the peak around {when(days['median'])}{interval}. {past}"


def few_periods(periods: Sequence[Shown]) -> Sequence[Shown]:
    """All the periods ahead if they are few. Otherwise the first, the last, and some whole steps between."""
    if len(periods) <= _MOST_PERIODS:
        return periods
    step = 7 * math.ceil(len(periods) / 7 / (_MOST_PERIODS - 1)) if len(periods) >= 14 else 2
    return [periods[0], *periods[step - 1 : -1 : step][: _MOST_PERIODS - 2], periods[-1]]


def _difference(averted: float) -> str:
    return "about as many" if abs(averted) < 0.5 else f"{abs(averted):,.0f} {'fewer' if averted > 0 else 'more'}"


def span_of(what_ifs: Sequence[WhatIfRecord], date: Callable[[ShownDay], str] = when) -> str:
    """A heading for all that the what-ifs avert. With waning, an epidemic has no end."""
    until = next((row["counted_until"] for row in what_ifs if "counted_until" in row), None)
    return "in the end" if until is None else f"up to {date(until)}"


def in_the_end(record: FitRecord, date: Callable[[ShownDay], str] = when) -> str:
    return span_of(record["what_if"], date)


def counted_span(row: WhatIfRecord) -> str:
    """The time over which a what-if's infections were counted, as the end of a sentence."""
    return f"up to {when(row['counted_until'])}" if "counted_until" in row else "over the whole epidemic"


def what_if_effect(horizon_ends: ShownDay, row: WhatIfRecord) -> str:
    soon, in_all = row["infections_averted_by_horizon"], row["infections_averted"]
    delay = ", so part of the gain is only a delay" if soon > 1 and in_all < 0.9 * soon else ""
    haste = ", so part of the loss only comes sooner" if soon < -1 and in_all > 0.9 * soon else ""
    return (
        f"There would be {_difference(soon)} infections by {when(horizon_ends)}, and "
        f"{_difference(in_all)} {counted_span(row)}{delay}{haste}."
    )


def with_share(reports: ReportsAverted) -> str:
    """The reported counts averted, with their share of the forecast, as in `120 (35%)`. A 0 has no share."""
    if reports["without"] < 1 or not round(reports["averted"]):
        return rounded(reports["averted"])
    return f"{rounded(reports['averted'])} ({round(100 * reports['averted'] / reports['without']):,}%)"


def averted_legend(counts: str) -> str:
    return (
        f"{counts.capitalize()} averted are how much lower the forecast would be, over all its periods. Infections "
        "averted are means [95% interval]. Negative means more."
    )


def stray_means(rows: Iterable[Mapping[str, Any]], by_horizon: bool = True) -> str:
    """A sentence to end a legend, if a mean of infections averted lies outside its own interval."""
    for row in rows:
        for name in ["infections_averted", *["infections_averted_by_horizon"] * by_horizon]:
            if row.get(name) is not None:
                low, mean, high = (round(row[name + end]) for end in ("_low", "", "_high"))
                if not low <= mean <= high:
                    return " A few extreme outcomes can pull a mean outside its range, as here."
    return ""


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def _share_reported(record: FitRecord) -> str:
    for row in record["parameters"]:
        if (row["role"], row["parameter"]) == ("scenario", "report_share"):
            median, low, high = (_percent(end) for end in (row["median"], row["low"], row["high"]))
            if not row["narrowed"]:
                return f"It assumes that {low} to {high} of infections are reported, as the counts say little on that."
            return f"It estimates that {median} of infections are reported (95% interval {low} to {high})."
    return f"It assumes that {_percent(record['config'].get('report_share', 1))} of infections are reported."


def what_if_basis(record: FitRecord) -> list[str]:
    """A paragraph on the size of the epidemic that the what-ifs are set against, which the counts alone hardly fix."""
    if not record["what_if"] or (without := record["what_if"][0].get("infections_without")) is None:
        return []
    people = fixed_values(record["assumed"]).get("population")
    share = f", or {_percent(without / people)} of the {people:,} people at risk" if people else ""
    if people and "immune_days" in assumed_values(record["assumed"]):
        share = f", or {without / people:.2g} for each of the {people:,} people at risk"
    return [
        f"Without any what-if, the model expects about {float(f'{without:.3g}'):,.0f} infections "
        f"{counted_span(record['what_if'][0])}{share}. {_share_reported(record)} If either figure is implausible, so "
        "are the numbers averted: set report_share or the population to what you know, and run it again.",
    ]
