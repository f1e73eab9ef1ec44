"""Rules for many Beta distributions at once, where campaigns choose people by their risk, as in a fit.

People are sorted into kinds by which campaigns choose them, and each kind gets its own Gauss rule. targeting.py does
that for one distribution of any family.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.model.measures import Vaccination
from hsSIR.model.risk.quadrature import Rule, gauss_jacobi, golub_welsch

_EDGES = np.array([-21.0, -17, -14, -11, -8.5, -6, -4, -2.5, -1, 0.5, 2, 3.5, 5.5, 8, 11, 14, 18])
"""Of panels over ln(ρ/(1 − ρ)), about the bulk of the risk. What lies beyond them is as good as 0 or 1."""
_PER_PANEL = 8
_MOST_LOG_OFFER, _MOST_STEPS = 60, 60


def _atoms(a: Floats, b: Floats, highest: Sequence[Floats]) -> Rule:
    """A fine rule for each row, with an edge below each of the `highest` shares."""
    from scipy import special

    centre = np.log(np.maximum(a, 1) / np.maximum(b, 1))[:, None]
    edges = centre + _EDGES * np.minimum(1, 1.5 / np.sqrt(np.minimum(a, b)))[:, None]
    cuts = [special.logit(special.betainccinv(a, b, share)).clip(edges[:, 0], edges[:, -1]) for share in highest]
    edges = np.sort(np.column_stack([edges, *cuts]))
    unit, widths = gauss_jacobi(1, 1, _PER_PANEL), np.diff(edges)[:, :, None]
    logits = (edges[:, :-1, None] + widths * unit.nodes).reshape(len(a), -1)
    odds = np.exp(logits)
    log_density = a[:, None] * logits - (a + b)[:, None] * np.log1p(odds) - special.betaln(a, b)[:, None]
    least, gap = special.expit(edges[:, 0]), special.expit(-edges[:, -1])
    nodes = np.column_stack([least * a / (a + 1), odds / (1 + odds), 1 - gap * b / (b + 1)])
    inner = (widths * unit.weights).reshape(len(a), -1) * np.exp(log_density)
    weights = np.column_stack([special.betainc(a, b, least), inner, special.betainc(b, a, gap)])
    return Rule(nodes, weights / weights.sum(axis=1, keepdims=True))


def _at_the_door(atoms: Rule, share: Floats) -> Floats:
    """v(ρ) = 1 − e^{−κρ}. Newton's method on ln κ finds the κ that reaches the share, within shrinking bounds."""
    low = np.log(share / np.vecdot(atoms.nodes, atoms.weights))
    high = np.full(len(low), float(_MOST_LOG_OFFER))
    log_offer, going = low.copy(), np.arange(len(low))
    for _ in range(_MOST_STEPS):
        now = log_offer[going]
        offers = np.exp(now)[:, None] * atoms.nodes[going]
        missed = atoms.weights[going] * np.exp(-offers.clip(max=100))
        short = share[going] - 1 + missed.sum(axis=1)
        low[going], high[going] = np.where(short > 0, now, low[going]), np.where(short > 0, high[going], now)
        newton = now + short / (np.vecdot(missed, offers) + 1e-30)
        inside = (low[going] < newton) & (newton < high[going])
        unsolved = np.abs(short) > 1e-11
        log_offer[going[unsolved]] = np.where(inside, newton, (low[going] + high[going]) / 2)[unsolved]
        if not len(going := going[unsolved]):
            break
    return -np.expm1(-np.exp(log_offer)[:, None] * atoms.nodes)


def _among_highest(atoms: Rule, share: Floats) -> Floats:
    above = atoms.weights[:, ::-1].cumsum(axis=1)[:, ::-1] - atoms.weights
    return ((share[:, None] - above) / (atoms.weights + TINY)).clip(0, 1)


def _compressed(nodes: Floats, weights: Floats, size: int) -> Rule:
    """Each row's Gauss rule, by Lanczos iteration. Rounding may split a node in two, which changes no average."""
    mass = weights.sum(axis=1, keepdims=True)
    diagonals, norms = np.zeros((2, len(nodes), size))
    previous, vector = np.zeros_like(nodes), np.sqrt(weights / (mass + TINY))
    for k in range(size):
        following = nodes * vector - norms[:, k - 1, None] * previous
        diagonals[:, k] = np.vecdot(following, vector)
        following -= diagonals[:, k, None] * vector
        norms[:, k] = np.sqrt(np.vecdot(following, following))
        previous, vector = vector, following / (norms[:, k, None] + 1e-100)
    rule = golub_welsch(diagonals, norms[:, :-1])
    return Rule(rule.nodes, mass * rule.weights)


def targeted_rules(a: Floats, b: Floats, campaigns: Sequence[Vaccination], sizes: Counts) -> Rule:
    """A rule with a row for each Beta(a, b), and so many nodes for each kind of people."""
    shares = [np.full(len(a), campaign.share) for campaign in campaigns]
    by_door = [campaign.target == "visitors" for campaign in campaigns]
    atoms = _atoms(a, b, [share for share, door in zip(shares, by_door, strict=True) if not door])
    chances = [
        (_at_the_door if door else _among_highest)(atoms, share) for share, door in zip(shares, by_door, strict=True)
    ]
    kinds = np.array(list(itertools.product([1.0, 0.0], repeat=len(campaigns))))
    nodes, weights = np.zeros((2, len(a), len(kinds), sizes.max()))
    for at, kind in enumerate(kinds):
        parts = [chance if chosen else 1 - chance for chance, chosen in zip(chances, kind, strict=True)]
        people = atoms.weights * np.prod(parts, axis=0)
        for size in np.unique(sizes).tolist():
            rows = sizes == size
            rule = _compressed(atoms.nodes[rows], people[rows], size)
            nodes[rows, at, :size], weights[rows, at, :size] = rule.nodes, rule.weights
    return Rule(nodes.reshape(len(a), -1), weights.reshape(len(a), -1), np.repeat(kinds.T, sizes.max(), axis=1))
