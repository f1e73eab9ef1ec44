"""The member `pooled`: what followed, in all places and in earlier years, when counts moved as they do now.

For each week ahead it is one regression of the change in log(count + 5), over all places and past weeks. Periods
shorter than a week are summed in blocks of about a week, and a longer period is a block by itself. Arrays have a row
for each place and a column for each block. docs/places.md tells how the numbers were chosen.
"""

from collections.abc import Sequence

import numpy as np

from hsSIR.arrays import TINY, Floats
from hsSIR.forecasting.recent import Recent, usable
from hsSIR.forecasting.scores import at_level
from hsSIR.inference.answers.forecast import QUANTILES
from hsSIR.inputs.cases.series import Series

_QUIET_BLOCKS = 23
"""A place with no case for so long is taken not to follow the others."""
_OFFSET = 5
_LAGS = 2
_STEPS, _FEWEST_STEPS = 8, 4
"""It learns up to eight blocks ahead, and makes no forecast unless the data allow four."""
_FEWEST_ROWS, _FEWEST_BLOCKS = 100, 16
"""The least data to learn from. Places move together, so many places do not make up for few weeks."""
_NOISY_COUNT = 30
"""At this count, chance adds as much variance to a change as all else does."""
_RIDGE = 0.002
_WIDEN = 1.25
"""A regression misses by more on new weeks than on those that it was fitted to."""
_YEAR = 365.25


def _block_periods(series: Series) -> int:
    return max(1, round(7 / series.step))


def block_counts(places: Sequence[Series]) -> Floats:
    """The counts in blocks, of which the last ends with the latest place. NaN where most of a block is missing."""
    origin, size, rows = np.array(max(seen.last[-1] for seen in places)), _block_periods(places[0]), []
    for seen in places:
        counts = usable(seen) / seen.lengths * np.median(seen.lengths)
        back, known = np.round(seen.periods_between(seen.last, origin)).astype(int) // size, np.isfinite(counts)
        sums, periods = (np.bincount(back[known], values, back[0] + 1) for values in (counts[known], None))
        rows.append(size * sums / np.where(2 * periods > size, periods, np.nan))
    longest = max(map(len, rows))
    return np.array([np.pad(row, (0, longest - len(row)), constant_values=np.nan)[::-1] for row in rows])


def _later(values: Floats, blocks: int) -> Floats:
    """Each value's successor so many blocks later, or earlier if that is negative."""
    padded = np.pad(values, [(0, 0), (abs(blocks), abs(blocks))], constant_values=np.nan)
    return padded[:, abs(blocks) + blocks :][:, : values.shape[1]]


def _over_places(values: Floats, noise: Floats) -> Floats:
    """In every row, the mean of the places that are known, with less weight for small counts."""
    weights = np.where(np.isfinite(values + noise), noise**-2, 0)
    return np.broadcast_to(np.nansum(values * weights, axis=0) / (weights.sum(axis=0) + TINY), values.shape)


def _predictors(logs: Floats, noise: Floats) -> list[Floats]:
    """The latest changes and the level against the past peak: each place's own, and their means over all places."""
    predictors = [_later(logs, -lag) - _later(logs, -lag - 1) for lag in range(_LAGS)]
    predictors.append(logs - np.fmax.accumulate(logs, axis=1))
    return [
        *map(np.nan_to_num, predictors),
        *(_over_places(values, noise) for values in predictors),
        np.ones(logs.shape),
    ]


def _in_earlier_years(change: Floats, noise: Floats, block_days: float) -> Floats:
    """The mean change within a week of the same date in earlier years, shrunk as if one more year had shown none."""
    shifts = (-1, 0, 1) if block_days < 14 else (0,)
    total, years = np.zeros(change.shape), np.ones(change.shape)
    for year in range(1, int(change.shape[1] * block_days / _YEAR) + 1):
        for shift in shifts:
            then = _later(change, shift - round(year * _YEAR / block_days))
            total += np.nan_to_num(then) / len(shifts)
            years += np.isfinite(then) / len(shifts)
    return _over_places(total / years, noise)


def _regression(predictors: Floats, changes: Floats) -> tuple[Floats, Floats]:
    """The coefficients of a ridge regression, and the quantiles of the errors to be expected of it."""
    penalty = _RIDGE * len(changes) * np.eye(predictors.shape[1])
    coefficients = np.linalg.solve(predictors.T @ predictors + penalty, predictors.T @ changes).astype(float)
    errors = changes - predictors @ coefficients
    return coefficients, np.median(errors) + _WIDEN * (np.quantile(errors, QUANTILES) - np.median(errors))


def pooled_forecasts(places: Sequence[Series]) -> list[Floats | None]:
    """For each place, quantiles of log(1 + a period's count), with a row for each block from its last known one on.

    The series must have periods of one length, and end on or before one origin. None is for too little to learn from.
    """
    counts, size = block_counts(places), _block_periods(places[0])
    block_days = size * places[0].step if places[0].step < 28 else np.diff(places[0].last).mean()
    logs, noise = np.log(counts + _OFFSET), np.sqrt(1 + _NOISY_COUNT / (counts + _OFFSET))
    predictors, blocks = _predictors(logs, noise), np.arange(counts.shape[1])
    now = np.arange(len(places)), np.where(np.isfinite(counts), blocks, 0).max(axis=1)
    ahead = [np.repeat(logs[now][:, None], len(QUANTILES), axis=1)]
    for steps in range(1, _STEPS + 1):
        change = _later(logs, steps) - logs
        known = np.isfinite(change) & (blocks > _LAGS)
        if known.sum() < _FEWEST_ROWS or known.any(axis=0).sum() < _FEWEST_BLOCKS:
            break
        table = np.stack([*predictors, _in_earlier_years(change, noise, block_days)], axis=-1)
        coefficients, errors = _regression(table[known] / noise[known, None], change[known] / noise[known])
        ahead.append((logs[now] + table[now] @ coefficients)[:, None] + noise[now][:, None] * errors)
    if len(ahead) <= _FEWEST_STEPS:
        return [None] * len(places)
    forecasts = np.log1p(np.maximum(np.exp(np.stack(ahead, axis=1)) - _OFFSET, 0) / size)
    whole_blocks = np.array([np.isfinite(usable(seen)).sum() >= 3 * size for seen in places]) & np.isfinite(logs[now])
    has_cases = np.nansum(counts[:, -_QUIET_BLOCKS:], axis=1) > 0
    return [forecast if enough else None for forecast, enough in zip(forecasts, whole_blocks & has_cases, strict=True)]


def for_periods_ahead(forecast: Floats, recent: Recent) -> Floats:
    """A place's pooled forecast, with a row for each period ahead. Past its last block it only widens."""
    steps = np.arange(len(forecast))
    logs = np.column_stack([np.interp(recent.blocks_ahead, steps, level) for level in forecast.T])
    median = at_level(logs, 0.5)[:, None]
    return median + (logs - median) * np.sqrt(np.maximum(recent.blocks_ahead / steps[-1], 1))[:, None]
