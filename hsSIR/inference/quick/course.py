"""The whole course of many epidemics, in stretches of days between the events of their timeline."""

import copy
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.inference.quick import days as in_numpy
from hsSIR.inference.quick import state as lines
from hsSIR.inference.quick.state import Forces, State, rows_last, start
from hsSIR.model.columns import first
from hsSIR.stepping.nodes import kinds_of_people, quick_sizes
from hsSIR.stepping.optional import require_numba
from hsSIR.stepping.rates import hazard
from hsSIR.stepping.table import Table
from hsSIR.stepping.timeline import Timeline

Live = Callable[[State, Forces, int, Counts, Floats], None]

_OBSERVED = {"onsets": lines.ONSETS, "recoveries": lines.RECOVERIES, "infectious": lines.INFECTIOUS}
_CELLS = 500_000
"""In the largest array of the rows that are stepped together."""
_HAZARD_CELLS = 15_000
"""In the hazards of a stretch, where they differ by day. More would not stay in the processor's cache."""


class Watch(NamedTuple):
    """What to record: the events that are `observed`, by the period of each day, and tracing on some mornings."""

    observed: str
    periods: Counts
    period_count: int
    traced: Sequence[int] = ()


class Events(NamedTuple):
    """By row: the events of each period, and the infections at hot spots and in all, before each traced morning."""

    by_period: Floats
    traced: Floats

    @classmethod
    def blank(cls, watch: Watch, rows: int) -> "Events":
        return cls(np.zeros((watch.period_count, rows)), np.zeros((len(watch.traced), 2, rows)))


def _stepper(engine: str) -> Live:
    if engine != "compiled":
        return in_numpy.live
    require_numba()
    from hsSIR.inference.quick import compiled

    return compiled.live


def _stretches(timeline: Timeline, end: int) -> Iterator[tuple[slice, Forces]]:
    """The days from today up to the next event. They come in parts if settling gives each its own hazards."""
    betas, stack = timeline.under_measures(), timeline.stack
    hotspot = rows_last(betas.hotspot) if stack.has_hotspot else np.zeros((0, len(stack)))
    imports = np.zeros(len(stack)) if betas.imports is None else betas.imports
    steady = imports, betas.attendance, stack.caution if stack.cautious else np.zeros(0), *map(rows_last, betas.routes)
    length = max(_HAZARD_CELLS // (len(stack) * stack.hotspots), 1) if stack.settles else end
    for day in range(timeline.day, end, length):
        days = slice(day, min(day + length, end))
        settled = timeline.settled(np.arange(day, days.stop)[:, None]) if stack.settles else np.ones((1, 1))
        yield days, Forces(hazard(betas.community * settled), hazard(hotspot * settled[:, None]), *steady)


def _morning(timeline: Timeline, state: State) -> float:
    """Notice the prevalence and give the day's doses. The result is the next morning on which anything may happen."""
    stack = timeline.stack
    timeline.notice(state.sick[state.latent_stages :, 0].sum(axis=0))
    if (chance := timeline.immunizing()) is not None:
        state.susceptible[:] *= 1 - chance.T[:, None]
    tomorrow = copy.copy(timeline)
    tomorrow.day = timeline.day + 1
    waiting = stack.triggered and (np.isinf(timeline.start) & np.isfinite(stack.trigger)).any()
    return tomorrow.day if waiting else np.ceil(tomorrow.next_event().min())


def _follow(table: Table, sizes: Counts, watch: Watch, live: Live) -> Events:
    stack, state = start(table, sizes)
    timeline = Timeline(stack)
    record = Events.blank(watch, len(table))
    while timeline.day < len(watch.periods):
        stops = [len(watch.periods), *(day for day in watch.traced if day > timeline.day)]
        end = int(min(_morning(timeline, state), *stops))
        for days, forces in _stretches(timeline, end):
            live(state, forces, _OBSERVED[watch.observed], watch.periods[days], record.by_period)
        timeline.day = end
        record.traced[np.array(watch.traced) == end] = state.tally[[lines.AT_HOTSPOT, lines.INFECTIONS]]
    return record


def follow(table: Table, watch: Watch, engine: str) -> Events:
    """Rounding can leave a hair below 0 where nobody is left to infect, which is taken as 0."""
    sizes = quick_sizes(table, len(watch.periods))
    order = np.argsort(-sizes, kind="stable")
    whole = Events.blank(watch, len(table))
    done = 0
    while done < len(table):
        rows = order[done : done + max(_CELLS // _cells_per_row(table, int(sizes[order[done]])), 1)]
        for into, found in zip(whole, _follow(table.take(rows), sizes[rows], watch, _stepper(engine)), strict=True):
            into[..., rows] = np.maximum(found, 0)
        done += len(rows)
    return whole


def _cells_per_row(table: Table, terms: int) -> int:
    town, course = first(table.columns.hotspots), table.columns.course
    terms *= kinds_of_people(table)
    return (terms + course.latent.stages + course.infectious.stages) * len(town.homes) + town.count
