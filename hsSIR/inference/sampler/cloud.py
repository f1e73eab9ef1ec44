"""The sampler's state: its points, and the fresh draws that were proposed to them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.inference.sampler.resampling import effective_share, log_mean_exp

LogLikelihoods = Callable[[Floats], Floats]
"""For points, one to a row, the old and the new in two columns. They are NaN where a point is cut from the prior."""

_GOOD_ENOUGH = 0.2
"""Effective fresh draws for each point."""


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
        return cls(points, both, traits(points, both), np.column_stack([points, both, np.zeros(len(points))]))

    def towards(self, log_likelihoods: Floats) -> "Cloud":
        """A finished cloud, about to set out for other data, which give its points these log likelihoods."""
        both = np.column_stack([self.log_likelihoods[:, 1], log_likelihoods])
        return Cloud(self.points, both, traits(self.points, both), self.fresh[:0], self.log_evidence)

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
        log_weights = tempered(self.fresh[:, -3:-1], power) + self.fresh[:, -1]
        if np.isneginf(log_weights).all():
            return None
        log_weights = log_weights.clip(max=log_mean_exp(log_weights) + math.log(len(log_weights)) / 2)
        enough = effective_share(log_weights) * len(log_weights) >= _GOOD_ENOUGH * len(self.points)
        return log_weights if enough else None


def traits(points: Floats, log_likelihoods: Floats) -> Floats:
    return np.column_stack([points, log_likelihoods[:, 1]])


def tempered(log_likelihoods: Floats, power: float) -> Floats:
    old, new = log_likelihoods.T
    return new if power == 1 else (1 - power) * old + power * new
