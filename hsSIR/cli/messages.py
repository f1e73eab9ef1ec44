"""Messages, which go to standard error."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hsSIR.errors import InputWarning
from hsSIR.report.words import wrap


def say(message: str) -> None:
    """Print a message, wrapped for a terminal. A log keeps it on one line, where a search finds it."""
    text, start, for_pasting = message.partition("\n  --")
    sys.stdout.flush()
    print(wrap(text, "  ") + start + for_pasting if sys.stderr.isatty() else message, file=sys.stderr)


def tell(lines: str) -> None:
    """Print lines wrapped, in a log too, as a list of assumptions can run to hundreds of columns."""
    sys.stdout.flush()
    print("\n".join(line if line.startswith("  ") else wrap(line, "  ") for line in lines.split("\n")), file=sys.stderr)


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
