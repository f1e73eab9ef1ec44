"""What a command prints: results to standard output, and messages and progress to standard error."""

import csv
import json
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from hsSIR.cli.flags import Format
from hsSIR.errors import InputWarning
from hsSIR.report.answers import table_text
from hsSIR.report.words import wrap

if TYPE_CHECKING:
    import pyarrow as pa

_BATCH = 10_000
_QUIET_SECONDS = 1
_LOG_SECONDS = 30


def say(message: str) -> None:
    """Print a message, wrapped for a terminal. A log keeps it on one line, where a search finds it."""
    sys.stdout.flush()
    print(wrap(message, "  ") if sys.stderr.isatty() else message, file=sys.stderr)


def tell(lines: str) -> None:
    """Print lines wrapped, in a log too, as a list of assumptions can run to hundreds of columns."""
    sys.stdout.flush()
    print(wrap(lines, "  "), file=sys.stderr)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


@contextmanager
def notes_as_messages() -> Iterator[None]:
    """Print the library's notes plainly, each once, whatever the user's warning filters."""
    told: set[str] = set()
    with warnings.catch_warnings():
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if not issubclass(category, InputWarning):
                show_other(message, category, *where)
            elif str(message) not in told:
                told.add(str(message))
                say(f"Note: {message}")

        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _as_text(value: Any) -> Any:
    """The value, after an apostrophe if a spreadsheet would otherwise run it as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def show(table: "pa.Table", format: Format, names: Sequence[str] = (), *, digits: int = 4, note: str = "") -> None:
    """Print every column in full as JSON or CSV, or else a table of `names`, by default all the results."""
    if format == Format.table:
        print(table_text(table, names, digits=digits, note=note))
        return
    if hasattr(sys.stdout, "reconfigure"):  # for other programs to read, whatever the console shows
        sys.stdout.reconfigure(encoding="utf-8")
    rows = (row for batch in table.to_batches(_BATCH) for row in batch.to_pylist())
    if format == Format.csv:
        writer = csv.DictWriter(sys.stdout, table.column_names, lineterminator="\n")
        writer.writeheader()
        writer.writerows({name: _as_text(value) for name, value in row.items()} for row in rows)
        return
    print("[", end="")
    for number, row in enumerate(rows):
        print(("," if number > 0 else ""), json.dumps(row, allow_nan=False), sep="\n", end="")
    print("\n]")


def show_as(table: "pa.Table", format: Format, text: Callable[["pa.Table"], str]) -> None:
    """Print as `show` does, but with `text` in place of the usual table."""
    if format == Format.table:
        print(text(table))
    else:
        show(table, format)


class _Work:
    """What the command has told of its progress. Until it tells any, only the time that has gone is known."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.share: float | None = None
        self._first = self.started, 0.0
        self.over = threading.Event()

    def update(self, done: int, total: int) -> None:
        if self.share is None or done / total < self.share:
            self._first = time.monotonic(), done / total
        self.share = done / total

    def words(self) -> str:
        now = time.monotonic()
        since, before = self._first
        if self.share is None or not before < self.share < 1:
            return f"Working, {duration(now - self.started)} gone."
        left = (now - since) * (1 - self.share) / (self.share - before)
        return f"{self.share:.0%} done, about {duration(left)} left."


def _show_bar(work: _Work) -> None:
    if work.over.wait(_QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    with Progress(
        BarColumn(), "{task.description}", console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(work.words(), total=None)
        while not work.over.wait(0.2):
            bar.update(task, description=work.words(), total=None if work.share is None else 1, completed=work.share)


def _log(work: _Work) -> None:
    while not work.over.wait(_LOG_SECONDS):
        say(work.words())


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    work = _Work()
    watcher = threading.Thread(target=_show_bar if sys.stderr.isatty() else _log, args=(work,), daemon=True)
    watcher.start()
    try:
        yield work.update
    finally:
        work.over.set()
        watcher.join()
