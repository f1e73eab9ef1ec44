"""The numbers in a summary: means, intervals, differences from baselines, and the benefits of interventions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hsSIR.arrays import Columns, Floats
from hsSIR.config.sweeps.columns import BENEFITS, MEASURES, OUTCOMES
from hsSIR.config.sweeps.design import Design
from hsSIR.model.scenario import Scenario
from hsSIR.sweeps import tally

Z_95 = 1.959963984540054


def wilson_interval(successes: Floats, trials: Floats) -> tuple[Floats, Floats]:
    """The 95% score interval of a proportion."""
    centre = (successes + Z_95**2 / 2) / (trials + Z_95**2)
    half = Z_95 * np.sqrt(successes * (trials - successes) / trials + Z_95**2 / 4) / (trials + Z_95**2)
    return np.where(successes == 0, 0, centre - half), np.where(successes == trials, 1, centre + half)


def measures(design: Design, model: str, results: list[Any]) -> Columns:
    """All that follows from one model's results, with a row for each scenario of the design."""
    columns = _simulated(design, results) if model == "abm" else _solved(design, results)
    return columns | _differences(columns, design.baselines) | _benefits(columns, design)


def over_outbreaks(name: str) -> bool:
    """Whether a simulated measure leaves out the runs that died out."""
    return name.endswith(("_mean", "_sd", "_se", "_difference"))


def _simulated(design: Design, tallies: list[tally.Tally | None]) -> Columns:
    outbreaks, replicates = np.array([tally.counts(sums) if sums else [math.nan] * 2 for sums in tallies], float).T
    columns = {"replicates": replicates, "outbreaks": outbreaks, "outbreak_probability": outbreaks / replicates}
    columns["outbreak_probability_low"], columns["outbreak_probability_high"] = wilson_interval(outbreaks, replicates)
    tallies = list(map(tally.of_whole_runs, tallies))
    for outcome in OUTCOMES:
        for overall, names in ((False, ("mean", "sd", "se")), (True, ("overall", "overall_sd", "overall_se"))):
            estimates = [tally.estimate(sums, outcome, overall=overall) if sums else [math.nan] * 3 for sums in tallies]
            columns |= {f"{outcome}_{name}": row for name, row in zip(names, np.array(estimates, float).T, strict=True)}
    further = [
        _further(scenario, sums) if sums else {} for scenario, sums in zip(design.scenarios, tallies, strict=True)
    ]
    return columns | {name: _column(further, name) for name in {"triggered"}.union(*further)}


def _further(scenario: Scenario, sums: tally.Tally) -> dict[str, float]:
    """The estimates that only a scenario with an intervention or `run_days` has."""
    found = tally.paired_errors(sums)
    if scenario.run_days is not None:
        found |= tally.endings(sums)
    if scenario.tied_to_nodes:  # its twins run on its nodes, and so may be another sample than its control's runs
        found |= tally.paired_means(sums)
    return found


def _column(rows: Sequence[dict[str, Any] | None], name: str) -> Floats:
    return np.array([(row or {}).get(name, math.nan) for row in rows])


def _solved(design: Design, results: list[dict[str, Any] | None]) -> Columns:
    columns = {name: _column(results, name) for name in MEASURES if any(name in (result or ()) for result in results)}
    for outcome in OUTCOMES:
        columns |= {f"{outcome}_{name}": _column(results, outcome) for name in ("mean", "overall")}
        columns |= {f"{outcome}_{name}": np.full(len(results), math.nan) for name in ("se", "overall_se")}
    stopped = np.array([scenario.run_days is not None for scenario in design.scenarios])
    return columns | {"end_infectious_overall": np.where(stopped, _column(results, "end_infectious"), math.nan)}


def of_partners(values: Floats, partners: list[int | None]) -> Floats:
    """Each scenario's partner's value."""
    return np.append(values, math.nan)[[-1 if partner is None else partner for partner in partners]]


def _differences(columns: Columns, baselines: list[int | None]) -> Columns:
    """Means over outbreaks less the baseline's, for which a baseline with no outbreak gives its mean over all runs."""
    differences = {}
    is_baseline = np.array([baseline == position for position, baseline in enumerate(baselines)])
    for outcome in OUTCOMES:
        mean, error = columns[f"{outcome}_mean"], columns[f"{outcome}_se"]
        reference = np.where(np.isnan(mean), columns[f"{outcome}_overall"], mean)
        reference_error = np.where(np.isnan(mean), columns[f"{outcome}_overall_se"], error)
        differences[f"{outcome}_difference"] = mean - of_partners(reference, baselines)
        differences[f"{outcome}_difference_se"] = (
            np.hypot(error, of_partners(reference_error, baselines)) * ~is_baseline
        )
    return differences


def _doses(scenario: Scenario) -> float:
    """The doses that an intervention gives before `run_days`, or NaN if that depends on when a run triggers it."""
    measure, campaign = scenario.intervention, scenario.vaccination
    if measure is None or campaign is None:
        return 0
    planned = float(campaign.share * scenario.population)
    if scenario.run_days is None:
        return planned
    if measure.day is None:
        return planned if campaign.days == 1 and not measure.delay else math.nan
    return planned * float(np.clip((scenario.run_days - measure.day) / campaign.days, 0, 1))


def _benefits(columns: Columns, design: Design) -> Columns:
    """The control's mean less the scenario's, over all runs: an intervention changes which runs become outbreaks."""
    unknown = np.full(len(design.scenarios), math.nan)

    def from_twins(name: str, otherwise: Floats) -> Floats:
        return np.where(np.isnan(means := columns.get(f"twin_{name}", unknown)), otherwise, means)

    estimates = {}
    for name, outcome in BENEFITS.items():
        mean, error = columns[f"{outcome}_overall"], columns[f"{outcome}_overall_se"]
        paired = columns.get(f"{name}_se", unknown)
        unpaired = np.hypot(error, of_partners(error, design.controls))
        benefit = from_twins(name, of_partners(mean, design.controls) - mean)
        estimates[name] = benefit, np.where(np.isnan(paired), unpaired, paired)
    averted, _ = estimates["infections_averted"]
    without = from_twins("size", of_partners(columns["final_size_overall"], design.controls))
    estimates["share_averted"] = (
        averted / np.where(without > 0, without, math.nan),
        columns.get("share_averted_se", unknown),
    )
    doses = np.array([_doses(scenario) for scenario in design.scenarios])
    triggered = columns.get("triggered", 1)
    doses = np.where(doses * triggered > 0, doses, math.nan)
    error = columns.get("averted_if_triggered_se", unknown)
    estimates["averted_per_dose"] = averted / (doses * triggered), error / doses
    return {
        name + end: value + sign * Z_95 * error if sign else value
        for name, (value, error) in estimates.items()
        for end, sign in (("", 0), ("_low", -1), ("_high", 1))
    }
