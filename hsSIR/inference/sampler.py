"""Sequential Monte Carlo from one posterior to another, which also gives the evidence. It knows nothing of epidemics.

The draws follow prior × old^(1 − power) × new^power, as the power rises from 0 to 1. They are weighted, resampled and
moved. The old likelihood is that of the data seen so far, and so 1 at first. Each draw keeps the estimates with which
it was accepted, so that a noisy but unbiased likelihood still gives the exact posterior.

Some of the proposed moves are fresh draws from a known density, and so an importance sample. Unlike the moving points,
that does not lag where a narrow mode overtakes a broad one. So where it is good enough it gives the evidence, and if it
has found more of that than the points have, the next stage starts from it. Otherwise the points are kept, as they hold
on to a thin arm of the posterior that fresh draws seldom reach.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hsSIR.arrays import Flags, Floats
from hsSIR.inference.mixture import Mixture, Placed
from hsSIR.inference.resampling import effective_share, log_mean_exp, systematic

LogLikelihoods = Callable[[Floats], Floats]
"""For points, one to a row, the old and the new in two columns. They are NaN where a point is cut from the prior."""

_KEPT_SHARE = 0.5
"""Of the effective draws, in each rise of the power."""
_GOOD_ENOUGH = 0.2
"""Effective fresh draws for each point."""
_LAG = 0.5
"""The log evidence by which the fresh draws must lead, to replace the points."""
_MOVES_PER_STEP, _ALONG_AXES = 6, 2
"""The mixtures are fitted once in a step, whose last moves are along the axes."""


class Mixing(NamedTuple):
    """A stage's moves go on, within their limits, until no coordinate has more correlation with where it started."""

    memory: float
    fewest_moves: int
    most_moves: int


class Effort(NamedTuple):
    """Stages at a power of 1 are repeated while the points still drift, which they do along a thin ridge."""

    on_the_way: Mixing
    at_last: Mixing
    most_repeats: int


THOROUGH = Effort(Mixing(0.3, 1, 18), Mixing(0.1, 12, 30), 10)
STEADY = Effort(Mixing(0.3, 1, 6), Mixing(0.3, 6, 12), 3)
"""After a count that changes much."""
ROUGH = Effort(Mixing(0.3, 1, 2), Mixing(0.1, 4, 4), 5)
"""For a pilot, which only has to come near the posterior."""


def brisk(moves: int) -> Effort:
    """For one of many small changes to the data, where the next one's moves carry on the work."""
    return Effort(Mixing(0.3, 1, _MOVES_PER_STEP), Mixing(0.3, min(moves, 4), moves), 0)


@dataclass(frozen=True)
class Cloud:
    """The state of one run. Relatives stay next to each other, so that the order shows how alike they still are."""

    points: Floats
    log_likelihoods: Floats
    origins: Floats
    """The points when this stage began, each followed by its new log likelihood."""
    fresh: Floats
    """This stage's fresh draws: each point, followed by its two log likelihoods and ln(prior/proposal)."""
    log_mass: float = 0.0
    """The evidence at this power, as it was estimated when the stage began."""
    power: float = 0.0
    repeats: int = 0
    last: bool = False
    moves: int = 0
    steps: int = 0
    """Calls of `advance` since the likelihoods changed."""
    mixed: bool = True
    earlier: Floats | None = None
    """The points a step ago, if that was in this stage. They give the mixtures more to go by."""

    @classmethod
    def from_prior(cls, points: Floats, log_likelihoods: Floats) -> "Cloud":
        both = np.column_stack([np.zeros(len(points)), log_likelihoods])
        return cls(points, both, _traits(points, both), np.column_stack([points, both, np.zeros(len(points))]))

    def towards(self, log_likelihoods: Floats) -> "Cloud":
        """A finished cloud, about to set out for other data, which give its points these log likelihoods."""
        both = np.column_stack([self.log_likelihoods[:, 1], log_likelihoods])
        return Cloud(self.points, both, _traits(self.points, both), self.fresh[:0], self.log_evidence)

    def at_rest(self) -> "Cloud":
        """A finished cloud, less what only its moves needed."""
        return replace(self, origins=self.origins[:0], fresh=self.fresh[:0], log_mass=self.log_evidence, earlier=None)

    @property
    def done(self) -> bool:
        return self.last and self.mixed

    @property
    def log_evidence(self) -> float:
        """Of a finished cloud, over the whole prior, with a likelihood of 0 where that is cut."""
        log_weights = self.fresh_weights(1)
        return self.log_mass if log_weights is None else float(log_mean_exp(log_weights))

    def fresh_weights(self, power: float) -> Floats | None:
        """The logarithms for the n fresh draws, if those are good enough.

        They are capped at √n times their mean (Ionides, J. Comput. Graph. Stat. 17, 295, 2008).
        """
        log_weights = _tempered(self.fresh[:, -3:-1], power) + self.fresh[:, -1]
        if np.isneginf(log_weights).all():
            return None
        log_weights = log_weights.clip(max=log_mean_exp(log_weights) + math.log(len(log_weights)) / 2)
        enough = effective_share(log_weights) * len(log_weights) >= _GOOD_ENOUGH * len(self.points)
        return log_weights if enough else None


