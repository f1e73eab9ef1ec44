"""The share of each recent count that has been reported, from how counts of the same age stood at earlier releases.

A count that is a days old at the last release is set beside those that were a days old at earlier ones, its peers:

    F = Σ what the peers then stood at / Σ what they came to in the end

The oldest count goes first, so a peer that is still coming in is taken to end at its own count / F. This is the chain
ladder, which growth does not bias. Only releases that took place are compared, so any calendar will do. Where counts
are revised down, F is above 1.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import TINY, Counts, Flags, Floats
from hsSIR.errors import InputError
from hsSIR.inputs.cases.releases import Releases
from hsSIR.inputs.cases.reports import Reports

AS_GOOD_AS_FINAL = 0.95
"""A count that is less complete, or as far above its final value, cannot judge a forecast."""
LONGEST_DELAY = 120
_WEEKS = 12
"""The weeks whose releases are compared. Weeks with none are not counted, so a pause loses nothing."""
_HALF_LIFE, _HALF_LIFE_CASES = 3, 15
"""Delays change, so a peer's weight halves with every so many releases and cases that came after it."""
_SCATTER_HALF_LIFE = 10
"""The same for the peers' scatter, which takes more releases to learn than their mean does."""
_SIZED_BY = 14
"""The peers that give a row's size: two whole weeks of daily releases, which weigh each weekday alike."""
_WEEKDAYS_MATTER = 10
"""Only the same weekday's releases are compared if that makes the variance so many times smaller."""
_FEWEST_STEADY, _STEADY_HALF_LIFE, _MOST = 3, 5, 0.8
"""A pattern takes so many releases, and must hold at this share of them, with weights that halve so fast."""
_NEXT_TO_NONE, _BARELY_BEGUN = 1e-4, 0.02
"""The share of a count that can have no report yet, and that below which a count says nothing of where it will end."""
_NEARLY_ALL = 0.98
_TAIL_CASES = 50
"""The longest delays are seen only in the first cases. With fewer, one straggler would lower every share by much."""
_FIRST_CASES = 10
_IN_BY_HALFWAY = 0.75
_DRAWS, _DEGREES_OF_FREEDOM = 400, 4


class TooShortError(InputError):
    """The reports do not go back far enough to show how long they take."""


@dataclass(frozen=True)
class Completeness:
    """As of `day`, for the recent rows of a series, by the days on which they end."""

    day: int
    ends: Counts
    shares: Floats
    """The estimate in the first row, and draws that show its uncertainty in the others."""
    sizes: Floats
    """What each row's peers came to, by which the rows of a period are weighted."""
    erratic: bool = False
    """Whether earlier counts were revised too unevenly to correct these by."""

    def of(self, first: Counts, last: Counts) -> Floats:
        """The shares by period. One that has not ended is to be forecast, and so complete."""
        shares = np.ones((len(self.shares), len(first)))
        for at in np.flatnonzero((last >= self.ends[0]) & (last <= self.day)):
            inside = (self.ends >= first[at]) & (self.ends <= last[at])
            if inside.any():
                weights = self.sizes[inside] + TINY
                shares[:, at] = 1 - (1 - self.shares[:, inside]) @ weights / weights.sum()
        return shares


def is_final(shares: Floats) -> Flags:
    """Whether counts with these shares are near enough to their final values to judge a forecast."""
    return np.abs(shares - 1) <= 1 - AS_GOOD_AS_FINAL


def is_moving(shares: Floats) -> Flags:
    """Whether counts with these shares will rise or fall enough to show, and are far enough along to say where to."""
    return (np.abs(shares - 1) > 1 - _NEARLY_ALL) & (shares > _BARELY_BEGUN)


class _Past(NamedTuple):
    """The rows of a series, by the days on which they end, now and at the releases before the `latest`."""

    ends: Counts
    counts: Floats
    latest: int
    ago: Counts
    """The days from each of those releases to the latest, the newest first."""
    stood: Floats
    """By release and row. NaN where a file of versions did not have the row yet."""
    falls: bool
    """Whether any count was revised down at those releases."""

    def on_the_same_weekday(self) -> "_Past":
        same = self.ago % 7 == 0
        return self._replace(ago=self.ago[same], stood=self.stood[same])


