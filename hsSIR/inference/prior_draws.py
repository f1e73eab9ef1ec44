"""The prior, less the values that make no scenario.

The baseline's is cut as the scenario's is, so that their evidence can be compared. Each of its points gets a fresh draw
of the parameters that only the scenario has, and is cut if those make none. That estimates the cut without bias.
"""

import numpy as np
from numpy.random import Generator

from hsSIR.arrays import Floats
from hsSIR.errors import InputError
from hsSIR.inference.problem import Problem
from hsSIR.inference.sampler.cloud import LogLikelihoods
from hsSIR.stepping.table import refusal

_MOST_TRIES = 10_000


def _as_scenario(problem: Problem, points: Floats, generator: Generator) -> tuple[Problem, Floats]:
    scenario = problem.scenario
    names = list(scenario.priors)
    whole = generator.standard_normal((len(points), len(names)))
    whole[:, [names.index(name) for name in problem.priors]] = points
    return scenario, whole


def draw_from_prior(problem: Problem, size: int, generator: Generator) -> tuple[Floats, float]:
    """Points that make a scenario, and the share of draws that did."""
    kept, tries = np.zeros((0, len(problem.priors))), 0
    while len(kept) < size:
        points = generator.standard_normal((size, len(problem.priors)))
        judges = [(problem, points)]
        if problem.role == "baseline":
            judges.append(_as_scenario(problem, points, generator))
        exist = np.array([judge.exists(judged) for judge, judged in judges])
        kept, tries = np.vstack([kept, points[exist.all(axis=0)]]), tries + size
        all_alike = not any(judge.priors for judge, _ in judges)
        hopeless = all_alike or tries - len(kept) > max(_MOST_TRIES, 1000 * len(kept))
        if hopeless and not exist.all():
            which, at = np.argwhere(~exist)[0]
            judge, judged = judges[which]
            reason = refusal(judge.parameters(judged), at)
            preface = "parameters: almost all values in the priors give an impossible scenario. For example, "
            raise InputError(f"{preface if judge.priors else ''}{reason}")
    return kept[:size], len(kept) / tries


def where_in_prior(problem: Problem, log_likelihoods: LogLikelihoods, generator: Generator) -> LogLikelihoods:
    """For points that are newly proposed. One that was accepted has passed the cut, and must not face it again."""
    if problem.role != "baseline":
        return log_likelihoods

    def cut(points: Floats) -> Floats:
        scenario, whole = _as_scenario(problem, points, generator)
        return np.where(scenario.exists(whole)[:, None], log_likelihoods(points), np.nan)

    return cut
