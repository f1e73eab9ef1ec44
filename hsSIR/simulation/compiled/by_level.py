"""One epidemic's day where people differ, change their habits or lose their immunity.

A kind is a level of susceptibility σ and a node of risk, with the nodes of each level side by side. Where immunity
lasts, the susceptibles' `density` is by kind and the infected are by node. With waning, everyone is counted by kind.
"""

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.simulation.compiled.day import Replicate, attendance_today, go_out, observe, progress, visit
from hsSIR.simulation.compiled.draws import Stream, binomial, chance_of, gamma, multinomial
from hsSIR.simulation.compiled.state import (
    IMMUNIZED,
    RECOVERED,
    SUSCEPTIBLE,
    Compartments,
    InForce,
    Measured,
    Model,
    Orders,
    Scratch,
    Totals,
    Traits,
)
from hsSIR.stepping.compiling import scalar


@scalar
def run_by_level(
    run: Replicate,
    orders: Orders,
    totals: Totals,
    measured: Measured,
    people: Compartments,
    model: Model,
    traits: Traits,
    rates: InForce,
    scratch: Scratch,
) -> None:
    """Take one epidemic to the morning on which its orders stop it."""
    row, imports = run.row, rates.imports[run.regime]
    day, latent, infectious = totals.day[row], totals.latent[row], totals.infectious[row]
    while (latent + infectious > 0 or imports > 0) and day < orders.until[row] and infectious < orders.alarm[row]:
        if totals.infections[row] >= orders.enough[row]:
            break
        observe(measured, row, day, infectious)
        _expose(run, infectious, people, model, traits, rates, scratch)
        for home in range(people.sick.shape[1]):
            if traits.wanes:
                cases = _infect_by_kind(run, home, people, model, traits, scratch)
            else:
                cases = _infect_by_density(run, home, people, model, traits, scratch)
            totals.at_hotspot[row] += _at_hotspot(run.stream, cases, model, scratch)
            onsets, recoveries = progress(run, home, day, cases, people, model, scratch)
            returned = _pass_night(run, home, scratch.moving, people, traits) if traits.wanes else 0
            people.susceptible[row, home] += returned - cases
            totals.susceptible[row] += returned - cases
            totals.infections[row] += cases
            latent, infectious = latent + cases - onsets, infectious + onsets - recoveries
        day += 1
    totals.day[row], totals.latent[row], totals.infectious[row] = day, latent, infectious


@scalar
def _expose(
    run: Replicate,
    infectious: int,
    people: Compartments,
    model: Model,
    traits: Traits,
    rates: InForce,
    scratch: Scratch,
) -> None:
    """Draw the visits and the infectiousness. At each level, find u and each home's (1 − u) x Σ_v P(h, v) q_v."""
    visitors, hazards, regime = scratch.visitors, scratch.hazards, run.regime
    attendance = attendance_today(run, infectious, model, rates)
    if len(visitors) == 1:
        visitors[0] = go_out(run, 0, attendance, people, model) if rates.hotspot[regime, 0] else 0
    else:
        visit(run, attendance, people, model, rates, visitors)
    shape, at_home, sources = traits.infectiousness_shape[run.which], infectious, 0.0
    for hotspot in range(len(visitors)):
        here = _infectiousness(run.stream, visitors[hotspot], shape)
        hazards[hotspot] = rates.hotspot[regime, hotspot] * here
        at_home, sources = at_home - visitors[hotspot], sources + here
    sources += _infectiousness(run.stream, at_home, shape)
    at_large = rates.community[regime] * sources + rates.imports[regime]

    for level in range(traits.levels.shape[1]):
        susceptibility, slopes, anywhere = traits.levels[run.which, level], scratch.slopes[level], 0.0
        community = scratch.community[level] = chance_of(susceptibility * at_large)
        for hotspot in range(len(visitors)):
            chance = chance_of(susceptibility * hazards[hotspot])
            anywhere += rates.destination[regime, hotspot] * chance
            if hotspot < len(slopes):
                slopes[hotspot] = rates.stay[regime, hotspot] * chance
        for home in range(len(slopes)):
            scratch.exposure[home] = attendance * (slopes[home] + rates.roam[regime, home] * anywhere)
            slopes[home] = (1 - community) * scratch.exposure[home]


@scalar
def _infectiousness(stream: Stream, cases: int, shape: float) -> float:
    """The sum of n multipliers is Gamma(n κ)/κ. A shape of 0 means that cases are alike."""
    return gamma(stream, cases * shape) / shape if shape and cases else float(cases)


