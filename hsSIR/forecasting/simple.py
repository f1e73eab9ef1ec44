"""Two forecasts that know nothing of epidemics. Each gives a row of QUANTILES for each step ahead."""

import numpy as np
from scipy.special import ndtri

from hsSIR.arrays import Floats
from hsSIR.inference.answers.forecast import QUANTILES

NORMAL = ndtri(QUANTILES)
"""The standard normal's quantiles."""
_PATHS = 10_000
_FADING = 0.5
"""The share of a trend that is left after each step."""
_TREND_COUNTS, _NOISE_COUNTS = 4, 6
_LEAST_NOISE = 0.1


def flat(counts: Floats, steps: Floats) -> Floats:
    """The last count plus, for each step, a draw from the past changes with either sign, cut off at 0.

    The stream is always the same, so that this yardstick depends on the counts alone.
    """
    generator = np.random.default_rng(0)
    whole = np.maximum(np.round(steps), 1)
    changes = np.concatenate([np.diff(counts), -np.diff(counts)])
    moved, quantiles = np.zeros(_PATHS), np.zeros((len(steps), len(QUANTILES)))
    for step in range(1, int(whole.max()) + 1):
        moved += generator.choice(changes, _PATHS)
        quantiles[whole == step] = np.quantile(np.concatenate([moved, -moved]), QUANTILES)
    return np.maximum(counts[-1] + quantiles, 0)


def trend(counts: Floats, steps: Floats) -> Floats:
    """The latest slope of log(1 + count), fading with each step, and a random walk around it."""
    logs = np.log1p(counts)
    latest = logs[-_TREND_COUNTS:]
    slope = np.polyfit(np.arange(len(latest)), latest, 1)[0]
    middle = logs[-1] + slope * _FADING * (1 - _FADING**steps) / (1 - _FADING)
    # Second differences are blind to the trend. For independent noise, they vary three times as much as a change.
    variance = np.mean(np.diff(logs[-_NOISE_COUNTS:], 2) ** 2) / 3 + _LEAST_NOISE**2
    return np.expm1(np.maximum(middle[:, None] + np.sqrt(variance * steps)[:, None] * NORMAL, 0))
