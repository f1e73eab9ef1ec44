"""Printing results to standard output in the chosen format."""

import csv
import json
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from hsSIR.cli.flags import Format
from hsSIR.report.answers import table_text

if TYPE_CHECKING:
    import pyarrow as pa

_BATCH = 10_000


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
