"""Which parameters tell the rows of a table apart."""

from collections.abc import Mapping, Sequence
from typing import Any

from hsSIR.model.parameters import BETAS, PARAMETER_COLUMNS

Row = Mapping[str, Any]


def distinct(rows: Sequence[Row], *names: str) -> int:
    return len({tuple(row.get(name) for name in names) for row in rows})


def varying(rows: Sequence[Row]) -> list[str]:
    """The model and the parameters that vary, less those that merely follow from the others."""
    given = ("r0", "hotspot_weight")
    by_betas = distinct(rows, BETAS[0]) * distinct(rows, BETAS[1]) < distinct(rows, "r0") * distinct(rows, given[1])
    derived = {"risk_variance_value", *(given if by_betas else BETAS)}
    if all(row.get("risk_file") for row in rows):
        derived.add("risk_mean")
    return [name for name in ("model", *PARAMETER_COLUMNS) if name not in derived and distinct(rows, name) > 1]
