"""A table as text cells under a header, from CSV, a workbook, Parquet or a data frame."""

import csv
import io
import re
import shlex
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Counts
from hsSIR.errors import InputError, note
from hsSIR.inputs.decoding import decode_table, read_bytes
from hsSIR.inputs.formats import check_rows, frame_columns, parquet_columns
from hsSIR.inputs.keys import normal_name, suggest
from hsSIR.inputs.located import Place, Problems, listed
from hsSIR.inputs.numbers import tidy
from hsSIR.inputs.workbooks import read_workbook

MOST_BYTES = 64 * 1024 * 1024
_DELIMITERS = ("\t", ";", ",", "|")
_HEADER_WITHIN = 50
_DATE_SHAPE = re.compile(r"(?!-?0[.,]0%?$).*0.+0")
"""Matches a cell's shape if it has two or more numbers, and is no decimal."""
_NUMBERS_ONLY = re.compile(r"[\d.,%\s]*")
_NOTE_MARK = re.compile(r"(?:[*†‡§¹²³]+|#+ |\(\w\) |\[\w\] )\s*[^\W\d]|```")
_NOTE_HEADING = re.compile(
    r"(?i)(?:data )?(?:sources?|notes?|footnotes?|nb|quellen?|hinweise?|stand|fuentes?|notas?|fonte|bron|"
    r"(?:last )?updated|©)\s*(?::|(?<=©))"
)
_VALUE = re.compile(r"[-+\d][-\d.,/:% ]*")
_WORDS_IN_A_SENTENCE = 4

Records = list[Sequence[str]]


@dataclass(frozen=True)
class Cells:
    """`rows` are the numbers that a spreadsheet shows. `delimiter` is empty where the file has typed numbers."""

    source: str
    header: list[str]
    columns: list[Sequence[str]]
    rows: Counts
    delimiter: str = ""
    merged: Mapping[int, int] = field(default_factory=dict)
    """For each column with merged cells, the first row that repeats the cell above it."""

    @property
    def names(self) -> list[str]:
        return [column_name(text) for text in self.header]

    def place(self, position: int) -> Place:
        return Place(f"{self.source}, row {self.rows[position]}")

    def find(self, name: str) -> int | None:
        """The position of a column, whatever its case and with or without a plural s."""
        for spelling in (column_name(name), column_name(name) + "s"):
            if self.names.count(spelling) > 1:
                raise InputError(f"{self.source}: has {self.names.count(spelling)} columns named {name}. Keep one.")
            if spelling in self.names:
                return self.names.index(spelling)
        return None

    def require(self, name: str) -> int:
        position = self.find(name)
        if position is None:
            raise InputError(f"{self.source}: has no column {name}. {suggest(column_name(name), self.names[:30])}")
        return position

    def only(self, positions: Sequence[int]) -> "Cells":
        """Some of the rows."""
        columns: list[Sequence[str]] = [[column[at] for at in positions] for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[list(positions)])

    def refuse_merged(self, column: int) -> None:
        """Refuse merged cells in a column of amounts, which could hold for each row or for all together."""
        if column in self.merged:
            raise InputError(
                f"{self.source}, row {self.merged[column]}: {self.header[column]} has merged cells, which could hold "
                "for each row or for all together. Unmerge them, and give each row its own number."
            )


def column_name(text: str) -> str:
    return normal_name(tidy(text).strip("\"'"))


def read_cells(source: Path | Any, expected: Collection[str], sheet: str | None = None) -> Cells:
    """The table in a file or a data frame. Its header is the row that best has the `expected` names."""
    if not isinstance(source, Path):
        cells = _typed("the data frame", frame_columns(source))
    elif (data := read_bytes(source, MOST_BYTES)).startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        cells = _from_workbook(source, data, expected, sheet)
        sheet = None
    elif data.startswith(b"PAR1"):
        cells = _typed(str(source), parquet_columns(source, data))
    else:
        cells = _from_csv(str(source), decode_table(data, expected), expected)
    if sheet is not None:
        raise InputError(f"{cells.source}: is not a workbook, so has no sheet {sheet}. Leave the sheet out.")
    if not len(cells.rows):
        raise InputError(f"{cells.source}: has no rows under its header. Add the data.")
    check_rows(cells.source, len(cells.rows))
    return cells


def _typed(source: str, columns: list[tuple[str, list[str]]]) -> Cells:
    rows = np.arange(1, 1 + len(columns[0][1]) if columns else 1)
    return Cells(source, [name for name, _ in columns], [column for _, column in columns], rows)


class _Header(NamedTuple):
    """The signs that the row `at` a position is the header, the weightiest first."""

    expected_names: int = 0
    has_columns: bool = False
    wordy: bool = False
    above_data: bool = False
    filled: int = 0
    at: int = 0

    def rank(self) -> tuple[int, ...]:
        """A key to sort by. Of two rows that are alike, the upper wins."""
        return *self[:-1], -self.at

    def heads_a_table(self) -> bool:
        return bool(self.expected_names or (self.has_columns and self.above_data))


