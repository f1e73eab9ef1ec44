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
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hsSIR.arrays import Floats
from hsSIR.inference.sampler.cloud import Cloud, Fresh, LogLikelihoods, traits
from hsSIR.inference.sampler.moves import move_along_axes, move_by_mixtures, place
from hsSIR.inference.sampler.resampling import effective_share, log_mean_exp, systematic

_KEPT_SHARE = 0.5
"""Of the effective draws, in each rise of the power."""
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
FURTHER = Effort(Mixing(0.3, 1, 6), Mixing(0.1, 18, 18), 0)
"""For runs that have taken in all the data, but do not yet agree."""
ROUGH = Effort(Mixing(0.3, 1, 2), Mixing(0.1, 4, 4), 5)
"""For a pilot, which only has to come near the posterior."""


def brisk(moves: int) -> Effort:
    """For one of many small changes to the data, where the next one's moves carry on the work."""
    return Effort(Mixing(0.3, 1, 3), Mixing(0.3, min(moves, 4), moves), 0)


def _drifted(earlier: Cloud, later: Cloud) -> bool:
    """Whether a mean has moved by more than chance, since the earlier cloud's stage began."""
    now = traits(later.points, later.log_likelihoods)
    return bool((np.abs(now.mean(axis=0) - earlier.origins.mean(axis=0)) > 4 * now.std(axis=0) / len(now) ** 0.5).any())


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
    halves = place(cloud, generator)
    cloud = replace(cloud, earlier=cloud.points)
    for move in range(_MOVES_PER_STEP):
        if move < _MOVES_PER_STEP - _ALONG_AXES:
            cloud, halves = move_by_mixtures(cloud, halves, log_likelihoods, generator)
        else:
            cloud = move_along_axes(cloud, log_likelihoods, generator)
        if cloud.moves >= most_moves or (cloud.moves >= fewest_moves and _memory(cloud) < memory):
            last = cloud.last and (cloud.repeats == effort.most_repeats or not _drifted(cloud, cloud))
            return replace(cloud, mixed=True, last=last)
    return cloud


def _next_power(power: float, gains: Floats) -> float:
    """The highest power that keeps enough effective draws, found by bisection on the logarithm of the rise."""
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
    fresh_weights = cloud.fresh_weights(power)
    if fresh_weights is not None and (fresh_mass := float(log_mean_exp(fresh_weights))) > log_mass + _LAG:
        fresh = Fresh.unpacked(cloud.fresh)
        points, log_likelihoods = fresh.points, fresh.log_likelihoods
        log_weights, log_mass = fresh_weights, fresh_mass
    kept = systematic(log_weights[None], generator, size)
    points, log_likelihoods = points[kept], log_likelihoods[kept]
    stage = Cloud(points, log_likelihoods, traits(points, log_likelihoods), cloud.fresh[:0], log_mass, power)
    repeats = cloud.repeats + (cloud.power == 1)
    last = power == 1 and (repeats == most_repeats or (repeats > 0 and not _drifted(cloud, stage)))
    return replace(stage, repeats=repeats, last=last, steps=cloud.steps, mixed=False)


def _memory(cloud: Cloud) -> float:
    """The highest correlation of any coordinate with its value when the stage began."""
    before, after = (points - points.mean(axis=0) for points in (cloud.origin_points, cloud.points))
    scale = np.sqrt((before**2).sum(axis=0) * (after**2).sum(axis=0))
    return float(np.max((before * after).sum(axis=0) / scale)) if scale.all() else 1.0
