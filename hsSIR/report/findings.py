"""How far a result can be trusted. That is decided here alone, and every output shows these findings."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from hsSIR.config.fits.history import INTERVENTION, implied
from hsSIR.report.words import period
from hsSIR.results.records import FitCheck, FitRecord, ModelRecord, assumed_values, models_in

MODELS = {"scenario": "the hot-spot model", "baseline": "the homogeneous model"}
CLEAR_ODDS = 10
"""The usual mark of strong evidence for one model over another."""
_ALARMS = {"not_converged": "NOT CONVERGED", "poor_fit": "POOR FIT"}


class Finding(NamedTuple):
    """Something to know before using a result.

    An `alarm` means that it is not to be relied on, and a `caution` changes what to do. An `assumption` is what a
    forecast builds in, and `what_if` bears on those alone. A short report leaves out what is only a `detail`.
    """

    kind: str
    severity: Literal["alarm", "caution", "assumption", "what_if", "detail"]
    gist: str
    """One short sentence for any reader, with no command or key in it."""
    words: str
    """The same in full, for a modeller."""
    remedy: str = ""

    @property
    def text(self) -> str:
        return f"{self.words} {self.remedy}".rstrip()

    @property
    def labelled(self) -> str:
        return f"{_ALARMS.get(self.kind, 'Caution')}: {self.gist}"


def findings(record: FitRecord, *severities: str) -> list[Finding]:
    """All that should be read with the numbers, or just the findings of some severities."""
    found = [
        *(_unsettled(record, role, model) for role, model in models_in(record).items() if not model["converged"]),
        *_poor_fit(record),
        *_late_disagreement(record),
        *(Finding(severity="caution", **caution) for caution in record["cautions"]),
        *_built_in(record),
        *_of_what_ifs(record),
    ]
    return [finding for finding in found if not severities or finding.severity in severities]


def main_findings(record: FitRecord) -> list[Finding]:
    """The findings that even a summary must show, which are all but the details."""
    return [finding for finding in findings(record) if finding.severity != "detail"]


def alarms(record: FitRecord) -> list[str]:
    """The labels that a repr and a figure bear if the result is not to be relied on."""
    return list(dict.fromkeys(_ALARMS[finding.kind] for finding in findings(record, "alarm")))


def model_name(record: FitRecord, role: str) -> str:
    return MODELS["baseline" if record["config"].get("hotspot_weight") == 0 else role]


def _unsettled(record: FitRecord, role: str, model: ModelRecord) -> Finding:
    name, reasons = model_name(record, role), "; ".join(model["doubts"])
    if model["forecasts_agree"]:
        return Finding(
            "unsettled_parameters",
            "detail",
            "The calculation settled on the forecast, but not on every parameter.",
            f"The fit's independent runs (chains) agree on the forecast of {name}, but its parameters have not "
            f"converged: {reasons}.",
            "Raise `draws` before you quote a parameter.",
        )
    gist = f"The calculation for {name} did not settle, so these numbers may be off."
    remedy = "Raise `draws`, or narrow the priors."
    if role == "baseline" and model["forecasts_agree"] is not None:  # a forecast does not rest on it
        words = f"The runs have not converged for {name}, which is only for comparison: {reasons}."
        return Finding("unsettled_baseline", "detail", gist, words, remedy)
    return Finding("not_converged", "alarm", gist, f"NOT CONVERGED for {name}: {reasons}.", remedy)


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
    if not (check := record["scenario"]["check"]) or not check["poor"]:
        return
    remedy = "Check the counts, describe any change under `measures`, or start later with `from`."
    if record["config"]["model"] == "difference" and "drift" not in record["config"]:
        remedy = "Check the counts, add `measures`, or let transmission drift with --drift 0.2."
    yield Finding(
        "poor_fit",
        "alarm",
        "The model fits the past counts poorly, so its estimates may be far off.",
        f"POOR FIT of {model_name(record, 'scenario')}: "
        f"{'; '.join(_patterns(check)[name] for name in check['failed'])}. Its estimates, forecast and what-ifs may "
        "be far off.",
        remedy,
    )


def _late_disagreement(record: FitRecord) -> Iterator[Finding]:
    if not record["outlook"] or not (side := (last := record["outlook"]["last_counts"])["disagree"]):
        return
    able = "is slow to" if "drift" in record["config"] else "cannot"
    how = ", given those just before" if last["low"] <= last["cases"] <= last["high"] else ""
    yield Finding(
        "late_disagreement",
        "caution",
        f"The last counts run {side} than the model expects, so its trend may be out of date.",
        f"The last counts run {side} than the model expects{how}: {last['cases']:,.0f} for "
        f"{period(last['first'], last['last'])}, against {last['median']:,.0f} [{last['low']:,.0f}, "
        f"{last['high']:,.0f}]. The model {able} follow a "
        f"sudden turn, so its present reproduction number and its forecast may be too "
        f"{'low' if side == 'higher' else 'high'}.",
        "If reports are still coming in, give `reported` or `incomplete_days`." if side == "lower" else "",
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


def _aims_at_hotspot(keys: Mapping[str, Any]) -> bool:
    """Whether a measure singles out the hot spot, which an equal cut everywhere does not."""
    cut = keys.get("hotspot_reduction")
    uniform = isinstance(cut, int | float) and cut == keys.get("community_reduction")
    targeted = keys.get("vaccination_target", "everyone") != "everyone"
    return bool(targeted or keys.get("hotspots_closed") or keys.get("attendance_reduction") or (cut and not uniform))


def _needs_hotspot(record: FitRecord, measure: str) -> bool:
    prefix = "" if measure == INTERVENTION else f"{measure}."
    values = assumed_values(record["assumed"])
    return _aims_at_hotspot({key.removeprefix(prefix): values[key] for key in values if key.startswith(prefix)})


def _what_if_needs_hotspot(record: FitRecord, keys: Mapping[str, Any]) -> bool:
    """Whether a what-if may act on the hot spot: by itself, or by changing or dropping a measure."""
    if keys.keys() & {"change", "drop"} or INTERVENTION in record["history"]:
        return True
    return _aims_at_hotspot({**keys, **implied(dict(keys))})


def _built_in(record: FitRecord) -> Iterator[Finding]:
    """The measures that are in force or still to come, and the caution if their effect rests on the priors."""
    measures = measures_in_words(record, ended=False)
    for name, words in measures.items():
        called = "an intervention" if name == INTERVENTION else f"the measure '{name}'"
        sentence = f"This forecast assumes that {called} {words}."
        yield Finding("measure", "assumption", sentence, sentence)
    if any(_needs_hotspot(record, name) for name in measures):
        yield from _unproven_hotspot(record, "assumption")


def _unproven_hotspot(record: FitRecord, severity: Literal["assumption", "what_if"]) -> Iterator[Finding]:
    """A caution for measures, if the hot spot's weight was left to counts that do not show a hot spot."""
    config, factor = record["config"], record["log_bayes_factor"]
    if config["traced"] or not isinstance(config.get("hotspot_weight"), dict):
        return
    if factor is not None and factor >= math.log(CLEAR_ODDS):
        return
    why = "A model with a hot spot does not explain these counts clearly better than one without"
    if factor is None:
        why = "The model was not compared with one that has no hot spot"
    yield Finding(
        "unproven_hotspot",
        severity,
        "These counts do not show how much is spread at a busy venue (a hot spot), so the effect of acting there is "
        "mostly assumed.",
        f"{why}, and no contact tracing was given. So what a measure does at the hot spot rests on the ranges "
        "assumed beforehand (the priors), and the truth may be far from it.",
        "Give `hotspot_weight` or `traced` if you know more.",
    )


