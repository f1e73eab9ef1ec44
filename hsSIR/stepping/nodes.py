"""How many quadrature nodes a scenario needs.

Risk enters every model through averages like E[e^{−Bρ}], where B, the exposure, is the sum of the hot spot's daily
chances of infection. A geometric infectious period adds averages like E[1/(1 + Bρ)]. A rule is accepted when it gets
those right, to a stated absolute error, for every B up to the most that the scenario can reach.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import methodcaller

import numpy as np

from hsSIR.arrays import Floats, positions_by
from hsSIR.model.risk import Beta, Empirical, Risk
from hsSIR.model.risk.quadrature import Rule, gauss_jacobi_rules, grade
from hsSIR.model.risk.targeting import goes_by_risk, targeting
from hsSIR.model.scenario import Scenario

MANY_SIZES = (*range(2, 17, 2), 20, 24, 28, 32, 40, 48, 64)
"""Scenarios run together only if their sizes are equal, so even these skip some."""
FEW_SIZES = (4, 8, 12, 16, 24, 32, 48, 64)
"""For work where a spare node costs less than a separate batch."""

_STEPS_PER_DOUBLING = 8
_EXPOSURES = 2.0 ** (np.arange(-4 * _STEPS_PER_DOUBLING, 32 * _STEPS_PER_DOUBLING) / _STEPS_PER_DOUBLING)
_REFERENCE_SIZE = 128


def _crowding(scenario: Scenario) -> tuple[float, float]:
    """The most that any home's mean exposure, and its scatter, can be of those that a single hot spot would give."""
    town, plan = scenario.hotspots, scenario.intervention
    if town.count == 1:
        return 1, 1
    regimes = [town.routes(), *([town.routes(plan.hotspots_closed or 0, plan.displacement or 0)] if plan else [])]
    mean, scatter = (
        max(float(routes.average(town.intensities * routes.spread(town.homes) ** power).max()) for routes in regimes)
        for power in (1, 0.5)
    )
    return mean, scatter


def mean_exposure(scenario: Scenario) -> float:
    """The B that is expected if everyone falls ill."""
    visits = scenario.population * scenario.infectious_days * scenario.risk.mean
    return scenario.beta_hotspot * visits * _crowding(scenario)[0]


def most_exposure(scenario: Scenario) -> float:
    """A bound on B: five standard deviations above that."""
    risk, (days, stages) = scenario.risk, scenario.course.infectious
    days_squared = days**2 + days * (days / stages - 1)
    visits_squared = days * risk.mean + days_squared * (risk.variance + risk.mean**2)
    scatter = scenario.beta_hotspot * math.sqrt(scenario.population * visits_squared) * _crowding(scenario)[1]
    return mean_exposure(scenario) + 5 * scatter


def simulation_rule(scenario: Scenario) -> Rule:
    """Nodes for the counts engine. The error allowed is 10⁻⁶, and less where a huge population would show it."""
    tolerance = min(1e-6, 1e-3 / math.sqrt(scenario.population))
    sizes = FEW_SIZES if scenario.infectious_days == 1 and scenario.beta_hotspot else MANY_SIZES
    exposure = most_exposure(scenario)
    varies = not scenario.course.infectious.fixed
    return rule_for(scenario, lambda risk: choose_rule(risk, exposure, tolerance, varies, sizes))


def theory_rule(scenario: Scenario, *, geometric: bool = False) -> Rule:
    """Nodes for the deterministic models and branching processes, with an error below 10⁻¹¹."""
    exposure = mean_exposure(scenario)
    return rule_for(scenario, lambda risk: choose_rule(risk, exposure, 1e-11, geometric, (16, 32, 64)))


