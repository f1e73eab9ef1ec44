"""Running parts on this machine."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor

from hsSIR.errors import RunError
from hsSIR.experiment.plan import Part
from hsSIR.experiment.work import Done

_WORTH_WORKERS = 1_500_000
"""Less work than this, in microseconds, is over before workers have started."""
_MOST_DEATHS = 3


def allowed_cpus() -> int:
    """The CPUs that affinity, the cgroup and any Slurm allocation leave to this process."""
    import joblib

    allocated = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE") or ""
    cpus: int = joblib.cpu_count()
    return max(min(cpus, int(allocated)), 1) if allocated.isdigit() else cpus


def run_locally(work: Callable[[Part], Done], parts: Sequence[Part], jobs: int | None) -> Iterator[Done]:
    """Results as they come. A part whose worker dies is given to a new one."""
    if jobs is None:
        jobs = allowed_cpus() if sum(part.cost for part in parts) > _WORTH_WORKERS else 1
    if min(jobs, len(parts)) <= 1:
        yield from map(work, parts)
        return
    left, deaths = {part.number: part for part in parts}, 0
    while left:
        try:
            for done in _run_on_workers(work, list(left.values()), min(jobs, len(parts))):
                del left[done.number]
                deaths = 0
                yield done
        except BrokenExecutor:
            deaths += 1
            if deaths == _MOST_DEATHS:
                raise RunError(
                    "Workers keep dying, perhaps for lack of memory. What was stored is safe: run the same command "
                    "with fewer --jobs."
                ) from None


def _run_on_workers(work: Callable[[Part], Done], parts: list[Part], jobs: int) -> Iterator[Done]:
    import joblib

    with joblib.parallel_config("loky", inner_max_num_threads=1, initializer=_start_worker, initargs=(os.getpid(),)):
        parallel = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    results = parallel(joblib.delayed(work)(part) for part in parts)
    try:
        for done in results:  # noqa: UP028 (`yield from` would close it before the warning is silenced)
            yield done
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib warns of the work that an interruption cancels
            results.close()


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
