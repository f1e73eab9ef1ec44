"""Solving differential equations with SciPy until told to stop, and finding events in the solution."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.integrate import DOP853, LSODA, DenseOutput, OdeSolution
from scipy.optimize import brentq

from hsSIR.arrays import Floats
from hsSIR.errors import RunError
from hsSIR.theory.ode.cost import BYTES_PER_NUMBER, MOST_BYTES

_TOLERANCE = 1e-9
_MOST_STEPS = 100_000
_SMALL_SYSTEM = 200
"""LSODA takes long steps where the equations are stiff, but then builds a dense Jacobian."""

Quantity = Callable[[Floats], Floats]
"""From states, one to a row, to a number for each."""


class Steps(NamedTuple):
    """The times and states at the ends of the solver's steps, and the solution in between."""

    times: Floats
    states: Floats
    solution: OdeSolution

    def at(self, times: Floats) -> Floats:
        return self.solution(times).T

    def zeros(self, quantity: Quantity, also: Floats | None = None) -> list[float]:
        """When a quantity changes sign. It is looked at after every step, and at the times in `also`."""
        times = self.times
        values = quantity(self.states)
        if also is not None and len(also):
            order = np.argsort(times := np.concatenate([times, also]))
            times = times[order]
            values = np.concatenate([values, quantity(self.at(also))])[order]
        return [self._zero(quantity, *times[at : at + 2]) for at in np.flatnonzero(np.diff(values > 0))]

    def _zero(self, quantity: Quantity, start: float, stop: float) -> float:
        def value(time: float) -> float:
            return float(quantity(self.solution(time)[None])[0])

        try:
            return float(brentq(value, start, stop, xtol=1e-12, rtol=1e-11))
        except ValueError:  # the zero is within rounding of an end
            return min(start, stop, key=lambda time: abs(value(time)))

    def highest(self, quantity: Quantity) -> float:
        """The largest value of a quantity, from ever finer looks around the best time so far."""
        times = self.times
        values = quantity(self.states)
        for _ in range(3):
            best = int(values.argmax())
            times = np.linspace(times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)], 33)
            values = quantity(self.at(times))
        return float(values.max())


def integrate(
    slope: Callable[[float, Floats], Floats],
    state: Floats,
    span: tuple[float, float],
    floor: Floats,
    done: Callable[[float, Floats, Floats], bool],
) -> Steps:
    """Follow a state over a span of time, or until `done` with a step's time and its first and last state.

    Errors are relative, but for variables that are below their `floor`.
    """
    method = LSODA if len(state) <= _SMALL_SYSTEM else DOP853
    solver = method(slope, span[0], state, min(span[1], 1e300), rtol=_TOLERANCE, atol=_TOLERANCE * floor)
    times, states = [span[0]], [state]
    pieces: list[DenseOutput] = []
    with np.errstate(over="ignore", invalid="ignore"):  # too long a trial step may overflow, and is then refused
        while solver.status == "running" and not (pieces and done(times[-1], states[-2], states[-1])):
            problem = solver.step()
            if solver.status == "failed" or len(times) > _MOST_STEPS:
                raise RunError(f"The equations could not be solved ({problem or 'too many steps'}). Lower the caution.")
            if BYTES_PER_NUMBER * len(times) * len(state) > MOST_BYTES:
                raise RunError(f"The ode model passed its limit of {MOST_BYTES / 1e9:g} GB. Use model difference.")
            times.append(solver.t)
            states.append(solver.y.copy())
            pieces.append(solver.dense_output())
    return Steps(np.array(times), np.array(states), OdeSolution(times, pieces))


def spans(breaks: list[float], end: float) -> list[tuple[float, float]]:
    """The stretches from time 0 to the `end`, between some moments."""
    return list(pairwise(sorted({0.0, *(time for time in breaks if time < end), end})))
