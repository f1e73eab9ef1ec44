"""Sobol' indices from the outputs of Saltelli's design, less the noise of simulation.

The estimators are those of `scipy.stats.sobol_indices`, which takes neither noise nor a number of samples that is no
power of 2.
"""

import numpy as np

from hsSIR.arrays import Columns, Floats
from hsSIR.errors import InputError

_RESAMPLES = 1000
_ROUNDING = 1e-9
_MOST_WITHOUT_VARIANCE = 0.005
"""Of the resamples."""


class ConstantOutcomeError(InputError):
    """There is no variance to share out. The message has the cause alone."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause)
        self.remedy = remedy


def _terms(outputs: Floats) -> Floats:
    """By sample, the terms whose means are Var Y, then each Var E[Y | X_i], then each E Var[Y | all but X_i]."""
    first, second, mixed = outputs[0], outputs[1], outputs[2:]
    return np.vstack([(first**2 + second**2) / 2, second * (mixed - first), (mixed - first) ** 2 / 2])


def sobol_indices(outputs: Floats, noise: Floats | None = None, seed: int = 0) -> Columns:
    """A row per input. `outputs` has a column per sample, and rows for the sets A, B, and A with each input from B.

    `noise` is a draw with the mean 0 and the covariances of the outputs' own noise. Every term is a product of two
    outputs, so it is too large by just the mean of the same product of these. The intervals hold 95% of a bootstrap
    of the samples.
    """
    if np.ptp(outputs[:2]) <= _ROUNDING * np.abs(outputs).max():
        raise ConstantOutcomeError(
            f"is {outputs[0, 0]:.6g} in every sample, so no input decides it",
            "Widen the priors, or choose another outcome",
        )
    raw = _terms(outputs - outputs[:2].mean())
    terms = raw if noise is None else raw - _terms(noise)
    count, generator = outputs.shape[1], np.random.default_rng(seed)
    resampled = np.array(
        [terms @ np.bincount(generator.integers(count, size=count), minlength=count) for _ in range(_RESAMPLES)]
    )
    varies = resampled[:, 0] > 0
    if 1 - varies.mean() > _MOST_WITHOUT_VARIANCE:
        raise ConstantOutcomeError(
            "varies no more between samples than the noise of its simulation",
            "Raise the replicates, widen the priors, or choose another outcome",
        )
    sums = terms.sum(axis=1)
    low, high = np.quantile(resampled[varies, 1:] / resampled[varies, :1], [0.025, 0.975], axis=0)
    estimates = {"": sums[1:] / sums[0], "_low": low, "_high": high}
    columns = {
        name + end: np.split(values, 2)[at]
        for at, name in enumerate(("first_order", "total"))
        for end, values in estimates.items()
    }
    return columns | {"noise_share": np.full(len(outputs) - 2, 1 - sums[0] / raw[0].sum())}
