"""What to expect across the samples of a sweep: a row per model and cell of its grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from hsSIR.arrays import Floats
from hsSIR.config.sweeps.cells import Cell
from hsSIR.config.sweeps.columns import MEASURES
from hsSIR.config.sweeps.figures import FigureSpec, admits
from hsSIR.config.sweeps.sweep import Config
from hsSIR.model.parameters import PARAMETER_COLUMNS

ACROSS = tuple(name for name in MEASURES if not name.endswith(("_low", "_high", "_se")) and name != "replicates")
"""The measures that are outcomes, rather than the precision of one."""
_QUANTILES = {"": 0.5, "_low": 0.025, "_high": 0.975}


def describe_cell(cell: Cell) -> dict[str, Any]:
    """Each parameter's value or, for an input, its prior or file in words. Those that follow from inputs are None."""
    first = cell.scenarios[0].columns
    described = {
        name: value if all(one.columns.get(name) == value for one in cell.scenarios) else None
        for name, value in first.items()
    }
    origins = dict(cell.origins)
    if "gamma" in origins:
        origins["infectious_days"] = f"1/{origins.pop('gamma')}"
    return described | origins


def table_of(rows: Sequence[dict[str, Any]]) -> pa.Table:
    """A parameter that has a prior in one row and a value in another is text in both."""
    names = dict.fromkeys(["model", *PARAMETER_COLUMNS, *(name for row in rows for name in row)])
    columns = {name: [row.get(name) for row in rows] for name in names}
    for name, values in columns.items():
        if any(isinstance(value, str) for value in values):
            columns[name] = [value if isinstance(value, str | None) else f"{value:.10g}" for value in values]
    return pa.table(columns)


def spread(values: Floats) -> dict[str, float | None]:
    """The median and the ends of the middle 95%, of those that are defined."""
    known = values[np.isfinite(values)]
    return {end: float(np.quantile(known, share)) if len(known) else None for end, share in _QUANTILES.items()}


class Group:
    """One model's samples in one cell, as far as they have results and a figure or table shows them."""

    def __init__(
        self, model: str, cell: Cell, summary: pa.Table, row_of: dict[tuple[str, str], int], spec: FigureSpec
    ) -> None:
        self.described = {"model": model} | describe_cell(cell)
        shown = [
            at
            for at, one in enumerate(cell.scenarios)
            if (model, one.id) in row_of and ("only" not in spec or admits(spec, {"model": model} | one.columns))
        ]
        self.inputs = {name: [values[at] for at in shown] for name, values in cell.inputs.items()}
        self._summary = summary
        self._rows = np.array([row_of[model, cell.scenarios[at].id] for at in shown], dtype=np.int64)

    def __len__(self) -> int:
        return len(self._rows)

    def outcome(self, name: str) -> Floats:
        """An outcome's value in each sample, with NaN where it is undefined."""
        return outcome_in(self._summary, name)[self._rows]


def outcome_in(summary: pa.Table, name: str) -> Floats:
    """A column with NaN where it is undefined, which is everywhere if the release that stored it had no such column."""
    if name not in summary.column_names:
        return np.full(len(summary), np.nan)
    return np.asarray(summary[name].to_numpy(), dtype=float)


def summary_rows(summary: pa.Table) -> dict[tuple[str, str], int]:
    """The position of each model and scenario."""
    keys = zip(summary["model"].to_pylist(), summary["scenario"].to_pylist(), strict=True)
    return {key: at for at, key in enumerate(keys)}


def groups_of(config: Config, summary: pa.Table, spec: FigureSpec) -> list[Group]:
    assert config.samples is not None
    row_of = summary_rows(summary)
    groups = [
        Group(model, cell, summary, row_of, spec) for model in config.settings["model"] for cell in config.samples.cells
    ]
    return [group for group in groups if len(group)]


def across_samples(groups: Sequence[Group]) -> pa.Table:
    """Each outcome's median, with `_low` and `_high`, and in `_samples` the number in which it is defined."""
    rows = []
    for group in groups:
        row = group.described | {"samples": len(group), "replicates": None}
        if np.isfinite(runs := group.outcome("replicates")).all():
            row["replicates"] = int(runs.min())
        for name in ACROSS:
            values = group.outcome(name)
            row |= {name + end: value for end, value in spread(values).items()}
            row[f"{name}_samples"] = int(np.isfinite(values).sum())
        rows.append(row)
    return table_of(rows)
