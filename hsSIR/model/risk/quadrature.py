"""Quadrature rules: a few weighted points that stand for a whole distribution."""

from dataclasses import dataclass

import numpy as np

from hsSIR.arrays import TINY, Floats


@dataclass(frozen=True, eq=False)
class Rule:
    """Nodes and their weights. The nodes increase, unless the rule has a part for the `chosen` of a vaccination."""

    nodes: Floats
    weights: Floats
    chosen: Floats | None = None
    """The chance of a dose at each node, with a row for each campaign that goes by risk."""
    levels: "Rule | None" = None
    """Where people also differ in susceptibility, the rule for that. The two are independent."""

    def __len__(self) -> int:
        return len(self.nodes)

    def moment(self, order: int) -> float:
        """E[x^order]."""
        return float(self.weights @ self.nodes**order)


def join(rules: list[Rule]) -> Rule:
    """One rule with total weight 1, from rules on neighbouring intervals."""
    weights = np.concatenate([rule.weights for rule in rules])
    return Rule(np.concatenate([rule.nodes for rule in rules]), weights / weights.sum())


def golub_welsch(diagonals: Floats, off_diagonals: Floats) -> Rule:
    """The Gauss rule of each row's recurrence: the eigenvalues and first components of its Jacobi matrix."""
    at = np.arange(diagonals.shape[1])
    matrices = np.zeros((len(diagonals), len(at), len(at)))
    matrices[:, at, at], matrices[:, at[1:], at[:-1]] = diagonals, off_diagonals
    nodes, vectors = np.linalg.eigh(matrices)
    return Rule(nodes.clip(0, 1), vectors[:, 0] ** 2)


def gauss_jacobi_rules(a: Floats, b: Floats, size: int) -> Rule:
    """The Gauss rule of Beta(a, b) for each pair, with a row of nodes and weights for each."""
    diagonals, squares = jacobi_recurrence(a, b, size)
    return golub_welsch(diagonals.T, np.sqrt(squares[1:].T))


def jacobi_recurrence(a: Floats, b: Floats, size: int) -> tuple[Floats, Floats]:
    """The α_k and β_k of Beta(a, b)'s monic polynomials, ρ π_k = π_(k+1) + α_k π_k + β_k π_(k−1), by k and pair.

    They come from the canonical moments, which stay finite for every a and b, however large or small.
    """
    k = np.arange(size)[:, None]
    odd, even = (a + k) / (a + b + 2 * k), k[1:] / (a + b + 2 * k[:-1] + 1)
    rising = np.vstack([odd[:1], (1 - even) * odd[1:]])
    falling = np.vstack([np.zeros(len(a)), (1 - odd[:-1]) * even])
    return rising + falling, np.vstack([falling[:1], rising[:-1] * falling[1:]])


def gauss_jacobi(a: float, b: float, size: int) -> Rule:
    rules = gauss_jacobi_rules(np.array([a], dtype=float), np.array([b], dtype=float), size)
    return Rule(rules.nodes[0], rules.weights[0])


def compress(rule: Rule, size: int) -> Rule:
    """The Gauss rule of a discrete distribution, by Lanczos iteration. It keeps the first 2 size − 1 moments."""
    if len(rule) <= size:
        return rule
    low = rule.nodes[0]
    width = rule.nodes[-1] - rule.nodes[0]
    mass = rule.weights.sum()
    scaled = (rule.nodes - low) / (width + TINY)
    basis = np.zeros((size, len(rule)))
    diagonal, off_diagonal = [], []
    vector = np.sqrt(rule.weights / mass)
    for k in range(size):
        basis[k] = vector
        vector = scaled * vector
        diagonal.append(basis[k] @ vector)
        for _ in range(2):  # one pass leaves enough rounding to breed duplicate nodes
            vector -= (basis[: k + 1] @ vector) @ basis[: k + 1]
        off_diagonal.append(np.linalg.norm(vector))
        if off_diagonal[-1] < 1e-13:
            break
        vector /= off_diagonal[-1]
    gauss = golub_welsch(np.array([diagonal]), np.array([off_diagonal[:-1]]))
    return Rule(low + width * gauss.nodes[0], mass * gauss.weights[0])


def grade(rule: Rule, halvings: int, size: int) -> Rule:
    """A Gauss rule on each of [1/2, 1], [1/4, 1/2], … and what is left near 0, to resolve every scale at once."""
    cuts = np.searchsorted(rule.nodes, 0.5 ** np.arange(halvings, 0, -1))
    panels = zip(np.split(rule.nodes, cuts), np.split(rule.weights, cuts), strict=True)
    return join([compress(Rule(nodes, weights), size) for nodes, weights in panels if weights.sum() > 0])


def legendre_panels(edges: Floats, size: int) -> Rule:
    """A Gauss-Legendre rule between each pair of edges. The weights add up to the whole length."""
    unit = gauss_jacobi(1, 1, size)
    widths = np.diff(edges)[:, None]
    return Rule((edges[:-1, None] + widths * unit.nodes).ravel(), (widths * unit.weights).ravel())
