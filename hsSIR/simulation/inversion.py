"""Binomial draws with small means, by inverting the distribution function for a whole array at once.

NumPy uses the same method below a mean of 30, but one draw at a time, with a division in every step. Taking each
step for all draws together is about twice as fast, and the engine spends most of its time here.
"""

from itertools import pairwise

import numpy as np

from hsSIR.arrays import Counts, Floats

LARGEST_MEAN = 30
_STAGES = (1, 4, 9, 16, 24, 32, 40, 48, 64, 120)
"""The first term of each stage. Past the last, less than 10⁻³⁰ of the distribution is left."""


def invert_binomial(trials: Counts, chance: Floats, uniform: Floats) -> Counts:
    """The smallest k with P(X ≤ k) ≥ uniform, for chances up to 1/2 and means up to LARGEST_MEAN.

    It takes P(X = k) = P(X = k − 1) × ((n + 1)/k − 1) × odds off the uniform until none is left, and drops finished
    draws between stages.
    """
    term = np.exp(trials * np.log1p(-chance))
    left = uniform - term
    draws = np.zeros(len(trials), dtype=np.int64)
    pending = (left > 0).nonzero()[0]
    term, left, odds = term[pending], left[pending], chance[pending]
    odds /= 1 - odds
    scale = (trials[pending] + 1) * odds
    for start, stop in pairwise(_STAGES):
        if len(pending) == 0:
            break
        ratio, beyond = np.empty_like(term), np.empty((stop - start, len(term)), dtype=bool)
        for k, row in enumerate(beyond, start):
            np.multiply(scale, 1 / k, ratio)
            ratio -= odds
            term *= ratio
            left -= term
            np.greater(left, 0.0, row)
        draws[pending] = np.add.reduce(beyond.view(np.uint8), axis=0, dtype=np.uint8, initial=start)
        going = beyond[-1].nonzero()[0]
        pending, term, left, odds, scale = pending[going], term[going], left[going], odds[going], scale[going]
    draws[pending] = np.minimum(_STAGES[-1], trials[pending])  # rounding leaves a crumb about once in 10¹⁵ draws
    return draws
