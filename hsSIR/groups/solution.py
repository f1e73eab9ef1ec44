"""Solving the detailed equations and both closures, and measuring how they differ."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Columns, Floats, select
from hsSIR.groups.equations import GroupModel, MasterEquations, resolution, states
from hsSIR.groups.rates import DiscreteRates, early_rates

RULE_SIZES = (14, 20, 29, 43, 64)
PREVALENCE_TOLERANCE = 1e-4
_CURVE_POINTS = 200


@dataclass(frozen=True)
class GroupSolution:
    """`prevalence` is at the model's times and `curves` at many more. `rates` has a row per time and state."""

    prevalence: Columns
    curves: Columns
    rates: Columns
    measures: dict[str, float | None]


class _Solved(NamedTuple):
    """The prevalence at every time solved for, and G(n, i) and β̄(n, i) at the model's own."""

    prevalence: Floats
    shares: Floats
    effective: Floats


def _follow(model: GroupModel, rates: Floats, weights: Floats, times: list[float]) -> _Solved:
    equations = MasterEquations(model, rates, weights)
    reported = set(model.times)
    # Finer steps in time would be wasted on the error that discretizing a continuous rate leaves.
    tolerance = 2e-9 if isinstance(model.rates, DiscreteRates) else 1e-6
    prevalence, shares, totals = [], [], []
    for time, state in zip(times, equations.solve(times, tolerance), strict=True):
        groups, _, infectious = equations.split(state)
        prevalence.append(infectious.sum())
        if time in reported:
            layers = groups.reshape(equations.shape).clip(min=0)
            shares.append(layers.sum(axis=0))
            totals.append((layers * rates).sum(axis=0))
    resolved = np.array(shares) > 1e4 * resolution(model)
    effective = np.divide(totals, shares, out=np.full(resolved.shape, np.nan), where=resolved)
    return _Solved(np.clip(prevalence, 0, 1), np.array(shares), effective)


def _detailed(
    model: GroupModel, times: list[float], progress: Callable[[int, int], None] | None
) -> tuple[_Solved, dict[str, float | None]]:
    """The detailed solution and its errors. Continuous rates get more nodes until the prevalence stops changing."""
    scale = max(model.recovery_rate, 1 / max(times[-1], 1e-9)) / max(model.sizes)
    floor, coarser = 1e6 * resolution(model), None
    changes = [0.0, 0.0]
    for size in RULE_SIZES:
        if progress:
            progress(sum(tried for tried in RULE_SIZES if tried < size), sum(RULE_SIZES))
        rule = model.rates.rule(size, scale)
        course = _follow(model, rule.nodes[:, None], rule.weights, times)
        if coarser:
            changes = [
                float(np.max(np.abs(course.prevalence - coarser.prevalence) / (course.prevalence + floor))),
                float(np.nanmax(np.abs(course.effective / coarser.effective - 1))),
            ]
        if isinstance(model.rates, DiscreteRates) or (coarser and changes[0] < PREVALENCE_TOLERANCE):
            break
        coarser = course
    return course, {"rate_nodes": len(rule), "prevalence_error": changes[0], "effective_rate_error": changes[1]}


def solve(model: GroupModel, progress: Callable[[int, int], None] | None = None) -> GroupSolution:
    times = sorted({*model.times, *np.linspace(0, model.times[-1], _CURVE_POINTS + 1).tolist()})
    size, infectious = states(model)
    closures = {
        "early_closure": early_rates(model.rates, infectious),
        "mean_rate": np.full(len(size), model.rates.mean),
    }
    course, accuracy = _detailed(model, times, progress)
    curves = {"time": np.array(times), "prevalence": course.prevalence}
    for name, rates in closures.items():
        curves[f"prevalence_{name}"] = _follow(model, rates[None], np.ones(1), times).prevalence

    count = len(model.times)
    table = {
        "time": np.repeat(np.array(model.times, dtype=float), len(size)),
        "n": np.tile(size, count),
        "i": np.tile(infectious, count),
        "share": course.shares.ravel(),
        "effective_rate": course.effective.ravel(),
        **{f"effective_rate_{name}": np.tile(rates, count) for name, rates in closures.items()},
    }
    table = select(table, np.lexsort((table["i"], table["n"], table["time"])))
    prevalence = select(curves, np.isin(times, model.times))
    return GroupSolution(prevalence, curves, table, _measure(model, table) | accuracy)


def early_and_late(model: GroupModel, table: Columns) -> list[Columns]:
    """The states of the largest groups in which infection can happen, at the first time after 0 and at the last."""
    largest = max(model.sizes)
    spreading = (table["n"] == largest) & (table["i"] > 0) & (table["i"] < largest)
    first = next((time for time in model.times if time), 0)
    return [select(table, spreading & (table["time"] == time)) for time in (first, model.times[-1])]


def _exponent(infectious: Floats, rates: Floats) -> float:
    """The ν of the least-squares fit of i^ν to the force of infection, i β̄(i), on log axes."""
    known = rates > 0
    if known.sum() < 2:
        return math.nan
    return float(1 + np.polyfit(np.log(infectious[known]), np.log(rates[known]), 1)[0])


def _measure(model: GroupModel, table: Columns) -> dict[str, float | None]:
    early, _ = early_and_late(model, table)
    pairs = table["i"] * (table["n"] - table["i"]) * table["share"]
    last = (table["time"] == model.times[-1]) & (pairs > 0) & (table["effective_rate"] > 0)
    ratios = table["effective_rate"][last] / (model.rates.mean or 1)
    measures = {
        "early_exponent": _exponent(early["i"], early["effective_rate"]),
        "early_closure_exponent": _exponent(early["i"], early["effective_rate_early_closure"]),
        "late_rate_ratio": float(np.average(ratios, weights=pairs[last])) if last.any() else math.nan,
        "late_rate_ratio_least": float(min(ratios, default=math.nan)),
        "late_rate_ratio_most": float(max(ratios, default=math.nan)),
    }
    return {name: value if math.isfinite(value) else None for name, value in measures.items()}