def quick_rules(scenarios: Sequence[Scenario], days: int) -> list[Rule]:
    """Nodes for risks that are met only once, as in a fit. Those of Beta distributions are found together."""
    rules: dict[int, Rule] = {}
    for size, positions in positions_by(scenarios, lambda one: _quick_size(one, days)).items():
        shapes = {}
        for at in positions:
            one = scenarios[at]
            if isinstance(one.risk, Beta) and not one.vaccination:
                shapes[at] = one.risk.shapes
            else:
                rules[at] = rule_for(one, methodcaller("gauss", size))
        if shapes:
            rules |= zip(shapes, gauss_jacobi_rules(list(shapes.values()), size), strict=True)
    return [rules[at] for at in range(len(scenarios))]


def _quick_size(scenario: Scenario, days: int) -> int:
    """Enough nodes for an error below 10⁻⁶ with any distribution, over so many days. Each adds at most 1 to B.

    The Chebyshev coefficients of e^{−Bρ} fall like e^{−k²/B}, and M nodes are exact up to k = 2M − 1.
    """
    exposure = min(most_exposure(scenario), days)
    return min(math.ceil(math.sqrt(exposure * math.log(1e6)) / 2) + 2, days // 2 + 2) if exposure else 1


def rule_for(scenario: Scenario, choose: Callable[[Risk], Rule]) -> Rule:
    """The rule for a scenario's risk. Where a vaccination goes by risk, the chosen and the rest each get their own."""
    plan = scenario.vaccination
    if plan is None or not goes_by_risk(plan):
        return choose(scenario.risk)
    parts = _chosen_and_rest(scenario.risk, plan.target, plan.share)
    return _side_by_side(choose(parts[0]), choose(parts[1]), plan.share)


@lru_cache(maxsize=256)
def _chosen_and_rest(risk: Risk, target: str, share: float) -> list[Empirical]:
    _, chosen, rest = targeting(risk, target, share)
    return [Empirical.of("", part.nodes, part.weights) for part in (chosen, rest)]


@lru_cache(maxsize=1024)
def _side_by_side(chosen: Rule, rest: Rule, share: float) -> Rule:
    weights = np.concatenate([share * chosen.weights, (1 - share) * rest.weights])
    return Rule(np.concatenate([chosen.nodes, rest.nodes]), weights, np.repeat([1.0, 0.0], [len(chosen), len(rest)]))


def choose_rule(risk: Risk, exposure: float, tolerance: float, geometric: bool, sizes: tuple[int, ...]) -> Rule:
    """The smallest of these Gauss rules that meets the tolerance or, past 64 nodes, a graded rule that always does."""
    for size in sizes:
        if exposure <= _reach(risk, size, tolerance, geometric):
            return _gauss(risk, size)
    return graded_rule(risk, math.ceil(math.log2(max(exposure, 2))))


@lru_cache(maxsize=256)
def graded_rule(risk: Risk, halvings: int, size: int = 10) -> Rule:
    """A rule that is accurate for exposures up to 2^halvings."""
    return grade(risk.atoms, halvings, size)


@lru_cache(maxsize=4096)
def _gauss(risk: Risk, size: int) -> Rule:
    return risk.gauss(size)


@lru_cache(maxsize=1024)
def _averages(risk: Risk, size: int, geometric: bool) -> Floats:
    rule = _gauss(risk, size)
    doses = np.outer(_EXPOSURES, rule.nodes)
    escapes = np.stack([np.exp(-doses), 1 / (1 + doses)] if geometric else [np.exp(-doses)])
    return escapes @ rule.weights


@lru_cache(maxsize=16384)
def _reach(risk: Risk, size: int, tolerance: float, geometric: bool) -> float:
    """The exposure up to which a Gauss rule agrees with a much larger one."""
    errors = np.abs(_averages(risk, size, geometric) - _averages(risk, _REFERENCE_SIZE, geometric)).max(axis=0)
    failing = np.flatnonzero(errors > tolerance)
    if len(failing) == 0:
        return math.inf
    return float(_EXPOSURES[failing[0] - 1]) if failing[0] else 0.0
