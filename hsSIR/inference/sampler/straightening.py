"""Coordinates in which a bent ridge of points is nearly straight, and has a spread of 1 in every direction.

The cloud's principal axes are taken from the widest to the thinnest. From each is subtracted its regression on the
wider ones and their products. That is a shear: it is easily undone, and it keeps volumes.
"""

import numpy as np

from hsSIR.arrays import Floats

_REACH = 3
"""Standard deviations at which a bend levels off, so that it does not run wild beyond the cloud."""
_POINTS_PER_TERM = 4
_SHRINKAGE = 3
"""Pulls each coefficient towards 0, as so many points would."""


def _terms_of(axis: int, straight: Floats, levelled: Floats) -> Floats:
    """What an axis adds to the regression: itself, its levelled self, and that times the levelled axes so far."""
    return np.concatenate([straight[axis, None], levelled[axis, None], levelled[axis] * levelled[: axis + 1]])


class Straightening:
    """Points come one to a row. Their new coordinates have a row for each axis."""

    def __init__(self, points: Floats, distinct: int) -> None:
        dimensions = points.shape[1]
        self._centre = points.mean(axis=0)
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
        least = variances[-1] * (1e-4 if distinct <= 2 * dimensions else 1e-12) + 1e-12  # a few may lie in a plane
        self._axes, self._widths = axes.T[::-1], np.sqrt(variances.clip(min=least))[::-1, None]
        self._ends = np.cumsum([1, *range(3, dimensions + 2)])
        """How many terms each axis is regressed on."""
        scaled = self._scaled(points)
        terms = self._terms(scaled)
        products, sums = terms @ terms.T + _SHRINKAGE * np.eye(len(terms)), scaled @ terms.T
        self._bends = np.zeros_like(sums)
        for axis, end in enumerate(self._ends):
            if distinct >= _POINTS_PER_TERM * end:
                self._bends[axis, :end] = np.linalg.solve(products[:end, :end], sums[axis, :end])
        self._thickness = (scaled - self._bends @ terms).std(axis=1, keepdims=True)
        self._thickness[~self._bends.any(axis=1) | (self._thickness[:, 0] < 1e-3)] = 1
        self.log_volume = float(np.log(self._widths * self._thickness).sum())
        """Of a unit cube of the new coordinates."""

    def _scaled(self, points: Floats) -> Floats:
        return self._axes @ (points - self._centre).T / self._widths

    def _terms(self, scaled: Floats) -> Floats:
        levelled = _REACH * np.tanh(scaled / _REACH)
        by_axis = (_terms_of(axis, scaled, levelled) for axis in range(len(scaled) - 1))
        return np.vstack([np.ones(scaled.shape[1]), *by_axis])

    def straighten(self, points: Floats) -> Floats:
        scaled = self._scaled(points)
        return (scaled - self._bends @ self._terms(scaled)) / self._thickness

    def bend(self, coordinates: Floats) -> Floats:
        """The points that have these coordinates."""
        scaled = coordinates * self._thickness
        levelled, terms = np.empty_like(scaled), np.ones((self._ends[-1], scaled.shape[1]))
        for axis, end in enumerate(self._ends):
            scaled[axis] += self._bends[axis, :end] @ terms[:end]
            if axis < len(scaled) - 1:
                levelled[axis] = _REACH * np.tanh(scaled[axis] / _REACH)
                terms[end : self._ends[axis + 1]] = _terms_of(axis, scaled, levelled)
        return self._centre + (scaled * self._widths).T @ self._axes
