"""One step of many small differential equations at once, each with its own step size.

SciPy's solvers take one system at a time, which for thousands of four-variable systems is all overhead.
"""

from collections.abc import Callable

import numpy as np

from hsSIR.arrays import Counts, Floats

ORDER = 7
_SUBSTEPS = np.arange(2, 2 + ORDER)[:, None]


def advance(slope: Callable[[Floats], Floats], state: Floats, damping: Floats, step: Floats) -> tuple[Floats, Floats]:
    """The state one step later and its error, by extrapolating linearly implicit Euler steps to size zero.

    `damping` estimates −∂slope/∂state for any variable that relaxes fast. It leaves the order unchanged and keeps
    long steps stable, as a slow epidemic at the threshold needs.

    The ways of dividing the step advance side by side on a middle axis, which `slope` must accept.
    """
    sizes = step / (_SUBSTEPS + (step * damping)[:, None])
    changes = sizes * slope(state)[:, None]
    for unfinished in range(ORDER):
        changes[:, unfinished:] += sizes[:, unfinished:] * slope(state[:, None] + changes[:, unfinished:])
    for depth in range(1, ORDER):
        finer = changes[:, 1:]
        changes = finer + (finer - changes[:, :-1]) / (_SUBSTEPS[depth:] / _SUBSTEPS[:-depth] - 1)
    return state + changes[:, 0], np.abs(changes[:, 0] - finer[:, -1])


def find_roots(function: Callable[[Counts, Floats], Floats], width: Floats, first: Floats, last: Floats) -> Floats:
    """A zero in each [0, width], at whose ends the function is `first` and `last`, by the Illinois method.

    `function` is given the positions that are still unsettled, and a point for each.
    """
    old, new, at_old, at_new = np.zeros_like(width), width.copy(), first.copy(), last.copy()
    for _ in range(60):
        moving = np.flatnonzero((np.abs(new - old) > 1e-10 * width) & (np.abs(at_new) > 1e-10 * np.abs(last - first)))
        if len(moving) == 0:
            break
        x0, x1, y0, y1 = old[moving], new[moving], at_old[moving], at_new[moving]
        new[moving] = x1 - y1 * (x1 - x0) / (y1 - y0)
        at_new[moving] = function(moving, new[moving])
        crossed = (at_new[moving] > 0) != (y1 > 0)
        old[moving], at_old[moving] = np.where(crossed, x1, x0), np.where(crossed, y1, y0 / 2)
    return new