def _likeliest_header(records: Records, expected: Collection[str]) -> _Header:
    """The one of the first rows that looks most like a header. A title can look like one too."""
    wanted = {column_name(name) + ending for name in expected for ending in ("", "s")}
    filled = [(at, record) for at, record in enumerate(records[:_HEADER_WITHIN]) if "".join(record).strip()]
    shapes = [[], *(_shapes(record) for _, record in filled), []]
    candidates, widest_above = [], 0
    for number, (at, record) in enumerate(filled):
        below, *further = [later for _, later in filled[number + 1 : number + 3]] or [()]
        texts = [cell.strip() for cell in record if cell.strip()]
        if widest_above >= max(2, len(texts) - 1) and _is_data(*shapes[number : number + 3]):
            continue
        if not all(map(_NUMBERS_ONLY.fullmatch, texts)):
            widest_above = max(widest_above, len(texts) + (not record[0].strip()))  # an index may have no name
        named = len(wanted & {column_name(text) for text in texts})
        split = min(len(record), max(map(len, [below, *further])) or len(record)) > 1
        wordy = not any(_NUMBERS_ONLY.fullmatch(text) for text in texts)
        above_data = any(cell.strip()[:1].isdigit() for cell in below)
        candidates.append(_Header(named, split, wordy, above_data, len(texts), at))
    return max(candidates, key=_Header.rank, default=_Header())


