"""Measuring whole processes and single calls."""

import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

REPEATS = 3


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process, workers included."""


@contextmanager
def cores(count: int) -> Iterator[None]:
    """Hold this process, and those it starts, to some of its cores, where the system can."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def _once(arguments: tuple[str, ...], on: int) -> Usage:
    with cores(on), tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "hsSIR", *arguments], cwd=scratch, stdout=output, stderr=output
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = status
        if status:
            output.seek(0)
            sys.exit(f"hssir {' '.join(arguments)} failed:\n{output.read().decode()}")
    return Usage(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def in_turns(*commands: tuple[tuple[str, ...], int], repeats: int = REPEATS) -> list[Usage]:
    """The median time and the most memory of `hssir`, from start to exit, for each pair of arguments and core count.

    The commands take turns, so that a slow spell of the machine does not distort their ratios.
    """
    rounds = [[_once(arguments, on) for arguments, on in commands] for _ in range(repeats)]
    return [
        Usage(statistics.median(run.seconds for run in runs), max(run.megabytes for run in runs))
        for runs in zip(*rounds, strict=True)
    ]


def command(*arguments: str, repeats: int = REPEATS) -> Usage:
    """The same for one command on one core."""
    return in_turns((arguments, 1), repeats=repeats)[0]


def call(function: Callable[[], object]) -> float:
    """The median seconds of a call on one core."""
    times = []
    with cores(1):
        for _ in range(REPEATS):
            started = time.perf_counter()
            function()
            times.append(time.perf_counter() - started)
    return statistics.median(times)


def cpu_in_turns(*functions: Callable[[], object]) -> list[float]:
    """The least CPU seconds that each of some short calls takes."""

    def once(function: Callable[[], object]) -> float:
        started = time.process_time()
        function()
        return time.process_time() - started

    rounds = [[once(function) for function in functions] for _ in range(2 * REPEATS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def report(what: str, value: str, target: str = "", met: bool = True) -> None:
    print(f"  {what:38}{value:>15}  {target}{'' if met else ' MISSED'}".rstrip(), flush=True)


def report_usage(what: str, usage: Usage, seconds: float = math.inf, megabytes: float = 400) -> None:
    target = f"< {seconds:g} s, " if seconds < math.inf else ""
    met = usage.seconds < seconds and usage.megabytes < megabytes
    report(what, f"{usage.seconds:.1f} s {usage.megabytes:3.0f} MB", f"{target}< {megabytes:g} MB", met)
