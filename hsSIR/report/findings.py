"""How far a result can be trusted. That is decided here alone, and every output shows these findings."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from hsSIR.report.words import period
from hsSIR.results.records import FitCheck, FitRecord, ModelRecord, models_in

MODELS = {"scenario": "the hot-spot model", "baseline": "the homogeneous model"}
CLEAR_ODDS = 10
"""The usual mark of strong evidence for one model over another."""
_ALARMS = {"not_converged": "NOT CONVERGED", "poor_fit": "POOR FIT"}
_BARE = "intervention"
"""The measure whose keys do not carry its name."""


class Finding(NamedTuple):
    """An `alarm` means that the result is not to be relied on. An `assumption` says what a forecast builds in."""

    kind: str
    severity: Literal["alarm", "caution", "assumption", "what_if"]
    words: str
    remedy: str = ""
    """For pasting."""
    plainly: str = ""
    """The same for a reader who is no modeller, if they must know it before acting."""

    @property
    def text(self) -> str:
        return f"{self.words} {self.remedy}".rstrip()


def findings(record: FitRecord, *severities: str) -> list[Finding]:
    """All that should be read with the numbers, or just the findings of some severities."""
    found = [
        *(_unsettled(record, role, model) for role, model in models_in(record).items() if not model["converged"]),
        *_poor_fit(record),
        *_late_disagreement(record),
        *(Finding(warning["kind"], "caution", warning["words"], warning["remedy"]) for warning in record["cautions"]),
        *_built_in(record),
        *_of_what_ifs(record),
    ]
    return [finding for finding in found if not severities or finding.severity in severities]


def alarms(record: FitRecord) -> list[str]:
    """The labels that a repr and a figure bear if the result is not to be relied on."""
    return list(dict.fromkeys(_ALARMS[finding.kind] for finding in findings(record, "alarm")))


def model_name(record: FitRecord, role: str) -> str:
    return MODELS["baseline" if record["config"].get("hotspot_weight") == 0 else role]


def _unsettled(record: FitRecord, role: str, model: ModelRecord) -> Finding:
    name, reasons = model_name(record, role), "; ".join(model["doubts"])
    if model["forecasts_agree"]:
        rough = "The calculation settled on the forecast but not on its causes, so the what-ifs are rough."
        return Finding(
            "unsettled_parameters",
            "caution",
            f"The fit's independent runs (chains) agree on the forecast of {name}, but its parameters have not "
            f"converged: {reasons}. Raise `draws` before you quote a parameter or a what-if.",
            plainly=rough if role == "scenario" and record["what_if"] else "",
        )
    remedy = "Raise `draws`, or narrow the priors."
    if role == "baseline" and model["forecasts_agree"] is not None:  # a forecast does not rest on it
        words = f"The runs have not converged for {name}, which is only for comparison: {reasons}. {remedy}"
        return Finding("unsettled_baseline", "caution", words)
    plainly = "The calculation did not settle on an answer, so do not rely on these numbers."
    return Finding("not_converged", "alarm", f"NOT CONVERGED for {name}: {reasons}. {remedy}", plainly=plainly)


def _patterns(check: FitCheck) -> dict[str, str]:
    """A clause on each of the three patterns that would show a poor fit."""
    run, worst = check["longest_run"], check["worst"]
    runs = "the counts show no clear drift to one side of the fitted curve"
    if "runs" in check["failed"]:
        runs = "the counts stay on one side of the fitted curve for long stretches"
        if run["periods"] > 1 and run["first"] is not None and run["last"] is not None:
            span = period(run["first"], run["last"])
            runs += f" (the longest is {run['periods']} periods {run['side']} the median, {span})"
    lie = "lies" if check["outside_95"] == 1 else "lie"
    return {
        "outside": f"{check['outside_95']:,} of {check['periods']:,} counts {lie} outside the 95% band",
        "runs": runs,
        "worst": f"the worst fit is for {period(worst['first'], worst['last'])}, with {worst['cases']:,.0f} reported "
        f"and {worst['median']:,.0f} [{worst['low']:,.0f}, {worst['high']:,.0f}] expected",
    }


def checks(record: FitRecord) -> list[str]:
    """A paragraph on how each model fares against the counts that it was fitted to."""
    return [
        f"Check of {model_name(record, role)}: {'poor' if check['poor'] else 'no sign of a poor fit'}. "
        + " ".join(f"{clause[0].upper()}{clause[1:]}." for clause in _patterns(check).values())
        for role, model in models_in(record).items()
        if (check := model["check"])
    ]


def _poor_fit(record: FitRecord) -> Iterator[Finding]:
    if (check := record["scenario"]["check"]) and check["poor"]:
        yield Finding(
            "poor_fit",
            "alarm",
            f"POOR FIT of {model_name(record, 'scenario')}: "
            f"{'; '.join(_patterns(check)[name] for name in check['failed'])}. Its estimates, forecast and what-ifs "
            "may be far off. Check those counts and the assumptions; for a second wave or a change in behaviour, "
            "describe it under `measures` or start the data later with `from`.",
            plainly="The model fits the past counts poorly, so its estimates may be far off.",
        )


def _late_disagreement(record: FitRecord) -> Iterator[Finding]:
    if not record["outlook"] or not (side := (last := record["outlook"]["last_counts"])["disagree"]):
        return
    how = ", given those just before" if last["low"] <= last["cases"] <= last["high"] else ""
    wrong = (
        "low." if side == "higher" else "high. If reports are still coming in, give `reported` or `incomplete_days`."
    )
    yield Finding(
        "late_disagreement",
        "caution",
        f"The last counts run {side} than the model expects{how}: {last['cases']:,.0f} for "
        f"{period(last['first'], last['last'])}, against {last['median']:,.0f} [{last['low']:,.0f}, "
        f"{last['high']:,.0f}]. The model cannot follow a sudden turn, so its present reproduction number and its "
        f"forecast may be too {wrong}",
        plainly=f"The latest counts run {side} than the model expects, so its trend may be out of date.",
    )


def measures_in_words(record: FitRecord, ended: bool) -> dict[str, str]:
    """What each measure does and when, by name: for those that have ended, or else for the rest."""
    if not (outlook := record["outlook"]):
        return {}
    return {
        measure["name"]: record["history"][measure["name"]]
        for measure in record["scenario"]["measures"]
        if (measure["last"] is not None and measure["last"] <= outlook["now"]) == ended  # type: ignore[operator]
    }


def _needs_hotspot(record: FitRecord, measure: str) -> bool:
    prefix = "" if measure == _BARE else f"{measure}."
    values = {row["name"]: row["prior"] or row["value"] for row in record["assumed"]}
    targeted = values.get(f"{prefix}vaccination_target", "everyone") != "everyone"
    return targeted or any(values.get(prefix + key) for key in ("hotspot_reduction", "hotspots_closed"))


def _built_in(record: FitRecord) -> Iterator[Finding]:
    """The measures that are in force or still to come, and the caution if their effect rests on the priors."""
    measures = measures_in_words(record, ended=False)
    for name, words in measures.items():
        called = "an intervention" if name == _BARE else f"the measure '{name}'"
        yield Finding("measure", "assumption", f"This forecast assumes that {called} {words}.")
    if any(_needs_hotspot(record, name) for name in measures) and (words := _unproven_hotspot(record)):
        yield Finding("unproven_hotspot", "assumption", words)


def _unproven_hotspot(record: FitRecord) -> str:
    """A caution for measures, if the hot spot's weight was left to counts that do not show a hot spot."""
    config, factor = record["config"], record["log_bayes_factor"]
    if config["traced"] or not isinstance(config.get("hotspot_weight"), dict):
        return ""
    if factor is not None and factor >= math.log(CLEAR_ODDS):
        return ""
    why = "A model with a hot spot does not explain these counts clearly better than one without"
    if factor is None:
        why = "The model was not compared with one that has no hot spot"
    return (
        f"{why}, and no contact tracing was given. So what a measure does at the hot spot rests on the ranges "
        "assumed beforehand (the priors), and it may do far less. Tracing where cases were infected would tell."
    )


def _of_what_ifs(record: FitRecord) -> Iterator[Finding]:
    if record["what_if"] and (words := _unproven_hotspot(record)):
        plainly = "Any effect at the hot spot rests on assumptions that these counts do not confirm."
        yield Finding("unproven_hotspot", "what_if", words, plainly=plainly)
    for row in record["what_if"]:
        if row["rebound_from"] is not None:
            yield Finding(
                "rebound",
                "what_if",
                f"what_if {row['what_if']}: the epidemic rebounds from less than one person "
                f"({row['rebound_from']:.2g}). A real one would probably have died out, unless cases were imported, "
                "so more may be averted than is shown. Use model abm to see how often.",
            )
        if (started := row["started"]) is not None and started < 0.95:
            how_often = f"in {1 - started:.0%} of the draws, where" if started else "so"
            words = f"what_if {row['what_if']}: intervention_prevalence was never reached, {how_often} it did nothing."
            yield Finding("unfired_trigger", "what_if", words)
