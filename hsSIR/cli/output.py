"""Printing results to standard output in the chosen format."""

import csv
import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from hsSIR.cli.flags import Format
from hsSIR.model.parameters import parameter_columns
from hsSIR.text.tables import format_note, format_table

if TYPE_CHECKING:
    import pyarrow as pa

SUMMARY_COLUMNS = ("outbreak_probability", "final_size_mean", "peak_size_mean")
BENEFIT_COLUMNS = ("infections_averted", "share_averted", "averted_per_dose", "peak_reduction")
SUMMARY_NOTE = (
    "Brackets and ± are 95% intervals. Simulated sizes and times are averages over the runs that became outbreaks."
)
_KEYS = ("case", "replicate", "time", "secondary_cases", "infectee", "hotspot")
_BATCH = 10_000


def _as_text(value: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def show(table: "pa.Table", format: Format, names: Sequence[str] = (), *, digits: int = 4, note: str = "") -> None:
    """JSON and CSV have every column at full precision. A table has `names`, by default all the results."""
    if format == Format.table:
        keys = [key for key in _KEYS if key in table.column_names]
        keys = [key for key in keys if key != "hotspot" or "infectee" not in keys]
        described = (*parameter_columns(table.column_names), "model", "scenario", "role", *keys)
        names = names or [name for name in table.column_names if name not in described]
        print(format_table(table.to_pylist(), names, keys, digits))
        if note:
            print(format_note(note))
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
