"""Printing results to standard output in the chosen format."""

import csv
import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from hsSIR.cli.flags import Format
from hsSIR.cli.tables import format_note, format_table
from hsSIR.model.parameters import PARAMETER_COLUMNS

if TYPE_CHECKING:
    import pyarrow as pa

SUMMARY_COLUMNS = ("outbreak_probability", "final_size_mean", "peak_size_mean")
BENEFIT_COLUMNS = ("infections_averted", "peak_reduction")
SUMMARY_NOTE = "Brackets and ± are 95% intervals. Simulated means are over outbreaks."
_KEYS = ("case", "replicate", "time", "secondary_cases", "infectee")
_BATCH = 10_000


def show(table: "pa.Table", format: Format, names: Sequence[str] = (), *, digits: int = 4, note: str = "") -> None:
    """JSON and CSV have every column at full precision. A table has `names`, by default all the results."""
    if format == Format.table:
        keys = [key for key in _KEYS if key in table.column_names]
        described = (*PARAMETER_COLUMNS, "model", "scenario", "role", *keys)
        names = names or [name for name in table.column_names if name not in described]
        print(format_table(table.to_pylist(), names, keys, digits))
        if note:
            print(format_note(note))
        return
    rows = (row for batch in table.to_batches(_BATCH) for row in batch.to_pylist())
    if format == Format.csv:
        writer = csv.DictWriter(sys.stdout, table.column_names, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        return
    print("[", end="")
    for number, row in enumerate(rows):
        print("," * (number > 0), json.dumps(row, allow_nan=False), sep="\n", end="")
    print("\n]")
