"""The forecast that we stand behind: the model's, corrected by the latest counts and averaged with two simple ones.

Everything here is done quantile by quantile, on log(1 + count). docs/findings.md tells how the numbers were chosen.
"""

from typing import NamedTuple

import numpy as np

from hsSIR.arrays import TINY, Floats
from hsSIR.forecasting import simple
from hsSIR.forecasting.recent import Recent
from hsSIR.forecasting.scores import at_level


class Recipe(NamedTuple):
    flat: float = 0.25
    trend: float = 0.15
    """Those two weights leave the rest to the model."""
    catch_up: float = 0.5
    """The model is moved by this share of its last miss, and by half as much of the one before."""
    growth_cut: float = 0.25
    """The share that is taken off any growth, as overshooting the peak is the costliest error."""
    stretch: float = 0.05
    """Quantiles move away from the median by this share for each standard deviation past the quartiles."""

    @property
    def model(self) -> float:
        return 1 - self.flat - self.trend

    def in_words(self, model: str) -> str:
        return (
            f"The forecast is a blend: {self.model:.0%} {model} (adjusted towards the latest counts), {self.flat:.0%} "
            f"the last count repeated, and {self.trend:.0%} the recent trend (levelling off). Any rise above the "
            "latest count is then trimmed, as forecasts tend to overshoot a peak. What-ifs, parameters and the "
            "reproduction number come from the model alone."
        )


RECIPE = Recipe()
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


def flat_forecast(recent: Recent) -> Floats:
    """The yardstick, which takes the periods as they are, however short."""
    return simple.flat(recent.counts, recent.periods_ahead) * recent.lengths[:, None]


def _trend_logs(recent: Recent) -> Floats:
    return _with_noise(np.log1p(simple.trend(recent.blocks, recent.blocks_ahead)), recent.noise)


def trend_forecast(recent: Recent) -> Floats:
    return _as_counts(_trend_logs(recent), recent)


class Blend:
    """Of the model's quantiles of the complete counts, for the `fitted` periods and for those `ahead`."""

    def __init__(self, recent: Recent, fitted: Floats, ahead: Floats) -> None:
        self._recent = recent
        self._misses = recent.misses(_expected(fitted))
        ahead = ahead / recent.lengths[:, None]
        self._model = _less_pattern(ahead, recent.pattern) if recent.pattern else np.log1p(ahead)
        flat = np.maximum(simple.flat(recent.blocks, recent.blocks_ahead), _FLAT_FLOOR * recent.blocks[-1])
        self._flat = _with_noise(np.log1p(flat), recent.noise)
        self._trend = _trend_logs(recent)

    def quantiles(self, recipe: Recipe = RECIPE) -> Floats:
        model = np.maximum(self._model + recipe.catch_up * (self._misses[-1] + self._misses[-2] / 2), 0)
        logs = recipe.model * model + recipe.flat * self._flat + recipe.trend * self._trend
        logs -= recipe.growth_cut * np.maximum(_median(logs) - np.log1p(self._recent.blocks[-1]), 0)
        logs += recipe.stretch * (np.abs(simple.NORMAL) - _QUARTILE) * (logs - _median(logs))
        return np.round(_as_counts(logs, self._recent))
