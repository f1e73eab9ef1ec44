"""Uniform and binomial draws from a replicate's own stream.

Numba's cache notices a change only in an entry point's own file, so kernel.py holds a digest of this one.
"""

import math
from typing import Any

import numpy as np

from hsSIR.stepping.compiling import scalar

Stream = Any
"""A record with the four words of an SFC64 generator: a, b, c and counter."""

STREAM = [(word, np.uint64) for word in ("a", "b", "c", "counter")]
MOST_TRIED = 16
LARGEST_INVERTED_MEAN = 20


@scalar
def _word(stream: Stream) -> Any:
    """Doty-Humphrey's SFC64, as in NumPy."""
    word = stream.a + stream.b + stream.counter
    stream.counter += np.uint64(1)
    stream.a = stream.b ^ (stream.b >> np.uint64(11))
    stream.b = stream.c + (stream.c << np.uint64(3))
    stream.c = ((stream.c << np.uint64(24)) | (stream.c >> np.uint64(40))) + word
    return word


@scalar
def uniform(stream: Stream) -> float:
    return np.int64(_word(stream) >> np.uint64(11)) * 2.0**-53


@scalar
def branch(stream: Stream, number: int) -> None:
    """Turn a copy of a stream into its numbered branch. Twelve rounds mix a seed, as in NumPy."""
    stream.a += np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    for _ in range(12):
        _word(stream)


@scalar
def binomial(stream: Stream, trials: int, chance: float) -> int:
    if trials == 0 or chance <= 0:
        return 0
    if chance >= 1:
        return trials
    if trials <= MOST_TRIED:
        return _by_trying(stream, trials, chance)
    rarer = min(chance, 1 - chance)
    small = trials * rarer <= LARGEST_INVERTED_MEAN
    count = _by_inversion(stream, trials, rarer) if small else _by_rejection(stream, trials, rarer)
    return count if rarer == chance else trials - count


@scalar
def share_of(stream: Stream, people: int, weight: float, weight_left: float) -> int:
    """One step of a multinomial: those who fall to a weight, of all that are left."""
    return people if weight >= weight_left * (1 - 1e-12) else binomial(stream, people, weight / weight_left)


@scalar
def _by_trying(stream: Stream, trials: int, chance: float) -> int:
    count = 0
    for _ in range(trials):
        count += uniform(stream) < chance
    return count


@scalar
def _by_inversion(stream: Stream, trials: int, chance: float) -> int:
    """Take P(0), P(1), … off a uniform until none is left."""
    left = uniform(stream)
    if left < 1 - trials * chance:  # which P(0) is at least
        return 0
    term = math.exp(trials * math.log1p(-chance))
    odds, count = chance / (1 - chance), 0
    scale = (trials + 1) * odds
    while left > term > 0 and count < trials:
        left -= term
        count += 1
        term *= scale / count - odds
    return count


@scalar
def _by_rejection(stream: Stream, trials: int, chance: float) -> int:
    """Transformed rejection with a squeeze: BTRS in Hörmann, J. Stat. Comput. Simul. 46, 101 (1993)."""
    spread = math.sqrt(trials * chance * (1 - chance))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        edge = 0.5 - abs(u)
        point = (2 * a / edge + b) * u + trials * chance + 0.5
        if not 0 <= point < trials + 1:
            continue
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return int(point)
        height = v * (2.83 + 5.1 / b) * spread / (a / edge**2 + b)
        if math.log(height) <= _log_ratio(trials, chance, int(point)):
            return int(point)


@scalar
def _log_ratio(trials: int, chance: float, count: int) -> float:
    """ln P(count)/P(mode) by Stirling's series, arranged so that nothing cancels at 10¹² trials."""
    mode = int((trials + 1) * chance)
    gap, failures = count - mode, trials - count + 1.0
    return (
        (mode + 0.5) * math.log1p(-gap / (count + 1))
        + (trials - mode + 0.5) * math.log1p(gap / failures)
        + gap * math.log(chance / (1 - chance) * failures / (count + 1))
        + (_stirling(mode) + _stirling(trials - mode) - _stirling(count) - _stirling(trials - count))
    )


@scalar
def _stirling(k: int) -> float:
    """ln k! less its approximation (k + ½) ln(k + 1) − (k + 1) + ½ ln 2π."""
    if k < 10:
        return math.lgamma(k + 1) - (k + 0.5) * math.log(k + 1) + (k + 1) - 0.5 * math.log(2 * math.pi)
    inverse = 1 / (k + 1)
    return (1 / 12 - (1 / 360 - inverse**2 / 1260) * inverse**2) * inverse
