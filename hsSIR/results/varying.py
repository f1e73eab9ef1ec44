"""Which parameters tell the rows of a table apart."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from hsSIR.model.parameters import BETAS, REDUCTIONS, parameter_columns, plain_name

Row = Mapping[str, Any]

_WAYS = (("r0", "hotspot_weight"), ("r_star", "hotspot_weight"), BETAS)
_TRANSMISSION = {name for way in _WAYS for name in way}
_SILENT_AT = dict.fromkeys(
    (
        "caution",
        "latent_days",
        "hotspot_skew",
        "loyalty",
        "initial_immune",
        "imports",
        "susceptibility_variance",
        *REDUCTIONS,
    ),
    0,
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
        digits = max((_digits(row.get(name)) for name in choice if name in _TRANSMISSION for row in rows), default=0)
        return math.prod(distinct(rows, name) for name in choice), digits > 8

    return min(enough, key=size, default=names)


def idle(rows: Sequence[Row]) -> list[str]:
    """The parameters that are missing in some rows, and of no effect in all the others."""
    names = [name for name in rows[0] if plain_name(name) in _SILENT_AT]
    return [name for name in names if {row[name] for row in rows} == {None, _SILENT_AT[plain_name(name)]}]


def what_differs(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """For each row, the values that tell it from the others. One that it lacks is named only if it has none."""
    silent = idle(rows)
    names = [name for name in varying(rows) if name not in silent]
    told = [{name: row[name] for name in names if row.get(name) is not None} for row in rows]
    return [values or dict.fromkeys(names[:1]) for values in told]


def with_values(values: Row) -> str:
    """The end of a sentence about one of those rows."""
    texts = {name: f"{value:.10g}" if isinstance(value, float) else value for name, value in values.items()}
    words = [f"no {name}" if text is None else f"{name}={text}" for name, text in texts.items()]
    return f" with {', '.join(words)}" if words else ""


def _digits(value: Any) -> int:
    """Across samples, a parameter may be a prior in words, or have no one value."""
    return len(f"{value:.10g}") if isinstance(value, int | float) else 0 if value else 99


def stated_by_r_star(row: Row) -> bool:
    """Whether r_star is the round number, and R0 the one that follows from it."""
    return row.get("r_star") is not None and _digits(row["r_star"]) + 3 < _digits(row["r0"])


def worth_stating(rows: Sequence[Row], name: str) -> bool:
    """Whether a table or a caption should give a parameter's value: it is constant, used, and no plain default."""
    value = rows[0].get(name)
    if value is None or distinct(rows, name) > 1 or value == _SILENT_AT.get(plain_name(name)):
        return False
    if name == "recovery":  # the ode model has exponential stages, whatever it says
        return any(row.get("model") != "ode" for row in rows)
    return name != "r_star" or stated_by_r_star(rows[0]) or distinct(rows, "r0") > 1
