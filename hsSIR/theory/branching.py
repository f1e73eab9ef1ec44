"""Extinction probabilities from branching processes.

The unknowns are the chances x = 1 − τ that a line of infection survives, which keep their precision near the threshold.
"""

from collections.abc import Callable, Sequence

import numpy as np

from hsSIR.arrays import TINY, Columns, Floats, by_batch
from hsSIR.model.growth import growth_factor
from hsSIR.model.risk.quadrature import Rule
from hsSIR.model.scenario import Scenario
from hsSIR.stepping.nodes import theory_rule
from hsSIR.stepping.rates import hazard
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline
from hsSIR.theory.newton import largest_fixed_point


def extinction(scenarios: Sequence[Scenario]) -> Columns:
    """The three predictions, and the growth factor that decides them. They are NaN unless a scenario is constant."""
    homogeneous = [one.baseline(one.r0) if one.constant else None for one in scenarios]
    binomial = _solve([one if one and one.infectiousness_k is None else None for one in homogeneous], _mean_risk)
    negative_binomial = _solve([one if one and one.infectiousness_k else None for one in homogeneous], _many_types)
    with_hotspot = extinction_with_hotspot(scenarios)
    growth = with_hotspot.pop("growth_factor")
    return with_hotspot | {
        "extinction_homogeneous": np.fmin(binomial["extinction"], negative_binomial["extinction"]),
        "growth_factor": growth,
    }


def extinction_with_hotspot(scenarios: Sequence[Scenario]) -> Columns:
    """The two-type and mean-risk extinction probabilities, and the growth factor."""
    as_in_the_paper = [
        one if one.constant and one.hotspots.count == 1 and one.infectiousness_k is None else None for one in scenarios
    ]
    many_types = _solve([one if one.constant else None for one in scenarios], _many_types)
    return {
        "extinction_two_type": many_types["extinction"],
        "extinction_mean_risk": _solve(as_in_the_paper, _mean_risk)["extinction"],
        "growth_factor": many_types["growth_factor"],
    }


