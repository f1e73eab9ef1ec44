"""Whom a vaccination chooses: v(ρ), and the distributions of risk among the chosen and the rest."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.errors import InputError
from hsSIR.model.measures import Vaccination
from hsSIR.model.risk import Risk
from hsSIR.model.risk.quadrature import Rule
from hsSIR.model.scenario import Scenario

MOST_OFFER = 1e300
"""A κ at which everyone who ever visits is reached."""


class Targeting(NamedTuple):
    """`chance` is v(ρ). The weights of the two fine rules add up to the share chosen, and to the rest."""

    chance: Callable[[Floats], Floats]
    chosen: Rule
    rest: Rule


def at_the_door(atoms: Rule, offer: float) -> Rule:
    """Those reached by v(ρ) = 1 − e^{−κρ}."""
    return Rule(atoms.nodes, atoms.weights * -np.expm1(-offer * atoms.nodes))


@lru_cache(maxsize=256)
def targeting(risk: Risk, target: str, share: float) -> Targeting:
    """For `visitors` or `highest_risk`, and a share strictly between 0 and 1."""
    if target == "highest_risk":
        rest, chosen = risk.split(share)
        quantile = chosen.nodes[0] if not risk.continuous else risk.quantile(np.array([1 - share]))[0]
        tied = [rule.weights[rule.nodes == quantile].sum() for rule in (chosen, rest)]
        tie = tied[0] / sum(tied) if sum(tied) else 0.0
        return Targeting(lambda own: np.where(own == quantile, tie, own > quantile), chosen, rest)

    from scipy.optimize import brentq

    atoms = risk.finest
    reachable = at_the_door(atoms, MOST_OFFER).weights.sum()
    if share > reachable + 1e-12:
        raise InputError(
            f"vaccination_share: only {reachable:.6g} of people ever visit, so {share:g} cannot be reached at the "
            "door. Lower it, or use another vaccination_target."
        )

    def excess(log_offer: float) -> float:
        return float(at_the_door(atoms, math.exp(log_offer)).weights.sum() - share)

    limit = math.log(MOST_OFFER)
    offer = MOST_OFFER if excess(limit) <= 0 else math.exp(brentq(excess, math.log(share) - 1, limit, xtol=1e-14))
    rest = Rule(atoms.nodes, atoms.weights * np.exp(-offer * atoms.nodes))
    return Targeting(lambda own: -np.expm1(-offer * own), at_the_door(atoms, offer), rest)


def goes_by_risk(plan: Vaccination) -> bool:
    return plan.target != "everyone" and 0 < plan.share < 1


def chance_of_dose(scenario: Scenario, risks: Floats) -> Floats:
    """v(ρ)."""
    plan = scenario.vaccination
    if plan and goes_by_risk(plan):
        return targeting(scenario.risk, plan.target, plan.share).chance(risks)
    return np.full(risks.shape, plan.share if plan else 0.0)
