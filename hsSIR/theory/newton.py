"""Newton's method for the fixed points that extinction chances and final sizes are."""

from collections.abc import Callable

import numpy as np

from hsSIR.arrays import Flags, Floats

Mapping = Callable[[Floats], tuple[Floats, Floats]]
"""From x with shape (2, n) to F(x) and its Jacobian, with shape (2, 2, n)."""


def largest_fixed_point(mapping: Mapping, above: Floats, wanted: Flags | bool = True) -> Floats:
    """The largest x = F(x) of n increasing, concave maps of the plane, or 0 where it is not `wanted`.

    From a point above it, Newton's steps descend to it without overshooting. Near the epidemic threshold, where plain
    iteration stalls, each still halves the error.
    """
    x = above * wanted
    moving = np.broadcast_to(wanted, x.shape[1:]).copy()
    for _ in range(100):
        value, ((a, b), (c, d)) = mapping(x)
        first, second = x - value
        determinant = (1 - a) * (1 - d) - b * c
        moving &= determinant > 0
        step = np.array([(1 - d) * first + b * second, c * first + (1 - a) * second]) / np.where(moving, determinant, 1)
        x = np.where(moving, np.maximum(x - step, 0), x)
        moving &= (np.abs(step) > 1e-12 * x).any(axis=0)
        if not moving.any():
            break
    return x
