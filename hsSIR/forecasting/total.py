"""The forecast of a total, from those of its parts. The parts' errors move together, as their past changes did."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from hsSIR.arrays import TINY, Floats
from hsSIR.config.fits.fit import FitConfig
from hsSIR.forecasting.pooled import block_counts
from hsSIR.forecasting.scores import at_level
from hsSIR.forecasting.simple import NORMAL
from hsSIR.inference.answers.forecast import QUANTILES
from hsSIR.inference.answers.rising import AroundNow, Comparison, verdict
from hsSIR.inputs.cases.series import Series
from hsSIR.results.records import Verdict

_PATHS = 4000
_LEAST_CORRELATION, _MOST_CORRELATION = 0.3, 0.95
_PRIOR_CORRELATION, _PRIOR_BLOCKS = 0.6, 8
_CHANGE_BLOCKS, _RECENT_BLOCKS = 3, 4
_MOST_SHIFT = 1.25
_SAME_COUNTS = 0.02


class Total(NamedTuple):
    """Counts by path and period. `ratio` is that of a named total's recent counts to its parts', or else 1."""

    paths: Floats
    summed_medians: Floats
    ratio: float

    @property
    def quantiles(self) -> Floats:
        return np.quantile(self.paths, QUANTILES, axis=0).T.round()


def added(parts: Sequence[Series]) -> Series:
    """The sum of the parts, in the periods that they all have."""
    first = parts[0]
    common = first.only(np.all([np.isin(first.last, part.last) for part in parts], axis=0))
    cases = np.sum([part.cases[np.isin(part.last, common.last)] for part in parts], axis=0)
    return replace(common, cases=cases, completeness=None, notes=())


def share_complete(parts: Sequence[Series]) -> Floats:
    """For each period of the parts' sum, the share of its final count that has been reported."""
    final = added([replace(part, cases=part.cases / part.complete.clip(min=0.01)) for part in parts])
    return np.nan_to_num((added(parts).cases + 1) / (final.cases + 1), nan=1)


def sum_of_the_rest(places: Mapping[str, Series]) -> str | None:
    """The place whose counts are those of all the others added up, within 2%, if there is one."""
    if len(places) < 3:
        return None
    largest = max(places, key=lambda place: np.nansum(places[place].cases))
    counts = np.nan_to_num(block_counts([places[largest], *(places[place] for place in places if place != largest)]))
    return largest if np.abs(counts[0] - counts[1:].sum(axis=0)).sum() < _SAME_COUNTS * counts[0].sum() else None


def correlation(parts: Sequence[Series]) -> float:
    """The mean correlation between the places' changes over three weeks, with more weight for larger places."""
    counts = block_counts(parts)
    changes = np.nan_to_num(np.log1p(counts[:, _CHANGE_BLOCKS:]) - np.log1p(counts[:, :-_CHANGE_BLOCKS]))
    changes *= np.nansum(counts, axis=1, keepdims=True)
    sizes = np.sqrt(np.sum(changes**2, axis=1))
    together, at_most = np.sum(changes.sum(axis=0) ** 2) - np.sum(sizes**2), sizes.sum() ** 2 - np.sum(sizes**2)
    seen = changes.shape[1] / (changes.shape[1] + _PRIOR_BLOCKS)
    estimate = seen * together / (at_most + TINY) + (1 - seen) * _PRIOR_CORRELATION
    return float(np.clip(estimate, _LEAST_CORRELATION, _MOST_CORRELATION))


def _ratio(named: Series, parts: Sequence[Series]) -> float:
    """A named total's counts divided by the sum of its parts', in the last blocks for which most parts are known."""
    counts = block_counts([named, *parts])
    known = np.isfinite(counts[1:]).sum(axis=0) * np.isfinite(counts[0])
    usual = np.flatnonzero(known >= known[-2 * _RECENT_BLOCKS :].max())[-_RECENT_BLOCKS:]
    return float((np.nansum(counts[0, usual]) + 1) / (np.nansum(counts[1:, usual]) + 1))


def total_of(quantiles: Sequence[Floats], parts: Sequence[Series], named: Series | None) -> Total:
    """The total, from each part's quantiles by period and its counts up to the origin, and any total's own counts.

    A path keeps each place at one quantile in all periods. The sum's median lies above the sum of the medians, as
    forecasts are skewed. It is moved there, so that the table adds up, unless that would take more than a fifth off.
    """
    generator, shared = np.random.default_rng(0), correlation(parts)
    common, paths = generator.standard_normal(_PATHS), np.zeros((_PATHS, len(quantiles[0])))
    for forecast in quantiles:
        scores = np.sqrt(shared) * common + np.sqrt(1 - shared) * generator.standard_normal(_PATHS)
        paths += np.column_stack([np.interp(scores, NORMAL, period) for period in forecast])
    medians = np.sum([at_level(forecast, 0.5) for forecast in quantiles], axis=0)
    shift = np.clip(medians / (np.median(paths, axis=0) + TINY), 1 / _MOST_SHIFT, _MOST_SHIFT)
    ratio = 1.0 if named is None else _ratio(named, parts)
    return Total(paths * shift * ratio, medians, ratio)


def verdict_of_total(config: FitConfig, total: Total, parts: list[Any], series: list[Series]) -> Verdict:
    """The verdict on the total's paths, given each part's outlook and counts."""
    recent, paths = total.ratio * sum(part["recent_cases"] for part in parts), total.paths
    periods = len(Comparison.of(config).after)
    if periods > paths.shape[1]:  # the horizon is shorter than the days compared, but the parts' verdicts span them
        paths = total.ratio * total_of([_whole_span(part) for part in parts], series, None).paths
    return verdict(config, AroundNow(np.full(len(paths), recent), paths[:, :periods].round()))


def _whole_span(outlook: Any) -> Floats:
    """One row of quantiles of a place's cases in all the days of its verdict, from the quartiles of its rise."""
    low, median, high = np.log(outlook["rise"])
    rises = np.exp(median + NORMAL * (high - low) / (2 * ndtri(0.75)))
    return np.maximum((outlook["recent_cases"] + 1) * rises - 1, 0)[None]
