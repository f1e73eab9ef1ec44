"""Sentences from a fit's record, which its report, its figures and its brief share. Older records lack some keys."""

from typing import Any

Record = dict[str, Any]
MODELS = {"scenario": "the hot-spot model", "baseline": "the homogeneous model"}


def model_name(record: Record, role: str) -> str:
    return MODELS["baseline" if record["config"].get("hotspot_weight") == 0 else role]


def when(time: str | int) -> str:
    return f"day {time}" if isinstance(time, int) else time


def period(first: str | int, last: str | int) -> str:
    if first == last:
        return when(first)
    return f"days {first} to {last}" if isinstance(first, int) else f"{first} to {last}"


def _doubt(record: Record, role: str) -> str:
    model, reasons = model_name(record, role), "; ".join(record[role]["doubts"])
    if record[role].get("forecasts_agree"):
        return (
            f"The fit's independent runs (chains) agree on the forecast of {model}, but its parameters have not "
            f"converged: {reasons}. Raise `draws` before you quote a parameter or a what-if."
        )
    return f"NOT CONVERGED for {model}: {reasons}. Raise `draws`, or narrow the priors."


def doubts(record: Record) -> list[str]:
    return [_doubt(record, role) for role in MODELS if role in record and not record[role]["converged"]]


def _findings(check: Record) -> dict[str, str]:
    run, worst = check["longest_run"], check["worst"]
    runs = (
        "the counts stay on one side of the fitted curve for long stretches"
        if "runs" in check["failed"]
        else "the counts show no clear drift to one side of the fitted curve"
    )
    if "runs" in check["failed"] and run["periods"] > 1:
        span = period(run["first"], run["last"])
        runs += f" (the longest is {run['periods']} periods {run['side']} the median, {span})"
    lie = "lies" if check["outside_95"] == 1 else "lie"
    return {
        "outside": f"{check['outside_95']:,} of {check['periods']:,} counts {lie} outside the 95% band",
        "runs": runs,
        "worst": f"the worst fit is for {period(worst['first'], worst['last'])}, with {worst['cases']:,.0f} reported "
        f"and {worst['median']:,.0f} [{worst['low']:,.0f}, {worst['high']:,.0f}] expected",
    }


def checks(record: Record) -> list[str]:
    """How each model fares against the counts that it was fitted to."""
    return [
        f"Check of {model_name(record, role)}: {'poor' if check['poor'] else 'no sign of a poor fit'}. "
        + " ".join(f"{text[0].upper()}{text[1:]}." for text in _findings(check).values())
        for role in MODELS
        if (check := record.get(role, {}).get("check"))
    ]


def poor_fit(record: Record) -> list[str]:
    if not record.get("poor_fit"):
        return []
    check = record["scenario"]["check"]
    return [
        f"POOR FIT of {model_name(record, 'scenario')}: "
        f"{'; '.join(_findings(check)[name] for name in check['failed'])}. Its estimates, forecast and what-ifs may "
        "be far off. Check those counts and the assumptions; for a second wave or a change in behaviour, describe it "
        "under `measures` or start the data later with `from`."
    ]


def late_disagreement(record: Record) -> list[str]:
    own = record.get("outlook", {}).get("last_counts", {})
    if not own.get("disagree"):
        return []
    how = "" if not own["low"] <= own["cases"] <= own["high"] else ", given those just before"
    wrong, remedy = "low", ""
    if own["disagree"] == "lower":
        wrong, remedy = "high", " If reports are still coming in, give `reported` or `incomplete_days`."
    return [
        f"The last counts run {own['disagree']} than the model expects{how}: {own['cases']:,.0f} for "
        f"{period(own['first'], own['last'])}, against {own['median']:,.0f} [{own['low']:,.0f}, {own['high']:,.0f}]. "
        "The model cannot follow a sudden turn, so its present reproduction number and its forecast may be too "
        f"{wrong}.{remedy}"
    ]


def cautions(record: Record) -> list[str]:
    """All that should be read before the numbers."""
    return [*doubts(record), *poor_fit(record), *late_disagreement(record), *record["warnings"]]
