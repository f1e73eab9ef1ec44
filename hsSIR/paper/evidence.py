"""What a claim is judged on, and how."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Columns, select
from hsSIR.errors import InputError
from hsSIR.results.store import MANIFEST, Store
from hsSIR.sweeps.reading import read_dataset, read_summary

Sweeps = Callable[..., Columns]
"""From a bundled sweep's name, and perhaps a dataset, to its columns."""


class Judgement(NamedTuple):
    """Whether each part of a claim is borne out, and the numbers that say so."""

    parts: list[Any]
    evidence: str

    @property
    def verdict(self) -> str:
        return "holds" if all(self.parts) else "holds in part" if any(self.parts) else "fails"


def sweeps_in(results: Path) -> Sweeps:
    @cache
    def read(name: str, dataset: str = "summary") -> Columns:
        if not (results / name / MANIFEST).exists():
            raise InputError(f"{results / name}: has not been run. First: hssir sweep configs/{name}.yaml")
        store = Store(results / name)
        table = read_summary(store) if dataset == "summary" else read_dataset(store, dataset)
        return {column: table[column].to_numpy() for column in table.column_names}

    return read


def where(table: Columns, **values: Any) -> Columns:
    """The rows with these values, of which there must be some."""
    chosen = np.all([table[name] == value for name, value in values.items()], axis=0)
    if not chosen.any():
        wanted = ", ".join(f"{name} {value}" for name, value in values.items())
        raise InputError(f"The results have no row with {wanted}. The claims need the bundled configs, unedited.")
    return select(table, chosen)


def one(table: Columns, name: str, **values: Any) -> float:
    return float(where(table, **values)[name][0])
