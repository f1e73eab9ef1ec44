"""How many quadrature nodes a scenario needs.

Risk enters every model through averages like E[e^{−Bρ}], where B, the exposure, is the sum of the hot spot's daily
chances of infection. A geometric infectious period adds averages like E[1/(1 + Bρ)]. A rule is accepted when it gets
those right, to a stated absolute error, for every B up to the most that the scenario can reach.
"""

import math
from functools import lru_cache

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.model.quadrature import Rule, grade
from hsSIR.model.risk import Risk
from hsSIR.model.scenario import Scenario

MANY_SIZES = (*range(2, 17, 2), 20, 24, 28, 32, 40, 48, 64)
"""Scenarios run together only if their sizes are equal, so even these skip some."""
FEW_SIZES = (4, 8, 12, 16, 24, 32, 48, 64)
"""For work where a spare node costs less than a separate batch."""

_STEPS_PER_DOUBLING = 8
_EXPOSURES = 2.0 ** (np.arange(-4 * _STEPS_PER_DOUBLING, 32 * _STEPS_PER_DOUBLING) / _STEPS_PER_DOUBLING)
_REFERENCE_SIZE = 128


def most_exposure(scenario: Scenario) -> float:
    """A bound on B: βh times the visits made if everyone falls ill, five standard deviations above their mean."""
    risk, days, people = scenario.risk, scenario.infectious_days, scenario.population
    days_squared = 2 * days**2 if scenario.geometric else days**2
    visits_squared = days * risk.mean + days_squared * (risk.variance + risk.mean**2)
    return scenario.beta_hotspot * (people * days * risk.mean + 5 * math.sqrt(people * visits_squared))


def simulation_rule(scenario: Scenario) -> Rule:
    """Nodes for the counts engine. The error allowed is 10⁻⁶, and less where a huge population would show it."""
    tolerance = min(1e-6, 1e-3 / math.sqrt(scenario.population))
    sizes = FEW_SIZES if scenario.infectious_days == 1 and scenario.beta_hotspot else MANY_SIZES
    return choose_rule(scenario.risk, most_exposure(scenario), tolerance, scenario.geometric, sizes)


def theory_rule(scenario: Scenario, *, geometric: bool = False) -> Rule:
    """Nodes for the deterministic models and branching processes, with an error below 10⁻¹¹."""
    exposure = scenario.beta_hotspot * scenario.population * scenario.infectious_days * scenario.risk.mean
    return choose_rule(scenario.risk, exposure, 1e-11, geometric, (16, 32, 64))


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
