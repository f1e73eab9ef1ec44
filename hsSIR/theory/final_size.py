"""The final-size equations, which give the cases still to come once the rates no longer change."""

from typing import NamedTuple, Self

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.model.growth import Contacts, growth_factor, response
from hsSIR.stepping.stack import Stack
from hsSIR.theory.newton import largest_fixed_point

LAST_CASE = 0.01
"""Curves end once fewer people than this are infected for good."""


class Kinds(NamedTuple):
    """The risk ρ, susceptibility σ and share of each kind of person, by row. Each level of σ has every node of ρ."""

    risk: Floats
    level: Floats
    share: Floats

    @classmethod
    def of(cls, stack: Stack, which: Counts | slice = slice(None)) -> Self:
        levels = stack.levels[which].repeat(stack.nodes.shape[1], axis=1)
        return cls(stack.for_each_kind(stack.nodes[which]), levels, stack.kind_weights[which])

    def moments(self, people: Floats) -> Floats:
        """Σ 1, Σ ρ and Σ ρ² by row and home, of people by row, home and kind."""
        return np.stack([np.einsum("rhn,rn->rh", people, self.risk**order) for order in range(3)], axis=2)

    def weighted_moments(self, susceptible: Floats) -> Floats:
        """Σ σ, Σ σρ and Σ σρ², which decide how fast an epidemic grows among these people."""
        return self.moments(susceptible * self.level[:, None])


def still_to_spread(latent_stages: int, infectious_stages: int) -> Floats:
    """For each stage, the share of a whole infection's spreading that someone who enters it has yet to do."""
    return np.concatenate([np.ones(latent_stages), np.linspace(1, 0, infectious_stages, endpoint=False)])


def cases_to_come(kinds: Kinds, susceptible: Floats, contacts: Contacts, pending: Floats) -> Floats:
    """The S (1 − e^{−σ(A + ρB)}) by row, home and kind, where A = βc D (cases) and B = βh D (their total risk).

    `pending` are the whole infections' worth that those already infected will add, as a number and risks. With none,
    this is the limit of a vanishing seed.
    """

    def cases(x: Floats) -> Floats:
        return susceptible * -np.expm1(-kinds.level[:, None] * (x[:, :1, None] + x[:, 1:, None] * kinds.risk[:, None]))

    def exposures(infected: Floats) -> Floats:
        moments = kinds.moments(infected)
        number_and_risks = np.hstack([moments[..., 0].sum(axis=1, keepdims=True), moments[..., 1]])
        return contacts.exposures((pending + number_and_risks)[:, None])[:, 0]

    def mapping(x: Floats) -> tuple[Floats, Floats]:
        infected = cases(x)
        return exposures(infected), contacts.exposures(response(kinds.weighted_moments(susceptible - infected))).mT

    spreads = np.count_nonzero(pending, axis=1) > 0
    if not spreads.all():
        spreads |= growth_factor(contacts, kinds.weighted_moments(susceptible)) > 1
    return cases(largest_fixed_point(mapping, exposures(susceptible), spreads))
