"""What Python calls: loops over the rows of a batch, one epidemic at a time."""

import math

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.simulation.compiled.day import Run, expose, infect, progress
from hsSIR.simulation.compiled.draws import Streams, binomial, branch, chance_of, multinomial
from hsSIR.simulation.compiled.state import InForce, Measured, Model, Orders, People, Scratch, Totals
from hsSIR.stepping.compiling import cached, scalar

DIGEST = "c2c847abecbf0ad2"
"""Of day.py, draws.py and state.py, as Numba's cache notices a change only in this file. A test keeps it true."""


@cached
def branch_copies(streams: Streams, origins: Counts, lone_too: bool) -> None:
    """Neighbours with the same origin are copies of one stream. They take its first branch, its second, and so on."""
    number = 0
    for row in range(len(streams)):
        number = number + 1 if row and origins[row] == origins[row - 1] else 1
        if lone_too or number > 1 or (row + 1 < len(streams) and origins[row] == origins[row + 1]):
            branch(streams[row], number)


@cached
def split(streams: Streams, which: Counts, people: Counts, shares: Floats) -> Counts:
    """Each row's people, divided by its scenario's shares."""
    counts = np.zeros((len(streams), shares.shape[1]), dtype=np.int64)
    _split_each(streams, which, people, shares, counts)
    return counts


@scalar
def _split_each(streams: Streams, which: Counts, people: Counts, shares: Floats, counts: Counts) -> None:
    for row in range(len(streams)):
        multinomial(streams[row], people[row], shares[which[row]], 1.0, counts[row])


@cached
def thin(streams: Streams, susceptible: Counts, chance: Floats) -> Counts:
    """Those of each row and home who become immune."""
    immunized = np.zeros_like(susceptible)
    for row in range(len(streams)):
        for home in range(susceptible.shape[1]):
            immunized[row, home] = binomial(streams[row], susceptible[row, home], chance[row, home])
    return immunized


@cached
def run_on(
    streams: Streams, orders: Orders, totals: Totals, measured: Measured, people: People, model: Model, rates: InForce
) -> None:
    """Take each epidemic to the morning of its end, its day `until`, or its `alarm` number of infectious."""
    hotspots, (_, homes, nodes) = rates.hotspot.shape[1], people.density.shape
    scratch = Scratch(np.zeros(hotspots, np.int64), np.zeros(homes), np.zeros(nodes), np.zeros(nodes, np.int64))
    _run_each(streams, orders, totals, measured, people, model, rates, scratch)


@scalar
def _run_each(
    streams: Streams,
    orders: Orders,
    totals: Totals,
    measured: Measured,
    people: People,
    model: Model,
    rates: InForce,
    scratch: Scratch,
) -> None:
    for row in range(len(streams)):
        run = Run(streams[row], row, orders.which[row], orders.regime[row])
        day, latent, infectious = totals.day[row], totals.latent[row], totals.infectious[row]
        imports, caution = rates.imports[run.regime], model.caution[run.which]
        while (latent + infectious > 0 or imports > 0) and day < orders.until[row] and infectious < orders.alarm[row]:
            if len(measured.threshold):
                _observe(measured, row, day, infectious)
            community = chance_of(rates.community[run.regime] * infectious + imports)
            attendance = rates.attendance[run.regime] * (math.exp(-caution * infectious) if caution else 1.0)
            # With nobody left to infect, visits need not be drawn.
            expose(run, attendance if totals.susceptible[row] else 0.0, people, model, rates, scratch)
            for home in range(len(scratch.exposure)):
                cases, at_hotspot = infect(run, home, community, people, model, scratch)
                onsets, recoveries = progress(run, home, day, cases, people, model, scratch.moving)
                latent, infectious = latent + cases - onsets, infectious + onsets - recoveries
                totals.susceptible[row] -= cases
                totals.at_hotspot[row] += at_hotspot
            day += 1
        totals.day[row], totals.latent[row], totals.infectious[row] = day, latent, infectious


@scalar
def _observe(measured: Measured, row: int, day: int, infectious: int) -> None:
    """As `Outcomes.observe` does."""
    if infectious > measured.peak_size[row]:
        measured.peak_size[row], measured.peak_time[row] = infectious, day
    above = infectious >= measured.threshold[row]
    measured.stretch_over[row] |= (not above) & (measured.duration[row] > 0)
    measured.duration[row] += above & (not measured.stretch_over[row])
