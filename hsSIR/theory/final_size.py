"""The final-size equations, which give the cases still to come once the rates no longer change."""

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.model.growth import Contacts, growth_factor, response
from hsSIR.theory.newton import largest_fixed_point

LAST_CASE = 0.01
"""Curves end once fewer people than this are infected for good."""


def moments_of(people: Floats, risk: Floats) -> Floats:
    """Σ 1, Σ ρ and Σ ρ² by row and home, of people by row, home and node. `risk` is by row and node."""
    return np.stack([np.einsum("rhn,rn->rh", people, risk**order) for order in range(3)], axis=2)


def number_and_risks(moments: Floats) -> Floats:
    """By row, the number of people followed by their total risk at each home, from their moments."""
    return np.hstack([moments[..., 0].sum(axis=1, keepdims=True), moments[..., 1]])


def cases_to_come(risk: Floats, susceptible: Floats, contacts: Contacts, pending: Floats) -> Floats:
    """The S(ρ) (1 − e^{−A − ρB}) by row, home and node, where A = βc D (cases) and B = βh D (their total risk).

    `pending` are the whole infections' worth that those already infected will add, as a number and risks. With none,
    this is the limit of a vanishing seed.
    """

    def cases(x: Floats) -> Floats:
        return susceptible * -np.expm1(-x[:, :1, None] - x[:, 1:, None] * risk[:, None, :])

    def exposures(infected: Floats) -> Floats:
        return contacts.exposures((pending + number_and_risks(moments_of(infected, risk)))[:, None])[:, 0]

    def mapping(x: Floats) -> tuple[Floats, Floats]:
        infected = cases(x)
        return exposures(infected), contacts.exposures(response(moments_of(susceptible - infected, risk))).mT

    spreads = np.count_nonzero(pending, axis=1) > 0
    if not spreads.all():
        spreads |= growth_factor(contacts, moments_of(susceptible, risk)) > 1
    return cases(largest_fixed_point(mapping, exposures(susceptible), spreads))
