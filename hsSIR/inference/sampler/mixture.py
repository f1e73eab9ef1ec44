"""A mixture of normal distributions that follows a cloud of points along its bends, to propose moves from.

It works in the cloud's straightened coordinates, where a few components are enough, and no matrix is near to singular.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hsSIR.arrays import Counts, Flags, Floats
from hsSIR.inference.sampler.straightening import Straightening

_MOST_COMPONENTS = 8
_ROUNDS = 9
_WIDTHS = {1.0: 0.8, 1.6: 0.17}
"""Each component is used at these widths, with these shares, which gives it heavy tails. The rest is one wide one."""


class Normals:
    """Weighted normal distributions. `roots` are the Cholesky factors of their covariances."""

    def __init__(self, shares: Floats, means: Floats, roots: Floats) -> None:
        self.shares, self.means, self.roots = shares, means, roots
        inverse = np.linalg.inv(roots)
        scaling = np.concatenate([-inverse @ means[:, :, None], inverse], axis=2)
        form = -scaling.mT @ scaling / 2
        form[:, 0, 0] += np.log(shares) - np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        rows, columns = _pairs(form.shape[1])
        self._coefficients = form[:, rows, columns] * np.where(rows == columns, 1, 2)

    def parts(self, terms: Floats) -> tuple[Floats, Floats]:
        """Each component's share of the density, by component and point; and ln(density) + d/2 ln 2π by point."""
        logs = self._coefficients @ terms
        largest = logs.max(axis=0)
        logs -= largest
        parts = np.exp(np.maximum(logs, -30), dtype=np.float32)  # the floor keeps every component from being empty
        total = parts.sum(axis=0)
        return parts / total, largest + np.log(total)


@cache
def _pairs(size: int) -> tuple[Counts, ...]:
    return np.triu_indices(size)


def _terms(coordinates: Floats) -> Floats:
    """1, the coordinates and their products, by term and point. A normal's log density is linear in them."""
    padded = np.vstack([np.ones(coordinates.shape[1]), coordinates])
    rows, columns = _pairs(len(padded))
    return padded[rows] * padded[columns]


class Mixture:
    """A mixture of normals, fitted to the points by expectation-maximization."""

    def __init__(self, points: Floats, generator: Generator) -> None:
        distinct = np.unique(points[:, 0], return_index=True)[1]
        self.frame = Straightening(points, len(distinct))
        self.normals = _with_tails(_fit_normals(self.frame.straighten(points), distinct, generator))

    def place(self, points: Floats) -> "Placed":
        return self.at(self.frame.straighten(points))

    def at(self, coordinates: Floats) -> "Placed":
        parts, log_density = self.normals.parts(_terms(coordinates))
        return Placed(self, coordinates, parts, log_density - self.frame.log_volume)


class Placed(NamedTuple):
    """Points as a mixture sees them, one to a column: where they are, and what `Normals.parts` says there."""

    mixture: Mixture
    coordinates: Floats
    parts: Floats
    log_density: Floats

    def points(self) -> Floats:
        return self.mixture.frame.bend(self.coordinates)

    def propose(self, steps: Floats, generator: Generator) -> "Placed":
        """A move that leaves the mixture as it is, so that only the target's ratio to it decides on acceptance.

        A step of 1 is a fresh draw. A shorter one is a Crank-Nicolson step within a component that holds the point.
        """
        normals = self.mixture.normals
        chances = np.where(steps == 1, normals.shares[:, None], self.parts)
        chosen = (chances[:-1].cumsum(axis=0) < generator.random(len(steps))).sum(axis=0)
        noise = np.matvec(normals.roots[chosen], generator.standard_normal(self.coordinates.T.shape)).T
        means = normals.means[chosen].T
        return self.mixture.at(means + np.sqrt(1 - steps**2) * (self.coordinates - means) + steps * noise)

    def taking(self, offer: "Placed", accepted: Flags) -> "Placed":
        return Placed(
            self.mixture, *(np.where(accepted, new, old) for new, old in zip(offer[1:], self[1:], strict=True))
        )


def _far_apart(points: Floats, count: int, generator: Generator) -> Floats:
    """Random points, each likelier the further it is from those before it. So a thin arm gets a component too."""
    chosen, distances = [generator.choice(points)], np.full(len(points), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, ((points - chosen[-1]) ** 2).sum(axis=1))
        chosen.append(points[np.searchsorted(running := (distances**2).cumsum(), generator.random() * running[-1])])
    return np.array(chosen)


def _fit_normals(coordinates: Floats, distinct: Counts, generator: Generator) -> Normals:
    dimensions = len(coordinates)
    count = int(np.clip(len(distinct) // (5 * dimensions + 5), 1, _MOST_COMPONENTS))
    starts = _far_apart(coordinates[:, distinct].T, count, generator)
    normals = Normals(np.full(count, 1 / count), starts, np.tile(np.eye(dimensions), (count, 1, 1)))
    terms = _terms(coordinates)
    rows, columns = _pairs(dimensions + 1)
    sums = np.empty((count, dimensions + 1, dimensions + 1))
    for _ in range(_ROUNDS if count > 1 else 1):
        sums[:, rows, columns] = sums[:, columns, rows] = normals.parts(terms)[0] @ terms.T
        sizes = sums[:, 0, 0]
        means = sums[:, 0, 1:] / sizes[:, None]
        scatter = sums[:, 1:, 1:] - sums[:, 1:, :1] * means[:, None, :]
        normals = Normals(sizes / sizes.sum(), means, _roots(scatter, sizes))
    return normals


def _roots(scatter: Floats, sizes: Floats) -> Floats:
    """The covariances' Cholesky factors. A small component borrows from the others, or it would shrink onto a point.

    What it borrows is their harmonic mean, so that one broad mode does not blur all the parts of a thin ridge.
    """
    dimensions, counts = scatter.shape[1], sizes[:, None, None]
    pooled = scatter.sum(axis=0) / sizes.sum()
    precisions = np.linalg.inv((scatter + 0.3 * pooled + 1e-4 * np.eye(dimensions)) / (counts + 0.3))
    typical = np.linalg.inv((counts * precisions).sum(axis=0) / sizes.sum())
    return np.linalg.cholesky((scatter + 2 * dimensions * typical + 0.1 * pooled) / (counts + dimensions)).astype(float)


def _with_tails(normals: Normals) -> Normals:
    """Small components also get more than their share, as a part of the posterior that is growing starts as one."""
    dimensions, shares = normals.means.shape[1], np.sqrt(normals.shares)
    return Normals(
        np.append(np.outer(list(_WIDTHS.values()), shares / shares.sum()), 1 - sum(_WIDTHS.values())),
        np.vstack([*[normals.means] * len(_WIDTHS), np.zeros(dimensions)]),
        np.concatenate([*(width * normals.roots for width in _WIDTHS), 2 * np.eye(dimensions)[None]]),
    )
