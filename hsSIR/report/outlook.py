"""Sentences on the present and on what-ifs, from a fit's record."""

import math
from collections.abc import Callable

from hsSIR.report.findings import Record, when

CLEAR_ODDS = 10
"""The usual mark of strong evidence for one model over another."""


def chance(share: float) -> str:
    """Draws never show that a thing is certain."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def trend(outlook: Record) -> str:
    growing = outlook["saturated"]["chance_growing"]
    if 0.25 < growing < 0.75:
        return "It is not clear whether the outbreak is growing"
    surely = "very likely" if abs(growing - 0.5) > 0.45 else "probably"
    shrinking = "shrinking now, but should grow again" if outlook["grows_again"] else "shrinking"
    return f"The outbreak is {surely} {'growing' if growing > 0.5 else shrinking}"


def regrowth(outlook: Record, date: Callable[[str | int], str] = when) -> list[str]:
    if not (own := outlook["grows_again"]):
        return []
    cause = f", as {own['measure']} ends on {date(own['measure_ends'])}" if own["measure"] else ""
    return [f"The model expects growth from {date(own['day'])}{cause}."]


def reproduction(outlook: Record) -> str:
    """The chance is always the one that `trend` rests on."""
    interval = f"95% interval {outlook['r_now_low']:.2f} to {outlook['r_now_high']:.2f}"
    saturated = outlook["saturated"]
    growing = chance(saturated["chance_growing"])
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


def peak(outlook: Record) -> str:
    own = outlook["peak"]
    past = f"The chance that the peak has passed is {chance(own['chance_past'])}."
    if own["median"] is None:
        return f"The model expects no peak within a year. {past}"
    latest = "more than a year ahead" if own["high"] is None else when(own["high"])
    interval = "" if own["low"] == own["high"] else f" (95% interval {when(own['low'])} to {latest})"
    return f"The model puts the peak around {when(own['median'])}{interval}. {past}"


def _difference(averted: float) -> str:
    return "about as many" if abs(averted) < 0.5 else f"{abs(averted):,.0f} {'fewer' if averted > 0 else 'more'}"


def what_if_effect(record: Record, row: Record) -> str:
    soon, in_the_end = row["infections_averted_by_horizon"], row["infections_averted"]
    delay = ", so part of the gain is only a delay" if soon > 1 and in_the_end < 0.9 * soon else ""
    haste = ", so part of the loss only comes sooner" if soon < -1 and in_the_end > 0.9 * soon else ""
    return (
        f"There would be {_difference(soon)} infections by {when(record['horizon_ends'])}, and "
        f"{_difference(in_the_end)} over the whole epidemic{delay}{haste}."
    )


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def _share_reported(record: Record) -> str:
    for row in record["parameters"]:
        if (row["role"], row["parameter"]) == ("scenario", "report_share"):
            median, low, high = (_percent(row[end]) for end in ("median", "low", "high"))
            return f"It estimates that {median} of infections are reported (95% interval {low} to {high})."
    return f"It assumes that {_percent(record['config'].get('report_share', 1))} of infections are reported."


def what_if_basis(record: Record) -> list[str]:
    """The size of the epidemic that the what-ifs are set against, which the counts alone hardly fix."""
    if not record["what_if"] or (without := record["what_if"][0].get("infections_without")) is None:
        return []
    people = next((row["value"] for row in record.get("assumed", ()) if row["name"] == "population"), None)
    share = f", or {_percent(without / people)} of the {people:,} people at risk" if people else ""
    return [
        f"Without any what-if, the model expects about {float(f'{without:.3g}'):,.0f} infections over the whole "
        f"epidemic{share}. {_share_reported(record)} If either figure is implausible, so are the numbers averted: "
        "set report_share or the population to what you know, and run it again."
    ]


def unproven_hotspot(record: Record) -> list[str]:
    """A caution for measures, if the hot spot's weight was left to counts that do not show a hot spot."""
    config, factor = record["config"], record["log_bayes_factor"]
    if config["traced"] or not isinstance(config.get("hotspot_weight"), dict):
        return []
    if factor is not None and factor >= math.log(CLEAR_ODDS):
        return []
    why = "A model with a hot spot does not explain these counts clearly better than one without"
    if factor is None:
        why = "The model was not compared with one that has no hot spot"
    return [
        f"{why}, and no contact tracing was given. So what a measure does at the hot spot rests on the ranges "
        "assumed beforehand (the priors), and it may do far less. Tracing where cases were infected would tell."
    ]


def what_if_cautions(record: Record) -> list[str]:
    cautions = unproven_hotspot(record) if record["what_if"] else []
    for row in record["what_if"]:
        if row.get("rebound_from") is not None:
            cautions.append(
                f"what_if {row['what_if']}: the epidemic rebounds from less than one person "
                f"({row['rebound_from']:.2g}). A real one would probably have died out, unless cases were imported, "
                "so more may be averted than is shown. Use model abm to see how often."
            )
        if (started := row.get("started")) is not None and started < 0.95:
            how_often = f"in {1 - started:.0%} of the draws, where" if started else "so"
            cautions.append(
                f"what_if {row['what_if']}: intervention_prevalence was never reached, {how_often} it did nothing."
            )
    return cautions
