"""What Python calls: loops over the rows of a batch, one epidemic at a time."""

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.simulation.compiled.by_level import run_by_level
from hsSIR.simulation.compiled.day import Replicate, attendance_today, expose, infect, observe, progress
from hsSIR.simulation.compiled.draws import StreamRecords, binomial, branch, chance_of, multinomial
from hsSIR.simulation.compiled.one_day import run_one_day_cases
from hsSIR.simulation.compiled.state import Compartments, InForce, Measured, Model, Orders, Scratch, Totals, Traits
from hsSIR.stepping.compiling import cached, scalar

DIGEST = "94b8aff1a60e5dcc"
"""Of the modules that these call, as Numba's cache notices a change only in this file. A test keeps it true.

The cache is filed by an entry point's name and line, and cannot be read if a type of its arguments has been renamed.
So such a renaming must also move the entry point to another line.
"""


@cached
def branch_copies(streams: StreamRecords, origins: Counts, lone_too: bool) -> None:
    """Neighbours with the same origin are copies of one stream. They take its first branch, its second, and so on."""
    number = 0
    for row in range(len(streams)):
        number = number + 1 if row and origins[row] == origins[row - 1] else 1
        if lone_too or number > 1 or (row + 1 < len(streams) and origins[row] == origins[row + 1]):
            branch(streams[row], number)


@cached
def split(streams: StreamRecords, which: Counts, people: Counts, shares: Floats) -> Counts:
    """Each row's people, divided by its scenario's shares."""
    counts = np.zeros((len(streams), shares.shape[1]), dtype=np.int64)
    _split_each(streams, which, people, shares, counts)
    return counts


@scalar
def _split_each(streams: StreamRecords, which: Counts, people: Counts, shares: Floats, counts: Counts) -> None:
    for row in range(len(streams)):
        multinomial(streams[row], people[row], shares[which[row]], 1.0, counts[row])


@cached
def thin(streams: StreamRecords, susceptible: Counts, chance: Floats) -> Counts:
    """Those of each row and column who become immune."""
    immunized = np.zeros_like(susceptible)
    for row in range(len(streams)):
        for home in range(susceptible.shape[1]):
            immunized[row, home] = binomial(streams[row], susceptible[row, home], chance[row, home])
    return immunized


@cached
def run_on_by_level(
    streams: StreamRecords,
    orders: Orders,
    totals: Totals,
    measured: Measured,
    people: Compartments,
    model: Model,
    rates: InForce,
    scratch: Scratch,
    traits: Traits,
) -> None:
    """As `run_on`, for people with these traits. It is compiled apart, and only when it is needed."""
    for row in range(len(streams)):
        run = Replicate(streams[row], row, orders.which[row], orders.regime[row])
        run_by_level(run, orders, totals, measured, people, model, traits, rates, scratch)


@cached
def run_on(
    streams: StreamRecords,
    orders: Orders,
    totals: Totals,
    measured: Measured,
    people: Compartments,
    model: Model,
    rates: InForce,
    scratch: Scratch,
) -> None:
    """Take each epidemic to the morning of its end, or to that on which its orders stop it."""
    _run_each(streams, orders, totals, measured, people, model, rates, scratch)


@scalar
def _run_each(
    streams: StreamRecords,
    orders: Orders,
    totals: Totals,
    measured: Measured,
    people: Compartments,
    model: Model,
    rates: InForce,
    scratch: Scratch,
) -> None:
    for row in range(len(streams)):
        run = Replicate(streams[row], row, orders.which[row], orders.regime[row])
        if model.pooled and len(scratch.visitors) == 1:
            run_one_day_cases(run, orders, totals, measured, people, model, rates)
            continue
        day, latent, infectious = totals.day[row], totals.latent[row], totals.infectious[row]
        imports = rates.imports[run.regime]
        while (latent + infectious > 0 or imports > 0) and day < orders.until[row] and infectious < orders.alarm[row]:
            if totals.infections[row] >= orders.enough[row]:
                break
            observe(measured, row, day, infectious)
            community = chance_of(rates.community[run.regime] * infectious + imports)
            # With nobody left to infect, visits need not be drawn.
            attendance = attendance_today(run, infectious, model, rates) if totals.susceptible[row] else 0.0
            expose(run, attendance, people, model, rates, scratch)
            for home in range(len(scratch.exposure)):
                cases, at_hotspot = infect(run, home, community, people, model, scratch)
                onsets, recoveries = progress(run, home, day, cases, people, model, scratch)
                latent, infectious = latent + cases - onsets, infectious + onsets - recoveries
                totals.susceptible[row] -= cases
                totals.infections[row] += cases
                totals.at_hotspot[row] += at_hotspot
            day += 1
        totals.day[row], totals.latent[row], totals.infectious[row] = day, latent, infectious
