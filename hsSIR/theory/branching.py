"""Extinction probabilities from branching processes.

The unknowns are the chances x = 1 − τ that a line of infection survives, which keep their precision near the threshold.
"""

from collections.abc import Sequence

import numpy as np

from hsSIR.arrays import Columns, Floats, by_batch
from hsSIR.model.nodes import theory_rule
from hsSIR.model.scenario import Scenario
from hsSIR.theory.newton import largest_fixed_point

_BELOW_ONE = 1 - 2.0**-53


def extinction(scenarios: Sequence[Scenario]) -> Columns:
    """The three predictions and r_star. A branching process cannot follow an intervention or caution: those get NaN."""
    columns = by_batch(scenarios, lambda one: (one.kind, theory_rule(one, geometric=one.geometric)), _solve)
    unchanging = np.array([scenario.unchanging for scenario in scenarios])
    columns = {name: np.where(unchanging, values, np.nan) for name, values in columns.items()}
    return columns | {"r_star": np.array([scenario.r_star for scenario in scenarios])}


def _solve(batch: list[Scenario]) -> Columns:
    scenario = batch[0]
    beta_community, beta_hotspot, r0, r_star = np.array(
        [(one.beta_community, one.beta_hotspot, one.r0, one.r_star) for one in batch]
    ).T
    even = r0 / (scenario.infectious_days * scenario.population)
    survival = {
        "extinction_two_type": _two_type(scenario, beta_community, beta_hotspot, r_star),
        "extinction_mean_risk": _mean_risk(scenario, beta_community, beta_hotspot),
        "extinction_homogeneous": np.where(even <= 1, _mean_risk(scenario, even.clip(max=1), 0 * even), np.nan),
    }
    return {name: (1 - chance.clip(max=1)) ** scenario.initial_infected for name, chance in survival.items()}


def _any_of(chance: Floats, trials: float) -> tuple[Floats, Floats]:
    """1 − (1 − chance)^trials, and its derivative."""
    log_none = np.log1p(-chance.clip(max=_BELOW_ONE))
    return -np.expm1(trials * log_none), trials * np.exp((trials - 1) * log_none)


def _whole_infection(scenario: Scenario, daily: Floats) -> tuple[Floats, Floats]:
    """1 − L(1 − daily): the chance that some infectious day starts a surviving line. And its derivative."""
    if not scenario.geometric:
        return _any_of(daily, scenario.infectious_days)
    gamma = 1 / scenario.infectious_days
    divisor = gamma + (1 - gamma) * daily
    return daily / divisor, gamma / divisor**2


def _mean_risk(scenario: Scenario, beta_community: Floats, beta_hotspot: Floats) -> Floats:
    """g(s) = ρ̄ (1 − p + p s)^N + (1 − ρ̄)(1 − βc + βc s)^N, with p = 1 − (1 − βc)(1 − ρ̄ βh)."""
    mean, people = scenario.risk.mean, scenario.population
    chances = np.array([beta_community + (1 - beta_community) * mean * beta_hotspot, beta_community])
    shares = np.array([[mean], [1 - mean]])

    def mapping(x: Floats) -> tuple[Floats, Floats]:
        daily, slope = _any_of(chances * x[0], people)
        whole, whole_slope = _whole_infection(scenario, (shares * daily).sum(axis=0))
        derivative, zero = whole_slope * (shares * slope * chances).sum(axis=0), 0 * whole
        return np.array([whole, zero]), np.array([[derivative, zero], [zero, zero]])

    growth = scenario.infectious_days * people * (shares * chances).sum(axis=0)
    return largest_fixed_point(mapping, np.ones_like(chances), growth > 1 + 1e-15)[0]


def _two_type(scenario: Scenario, beta_community: Floats, beta_hotspot: Floats, r_star: Floats) -> Floats:
    """g(ρ) = e^{−a xc} (1 − ρ + ρ e^{−b xh}), averaged over f for community cases and ρ f/ρ̄ for hot-spot cases."""
    rule = theory_rule(scenario, geometric=scenario.geometric)
    a, b = beta_community * scenario.population, beta_hotspot * scenario.risk.mean * scenario.population
    risk, types = rule.nodes[:, None], np.array([rule.weights, rule.weights * rule.nodes / scenario.risk.mean])

    def mapping(x: Floats) -> tuple[Floats, Floats]:
        community, hotspot = -np.expm1(-a * x[0]), -np.expm1(-b * x[1])
        daily = community + (1 - community) * risk * hotspot
        whole, slope = _whole_infection(scenario, daily)
        by_community, by_hotspot = a * (1 - daily), b * (1 - community) * (1 - hotspot) * risk
        return types @ whole, np.stack([types @ (slope * by_community), types @ (slope * by_hotspot)], axis=1)

    return largest_fixed_point(mapping, np.ones((2, len(a))), r_star > 1)[0]
