"""Weights, given by their logarithms, with a row for each set of particles."""

import numpy as np

from hsSIR.arrays import Counts, Floats


def _scaled(log_weights: Floats) -> tuple[Floats, Floats]:
    """The weights over their row's largest, and the log of that. A row with no weight at all gets equal ones."""
    largest = log_weights.max(axis=-1, keepdims=True)
    if np.isneginf(largest).any():
        log_weights = np.where(np.isneginf(largest), 0, log_weights)
    return np.exp(log_weights - np.nan_to_num(largest, neginf=0)), largest[..., 0]


def log_mean_exp(log_weights: Floats) -> Floats:
    weights, largest = _scaled(log_weights)
    return largest + np.log(weights.mean(axis=-1))


def effective_share(log_weights: Floats) -> float:
    """Kish's effective sample size, over the number of weights."""
    weights, _ = _scaled(log_weights)
    return float(weights.mean() ** 2 / np.mean(weights**2))


def systematic(log_weights: Floats, generator: np.random.Generator, size: int | None = None) -> Counts:
    """Increasing positions in the flattened array, in proportion to the weights: `size` a row, or as many as it has."""
    sets = len(log_weights)
    size = size or log_weights.shape[1]
    running = _scaled(log_weights)[0].cumsum(axis=1)
    reached = (running / running[:, -1:] * size + generator.random((sets, 1))).astype(np.int64).clip(max=size)
    return np.repeat(np.arange(log_weights.size), np.diff(reached, axis=1, prepend=0).ravel())
