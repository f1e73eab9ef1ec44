"""The parts of one epidemic's day: visits, exposure, infections and the progress of disease."""

import math
from typing import NamedTuple

from hsSIR.arrays import Counts, Floats
from hsSIR.simulation.compiled.draws import Stream, binomial, binomials, chance_of, multinomial, share_of
from hsSIR.simulation.compiled.state import INFECTIOUS, Compartments, InForce, Measured, Model, Scratch
from hsSIR.stepping.compiling import scalar


class Replicate(NamedTuple):
    """One epidemic's stream, and its place in the arrays."""

    stream: Stream
    row: int
    which: int
    regime: int


@scalar
def observe(measured: Measured, row: int, day: int, infectious: int) -> None:
    """Update a row's peak and duration with this morning, as `Outcomes.observe` does."""
    if len(measured.threshold) == 0:
        return
    if infectious > measured.peak_size[row]:
        measured.peak_size[row], measured.peak_time[row] = infectious, day
    above = infectious >= measured.threshold[row]
    measured.stretch_over[row] |= (not above) & (measured.duration[row] > 0)
    measured.duration[row] += above & (not measured.stretch_over[row])


@scalar
def attendance_today(run: Replicate, infectious: int, model: Model, rates: InForce) -> float:
    """x, with the effect of caution."""
    caution = model.caution[run.which]
    return rates.attendance[run.regime] * (math.exp(-caution * infectious) if caution else 1.0)


@scalar
def expose(
    run: Replicate, attendance: float, people: Compartments, model: Model, rates: InForce, scratch: Scratch
) -> None:
    """x Σ_v P(h, v) q_v for each home, where q_v = 1 − (1 − β_v)^K_v."""
    visitors, exposure, regime = scratch.visitors, scratch.exposure, run.regime
    if len(visitors) == 1:
        hazard = rates.hotspot[regime, 0]
        outings = go_out(run, 0, attendance, people, model) if hazard else 0
        exposure[0] = attendance * chance_of(hazard * outings) if outings else 0.0
        return
    visit(run, attendance, people, model, rates, visitors)
    anywhere = 0.0
    for hotspot in range(len(visitors)):
        chance = chance_of(rates.hotspot[regime, hotspot] * visitors[hotspot])
        anywhere += rates.destination[regime, hotspot] * chance
        if hotspot < len(exposure):
            exposure[hotspot] = rates.stay[regime, hotspot] * chance
    for home in range(len(exposure)):
        exposure[home] = attendance * (exposure[home] + rates.roam[regime, home] * anywhere)


@scalar
def go_out(run: Replicate, home: int, attendance: float, people: Compartments, model: Model) -> int:
    """How many of a home's infectious go out, which each does with chance x ρ."""
    infectious = people.sick[run.row, home, INFECTIOUS]
    risks = people.case_risk[run.row, home:] if model.pooled else model.nodes[run.which]
    outings = 0
    for node in range(len(infectious)):
        outings += binomial(run.stream, infectious[node], attendance * risks[node])
    return outings


@scalar
def visit(
    run: Replicate, attendance: float, people: Compartments, model: Model, rates: InForce, visitors: Counts
) -> None:
    """K_v. Those who are not at their usual place are pooled, and split once."""
    stay, roam, roaming = rates.stay[run.regime], rates.roam[run.regime], 0
    for hotspot in range(len(visitors)):
        visitors[hotspot] = 0
    for home in range(people.sick.shape[1]):
        outings = go_out(run, home, attendance, people, model)
        visitors[home] = binomial(run.stream, outings, stay[home])
        roaming += share_of(run.stream, outings - visitors[home], roam[home], 1 - stay[home])
    multinomial(run.stream, roaming, rates.destination[run.regime], 1.0, visitors)


@scalar
def infect(
    run: Replicate, home: int, community: float, people: Compartments, model: Model, scratch: Scratch
) -> tuple[int, float]:
    """A susceptible of risk ρ is infected with chance u + (1 − u) q ρ, for `community` u and exposure q.

    Returns the cases, and those of them that only a hot spot caused. Unless pooled, they are left `moving`.
    """
    density, nodes, exposure = people.density[run.row, home], model.nodes[run.which], scratch.exposure[home]
    slope, m0, m1, m2 = (1 - community) * exposure, 0.0, 0.0, 0.0
    for node in range(len(nodes)):
        share, risk = density[node], nodes[node]
        m0, m1, m2 = m0 + share, m1 + share * risk, m2 + share * risk * risk
        scratch.weights[node], scratch.moving[node] = share * (community + slope * risk), 0
        density[node] = share * (1 - exposure * risk)
    for node in range(model.fork_nodes.shape[1]):
        people.fork_density[run.row, home, node] *= 1 - exposure * model.fork_nodes[run.which, node]
    infected = community * m0 + slope * m1
    cases = binomial(run.stream, people.susceptible[run.row, home], infected / m0) if infected > 0 else 0
    if cases == 0:
        return 0, 0.0
    people.susceptible[run.row, home] -= cases
    if model.pooled:
        people.case_risk[run.row, home] = (community * m1 + slope * m2) / infected
    else:
        multinomial(run.stream, cases, scratch.weights, infected, scratch.moving)
    if model.traced:
        return cases, _trace(run.stream, scratch.moving, nodes, community, slope)
    return cases, cases * slope * m1 / infected


@scalar
def _trace(stream: Stream, cases: Counts, nodes: Floats, community: float, slope: float) -> float:
    at_hotspot = 0.0
    for node in range(len(nodes)):
        at_hotspot += binomial(stream, cases[node], slope * nodes[node] / (community + slope * nodes[node]))
    return at_hotspot


@scalar
def progress(
    run: Replicate, home: int, day: int, cases: int, people: Compartments, model: Model, scratch: Scratch
) -> tuple[int, int]:
    """The infected may leave their stage, and today's cases enter the first. Returns the onsets and the recoveries."""
    sick, latent = people.sick[run.row, home], model.latent_stages
    infectious = sick[INFECTIOUS]
    if model.pooled:
        recoveries, infectious[0] = infectious[0], cases
        return cases, recoveries
    if latent:
        _pass_through(run.stream, sick[:latent], day, model.leaving_latent[run.which], scratch)
    onsets = _add(infectious, scratch.moving, 1)
    _pass_through(run.stream, sick[latent:INFECTIOUS], day, model.leaving_infectious[run.which], scratch)
    return onsets, _add(infectious, scratch.moving, -1)


@scalar
def _add(counts: Counts, more: Counts, sign: int) -> int:
    """Returns how many were added or taken."""
    total = 0
    for node in range(len(counts)):
        counts[node] += sign * more[node]
        total += more[node]
    return total


@scalar
def _pass_through(stream: Stream, period: Counts, day: int, chance: float, scratch: Scratch) -> None:
    """Those `moving` enter a period, and those who leave it take their place.

    In a fixed period nobody moves: a cohort waits in its slot until its day comes, and that of the first cases is last.
    """
    moving, leaving = scratch.moving, scratch.leaving
    if chance == 1:
        cohort = period[(day + 1) % len(period)]
        for node in range(len(moving)):
            cohort[node], moving[node] = moving[node], cohort[node]
        return
    for stage in range(len(period)):
        binomials(stream, period[stage], chance, leaving)
        for node in range(len(moving)):
            period[stage, node] += moving[node] - leaving[node]
            moving[node] = leaving[node]
