"""Which parameters tell the rows of a table apart."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from hsSIR.model.parameters import BETAS, REDUCTIONS, parameter_columns, plain_name

Row = Mapping[str, Any]

_WAYS = (("r0", "hotspot_weight"), ("r_star", "hotspot_weight"), BETAS)
_TRANSMISSION = {name for way in _WAYS for name in way}
_SILENT_AT = dict.fromkeys(
    ("caution", "latent_days", "hotspot_skew", "loyalty", "initial_immune", "imports", *REDUCTIONS), 0
) | {"hotspots": 1}


def distinct(rows: Sequence[Row], *names: str) -> int:
    """How many combinations of these columns' values occur."""
    columns = [[row.get(name) for row in rows] for name in names]
    return len(set(zip(*columns, strict=True))) if names else min(len(rows), 1)


def varying(rows: Sequence[Row]) -> list[str]:
    """The model and the parameters that vary, less those that merely follow from the others."""
    described = ("model", *parameter_columns(rows[0] if rows else ()))
    names = [name for name in described if name != "risk_variance_value" and distinct(rows, name) > 1]
    if all(row.get("hotspot_file") for row in rows):
        names = [name for name in names if name != "hotspots"]
    if all(row.get("risk_file") for row in rows):
        names = [name for name in names if name != "risk_mean"]
    # Transmission can be stated in three ways. The one that was given spans the smallest grid, in the roundest numbers.
    choices = [[name for name in names if name in way or name not in _TRANSMISSION] for way in _WAYS]
    enough = [choice for choice in choices if distinct(rows, *choice) == distinct(rows, *names)]

    def size(choice: list[str]) -> tuple[int, int]:
        digits = max((len(f"{row[name]:.10g}") for name in choice if name in _TRANSMISSION for row in rows), default=0)
        return math.prod(distinct(rows, name) for name in choice), digits > 8

    return min(enough, key=size, default=names)


def stated_by_r_star(row: Row) -> bool:
    """Whether r_star is the round number, and R0 the one that follows from it."""
    return row.get("r_star") is not None and len(f"{row['r_star']:.10g}") + 3 < len(f"{row['r0']:.10g}")


def worth_stating(rows: Sequence[Row], name: str) -> bool:
    """Whether a table or a caption should give a parameter's value: it is constant, used, and no plain default."""
    value = rows[0].get(name)
    if value is None or distinct(rows, name) > 1 or value == _SILENT_AT.get(plain_name(name)):
        return False
    if name == "recovery":  # the ode model has exponential stages, whatever it says
        return any(row.get("model") != "ode" for row in rows)
    return name != "r_star" or stated_by_r_star(rows[0])
