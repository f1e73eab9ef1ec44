"""From a table in any of the usual layouts to dated counts: long, a column a day, or a row per case."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.errors import InputError, note
from hsSIR.inputs.cases import dates
from hsSIR.inputs.cases.counts import check_counts, find_count_column, read_counts
from hsSIR.inputs.cases.dates import Calendar
from hsSIR.inputs.cases.headers import COUNT_NAMES, find_time_columns
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.cases.questions import Offer, UnclearError
from hsSIR.inputs.cases.times import Spans, read_times
from hsSIR.inputs.cells import Cells, read_cells
from hsSIR.inputs.columns import is_missing
from hsSIR.inputs.located import Problems, listed, shown
from hsSIR.inputs.numbers import tidy
from hsSIR.inputs.sheets import note_unused


class UsedColumns(NamedTuple):
    """The positions of a table's columns. A line list has no `counts`, and the `labels` choose among its rows."""

    times: dict[str, int]
    counts: int | None
    reported: int | None
    labels: list[int]


class DatedRows(NamedTuple):
    """A count, or NaN, for each row of `cells`, in the file's order. `days` may repeat."""

    cells: Cells
    calendar: Calendar
    days: Counts
    ends: Counts
    """The last day of a week, a month or a range. For a plain date, that day again."""
    counts: Floats
    column: str | None
    """The name of the counts, or None for a line list."""
    times: list[int]
    others: list[int]
    """The columns that are neither times, report dates nor counts."""

    def only(self, at: Counts) -> "DatedRows":
        if len(at) == len(self.days):
            return self
        cells = self.cells.only(at.tolist())
        return self._replace(cells=cells, days=self.days[at], ends=self.ends[at], counts=self.counts[at])


def open_table(reading: Reading) -> Cells:
    """The file's table with a name for every column, unless the reading already holds it."""
    if isinstance(reading.source, Cells):
        return reading.source
    keys = reading.keys
    named = [name for name in (keys["time"], keys["cases"], keys["reported"], keys["by"], *reading.where) if name]
    usual = ["date", "week", *(name for name in COUNT_NAMES if name != "n")]  # a cell may say N for no
    cells = _with_full_years(read_cells(reading.source, named or usual, keys["sheet"]))
    at = next((at for at, name in enumerate(cells.header) if dates.is_date(name)), None)
    if at is not None and dates.has_dates(cells.columns[at]):
        raise InputError(f"{cells.source}: has no header, but starts with {cells.header[at]}. Name its columns.")
    return replace(cells, header=[name or f"column {at}" for at, name in enumerate(cells.header, 1)])


def read_table(reading: Reading) -> Cells:
    """The rows that `where` keeps, with a row for each date."""
    keys, cells = reading.keys, open_table(reading)
    unit, times = _columns_as_times(cells, keys)
    if not times:
        for name in reading.where:
            refuse_unfilled(cells, cells.require(name))
        return _keep_matching(cells, reading.where)
    if keys["time"] or keys["cases"]:
        raise InputError(f"{cells.source}: has a column for each date, so takes no `time` or `cases`. Remove them.")
    cells = _keep_matching(cells, reading.where)
    return _melt(cells if keys["blanks"] == "zero" else _without_empty_rows(cells, times), unit, times)


def _columns_as_times(cells: Cells, keys: Mapping[str, Any]) -> tuple[str, list[int]]:
    """What the columns stand for in a table with one for each date, week or month, and their positions, if any."""
    dated = [at for at, name in enumerate(cells.header) if dates.is_date(name) or dates.year_and_part(name)]
    if len(dated) >= 3:
        return "date", dated
    is_named: dict[str, Callable[[str], object]] = {
        "week": lambda name: dates.week_alone(name) or (keys["weeks"] and name.isdecimal() and int(name) <= 53),
        "month": lambda name: name.isalpha() and dates.month_number(name),
    }
    for unit, names_one in is_named.items():
        times = [at for at, name in enumerate(cells.header) if names_one(name)]
        if len(times) >= 3 and not (keys["time"] or keys["cases"] or any(map(dates.has_dates, cells.columns))):
            return unit, times
    return "date", []


def _with_full_years(cells: Cells) -> Cells:
    """The table with months such as Jan-23, as spreadsheets save them, written as Jan 2023."""

    def in_full(labels: Sequence[str]) -> Sequence[str]:
        if not (months := dates.months_in_full(labels)):
            return labels
        example = next(label for label in labels if label in months)
        note(f"{cells.source}: {example} was taken for the month {months[example]}, and the others likewise.")
        return [months.get(label, label) for label in labels]

    columns = [in_full(column) if dates.months_in_full(column[:5000]) else column for column in cells.columns]
    return replace(cells, header=list(in_full(cells.header)), columns=columns)


def used_columns(cells: Cells, reading: Reading, by: Sequence[int] = ()) -> UsedColumns:
    """The columns that the keys name or that their headers and cells suggest. `by` is any column of places."""
    keys = reading.keys
    reported = cells.require(keys["reported"]) if keys["reported"] else None
    times = find_time_columns(cells, keys, reported)
    labels = [*by, *map(cells.require, reading.where)]
    counts = find_count_column(cells, keys["cases"], [*times.values(), *labels], reported)
    return UsedColumns(times, counts, reported, labels)


