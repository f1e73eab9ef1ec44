"""Binomial draws at chances that never change, looked up rather than computed.

The range of the uniform is cut into slots. Most slots hold no step of the distribution function, so that all their
uniforms invert to one count.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hsSIR.arrays import Counts, Floats
from hsSIR.model.risk.quadrature import Rule
from hsSIR.simulation.inversion import LARGEST_MEAN

NOT_LISTED = -1
_SLOTS = 256
_TRIALS = 128
"""The table knows fewer trials than this."""


def look_up(rule: Rule, trials: Counts, uniform: Floats) -> NDArray[np.int8]:
    """What inversion would draw for each cell, or NOT_LISTED. A cell's chance is the node of its column."""
    rows = np.minimum(trials, _TRIALS) * len(rule) + np.arange(len(rule))
    return _table(rule).take(rows * _SLOTS + (uniform * _SLOTS).astype(np.int64))


@lru_cache(maxsize=32)
def _table(rule: Rule) -> NDArray[np.int8]:
    """The draw for each number of trials, node and slot, or NOT_LISTED."""
    rarer = np.minimum(rule.nodes, 1 - rule.nodes)
    trials = np.arange(_TRIALS + 1)[:, None]
    at_most = np.ones((_TRIALS + 1, _TRIALS // 2 + 16, len(rule)))  # P(X ≤ k), by Pascal's rule, well past any mean
    for fewer, more in pairwise(at_most):
        np.multiply(fewer, 1 - rarer, out=more)
        more[1:] += fewer[:-1] * rarer
    rows = (trials * len(rule) + np.arange(len(rule)))[:, None]
    places = rows * (_SLOTS + 1) + (at_most * _SLOTS).round(9).astype(np.int64)
    steps = np.bincount(places.ravel(), minlength=rows.size * (_SLOTS + 1)).astype(np.int8)
    steps = steps.reshape(_TRIALS + 1, len(rule), -1)[..., :_SLOTS]
    table = steps.cumsum(axis=2, dtype=np.int8)
    table[:, rule.nodes > 0.5] = trials[:, None] - table[:, rule.nodes > 0.5]
    table[steps > 0] = table[trials * rarer > LARGEST_MEAN] = table[_TRIALS] = NOT_LISTED
    return table
