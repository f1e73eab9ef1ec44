"""One epidemic at a time, day by day.

The infected are counted by home, node and stage. The susceptibles are only counted by home: given the history, their
risks are independent, with density ∝ f(ρ) Π(1 − q_s ρ), which is kept on the nodes.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hsSIR.arrays import Counts, Floats
from hsSIR.simulation.compiled.draws import STREAM, binomial, branch, share_of
from hsSIR.stepping.compiling import cached, scalar

DRAWS_DIGEST = "811597ede0c91aec"
"""Of draws.py, so that a change there renews the cache. A test keeps it true."""

Run = Any
"""A record of this type: an epidemic's stream, and all else of it that is a single number."""
RUN = np.dtype(
    [
        *STREAM,
        *((name, np.int64) for name in ("which", "regime", "day", "latent", "infectious")),
        *((name, np.int64) for name in ("infections", "becoming_infectious", "recoveries")),
        *((name, np.int64) for name in ("threshold", "peak_size", "peak_time", "duration", "stretch_over")),
        *((name, np.float64) for name in ("at_hotspot", "until", "alarm")),
    ]
)
INFECTIOUS = -1
"""After the stages, each cell has the total of its infectious ones."""


class People(NamedTuple):
    """By row, and then by home, node and stage as far as they go."""

    susceptible: Counts
    density: Floats
    fork_density: Floats
    """The same on the nodes of a fork, of which there may be none."""
    sick: Counts
    case_risk: Floats
    """If cases are `pooled`, their mean risk stands in for their nodes."""


class Model(NamedTuple):
    """The arrays of a stack, by scenario."""

    pooled: bool
    """Whether cases are infectious for just the next day, so that each has a single chance to go out."""
    traced: bool
    """Whether the place of each infection is drawn. That tells of a case's risk, so they are then not pooled."""
    latent_stages: int
    infectious_stages: int
    nodes: Floats
    fork_nodes: Floats
    leaving_latent: Floats
    leaving_infectious: Floats
    caution: Floats


class InForce(NamedTuple):
    """The hazards and routes, by regime."""

    community: Floats
    hotspot: Floats
    attendance: Floats
    imports: Floats
    stay: Floats
    roam: Floats
    destination: Floats


@cached
def branch_streams(runs: NDArray[Any], numbers: Counts) -> None:
    for row in range(len(runs)):
        if numbers[row]:
            branch(runs[row], numbers[row])


@cached
def split(runs: NDArray[Any], people: Counts, shares: Floats) -> Counts:
    """Each row's people, divided by its scenario's shares."""
    counts = np.zeros((len(runs), shares.shape[1]), dtype=np.int64)
    for row in range(len(runs)):
        run, left, share_left = runs[row], people[row], 1.0
        for cell in range(shares.shape[1] - 1):
            counts[row, cell] = share_of(run, left, shares[run.which, cell], share_left)
            left, share_left = left - counts[row, cell], share_left - shares[run.which, cell]
        counts[row, -1] = left
    return counts


@cached
def thin(runs: NDArray[Any], susceptible: Counts, chance: Floats) -> Counts:
    """Those of each row and home who become immune."""
    immunized = np.zeros_like(susceptible)
    for row in range(len(runs)):
        for home in range(susceptible.shape[1]):
            immunized[row, home] = binomial(runs[row], susceptible[row, home], chance[row, home])
    return immunized


@cached
def run_on(runs: NDArray[Any], people: People, model: Model, rates: InForce) -> None:
    """Take each epidemic to the morning of its end, its day `until`, or its `alarm` number of infectious."""
    visitors = np.zeros(rates.hotspot.shape[1], dtype=np.int64)
    exposure = np.zeros(people.susceptible.shape[1])
    _run_each(runs, people, model, rates, visitors, exposure)


@scalar
def _run_each(
    runs: NDArray[Any], people: People, model: Model, rates: InForce, visitors: Counts, exposure: Floats
) -> None:
    for row in range(len(runs)):
        run = runs[row]
        run.infections = run.becoming_infectious = run.recoveries = run.at_hotspot = 0
        imports = rates.imports[run.regime]
        while (run.latent + run.infectious > 0 or imports > 0) and run.day < run.until and run.infectious < run.alarm:
            _observe(run)
            attendance = rates.attendance[run.regime]
            if model.caution[run.which]:
                attendance *= math.exp(-model.caution[run.which] * run.infectious)
            _go_out(run, row, attendance, people, model, rates, visitors)
            _expose(run.regime, attendance, rates, visitors, exposure)
            community = -math.expm1(-rates.community[run.regime] * run.infectious - imports)
            for home in range(len(exposure)):
                _infect(run, row, home, community, exposure[home], people, model)
            run.day += 1


@scalar
def _infection_chance(hazard: float, sources: int) -> float:
    """1 − (1 − beta)^sources."""
    return -math.expm1(-hazard * sources)


@scalar
def _observe(run: Run) -> None:
    """As `Outcomes.observe` does."""
    if run.infectious > run.peak_size:
        run.peak_size, run.peak_time = run.infectious, run.day
    if run.infectious < run.threshold:
        run.stretch_over = run.duration > 0
    elif not run.stretch_over:
        run.duration += 1


