"""What is still to come once the rates no longer change, without integrating."""

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.theory.newton import largest_fixed_point


def cases_to_come(risk: Floats, susceptible: Floats, contacts: Floats, pending: Floats) -> Floats:
    """Solve A = βc D (cases) + pending₀ and B = βh D (the cases' total risk) + pending₁.

    `susceptible` has a row per node of `risk` and a column per epidemic, `contacts` is (βc D, βh D), and `pending` is
    the A and B that those already infectious will add. The cases are Σ S(ρ) (1 − e^{−A − ρB}).
    """
    powers = risk ** np.arange(3)[:, None]

    def cases(x: Floats) -> Floats:
        return susceptible * -np.expm1(-x[0] - risk[:, None] * x[1])

    def mapping(x: Floats) -> tuple[Floats, Floats]:
        left = powers @ (susceptible * np.exp(-x[0] - risk[:, None] * x[1]))
        return pending + contacts * (powers[:2] @ cases(x)), contacts[:, None] * np.array([left[:2], left[1:]])

    everyone = pending + contacts * (powers[:2] @ susceptible)
    return cases(largest_fixed_point(mapping, everyone, pending.sum(axis=0) > 0)).sum(axis=0)


def growth_factor(contacts: Floats, moments: Floats) -> Floats:
    """r_star among those who are left, from S₀, S₁ and S₂. Once it is below 1, no new wave can start."""
    community, hotspot = contacts[0] * moments[0], contacts[1] * moments[2]
    spread = np.sqrt((community - hotspot) ** 2 + 4 * contacts[0] * contacts[1] * moments[1] ** 2)
    return (community + hotspot + spread) / 2
