"""The number of people that one case infects, early in an epidemic in a large population.

On each infectious day a case of risk ρ infects Poisson(a) people in the community and, with chance ρ P(h, v),
Poisson(b_v) more at hot spot v. Here a is βc times the susceptibles, and b_v is β_v times those of them who are there.
With `infectiousness_k`, both means have the day's Gamma multiplier of shape κ = k/D.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hsSIR.arrays import Floats
from hsSIR.errors import InputError
from hsSIR.model.growth import early_exposures
from hsSIR.model.hotspots import Routes
from hsSIR.model.scenario import Scenario
from hsSIR.stepping.nodes import graded_rule, rule_for
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline

CASES = ("first", "later")
MOST_OFFSPRING = 2**21


class _Spreaders(NamedTuple):
    """The `shares` of cases by home and node, their chance of going out at each node, and what they then meet."""

    shares: Floats
    outing: Floats
    routes: Routes
    a: float
    b: Floats


def _spreaders(scenario: Scenario, case: str) -> _Spreaders:
    """Who the first or later cases are. A first case is anyone. A later one is a susceptible, weighted by A + ρ B_h."""
    if not scenario.constant:
        raise InputError(
            "offspring needs an epidemic whose rates do not change. Remove the intervention and any measures, or "
            "have them in full force from day 0 with no end. Remove caution, imports and settled_r too, and "
            "immune_days or habit_days if they wear off the immunity of day 0."
        )
    days, fixed = scenario.infectious_days, scenario.course.infectious.fixed
    if fixed and days <= 120:  # exact, as the generating function is a polynomial in ρ
        rule = rule_for(scenario, lambda risk: risk.gauss(int(days) // 2 + 3))
    else:
        rule = rule_for(scenario, lambda risk: graded_rule(risk, math.ceil(math.log2(days)) + 3, 24))
    stack = Stack([scenario], [rule])
    betas = Timeline(stack).betas()
    moments = stack.moments(stack.unvaccinated)
    shares = np.outer(stack.homes, rule.weights)
    if case == "later":
        exposures = early_exposures(betas.contacts(stack.infectious_days), moments)[0]
        exposed = np.outer(stack.homes, stack.unvaccinated) * (exposures[0] + np.outer(exposures[1:], rule.nodes))
        shares = exposed / exposed.sum() if exposed.any() else shares
    a = betas.community[0] * moments[..., 0].sum()
    b = (betas.hotspot * betas.visitors(moments[..., 1]))[0]
    return _Spreaders(shares, betas.attendance[0] * rule.nodes, Routes(*(part[0] for part in betas.routes)), a, b)


def _multiplier_variance(scenario: Scenario) -> float:
    """1/κ, or 0 if cases are alike in infectiousness."""
    return 0.0 if scenario.infectiousness_k is None else scenario.infectious_days / scenario.infectiousness_k


def _log_generating(z: NDArray[np.complex128], variance: float) -> NDArray[np.complex128]:
    """ln E[e^{mz}], for a Gamma multiplier m with mean 1 and this variance."""
    if not variance:
        return z
    from scipy.special import log1p  # NumPy's loses the digits of a small complex number

    return -log1p(-variance * z) / variance


def distribution(scenario: Scenario, case: str) -> Floats:
    """The chances of 0, 1, 2, … secondary cases, from the generating function E[L(g)] on the unit circle."""
    shares, outing, routes, a, b = _spreaders(scenario, case)
    period = scenario.course.infectious
    longest = 1 if period.fixed else 1 + 9 / period.stages**0.5 + 26 / period.stages  # e^−36 of cases last longer
    days, variance = longest * period.days, _multiplier_variance(scenario)
    most = (days + 9 * math.sqrt(days * variance) + 36 * variance) * (a + b.max())  # and as few are more infectious
    most += 10 * math.sqrt(most) + 40
    if most > MOST_OFFSPRING:
        name = "infectiousness_k" if 36 * variance > days else "risk_mean"
        raise InputError(
            f"{name}: at {getattr(scenario, name):g}, one case could infect more than the limit of {MOST_OFFSPRING:,} "
            "people. Raise it, or lower R0."
        )
    size = 2 ** math.ceil(math.log2(most))
    from_one = np.expm1(-2j * np.pi * np.arange(size // 2 + 1) / size)
    community = np.exp(_log_generating(a * from_one, variance))

    def on_a_visit(mean: float) -> NDArray[np.complex128]:
        """How much a visit multiplies the day's generating function by, less 1."""
        return np.expm1(_log_generating(mean * from_one / (1 - variance * a * from_one), variance))

    anywhere = sum(share * on_a_visit(mean) for share, mean in zip(routes.destination, b, strict=True))
    generating = np.zeros_like(community)
    for stay, roam, at_usual, by_node in zip(routes.stay, routes.roam, b, shares, strict=False):
        hotspot = stay * on_a_visit(at_usual) + roam * anywhere
        for chance, share in zip(outing, by_node, strict=True):
            daily = community * (1 + chance * hotspot)
            generating += share * (period.leaving * daily / (1 - (1 - period.leaving) * daily)) ** period.stages
    chances = np.fft.irfft(generating, size)
    return chances[: np.flatnonzero(chances > 1e-14)[-1] + 1].clip(min=0)


def share_causing(chances: Floats, transmission: float = 0.8) -> float:
    """The smallest share of cases that causes a given share of transmission, splitting the boundary count."""
    counts = np.arange(len(chances))[:0:-1]
    caused = np.cumsum([0, *(counts * chances[:0:-1])])
    cases = np.cumsum([0, *chances[:0:-1]])
    return float(np.interp(transmission * caused[-1], caused, cases)) if caused[-1] else math.nan


def statistics(scenario: Scenario, case: str) -> dict[str, float]:
    """The mean, the variance, the dispersion k = mean²/(variance − mean), and the share of cases causing 80%."""
    shares, outing, routes, a, b = _spreaders(scenario, case)
    days, stages = scenario.course.infectious
    at_hotspot, squared = (np.outer(routes.average(b**power), outing) for power in (1, 2))
    daily = a + at_hotspot
    typical = float(np.sum(shares * daily))
    from_visits, from_risk = days * (squared - at_hotspot**2), (days * (daily - typical)) ** 2
    from_period = days * (days / stages - 1) * daily**2
    from_infectiousness = days * _multiplier_variance(scenario) * (a**2 + 2 * a * at_hotspot + squared)
    mean = days * typical
    excess = float(np.sum(shares * (from_visits + from_risk + from_period + from_infectiousness)))
    return {
        "mean": mean,
        "variance": mean + excess,
        "dispersion": mean**2 / excess if excess > 1e-20 * mean**2 else math.nan,
        "share_causing_80": share_causing(distribution(scenario, case)),
    }
