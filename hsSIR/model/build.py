"""From one value of each parameter to a scenario, or to the reason why there is none."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from hsSIR.errors import InputError
from hsSIR.model.intervention import Intervention
from hsSIR.model.parameters import MOST_R0, PARAMETERS, REDUCTIONS
from hsSIR.model.risk import FAMILIES, Risk
from hsSIR.model.scenario import Scenario

_DEFAULTS = {name: field.default for name, field in PARAMETERS.items()}
_ROUNDING = 1 + 1e-12


def build_scenario(given: Mapping[str, Any]) -> Scenario:
    """The scenario with these values, each already within its own range. `risk_file` holds the loaded distribution.

    An InputError's message starts with the name of the parameter to change.
    """
    values = _DEFAULTS | dict(given)
    if values["gamma"] is not None:
        values |= {"recovery": "geometric", "infectious_days": float(f"{1 / values['gamma']:.15g}")}
    days, people = float(values["infectious_days"]), values["population"]
    if values["recovery"] == "fixed" and not days.is_integer():
        raise InputError(
            f"infectious_days: fixed recovery takes whole days, not {days:g}. Round it, or use recovery geometric."
        )
    if values["initial_infected"] > people:
        raise InputError(
            f"initial_infected: {values['initial_infected']} first cases do not fit in a population of {people}. "
            "Lower it, or raise the population."
        )
    family = values["risk_family"]
    risk = _risk(family, *(values[name] for name in FAMILIES[family].parameters))
    r0, weight, beta_community, beta_hotspot = _transmission(values, days * people, risk.mean)
    return Scenario(
        r0=r0,
        hotspot_weight=weight,
        beta_community=beta_community,
        beta_hotspot=beta_hotspot,
        risk=risk,
        population=people,
        infectious_days=days,
        recovery=values["recovery"],
        initial_infected=values["initial_infected"],
        outbreak_threshold=float(values["outbreak_threshold"]),
        intervention=_intervention(values),
        caution=float(values["caution"]),
    )


@lru_cache(maxsize=1024)
def _risk(family: str, *arguments: Any) -> Risk:
    """Cached, so that scenarios share one object and whatever it has worked out."""
    return arguments[0] if isinstance(arguments[0], Risk) else FAMILIES[family](*arguments)


def _transmission(values: Mapping[str, Any], contacts: float, mean: float) -> tuple[float, float, float, float]:
    """R0, the weight and the two betas, from either pair: R0 = D N (βc + ρ̄² βh)."""
    if values["r0"] is None:
        beta_community, beta_hotspot = float(values["beta_community"]), float(values["beta_hotspot"])
        community, hotspot = contacts * beta_community, contacts * mean**2 * beta_hotspot
        r0 = community + hotspot
        if r0 > MOST_R0:
            raise InputError(f"beta_community: the betas give R0 = {r0:g}, past the limit of {MOST_R0}. Lower them.")
        return r0, hotspot / r0 if r0 else 0.0, beta_community, beta_hotspot

    r0, weight = float(values["r0"]), float(values["hotspot_weight"])
    beta_community, beta_hotspot = (1 - weight) * r0 / contacts, weight * r0 / (contacts * mean**2)
    largest = max(beta_community, beta_hotspot)
    if largest > _ROUNDING:
        name = "beta_hotspot" if largest == beta_hotspot else "beta_community"
        raise InputError(
            f"r0: {r0:g} needs {name} = {largest:.4g}, but a chance cannot exceed 1. With hotspot_weight {weight:g}, "
            f"risk_mean {mean:g}, population {values['population']} and infectious_days {values['infectious_days']:g}, "
            f"the largest R0 is {_round_down(r0 / largest):g}. Lower R0, or raise the population."
        )
    return r0, weight, min(beta_community, 1.0), min(beta_hotspot, 1.0)


def _round_down(number: float) -> float:
    """Four significant digits, never above the number, so that a suggested limit works when typed back."""
    unit = 10.0 ** (math.floor(math.log10(number)) - 3)
    return math.floor(number / unit * (1 + 1e-14)) * unit


def _intervention(values: Mapping[str, Any]) -> Intervention | None:
    day, prevalence = values["intervention_day"], values["intervention_prevalence"]
    if day is None and prevalence is None:
        return None
    named = [values[name] for name in REDUCTIONS]
    reductions = [1.0, 0.0, 0.0] if named == [None] * 3 else [float(value or 0) for value in named]
    delay = None if prevalence is None else values["intervention_delay"] or 0
    return Intervention(day, prevalence, delay, values["intervention_days"], *reductions)
