"""The arrays that are stepped. Rows are the last axis of each, so that every operation runs along all of them.

The susceptibles S(ρ) are held as a few terms, on which multiplying by the risk ρ is a tridiagonal matrix. For a Beta
distribution the terms are the sums of its monic orthogonal polynomials over the susceptibles. That equals its Gauss
rule, with no eigenvalues to find. Otherwise they are the people at each node, and the matrix is diagonal.
"""

from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.model.risk import Beta
from hsSIR.model.risk.quadrature import Rule, jacobi_recurrence
from hsSIR.stepping.nodes import quick_rules
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.table import Table

ONSETS, RECOVERIES, INFECTIOUS, INFECTIONS, AT_HOTSPOT = range(5)
"""What can be observed, and two totals so far. A tally keeps those totals and tomorrow's onsets."""


class Terms(NamedTuple):
    """By term: the matrix's `diagonal`, its entries `before` that, and how many of the first `rows` need the term.

    The entries after the diagonal are 1 for polynomials, and 0 for nodes.
    The first `counted` terms add up to the number of people. `risks` weighs the terms to give their total risk.
    """

    diagonal: Floats
    before: Floats
    rows: Counts
    counted: int
    risks: Floats


class State(NamedTuple):
    """`susceptible` is by term and home. `sick` is by stage: its people, and then their total risk at each home."""

    terms: Terms
    susceptible: Floats
    sick: Floats
    leaving: Floats
    latent_stages: int
    tally: Floats


class Forces(NamedTuple):
    """The hazards are by day, or have one entry for all days. An absent hot spot or caution is empty."""

    community: Floats
    hotspot: Floats
    imports: Floats
    attendance: Floats
    caution: Floats
    stay: Floats
    roam: Floats
    destination: Floats


def rows_last(by_row: Floats) -> Floats:
    return np.ascontiguousarray(by_row.T, dtype=float)


def _polynomials(table: Table, sizes: Counts) -> tuple[Stack, Terms, Floats]:
    rows, size = len(table), int(sizes[0])
    a, b = (np.full(rows, shape) for shape in table.columns.risk.shapes)
    diagonal, before = jacobi_recurrence(a, b, size)
    needed = np.arange(size)[:, None] < sizes
    start = np.zeros((size, rows))
    start[0] = 1
    stack = Stack(table, Rule(diagonal[:1].T, start[:1].T))
    risks = np.vstack([diagonal[0], np.ones(rows)])[:size]
    return stack, Terms(diagonal, before * needed, needed.sum(axis=1), 1, risks), start


def _nodes(table: Table, sizes: Counts) -> tuple[Stack, Terms, Floats]:
    stack = Stack(table, quick_rules(table, sizes))
    nodes = rows_last(stack.nodes)
    terms = Terms(nodes, np.zeros_like(nodes), np.full(len(nodes), len(table)), len(nodes), nodes)
    return stack, terms, rows_last(stack.weights)


def start(table: Table, sizes: Counts) -> tuple[Stack, State]:
    """Day 0, for rows in decreasing order of the `sizes` of their rules."""
    smooth = isinstance(table.columns.risk, Beta) and not any(campaign.by_risk for campaign in table.columns.campaigns)
    stack, terms, weights = (_polynomials if smooth else _nodes)(table, sizes)
    homes = rows_last(stack.homes)
    people = stack.population - stack.initial_infected
    leaving = [stack.leaving_latent] * stack.latent_stages + [stack.leaving_infectious] * stack.infectious_stages
    sick = np.zeros((len(leaving), 1 + len(homes), len(table)))
    sick[stack.latent_stages] = stack.initial_infected * np.vstack([np.ones(len(table)), stack.risk_mean * homes])
    susceptible = weights[:, None] * homes * people
    tally = np.zeros((5, len(table)))
    return stack, State(terms, susceptible, sick, np.array(leaving, dtype=float), stack.latent_stages, tally)
