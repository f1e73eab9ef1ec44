"""The forecast that we stand behind: the model's, corrected by the latest counts and averaged with two simple ones.

Everything here is done quantile by quantile, on log(1 + count). docs/findings.md tells how the numbers were chosen.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import TINY, Floats
from hsSIR.forecasting import simple
from hsSIR.forecasting.recent import Recent
from hsSIR.forecasting.scores import at_level

_CATCH_UP = 0.5
"""The model is moved by this share of its last miss, and by half as much of the one before."""
_GROWTH_CUT = 0.25
"""The share that is taken off any growth, as overshooting the peak is the costliest error."""
_STRETCH = 0.05
"""Quantiles move away from the median by this share for each standard deviation past the quartiles."""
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
    """The model takes a weekday pattern for noise, which widens its bands and lowers its median. This undoes both."""
    logs = np.log1p(quantiles)
    variance = (at_level(logs, 0.75) - at_level(logs, 0.25)) ** 2 / (2 * _QUARTILE) ** 2
    share = np.minimum(pattern**2 / (variance + TINY), _MOST_PATTERN)[:, None]
    middle = (1 - share) * _median(logs) + share * np.log1p(_expected(quantiles))[:, None]
    return middle + np.sqrt(1 - share) * (logs - _median(logs))


def _as_counts(logs: Floats, recent: Recent) -> Floats:
    """For the length and the weekday of each period ahead."""
    return np.expm1(np.maximum(logs, 0)) * (recent.lengths * recent.weekdays)[:, None]


class Evidence(NamedTuple):
    """What a member may use: the counts, and the model's quantiles for the `fitted` periods and those `ahead`."""

    recent: Recent
    fitted: Floats
    ahead: Floats


def _model_logs(evidence: Evidence) -> Floats:
    recent = evidence.recent
    misses, ahead = recent.misses(_expected(evidence.fitted)), evidence.ahead / recent.lengths[:, None]
    logs = _less_pattern(ahead, recent.pattern) if recent.pattern else np.log1p(ahead)
    return np.maximum(logs + _CATCH_UP * (misses[-1] + misses[-2] / 2), 0)


def _flat_logs(evidence: Evidence) -> Floats:
    recent = evidence.recent
    flat = np.maximum(simple.flat(recent.blocks, recent.blocks_ahead), _FLAT_FLOOR * recent.blocks[-1])
    return _with_noise(np.log1p(flat), recent.noise)


def flat_forecast(evidence: Evidence) -> Floats:
    """The yardstick, which takes the periods as they are, however short."""
    recent = evidence.recent
    return simple.flat(recent.counts, recent.periods_ahead) * recent.lengths[:, None]


def _trend_logs(evidence: Evidence) -> Floats:
    recent = evidence.recent
    return _with_noise(np.log1p(simple.trend(recent.blocks, recent.blocks_ahead)), recent.noise)


def trend_forecast(evidence: Evidence) -> Floats:
    return _as_counts(_trend_logs(evidence), evidence.recent)


class Member(NamedTuple):
    """`logs` gives its quantiles for the blend, and `alone` those stored under its role, unless the fit has them."""

    role: str
    label: str
    weight: float
    logs: Callable[[Evidence], Floats]
    alone: Callable[[Evidence], Floats] | None = None
    aside: str = ""


MEMBERS = (
    Member("scenario", "the hot-spot model", 0.6, _model_logs, aside=" (adjusted towards the latest counts)"),
    Member("flat", "the last count repeated", 0.25, _flat_logs, flat_forecast),
    Member("trend", "the recent trend", 0.15, _trend_logs, trend_forecast, " (levelling off)"),
)
ROLES = {"forecast": "the blend", "scenario": MEMBERS[0].label, "baseline": "the homogeneous model"}
ROLES |= {member.role: member.label for member in reversed(MEMBERS)}
"""Each role's label, in the order of a table's rows."""


def blend(evidence: Evidence, members: Sequence[Member] = MEMBERS) -> Floats:
    """A row of quantiles for each period ahead."""
    logs = np.sum([member.weight * member.logs(evidence) for member in members], axis=0)
    logs -= _GROWTH_CUT * np.maximum(_median(logs) - np.log1p(evidence.recent.blocks[-1]), 0)
    logs += _STRETCH * (np.abs(simple.NORMAL) - _QUARTILE) * (logs - _median(logs))
    return np.round(_as_counts(logs, evidence.recent))
