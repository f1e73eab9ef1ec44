"""The forecast that we stand behind: the model's, averaged with simple ones that temper it.

Everything here is done quantile by quantile, on log(1 + count). docs/validation.md says how the numbers were set.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import TINY, Floats
from hsSIR.forecasting import simple
from hsSIR.forecasting.pooled import for_periods_ahead
from hsSIR.forecasting.recent import Recent
from hsSIR.forecasting.scores import at_level

_TOWARDS_THE_ENDS = np.clip(simple.NORMAL / 1.959, -1, 1)
"""By quantile: 0 at the median, and ±1 from the ends of the 95% interval on."""
_NARROWING = 0.3
"""Of the distances next to the median. Errors have a sharper peak than the members allow, and tails as heavy."""
_DAMPING = 0.4
"""Of a quantile's excess over the flat forecast's. Real rises have ended sooner than the model expects."""
_UPPER_TAIL = np.maximum(_TOWARDS_THE_ENDS, 0) ** 3
"""By quantile, how much of a cut in the model's is undone: none at the median, and all of it from 97.5% on."""
_CLEAR_PATTERN = 0.15
"""Weekdays that differ by more, on the log scale, make the last day a poor guide to the next."""
_FLAT_FLOOR = 0.25
"""Of the last count. The flat forecast often reaches 0, which would drag down any average of logarithms."""
_QUARTILE = 0.6745
_MOST_PATTERN = 0.8
"""Of the model's variance. Some of it is always doubt about the outbreak."""


def _median(quantiles: Floats) -> Floats:
    return at_level(quantiles, 0.5)[:, None]


def _with_noise(logs: Floats, noise: float) -> Floats:
    return _median(logs) + np.sign(simple.NORMAL) * np.hypot(logs - _median(logs), noise * simple.NORMAL)


def _expected(quantiles: Floats) -> Floats:
    """The mean of those from 5% to 95%. The median of small or noisy counts is too low to stand for it."""
    return quantiles[:, 2:-2].mean(axis=1)


def _less_pattern(quantiles: Floats, pattern: float) -> Floats:
    """Undo what weekdays do to a model without drift: as noise, they widen its bands and lower its median."""
    logs = np.log1p(quantiles)
    variance = (at_level(logs, 0.75) - at_level(logs, 0.25)) ** 2 / (2 * _QUARTILE) ** 2
    share = np.minimum(pattern**2 / (variance + TINY), _MOST_PATTERN)[:, None]
    middle = (1 - share) * _median(logs) + share * np.log1p(_expected(quantiles))[:, None]
    return middle + np.sqrt(1 - share) * (logs - _median(logs))


def _as_counts(logs: Floats, recent: Recent) -> Floats:
    """For the length and the weekday of each period ahead."""
    return np.expm1(np.maximum(logs, 0)) * (recent.lengths * recent.weekdays)[:, None]


class Evidence(NamedTuple):
    """What a member may use: the counts, the model's quantiles for the periods `ahead`, and any `pooled` ones."""

    recent: Recent
    ahead: Floats
    pooled: Floats | None = None
    weekdays: Floats | None = None
    """The factors for the days ahead that the model's quantiles already have, if it knows weekdays."""


def _model_logs(evidence: Evidence) -> Floats:
    recent = evidence.recent
    ahead = evidence.ahead / recent.lengths[:, None]
    if evidence.weekdays is not None:
        return np.log1p(ahead / evidence.weekdays[:, None])
    return np.maximum(_less_pattern(ahead, recent.pattern), 0) if recent.pattern else np.log1p(ahead)


def _flat_logs(evidence: Evidence) -> Floats:
    recent = evidence.recent
    flat = np.maximum(simple.flat(recent.blocks, recent.blocks_ahead), _FLAT_FLOOR * recent.blocks[-1])
    return _with_noise(np.log1p(flat) + recent.rise_in_last_block, recent.noise)


def flat_forecast(evidence: Evidence) -> Floats:
    """The yardstick. It takes the periods as they are, unless they are days with a clear weekday pattern."""
    recent = evidence.recent
    if recent.pattern > _CLEAR_PATTERN:
        return _as_counts(_flat_logs(evidence), recent)
    return simple.flat(recent.counts, recent.periods_ahead) * recent.lengths[:, None]


def _trend_logs(evidence: Evidence) -> Floats:
    recent = evidence.recent
    return _with_noise(np.log1p(simple.trend(recent.blocks, recent.blocks_ahead)), recent.noise)


def trend_forecast(evidence: Evidence) -> Floats:
    return _as_counts(_trend_logs(evidence), evidence.recent)


def _pooled_logs(evidence: Evidence) -> Floats:
    assert evidence.pooled is not None
    return _with_noise(for_periods_ahead(evidence.pooled, evidence.recent), evidence.recent.noise)


def pooled_forecast(evidence: Evidence) -> Floats:
    return _as_counts(_pooled_logs(evidence), evidence.recent)


class Member(NamedTuple):
    """`logs` gives its quantiles for the blend, and `alone` those stored under its role, unless the fit has them."""

    role: str
    label: str
    weight: float
    logs: Callable[[Evidence], Floats]
    alone: Callable[[Evidence], Floats] | None = None
    aside: str = ""


MEMBERS = (
    Member("scenario", "the hot-spot model", 0.7, _model_logs),
    Member("pooled", "what followed in other places and years", 2.0, _pooled_logs, pooled_forecast),
    Member("flat", "the last count repeated", 0.2, _flat_logs, flat_forecast),
    Member("trend", "the recent trend", 0.1, _trend_logs, trend_forecast, " (levelling off)"),
)
ROLES = {"forecast": "the blend", "scenario": MEMBERS[0].label, "baseline": "the homogeneous model"}
ROLES |= {member.role: member.label for member in reversed(MEMBERS)}
"""Each role's label, in the order of a table's rows."""


def taking_part(pooled: Floats | None, members: Sequence[Member] = MEMBERS) -> list[Member]:
    """The members, with weights that add up to 1. `pooled` stays out where it had too little to learn from."""
    present = [member for member in members if member.role != "pooled" or pooled is not None]
    return [member._replace(weight=member.weight / sum(other.weight for other in present)) for member in present]


def blend(
    evidence: Evidence, members: Sequence[Member] = MEMBERS, narrowing: float = _NARROWING, damping: float = _DAMPING
) -> Floats:
    """A row of quantiles for each period ahead."""
    present = taking_part(evidence.pooled, members)
    by_role = {member.role: member.logs(evidence) for member in present}
    logs = np.sum([member.weight * by_role[member.role] for member in present], axis=0)
    alone = evidence.pooled is None  # `pooled` has seen how real rises go, and needs neither correction
    if alone:
        logs -= damping * np.maximum(logs - by_role["flat"], 0)
    logs -= narrowing * (1 - np.abs(_TOWARDS_THE_ENDS)) * (logs - _median(logs))
    if alone:  # simple forecasts cannot foresee fast growth
        logs += _UPPER_TAIL * np.maximum(by_role["scenario"] - logs, 0)
    return np.round(_as_counts(np.sort(logs, axis=1), evidence.recent))
