"""From finished runs to a fit's numbers and tables."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import TINY, Columns, concatenate
from hsSIR.backends.workers import Workers
from hsSIR.config.fits.fit import FitConfig
from hsSIR.inference.answers import adequacy, forecast, outlook, rising, what_if
from hsSIR.inference.answers.paths import SIMULATED_PATHS
from hsSIR.inference.answers.posterior import Posterior, Unsettled
from hsSIR.inference.problem import Problem
from hsSIR.inference.runs import PILOT, Key, Run, seed_for
from hsSIR.inference.weekdays import counts_to_check
from hsSIR.results.records import ModelNumbers, Outlook, ParameterEstimate

_AFTER_SAMPLING = 2**20
"""A step number that no run reaches."""


class Conclusions(NamedTuple):
    """All that is by role has the scenario, and any baseline."""

    models: dict[str, ModelNumbers]
    outlook: Outlook
    unsettled: dict[str, Unsettled]
    log_bayes_factor: float | None
    log_bayes_factor_se: float | None
    estimates: list[ParameterEstimate]
    what_ifs: list[what_if.Averted]
    predicted: dict[str, forecast.Predicted]
    triggered: tuple[float, float] | None
    tables: dict[str, Columns]
    """`posterior`, `prior` and `forecast`."""


def _call(task: tuple[Any, Callable[[], Any]]) -> tuple[Any, Any]:
    return task[0], task[1]()


def _stacked(tables: list[Columns]) -> Columns:
    """One table, in which a parameter that a model lacks is missing from its rows."""
    names = dict.fromkeys(name for table in tables for name in table)
    return concatenate(
        [{name: rows.get(name, np.full(len(rows["role"]), np.nan)) for name in names} for rows in tables]
    )


def _bayes_factor(config: FitConfig, models: dict[str, ModelNumbers]) -> tuple[float | None, float | None]:
    """Its log, and the error of that. There is none with tracing, which the baseline has no term for."""
    if "baseline" not in models or config.traced:
        return None, None
    scenario, baseline = models["scenario"], models["baseline"]
    error = math.hypot(scenario["log_evidence_se"], baseline["log_evidence_se"])
    return scenario["log_evidence"] - baseline["log_evidence"], error


def _model(posterior: Posterior, predicted: forecast.Predicted, courses: outlook.Courses) -> ModelNumbers:
    config = posterior.problem.config
    expected = adequacy.expectation(config.seen, predicted.means, predicted.dispersion, predicted.reports)
    measures = outlook.measure_days(config, posterior.problem.role, posterior.values, courses)
    lately = adequacy.last_counts(config.seen, expected.reports)
    verdict = rising.verdict(config, predicted.around_now)
    background = posterior.problem.reporting(posterior.points).background.mean() * config.seen.lengths[-1]
    share = min(float(background / (predicted.means[:, config.fitted - 1].mean() + TINY)), 1)
    return {
        **posterior.sampling(),
        "check": adequacy.check(counts_to_check(config), expected),
        "measures": measures,
        "outlook": outlook.outlook(config, courses, measures, lately, verdict, share),
    }


def _following(posterior: Posterior) -> Callable[[], outlook.Courses]:
    problem = posterior.problem
    seed = seed_for(problem.config, Key(problem.role, PILOT), _AFTER_SAMPLING + 2)
    points = posterior.thinned(min(outlook.draws_for(problem), 100 if problem.simulated else outlook.DRAWS))
    return partial(outlook.follow, problem, points, posterior.particles, seed)


def prediction(config: FitConfig, role: str, runs: list[Run]) -> forecast.Predicted:
    """The reports that the role's runs predict."""
    problem = Problem(config, role)
    points = Posterior(problem, runs).thinned(SIMULATED_PATHS if problem.simulated else 4000)
    return forecast.predict(problem, points, runs[0].particles, seed_for(config, Key(role, PILOT), _AFTER_SAMPLING))


def conclude(
    config: FitConfig,
    runs: dict[str, list[Run]],
    workers: Workers,
    predicted: dict[str, forecast.Predicted] | None = None,
) -> Conclusions:
    """All that each role's runs say. What they `predicted` is worked out here, unless it is given."""
    posteriors = {role: Posterior(Problem(config, role), chains) for role, chains in runs.items()}
    main = posteriors["scenario"]
    tasks: dict[tuple[str, str], Callable[[], Any]] = {}
    for role, posterior in posteriors.items():
        if not predicted:
            tasks["forecast", role] = partial(prediction, config, role, runs[role])
        tasks["outlook", role] = _following(posterior)
    points = main.thinned(SIMULATED_PATHS if main.problem.simulated else 1000)
    same_seed = partial(seed_for, config, Key("scenario", PILOT), _AFTER_SAMPLING + 1)
    for name in config.what_ifs:  # on the same seed, so that they differ only by what they do
        tasks["what_if", name] = partial(what_if.averted, main.problem, points, main.particles, name, same_seed())
    if config.what_ifs and main.problem.simulated:  # simulated twins leave the data behind where they part
        tasks["total", "scenario"] = partial(what_if.fitted_total, main.problem, points, main.particles, same_seed())
    dear = main.problem.simulated or main.problem.priors or outlook.homes_apart(config, "scenario") > 40
    done = dict(workers.run(_call, list(tasks.items()), math.inf if dear else 0))
    if ("total", "scenario") in done:
        for name in config.what_ifs:
            done["what_if", name].numbers["infections_without"] = done["total", "scenario"]
    predicted = predicted or {role: done["forecast", role] for role in runs}
    models = {role: _model(posteriors[role], predicted[role], done["outlook", role]) for role in runs}
    priors = [
        {"role": np.full(len(posterior.prior_points), role)} | posterior.problem.values(posterior.prior_points)
        for role, posterior in posteriors.items()
    ]
    return Conclusions(
        models,
        models["scenario"].pop("outlook"),
        {role: posterior.unsettled() for role, posterior in posteriors.items()},
        *_bayes_factor(config, models),
        estimates=[row for posterior in posteriors.values() for row in posterior.summary],
        what_ifs=[done["what_if", name] for name in config.what_ifs],
        predicted=predicted,
        triggered=outlook.shares_triggered(config, done["outlook", "scenario"]),
        tables={
            "posterior": _stacked([posterior.columns() for posterior in posteriors.values()]),
            "prior": _stacked(priors),
            "forecast": concatenate([forecast.quantile_rows(config, role, predicted[role].reports) for role in runs]),
        },
    )
