"""The sheets of a workbook, as text. Calamine reads the values, and `sheet_marks` finds what it passes over."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hsSIR.errors import InputError
from hsSIR.inputs.formats import as_text
from hsSIR.inputs.keys import normal_name
from hsSIR.inputs.sheet_marks import Marks, read_marks

_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


class Worksheet(NamedTuple):
    """`merged` has the rows and columns, from 0, of the cells that repeat a merged cell above them."""

    records: list[Sequence[str]]
    hidden: bool
    merged: list[tuple[int, int]]
    hidden_rows: list[int]
    pasted_numbers: bool
    """Whether a cell has text such as 1.200, whose point could mark thousands."""


def read_workbook(path: Path, data: bytes, wanted: str | None) -> dict[str, Worksheet]:
    """The sheets that have any rows, or only the wanted one if it has. A formula gives the value saved with it."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    marks = read_marks(data)
    sheets: dict[str, Worksheet] = {}
    # An .ods is laid out in memory as it is opened, and an .xlsx sheet by sheet.
    if b"opendocument" in data[:200]:
        for name in marks:
            _refuse_stray(path, name, marks[name])
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in sorted(book.sheets_metadata, key=lambda sheet: normal_name(sheet.name) != normal_name(wanted)):
            sheet_marks = marks.get(about.name, Marks())
            _refuse_stray(path, about.name, sheet_marks)
            if rows := book.get_sheet_by_name(about.name).to_python(skip_empty_area=False):
                sheets[about.name] = _marked(rows, sheet_marks, about.visible != SheetVisibleEnum.Visible)
                if wanted is not None and normal_name(about.name) == normal_name(wanted):
                    break
    except CalamineError as error:
        raise InputError(f"{path}: cannot be read as a workbook ({error}). Save the sheet as CSV.") from None
    if not sheets:
        raise InputError(f"{path}: is empty. Add a header and the data.")
    return sheets


def _refuse_stray(path: Path, name: str, marks: Marks) -> None:
    if stray := marks.stray():
        raise InputError(f"{path}: cell {stray} of the sheet {name} lies far from the rest of the table. Delete it.")


def _marked(rows: list[list[Any]], marks: Marks, hidden: bool) -> Worksheet:
    height = max([len(rows), *(row + 1 for row, _ in marks.faults)])
    width = max([len(rows[0]), *(column + 1 for _, column in marks.faults)])
    texts = [[*map(as_text, row), *[""] * (width - len(row))] for row in [*rows, *[[]] * (height - len(rows))]]
    for (row, column), fault in marks.faults.items():
        texts[row][column] = fault
    merged = []
    for top, bottom, column in marks.merges:
        # A title or a footnote may be merged too, but has no cells beside it.
        below = [row for row in range(top + 1, min(bottom + 1, height)) if column < width and any(texts[row])]
        if below and texts[top][column]:
            for row in below:
                texts[row][column] = texts[top][column]
                merged.append((row, column))
    pasted = any(isinstance(cell, str) and _THOUSANDS.fullmatch(cell) for row in rows for cell in row)
    return Worksheet(list(map(tuple, texts)), hidden, merged, marks.hidden_rows, pasted)
