"""Integrating a batch of epidemics, and finding events within the steps taken."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import TINY, Counts, Flags, Floats
from hsSIR.errors import RunError
from hsSIR.theory.equations import Equations
from hsSIR.theory.extrapolation import ORDER, find_roots
from hsSIR.theory.final_size import growth_factor

_TOLERANCE = 1e-9
_MOST_STEPS = 20_000
LAST_CASE = 0.01
"""Curves end once fewer people than this are infectious for good."""

Measure = Callable[[Equations, Floats], Floats]


class Steps(NamedTuple):
    """Consecutive stretches of time in each epidemic. No stretch spans the start or end of an intervention."""

    epidemic: Counts
    active: Flags
    time: Floats
    length: Floats
    first: Floats
    last: Floats

    def where(self, rows: Counts | Flags) -> "Steps":
        return Steps(*(column[..., rows] for column in self))  # type: ignore[arg-type]

    def equations(self, batch: Equations) -> Equations:
        return batch.of(self.epidemic, self.active)


def _join(parts: list[Steps]) -> Steps:
    steps = Steps(*(np.concatenate(columns, axis=-1) for columns in zip(*parts, strict=True)))
    return steps.where(np.lexsort((steps.length, steps.time, steps.epidemic)))


def integrate(batch: Equations, starts: Floats, until: float) -> Steps:
    """Follow each epidemic until it is dying out for good. `starts` are the times at which interventions begin."""
    scenario = batch.scenario
    ends = starts + (scenario.intervention.length if scenario.intervention else 0)
    epidemic, state = np.arange(len(starts)), batch.start
    time, step = np.zeros(len(starts)), np.full(len(starts), 0.01)
    taken = []
    for _ in range(_MOST_STEPS):
        start, end = starts[epidemic], ends[epidemic]
        active, switch = (
            (start <= time) & (time < end),
            np.where(time < start, start, np.where(time < end, end, np.inf)),
        )
        equations, length = batch.of(epidemic, active), np.minimum(step, switch - time)
        with np.errstate(all="ignore"):  # too long a step may overflow, and is then refused
            after, error = equations.after(state, length)
            scale = np.abs(after) + 1 / scenario.population
            scale[2], scale[3] = 1, after[3]
            error = np.nan_to_num((error / np.abs(scale)).max(axis=0) / _TOLERANCE, nan=np.inf, posinf=np.inf)
            error[after[2] > np.maximum(state[2], -20) + 3] = np.inf  # it might have leapt over a whole wave
        good = error <= 1
        taken.append(Steps(epidemic, active, time, length, state, after).where(good))
        after = np.where(good, after, state)
        going = ~(good & np.isinf(switch) & (time + length >= until) & _dying_out(equations, state, after))
        time = np.where(good, np.where(length == switch - time, switch, time + length), time)
        step = np.where(good & (length < step), step, length * (0.85 * (error + TINY) ** (-1 / ORDER)).clip(0.25, 4))
        epidemic, state, time, step = epidemic[going], after[:, going], time[going], step[going]
        if len(epidemic) == 0:
            return _join(taken)
    raise RunError(f"The ode model needs more than {_MOST_STEPS:,} steps for this epidemic. Lower the caution.")


def _dying_out(equations: Equations, before: Floats, after: Floats) -> Flags:
    """Whether no peak, crossing or change in the rates can still come."""
    scenario, infectious = equations.scenario, np.exp(after[2])
    few = min(LAST_CASE, scenario.outbreak_threshold * scenario.population)
    if scenario.intervention and scenario.intervention.prevalence:
        few = min(few, scenario.intervention.prevalence * scenario.population)
    contacts = scenario.infectious_days * np.array(equations.rates(0 * infectious))
    return (
        (infectious < few)
        & (scenario.caution * infectious < 1e-10 * scenario.population)
        & (growth_factor(contacts, equations.moments(after)) < 1)
        & (equations.re(after) <= equations.re(before) * (1 + 1e-11))
    )


def split_at_zeros(batch: Equations, steps: Steps, measure: Measure) -> Steps:
    """Cut in two every step over which `measure` changes sign, at the moment when it does."""
    first, last = (measure(steps.equations(batch), state) for state in (steps.first, steps.last))
    crossing = np.sign(first) * np.sign(last) < 0
    if not crossing.any():
        return steps
    cut = steps.where(crossing)

    def measure_after(rows: Counts, step: Floats) -> Floats:
        equations = batch.of(cut.epidemic[rows], cut.active[rows])
        return measure(equations, equations.after(cut.first[:, rows], step)[0])

    offset = find_roots(measure_after, cut.length, first[crossing], last[crossing])
    state = cut.equations(batch).after(cut.first, offset)[0]
    before = cut._replace(length=offset, last=state)
    after = cut._replace(time=cut.time + offset, length=cut.length - offset, first=state)
    return _join([steps.where(~crossing), before, after])
