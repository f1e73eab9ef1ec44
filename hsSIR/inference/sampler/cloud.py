"""The sampler's state: its points, and the fresh draws that were proposed to them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.inference.sampler.resampling import effective_share, log_mean_exp

LogLikelihoods = Callable[[Floats], Floats]
"""For points, one to a row, the old and the new in two columns. They are NaN where a point is cut from the prior."""

_GOOD_ENOUGH = 0.2
"""Effective fresh draws for each point."""


class Fresh(NamedTuple):
    """Points that were drawn from a known density, one to a row, which makes them an importance sample."""

    points: Floats
    log_likelihoods: Floats
    """The old and the new."""
    log_prior_over_proposal: Floats

    def packed(self) -> Floats:
        """The fields side by side in one array, which is how a cloud keeps and stores them."""
        return np.column_stack(self)

    @classmethod
    def unpacked(cls, packed: Floats) -> "Fresh":
        points, log_likelihoods, log_ratios = np.split(packed, [-3, -1], axis=1)
        return cls(points, log_likelihoods, log_ratios[:, 0])


@dataclass(frozen=True)
class Cloud:
    """The state of one run. Relatives stay next to each other, so that the order shows how alike they still are."""

    points: Floats
    log_likelihoods: Floats
    origins: Floats
    """The `traits` of the points when this stage began."""
    fresh: Floats
    """This stage's `Fresh` draws, packed."""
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
        return cls(points, both, traits(points, both), Fresh(points, both, np.zeros(len(points))).packed())

    def towards(self, log_likelihoods: Floats) -> "Cloud":
        """A finished cloud, about to set out for other data, which give its points these log likelihoods."""
        both = np.column_stack([self.log_likelihoods[:, 1], log_likelihoods])
        return Cloud(self.points, both, traits(self.points, both), self.fresh[:0], self.log_evidence)

    def at_rest(self) -> "Cloud":
        """A finished cloud, less what only its moves needed."""
        return replace(self, origins=self.origins[:0], fresh=self.fresh[:0], log_mass=self.log_evidence, earlier=None)

    @property
    def origin_points(self) -> Floats:
        return self.origins[:, : self.points.shape[1]]

    @property
    def done(self) -> bool:
        return self.last and self.mixed

    @property
    def log_evidence(self) -> float:
        """The log of a finished cloud's mean likelihood over the whole prior, counting 0 where that is cut."""
        log_weights = self.fresh_weights(1)
        return self.log_mass if log_weights is None else float(log_mean_exp(log_weights))

    def fresh_weights(self, power: float) -> Floats | None:
        """The log weights of the n fresh draws, or None if too few of them are effective.

        They are capped at √n times their mean (Ionides, J. Comput. Graph. Stat. 17, 295, 2008).
        """
        fresh = Fresh.unpacked(self.fresh)
        log_weights = tempered(fresh.log_likelihoods, power) + fresh.log_prior_over_proposal
        if np.isneginf(log_weights).all():
            return None
        log_weights = log_weights.clip(max=log_mean_exp(log_weights) + math.log(len(log_weights)) / 2)
        enough = effective_share(log_weights) * len(log_weights) >= _GOOD_ENOUGH * len(self.points)
        return log_weights if enough else None


def traits(points: Floats, log_likelihoods: Floats) -> Floats:
    """Each point's coordinates and then its new log likelihood: all that is watched for signs of movement."""
    return np.column_stack([points, log_likelihoods[:, 1]])


def tempered(log_likelihoods: Floats, power: float) -> Floats:
    old, new = log_likelihoods.T
    return new if power == 1 else (1 - power) * old + power * new
