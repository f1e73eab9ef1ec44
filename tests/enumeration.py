"""Exact probabilities for a handful of people, by following every way in which each day can go.

It shares no code with the package. A person is a risk, a usual place and a state: "S", "V" for immunized, "R", or the
number of their stage from 0.
"""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple


class Town(NamedTuple):
    """`leaving` is the daily chance of leaving each stage, of which the first `latent` are not infectious."""

    risks: dict
    beta_community: float
    betas: tuple
    shares: tuple = (1,)
    loyalty: float = 0
    leaving: tuple = (1,)
    latent: int = 0
    immunizing: object = None
    """From a risk and a day to the chance that a susceptible becomes immune that morning."""
    factor: object = None
    """From a day to the factors on beta_community and on the hot spots' betas."""
    imports: tuple = ()
    """For each of the first days, the chance that a susceptible is infected from outside."""
    first_cases: int = 1

    def is_infectious(self, state):
        return isinstance(state, int) and state >= self.latent

    def visits(self, risk, home):
        return [risk * (self.loyalty * (home == at) + (1 - self.loyalty) * own) for at, own in enumerate(self.shares)]


def combined(choices):
    """Each way of picking one (value, chance) from every list, whatever the order, with its chance."""
    ways = {(): 1.0}
    for own in choices:
        longer = defaultdict(float)
        for (way, weight), (value, chance) in itertools.product(ways.items(), own):
            if chance > 0:
                longer[tuple(sorted((*way, value), key=str))] += weight * chance
        ways = longer
    return ways


def day_zero(town, people):
    homes = town.shares if town.loyalty else (1,)
    kinds = [((risk, home), weight * own) for risk, weight in town.risks.items() for home, own in enumerate(homes)]
    return combined(
        [((*kind, state), chance) for kind, chance in kinds]
        for state in [town.latent] * town.first_cases + ["S"] * (people - town.first_cases)
    )


def morning(town, people, day):
    def fates(risk, home, state):
        chance = town.immunizing(risk, day) if town.immunizing and state == "S" else 0
        return [((0, 0, "V"), chance), ((risk, home, state), 1 - chance)]

    return combined(fates(*person) for person in people)


def evening(town, people, day=0):
    community, hotspot = town.factor(day) if town.factor else (1, 1)
    spared = 1 - town.imports[day] if day < len(town.imports) else 1
    ill = [town.visits(risk, home) for risk, home, state in people if town.is_infectious(state)]
    after = defaultdict(float)
    for places, chance in combined([*enumerate(visits), (None, 1 - sum(visits))] for visits in ill).items():
        caught = [1 - (1 - hotspot * beta) ** places.count(at) for at, beta in enumerate(town.betas)]
        fates = []
        for risk, home, state in people:
            if state == "S":
                at_hotspot = sum(map(math.prod, zip(town.visits(risk, home), caught, strict=True)))
                moving, goal = (
                    1 - spared * (1 - community * town.beta_community) ** len(ill) * (1 - at_hotspot),
                    (risk, home, 0),
                )
            elif state in ("R", "V"):
                moving, goal = 0, None
            else:
                moving, goal = (
                    town.leaving[state],
                    (risk, home, state + 1) if state + 1 < len(town.leaving) else (0, 0, "R"),
                )
            fates.append([(goal, moving), ((risk, home, state), 1 - moving)])
        for way, own in combined(fates).items():
            after[way] += chance * own
    return after


def final_and_peak_sizes(town, people):
    """Their joint distribution."""
    ended, states = defaultdict(float), {(own, 0): chance for own, chance in day_zero(town, people).items()}
    day = 0
    while sum(states.values()) > 1e-7:
        following = defaultdict(float)
        for (own, peak), weight in states.items():
            peak = max(peak, sum(town.is_infectious(state) for _, _, state in own))
            if day >= len(town.imports) and not any(isinstance(state, int) for _, _, state in own):
                ended[sum(state == "R" for _, _, state in own), peak] += weight
                continue
            for dosed, first in morning(town, own, day).items():
                for after, second in evening(town, dosed, day).items():
                    following[after, peak] += weight * first * second
        states, day = following, day + 1
    return ended
