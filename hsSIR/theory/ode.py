"""Outcomes and curves of the integro-differential model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Columns, Counts, Floats, by_batch
from hsSIR.model.nodes import theory_rule
from hsSIR.model.scenario import Scenario
from hsSIR.theory.equations import Equations
from hsSIR.theory.final_size import cases_to_come
from hsSIR.theory.steps import LAST_CASE, Steps, integrate, split_at_zeros

_CURVE_POINTS = 400


class Solution(NamedTuple):
    """Solved epidemics, in steps over each of which the infectious only rise or only fall."""

    batch: Equations
    steps: Steps

    def at(self, times: Floats) -> tuple[Equations, Floats]:
        """The equations in force and the state at some times, for a solution of one epidemic."""
        steps = self.steps.where(np.searchsorted(self.steps.time, times, side="right") - 1)
        equations = steps.equations(self.batch)
        return equations, equations.after(steps.first, times - steps.time)[0]


def solve(scenarios: Sequence[Scenario], until: float = 0) -> Solution:
    """Solve scenarios of one kind that use the same nodes, to the end of the epidemic and at least to `until`."""
    scenario = scenarios[0]
    betas = np.array([(one.beta_community, one.beta_hotspot) for one in scenarios]).T
    batch = Equations(scenario, theory_rule(scenario), betas, np.zeros(len(scenarios), dtype=bool))

    def run(starts: Floats) -> Solution:
        steps = integrate(batch, starts, until)
        return Solution(batch, split_at_zeros(batch, steps, lambda equations, state: equations.slope(state)[2]))

    never, intervention = np.full(len(scenarios), np.inf), scenario.intervention
    if intervention is None:
        return run(never)
    if intervention.prevalence is None:
        return run(np.full(len(scenarios), intervention.day, dtype=float))
    reached, _ = _first_stretch(run(never), intervention.prevalence * scenario.population)
    return run(reached + (intervention.delay or 0))


def _first_stretch(solution: Solution, people: float) -> tuple[Floats, Floats]:
    """When at least that many people are first infectious, and when that ends. Both are infinite if never."""
    level = math.log(people * (1 - 1e-15))
    steps = split_at_zeros(*solution, lambda _, state: state[2] - level)
    above = steps.first[2] + steps.last[2] >= 2 * level
    begins, ends = np.full((2, len(solution.batch.active)), np.inf)
    begins[solution.batch.start[2] >= level] = 0
    np.minimum.at(begins, steps.epidemic[above], steps.time[above])
    over = ~above & (steps.time >= begins[steps.epidemic])
    np.minimum.at(ends, steps.epidemic[over], steps.time[over])
    return begins, ends


def _highest(steps: Steps, values: Floats) -> Counts:
    """Each epidemic's first step with the highest value."""
    order = np.lexsort((-values, steps.epidemic))
    return order[np.unique(steps.epidemic[order], return_index=True)[1]]


def _final_size(solution: Solution) -> Floats:
    """From the two final-size equations: at once if the rates never change, and otherwise once they have settled."""
    batch, steps = solution
    if batch.scenario.unchanging:
        equations, state = batch, batch.start
    else:
        last = steps.where(_highest(steps, steps.time))
        equations, state = last.equations(batch), last.last
    infectious = np.exp(state[2])
    contacts = batch.scenario.infectious_days * np.array(equations.rates(0 * infectious))
    pending = contacts * np.array([infectious, infectious * state[3]])
    return equations.infected(state) + cases_to_come(batch.rule.nodes, equations.susceptible(state), contacts, pending)


def _measure(scenarios: list[Scenario]) -> Columns:
    scenario, solution = scenarios[0], solve(scenarios)
    batch, steps = solution
    peak = steps.where(_highest(steps, steps.first[2]))
    begins, ends = _first_stretch(solution, scenario.outbreak_threshold * scenario.population)
    turns = split_at_zeros(batch, steps, Equations.re_slope)
    re = np.maximum(*(turns.equations(batch).re(state) for state in (turns.first, turns.last)))
    return {
        "final_size": _final_size(solution).clip(max=scenario.population),
        "peak_size": np.where(peak.time > 0, np.exp(peak.first[2]), scenario.initial_infected),
        "peak_time": peak.time,
        "duration": np.subtract(ends, begins, out=np.zeros(len(scenarios)), where=np.isfinite(begins)),
        "peak_re": re[_highest(turns, re)],
    }


def outcomes(scenarios: Sequence[Scenario]) -> Columns:
    """Final size, peak size and time, duration and peak Re: a row per scenario."""
    return by_batch(scenarios, lambda scenario: (scenario.kind, theory_rule(scenario)), _measure)


def curve_times(solution: Solution) -> Floats:
    """Some hundreds of round times, which include every whole day unless there are too many of those."""
    level = math.log(LAST_CASE)
    steps = split_at_zeros(*solution, lambda _, state: state[2] - level)
    end = (steps.time + steps.length)[steps.first[2] + steps.last[2] > 2 * level].max()
    power = math.floor(math.log10(end / _CURVE_POINTS))
    digit = max(digit for digit in (1, 2, 5) if digit * 10.0**power <= end / _CURVE_POINTS * (1 + 1e-12))
    ticks = digit * np.arange(end // (digit * 10.0**power) + 1)
    return ticks * 10.0**power if power >= 0 else ticks / 10**-power


def curve(scenario: Scenario) -> Columns:
    solution = solve([scenario])
    times = curve_times(solution)
    equations, state = solution.at(times)
    return equations.curve(times, state)