def read_entries(cells: Cells, reading: Reading, again: bool = False) -> DatedRows:
    """The date and count of each row. `again` is for part of a file that was read before, and spares its notes."""
    used = used_columns(cells, reading)
    times, counted = list(used.times.values()), used.counts
    calendar, spans = read_times(cells, used.times, reading.keys)
    counts = np.ones(len(spans)) if counted is None else read_counts(cells, counted, spans, reading.keys)
    if not again:
        if counted is not None:
            check_counts(cells, counted, counts)
        note_unused(cells, [*times, *used.labels, counted, used.reported])
    dated = _rows_with_a_time(cells, times, spans, counts, line_list=counted is None)
    others = [at for at in range(len(cells.header)) if at not in (*times, counted, used.reported)]
    column = None if counted is None else cells.header[counted]
    days, ends = np.array([span or (0, 0) for span in spans]).T
    return DatedRows(cells, calendar, days, ends, counts, column, times, others).only(np.array(dated))


def refuse_unfilled(cells: Cells, column: int) -> None:
    """Refuse labels that stand only on each group's first row, as pivot tables and merged cells are saved."""
    texts = cells.columns[column]
    filled = [text for text in texts if text.strip()]
    if texts[0].strip() and len(set(filled)) == len(filled) <= len(texts) / 2:
        raise InputError(
            f"{cells.source}: {cells.header[column]} seems to be named only on the first row of each group, so `where` "
            "would keep only that row. Fill it in on every row."
        )


def _keep_matching(cells: Cells, where: dict[str, list[str]]) -> Cells:
    for name, values in where.items():
        texts = cells.columns[cells.require(name)]
        folded = {text: tidy(text).casefold() for text in dict.fromkeys(texts)}
        wanted = {tidy(value).casefold(): value for value in values}
        for absent in wanted.keys() - folded.values():
            cause = f"{cells.source}: where: no row has {name} {shown(wanted[absent])}."
            parts = [part.strip(" '\"") for part in re.findall(r"[^][,;|]+", wanted[absent])]
            if parts and all(tidy(part).casefold() in folded.values() for part in parts):
                apart = [value for value in values if value != wanted[absent]] + parts
                raise UnclearError(cause, Offer("List the values one by one, with", "where", [where | {name: apart}]))
            raise InputError(f"{cause} Choose from {listed(folded, 12)}.")
        cells = cells.only([at for at, text in enumerate(texts) if folded[text] in wanted])
    return cells


def _without_empty_rows(cells: Cells, times: list[int]) -> Cells:
    """A table with a column for each date, less the rows that only head a group of others."""
    filled = [row for row in range(len(cells.rows)) if any(cells.columns[at][row].strip() for at in times)]
    if 0 < len(filled) < len(cells.rows):
        note(f"{cells.source}: left out for having no counts: row {listed(np.delete(cells.rows, filled))}.")
        return cells.only(filled)
    return cells


def _melt(cells: Cells, unit: str, times: list[int]) -> Cells:
    """A row for each cell of the dated columns. Labels go along, to tell places apart."""
    for at in times:
        cells.refuse_merged(at)
    labels = [at for at in range(len(cells.header)) if at not in times]
    columns: list[Sequence[str]] = [[cell for cell in cells.columns[at] for _ in times] for at in labels]
    columns.append([cells.header[at] for at in times] * len(cells.rows))
    columns.append([cells.columns[at][row] for row in range(len(cells.rows)) for at in times])
    header = [*(cells.header[at] for at in labels), unit, "cases"]
    return Cells(cells.source, header, columns, np.repeat(cells.rows, len(times)), cells.delimiter)


def _rows_with_a_time(cells: Cells, columns: list[int], spans: Spans, counts: Floats, line_list: bool) -> list[int]:
    """The positions of the dated rows. The others must be totals, footnotes, or cases whose date is unknown."""
    dated = [at for at, span in enumerate(spans) if span is not None]
    total = np.nansum(counts[dated])
    left_out = []
    problems = Problems()
    for at in (at for at, span in enumerate(spans) if span is None):
        texts = [cells.columns[column][at] for column in columns]
        harmless = (
            is_missing(texts[-1]) if line_list else np.isnan(counts[at]) or np.isclose(counts[at], total, rtol=1e-3)
        )
        if harmless and not texts[-1].strip()[:1].isdigit():
            left_out.append(cells.rows[at])
        else:
            problems.add_at(
                cells.place(at), f"{shown(' '.join(texts))} is not a date or number like the others. Correct it."
            )
    if not dated:
        name, example = cells.header[columns[-1]], shown(cells.columns[columns[-1]][0])
        raise InputError(f"{cells.place(0)}: {name} has no times, but {example}. Write dates like 2022-05-19.")
    problems.raise_any()
    if left_out:
        what = "cases with no date" if line_list else "totals or notes with no date"
        note(f"{cells.source}: left out {len(left_out):,} {what}: row {listed(left_out)}.")
    return dated
