"""A file with many places, read once, as a series for each."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np

from hsSIR.arrays import Counts
from hsSIR.errors import InputError, collected_notes, note
from hsSIR.inputs.cases import dates
from hsSIR.inputs.cases.groups import coded
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.layouts import open_table, read_table, refuse_unfilled, used_columns
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.cases.patterns import ask_if_cumulative
from hsSIR.inputs.cases.questions import asking_all_at_once
from hsSIR.inputs.cases.times import Spans, read_column, read_times
from hsSIR.inputs.cells import Cells
from hsSIR.inputs.located import listed
from hsSIR.inputs.numbers import tidy

MOST_PLACES = 1000


def read_places(reading: Reading) -> dict[str, History | InputError]:
    """The history of each value of the column `by`, in the file's order, or the refusal that its rows met.

    A place's notes are kept in its series, and not told. What stops every place is raised.
    """
    with collected_notes():
        return asking_all_at_once(_read_places, reading._replace(source=open_table(reading)))


def _read_places(reading: Reading) -> dict[str, History | InputError]:
    table = read_table(reading)
    by = table.require(reading.keys["by"])
    rows = _rows_by_place(table, by)
    shared = _settled_for_all(table, by, list(rows.values()), reading)
    chosen = [table.require(name) for name in reading.where]
    places: dict[str, History | InputError] = {}
    for place, positions in rows.items():
        cells = replace(table.only(positions.tolist()), source=f"{table.source} ({table.header[by]} {place})")
        where = {table.header[at]: coded(cells.columns[at])[0] for at in (*chosen, by)}
        try:
            with collected_notes(quiet=True):
                places[place] = History(shared._replace(source=cells, where=where))
        except InputError as error:
            places[place] = error.with_traceback(None)
    histories = [history for history in places.values() if isinstance(history, History)]
    if not histories:
        raise next(error for error in places.values() if isinstance(error, InputError))
    keys = shared.keys
    if reading.keys["cumulative"] is None and keys["cases"].lower() != "none" and keys["observes"] != "infectious":
        counts = [(history.rows if keys["every"] else history.latest).cases for history in histories]
        ask_if_cumulative(table.source, keys["cases"], *counts)
    return places


def _rows_by_place(table: Cells, by: int) -> dict[str, Counts]:
    """The positions of each place's rows."""
    refuse_unfilled(table, by)
    name, (labels, codes) = table.header[by], coded(table.columns[by])
    if len(labels) > MOST_PLACES:
        raise InputError(
            f"{table.source}: {name} has {len(labels):,} values, past the limit of {MOST_PLACES:,} places. Give "
            "another column as `by`, or keep some of them with `where`."
        )
    in_turn = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    rows = dict(zip(map(tidy, labels), in_turn, strict=True))
    if (unnamed := rows.pop("", None)) is not None:
        note(f"{table.source}: left out for having no {name}: row {listed(np.unique(table.rows[unnamed]))}.")
    if not rows:
        raise InputError(f"{table.source}: {name} is empty in every row. Give another column as `by`.")
    return rows


def _settled_for_all(table: Cells, by: int, rows: list[Counts], reading: Reading) -> Reading:
    """The reading with all that the whole table shows, and that one place's few rows might not."""
    keys = reading.keys
    used = used_columns(table, reading, [by])
    times, counted, reported = list(used.times.values()), used.counts, used.reported
    if by in (*times, counted, reported):
        raise InputError(f"{table.source}: {table.header[by]} holds times or counts. Give a column of places as `by`.")
    calendar, spans = read_times(table, used.times, keys)
    settled: dict[str, Any] = {
        "by": None,
        "cases": "none" if counted is None else table.header[counted],
        "cumulative": bool(keys["cumulative"]),
        "dates": keys["dates"] or _date_order(table, times[0], spans),
    }
    if reported is not None and keys["as_of"] is None:
        report_days = [span[1] for span in set(read_column(table, reported, keys, times[:1]).spans) if span]
        if past := [day for day in report_days if day <= datetime.date.today().toordinal()]:
            settled["as_of"] = calendar.as_written(max(past))
    sparse = counted is None or reported is not None or keys["gaps"] in ("zero", "missing")
    return reading._replace(keys=keys | settled, file_days=_shared_days(spans, rows) if sparse else None)


def _date_order(table: Cells, column: int, spans: Spans) -> str | None:
    """The order of day, month and year in which the column was read, if that matters."""
    read = {text: span[0] for text, span in zip(table.columns[column], spans, strict=True) if span}
    fitting = [
        order
        for order in dates.ORDERS
        if all((dates.to_span(text, order) or (None,))[0] == day for text, day in read.items())
    ]
    return fitting[0] if 0 < len(fitting) < len(dates.ORDERS) else None


def _shared_days(spans: Spans, rows: list[Counts]) -> Counts | None:
    """The distinct days of the table up to today, unless places keep different calendars, such as other weekdays."""
    days = np.array([span[0] if span else np.nan for span in spans], dtype=float)
    days[days > datetime.date.today().toordinal()] = np.nan
    by_place = [np.unique(days[at][np.isfinite(days[at])]).astype(np.int64) for at in rows]
    every_day = np.unique(np.concatenate(by_place))
    spacing = np.gcd.reduce(np.concatenate([np.diff(place_days) for place_days in by_place]))
    return every_day if len(every_day) and (spacing < 7 or spacing == np.gcd.reduce(np.diff(every_day))) else None