def _shapes(record: Sequence[str]) -> list[str]:
    """The form of each cell that has digits, such as 0-0-0 for a date. That of any other cell is empty."""
    forms = (re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", cell.strip())) for cell in record)
    return [form if "0" in form else "" for form in forms]


def _is_data(above: list[str], row: list[str], below: list[str]) -> bool:
    """Whether a row has the shape of a neighbour's dates, or else of its first number, or stands between dated rows."""
    dated_above, dated_below = (
        {at for at, shape in enumerate(near) if _DATE_SHAPE.match(shape)} for near in (above, below)
    )
    for neighbour, dated in (above, dated_above), (below, dated_below):
        telling = dated or [at for at, shape in enumerate(neighbour) if shape][:1]
        if any(row[at : at + 1] == [neighbour[at]] for at in telling):
            return True
    return bool(dated_above & dated_below) and above == below


def _join_two_rows(records: Records, at: int) -> int:
    """Where the header takes two rows, as in a pivot table, write it whole into the lower. Returns its position."""
    for lower in range(max(at, 1), min(at + 2, len(records) - 1)):
        pairs = list(zip_longest(map(str.strip, records[lower - 1]), map(str.strip, records[lower]), fillvalue=""))
        if pairs and _is_two_row_header(pairs, _shapes(records[lower + 1])):
            records[lower] = _joined_names(pairs)
            return lower
    return at


def _is_two_row_header(pairs: list[tuple[str, str]], below: list[str]) -> bool:
    """Whether the upper cells name the first column, and put one name over several of the lower cells."""
    upper, lower = zip(*pairs, strict=True)
    spanning = any(lower[at] and upper[at] in ("", upper[at - 1]) for at in range(2, len(pairs)))
    if not (spanning and upper[0] and any(upper[1:]) and lower[0] in ("", upper[0])):
        return False
    numbers = [int(name) for name in lower if name.isdecimal() and len(name) < 3]
    counting = len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return counting or not _is_data([], _shapes(lower), below)


def _joined_names(pairs: list[tuple[str, str]]) -> list[str]:
    """The lower names, led by the upper where they would be unclear alone: repeated, bare numbers, or of a year."""
    often = Counter(lower for _, lower in pairs)
    names, spanning = [], ""
    for upper, lower in pairs:
        spanning = upper or spanning
        unclear = often[lower] > 1 or lower.isdecimal() or (spanning.isdecimal() and lower[-1:].isdecimal())
        names.append(f"{spanning} {lower}" if lower and unclear and spanning not in lower else lower or upper)
    return names


def _from_workbook(path: Path, data: bytes, expected: Collection[str], sheet: str | None) -> Cells:
    sheets = read_workbook(path, data, sheet)
    headers = {name: _likeliest_header(worksheet.records, expected) for name, worksheet in sheets.items()}
    if sheet is None:
        ranks = {
            name: (found.heads_a_table() and not sheets[name].hidden, found.expected_names)
            for name, found in headers.items()
        }
        chosen = [name for name in sheets if ranks[name] == max(ranks.values())]
    else:
        chosen = [name for name in sheets if normal_name(name) == normal_name(sheet)]
    labels = {name: f"{name} (hidden)" if worksheet.hidden else name for name, worksheet in sheets.items()}
    if len(chosen) != 1:
        cause = "several sheets could hold the data" if sheet is None else f"has no sheet {sheet} with data"
        example = shlex.quote(f"{path}#sheet={next(iter(chosen or sheets))}")
        raise InputError(f"{path}: {cause}. Choose from {', '.join(labels.values())}, as in {example}.")
    (name,) = chosen
    if sheet is None and len(sheets) > 1:
        note(f"{path}: read the sheet {labels[name]}, and not {', '.join(labels[o] for o in sheets if o != name)}.")
    worksheet = sheets[name]
    header = _join_two_rows(worksheet.records, headers[name].at)
    if hidden := [row + 1 for row in worksheet.hidden_rows if row > header]:
        note(f"{path}: hidden rows were read like the others: row {listed(hidden)}.")
    cells = _under_header(str(path), worksheet.records, header, "\t" if worksheet.pasted_numbers else "")
    return replace(cells, merged={column: row + 1 for row, column in reversed(worksheet.merged) if row > header + 1})


def _records(source: str, text: str, delimiter: str) -> Iterator[Sequence[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from map(tuple, reader)  # unlike lists, millions of tuples cost the garbage collector nothing
    except csv.Error as error:
        raise InputError(f"{source}, row {reader.line_num}: is not CSV ({error}). Check its quotes.") from None


def _from_csv(source: str, text: str, expected: Collection[str]) -> Cells:
    if "\0" in text:
        raise InputError(f"{source}: is not text. Save it as CSV, .xlsx, .ods or Parquet.")
    start = "\n".join(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN])
    headers = {mark: _likeliest_header(list(_records(source, start, mark)), expected) for mark in _DELIMITERS}
    delimiter = max(headers, key=lambda mark: headers[mark].rank())
    records = list(_records(source, text, delimiter))
    header = _join_two_rows(records, headers[delimiter].at)
    if '"' in text and records:
        _check_quotes(source, text, records, header, delimiter)
    return _under_header(source, records, header, delimiter)


def _check_quotes(source: str, text: str, records: Records, header: int, delimiter: str) -> None:
    """Refuse a quoted cell whose lines look like rows, as a stray quote has swallowed them."""
    separators = len(records[header]) - 1
    for number, record in enumerate(records, 1):
        whole = delimiter.join(record)
        if "\n" not in whole:
            continue
        lines = [line for line in whole.split("\n") if line.strip()]
        like_rows = [line for line in lines if line.count(delimiter) >= separators and re.search(r"\d", line)]
        if number == len(records) and text.count('"') % 2 and len(lines) > 1:
            raise InputError(
                f"{source}, row {number}: a quote is never closed, and would swallow later rows. Close it."
            )
        if len(like_rows) > 1 and number > header + 1:
            raise InputError(
                f"{source}, row {number}: a quote opens here and swallows rows {number + 1} to "
                f"{number + whole.count(chr(10))}. Remove the stray quotes, or write that cell on one line."
            )


def _under_header(source: str, records: Records, at: int, delimiter: str) -> Cells:
    if not any("".join(record).strip() for record in records[:_HEADER_WITHIN]):
        raise InputError(f"{source}: is empty. Add a header and the data.")
    problems = Problems()
    header = [cell.strip() for cell in records[at]]
    for number, record in enumerate(records[:at], 1):
        if "".join(record).strip() and all(map(_NUMBERS_ONLY.fullmatch, record)):
            problems.add_at(Place(f"{source}, row {number}"), "has data above the header. Move it below.")
    # Joined files repeat their header.
    kept = [n for n in range(at + 1, len(records)) if "".join(records[n]).strip() and records[n] != records[at]]
    if footnotes := _footnotes(records, kept, len(header)):
        note(f"{source}: left out as footnotes: row {listed(n + 1 for n in footnotes)}.")
        kept = sorted(set(kept) - set(footnotes))
    columns: list[Sequence[str]] = list(zip_longest(*(records[n] for n in kept), fillvalue=""))
    columns += [[""] * len(kept)] * (len(header) - len(columns))
    # Beyond the last name, a cell between commas may be the second half of a decimal.
    named = max(position for position, name in enumerate(header) if name) + 1
    width = named if delimiter == "," else len(header)
    for position in {position for column in columns[width:] for position, cell in enumerate(column) if cell.strip()}:
        message = "has more cells than the header. Name every column, and save decimal commas with semicolons."
        problems.add_at(Place(f"{source}, row {kept[position] + 1}"), message)
    problems.raise_any()
    return Cells(source, header[:width], columns[:width], np.array(kept, dtype=np.int64) + 1, delimiter)


def _footnotes(records: Records, rows: Sequence[int], width: int) -> list[int]:
    """Those of the `rows` that end the table and read as prose, or are marked as notes and stand alone."""
    ending = len(rows)
    while ending > 1 and _is_prose(records[rows[ending - 1]], width):
        ending -= 1
    lone = (at for at in rows[:ending] if records[at][0][:1] in "*†‡#" and not any(records[at][1:]))
    return [*(at for at in lone if _NOTE_MARK.match(records[at][0])), *rows[ending:]]


def _is_prose(record: Sequence[str], width: int) -> bool:
    first, *rest = (cell.strip() for cell in record if cell.strip())
    if _NOTE_HEADING.match(first):
        return True
    if any(map(_VALUE.fullmatch, rest)) and len(record) <= width:
        return False
    alone = not rest or len(record) > width
    wordy = first[0].isalpha() and len(first.split()) >= _WORDS_IN_A_SENTENCE
    return bool(_NOTE_MARK.match(first)) or (alone and wordy and bool(record[0].strip()))
