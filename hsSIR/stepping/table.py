"""Parameters as columns: a prior's draws or a posterior, without a scenario for each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hsSIR.arrays import Counts, Flags
from hsSIR.errors import InputError
from hsSIR.model.build import build_columns, build_scenario
from hsSIR.model.columns import Refusals, is_column
from hsSIR.model.conditions import Conditions


@dataclass(frozen=True)
class Table:
    """The conditions of `size` epidemics of one shape."""

    columns: Conditions
    size: int

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, row: int) -> Conditions:
        return self.columns.take(int(row))

    def take(self, rows: Counts) -> Self:
        return type(self)(self.columns.take(rows), len(rows))


def tabulate(values: Mapping[str, Any], size: int) -> tuple[Table, Flags]:
    """The rows that can exist, and which those are. Values that are the same in all rows are refused outright."""
    refusals = Refusals()
    table = Table(build_columns(values, refusals), size)
    exists = ~np.broadcast_to(refusals.mask, size)
    return table if exists.all() else table.take(np.flatnonzero(exists)), exists


def refusal(values: Mapping[str, Any], row: int) -> InputError | None:
    """Why one row cannot exist."""
    try:
        build_scenario({name: value.item(row) if is_column(value) else value for name, value in values.items()})
    except InputError as error:
        return error
    return None
