"""Messages and progress, which go to standard error."""

import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

WIDTH = 80
_LOG_SECONDS = 30


def wrap(text: str, indent: str = "") -> str:
    """At most 80 columns, but never inside a path."""
    lines = [
        textwrap.fill(line, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
        for line in text.split("\n")
    ]
    return "\n".join(lines)


def say(message: str) -> None:
    """Wrapped for a terminal. A log keeps each message on its line, where a search finds it."""
    sys.stdout.flush()
    print(wrap(message, "  ") if sys.stderr.isatty() else message, file=sys.stderr)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar with the time left on a terminal, and an occasional line in a log."""
    if not sys.stderr.isatty():
        yield _log_progress()
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn(), "gone,")
    bar = progress.Progress(
        *columns,
        progress.TimeRemainingColumn(),
        "left",
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
    )
    with ExitStack() as stack:

        def update(done: int, total: int) -> None:
            if not bar.tasks:
                stack.enter_context(bar).add_task("", total=total, completed=done)
            bar.update(bar.task_ids[0], completed=done, refresh=True)  # a thread to refresh would rule out forking

        yield update


def _log_progress() -> Callable[[int, int], None]:
    started = last = time.monotonic()
    before: list[int] = []

    def update(done: int, total: int) -> None:
        nonlocal last
        before[:] = before or [done]
        if time.monotonic() - last > _LOG_SECONDS and done > before[0]:
            last = time.monotonic()
            left = (last - started) * (total - done) / (done - before[0])
            say(f"{done / total:.0%} done, about {duration(left)} left.")

    return update
