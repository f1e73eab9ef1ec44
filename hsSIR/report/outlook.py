"""Sentences on the present and on what-ifs, from a fit's record."""

from collections.abc import Callable

from hsSIR.report.words import chance, when
from hsSIR.results.records import FitRecord, Outlook, ShownDay, WhatIfRecord


def trend(outlook: Outlook) -> str:
    if (over := outlook.get("chance_over", 0)) >= 0.75:
        return f"The outbreak is {'very likely' if over > 0.95 else 'probably'} over"
    growing = outlook["saturated"]["chance_growing"]
    if 0.25 < growing < 0.75:
        return "It is not clear whether the outbreak is growing"
    surely = "very likely" if abs(growing - 0.5) > 0.45 else "probably"
    shrinking = "shrinking now, but should grow again" if outlook["grows_again"] else "shrinking"
    return f"The outbreak is {surely} {'growing' if growing > 0.5 else shrinking}"


def regrowth(outlook: Outlook, date: Callable[[ShownDay], str] = when) -> list[str]:
    """A sentence, if the outbreak is shrinking but expected to grow again."""
    if not (turn := outlook["grows_again"]):
        return []
    cause = "" if turn["measure_ends"] is None else f", as {turn['measure']} ends on {date(turn['measure_ends'])}"
    return [f"The model expects growth from {date(turn['day'])}{cause}."]


def reproduction(outlook: Outlook) -> str:
    """Sentences on the present reproduction number, with the chance that `trend` rests on."""
    interval = f"95% interval {outlook['r_now_low']:.2f} to {outlook['r_now_high']:.2f}"
    saturated = outlook["saturated"]
    growing = chance(saturated["chance_growing"])
    if (over := outlook.get("chance_over", 0)) >= 0.05:
        return (
            f"The chance that nobody was still infected on {when(outlook['now'])} is {chance(over)}, and the chance of "
            f"growth is {growing}. A case would then have infected about {outlook['r_now']:.2f} others ({interval})."
        )
    if saturated["r_now"] >= 0.9 * outlook["r_now"] and outlook["chance_growing"] - saturated["chance_growing"] <= 0.1:
        return (
            f"On {when(outlook['now'])} each case was infecting about {outlook['r_now']:.2f} others ({interval}). The "
            f"chance of growth is {growing}."
        )
    return (
        f"On {when(outlook['now'])} the reproduction number was {outlook['r_now']:.2f} ({interval}). That overstates "
        "growth, as the model's hot spot has so many cases that they reach the same visitors. Allowing for this "
        f"overlap, each case was infecting about {saturated['r_now']:.2f} others, and the chance of growth is "
        f"{growing}."
    )


def peak(outlook: Outlook) -> str:
    days = outlook["peak"]
    past = f"The chance that the peak has passed is {chance(days['chance_past'])}."
    if days["low"] is None or days["median"] is None:
        return f"The model expects no peak within a year. {past}"
    latest = "more than a year ahead" if days["high"] is None else when(days["high"])
    interval = "" if days["low"] == days["high"] else f" (95% interval {when(days['low'])} to {latest})"
    return f"The model puts the peak around {when(days['median'])}{interval}. {past}"


def _difference(averted: float) -> str:
    return "about as many" if abs(averted) < 0.5 else f"{abs(averted):,.0f} {'fewer' if averted > 0 else 'more'}"


def counted_span(row: WhatIfRecord) -> str:
    """The time over which a what-if's infections were counted, as the end of a sentence."""
    return f"up to {when(row['counted_until'])}" if "counted_until" in row else "over the whole epidemic"


def what_if_effect(horizon_ends: ShownDay, row: WhatIfRecord) -> str:
    soon, in_the_end = row["infections_averted_by_horizon"], row["infections_averted"]
    delay = ", so part of the gain is only a delay" if soon > 1 and in_the_end < 0.9 * soon else ""
    haste = ", so part of the loss only comes sooner" if soon < -1 and in_the_end > 0.9 * soon else ""
    return (
        f"There would be {_difference(soon)} infections by {when(horizon_ends)}, and "
        f"{_difference(in_the_end)} {counted_span(row)}{delay}{haste}."
    )


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def _share_reported(record: FitRecord) -> str:
    for row in record["parameters"]:
        if (row["role"], row["parameter"]) == ("scenario", "report_share"):
            median, low, high = (_percent(end) for end in (row["median"], row["low"], row["high"]))
            return f"It estimates that {median} of infections are reported (95% interval {low} to {high})."
    return f"It assumes that {_percent(record['config'].get('report_share', 1))} of infections are reported."


def what_if_basis(record: FitRecord) -> list[str]:
    """A paragraph on the size of the epidemic that the what-ifs are set against, which the counts alone hardly fix."""
    if not record["what_if"] or (without := record["what_if"][0].get("infections_without")) is None:
        return []
    people = next((row["value"] for row in record["assumed"] if row["name"] == "population"), None)
    share = f", or {_percent(without / people)} of the {people:,} people at risk" if people else ""
    return [
        f"Without any what-if, the model expects about {float(f'{without:.3g}'):,.0f} infections "
        f"{counted_span(record['what_if'][0])}{share}. {_share_reported(record)} If either figure is implausible, so "
        "are the numbers averted: set report_share or the population to what you know, and run it again.",
        *(
            f"{row['what_if']}: its numbers compare fresh runs from the day on which it takes effect, which need not "
            f"match later counts. Its share averted is of their {compared:,.0f} infections."
            for row in record["what_if"]
            if abs((compared := row.get("infections_compared", without)) - without) > max(0.1 * without, 1)
        ),
    ]
