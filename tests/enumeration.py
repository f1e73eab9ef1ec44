"""Exact probabilities for a handful of people, by following every way in which each day can go.

It shares no code with the package.
"""

import functools
import itertools
from collections import defaultdict
from typing import NamedTuple


class Person(NamedTuple):
    risk: float
    home: int
    level: float
    """Their susceptibility."""
    state: object
    """The number of their stage from 0, or else "S", "R", or "V" for immunized."""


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
    susceptibility: tuple = ((1, 1),)
    infectiousness: tuple = ((1, 1),)
    """Both as pairs of a value and its chance."""
    changing_habit: float = 0
    waning: float = 0
    run_days: int | None = None

    def is_infectious(self, state):
        return isinstance(state, int) and state >= self.latent

    def visits(self, person):
        return [
            person.risk * (self.loyalty * (person.home == at) + (1 - self.loyalty) * share)
            for at, share in enumerate(self.shares)
        ]


def combined(choices):
    """Each way of picking one (value, chance) from every list, whatever the order, with its chance."""
    ways = {(): 1.0}
    for options in choices:
        longer = defaultdict(float)
        for (way, weight), (value, chance) in itertools.product(ways.items(), options):
            if chance > 0:
                longer[tuple(sorted((*way, value), key=str))] += weight * chance
        ways = longer
    return ways


def day_zero(town, people):
    homes = town.shares if town.loyalty else (1,)
    kinds = [
        ((risk, home, level), of_risk * of_home * of_level)
        for risk, of_risk in town.risks.items()
        for home, of_home in enumerate(homes)
        for level, of_level in town.susceptibility
    ]
    return combined(
        [(Person(*kind, state), chance) for kind, chance in kinds]
        for state in [town.latent] * town.first_cases + ["S"] * (people - town.first_cases)
    )


def immune(town, person, state):
    """Unless they can turn susceptible, nothing else about them matters any more."""
    return person._replace(state=state) if town.waning else Person(0, 0, 0, state)


def morning(town, people, day):
    def fates(person):
        chance = town.immunizing(person.risk, day) if town.immunizing and person.state == "S" else 0
        return [(immune(town, person, "V"), chance), (person, 1 - chance)]

    return combined(map(fates, people))


def fates_by_day(town, person, sources, day):
    """`sources` has the place and the infectiousness of everyone who is infectious."""
    if person.state == "S":
        community, hotspot = town.factor(day) if town.factor else (1, 1)
        spared = 1 - town.imports[day] if day < len(town.imports) else 1
        at_home = spared * (1 - community * town.beta_community) ** sum(weight for _, weight in sources)
        at_hotspot = sum(
            visit * (1 - (1 - hotspot * beta) ** (person.level * sum(w for place, w in sources if place == at)))
            for at, (visit, beta) in enumerate(zip(town.visits(person), town.betas, strict=True))
        )
        moving, goal = 1 - at_home**person.level * (1 - at_hotspot), person._replace(state=0)
    elif person.state in ("R", "V"):
        moving, goal = town.waning, person._replace(state="S")
    else:
        last = person.state + 1 == len(town.leaving)
        moving = town.leaving[person.state]
        goal = immune(town, person, "R") if last else person._replace(state=person.state + 1)
    return [(goal, moving), (person, 1 - moving)]


def habits(town, person):
    changing = 0 if isinstance(person.state, int) or not person.level else town.changing_habit
    return [(person, 1 - changing), *((person._replace(risk=risk), changing * w) for risk, w in town.risks.items())]


def next_morning(town, people, day):
    """The chance of each set of people, together with the number of them who were infected today."""
    outings = [
        [
            ((place, weight), of_place * of_weight)
            for place, of_place in (*enumerate(town.visits(person)), (None, 1 - sum(town.visits(person))))
            for weight, of_weight in town.infectiousness
        ]
        for person in people
        if town.is_infectious(person.state)
    ]
    after = defaultdict(float)
    for sources, chance in combined(outings).items():
        fates = [
            [
                ((at_night, person.state == "S" and by_day.state == 0), first * second)
                for by_day, first in fates_by_day(town, person, sources, day)
                for at_night, second in habits(town, by_day)
            ]
            for person in people
        ]
        for way, of_way in combined(fates).items():
            after[tuple(person for person, _ in way), sum(infected for _, infected in way)] += chance * of_way
    return after


def final_and_peak_sizes(town, people):
    """Their joint distribution."""
    ended = defaultdict(float)
    states = {(everyone, town.first_cases, 0): chance for everyone, chance in day_zero(town, people).items()}
    day = 0
    while sum(states.values()) > 1e-7:
        following, tomorrow = defaultdict(float), functools.cache(functools.partial(next_morning, town, day=day))
        for (everyone, cases, peak), weight in states.items():
            peak = max(peak, sum(town.is_infectious(person.state) for person in everyone))
            over = day >= len(town.imports) and not any(isinstance(person.state, int) for person in everyone)
            if over or day == town.run_days:
                ended[cases, peak] += weight
                continue
            for dosed, first in morning(town, everyone, day).items():
                for (after, infected), second in tomorrow(dosed).items():
                    following[after, cases + infected, peak] += weight * first * second
        states, day = following, day + 1
    return ended
