"""The share of each recent count that has been reported, from the delays of earlier reports.

Of the cases that were in after d days, a share g(d) came on day d itself. It is taken only from days old enough to show
that delay, so growth does not bias it. The share that is in after d days is then F(d) = Π_{j > d} (1 − g(j)).
"""

from dataclasses import dataclass

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.errors import InputError

AS_GOOD_AS_FINAL = 0.95
"""A count that is less complete cannot judge a forecast."""
LONGEST_DELAY = 120
_RECENT_DAYS = 14
"""Delays change as an outbreak goes on. Two whole weeks follow that, and weigh each weekday alike."""
_LATE = 29
_RECENT_ROWS = 4
_RECENT_CASES = 50
_FIRST_CASES = 10
_IN_BY_HALFWAY = 0.75
_DRIFT_WEEKS = 4
_DRAWS = 400
_GROWTH_RATES = np.linspace(-0.2, 0.2, 81)


class TooShortError(InputError):
    """The reports do not go back far enough to show how long they take."""


@dataclass(frozen=True)
class Completeness:
    """As of `day`, for the recent rows of a series, by the days on which they end."""

    day: int
    ends: Counts
    shares: Floats
    """The estimate in the first row, and draws that show its uncertainty in the others."""
    growth: float
    """The recent daily growth rate, by which the days of a period are weighted."""

    def of(self, first: Counts, last: Counts) -> Floats:
        """The same by period. One that has not ended is to be forecast, and so complete."""
        shares = np.ones((len(self.shares), len(first)))
        for at in np.flatnonzero((last >= self.ends[0]) & (last <= self.day)):
            inside = (self.ends >= first[at]) & (self.ends <= last[at])
            if inside.any():
                weights = np.exp(self.growth * (self.ends[inside] - last[at]))
                shares[:, at] = 1 - (1 - self.shares[:, inside]) @ weights / weights.sum()
        return shares