def _solve(scenarios: Sequence[Scenario | None], formula: Callable[[Stack], tuple[Floats, Floats]]) -> Columns:
    """A formula's extinction and growth factor for each scenario, or NaN for None. Equal ones are solved once."""
    distinct: dict[Scenario, int] = {}
    rows = [distinct.setdefault(one, len(distinct)) if one else -1 for one in scenarios]
    if not distinct:
        return {name: np.full(len(scenarios), np.nan) for name in ("extinction", "growth_factor")}

    def solve(batch: list[tuple[Scenario, Rule]]) -> Columns:
        stack = Stack([one for one, _ in batch], [rule for _, rule in batch])
        survival, growth = formula(stack)
        return {"extinction": (1 - survival.clip(max=1)) ** stack.initial_infected, "growth_factor": growth}

    with_rules = [(one, theory_rule(one, geometric=not one.course.infectious.fixed)) for one in distinct]
    together = max(1, 512 // max(one.hotspots.count for one in distinct))
    solved = by_batch(with_rules, lambda pair: (pair[0].shape, len(pair[1])), solve, together)
    return {name: np.append(column, np.nan)[rows] for name, column in solved.items()}


def _any_of(chance: Floats, trials: Floats | int) -> tuple[Floats, Floats]:
    """1 − (1 − chance)^trials, and its derivative."""
    log_none = -hazard(chance)
    return -np.expm1(trials * log_none), trials * np.exp((trials - 1) * log_none)


def _any_survivor(mean: Floats, variance: Floats | float) -> Floats:
    """1 − φ(mean), the chance of any event in a Poisson count whose mean has a Gamma multiplier of this variance."""
    return -np.expm1(-np.log1p(variance * mean) / variance if np.any(variance) else -mean)


def _whole_infection(stack: Stack, daily: Floats) -> tuple[Floats, Floats]:
    """1 − L(1 − daily): the chance that some infectious day starts a surviving line. And its derivative.

    L(g) = (p g/(1 − (1 − p) g))^k, for k stages that are each left with chance p.
    """
    leaving = stack.leaving_infectious.reshape(-1, *[1] * (daily.ndim - 1))
    divisor = leaving + (1 - leaving) * daily
    whole, slope = _any_of(daily / divisor, stack.infectious_stages)
    return whole, slope * leaving / divisor**2


def _mean_risk(stack: Stack) -> tuple[Floats, Floats]:
    """g(s) = ρ̄ (1 − p + p s)^N + (1 − ρ̄)(1 − βc + βc s)^N, with p = 1 − (1 − βc)(1 − ρ̄ βh)."""
    betas = Timeline(stack).betas()
    people, risk, _ = stack.moments(stack.unvaccinated)[:, 0].T
    mean = betas.attendance * risk / (people + TINY)
    chances = np.array([betas.community + (1 - betas.community) * mean * betas.hotspot[:, 0], betas.community])
    shares = np.array([mean, 1 - mean])

    def mapping(x: Floats) -> tuple[Floats, Floats]:
        daily, slope = _any_of(chances * x[:, 0], people)
        whole, whole_slope = _whole_infection(stack, (shares * daily).sum(axis=0))
        return whole[:, None], (whole_slope * (shares * slope * chances).sum(axis=0))[:, None, None]

    growth = stack.infectious_days * people * (shares * chances).sum(axis=0)
    return largest_fixed_point(mapping, np.ones((len(stack), 1)), growth > 1 + 1e-14)[:, 0], growth


def _many_types(stack: Stack) -> tuple[Floats, Floats]:
    """One type for the community and one for each hot spot, with

        g(ρ, h) = (1 − ρ Σ_v P(h, v)) φ(a xc) + ρ Σ_v P(h, v) φ(a xc + b_v x_v)

    φ(x) is e^{−x}, or (1 + x/κ)^−κ if infectiousness varies. Then φ(A + B) = φ(A) φ(B/(1 + A/κ)).
    Community cases are like the susceptibles. Those of a hot spot are weighted by their chance of being there.
    """
    betas, weights = Timeline(stack).betas(), stack.unvaccinated
    moments = stack.moments(weights)
    risk = stack.nodes[:, None, :]
    routes = betas.attendance[:, None, None] * betas.routes.matrix()
    present = moments[:, :, 1, None] * routes  # the susceptibles from each home at each hot spot
    a = betas.community * moments[..., 0].sum(axis=1)
    b = betas.hotspot * present.sum(axis=1)
    origins = (present / (present.sum(axis=1, keepdims=True) + TINY)).mT
    anyone, visitor = (mass / (mass.sum(axis=1, keepdims=True) + TINY) for mass in (weights, weights * stack.nodes))

    variance = 0.0 if stack.infectiousness_shape is None else 1 / stack.infectiousness_shape[:, None]

    def daily(x: Floats) -> tuple[Floats, Floats, Floats]:
        """1 − g, the chance of a surviving line in the community, and failing that of one at each hot spot visited."""
        in_community = a[:, None] * x[:, :1]
        community = _any_survivor(in_community, variance)[:, :, None]
        hotspot = _any_survivor(b * x[:, 1:] / (1 + variance * in_community), variance)
        return community + (1 - community) * risk * (routes @ hotspot[:, :, None]), community, hotspot

    def by_type(values: Floats) -> Floats:
        """What each home adds to each type's average of values by home and node."""
        in_community = stack.homes * np.einsum("rhn,rn->rh", values, anyone)
        return np.hstack([in_community[:, None], origins * np.einsum("rhn,rn->rh", values, visitor)[:, None]])

    def mapping(x: Floats) -> tuple[Floats, Floats]:
        chance, community, hotspot = daily(x)
        whole, slope = _whole_infection(stack, chance)
        at_home = 1 / (1 + variance * a[:, None] * x[:, :1])  # −φ′/φ(a xc), and the same for a visitor to each
        visiting = (1 - hotspot) / (1 + variance * (a[:, None] * x[:, :1] + b * x[:, 1:]))
        anywhere = at_home[:, :, None] - risk * (routes @ (at_home - visiting)[:, :, None])
        by_community = by_type(slope * a[:, None, None] * (1 - community) * anywhere).sum(axis=2, keepdims=True)
        by_hotspot = by_type(slope * (1 - community) * risk) @ routes * (b * visiting)[:, None]
        return by_type(whole).sum(axis=2), np.concatenate([by_community, by_hotspot], axis=2)

    growth = growth_factor(betas.contacts(stack.infectious_days), moments)
    x = largest_fixed_point(mapping, np.ones((len(stack), 1 + b.shape[1])), growth > 1 + 1e-14)
    first_case = np.einsum("rhn,rn->rh", _whole_infection(stack, daily(x)[0])[0], stack.weights)  # it had no dose
    return (stack.homes * first_case).sum(axis=1), growth
