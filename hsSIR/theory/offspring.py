"""The number of people that one case infects, early in an epidemic in a large population.

On each infectious day a case of risk ρ infects Poisson(a) people in the community and, with chance ρ, Poisson(b) more
at the hot spot, where a = βc N and b = βh ρ̄ N.
"""

import math

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.errors import InputError
from hsSIR.model.nodes import graded_rule
from hsSIR.model.quadrature import Rule
from hsSIR.model.scenario import Scenario

CASES = ("first", "later")
MOST_OFFSPRING = 2**21


def _case_risks(scenario: Scenario, case: str) -> Rule:
    """A first case has density f. So has a later one with chance (1 − w) R0/r_star, and otherwise it has ρ f/ρ̄."""
    days = scenario.infectious_days
    if scenario.geometric or days > 120:
        rule = graded_rule(scenario.risk, math.ceil(math.log2(days)) + 3, 24)
    else:
        rule = scenario.risk.gauss(int(days) // 2 + 3)  # exact, as the generating function is a polynomial in ρ
    if case == "first" or scenario.r0 == 0:
        return rule
    community = (1 - scenario.hotspot_weight) * scenario.r0 / scenario.r_star
    return Rule(rule.nodes, rule.weights * (community + (1 - community) * rule.nodes / scenario.risk.mean))


def _daily_means(scenario: Scenario) -> tuple[float, float]:
    people = scenario.population
    return scenario.beta_community * people, scenario.beta_hotspot * scenario.risk.mean * people


def distribution(scenario: Scenario, case: str) -> Floats:
    """The chances of 0, 1, 2, … secondary cases, from the generating function E[L(g)] on the unit circle."""
    if not scenario.unchanging:
        raise InputError(
            "offspring describes the early epidemic as it is left alone. Remove the intervention and the caution."
        )
    (a, b), days, rule = _daily_means(scenario), scenario.infectious_days, _case_risks(scenario, case)
    longest = 36 if scenario.geometric else 1  # in mean infectious periods; e^−36 of cases last longer
    most = longest * days * (a + b)
    most += 10 * math.sqrt(most) + 40
    if most > MOST_OFFSPRING:
        raise InputError(
            f"risk_mean: at {scenario.risk.mean:g}, one case could infect more than the limit of {MOST_OFFSPRING:,} "
            "people. Raise it, or lower R0."
        )
    size = 2 ** math.ceil(math.log2(most))
    from_one = np.expm1(-2j * np.pi * np.arange(size // 2 + 1) / size)
    community, hotspot = np.exp(a * from_one), np.expm1(b * from_one)
    generating = np.zeros_like(community)
    for risk, weight in zip(rule.nodes, rule.weights, strict=True):
        daily = community * (1 + risk * hotspot)
        generating += weight * (daily / (days - (days - 1) * daily) if scenario.geometric else daily ** int(days))
    chances = np.fft.irfft(generating, size)
    return chances[: np.flatnonzero(chances > 1e-14)[-1] + 1].clip(min=0)


def share_causing(chances: Floats, transmission: float = 0.8) -> float:
    """The smallest share of cases that causes a given share of transmission, splitting the boundary count."""
    counts = np.arange(len(chances))[:0:-1]
    caused, cases = np.cumsum([0, *(counts * chances[:0:-1])]), np.cumsum([0, *chances[:0:-1]])
    return float(np.interp(transmission * caused[-1], caused, cases)) if caused[-1] else math.nan


def statistics(scenario: Scenario, case: str) -> dict[str, float]:
    """The dispersion k is the negative binomial's with the same mean and variance: mean²/(variance − mean)."""
    (a, b), days, rule = _daily_means(scenario), scenario.infectious_days, _case_risks(scenario, case)
    daily, typical = a + b * rule.nodes, a + b * rule.moment(1)
    days_variance = days * (days - 1) if scenario.geometric else 0
    from_visits = days * b**2 * rule.nodes * (1 - rule.nodes)
    from_risk = (days * b * (rule.nodes - rule.moment(1))) ** 2
    mean, excess = days * typical, float(rule.weights @ (from_visits + from_risk + days_variance * daily**2))
    return {
        "mean": mean,
        "variance": mean + excess,
        "dispersion": mean**2 / excess if excess > 1e-20 * mean**2 else math.nan,
        "share_causing_80": share_causing(distribution(scenario, case)),
    }