def _of_what_ifs(record: FitRecord) -> Iterator[Finding]:
    if any(_what_if_needs_hotspot(record, keys) for keys in record["questions"]["what_if"].values()):
        yield from _unproven_hotspot(record, "what_if")
    for row in record["what_if"]:
        if row["rebound_from"] is not None:
            yield Finding(
                "rebound",
                "what_if",
                f"'{row['what_if']}' may avert more, if the outbreak dies out for good.",
                f"what_if {row['what_if']}: the epidemic rebounds from less than one person "
                f"({row['rebound_from']:.2g}). A real one would probably have died out, unless cases were imported, "
                "so more may be averted than is shown. Use model abm to see how often.",
            )
        without = row.get("infections_without", 0)
        if abs((compared := row.get("infections_compared", without)) - without) > max(0.1 * without, 1):
            yield Finding(
                "run_afresh",
                "what_if",
                f"'{row['what_if']}' is set against what might have followed its start, not against what did.",
                f"what_if {row['what_if']}: its numbers compare fresh runs from the day on which it takes effect, "
                f"which need not match later counts. Its share averted is of their {compared:,.0f} infections.",
            )
        if (started := row["started"]) is not None and started < 0.95:
            how_often = f"in {1 - started:.0%} of the draws, where" if started else "so"
            yield Finding(
                "unfired_trigger",
                "what_if",
                f"'{row['what_if']}' {'may never start' if started else 'never starts'}, as too few become infectious.",
                f"what_if {row['what_if']}: intervention_prevalence was never reached, {how_often} it did nothing.",
            )
