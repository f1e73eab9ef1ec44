"""Named columns of numbers from a CSV file as spreadsheets save it, or from Parquet."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.errors import InputError
from hsSIR.inputs.decoding import decode, read_bytes
from hsSIR.inputs.keys import normal_name
from hsSIR.inputs.located import Place, Problems, shown
from hsSIR.inputs.numbers import read_number, tidy
from hsSIR.inputs.values import read_value
from hsSIR.model.fields import Field

MOST_BYTES = 64 * 1024 * 1024
MOST_ROWS = 2_000_000
_DELIMITERS = ("\t", ";", ",", "|")
_HEADER_WITHIN = 50
_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_TOTAL = re.compile(r"(?i)\s*((grand |sub)?totals?|totale|totaal|sum|summe|somme|suma|gesamt|mean|average)\s*:?\s*")

Cells = dict[str, list[Any]]


class Sheet(NamedTuple):
    """The columns that were found, and each row's number in the file."""

    columns: dict[str, Floats]
    rows: Counts


def read_sheet(path: Path, fields: Mapping[str, Field]) -> Sheet:
    """Every row of the columns in `fields`. Optional ones may be absent; other columns are ignored."""
    data, problems = read_bytes(path, MOST_BYTES), Problems()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: is a workbook or an archive. Save the sheet as CSV.")
    if data.startswith(b"PAR1"):
        cells, rows, delimiter = *_parquet_cells(path, data, fields), ""
    else:
        cells, rows, delimiter = _csv_cells(path, decode(data), fields, problems)
    if not rows and not problems:
        raise InputError(f"{path}: has no rows under its header. Add the data.")
    if len(rows) > MOST_ROWS:
        raise InputError(f"{path}: has more than the limit of {MOST_ROWS:,} rows. Use a sample of them.")
    columns = {}
    for name, column in cells.items():
        distinct = dict.fromkeys(column)
        mark = _decimal_mark(distinct, fields[name], delimiter)
        values, faults = {}, {}
        for cell in distinct:
            try:
                values[cell] = _read_cell(cell, fields[name], mark)
            except InputError as error:
                faults[cell] = str(error)
        for row, cell in zip(rows, column, strict=True) if faults else ():
            if cell in faults:
                problems.add_at(Place(f"{path}, row {row}"), f"{name}: {faults[cell]}")
        columns[name] = np.array([values.get(cell, np.nan) for cell in column], dtype=float)
    problems.raise_any()
    return Sheet(columns, np.array(rows))


def _header(path: Path, names: list[str], fields: Mapping[str, Field]) -> dict[str, int] | None:
    """Where each wanted column is, if these names are the header."""
    names = [normal_name(tidy(name).strip("\"'")) for name in names]
    names = [name if name in fields or name[:-1] not in fields or name[-1] != "s" else name[:-1] for name in names]
    if any(name not in names for name, field in fields.items() if not field.optional):
        return None
    for name in fields:
        if names.count(name) > 1:
            raise InputError(f"{path}: has {names.count(name)} columns named {name}. Keep one.")
    return {name: names.index(name) for name in fields if name in names}


def _no_header(path: Path, fields: Mapping[str, Field]) -> InputError:
    required = " and ".join(name for name, field in fields.items() if not field.optional)
    return InputError(f"{path}: has no header that names {required}. Put that above the data.")


