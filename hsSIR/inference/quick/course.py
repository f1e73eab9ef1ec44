"""The whole course of many epidemics, in stretches of days between the events of their timeline."""

import copy
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.inference.drift import DriftFilter, rescaled
from hsSIR.inference.problem import Periods
from hsSIR.inference.quick import days as in_numpy
from hsSIR.inference.quick import state as lines
from hsSIR.inference.quick.state import Forces, State, rows_last, start
from hsSIR.model.columns import first
from hsSIR.stepping.nodes import kinds_of_people, quick_rules, quick_sizes
from hsSIR.stepping.optional import require_numba
from hsSIR.stepping.rates import Rates, hazard
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.table import Table
from hsSIR.stepping.timeline import Timeline
from hsSIR.theory.difference.expected import Expected

Live = Callable[[State, Forces, int, Counts, Floats], None]

_OBSERVED = {"onsets": lines.ONSETS, "recoveries": lines.RECOVERIES, "infectious": lines.INFECTIOUS}
_CELLS, _PLAIN_CELLS = 500_000, 120_000
"""In the largest array of the rows that are stepped together, by this model and by the plain one."""
_HAZARD_CELLS = 15_000
"""In the hazards of a stretch, where they differ by day. More would not stay in the processor's cache."""


class Watch(NamedTuple):
    """What to record: the events that are `observed`, by the period of each day, and tracing on some mornings."""

    observed: str
    periods: Counts
    period_count: int
    traced: Sequence[int] = ()

    @classmethod
    def of(cls, observed: str, counts: Periods, days: int, traced: Sequence[int] = ()) -> "Watch":
        """For so many days. Those outside the periods of the `counts` go to one more period, after the last."""
        day = np.arange(days)
        period, outside = np.searchsorted(counts.last, day), len(counts.last)
        period[day < np.append(counts.first, 0)[period]] = outside
        return cls(observed, period, outside + 1, traced)


class Events(NamedTuple):
    """By row: the events of each period, and the infections at hot spots and in all, before each traced morning."""

    by_period: Floats
    traced: Floats
    variance: Floats
    """By period, of the log of its expected count. It is 0 without drift."""

    @classmethod
    def blank(cls, watch: Watch, rows: int) -> "Events":
        by_period, variance = np.zeros((2, watch.period_count, rows))
        return cls(by_period, np.zeros((len(watch.traced), 2, rows)), variance)


def _stepper(engine: str) -> Live:
    if engine != "compiled":
        return in_numpy.live
    require_numba()
    from hsSIR.inference.quick import compiled

    return compiled.live


