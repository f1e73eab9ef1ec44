"""One step of many small differential equations at once, each with its own step size.

SciPy's solvers take one system at a time, which for thousands of four-variable systems is all overhead.
"""

from collections.abc import Callable

import numpy as np

from hsSIR.arrays import Floats

_SUBSTEPS = (2, 3, 4, 5, 6, 7, 8)
ORDER = len(_SUBSTEPS)


def advance(slope: Callable[[Floats], Floats], state: Floats, damping: Floats, step: Floats) -> tuple[Floats, Floats]:
    """The state one step later and its error, by extrapolating linearly implicit Euler steps to size zero.

    `damping` estimates −∂slope/∂state for any variable that relaxes fast. It leaves the order unchanged and keeps
    long steps stable, as a slow epidemic at the threshold needs.
    """
    first = slope(state)
    row: list[Floats] = []
    for count, substeps in enumerate(_SUBSTEPS):
        size = step / (substeps + step * damping)
        change = size * first
        for _ in range(substeps - 1):
            change += size * slope(state + change)
        previous, row = row, [change]
        for depth, coarser in enumerate(previous, 1):
            row.append(row[-1] + (row[-1] - coarser) / (substeps / _SUBSTEPS[count - depth] - 1))
    return state + row[-1], np.abs(row[-1] - row[-2])


def find_roots(function: Callable[[Floats], Floats], width: Floats, first: Floats, last: Floats) -> Floats:
    """A zero in each [0, width], at whose ends the function is `first` and `last`, by the Illinois method."""
    old, new, at_old, at_new = np.zeros_like(width), width, first, last
    for _ in range(60):
        moving = (np.abs(new - old) > 1e-10 * width) & (np.abs(at_new) > 1e-10 * np.abs(last - first))
        if not moving.any():
            break
        guess = np.where(moving, new - at_new * (new - old) / np.where(moving, at_new - at_old, 1), new)
        value = np.where(moving, function(guess), at_new)
        crossed = (value > 0) != (at_new > 0)
        old, at_old = np.where(crossed, new, old), np.where(crossed, at_new, at_old / 2)
        new, at_new = guess, value
    return new