def _parquet_cells(path: Path, data: bytes, fields: Mapping[str, Field]) -> tuple[Cells, list[int]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        names = file.schema_arrow.names
        positions = _header(path, names, fields)
        if positions is None:
            raise _no_header(path, fields)
        if file.metadata.num_rows > MOST_ROWS:
            raise InputError(f"{path}: has more than the limit of {MOST_ROWS:,} rows. Use a sample of them.")
        table = file.read([names[position] for position in positions.values()])
        cells = {name: table[names[position]].cast(pa.string()).to_pylist() for name, position in positions.items()}
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is not a Parquet table of numbers ({error}). Save it again.") from None
    return cells, list(range(1, table.num_rows + 1))


def _records(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that have anything in them, numbered as in a spreadsheet."""
    number = 0
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, record in enumerate(reader, 1):
            if any(cell.strip() for cell in record):
                yield number, record
    except csv.Error as error:
        raise InputError(f"{path}, row {number + 1}: is not CSV ({error}). Check its quotes.") from None


def _find_header(path: Path, text: str, fields: Mapping[str, Field]) -> tuple[int, str, list[str], dict[str, int]]:
    """The row, delimiter and cells of the header. A title can look like one, so the fullest wins."""
    found = []
    start = "\n".join(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN])
    for delimiter in _DELIMITERS:
        for number, record in _records(path, start, delimiter):
            if positions := _header(path, record, fields):
                found.append(((len(positions), len(record)), (number, delimiter, record, positions)))
    if not found:
        raise _no_header(path, fields)
    return max(found, key=lambda candidate: candidate[0])[1]


def _csv_cells(path: Path, text: str, fields: Mapping[str, Field], problems: Problems) -> tuple[Cells, list[int], str]:
    header_row, delimiter, header, positions = _find_header(path, text, fields)
    if text.count('"') % 2 and re.search(rf'(?m)(?:^|[{delimiter}]) *"[^"]*\n[^"]*\S[^"]*\Z', text):
        line = text.count("\n", 0, text.rindex('"')) + 1
        raise InputError(f"{path}, row {line}: a quote is never closed, and would swallow later rows. Close it.")
    width = max(position for position, name in enumerate(header) if name.strip()) + 1
    cells: Cells = {name: [] for name in positions}
    rows = []
    for number, record in _records(path, text, delimiter):
        if number <= header_row:
            if number < header_row and all(re.fullmatch(r"[\d.,%\s]*", cell) for cell in record):
                problems.add_at(Place(f"{path}, row {number}"), "has data above the header. Move it below.")
        elif any(cell.strip() for cell in record[len(header) if delimiter != "," else width :]):
            message = "has more cells than the header. Name every column, and save decimal commas with semicolons."
            problems.add_at(Place(f"{path}, row {number}"), message)
        elif len(record) > len(positions) and (label := next(filter(_TOTAL.fullmatch, record), None)):
            message = f"is labelled {shown(label)}, so it may sum up the others. Delete it, or change the label."
            problems.add_at(Place(f"{path}, row {number}"), message)
        elif [cell.strip() for cell in record] != [cell.strip() for cell in header]:  # joined files repeat it
            rows.append(number)
            for name, position in positions.items():
                cells[name].append(record[position] if position < len(record) else None)
    return cells, rows, delimiter


def _decimal_mark(cells: Mapping[Any, None], field: Field, delimiter: str) -> str | None:
    """The mark that this column is seen to use for decimals, which settles whether 1,250 is above a thousand."""
    if not delimiter:
        return "."
    texts = [tidy(cell) for cell in cells if cell]
    clear = [text for text in texts if field.most == 1 or not _THOUSANDS_OR_DECIMAL.fullmatch(text)]
    marks = {match[1] for text in clear if (match := re.fullmatch(r"[-+]?\d*([.,])\d+(?:[eE][-+]?\d+)? *%?", text))}
    if not marks and delimiter == "," and not any("," in text for text in texts):
        return "."
    return marks.pop() if len(marks) == 1 else None


def _read_cell(cell: str | None, field: Field, mark: str | None) -> float:
    text = tidy(cell or "")
    if not text:
        raise InputError("is empty. Fill it in, or delete the row.")
    if field.most > 1 and _THOUSANDS_OR_DECIMAL.fullmatch(text) and (mark is None or mark not in text):
        raise InputError(f"{shown(text)} could be a decimal or thousands. Save it without a thousands separator.")
    number: Fraction = read_number(text.replace(",", ".") if text.count(",") == 1 and "." not in text else text)
    return float(read_value(field, number))
