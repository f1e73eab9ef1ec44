"""R0, the hot spot's weight and the two betas, from any pair of them."""

import math
from collections.abc import Mapping
from operator import attrgetter
from typing import Any

import numpy as np

from hsSIR.model.columns import Number, Refusals, as_float, each, is_column, rounded
from hsSIR.model.growth import amplification
from hsSIR.model.parameters import MOST_R0

_ROUNDING = 1 + 1e-12


def transmission(
    values: Mapping[str, Any], days: Number, risk: Any, hotspots: Any, refusals: Refusals
) -> dict[str, Number]:
    """R0 = D N (βc + ρ̄² βh)."""
    contacts, mean = days * values["population"], each(attrgetter("mean"), risk)
    stated = "r0" if values["r0"] is not None else "r_star" if values["r_star"] is not None else "beta_hotspot"
    if stated == "beta_hotspot":
        beta_community, beta_hotspot = as_float(values["beta_community"]), as_float(values["beta_hotspot"])
        community, hotspot = contacts * beta_community, contacts * mean**2 * beta_hotspot
        r0 = community + hotspot
        refusals.refuse(
            r0 > MOST_R0,
            lambda: f"beta_community: the betas give R0 = {r0:g}, past the limit of {MOST_R0}. Lower them.",
        )
        weight = hotspot / r0 if np.any(r0) else 0.0
    else:
        r0, weight = as_float(values[stated]), as_float(values["hotspot_weight"])
        if stated == "r_star":
            r0 = rounded(r0 / amplification(weight, each(attrgetter("unevenness"), risk), hotspots), 14)
        beta_community, beta_hotspot = (1 - weight) * r0 / contacts, weight * r0 / (contacts * mean**2)
    at_worst = beta_hotspot * each(attrgetter("highest_intensity"), hotspots)

    def too_high() -> str:
        name, largest = ("beta_hotspot", at_worst) if at_worst >= beta_community else ("beta_community", beta_community)
        if name == "beta_hotspot" and hotspots.count > 1:
            name = f"the beta of hot spot {hotspots.names[hotspots.intensities.argmax()]}"
        r_star = f" (r_star {_round_down(values[stated] / largest):g})" if stated == "r_star" else ""
        return (
            f"{stated}: {values[stated]:g} needs {name} = {largest:.4g}, but a chance cannot exceed 1. With "
            f"hotspot_weight {weight:g}, risk_mean {mean:g}, population {values['population']} and infectious_days "
            f"{days:g}, the largest R0 is {_round_down(r0 / largest):g}{r_star}. Lower it, or raise the population."
        )

    refusals.refuse((beta_community > _ROUNDING) | (at_worst > _ROUNDING), too_high)
    betas = {"beta_community": _at_most_one(beta_community), "beta_hotspot": _at_most_one(beta_hotspot)}
    return {"r0": r0, "hotspot_weight": weight, **betas}


def _at_most_one(beta: Number) -> Number:
    return beta.clip(max=1) if is_column(beta) else min(beta, 1.0)


def _round_down(number: float) -> float:
    """Four significant digits, never above the number, so that a suggested limit works when typed back."""
    unit = 10.0 ** (math.floor(math.log10(number)) - 3)
    return math.floor(number / unit * (1 + 1e-14)) * unit