def estimate(ends: Counts, rows: Counts, reported: Counts, added: Floats, day: int, since: int | None) -> Completeness:
    """On each day of `reported`, cases were `added` to one of the `rows`, which point into `ends`.

    Reports up to `since` came at unknown times. Raises TooShortError, with the cause alone.
    """
    delays = (reported - ends[rows]).clip(min=0)
    triangle = np.zeros((len(ends), LONGEST_DELAY + 1))
    seen = delays <= LONGEST_DELAY
    np.add.at(triangle, (rows[seen], delays[seen]), added[seen])
    totals = triangle.sum(axis=1)
    if totals.sum() < 2 * _FIRST_CASES:
        raise TooShortError(f"it has only {totals.sum():,.0f} cases")
    # Where reports come once a week, a day is like those of its own weekday only.
    cycle = 7 if len(set((reported % 7).tolist())) == 1 else 1
    begun = int(ends[np.argmax(totals.cumsum() >= _FIRST_CASES)])
    history = day - (begun if since is None else max(begun, since))
    if history < max(6, 2 * cycle):
        raise TooShortError(f"its reports go back only {max(history, 0)} days")
    longest = min(day - begun, LONGEST_DELAY)
    recent = np.flatnonzero(ends >= day - LONGEST_DELAY - 366)
    recent = recent if len(recent) else np.array([len(ends) - 1])
    ages = (day - ends[recent]).clip(0, longest)
    weights = _weights_of_report_days(day - int(ends[0]) + 1, cycle)
    shares, halfway = np.ones((1 + _DRAWS, len(recent))), []
    for phase in np.unique(ends % cycle):
        own, asked = ends % cycle == phase, ends[recent] % cycle == phase
        delayed = triangle[own, : longest + 1]
        by_age = _shares_by_age(ends[own], delayed, day, since, weights)
        earlier = [day - 7 * weeks for weeks in range(_DRIFT_WEEKS + 1) if 7 * weeks <= history - 7]
        by_age[1:] *= _drift([_shares_by_age(ends[own], delayed, then, since, weights[:1])[0] for then in earlier])
        shares[:, asked] = by_age[:, ages[asked]].clip(max=1)
        halfway.append(by_age[0, (longest + 1) // 2])
    if np.mean(halfway) < _IN_BY_HALFWAY:
        raise TooShortError(f"its reports go back only {history} days, and its oldest counts are still growing")
    return Completeness(day, ends[recent], shares, _growth(ends[recent], totals[recent], shares[0]))


def _weights_of_report_days(days: int, cycle: int) -> Floats:
    """A Bayesian bootstrap of whole days of reports, by how long ago they were, as a slow day holds up all its cases.

    The newest week's reports differ from the mean as any week's do. Weights of shape 1/3 add that to the error of a
    mean of two weeks: 1/7 + 1/14 is three times 1/14.
    """
    shape = 1 / (1 + (_RECENT_DAYS / 7 if cycle == 1 else _RECENT_ROWS))
    drawn = np.random.default_rng(0).gamma(shape, 1 / shape, (min(days, 1000), _DRAWS)).T
    return np.vstack([np.ones(drawn.shape[1]), drawn + 1e-9])


def _drift(estimates: list[Floats]) -> Floats | float:
    """Factors by draw and age. Delays may have changed since they were seen, as much as they did from week to week."""
    if len(estimates) < 2:
        return 1.0
    spread = np.sqrt(np.mean(np.diff(np.log(estimates), axis=0) ** 2, axis=0)).clip(max=1)
    return np.exp(np.outer(np.random.default_rng(1).standard_normal(_DRAWS), spread))


def _shares_by_age(ends: Counts, triangle: Floats, day: int, since: int | None, weights: Floats) -> Floats:
    """F(d), for each row of weights."""
    so_far = triangle.cumsum(axis=1).clip(min=0)
    known_days = weights.shape[1] if since is None else min(weights.shape[1], day - since)
    stays = np.ones((len(weights), triangle.shape[1] + 1))
    evidence = np.zeros(triangle.shape[1] + 1)
    for delay in range(1, triangle.shape[1]):
        ago = day - ends - delay
        able = np.flatnonzero((ago >= 0) & (ago < known_days))[::-1]
        enough = np.searchsorted(so_far[able, delay].cumsum(), _RECENT_CASES) + 1
        used = able[: max(enough, _RECENT_ROWS, int(np.sum(ago[able] < _RECENT_DAYS)))]
        if (cases := so_far[used, delay].sum()) > 0:
            before, after = (weights[:, ago[used]] @ so_far[used, delay + step] for step in (-1, 0))
            # Half a case keeps an early report possible, though none has been seen.
            stays[:, delay] = np.maximum(before / after, 0.5 / (cases + 0.5))
            evidence[delay] = cases
    _pool_stragglers(stays, evidence)
    return np.cumprod(stays[:, :0:-1], axis=1)[:, ::-1].clip(max=1)


def _pool_stragglers(stays: Floats, cases: Floats) -> None:
    """The longest delays are seen only in the first few cases, so one straggler would lower every share by much.

    Beyond four weeks, then, a longer delay is taken to be no likelier than a shorter one.
    """
    from scipy.optimize import isotonic_regression

    late = _LATE + np.flatnonzero(cases[_LATE:])
    if len(late) > 1:
        stays[:, late] = [isotonic_regression(own, weights=cases[late]).x for own in stays[:, late]]


def _growth(ends: Counts, counts: Floats, shares: Floats) -> float:
    """The most likely rate for the counts of the last three weeks, given how complete they are."""
    used = ends > ends[-1] - 21
    days, counts = ends[used] - ends[-1], counts[used].clip(min=0)
    expected = shares[used] * np.exp(np.outer(_GROWTH_RATES, days))
    log_likelihood = _GROWTH_RATES * (counts @ days) - counts.sum() * np.log(expected.sum(axis=1))
    return float(_GROWTH_RATES[np.argmax(log_likelihood - (_GROWTH_RATES / 0.1) ** 2 / 2)])
