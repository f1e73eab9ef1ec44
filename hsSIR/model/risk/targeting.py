"""Whom a vaccination chooses: v(ρ), and the distributions of risk among the chosen and the rest."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import TINY, Floats
from hsSIR.model.measures import Vaccination
from hsSIR.model.risk import Risk
from hsSIR.model.risk.quadrature import Rule

MOST_OFFER = 1e300
"""A κ at which everyone who ever visits is reached."""
_ENDS = (1e-100, 1 - 1e-12)


class Targeting(NamedTuple):
    """`chance` is v(ρ). The weights of the two fine rules add up to the share chosen, and to the rest."""

    chance: Callable[[Floats], Floats]
    chosen: Rule
    rest: Rule


def at_the_door(atoms: Rule, offer: float) -> Rule:
    """The rule of the people who are reached by v(ρ) = 1 − e^{−κρ}."""
    return Rule(atoms.nodes, atoms.weights * -np.expm1(-offer * atoms.nodes))


def _in_highest(risk: Risk, share: float, risks: Floats) -> Floats:
    """v(ρ) for the highest share. Risks next to 0 or 1 are tied by rounding, and share their end's doses."""
    at_zero, below_one = risk.below(np.array(_ENDS)).tolist()
    lowest = np.clip((share - (1 - at_zero)) / max(at_zero, TINY), 0, 1)
    highest = min(share / max(1 - below_one, TINY), 1)
    between = risks > risk.quantile(np.array([1 - share]))[0]
    return np.select([risks <= _ENDS[0], risks >= _ENDS[1]], [lowest, highest], between)


@lru_cache(maxsize=256)
def targeting(risk: Risk, target: str, share: float) -> Targeting:
    """Whom `visitors` or `highest_risk` chooses, for a share strictly between 0 and 1."""
    if target == "highest_risk":
        rest, chosen = risk.split(share)
        if risk.continuous:
            return Targeting(partial(_in_highest, risk, share), chosen, rest)
        quantile = chosen.nodes[0]
        tied = [rule.weights[rule.nodes == quantile].sum() for rule in (chosen, rest)]
        tie = tied[0] / sum(tied) if sum(tied) else 0.0
        return Targeting(lambda risks: np.where(risks == quantile, tie, risks > quantile), chosen, rest)

    atoms, offer = risk.finest, offer_for(risk, share)
    rest = Rule(atoms.nodes, atoms.weights * np.exp(-offer * atoms.nodes))
    return Targeting(lambda risks: -np.expm1(-offer * risks), at_the_door(atoms, offer), rest)


@lru_cache(maxsize=256)
def offer_for(risk: Risk, share: float) -> float:
    """The κ that reaches a share of people at the door."""
    from scipy.optimize import brentq

    atoms = risk.finest

    def excess(log_offer: float) -> float:
        return float(at_the_door(atoms, math.exp(log_offer)).weights.sum() - share)

    limit = math.log(MOST_OFFER)
    return MOST_OFFER if excess(limit) <= 0 else math.exp(brentq(excess, math.log(share) - 1, limit, xtol=1e-14))


def chance_of_dose(risk: Risk, campaign: Vaccination, risks: Floats) -> Floats:
    """v(ρ)."""
    if campaign.by_risk:
        return targeting(risk, campaign.target, campaign.share).chance(risks)
    return np.full(risks.shape, campaign.share)
