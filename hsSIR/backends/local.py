"""Running work on this machine's cores, with joblib's worker processes."""

import os
import pickle
import shutil
import signal
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from hsSIR.arrays import Item
from hsSIR.errors import RunError
from hsSIR.files import write_whole

Result = TypeVar("Result")

_WORTH_WORKERS = 2_500_000
"""Less work than this, in microseconds, is over before workers have started."""
_MOST_DEATHS = 3


def allowed_cpus() -> int:
    """The CPUs that affinity, the cgroup and any Slurm allocation leave to this process."""
    import joblib

    allocated = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE") or ""
    cpus: int = joblib.cpu_count()
    return max(min(cpus, int(allocated)), 1) if allocated.isdigit() else cpus


def jobs_for(cost: float, jobs: int | None) -> int:
    """The workers to use for some work, unless the user has chosen."""
    return jobs or (allowed_cpus() if cost > _WORTH_WORKERS else 1)


def run_locally(work: Callable[[Item], Result], items: Sequence[Item], jobs: int) -> Generator[Result, None, None]:
    """Results as they come. An item whose worker dies is given to a new one."""
    if min(jobs, len(items)) <= 1:
        yield from map(work, items)
        return
    left, deaths = dict(enumerate(items)), 0
    while left:
        try:
            with closing(_run_on_workers(work, dict(left), min(jobs, len(items)))) as results:
                for position, result in results:
                    del left[position]
                    deaths = 0
                    yield result
        except BrokenExecutor:
            deaths += 1
            if deaths == _MOST_DEATHS:
                raise RunError(
                    "Workers keep dying, perhaps for lack of memory. What was stored is safe: run the same command "
                    "with fewer --jobs."
                ) from None


def _run_on_workers(
    work: Callable[[Item], Result], items: dict[int, Item], jobs: int
) -> Generator[tuple[int, Result], None, None]:
    """Results come back through files: joblib waits for ever on a worker that dies halfway through sending one."""
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1):
        workers = Parallel(
            jobs,
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,
            initializer=_start_worker,
            initargs=(os.getpid(),),
        )
    with tempfile.TemporaryDirectory(prefix=_scratch_prefix(os.getpid()), ignore_cleanup_errors=True) as scratch:
        done = workers(delayed(_work_into)(Path(scratch, str(at)), work, item) for at, item in items.items())
        try:
            for path in done:
                result = pickle.loads(path.read_bytes())
                path.unlink()
                yield int(path.name), result
        finally:
            with warnings.catch_warnings(action="ignore"):  # that unfinished work is cancelled, which is the point
                done.close()


def _scratch_prefix(process: int) -> str:
    return f"hssir-{process}-"


def _work_into(path: Path, work: Callable[[Item], Result], item: Item) -> Path:
    write_whole(path, pickle.dumps(work(item), pickle.HIGHEST_PROTOCOL))
    return path


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        for scratch in Path(tempfile.gettempdir()).glob(f"{_scratch_prefix(parent)}*"):
            shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
