"""Random draws from a replicate's own stream."""

import math
from typing import Any

import numpy as np
from numba import extending, types
from numpy.typing import NDArray

from hsSIR.arrays import Counts, Floats
from hsSIR.stepping.compiling import scalar

Stream = Any
"""A record with the four words of an SFC64 generator: a, b, c and counter."""
StreamRecords = NDArray[Any]

STREAM = [(word, np.uint64) for word in ("a", "b", "c", "counter")]
MOST_TRIED = 128
MOST_SHARED = 48
MOST_PLACED = 16
LARGEST_INVERTED_MEAN = 20
_LOG_FACTORIALS = np.array([math.lgamma(count + 1) for count in range(4096)])
_SMALL = 1e-4
"""From here up, exp and log keep twelve digits of what expm1 and log1p give, in a third of the time."""


@scalar
def chance_of(hazard: float) -> float:
    """1 − e^−hazard."""
    return 1 - math.exp(-hazard) if hazard > _SMALL else -math.expm1(-hazard)


@scalar
def _hazard_of(chance: float) -> float:
    return -math.log(1 - chance) if chance > _SMALL else -math.log1p(-chance)


@extending.intrinsic  # type: ignore[untyped-decorator]
def _bit_count(_: Any, word: Any = None) -> Any:
    """`int.bit_count`, which Numba lacks."""
    return types.int64(types.int64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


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
        count = _bit_count(_try(stream, min(trials, 64), chance))
        return count + _bit_count(_try(stream, trials - 64, chance)) if trials > 64 else count
    rarer = min(chance, 1 - chance)
    small = trials * rarer <= LARGEST_INVERTED_MEAN
    count = _by_inversion(stream, trials, rarer) if small else _by_rejection(stream, trials, rarer)
    return count if rarer == chance else trials - count


@scalar
def binomials(stream: Stream, trials: Counts, chance: float, counts: Counts) -> None:
    """A draw for each cell, at one chance below 1. Small cells share the 64 trials of a word."""
    successes = unused = 0
    for cell in range(len(trials)):
        here = trials[cell]
        if here > MOST_SHARED:
            counts[cell] = binomial(stream, here, chance)
            continue
        if here > unused:
            successes, unused = _try(stream, 64, chance), 64
        counts[cell] = _bit_count(successes & ((1 << here) - 1))
        successes, unused = successes >> here, unused - here


@scalar
def gamma(stream: Stream, shape: float) -> float:
    """A Gamma draw of scale 1, by the method of Marsaglia and Tsang, ACM Trans. Math. Softw. 26, 363 (2000)."""
    scale = 1.0 if shape >= 1 else math.exp(math.log(1 - uniform(stream)) / shape)
    d = (shape if shape >= 1 else shape + 1) - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x = _normal(stream)
        v = (1 + c * x) ** 3
        u = 1 - uniform(stream)
        if v > 0 and (u < 1 - 0.0331 * x**4 or math.log(u) < x * x / 2 + d * (1 - v + math.log(v))):
            return scale * d * v


@scalar
def _normal(stream: Stream) -> float:
    """A standard normal draw, by the polar method."""
    while True:
        x, y = 2 * uniform(stream) - 1, 2 * uniform(stream) - 1
        square = x * x + y * y
        if 0 < square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@scalar
def share_of(stream: Stream, people: int, weight: float, weight_left: float) -> int:
    """One step of a multinomial: those who fall to a weight, of all that are left."""
    return people if weight >= weight_left * (1 - 1e-12) else binomial(stream, people, weight / weight_left)


@scalar
def multinomial(stream: Stream, people: int, weights: Floats, total: float, counts: Counts) -> None:
    """Add people to `counts` in proportion to the weights: a few one by one, and more by a binomial for each cell."""
    last = len(weights) - 1
    if people <= MOST_PLACED and last:
        for _ in range(people):
            left, place = uniform(stream) * total, 0
            for cell in range(last):
                left -= weights[cell]
                place += left >= 0
            counts[place] += 1
        return
    for cell in range(last):
        here = share_of(stream, people, weights[cell], total)
        counts[cell] += here
        people, total = people - here, total - weights[cell]
    counts[last] += people


@scalar
def _try(stream: Stream, trials: int, chance: float) -> int:
    """Compare a uniform for each trial with the chance, a binary digit at a time. Returns a bit for each success.

    A trial is decided at the first digit that differs, and succeeds if the chance's digit is the 1.
    """
    undecided, successes, digits = -1 << (64 - trials), 0, int(chance * 2.0**63)
    while undecided and (digits := digits << 1):
        differing: Any = undecided & np.int64(_word(stream))
        successes |= differing if digits < 0 else 0
        undecided ^= differing
    return successes


@scalar
def _by_inversion(stream: Stream, trials: int, chance: float) -> int:
    """Take P(0), P(1), … off a uniform until none is left."""
    left = uniform(stream)
    if left < 1 - trials * chance:  # which P(0) is at least
        return 0
    term = math.exp(-trials * _hazard_of(chance))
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
        if edge >= 0.07 and (0.92 - v) * b >= 4.2:
            return int(point)
        height = v * (2.83 * b + 5.1) * spread * edge**2 / ((a + b * edge**2) * b)
        if math.log(height) <= _log_ratio(trials, chance, int(point)):
            return int(point)


@scalar
def _log_ratio(trials: int, chance: float, count: int) -> float:
    """ln P(count)/P(mode): from a table, or by Stirling's series, arranged so that nothing cancels at 10¹² trials."""
    mode = int((trials + 1) * chance)
    gap, failures = count - mode, trials - count + 1.0
    if trials < len(_LOG_FACTORIALS):
        ways = _LOG_FACTORIALS[mode] - _LOG_FACTORIALS[count]
        ways += _LOG_FACTORIALS[trials - mode] - _LOG_FACTORIALS[trials - count]
        return ways + gap * math.log(chance / (1 - chance))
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
        return _LOG_FACTORIALS[k] - (k + 0.5) * math.log(k + 1) + (k + 1) - 0.5 * math.log(2 * math.pi)
    inverse = 1 / (k + 1)
    return (1 / 12 - (1 / 360 - inverse**2 / 1260) * inverse**2) * inverse
