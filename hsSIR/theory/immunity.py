"""Herd immunity: the share of people at which the growth factor falls to 1."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from hsSIR.arrays import Floats
from hsSIR.model.growth import growth_factor
from hsSIR.model.risk.quadrature import Rule
from hsSIR.model.risk.targeting import MOST_OFFER, at_the_door
from hsSIR.model.scenario import Scenario
from hsSIR.stepping.nodes import theory_rule
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline
from hsSIR.theory.final_size import Kinds, cases_to_come

THRESHOLDS = ("threshold_everyone", "threshold_visitors", "threshold_highest_risk", "threshold_infection")
_USUAL_TRIES = 10
"""The epidemics solved in finding the threshold by infection, which is most of the work."""


def _root(growth: Callable[[float], float], least: float, most: float) -> float:
    """The point at which a falling growth factor is 1, or NaN if it stays above."""
    at_most = growth(most)
    if at_most >= 1:
        return most if at_most <= 1 + 1e-12 else math.nan
    return float(brentq(lambda x: growth(x) - 1, least, most, xtol=1e-11))


def thresholds(scenario: Scenario, efficacy: float, tell: Callable[[float], None]) -> dict[str, float]:
    """The four thresholds as shares of people, under the rates of day 0. NaN means that no share would do.

    With many hot spots that takes seconds, so it will `tell` the share of the work that is done.
    """
    stack = Stack([scenario], [theory_rule(scenario)])
    risk = scenario.risk
    contacts = Timeline(stack).betas().contacts(stack.infectious_days)
    everyone = stack.moments(stack.weights)
    growth = float(growth_factor(contacts, everyone)[0])
    if growth <= 1 + 1e-12:
        return dict.fromkeys(THRESHOLDS, 0.0)

    def growth_without(chosen: Rule) -> float:
        immune = efficacy * scenario.population * np.outer(stack.homes, [chosen.moment(order) for order in range(3)])
        return float(growth_factor(contacts, (everyone - immune).clip(min=0))[0])

    atoms = risk.finest
    log_offer = _root(lambda log: growth_without(at_the_door(atoms, math.exp(log))), -40, math.log(MOST_OFFER))
    kinds = Kinds.of(stack)
    susceptible = everyone[:, :, :1] * kinds.share[:, None, :]

    def cases(scale: float) -> Floats:
        """The cases by home and kind of an epidemic from a vanishing seed, with both betas scaled."""
        scaled = contacts._replace(community=scale * contacts.community, hotspot=scale * contacts.hotspot)
        return cases_to_come(kinds, susceptible, scaled, np.zeros((1, 1 + stack.homes.shape[1])))

    tries = itertools.count()

    def growth_after(scale: float) -> float:
        tell(min(next(tries) / _USUAL_TRIES, 0.95))
        return float(growth_factor(contacts, kinds.weighted_moments(susceptible - cases(scale)))[0])

    at_random = 1 - 1 / growth
    shares = (
        at_random / efficacy if at_random <= efficacy else math.nan,
        float(at_the_door(atoms, math.exp(log_offer)).weights.sum()),
        _root(lambda share: growth_without(risk.split(share)[1]) if share else growth, 0, 1),
        float(cases(_root(growth_after, 1 / growth, 1)).sum() / scenario.population),
    )
    return dict(zip(THRESHOLDS, shares, strict=True))