def _traits(points: Floats, log_likelihoods: Floats) -> Floats:
    return np.column_stack([points, log_likelihoods[:, 1]])


def _drifted(earlier: Cloud, later: Cloud) -> bool:
    """Whether a mean has moved by more than chance, since the earlier cloud's stage began."""
    now = _traits(later.points, later.log_likelihoods)
    return bool((np.abs(now.mean(axis=0) - earlier.origins.mean(axis=0)) > 4 * now.std(axis=0) / len(now) ** 0.5).any())


def _tempered(log_likelihoods: Floats, power: float) -> Floats:
    old, new = log_likelihoods.T
    return new if power == 1 else (1 - power) * old + power * new


def advance(cloud: Cloud, log_likelihoods: LogLikelihoods, generator: Generator, effort: Effort = THOROUGH) -> Cloud:
    """A few moves, in a new stage if the last ones were enough."""
    cloud = replace(cloud, steps=cloud.steps + 1)
    size, dimensions = cloud.points.shape
    if dimensions == 0:
        log_mass = float(log_mean_exp(cloud.log_likelihoods[:, 1]))
        return replace(cloud, fresh=cloud.fresh[:0], log_mass=log_mass, power=1.0, last=True)
    cloud = _next_stage(cloud, generator, effort.most_repeats) if cloud.mixed else cloud
    memory, fewest_moves, most_moves = effort.at_last if cloud.last else effort.on_the_way
    memory = max(memory, 3 / size**0.5)  # less could not be told from chance
    lately = [cloud.points] if cloud.earlier is None else [cloud.points, cloud.earlier]
    mixtures = [Mixture(np.vstack([own[half] for own in lately]), generator) for half in reversed(_halves(size))]
    halves = [mixture.place(cloud.points[half]) for mixture, half in zip(mixtures, _halves(size), strict=True)]
    cloud = replace(cloud, earlier=cloud.points)
    for move in range(_MOVES_PER_STEP):
        if move < _MOVES_PER_STEP - _ALONG_AXES:
            cloud, halves = _move(cloud, halves, log_likelihoods, generator)
        else:
            cloud = _move_along_axes(cloud, log_likelihoods, generator)
        if cloud.moves >= most_moves or (cloud.moves >= fewest_moves and _memory(cloud) < memory):
            last = cloud.last and (cloud.repeats == effort.most_repeats or not _drifted(cloud, cloud))
            return replace(cloud, mixed=True, last=last)
    return cloud


