"""How fast infections multiply among those who are susceptible."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.model.columns import Number, each, first, is_column
from hsSIR.model.hotspots import Hotspots, Routes

_MANY_HOMES = 150


class Contacts(NamedTuple):
    """What one whole infection does to one other person, with a row per epidemic.

    `community` is βc D. `hotspot` is β_v D x² for each hot spot, where x is the factor on visits.
    """

    community: Floats
    hotspot: Floats
    routes: Routes

    def exposures(self, cases: Floats) -> Floats:
        """The (A, B_h) that cases with a (number, total risk by home) cause. Both are by row, then by set of cases."""
        routes = Routes(*(part[:, None] for part in self.routes))
        at_hotspots = routes.average(self.hotspot[:, None] * routes.spread(cases[..., 1:]))
        return np.concatenate([self.community[:, None, None] * cases[..., :1], at_hotspots], axis=2)

    def factors(self) -> Floats:
        """F, such that the exposures (A, B_h) are F Fᵀ times the cases' (number, total risk by home)."""
        routes = self.routes.matrix() * np.sqrt(self.hotspot)[:, None, :]
        if routes.shape[1] == 1:  # without loyalty, the hot spots act as one
            routes = np.sqrt(np.sum(routes**2, axis=2, keepdims=True))
        factors = np.zeros((len(routes), 1 + routes.shape[1], 1 + routes.shape[2]))
        factors[:, 0, 0], factors[:, 1:, 1:] = np.sqrt(self.community), routes
        return factors


def response(moments: Floats) -> Floats:
    """The cases' (number, total risk by home) per small exposure (A, B_h), from S₀, S₁, S₂ by row and home."""
    rows, homes, _ = moments.shape
    matrix = np.zeros((rows, 1 + homes, 1 + homes))
    matrix[:, 0, 0] = moments[..., 0].sum(axis=1)
    matrix[:, 0, 1:] = matrix[:, 1:, 0] = moments[..., 1]
    matrix[:, range(1, 1 + homes), range(1, 1 + homes)] = moments[..., 2]
    return matrix


def _generation(factors: Floats, moments: Floats) -> Floats:
    """A symmetric matrix with the eigenvalues of the next-generation matrix."""
    return factors.mT @ response(moments) @ factors


def growth_factor(contacts: Contacts, moments: Floats) -> Floats:
    """r_star among those who are left. Once it is below 1, no new wave can start."""
    if moments.shape[1] > _MANY_HOMES:
        return np.array([_growth_among_many(contacts, moments, row) for row in range(len(moments))])
    return np.linalg.eigvalsh(_generation(contacts.factors(), moments))[:, -1].astype(float)


def _growth_among_many(contacts: Contacts, moments: Floats, row: int) -> float:
    """The growth factor with many hot spots, found without the matrix, whose eigenvalues would cost V³."""
    from scipy.sparse.linalg import LinearOperator, eigs

    routes = Routes(*(part[row, None] for part in contacts.routes))
    one_row = Contacts(contacts.community[row, None], contacts.hotspot[row, None], routes)
    people, risks, squares = moments[row].T

    def next_generation(exposures: Floats) -> Floats:
        community, by_home = exposures[0], exposures[1:]
        cases = np.append(community * people.sum() + risks @ by_home, community * risks + squares * by_home)
        return one_row.exposures(cases[None, None])[0, 0]

    start = next_generation(np.ones(1 + len(people)))
    if not start.any():
        return 0.0
    operator = LinearOperator((len(start),) * 2, next_generation, dtype=float)
    return float(eigs(operator, k=1, v0=start, return_eigenvectors=False)[0].real)


def early_exposures(contacts: Contacts, moments: Floats) -> Floats:
    """The proportions of (A, B_h) that a growing epidemic settles to."""
    factors = contacts.factors()
    return (factors @ np.abs(np.linalg.eigh(_generation(factors, moments)).eigenvectors[..., -1:]))[..., 0]


def amplification(weight: Number, spread: Number, hotspots: Any) -> Number:
    """r_star/R0, where `spread` is E[ρ²]/ρ̄². There is a closed form unless people have their usual hot spots."""
    if len(first(hotspots).homes) > 1:
        return each(_amplification_with_loyalty, weight, spread, hotspots)
    if not is_column(weight + spread) and (weight == 0 or spread == 1):
        return 1.0
    community, among_visitors = 1 - weight, weight * spread
    return (community + among_visitors + ((community - among_visitors) ** 2 + 4 * community * weight) ** 0.5) / 2


@lru_cache(maxsize=4096)
def _amplification_with_loyalty(weight: float, spread: float, hotspots: Hotspots) -> float:
    if not weight:
        return 1.0
    routes = Routes(*(part[None] for part in hotspots.routes()))
    contacts = Contacts(np.array([1 - weight]), weight * hotspots.intensities[None], routes)
    return float(growth_factor(contacts, np.outer(hotspots.homes, [1, 1, spread])[None])[0])
