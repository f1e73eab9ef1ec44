"""The deterministic models behind one interface, and what a homogeneous forecast makes of their early growth."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Columns
from hsSIR.model.scenario import Scenario
from hsSIR.theory import difference, ode


class Deterministic(NamedTuple):
    """`growth_rate` is per day, while next to everyone is susceptible."""

    outcomes: Callable[[Sequence[Scenario]], Columns]
    curve: Callable[[Scenario], Columns]
    growth_rate: Callable[[Scenario], float]


def _ode_growth(scenario: Scenario) -> float:
    return (scenario.r_star - 1) / scenario.infectious_days


def _daily_growth(scenario: Scenario) -> float:
    """The root r of the Euler-Lotka equation, (r_star/D) Σ e^{−r k} = 1 over the infectious days k."""
    r_star, days = scenario.r_star, scenario.infectious_days
    if scenario.geometric:
        return math.log1p((r_star - 1) / days)
    if r_star == 0:
        return math.nan
    ages, rate = np.arange(1, days + 1), math.log(r_star) / (days if r_star < 1 else 1)
    for _ in range(100):  # Newton's method on the logarithm, which is convex and nearly straight
        terms = np.exp(math.log(r_star) - rate * ages)
        step = math.log(terms.mean()) * terms.sum() / (terms @ ages)
        rate += step
        if abs(step) < 1e-14:
            break
    return float(rate)


DETERMINISTIC = {
    "ode": Deterministic(ode.outcomes, ode.curve, _ode_growth),
    "difference": Deterministic(difference.outcomes, difference.curve, _daily_growth),
}


def outcomes_and_forecast(name: str, scenarios: Sequence[Scenario]) -> Columns:
    """A model's outcomes beside those of the homogeneous model that grows as fast, which has R0 = r_star.

    The forecast foresees no intervention and no caution.
    """
    model = DETERMINISTIC[name]
    twins = [replace(one, intervention=None, caution=0.0).without_hotspot(one.r_star) for one in scenarios]
    columns = model.outcomes(scenarios) | {
        "growth_rate": np.array([model.growth_rate(scenario) for scenario in scenarios]),
        "inferred_r0": np.array([scenario.r_star for scenario in scenarios]),
    }
    exists = np.array([twin is not None for twin in twins])
    forecast = model.outcomes([twin.baseline() or twin for twin in twins if twin]) if exists.any() else {}
    for outcome in ("peak_size", "final_size"):
        columns[f"forecast_{outcome}"] = np.full(len(scenarios), np.nan)
        columns[f"forecast_{outcome}"][exists] = forecast.get(outcome, ())
    return columns