def _halves(size: int) -> tuple[slice, slice]:
    return slice(size // 2), slice(size // 2, size)


def _next_power(power: float, gains: Floats) -> float:
    """By bisection on the logarithm of the rise."""
    gains = gains[np.isfinite(gains)]
    if effective_share((1 - power) * gains) >= _KEPT_SHARE:
        return 1.0
    low, high = -100.0, math.log(1 - power)
    while high - low > 0.01:
        middle = (low + high) / 2
        low, high = (middle, high) if effective_share(math.exp(middle) * gains) >= _KEPT_SHARE else (low, middle)
    return power + math.exp(low)


def _next_stage(cloud: Cloud, generator: Generator, most_repeats: int) -> Cloud:
    size = len(cloud.points)
    old, new = cloud.log_likelihoods.T
    gains = new - old if cloud.power < 1 else np.zeros(size)
    power = _next_power(cloud.power, gains)
    points, log_likelihoods, log_weights = cloud.points, cloud.log_likelihoods, (power - cloud.power) * gains
    log_mass = cloud.log_mass + float(log_mean_exp(log_weights))
    if (fresh := cloud.fresh_weights(power)) is not None and (found := float(log_mean_exp(fresh))) > log_mass + _LAG:
        points, log_likelihoods, log_weights, log_mass = cloud.fresh[:, :-3], cloud.fresh[:, -3:-1], fresh, found
    kept = systematic(log_weights[None], generator, size)
    points, log_likelihoods = points[kept], log_likelihoods[kept]
    stage = Cloud(points, log_likelihoods, _traits(points, log_likelihoods), cloud.fresh[:0], log_mass, power)
    repeats = cloud.repeats + (cloud.power == 1)
    last = power == 1 and (repeats == most_repeats or (repeats > 0 and not _drifted(cloud, stage)))
    return replace(stage, repeats=repeats, last=last, steps=cloud.steps, mixed=False)


def _move(
    cloud: Cloud, halves: list[Placed], log_likelihoods: LogLikelihoods, generator: Generator
) -> tuple[Cloud, list[Placed]]:
    """One Metropolis-Hastings step for every point. Each half moves by the mixture that was fitted to the other."""
    size = len(cloud.points)
    is_fresh = np.arange(size) % 2 == cloud.moves % 2
    steps = np.where(is_fresh, 1, _short_steps(size, generator))
    offers = [own.propose(steps[half], generator) for own, half in zip(halves, _halves(size), strict=True)]
    proposed = np.vstack([own.points() for own in offers])
    before, after = _prior_over_mixture(cloud.points, halves), _prior_over_mixture(proposed, offers)
    moved, found, accepted = _decide(cloud, proposed, after - before, log_likelihoods, generator)
    fresh = np.vstack([cloud.fresh, np.column_stack([proposed, found, after])[is_fresh]])
    halves = [own.taking(offer, accepted[half]) for own, offer, half in zip(halves, offers, _halves(size), strict=True)]
    return replace(moved, fresh=fresh), halves


def _move_along_axes(cloud: Cloud, log_likelihoods: LogLikelihoods, generator: Generator) -> Cloud:
    """Each point changes one coordinate, by a step that leaves the prior as it is.

    Where a parameter stops mattering the posterior has an arm along its axis, which the mixtures are slow to find.
    """
    size, dimensions = cloud.points.shape
    at, steps = (np.arange(size), generator.integers(dimensions, size=size)), _short_steps(size, generator)
    proposed = cloud.points.copy()
    proposed[at] = np.sqrt(1 - steps**2) * proposed[at] + steps * generator.standard_normal(size)
    return _decide(cloud, proposed, np.zeros(size), log_likelihoods, generator)[0]


def _short_steps(size: int, generator: Generator) -> Floats:
    return np.exp(generator.uniform(np.log(0.1), 0, size))


def _decide(
    cloud: Cloud, proposed: Floats, log_odds: Floats, log_likelihoods: LogLikelihoods, generator: Generator
) -> tuple[Cloud, Floats, Flags]:
    """The moved cloud, the proposals' log likelihoods, and which were accepted. `log_odds` lack only the likelihood."""
    found = log_likelihoods(proposed)
    found = np.where(np.isnan(found), -np.inf, found)
    log_odds = log_odds + _tempered(found, cloud.power) - _tempered(cloud.log_likelihoods, cloud.power)
    accepted = -generator.standard_exponential(len(found)) < log_odds
    points = np.where(accepted[:, None], proposed, cloud.points)
    kept = np.where(accepted[:, None], found, cloud.log_likelihoods)
    return replace(cloud, points=points, log_likelihoods=kept, moves=cloud.moves + 1), found, accepted


def _prior_over_mixture(points: Floats, halves: list[Placed]) -> Floats:
    return -np.vecdot(points, points) / 2 - np.concatenate([own.log_density for own in halves])


def _memory(cloud: Cloud) -> float:
    before, after = (own - own.mean(axis=0) for own in (cloud.origins[:, :-1], cloud.points))
    scale = np.sqrt((before**2).sum(axis=0) * (after**2).sum(axis=0))
    return float(np.max((before * after).sum(axis=0) / scale)) if scale.all() else 1.0
