"""A stored sweep, as the figures see it."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hsSIR.arrays import Columns, Floats, select
from hsSIR.config.sweeps.columns import MEASURES
from hsSIR.config.sweeps.figures import FigureSpec, admits
from hsSIR.config.sweeps.sweep import Config
from hsSIR.errors import InputError
from hsSIR.model.scenario import Scenario
from hsSIR.results.store import Store
from hsSIR.results.tables import from_parquet
from hsSIR.sweeps.reading import read_summary

Row = dict[str, Any]


class SweepData:
    """Summary rows are dicts, in which `baseline` and `control` are those rows or None."""

    def __init__(self, store: Store, config: Config) -> None:
        self.store, self.config, design = store, config, config.design
        self._rows: list[Row] = read_summary(store, config).to_pylist()
        by_id = {(row["model"], row["scenario"]): row for row in self._rows}
        for model in config.settings["model"]:
            of_model = [by_id[model, scenario.id] for scenario in design.scenarios]
            for row, scenario, baseline, control in zip(
                of_model, design.scenarios, design.baselines, design.controls, strict=True
            ):
                in_format_1 = "share_averted" not in row
                row |= dict.fromkeys(MEASURES) | scenario.columns | row  # an older release stored fewer columns
                if in_format_1 and control is not None and row["infections_averted"] is not None:
                    row["share_averted"] = row["infections_averted"] / of_model[control]["final_size_overall"]
                row["baseline"] = None if baseline is None else of_model[baseline]
                row["control"] = None if control is None else of_model[control]

    def rows(self, spec: FigureSpec, models: Collection[str] | None = None) -> list[Row]:
        """The scenarios that were asked for and that a figure shows."""
        rows = [row for row in self._rows if row["role"] == "scenario" and admits(spec, row)]
        rows = [row for row in rows if models is None or row["model"] in models]
        if not rows:
            raise InputError(f"--only: no row that {spec['name']} can show has those values. See `hssir summary`.")
        return rows

    @cached_property
    def scenarios(self) -> dict[str, Scenario]:
        return {scenario.id: scenario for scenario in self.config.design.scenarios}

    def details(self, dataset: str, rows: Sequence[Row], columns: Sequence[str]) -> dict[tuple[str, str], Columns]:
        """Some columns of the runs or curves of some rows, by model and scenario. Files are read one at a time."""
        wanted = {(row["model"], row["scenario"]) for row in rows}
        pieces: dict[tuple[str, str], list[Columns]] = {}
        for path in self.store.files_of(dataset):
            table = from_parquet(path.read_bytes(), ["scenario", *(["model"] if dataset == "curves" else []), *columns])
            model = table["model"][0].as_py() if dataset == "curves" else "abm"
            ids = table["scenario"].combine_chunks().dictionary_encode()
            values = {name: table[name].to_numpy() for name in columns}
            codes = ids.indices.to_numpy()
            for code, scenario in enumerate(ids.dictionary.to_pylist()):
                if (model, scenario) in wanted:
                    pieces.setdefault((model, scenario), []).append(select(values, codes == code))
        return {
            key: {name: np.concatenate([piece[name] for piece in of_row]) for name in columns}
            for key, of_row in pieces.items()
        }


class CurveData:
    """The kept curves of some rows, and of their baselines and controls."""

    def __init__(self, sweep: SweepData, rows: Sequence[Row], columns: Sequence[str]) -> None:
        related = [other for row in rows for other in (row, row["baseline"], row["control"]) if other]
        self._curves = sweep.details("curves", related, list({"time": 0, "incidence": 0} | dict.fromkeys(columns)))

    def all_of(self, row: Row) -> list[Columns]:
        curves = self._curves[row["model"], row["scenario"]]
        starts = np.flatnonzero(curves["time"] == 0)
        return [select(curves, slice(*ends)) for ends in zip(starts, [*starts[1:], None], strict=True)]

    def example(self, row: Row) -> Columns:
        """The first kept run that is an outbreak, or else the first."""
        runs = self.all_of(row)
        threshold = row["outbreak_threshold"] * row["population"]
        return next((run for run in runs if row["initial_infected"] + run["incidence"].sum() >= threshold), runs[0])


def values(rows: Sequence[Row | None], name: str) -> Floats:
    return np.array([row and row.get(name) for row in rows], dtype=float)
