"""Newton's method for the fixed points that extinction chances and final sizes are."""

from collections.abc import Callable

import numpy as np

from hsSIR.arrays import Flags, Floats

MapWithJacobian = Callable[[Floats], tuple[Floats, Floats]]
"""From x, with a row per problem, to F(x) and its Jacobians."""


def largest_fixed_point(mapping: MapWithJacobian, above: Floats, wanted: Flags) -> Floats:
    """The largest x = F(x) of each of some increasing, concave maps, or 0 where it is not `wanted`.

    From a point above it, Newton's steps descend to it without overshooting. Near the epidemic threshold, where plain
    iteration stalls, each still halves the error. SciPy's root finders could end on the root at 0 instead.
    """
    x = above * wanted[:, None]
    moving = wanted.copy()
    identity = np.eye(above.shape[1])
    for _ in range(100):
        value, jacobian = mapping(x)
        moving &= np.linalg.slogdet(identity - jacobian).sign > 0
        step = np.zeros_like(x)
        step[moving] = np.linalg.solve((identity - jacobian)[moving], (x - value)[moving, :, None])[..., 0]
        x = np.maximum(x - step, 0)
        moving &= (np.abs(step) > 1e-12 * x).any(axis=1)
        if not moving.any():
            break
    return x
