"""The range of an input within which every scenario can exist, whatever the other inputs are."""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from itertools import groupby
from typing import Any

import numpy as np

from hsSIR.config.sweeps.cells import attempt, points_of
from hsSIR.errors import InputError
from hsSIR.inputs.grid import Axes
from hsSIR.model.priors import Prior

_TAIL = 1e-7
"""Of a prior with no end, this much is taken to lie beyond any sample."""
_STEPS, _HALVINGS = 16, 14
_MOST_CORNERS = 1024


def _ends(prior: Prior) -> list[Any]:
    tail = 0 if prior.kind.endswith("uniform") else _TAIL
    ends = prior.quantile(np.array([tail, 1 - tail])).tolist()
    return [int(end) if prior.field.kind == "integer" else float(f"{end:.12g}") for end in ends]


def _corners(ends: dict[str, list[Any]]) -> list[dict[str, Any]]:
    if 2 ** len(ends) <= _MOST_CORNERS:
        return list(points_of(ends))
    sides = np.random.default_rng(0).integers(2, size=(_MOST_CORNERS, len(ends)))
    return [{name: pair[side] for (name, pair), side in zip(ends.items(), row, strict=True)} for row in sides]


def narrower_priors(axes: Axes, priors: dict[str, Prior], names: Sequence[str]) -> Iterator[str]:
    """For each of the `names` that can do it alone, a line of a config that makes every scenario possible."""
    for name in names:
        prior = priors[name]
        others = _corners({other: _ends(other_prior) for other, other_prior in priors.items() if other != name})
        cases = [point | corner for point in points_of(axes) for corner in others]
        if found := _widest(_judge(cases, name, prior), prior):
            low, high = (f"{end:.12g}" for end in found)
            yield f"{name}: {{{'log_uniform' if prior.logarithmic and found[0] > 0 else 'uniform'}: [{low}, {high}]}}"


def _judge(cases: list[dict[str, Any]], name: str, prior: Prior) -> Callable[[float], bool]:
    def works(value: float) -> bool:
        trial = {name: round(value) if prior.field.kind == "integer" else value}
        for at, case in enumerate(cases):
            if isinstance(attempt(case | trial), InputError):
                cases.insert(0, cases.pop(at))  # it is the likeliest to fail next time too
                return False
        return True

    return works


def _widest(works: Callable[[float], bool], prior: Prior) -> tuple[float, float] | None:
    low, high = _ends(prior)
    steps = (np.geomspace if prior.logarithmic and low > 0 else np.linspace)(low, high, _STEPS + 1).tolist()
    runs = [list(run) for good, run in groupby(range(_STEPS + 1), lambda at: works(steps[at])) if good]
    run = max(runs, key=len, default=[])
    if len(run) in (0, len(steps)):
        return None
    low = _edge(works, steps[run[0]], steps[run[0] - 1], prior) if run[0] else low
    high = _edge(works, steps[run[-1]], steps[run[-1] + 1], prior) if run[-1] < _STEPS else high
    # Between the steps there may be none that works, as where a period has to be whole.
    return (low, high) if low < high and works(low + (high - low) / math.pi) else None


def _edge(works: Callable[[float], bool], good: float, bad: float, prior: Prior) -> float:
    """The last value that works, rounded inwards."""
    for _ in range(_HALVINGS):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if works(middle) else (good, middle)
    if prior.field.kind == "integer":
        return round(good)
    return float(Context(3, ROUND_FLOOR if good < bad else ROUND_CEILING).create_decimal(repr(good)))