@scalar
def _infect_by_density(
    run: Replicate, home: int, people: Compartments, model: Model, traits: Traits, scratch: Scratch
) -> int:
    """Return the new cases, who are left `moving` unless pooled. Then move the density 1/H of the way back to f."""
    density, nodes, fresh = people.density[run.row, home], model.nodes[run.which], traits.weights[run.which]
    changing, total, infected, risk_of_infected = traits.changing_habit[run.which], 0.0, 0.0, 0.0
    for node in range(len(nodes)):
        scratch.weights[node], scratch.by_hotspot[node], scratch.moving[node] = 0.0, 0.0, 0
    for level in range(traits.levels.shape[1]):
        shares = density[level * len(nodes) : (level + 1) * len(nodes)]
        community, slope, left = scratch.community[level], scratch.slopes[level, home], 0.0
        for node in range(len(nodes)):
            by_hotspot = shares[node] * slope * nodes[node]
            here = shares[node] * community + by_hotspot
            scratch.weights[node] += here
            scratch.by_hotspot[node] += by_hotspot
            total += shares[node]
            infected += here
            risk_of_infected += here * nodes[node]
            shares[node] = max(shares[node] - here, 0.0)
            left += shares[node]
        if changing:
            for node in range(len(nodes)):
                shares[node] += changing * (left * fresh[node] - shares[node])
    for node in range(model.fork_nodes.shape[1]):
        people.fork_density[run.row, home, node] *= 1 - scratch.exposure[home] * model.fork_nodes[run.which, node]
    cases = binomial(run.stream, people.susceptible[run.row, home], infected / (total + TINY))
    if model.pooled:
        people.case_risk[run.row, home] = risk_of_infected / (infected + TINY)
    elif cases:
        multinomial(run.stream, cases, scratch.weights, infected, scratch.moving)
    return cases


@scalar
def _infect_by_kind(
    run: Replicate, home: int, people: Compartments, model: Model, traits: Traits, scratch: Scratch
) -> int:
    """Return the new cases, who are left `moving`."""
    susceptible, risks = people.well[run.row, home, SUSCEPTIBLE], model.nodes[run.which]
    nodes, cases = traits.weights.shape[1], 0
    for level in range(traits.levels.shape[1]):
        for kind in range(level * nodes, (level + 1) * nodes):
            scratch.by_hotspot[kind] = scratch.slopes[level, home] * risks[kind]
            scratch.weights[kind] = scratch.community[level] + scratch.by_hotspot[kind]
            scratch.moving[kind] = binomial(run.stream, susceptible[kind], scratch.weights[kind])
            susceptible[kind] -= scratch.moving[kind]
            cases += scratch.moving[kind]
    return cases


@scalar
def _at_hotspot(stream: Stream, cases: int, model: Model, scratch: Scratch) -> float:
    """The new cases that only a hot spot caused: drawn if they are traced, and otherwise those expected."""
    if cases == 0:
        return 0.0
    if model.pooled:
        return float(cases * scratch.by_hotspot.sum() / scratch.weights.sum())
    at_hotspot = 0.0
    for kind in range(len(scratch.moving)):
        here, share = scratch.moving[kind], scratch.by_hotspot[kind] / (scratch.weights[kind] + TINY)
        at_hotspot += binomial(stream, here, share) if model.traced else here * share
    return at_hotspot


@scalar
def _pass_night(run: Replicate, home: int, recoveries: Counts, people: Compartments, traits: Traits) -> int:
    """Return how many of this morning's immune turn susceptible. Then all but the infected may change habits."""
    well, waning, returned = people.well[run.row, home], traits.waning[run.which], 0
    for kind in range(len(recoveries)):
        for immune in (RECOVERED, IMMUNIZED):
            waned = binomial(run.stream, well[immune, kind], waning)
            well[immune, kind] -= waned
            well[SUSCEPTIBLE, kind] += waned
            returned += waned
        well[RECOVERED, kind] += recoveries[kind]
    changing = traits.changing_habit[run.which]
    if changing:
        for compartment in range(len(well)):
            _change_habits(run.stream, well[compartment], changing, traits.weights[run.which])
    return returned


@scalar
def _change_habits(stream: Stream, people: Counts, chance: float, weights: Floats) -> None:
    """Some of the people at each level draw a new node."""
    for first in range(0, len(people), len(weights)):
        at_level, changing = people[first : first + len(weights)], 0
        for node in range(len(weights)):
            leaving = binomial(stream, at_level[node], chance)
            at_level[node] -= leaving
            changing += leaving
        multinomial(stream, changing, weights, 1.0, at_level)