def _stretches(timeline: Timeline, end: int, guide: DriftFilter | None) -> Iterator[tuple[slice, Forces]]:
    """The days from today up to the next event, in parts that end at a guide's stops and take its x as it then is.

    The parts are also kept short if settling gives each day its own hazards.
    """
    betas, stack = timeline.under_measures(), timeline.stack
    hotspot = rows_last(betas.hotspot) if stack.has_hotspot else np.zeros((0, len(stack)))
    imports = np.zeros(len(stack)) if betas.imports is None else betas.imports
    steady = imports, betas.attendance, stack.caution if stack.cautious else np.zeros(0), *map(rows_last, betas.routes)
    length = max(_HAZARD_CELLS // (len(stack) * stack.hotspots), 1) if stack.settles else end
    stops = sorted(day for day in guide.stops if timeline.day < day < end) if guide else []
    for begin, stop in pairwise([timeline.day, *stops, end]):
        for day in range(begin, stop, length):
            days = slice(day, min(day + length, stop))
            factor = timeline.settled(np.arange(day, days.stop)[:, None]) if stack.settles else np.ones((1, 1))
            if guide:
                factor = factor * np.exp(guide.x)
            yield days, Forces(hazard(betas.community * factor), hazard(hotspot * factor[:, None]), *steady)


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


def _shift_level(state: State, shift: Floats) -> None:
    susceptible = state.susceptible[: state.terms.counted].sum(axis=(0, 1))
    on_infected, on_susceptible = rescaled(shift, state.sick[:, 0].sum(axis=0), susceptible)
    state.sick[:] *= on_infected
    state.tally[lines.ONSETS] *= on_infected
    state.susceptible[:] *= on_susceptible


def _follow(table: Table, sizes: Counts, watch: Watch, live: Live, guide: DriftFilter | None) -> Events:
    stack, state = start(table, sizes)
    timeline = Timeline(stack)
    events = Events.blank(watch, len(table))
    while timeline.day < len(watch.periods):
        stops = [len(watch.periods), *(day for day in watch.traced if day > timeline.day)]
        end = int(min(_morning(timeline, state), *stops))
        for days, forces in _stretches(timeline, end, guide):
            live(state, forces, _OBSERVED[watch.observed], watch.periods[days], events.by_period)
            if guide and days.stop in guide.stops:
                _shift_level(state, guide.steer(days.stop, events.by_period))
        timeline.day = end
        events.traced[np.array(watch.traced) == end] = state.tally[[lines.AT_HOTSPOT, lines.INFECTIONS]]
    if guide:
        events.variance[: len(guide.variance)] = guide.variance
    return events


class _Guided(Expected):
    """The plain difference model, with both betas multiplied by e^x."""

    x: Floats

    def hazards(self) -> Rates:
        return self.timeline.betas(self.infectious).scaled(np.exp(self.x)).as_hazards()


def _follow_plainly(table: Table, sizes: Counts, watch: Watch, guide: DriftFilter | None) -> Events:
    """`_follow` a day at a time, for what the quick model lacks: susceptibility, habits and waning."""
    stack = Stack(table, quick_rules(table, sizes))
    batch = _Guided(stack) if guide else Expected(stack)
    events = Events.blank(watch, len(table))
    onsets, tracing = np.zeros(len(table)), np.zeros((2, len(table)))
    for day, period in enumerate(watch.periods):
        if guide and isinstance(batch, _Guided):
            batch.x = guide.x
        infectious, today = batch.infectious, batch.step()
        observed = {"onsets": onsets, "recoveries": today.recoveries, "infectious": infectious}
        events.by_period[period] += observed[watch.observed]
        onsets, tracing = today.becoming_infectious, tracing + np.array([today.at_hotspot, today.infections])
        events.traced[np.array(watch.traced) == day + 1] = tracing
        if guide and day + 1 in guide.stops:
            shift = guide.steer(day + 1, events.by_period)
            on_infected, on_susceptible = rescaled(shift, batch.infectious + batch.latent, batch.susceptible)
            batch.rescale(on_infected, on_susceptible)
            onsets = onsets * on_infected
    if guide:
        events.variance[: len(guide.variance)] = guide.variance
    return events


def follow(table: Table, watch: Watch, engine: str, guide_for: Callable[[Counts], DriftFilter] | None = None) -> Events:
    """The events of a table's epidemics. If they drift, `guide_for` makes the filter for some rows.

    Rounding can leave a hair below 0 where nobody is left to infect, which is taken as 0.
    """
    sizes = quick_sizes(table, len(watch.periods))
    order = np.argsort(-sizes, kind="stable")
    whole = Events.blank(watch, len(table))
    plainly = table.columns.susceptibility_varies or table.columns.renews
    done, cells = 0, _PLAIN_CELLS if plainly else _CELLS
    while done < len(table):
        rows = order[done : done + max(cells // _cells_per_row(table, int(sizes[order[done]])), 1)]
        guide = guide_for(rows) if guide_for else None
        if plainly:
            part = _follow_plainly(table.take(rows), sizes[rows], watch, guide)
        else:
            part = _follow(table.take(rows), sizes[rows], watch, _stepper(engine), guide)
        for into, found in zip(whole, part, strict=True):
            into[..., rows] = np.maximum(found, 0)
        done += len(rows)
    return whole


def _cells_per_row(table: Table, terms: int) -> int:
    town, course = first(table.columns.hotspots), table.columns.course
    terms *= kinds_of_people(table)
    return (terms + course.latent.stages + course.infectious.stages) * len(town.homes) + town.count
