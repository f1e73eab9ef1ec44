"""Metropolis-Hastings moves of all the points of a cloud, which leave its tempered posterior as it is."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from hsSIR.arrays import Flags, Floats
from hsSIR.inference.sampler.cloud import Cloud, Fresh, LogLikelihoods, tempered
from hsSIR.inference.sampler.mixture import Mixture, Placed


def _halves(size: int) -> tuple[slice, slice]:
    return slice(size // 2), slice(size // 2, size)


def place(cloud: Cloud, generator: Generator) -> list[Placed]:
    """Each half of the points, as a mixture that was fitted to the other half sees it."""
    size = len(cloud.points)
    lately = [cloud.points] if cloud.earlier is None else [cloud.points, cloud.earlier]
    mixtures = [Mixture(np.vstack([points[half] for points in lately]), generator) for half in reversed(_halves(size))]
    return [mixture.place(cloud.points[half]) for mixture, half in zip(mixtures, _halves(size), strict=True)]


def move_by_mixtures(
    cloud: Cloud, halves: list[Placed], log_likelihoods: LogLikelihoods, generator: Generator
) -> tuple[Cloud, list[Placed]]:
    """One Metropolis-Hastings step for every point. Each half moves by the mixture that was fitted to the other."""
    size = len(cloud.points)
    is_fresh = np.arange(size) % 2 == cloud.moves % 2
    steps = np.where(is_fresh, 1, _short_steps(size, generator))
    offers = [placed.propose(steps[half], generator) for placed, half in zip(halves, _halves(size), strict=True)]
    proposed = np.vstack([offer.points() for offer in offers])
    before, after = _prior_over_mixture(cloud.points, halves), _prior_over_mixture(proposed, offers)
    moved, found, accepted = _decide(cloud, proposed, after - before, log_likelihoods, generator)
    fresh = np.vstack([cloud.fresh, Fresh(proposed, found, after).packed()[is_fresh]])
    halves = [
        placed.taking(offer, accepted[half]) for placed, offer, half in zip(halves, offers, _halves(size), strict=True)
    ]
    return replace(moved, fresh=fresh), halves


def move_along_axes(cloud: Cloud, log_likelihoods: LogLikelihoods, generator: Generator) -> Cloud:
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
    log_odds = log_odds + tempered(found, cloud.power) - tempered(cloud.log_likelihoods, cloud.power)
    accepted = -generator.standard_exponential(len(found)) < log_odds
    points = np.where(accepted[:, None], proposed, cloud.points)
    kept = np.where(accepted[:, None], found, cloud.log_likelihoods)
    return replace(cloud, points=points, log_likelihoods=kept, moves=cloud.moves + 1), found, accepted


def _prior_over_mixture(points: Floats, halves: list[Placed]) -> Floats:
    return -np.vecdot(points, points) / 2 - np.concatenate([placed.log_density for placed in halves])
