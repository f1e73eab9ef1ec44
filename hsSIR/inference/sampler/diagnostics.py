"""Whether independent runs agree. The formulas are from Vehtari and others, Bayesian Analysis 16, 667 (2021)."""

import numpy as np
from scipy.special import ndtri

from hsSIR.arrays import TINY, Floats


def _normal_scores(draws: Floats) -> Floats:
    """The normal quantile of each draw's rank, with a row per half chain. Ties share their mean rank."""
    half = draws.shape[1] // 2
    split = np.vstack([draws[:, :half], draws[:, -half:]])
    ordered = np.sort(split, axis=None)
    ranks = (np.searchsorted(ordered, split) + np.searchsorted(ordered, split, "right") + 1) / 2
    return ndtri((ranks - 3 / 8) / (split.size + 1 / 4))


def _variances(scores: Floats) -> tuple[float, float]:
    """The variance within chains, and the variance in all."""
    within = float(scores.var(axis=1, ddof=1).mean())
    length = scores.shape[1]
    return within, within * (length - 1) / length + float(scores.mean(axis=1).var(ddof=1))


def r_hat(draws: Floats) -> float:
    """R-hat of one parameter, from its draws with a row per chain. It is 1 if they agree in centre and spread."""
    pairs = [_variances(_normal_scores(values)) for values in (draws, np.abs(draws - np.median(draws)))]
    return max(min(total / (within + TINY), 1e6) if total > 1e-20 else 1.0 for within, total in pairs) ** 0.5


def effective_draws(draws: Floats) -> float:
    """How many independent draws they are worth, given the likeness of neighbours and the gaps between chains."""
    scores = _normal_scores(draws)
    within, total = _variances(scores)
    length = scores.shape[1]
    if total < 1e-20:
        return float(draws.size)
    spectrum = np.abs(np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length)) ** 2
    correlations = 1 - (within - np.fft.irfft(spectrum.mean(axis=0))[:length] / length) / total
    correlations[0] = 1
    pairs = np.minimum.accumulate(correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1))
    return float(scores.size / max(2 * pairs[pairs > 0].sum() - 1, 1))
