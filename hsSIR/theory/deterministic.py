"""The deterministic models behind one interface, and what a homogeneous forecast makes of their early growth."""

import importlib
import math
from collections.abc import Sequence

import numpy as np

from hsSIR.arrays import Columns
from hsSIR.model.scenario import Scenario
from hsSIR.theory import homogeneous

DETERMINISTIC = {"ode": "hsSIR.theory.ode.outcomes", "difference": "hsSIR.theory.difference.outcomes"}
"""Each module has `outcomes` and `curve`. They load on first use, as SciPy's solvers are slow to import."""


def outcomes(model: str, scenarios: Sequence[Scenario]) -> Columns:
    return importlib.import_module(DETERMINISTIC[model]).outcomes(scenarios)


def curve(model: str, scenario: Scenario) -> Columns:
    return importlib.import_module(DETERMINISTIC[model]).curve(scenario)


def growth_rate(model: str, scenario: Scenario) -> float:
    """The growth per day while next to nobody has been infected: the root r of the Euler-Lotka equation.

    That is r_star φ_L^(latent stages) mean_j φ_I^j = 1 over the infectious stages j, where φ is the mean of e^{−r t}
    over the time t spent in a stage that is left at rate p: p/(p + r), or in whole days p/(p + e^r − 1).
    """
    course, r_star = scenario.course, scenario.r_star * (1 - scenario.initial_immune)
    latent, infectious = course.continuous if model == "ode" else (course.latent, course.infectious)
    if latent.stages == 0 and infectious.stages == 1:
        rate = (r_star - 1) * infectious.leaving
    elif r_star == 0:
        rate = -min(latent.leaving if latent.stages else math.inf, infectious.leaving)
    else:
        from scipy.optimize import brentq

        slowest = min(period.leaving for period in (latent, infectious) if period.stages)

        def excess(log_gap: float) -> float:
            """The logarithm of the left side, which neither overflows for long periods nor loses a rate near −p."""
            latent_log, infectious_log = (
                math.log(period.leaving / (max(period.leaving - slowest, 0) + math.exp(log_gap)))
                for period in (latent, infectious)
            )
            mean = np.logaddexp.reduce(infectious_log * np.arange(1, infectious.stages + 1)) - math.log(
                infectious.stages
            )
            return float(math.log(r_star) + latent.stages * latent_log + mean)

        log_gap = brentq(excess, -700, math.log(2 * r_star + 2), xtol=1e-15)
        if model != "ode" and slowest == 1:
            return log_gap
        rate = math.exp(log_gap) - slowest
    return rate if model == "ode" else math.log1p(rate) if rate > -1 else math.nan


def _is_textbook(scenario: Scenario) -> bool:
    """Whether a scenario with no hot spot is the ordinary SIR model, whose sizes have closed forms."""
    stages = sum(period.stages for period in scenario.course.continuous)
    return stages == 1 and not any(
        (scenario.imports, scenario.initial_immune, scenario.susceptibility_variance, scenario.run_days)
    )


def outcomes_and_forecast(model: str, scenarios: Sequence[Scenario]) -> Columns:
    """A model's outcomes beside those of the homogeneous model that grows as fast, which has R0 = r_star.

    The forecast foresees no measure, caution or settling.
    """
    twins = [one.unchecked().baseline(one.r_star) for one in scenarios]
    distinct = [twin for twin in dict.fromkeys(twins) if twin]
    plain = {twin for twin in distinct if model == "ode" and _is_textbook(twin)}
    forecasts: dict[Scenario, tuple[float, float]] = {}
    for some, closed_form in ((list(plain), True), ([twin for twin in distinct if twin not in plain], False)):
        if some:
            sizes = homogeneous.sizes(some) if closed_form else outcomes(model, some)
            forecasts |= dict(zip(some, zip(sizes["peak_size"], sizes["final_size"], strict=True), strict=True))
    peak, final = np.array([forecasts[twin] if twin else (np.nan, np.nan) for twin in twins]).T
    return outcomes(model, scenarios) | {
        "growth_rate": np.array([growth_rate(model, scenario) for scenario in scenarios]),
        "inferred_r0": np.array([scenario.r_star for scenario in scenarios]),
        "forecast_peak_size": peak,
        "forecast_final_size": final,
    }
