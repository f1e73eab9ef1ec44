"""Named columns of numbers from a data file. Every row and numeric column is used, refused or named as unused."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.errors import InputError, note
from hsSIR.files import to_path
from hsSIR.inputs.cells import Cells, read_cells
from hsSIR.inputs.columns import is_numeric, read_numbers, unsuitable
from hsSIR.inputs.keys import normal_name, suggest
from hsSIR.inputs.located import Problems, listed
from hsSIR.inputs.totals import find_totals
from hsSIR.model.fields import Field


@dataclass(frozen=True)
class Request:
    """A file or a data frame, and how to read it. `columns` gives the file's own name for some of ours."""

    source: Path | Any
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    skip_missing: bool = False


class Sheet(NamedTuple):
    """The columns that were found, at the `positions` of the rows of `cells` that were used."""

    columns: dict[str, Floats]
    cells: Cells
    positions: Sequence[int]


def read_request(name: str | PathLike[str] | Any, folder: Path = Path()) -> Request:
    """A file's name may end in options, as in `bars.xlsx#sheet=2024,size=Capacity,missing=skip`."""
    if not isinstance(name, str | PathLike):
        return Request(name)
    text, options = fspath(name), {}
    if "=" in text.rpartition("#")[2] and "#" in text and not (folder / to_path(text)).exists():
        text, _, written = text.rpartition("#")
        options = {normal_name(key): value.strip() for key, _, value in (o.partition("=") for o in written.split(","))}
    path = folder / to_path(text)
    if not path.exists() and "\\" in text and (folder / text.replace("\\", "/")).exists():
        path = folder / text.replace("\\", "/")
    sheet, missing = options.pop("sheet", None), options.pop("missing", None)
    if missing not in (None, "skip"):
        raise InputError(f"{path}: missing={missing} is not an option. Write missing=skip, or leave it out.")
    return Request(path, sheet, options, missing == "skip")


def read_sheet(
    request: Request, fields: Mapping[str, Field], advice: Mapping[str, str] | None = None, texts: Collection[str] = ()
) -> Sheet:
    """The columns in `fields`, of which optional ones may be absent. The caller reads the `texts` itself.

    `advice` says how to do without a column, and under "missing" and "rename" how to ask for those options.
    """
    advice = {
        "missing": "add #missing=skip to the file's name",
        "rename": "add #{}=COLUMN to its name",
        **(advice or {}),
    }
    for name in request.columns.keys() - {*fields, *texts}:
        raise InputError(f"{name}: is not a column that can be chosen. {suggest(name, [*fields, *texts])}")
    cells = read_cells(request.source, [request.columns.get(name, name) for name in fields], request.sheet)
    found = _locate(cells, request.columns, fields, advice)
    for column in found.values():
        cells.refuse_merged(column)
    read = {name: read_numbers(cells.columns[at], fields[name], cells.delimiter) for name, at in found.items()}
    faults = {name: numbers.faults | unsuitable(numbers.values, fields[name]) for name, numbers in read.items()}
    missing = np.any([numbers.missing for numbers in read.values()], axis=0)
    odd = missing.copy()
    odd[[at for by_row in faults.values() for at in by_row]] = True
    used = np.ones(len(odd), dtype=bool)
    used[_totals(cells, np.column_stack([numbers.values for numbers in read.values()]), odd)] = False

    problems = Problems()
    for name, numbers in read.items():
        if not request.skip_missing:
            for at in np.flatnonzero(numbers.missing & used)[:100].tolist():
                text = cells.columns[found[name]][at].strip()
                cause = f"is missing ({text})" if len(text) > 3 else "is missing"
                faults[name][at] = f"{cause}. Fill it in, or {advice['missing']} to skip such rows."
        for at, fault in faults[name].items():
            if used[at]:
                problems.add_at(cells.place(at), f"{name}: {fault}")
    problems.raise_any()
    if (skipped := cells.rows[missing & used]).size:
        if len(skipped) == used.sum():
            raise InputError(f"{cells.source}: every row has a missing value. Check the columns.")
        note(f"{cells.source}: skipped {len(skipped):,} of {used.sum():,} rows for a missing value: {listed(skipped)}.")
    taken = [*found.values(), *(cells.find(request.columns.get(name, name)) for name in texts)]
    note_unused(cells, taken)
    used &= ~missing
    return Sheet({name: numbers.values[used] for name, numbers in read.items()}, cells, np.flatnonzero(used).tolist())


def note_unused(cells: Cells, taken: Collection[int | None]) -> None:
    """Name the numeric columns that play no part, as one of them may have been meant to."""
    names = [
        name or f"column {at + 1}"
        for at, name in enumerate(cells.header)
        if at not in taken and is_numeric(cells.columns[at])
    ]
    if names:
        note(f"{cells.source}: numeric columns not used: {listed(names, 12)}.")


def _locate(
    cells: Cells, chosen: Mapping[str, str], fields: Mapping[str, Field], advice: Mapping[str, str]
) -> dict[str, int]:
    """The position of each column that is there. A column chosen as `none` is left unused."""
    found = {
        name: cells.require(header) for name, header in chosen.items() if name in fields and header.lower() != "none"
    }
    if len(set(found.values())) < len(found):
        raise InputError(f"{cells.source}: one column is chosen for two purposes. Choose one for each.")
    for name in fields:
        if name not in chosen and (at := cells.find(name)) is not None and at not in found.values():
            found[name] = at
    if absent := [name for name, wanted in fields.items() if name not in found and not wanted.optional]:
        remedies = [advice["rename"].format(absent[0]), *(advice[name] for name in absent if name in advice)]
        raise InputError(
            f"{cells.source}: has no header that names {' and '.join(absent)}, among {listed(cells.header, 12)}. "
            f"Name the column so, or {', or '.join(remedies)}."
        )
    return {name: found[name] for name in fields if name in found}


def _totals(cells: Cells, values: Floats, odd: Any) -> list[int]:
    """The rows to leave out as totals."""
    totals = find_totals(cells, values, odd)
    if totals.likely:
        raise InputError(
            f"{cells.place(totals.likely[0])}: is the sum of other rows, so seems to be a total. Delete it or, if it "
            "is an answer, add a column that names each row."
        )
    if totals.sure:
        note(f"{cells.source}: left out as totals of other rows: row {listed(cells.rows[totals.sure])}.")
    for at in totals.possible:
        note(f"{cells.place(at)}: equals the sum of other rows, and was used. Delete it if it is a total.")
    return totals.sure
