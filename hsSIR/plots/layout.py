"""Giving each parameter that varies a place in a figure, so that none is ever averaged away."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hsSIR.config.sweeps.figures import CHANNELS, FigureSpec
from hsSIR.errors import InputError
from hsSIR.model.parameters import BETAS
from hsSIR.plots.data import Row
from hsSIR.plots.labels import INFINITE_IF_ABSENT
from hsSIR.plots.style import DASHES
from hsSIR.results.varying import distinct, varying

MOST_PAGES = 50
_MOST = {"style": len(DASHES), "col": 12, "row": 12, "hue": 200}
_COMFORTABLE = {"hue": 12, "col": 5, "style": 4, "row": 4}
_USUAL = {"hotspot_weight": "col", "risk_mean": "hue", "risk_variance": "style", "model": "style", "recovery": "style"}
_SAME_QUANTITY = (("r0", "r_star", *BETAS), ("risk_variance", "risk_shape", "risk_variance_value"))
_ORDER = ("low", "medium", "high", "abm", "difference", "ode")


@dataclass(frozen=True)
class Layout:
    """The parameter on each channel. Each combination of the `pages` parameters gets a figure of its own."""

    x: str | None = None
    hue: str | None = None
    style: str | None = None
    col: str | None = None
    row: str | None = None
    pages: tuple[str, ...] = ()
    implied: tuple[str, ...] = ()
    """Parameters that are constant along each line, and follow from those that have a place."""


def levels(rows: Sequence[Row], name: str | None) -> list[Any]:
    """A parameter's values in their natural order, or one None for an unused channel."""

    def order(value: Any) -> tuple[int, Any]:
        if isinstance(value, str):
            number = value.replace(".", "").replace("e-", "").isdigit()
            return (2, float(value)) if number else (3, _ORDER.index(value) if value in _ORDER else len(_ORDER))
        if value is None:
            return (4, 0) if name in INFINITE_IF_ABSENT else (0, 0)
        return (1, value)

    return sorted(dict.fromkeys(row[name] for row in rows), key=order) if name else [None]


def choose_layout(
    rows: Sequence[Row],
    spec: FigureSpec,
    *,
    without: Sequence[str] = (),
    usual: Mapping[str, str] | None = None,
    names: Sequence[str] | None = None,
) -> Layout:
    """Keep the channels that `spec` chose and fill the rest, except those that the figure does `without`."""
    chosen = {channel: spec[channel] for channel in CHANNELS if channel in spec}
    for channel, name in chosen.items():
        if channel in without:
            raise InputError(f"--{channel}: the figure {spec['name']} uses that for itself. Choose another place.")
        if distinct(rows, name) > _MOST.get(channel, len(rows)):
            raise InputError(
                f"--{channel}: {name} has {distinct(rows, name):,} values, and {channel} can show {_MOST[channel]}. "
                "Put it on --x, or pick some with --only."
            )
    counts = {name: distinct(rows, name) for name in (varying(rows) if names is None else names)}
    if "x" not in chosen and "x" not in without:
        free = [name for name in counts if name not in chosen.values()]
        numeric = [name for name in free if not any(isinstance(row[name], str) for row in rows)]
        chosen["x"] = max(numeric or free, key=counts.__getitem__, default="r0")
    left, implied = _still_to_place(rows, sorted(counts, key=lambda name: -counts[name]), chosen)

    def place(name: str, channel: str | None) -> None:
        if channel and name in left and channel not in (*chosen, *without) and counts[name] <= _COMFORTABLE[channel]:
            chosen[channel] = name
            left.remove(name)

    for name in list(left):
        place(name, (usual or {}).get(name))
    for name in list(left) if len(left) > 1 else ():
        place(name, _USUAL.get(name))
    for name in list(left):
        for channel in _COMFORTABLE:
            place(name, channel)
    if left and "hue" not in (*chosen, *without) and counts[left[0]] <= _MOST["hue"]:
        chosen["hue"] = left.pop(0)
    if distinct(rows, *left) > MOST_PAGES:
        raise InputError(
            f"{spec['name']}: showing every value of {', '.join(left)} would take {distinct(rows, *left):,} figures, "
            f"past the limit of {MOST_PAGES}. Pick some with `hssir plot --only`."
        )
    return Layout(**chosen, pages=tuple(left), implied=tuple(implied))


def follows(rows: Sequence[Row], name: str, *others: str) -> bool:
    """Whether rows that agree in the `others` agree in this parameter too."""
    return distinct(rows, *others, name) == distinct(rows, *others)


def _still_to_place(rows: Sequence[Row], names: list[str], chosen: dict[str, str]) -> tuple[list[str], list[str]]:
    """The parameters that need a place, and those that need none.

    To follow from x is not enough, as a line would join points that differ in it unseen. The exceptions are the one
    that x restates, and those that merely have no value where x has none.
    """
    x = chosen.get("x")
    kin = next((group for group in _SAME_QUANTITY if x in group and x not in names), ())
    restated = next((name for name in names if name in kin), None)
    left: list[str] = []
    implied: list[str] = []
    for name in sorted((name for name in names if name not in chosen.values()), key=lambda name: name == restated):
        apart = [*(placed for channel, placed in chosen.items() if channel != "x"), *left]
        if not follows(rows, name, *chosen.values(), *left):
            left.append(name)
        elif name != restated:
            valued = [row for row in rows if x is None or row[x] is not None or row[name] is not None]
            (implied if follows(valued, name, *apart) else left).append(name)
    return left, implied
