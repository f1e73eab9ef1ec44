"""One way to run a function over items, whichever workers the user has chosen."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from hsSIR.arrays import Item
from hsSIR.backends.dask import connect, run_on_dask
from hsSIR.backends.local import Result, jobs_for, run_locally
from hsSIR.errors import InputError

Progress = Callable[[int, int], None]
"""Told the work done and the work in all, in arbitrary units."""


class Workers(NamedTuple):
    """A Dask client, or else some local processes."""

    jobs: int | None = None
    client: Any = None

    def run(self, work: Callable[[Item], Result], items: Sequence[Item], cost: float) -> Generator[Result, None, None]:
        """Results in any order. `cost` is a guess at the microseconds that they take."""
        if self.client is not None:
            return run_on_dask(self.client, work, items)
        return run_locally(work, items, jobs_for(cost, self.jobs))


@contextmanager
def hire(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if scheduler is None:
        yield Workers(jobs)
    elif jobs is not None:
        raise InputError("--jobs: has no effect with --scheduler, which uses all its workers. Keep one of them.")
    else:
        with connect(scheduler) as client:
            yield Workers(client=client)