class _Peers(NamedTuple):
    """The older rows that were once as old as a row is now, the newest first, and at which of the past releases."""

    releases: Counts
    rows: Counts
    stood: Floats
    finals: Floats

    @property
    def shares(self) -> Floats:
        return self.stood / np.where(self.finals > 0, self.finals, 1)


def estimate(ends: Counts, reports: Reports, releases: Releases) -> Completeness:
    """How complete the rows that end on `ends` are. Those are the reports' `days`. TooShortError gives only a cause."""
    past, day = _past(ends, reports, releases.days), releases.today
    if past.counts.sum() < 2 * _FIRST_CASES:
        raise TooShortError(f"it has only {past.counts.sum():,.0f} cases")
    begun = int(ends[np.argmax(past.counts.cumsum() >= _FIRST_CASES)])
    history = max(past.latest - max(begun, int(releases.days[0])), 0)
    if len(past.ago) < 2:
        raise TooShortError("it has only two releases" if len(past.ago) else "it has only one release")
    if history < 6:
        raise TooShortError(f"its reports go back only {history} days")
    found, peers = _chain_ladder(past, day)
    if _FEWEST_STEADY <= len((alike := past.on_the_same_weekday()).ago) < len(past.ago):
        by_weekday = _chain_ladder(alike, day)
        if _WEEKDAYS_MATTER * _variance(by_weekday[0]) < _variance(found):
            found, peers = by_weekday
    halfway = past.latest - min(past.latest - begun, LONGEST_DELAY) / 2
    if np.interp(halfway, found.ends, found.shares[0]) < _IN_BY_HALFWAY:
        raise TooShortError(f"its reports go back only {history} days, and its oldest counts are still growing")
    if not past.falls:
        found = replace(found, shares=found.shares.clip(max=1))
    if reports.versions and not _revised_steadily(past, found, peers):
        shares = np.vstack([np.ones(len(found.ends)), found.shares[1:]])
        found = replace(found, shares=shares, erratic=True)
    return found


