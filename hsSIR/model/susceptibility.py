"""Quadrature over susceptibility σ, which is Gamma with mean 1 and variance c. Its nodes are called levels.

σ enters every model through averages like E[e^{−Bσ}] = (1 + cB)^(−1/c), where B is the sum of the hazards met so far.
"""

import math
from functools import lru_cache

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.model.risk.quadrature import Rule, grade, legendre_panels

_SIZES = (2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64)
LEAST_VARIANCE = 1e-12
"""Stands in for 0 in a column of variances."""
_TRIED = np.append(0, 0.5 ** np.arange(0, 24, 0.5))
"""The shares of the greatest hazard at which a rule is tested."""


@lru_cache(maxsize=1024)
def levels_for(variance: float, doublings: int, tolerance: float) -> Rule:
    """A small rule that gets those averages right, to an absolute `tolerance`, for every B up to 2^doublings."""
    levels = gauss_levels(np.array([variance]), np.array([2.0**doublings]), tolerance, or_largest=False)
    return _graded(variance, doublings) if levels is None else Rule(levels.nodes[0], levels.weights[0])


def gauss_levels(variance: Floats, hazard: Floats, tolerance: float, *, or_largest: bool = True) -> Rule | None:
    """The smallest Gauss rules that do so up to each `hazard`, with a row for each variance."""
    variance = np.maximum(variance, LEAST_VARIANCE)
    hazards = hazard[:, None] * _TRIED
    exact = np.exp(-np.log1p(variance[:, None] * hazards) / variance[:, None])
    leaves_nobody = np.expm1(-variance * math.log(tolerance)) / variance
    tilt = np.sqrt(1 + variance * np.minimum(hazard, leaves_nobody))
    hardest = [int(np.argmax(tilt)), int(np.argmax(hazard))]
    for size in _SIZES:
        tried = _tilted_laguerre(1 / variance[hardest], tilt[hardest], size)
        escapes = np.einsum("rbl,rl->rb", np.exp(-hazards[hardest, :, None] * tried.nodes[:, None]), tried.weights)
        if np.abs(escapes - exact[hardest]).max() <= tolerance:
            return _tilted_laguerre(1 / variance, tilt, size)
    return _tilted_laguerre(1 / variance, tilt, _SIZES[-1]) if or_largest else None


def _tilted_laguerre(shape: Floats, tilt: Floats, size: int) -> Rule:
    """The Gauss rule of a Gamma whose mean is 1/tilt, reweighted to that with mean 1.

    The plain rule would spend its nodes on high levels, at which everyone is soon infected. The weights come from the
    orthonormal polynomials, since eigenvectors lose the tiny ones that reweighting enlarges.
    """
    k = np.arange(size)
    diagonal, beside = shape[:, None] + 2 * k, np.sqrt(k * (shape[:, None] + k - 1))
    matrices = np.zeros((len(shape), size, size))
    matrices[:, k, k], matrices[:, k[1:], k[:-1]] = diagonal, beside[:, 1:]
    roots = np.linalg.eigvalsh(matrices)
    before, polynomial, squares = np.zeros_like(roots), np.ones_like(roots), np.ones_like(roots)
    for degree in range(1, size):
        recurrence = (roots - diagonal[:, degree - 1, None]) * polynomial - beside[:, degree - 1, None] * before
        before, polynomial = polynomial, recurrence / beside[:, degree, None]
        squares += polynomial**2
    log_weights = roots * (1 - 1 / tilt[:, None]) - np.log(squares)
    return _with_mean_one(roots, np.exp(log_weights - log_weights.max(axis=1, keepdims=True)))


def _graded(variance: float, doublings: int) -> Rule:
    """A Gauss rule for each halving of σ, for hazards that no single rule of 64 nodes can span."""
    from scipy.special import gammaincinv

    halves = 0.5 ** np.arange(1, 45, 0.25)
    panels = legendre_panels(np.unique(np.concatenate([[0], halves, 1 - halves])), 12)
    levels = gammaincinv(1 / variance, panels.nodes) * variance
    rule = grade(Rule(levels / levels[-1], panels.weights), doublings + math.ceil(math.log2(levels[-1])), 7)
    return _with_mean_one(rule.nodes, rule.weights)


def _with_mean_one(levels: Floats, weights: Floats) -> Rule:
    weights = weights / weights.sum(axis=-1, keepdims=True)
    return Rule(levels / (weights * levels).sum(axis=-1, keepdims=True), weights)
