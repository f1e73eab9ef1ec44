"""The counts up to an origin, made comparable with one another so that simple rules can carry them on."""

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.errors import InputError
from hsSIR.inputs.cases.series import Series

FEWEST_COUNTS = 3
"""Two changes show both a trend and the noise around it."""
_LEAST_COMPLETE = 0.25
"""A count that is less complete says more about the delays than about the outbreak."""
_PATTERN_DAYS, _PATTERN_CASES = 56, 10
"""A weekday's factor comes from so many days, as if so many more cases had shown no pattern."""


def usable(seen: Series) -> Floats:
    """Each period's expected final count. NaN if it is missing, barely reported, or a total of all earlier days."""
    counts = seen.cases / np.where(seen.complete >= _LEAST_COMPLETE, seen.complete, np.nan)
    counts[0] = np.nan if seen.open_start else counts[0]
    return counts


def has_enough(seen: Series) -> bool:
    return bool(np.isfinite(usable(seen)).sum() >= FEWEST_COUNTS)


def require_enough(seen: Series) -> None:
    if not has_enough(seen):
        raise InputError(
            f"data: a forecast needs the counts of {FEWEST_COUNTS} periods, and up to "
            f"{seen.calendar.name(seen.last[-1])} there are {np.isfinite(usable(seen)).sum()} to use. Give more data, "
            "or shorter periods with `every`."
        )


class Recent:
    """Counts are scaled to the usual length of a period, and missing ones are skipped.

    Periods shorter than a week are also averaged in blocks of about a week, the last of which ends with the data.
    Otherwise a block is a period.
    """

    def __init__(self, seen: Series, ahead: Series) -> None:
        counts, usual = usable(seen), np.median(seen.lengths)
        self._known = np.isfinite(counts)
        self._scale = usual / seen.lengths
        self.counts = (counts * self._scale)[self._known]
        self.lengths = ahead.lengths / usual
        """Of the periods ahead, in usual periods."""
        self.periods_ahead = seen.periods_between(seen.last[self._known][-1], ahead.last)
        self._block = max(1, min(round(7 / seen.step), len(self.counts) // FEWEST_COUNTS))
        self.blocks_ahead = (self.periods_ahead + (self._block - 1) / 2) / self._block
        """From the middle of the last block."""
        factors = _weekday_factors(seen, counts) if self._block == 7 else np.ones(7)
        self.weekdays = factors[ahead.last % 7]
        self.pattern = float(np.log(factors).std())
        """How much the weekdays differ, on the log scale."""
        seen_factors = self._in_blocks(factors[seen.last[self._known] % 7])
        # With days missing, a block may hold one weekday twice.
        self.blocks = self._in_blocks(self.counts).mean(axis=1) / seen_factors.mean(axis=1)
        change = np.log1p(self.blocks[-1]) - np.log1p(self.blocks[-2])
        self.rise_in_last_block = float(change * (self._block - 1) / 2 / self._block)
        """On the log scale, from its middle to its last period."""
        expected = self.blocks[:, None] * seen_factors
        scatter = np.log1p(self._in_blocks(self.counts)[-4:]) - np.log1p(expected[-4:])
        unsure = self._in_blocks(seen.complete_spread[self._known])[-1].mean()
        self.noise = float(np.sqrt(np.mean(scatter**2) + unsure**2))
        """On the log scale, what the blocks hide: the scatter within them, and doubt of how complete the last is."""

    def _in_blocks(self, values: Floats) -> Floats:
        return values[len(values) % self._block :].reshape(-1, self._block)


def _weekday_factors(seen: Series, counts: Floats) -> Floats:
    """For each day of the week, its counts over the means of the known ones in the week around them."""
    weeks = np.lib.stride_tricks.sliding_window_view(counts, 7)[-_PATTERN_DAYS:]
    around = np.nansum(weeks, axis=1) / np.maximum(np.isfinite(weeks).sum(axis=1), 1)
    middle, weekday = counts[3:-3][-_PATTERN_DAYS:], seen.last[3:-3][-_PATTERN_DAYS:] % 7
    known = np.isfinite(middle)
    found, expected = (np.bincount(weekday[known], cases[known], 7) + _PATTERN_CASES for cases in (middle, around))
    return found / expected / np.mean(found / expected)
