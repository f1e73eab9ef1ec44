"""Outcomes and curves of the integro-differential model."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Columns, Floats, concatenate
from hsSIR.model.growth import growth_factor
from hsSIR.model.scenario import Scenario, level_of
from hsSIR.stepping.nodes import theory_rule
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline
from hsSIR.theory.final_size import LAST_CASE, cases_to_come, still_to_spread
from hsSIR.theory.ode.cost import require_room
from hsSIR.theory.ode.equations import Equations
from hsSIR.theory.ode.solver import Steps, integrate, spans

_CURVE_POINTS = 400


class Stretch(NamedTuple):
    """A time without a change in the rates or a dose. `turns` are when the infectious stop rising or falling."""

    equations: Equations
    path: Steps
    turns: Floats


def solve(scenario: Scenario, until: float = 0, last_case: float = LAST_CASE) -> list[Stretch]:
    """The solution up to `run_days`, or else until fewer than `last_case` are infected for good, and to `until`."""
    require_room(scenario)
    stack = Stack([scenario], [theory_rule(scenario)])
    timeline = Timeline(stack)
    least = stack.trigger.min(initial=scenario.outbreak_threshold * scenario.population)
    stretches = list(_stretches(timeline, until, last_case, least))
    if stack.triggered and np.isfinite(reached := _first_time_above(stretches, stack.trigger[0, -1])[0]):
        timeline.start[0, -1] = reached + stack.delay[0, -1]
        stretches = list(_stretches(timeline, until, last_case, least))
    return stretches


def _stretches(timeline: Timeline, until: float, last_case: float, least: float) -> Iterator[Stretch]:
    timeline.day = -1  # before any dose
    equations = Equations(timeline)
    state = equations.start
    run_days = timeline.stack.run_days
    for span in spans(timeline.events().tolist(), np.inf if run_days is None else float(run_days[0])):
        timeline.day = span[0]
        before, equations = equations, Equations(timeline)
        equations.immunized = (
            before.immunized + (before.susceptible(state[None]) - equations.susceptible(state[None])).sum()
        )
        done = partial(_dying_out, equations, until if np.isinf(span[1]) else np.inf, last_case, least)
        path = integrate(equations.slope, state, span, equations.floor, done)
        state = path.states[-1]
        yield Stretch(equations, path, np.array(path.zeros(equations.rise)))


def _dying_out(
    equations: Equations, until: float, last_case: float, least: float, time: float, before: Floats, after: Floats
) -> bool:
    """Whether no peak, crossing or change in the rates can still come. Levels below `least` do not matter."""
    stack = equations.stack
    infected = math.exp(after[1 + equations.homes])
    if time < until or infected >= last_case:
        return False
    if infected * (stack.caution + equations.timeline.still_to_settle(time))[0] > 1e-10:
        return False
    both = np.array([before, after])
    if 2 * infected >= least:
        return False
    re = equations.re(both)
    if re[1] > min(re[0] * (1 + 1e-9), 1):
        return False
    return bool(growth_factor(equations.contacts(both[1:]), equations.moments(both[1:]))[0] < 1)


def _first_time_above(stretches: list[Stretch], people: float) -> tuple[float, float]:
    """When at least that many people are first infectious, and when that ends. Both are infinite if never."""
    crossings = [0.0] if stretches[0].equations.stack.initial_infected[0] >= people else []
    for equations, path, turns in stretches:
        crossings += path.zeros(lambda states, solved=equations: solved.infectious(states) - people, turns)  # type: ignore[misc]
    begins, ends, *_ = [*crossings, np.inf, np.inf]
    return begins, ends


def _final_size(stretches: list[Stretch]) -> float:
    """All cases, from the final-size equations: from day 0 if the rates never change, or once they have settled."""
    equations, path, _ = stretches[-1]
    stack = equations.stack
    state = path.states[-1:] if stack.cautious or stack.settles else path.states[:1]
    cases = float(stack.initial_infected[0])
    for then, earlier, _ in stretches:
        cases += then.cases_between(earlier.states[:1], state if earlier is path else earlier.states[-1:])
    if stack.run_days is not None:
        return cases + equations.cases_between(state, path.states[-1:])
    unspent = still_to_spread(equations.latent_stages, len(equations.leaving) - equations.latent_stages)
    pending = np.exp(equations.log_infected(state).clip(min=-600))[:, None] * (unspent @ equations.shares(state))
    cases += cases_to_come(equations.kinds, equations.susceptible(state), equations.contacts(state), pending).sum()
    return min(cases, float(stack.population[0]))


def _rebound_from(stretches: list[Stretch]) -> float:
    """The fewest infected from which a whole person grows again. While imports arrive, a wave needs no survivor."""
    after = stretches[0].equations.stack.import_days[0]
    logs = np.concatenate(
        [equations.log_infected(path.states[path.times >= after]) for equations, path, _ in stretches]
    )
    trough = logs[: np.flatnonzero(logs >= 0).max(initial=0)].min(initial=0)
    return math.exp(trough) if trough < 0 else math.nan


def _measure(scenario: Scenario) -> dict[str, float]:
    stretches = solve(scenario, last_case=max(scenario.initial_infected, min(scenario.imports, 1) / 100) / 2)
    peaks = [(float(scenario.initial_infected), 0.0)]
    for equations, path, turns in stretches:
        times = np.append(turns, path.times[-1])
        peaks += zip(equations.infectious(path.at(times)).tolist(), times.tolist(), strict=True)
    peak_size, peak_time = max(peaks, key=lambda peak: peak[0])
    begins, ends = _first_time_above(stretches, level_of(scenario.outbreak_threshold, scenario.population))
    equations, path, _ = stretches[-1]
    return {
        "final_size": _final_size(stretches),
        "peak_size": peak_size,
        "peak_time": peak_time,
        "duration": min(ends, path.times[-1]) - begins if begins < np.inf else 0.0,
        "peak_re": max(path.highest(equations.re) for equations, path, _ in stretches),
        "end_infectious": 0.0 if scenario.run_days is None else float(equations.infectious(path.states[-1:])[0]),
        "rebound_from": _rebound_from(stretches) if scenario.timeline else np.nan,
    }


def outcomes(scenarios: Sequence[Scenario]) -> Columns:
    """Final size, peak size and time, duration, peak Re and the infectious at the end: a row per scenario."""
    rows = [_measure(scenario) for scenario in scenarios]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def by_stretch(stretches: list[Stretch], times: Floats) -> Iterator[tuple[Equations, Floats, Floats]]:
    """For increasing times: the equations in force, those of the times at which they are, and the states then."""
    edges = np.searchsorted(times, [path.times[0] for _, path, _ in stretches[1:]])
    for (equations, path, _), within in zip(stretches, np.split(times, edges), strict=True):
        if len(within):
            yield equations, within, path.at(within)


def curve_times(stretches: list[Stretch]) -> Floats:
    """Some hundreds of round times, which include every whole day unless there are too many of those."""
    level = math.log(LAST_CASE)
    measure = stretches[0].equations.log_infected
    ends = [time for _, path, _ in stretches for time in path.zeros(lambda states: measure(states) - level)]
    stack = stretches[0].equations.stack
    end = max([*ends, float(stack.import_days[0])]) if stack.run_days is None else float(stack.run_days[0])
    power = math.floor(math.log10(end / _CURVE_POINTS))
    digit = max(digit for digit in (1, 2, 5) if digit * 10.0**power <= end / _CURVE_POINTS * (1 + 1e-12))
    ticks = digit * np.arange(end * (1 + 1e-12) // (digit * 10.0**power) + 1)
    return ticks * 10.0**power if power >= 0 else ticks / 10**-power


def curve(scenario: Scenario) -> Columns:
    stretches = solve(scenario)
    return concatenate(
        [equations.curve(times, states) for equations, times, states in by_stretch(stretches, curve_times(stretches))]
    )
