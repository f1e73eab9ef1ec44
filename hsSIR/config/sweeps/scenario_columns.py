"""Which columns of a file of scenarios are used, and for which parameters."""

from collections.abc import Collection

from hsSIR.config.sweeps.figures import of_measure
from hsSIR.errors import InputError, note
from hsSIR.inputs.cells import Cells, column_name
from hsSIR.inputs.columns import is_missing
from hsSIR.inputs.keys import nearest
from hsSIR.inputs.located import listed
from hsSIR.inputs.sheets import Request
from hsSIR.model.parameters import BETAS, FILE_PARAMETERS, PARAMETERS

_STRENGTHS = ("r0", "r_star", *BETAS)


def parameter_of(header: str) -> str | None:
    """The one that a column is named for. R writes dots for spaces."""
    name = column_name(header).replace(".", "_")
    return name if name in PARAMETERS else of_measure(header)


def find_columns(cells: Cells, request: Request, given: Collection[str], stated: Collection[str]) -> dict[str, int]:
    """The position of each column to use. The others are named."""
    chosen = {name: cells.require(heading) for name, heading in request.columns.items() if heading.lower() != "none"}
    if len({*chosen.values()}) < len(chosen):
        raise InputError(f"{cells.source}: one column is chosen for two parameters. Choose one for each.")
    found = dict(chosen)
    for at, header in enumerate(cells.header):
        if (name := parameter_of(header)) and name not in request.columns and at not in chosen.values():
            if name in found:
                raise InputError(f"{cells.source}: has several columns named {name}. Keep one.")
            found[name] = at
    found = {name: at for name, at in found.items() if not all(map(is_missing, cells.columns[at]))}
    replaced = [name for name in found if name in given or (name in ("r0", "r_star") and {*_STRENGTHS} & {*given})]
    full = [name for name, at in found.items() if name not in replaced and not any(map(is_missing, cells.columns[at]))]
    implied = _implied(full, stated)
    others = [name or f"column {at + 1}" for at, name in enumerate(cells.header) if at not in found.values()]
    for why, names in (
        ("as the config takes their place", replaced),
        ("as they follow from the others", implied),
        ("as they are empty or not parameters", [_with_guess(name) for name in others]),
    ):
        if names:
            note(f"{cells.source}: columns not used, {why}: {listed(names, 12)}.")
    found = {name: at for name, at in found.items() if name not in (*replaced, *implied)}
    if not found:
        raise InputError(
            f"{cells.source}: has no column for a parameter that the config leaves open, among "
            f"{listed(cells.header, 12)}. Name each column as its parameter, or add #r0=COLUMN to the file's name."
        )
    if files := [name for name in found if name in FILE_PARAMETERS]:
        raise InputError(f"{cells.source}: a column cannot name files. List the {files[0]} under `parameters`.")
    return found


def _with_guess(header: str) -> str:
    guess = None if parameter_of(header) else nearest(column_name(header), PARAMETERS)
    return f"{header} (did you mean {guess}?)" if guess else header


def _implied(full: Collection[str], stated: Collection[str]) -> list[str]:
    """Results state the strength of transmission in several ways. The way that a fit did is kept, or else R0."""
    fitted = [name for name in ("r_star", "r0") if name in full and name in stated]
    kept: Collection[str]
    if {*BETAS} <= {*full, *stated} and "hotspot_weight" not in full:
        kept = BETAS
    elif fitted:
        kept = fitted
    else:
        kept = [name for name in ("r0", "r_star") if name in full][:1]
    return [name for name in _STRENGTHS if kept and name in full and name not in kept]