@scalar
def _go_out(
    run: Run, row: int, attendance: float, people: People, model: Model, rates: InForce, visitors: Counts
) -> None:
    """K_v: the infectious go out with chance x ρ. Those who are not at their usual place are pooled, and split once."""
    regime, roaming = run.regime, 0
    for hotspot in range(len(visitors)):
        visitors[hotspot] = 0
    if len(visitors) == 1 and rates.hotspot[regime, 0] == 0:
        return
    for home in range(people.sick.shape[1]):
        outings = 0
        for node in range(people.sick.shape[2]):
            risk = people.case_risk[row, home] if model.pooled else model.nodes[run.which, node]
            outings += binomial(run, people.sick[row, home, node, INFECTIOUS], attendance * risk)
        if len(visitors) == 1:
            visitors[0] = outings
            return
        visitors[home] = binomial(run, outings, rates.stay[regime, home])
        roaming += share_of(run, outings - visitors[home], rates.roam[regime, home], 1 - rates.stay[regime, home])
    share_left = 1.0
    for hotspot in range(len(visitors)):
        arriving = share_of(run, roaming, rates.destination[regime, hotspot], share_left)
        visitors[hotspot] += arriving
        roaming, share_left = roaming - arriving, share_left - rates.destination[regime, hotspot]


@scalar
def _expose(regime: int, attendance: float, rates: InForce, visitors: Counts, exposure: Floats) -> None:
    """x Σ_v P(h, v) q_v for each home, where q_v = 1 − (1 − β_v)^K_v."""
    anywhere = 0.0
    for hotspot in range(len(visitors)):
        chance = _infection_chance(rates.hotspot[regime, hotspot], visitors[hotspot])
        anywhere += rates.destination[regime, hotspot] * chance
        if hotspot < len(exposure):
            exposure[hotspot] = rates.stay[regime, hotspot] * chance
    for home in range(len(exposure)):
        exposure[home] = attendance * (exposure[home] + rates.roam[regime, home] * anywhere)


@scalar
def _infect(run: Run, row: int, home: int, community: float, exposure: float, people: People, model: Model) -> None:
    """A susceptible of risk ρ is infected with chance u + (1 − u) q ρ, for `community` u and `exposure` q."""
    density, nodes, which, slope = people.density, model.nodes, run.which, (1 - community) * exposure
    m0 = m1 = m2 = 0.0
    for node in range(nodes.shape[1]):
        share, risk = density[row, home, node], nodes[which, node]
        m0, m1, m2 = m0 + share, m1 + share * risk, m2 + share * risk * risk
    infected = community * m0 + slope * m1
    cases = binomial(run, people.susceptible[row, home], infected / m0) if infected > 0 else 0
    people.susceptible[row, home] -= cases
    run.infections += cases
    if cases and not model.traced:
        run.at_hotspot += cases * slope * m1 / infected
    if model.pooled:
        people.case_risk[row, home] = (community * m1 + slope * m2) / infected if cases else 0.0
        _progress(run, people.sick, row, home, 0, cases, model)
    else:
        for node in range(nodes.shape[1]):
            share = density[row, home, node] * (community + slope * nodes[which, node])
            here = share_of(run, cases, share, infected) if cases and node < nodes.shape[1] - 1 else cases
            cases, infected = cases - here, infected - share
            if model.traced and here:
                at_hotspot = slope * nodes[which, node]
                run.at_hotspot += binomial(run, here, at_hotspot / (community + at_hotspot))
            _progress(run, people.sick, row, home, node, here, model)
    for node in range(nodes.shape[1]):
        density[row, home, node] *= 1 - exposure * nodes[which, node]
    for node in range(model.fork_nodes.shape[1]):
        people.fork_density[row, home, node] *= 1 - exposure * model.fork_nodes[which, node]


@scalar
def _progress(run: Run, sick: Counts, row: int, home: int, node: int, cases: int, model: Model) -> None:
    """The infected of one cell may leave their stage, and today's cases enter the first."""
    cell, latent = (row, home, node), model.latent_stages
    onsets = _pass_through(run, sick, cell, 0, latent, model.leaving_latent[run.which], cases) if latent else cases
    recoveries = _pass_through(
        run, sick, cell, latent, model.infectious_stages, model.leaving_infectious[run.which], onsets
    )
    sick[row, home, node, INFECTIOUS] += onsets - recoveries
    run.latent += cases - onsets
    run.infectious += onsets - recoveries
    run.becoming_infectious += onsets
    run.recoveries += recoveries


@scalar
def _pass_through(
    run: Run, sick: Counts, cell: tuple[int, int, int], first: int, stages: int, leaving: float, arriving: int
) -> int:
    """Those who leave a period today. In a fixed one nobody moves: a cohort waits in its slot until its day comes."""
    row, home, node = cell
    if leaving == 1:
        slot = first + run.day % stages
        sick[row, home, node, slot], arriving = arriving, sick[row, home, node, slot]
        return arriving
    for stage in range(first, first + stages):
        moving = binomial(run, sick[row, home, node, stage], leaving)
        sick[row, home, node, stage] += arriving - moving
        arriving = moving
    return arriving
