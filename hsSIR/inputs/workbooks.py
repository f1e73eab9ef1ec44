"""The sheets of a workbook, as text.

Calamine reads the values. It hides errors, unsaved formulas and merged cells, so the XML is scanned for those.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse

from hsSIR.errors import InputError
from hsSIR.inputs.columns import UNSAVED_FORMULA
from hsSIR.inputs.formats import as_text
from hsSIR.inputs.keys import normal_name

_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_SMALL_AREA = 500_000
_MOST_EMPTY_PER_CELL = 100


@dataclass
class Marks:
    """What a sheet's XML shows, by rows and columns from 0. A merge is its top row, bottom row and left column."""

    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    merges: list[tuple[int, int, int]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    filled: int = 0
    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)

    def fill(self, row: int, column: int, cells: int = 1) -> None:
        self.filled += cells
        self.lowest = max(self.lowest, (row, column))
        if column > self.rightmost[1]:
            self.rightmost = row, column

    def stray(self) -> str | None:
        """The name of a cell so far out that the empty ones before it would fill the memory."""
        height, width = self.lowest[0] + 1, self.rightmost[1] + 1
        if height * width <= max(_SMALL_AREA, _MOST_EMPTY_PER_CELL * self.filled):
            return None
        row, column = self.lowest if height > self.filled else self.rightmost
        return f"{_letters(column)}{row + 1}"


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

    marks = _read_marks(data)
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


def _read_marks(data: bytes) -> dict[str, Marks]:
    """The marks of each sheet of an .xlsx or .ods. Any other file has none, and Calamine says what is wrong with it."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            if "content.xml" in book.namelist():
                return dict(_ods_marks(book.open("content.xml")))
            return {name: _xlsx_marks(book.open(part)) for name, part in _xlsx_parts(book)}
    except (zipfile.BadZipFile, zlib.error, ParseError, KeyError, ValueError, EOFError, RuntimeError):
        return {}


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _position(reference: str) -> tuple[int, int]:
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _xlsx_parts(book: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    targets = {link.get("Id"): link.get("Target", "") for link in fromstring(book.read("xl/_rels/workbook.xml.rels"))}
    for sheet in map(_attributes, fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")):
        if (part := posixpath.join("/xl", targets[sheet["id"]])[1:]) in book.namelist():
            yield sheet["name"], part


def _xlsx_marks(part: IO[bytes]) -> Marks:
    marks, row = Marks(), -1
    for _, element in iterparse(part):
        if element.tag.endswith("}mergeCell"):
            corners = [_position(corner) for corner in element.get("ref", "A1").split(":")]
            marks.merges.append((corners[0][0], corners[-1][0], corners[0][1]))
        elif element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = _position(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                inner = {_local(child.tag): child.text for child in cell}
                if inner:
                    marks.fill(row, column)
                if cell.get("t") == "e":
                    marks.faults[row, column] = inner.get("v") or "#N/A"
                elif "f" in inner and not inner.get("v") and cell.get("t") != "str":
                    marks.faults[row, column] = UNSAVED_FORMULA
            if element.get("hidden") in ("1", "true") and marks.lowest[0] == row:
                marks.hidden_rows.append(row)
            element.clear()
    return marks


def _ods_marks(content: IO[bytes]) -> Iterator[tuple[str, Marks]]:
    marks, row = Marks(), 0
    for _, element in iterparse(content):
        if _local(element.tag) == "table":
            yield _attributes(element).get("name", ""), marks
            marks, row = Marks(), 0
        elif _local(element.tag) == "table-row":
            rows, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
            for cell in element:
                attributes = _attributes(cell)
                columns = int(attributes.get("number-columns-repeated", 1))
                if "value-type" in attributes:
                    marks.fill(row + rows - 1, column + columns - 1, rows * columns)
                if "error" in cell.attrib.values():
                    marks.faults[row, column] = "".join(cell.itertext())
                elif "formula" in attributes and "value-type" not in attributes and not len(cell):
                    marks.faults[row, column] = UNSAVED_FORMULA
                if "number-rows-spanned" in attributes:
                    marks.merges.append((row, row + int(attributes["number-rows-spanned"]) - 1, column))
                column += columns
            if _attributes(element).get("visibility") in ("collapse", "filter") and marks.lowest[0] >= row:
                marks.hidden_rows.append(row)
            row += rows
            element.clear()
