"""Quadrature over susceptibility σ, a Gamma factor with mean 1 and variance c. Its nodes are called levels.

σ enters every model through E[e^{−Xσ}] = (1 + cX)^(−1/c) and E[σ e^{−Xσ}], where X is the hazard met so far. Those are
smooth in σ below 1/X and in ln σ above it, so the rules are Gauss rules in ln(1 + σ/scale). One in σ itself would take
hundreds of nodes to follow a hot spot's regulars.
"""

from functools import lru_cache

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.model.risk.quadrature import Rule, golub_welsch

LEAST_VARIANCE = 1e-14
"""Stands in for 0 in a column of variances."""
TYPICAL_LEVELS = 16
"""About how many a simulation or a fit needs. It sizes blocks of replicates, so a change alters what a seed gives."""
_SIZES = (2, 4, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48)
_ATOMS = 160
_NEGLECTED = 36
"""The density of ln σ is cut off where it has fallen by e to this power."""
_CHECKED = 0.5 ** np.arange(0, 16, 0.5)
"""The shares of the highest hazard at which a rule is tested."""


@lru_cache(maxsize=1024)
def levels_for(variance: float, hazard: float, tolerance: float) -> Rule:
    """The smallest rule that gets both averages right, to an absolute error, for every X up to `hazard`."""
    rules = levels_by_row(np.array([variance]), np.array([hazard]), tolerance)
    return Rule(rules.nodes[0], rules.weights[0])


def levels_by_row(variance: Floats, hazard: Floats, tolerance: float) -> Rule:
    """`levels_for` with a row for each variance and hazard. Shorter rows end in nodes of weight 0."""
    variance, hazard = np.maximum(variance, LEAST_VARIANCE)[:, None], np.maximum(hazard, 1)[:, None]
    atoms = _atoms(variance, hazard)
    scale = 10 / hazard  # which takes the fewest nodes
    nodes, weights = np.zeros((2, len(variance), _SIZES[-1]))
    rows = np.arange(len(variance))
    for size in _SIZES:
        rule = _gauss(Rule(atoms.nodes[rows], atoms.weights[rows]), scale[rows], size)
        nodes[rows, :size], weights[rows, :size] = rule.nodes, rule.weights
        rows = rows[_error(rule, variance[rows], hazard[rows]) > tolerance]
        if not len(rows):
            break
    return Rule(nodes[:, :size], weights[:, :size])


def _atoms(variance: Floats, hazard: Floats) -> Rule:
    """The trapezoid rule in ln σ, which is exact to rounding, after one atom for all whom no hazard reaches."""
    reach = _NEGLECTED * variance + np.sqrt(2 * _NEGLECTED * variance)
    low, high = np.maximum(-reach, np.log(1e-12 / hazard)), np.log1p(reach)
    logs = low + (high - low) * np.linspace(0, 1, _ATOMS)
    nodes, weights = np.exp(logs), np.exp((logs - np.expm1(logs)) / variance)
    weights /= (weights * nodes).sum(axis=1, keepdims=True)  # the mean is 1
    rest = np.maximum(1 - weights.sum(axis=1, keepdims=True), 0) * (low > -reach)
    return Rule(np.hstack([nodes[:, :1], nodes]), np.hstack([rest, weights]))


def _gauss(atoms: Rule, scale: Floats, size: int) -> Rule:
    """Each row's Gauss rule in ln(1 + σ/scale), by Stieltjes' recurrence, and then stretched to a mean of exactly 1."""
    logs = np.log1p(atoms.nodes / scale)
    low, width = logs[:, :1], logs[:, -1:] - logs[:, :1]
    unit = (logs - low) / width
    before, vector = np.zeros_like(unit), np.sqrt(atoms.weights / atoms.weights.sum(axis=1, keepdims=True))
    diagonal, off_diagonal = np.zeros((2, len(unit), size))
    for k in range(size):
        diagonal[:, k] = np.einsum("ra,ra->r", unit * vector, vector)
        after = (unit - diagonal[:, k, None]) * vector - off_diagonal[:, k - 1, None] * before
        off_diagonal[:, k] = np.linalg.norm(after, axis=1)
        before, vector = vector, after / off_diagonal[:, k, None]
    gauss = golub_welsch(diagonal, off_diagonal[:, :-1])
    nodes = scale * np.expm1(low + width * gauss.nodes)
    return Rule(nodes / (nodes * gauss.weights).sum(axis=1, keepdims=True), gauss.weights)


def _error(rule: Rule, variance: Floats, hazard: Floats) -> Floats:
    """Each row's largest error in the two averages."""
    hazards = hazard * _CHECKED
    escaped = np.exp(-hazards[:, :, None] * rule.nodes[:, None]) * rule.weights[:, None]
    exact = np.exp(-np.log1p(variance * hazards) / variance)
    weighted = np.einsum("rxn,rn->rx", escaped, rule.nodes) - exact / (1 + variance * hazards)
    return np.maximum(np.abs(escaped.sum(axis=2) - exact), np.abs(weighted)).max(axis=1)