def _past(ends: Counts, reports: Reports, releases: Counts) -> _Past:
    latest, earlier = int(releases[-1]), releases[:-1]
    weeks_back = np.unique((latest - 1 - earlier) // 7, return_inverse=True)[1]
    earlier = earlier[weeks_back < _WEEKS]
    cells = np.searchsorted(earlier, reports.reported), np.searchsorted(ends, reports.days)
    added, listed = np.zeros((2, len(earlier) + 1, len(ends)))
    np.add.at(added, cells, reports.added)
    listed[cells] = 1
    stood = added.cumsum(axis=0).clip(min=0)
    then = np.where(listed.cumsum(axis=0) > 0, stood, np.nan) if reports.versions else stood
    return _Past(ends, stood[-1], latest, latest - earlier[::-1], then[:-1][::-1], bool((added < -1e-6).any()))


def _peers(past: _Past, row: int, shares: Floats) -> _Peers:
    """At each release, the row that was nearest in age. One that was so at several takes the nearest of those."""
    wanted = past.ends[row] - past.ago
    spacing = np.diff(past.ends[:2]).sum()
    borders = np.append(past.ends[0] - spacing / 2, (past.ends[:-1] + past.ends[1:]) / 2)
    rows = np.searchsorted(borders, wanted) - 1
    stood = past.stood[np.arange(len(rows)), rows]
    releases = np.flatnonzero((rows >= 0) & (rows < row) & np.isfinite(stood) & (shares[rows] > _BARELY_BEGUN))
    releases = releases[np.argsort(np.abs(past.ends[rows] - wanted)[releases], kind="stable")]
    releases = np.sort(releases[np.unique(rows[releases], return_index=True)[1]])
    rows = rows[releases]
    return _Peers(releases, rows, stood[releases], past.counts[rows] / shares[rows])


def _chain_ladder(past: _Past, day: int) -> tuple[Completeness, list[_Peers]]:
    """The shares of the recent rows, and the peers of each.

    A draw repeats each release's misses at all ages, as a slow day holds up all its cases. It also carries on the
    errors in the peers' own final counts.
    """
    generator = np.random.default_rng(0)
    tails = np.sqrt(generator.chisquare(_DEGREES_OF_FREEDOM, (_DRAWS, 1)) / _DEGREES_OF_FREEDOM)
    noise = generator.standard_normal((len(past.ago), _DRAWS)).T / tails
    shares, sizes, log_errors = np.ones(len(past.ends)), past.counts.copy(), np.zeros((_DRAWS, len(past.ends)))
    first = min(int(np.searchsorted(past.ends, past.latest - LONGEST_DELAY)), len(past.ends) - 1)
    # Single days that only rise are too few cases to doubt one by one: that would overstate the share of their week.
    cautious = past.falls or bool((np.diff(past.ends) > 1).any())
    all_peers = []
    for row in range(first, len(past.ends)):
        all_peers.append(peers := _peers(past, row, shares))
        if not peers.finals.any() or past.counts[:row].sum() < min(_TAIL_CASES, past.counts.sum() / 4):
            continue
        sizes[row] = peers.finals[:_SIZED_BY].mean()
        weights = _weights(peers)
        share = _beyond_doubt(peers.shares, weights) if cautious else float(weights @ peers.shares)
        # Where nothing was in by this age, whatever is in now is taken for a part of a count of the usual size.
        shares[row] = share or np.clip(past.counts[row] / max(sizes[row], 1), _NEXT_TO_NONE, 1)
        misses = _misses(peers, shares[row])
        log_errors[:, row] = noise[:, peers.releases] @ misses + log_errors[:, peers.rows] @ weights
    drawn = shares * np.exp(log_errors.clip(-3, 3))
    return Completeness(day, past.ends[first:], np.vstack([shares, drawn])[:, first:], sizes[first:]), all_peers


def _weights(peers: _Peers) -> Floats:
    """Each peer's part in the estimate, by its cases and by how recent it is."""
    newer_cases = peers.finals.cumsum() - peers.finals
    halvings = np.minimum(np.arange(len(peers.rows)) / _HALF_LIFE, newer_cases / _HALF_LIFE_CASES)
    weights = peers.finals * 0.5**halvings
    return weights / weights.sum()


def _beyond_doubt(shares: Floats, weights: Floats) -> float:
    """The mean share, drawn towards 1 by James and Stein's rule, and 1 if it is within two standard errors of that."""
    mean, of_one = float(weights @ shares), min(float(weights @ weights), 0.5)
    doubt = 4 * float(weights @ (shares - mean) ** 2) * of_one / (1 - of_one)
    return mean + doubt / (1 - mean) if doubt < (1 - mean) ** 2 else 1.0


def _misses(peers: _Peers, share: float) -> Floats:
    """By how much the share misses each peer's, scaled so that the squares sum to a new count's relative variance."""
    weights = peers.finals * 0.5 ** (np.arange(len(peers.rows)) / _SCATTER_HALF_LIFE)
    weights = weights / weights.sum()
    of_one = min(float(weights @ weights), 0.5)
    misses = (peers.shares / share - 1) * np.sqrt(weights * (1 + of_one) / (1 - of_one))
    return misses / max(float(np.linalg.norm(misses)), 1)


def _variance(found: Completeness) -> float:
    """The summed variance of the last two weeks' shares. It is never 0, so that rounding decides no comparison."""
    return float(found.shares[1:, found.ends > found.ends[-1] - 14].var(axis=0).sum()) + 1e-9


def _revised_steadily(past: _Past, found: Completeness, peers: list[_Peers]) -> bool:
    """Whether the last week's peers moved 2/3 as far as its shares say, or more, at the newest release and most others.

    Reports that add up can only raise a count. Versions are also revised for reasons that do not recur, and correcting
    for those does harm. Peers that were never revised are steady too.
    """
    moved, expected = np.zeros((2, len(past.ago)))
    compared = np.zeros(len(past.ago), bool)
    for row in np.flatnonzero(found.ends > found.ends[-1] - 7):
        releases, rows, stood, finals = peers[row]
        moved[releases] += past.counts[rows] - stood
        expected[releases] += past.counts[rows] - found.shares[0, row] * finals
        compared[releases] = True
    if not moved.any():
        return True
    agrees = (moved * expected > expected**2 * 2 / 3)[compared]
    weights = 0.5 ** (np.arange(len(agrees)) / _STEADY_HALF_LIFE)
    return bool(len(agrees) >= _FEWEST_STEADY and agrees[0] and np.average(agrees, weights=weights) >= _MOST)
