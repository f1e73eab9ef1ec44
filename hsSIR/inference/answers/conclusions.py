"""From finished runs to a fit's tables and its record."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Columns, concatenate
from hsSIR.backends.workers import Workers
from hsSIR.config.fits.fit import FitConfig
from hsSIR.inference.answers import adequacy, forecast, held_back, outlook, what_if
from hsSIR.inference.answers.paths import SIMULATED_PATHS
from hsSIR.inference.answers.posterior import Posterior
from hsSIR.inference.problem import Problem
from hsSIR.inference.runs import MOST_PARTICLES, PILOT, Key, Run, seed_for
from hsSIR.report.assumptions import unchosen_hotspot
from hsSIR.report.measures import what_if_in_words

_FEW_INFECTIOUS = 100
"""With a peak below this, chance shapes the curve, and the difference model looks more certain than it is."""
_AFTER_SAMPLING = 2**20
"""A step number that no run reaches."""


class Conclusions(NamedTuple):
    record: dict[str, Any]
    tables: dict[str, Columns]
    """`posterior`, `prior` and `forecast`."""


def _call(task: tuple[Any, Callable[[], Any]]) -> tuple[Any, Any]:
    return task[0], task[1]()


def _stacked(tables: list[Columns]) -> Columns:
    """A parameter that one model lacks is missing from its rows."""
    names = dict.fromkeys(name for table in tables for name in table)
    return concatenate([{name: own.get(name, np.full(len(own["role"]), np.nan)) for name in names} for own in tables])


def _warnings(config: FitConfig, verdicts: dict[str, Any], peak: float) -> list[str]:
    warnings = []
    if config.settings["model"] == "difference" and peak < _FEW_INFECTIOUS:
        warnings.append(
            f"The outbreak is too small for the difference model: so far at most about {peak:.0f} people have been "
            "infectious at once, so chance shapes the curve and these intervals are too narrow. Use model abm: add "
            "--model abm."
        )
    if config.settings["particles"] is None and any(own["particles"] == MOST_PARTICLES for own in verdicts.values()):
        warnings.append(
            f"Even with {MOST_PARTICLES:,} particles (simulated epidemics), the likelihood is still noisy. Allow a "
            "lower report_dispersion, or use the difference model."
        )
    return warnings + unchosen_hotspot(config)


def _bayes_factor(config: FitConfig, verdicts: dict[str, Any]) -> dict[str, float | None]:
    """Tracing settles the comparison by itself, and the baseline has no term for it."""
    if "baseline" not in verdicts or config.traced:
        return {"log_bayes_factor": None, "log_bayes_factor_se": None}
    scenario, baseline = verdicts["scenario"], verdicts["baseline"]
    return {
        "log_bayes_factor": scenario["log_evidence"] - baseline["log_evidence"],
        "log_bayes_factor_se": math.hypot(scenario["log_evidence_se"], baseline["log_evidence_se"]),
    }


def _verdict(posterior: Posterior, predicted: forecast.Predicted, courses: outlook.Courses) -> dict[str, Any]:
    """All that the record says of one model."""
    config = posterior.problem.config
    fitted = config.seen
    expected = adequacy.expectation(fitted, predicted.means, predicted.dispersion, predicted.reports)
    measures = outlook.measure_days(config, posterior.problem.role, posterior.values, courses)
    lately = adequacy.last_counts(fitted, expected.reports)
    return {
        **posterior.verdict(),
        "check": adequacy.check(fitted, expected),
        **held_back.judge(config, predicted.reports),
        "measures": measures,
        "outlook": {"last_counts": lately} | outlook.outlook(config, courses, measures),
    }


def _following(posterior: Posterior) -> Callable[[], outlook.Courses]:
    problem = posterior.problem
    seed = seed_for(problem.config, Key(problem.role, PILOT), _AFTER_SAMPLING + 2)
    points = posterior.thinned(min(outlook.draws_for(problem), 100 if problem.simulated else outlook.DRAWS))
    return partial(outlook.follow, problem, points, posterior.particles, seed)


def _predicting(posterior: Posterior) -> Callable[[], forecast.Predicted]:
    problem = posterior.problem
    seed = seed_for(problem.config, Key(problem.role, PILOT), _AFTER_SAMPLING)
    points = posterior.thinned(SIMULATED_PATHS if problem.simulated else 4000)
    return partial(forecast.predict, problem, points, posterior.particles, seed)


def prediction(config: FitConfig, role: str, runs: list[Run]) -> Columns:
    """Just that role's rows of the table `forecast`."""
    return forecast.quantile_rows(config, role, _predicting(Posterior(Problem(config, role), runs))().reports)


def conclude(config: FitConfig, runs: dict[str, list[Run]], workers: Workers) -> Conclusions:
    posteriors = {role: Posterior(Problem(config, role), own) for role, own in runs.items()}
    simulated = config.settings["model"] == "abm"
    tasks: dict[tuple[str, str], Callable[[], Any]] = {}
    for role, own in posteriors.items():
        tasks["forecast", role] = _predicting(own)
        tasks["outlook", role] = _following(own)
    main = posteriors["scenario"]
    for name in config.what_ifs:  # on the same seed, so that they differ only by what they do
        seed = seed_for(config, Key("scenario", PILOT), _AFTER_SAMPLING + 1)
        points = main.thinned(SIMULATED_PATHS if simulated else 1000)
        tasks["what_if", name] = partial(what_if.averted, main.problem, points, main.particles, name, seed)
    dear = simulated or main.problem.priors or outlook.homes_apart(config, "scenario") > 40
    done = dict(workers.run(_call, list(tasks.items()), math.inf if dear else 0))
    verdicts = {role: _verdict(own, done["forecast", role], done["outlook", role]) for role, own in posteriors.items()}
    present = verdicts["scenario"].pop("outlook")
    warnings = _warnings(config, verdicts, done["forecast", "scenario"].peak)
    record = {
        "converged": all(own["converged"] for own in verdicts.values()),
        "poor_fit": verdicts["scenario"]["check"]["poor"],
        "warnings": warnings + outlook.unfired_trigger(config, done["outlook", "scenario"]),
        **verdicts,
        **_bayes_factor(config, verdicts),
        "parameters": [row for own in posteriors.values() for row in own.summary],
        "what_if": [done["what_if", name] | {"changes": what_if_in_words(config, name)} for name in config.what_ifs],
        "horizon_ends": config.series.calendar.show(config.start + config.last_day + config.horizon),
        "outlook": present,
    }
    priors = [
        {"role": np.full(len(own.prior_points), role)} | own.problem.values(own.prior_points)
        for role, own in posteriors.items()
    ]
    tables = {
        "posterior": _stacked([own.columns() for own in posteriors.values()]),
        "prior": _stacked(priors),
        "forecast": concatenate(
            [forecast.quantile_rows(config, role, done["forecast", role].reports) for role in runs]
        ),
    }
    return Conclusions(record, tables)
