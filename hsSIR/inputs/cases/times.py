"""From the columns of times to each row's days."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hsSIR.errors import InputError, note
from hsSIR.inputs.cases import dates
from hsSIR.inputs.cases.dates import Calendar, Span
from hsSIR.inputs.cases.headers import says
from hsSIR.inputs.cases.options import setting
from hsSIR.inputs.cases.questions import Offer, UnclearError
from hsSIR.inputs.cells import Cells
from hsSIR.inputs.located import shown

Spans = list[Span | None]
_WEEK_STARTS = {"iso": "Monday", "sunday": "Sunday"}
_SUNDAY_WEEKS = re.compile("mmwr|epi_?w|semana|^se$|[週周]")
"""Headers of the agencies whose weeks usually start on Sunday. They only order the choices."""
_LAST_DAYS = (28, 29, 30, 31, 365, 366)


class Times(NamedTuple):
    """A span for each row, or None where it has no time. A plain date spans one day here."""

    calendar: Calendar
    spans: Spans


def read_times(cells: Cells, columns: Mapping[str, int], keys: Mapping[str, Any]) -> Times:
    if "year" in columns:
        times = _from_parts(cells, columns, keys["weeks"])
    elif "first" in columns:
        times = _from_ends(cells, columns["first"], columns["last"], keys)
    else:
        times = read_column(cells, columns["time"], keys)
        if not times.calendar.dated:
            _refuse_restart(cells, columns["time"], times.calendar.unit)
    if keys["weeks"] and times.calendar.unit != 7:
        note(f"{cells.source}: `weeks` was not used, as the times are not numbered weeks.")
    return times


def read_column(cells: Cells, column: int, keys: Mapping[str, Any], beside: Sequence[int] = ()) -> Times:
    """The days of each cell. The columns `beside` it help to settle whether the day or the month comes first."""
    texts, weeks = cells.columns[column], keys["weeks"]
    distinct = {text for text in set(texts) if text.strip()}
    if pairs := _most_read(dates.week_label, distinct):
        times = _within_years(cells, list(map(pairs.get, texts)), True, weeks or "iso")
        if not weeks:
            note(f"{cells.source}: weeks were taken to start on Monday. If not, give {setting('weeks', 'sunday')}.")
        return times
    if pairs := _most_read(dates.year_and_part, distinct):
        return _within_years(cells, list(map(pairs.get, texts)), _in_weeks(cells, column, pairs, weeks), weeks)
    if dates.has_dates(texts):
        spans = _read_dates(cells, column, distinct.union(*(cells.columns[at] for at in beside)), keys["dates"])
        return Times(Calendar(True, weeks=weeks or "iso"), list(map(spans.get, texts)))
    return _from_numbers(cells, column, distinct, weeks)


def _most_read(read: Callable[[str], tuple[int, int] | None], texts: set[str]) -> dict[str, tuple[int, int]]:
    """What `read` makes of each text that it can read, or nothing unless that is most of them."""
    pairs = {text: pair for text in texts if (pair := read(text))}
    return pairs if 2 * len(pairs) > len(texts) else {}


def _from_numbers(cells: Cells, column: int, distinct: set[str], weeks: str | None) -> Times:
    """The days of a column of day numbers, week numbers or a spreadsheet's date numbers."""
    texts, name = cells.columns[column], cells.header[column]
    numbers = {text: number for text in distinct if (number := dates.time_number(text)) is not None}
    if numbers and all(number in dates.SPREADSHEET_DATES for number in numbers.values()):
        note(f"{cells.source}: {name} was read as a spreadsheet's dates, counted from 1900.")
        calendar, days = Calendar(True), {text: dates.SPREADSHEET_ZERO + number for text, number in numbers.items()}
    else:
        calendar = Calendar(False, _days_per_number(cells, column, numbers, weeks))
        days = {text: calendar.day_of(number) for text, number in numbers.items()}
    spans = {text: (day, day + calendar.unit - 1) for text, day in days.items()}
    return Times(calendar, list(map(spans.get, texts)))


def _days_per_number(cells: Cells, column: int, numbers: Mapping[str, int], weeks: str | None) -> int:
    """7 for a column of week numbers, and 1 for one of day numbers."""
    texts, name = cells.columns[column], cells.header[column]
    if not says(name, "week", "day") and says(name, "month", "year"):
        raise InputError(f"{cells.source}: {name} needs both a year and a month. Write each like 2023-01.")
    if large := [text for text, number in numbers.items() if number > 100_000]:
        at = min(map(texts.index, large))
        raise InputError(f"{cells.place(at)}: {texts[at]} is not a date. Write it like 2022-05-19 or 2022-W05.")
    if says(name, "week") or any(map(dates.week_alone, numbers)) or (weeks and not says(name, "day")):
        return 7
    if not says(name, "day") and name.lower() not in ("t", "time") and 0 < max(numbers.values(), default=0) <= 53:
        note(f"{cells.source}: {name} was taken to count days. If it counts weeks, give {setting('weeks', 'iso')}.")
    return 1


def _in_weeks(cells: Cells, column: int, pairs: Mapping[str, tuple[int, int]], weeks: str | None) -> bool:
    """Whether 2023-01 is a week rather than a month."""
    name, example = cells.header[column], min(pairs)
    if says(name, "month") or "m" in example.lower():
        return False
    if weeks or says(name, "week") or any(part > 12 for _, part in pairs.values()):
        return True
    note(f"{cells.source}: {shown(example)} was taken for a month. If it is a week, give {setting('weeks', 'iso')}.")
    return False


def _within_years(cells: Cells, pairs: Sequence[tuple[int, int] | None], in_weeks: bool, weeks: str | None) -> Times:
    """The days of years and their weeks, or their months."""
    distinct = {pair for pair in set(pairs) if pair}
    if not in_weeks:
        months = {pair: dates.month_span(*pair) for pair in distinct}
        return Times(Calendar(True), [pair and months[pair] for pair in pairs])
    spans = {kind: {pair: dates.week_span(*pair, kind) for pair in distinct} for kind in _WEEK_STARTS}
    whole = [kind for kind in spans if all(spans[kind].values())]
    if len(whole) == 1 and weeks not in whole:
        at = next(at for at, pair in enumerate(pairs) if pair and not all(days[pair] for days in spans.values()))
        raise UnclearError(
            f"{cells.place(at)}: that year has a week 53 only if weeks start on {_WEEK_STARTS[whole[0]]}.",
            Offer("If they do, give", "weeks", whole),
        )
    if not weeks:
        raise UnclearError(
            f"{cells.place(0)}: a year and a week can start on a Monday or on a Sunday, as the CDC's do.",
            Offer("Say which with", "weeks", sorted(spans, reverse=any(map(_SUNDAY_WEEKS.search, cells.names)))),
        )
    return Times(Calendar(True, 7, weeks), [pair and spans[weeks][pair] for pair in pairs])


def _from_parts(cells: Cells, columns: Mapping[str, int], weeks: str | None) -> Times:
    numbers = []
    for part, at in columns.items():
        read = dates.month_number if part == "month" else dates.time_number
        known = {text: read(text) or 0 for text in set(cells.columns[at])}
        numbers.append([known[text] for text in cells.columns[at]])
    rows = [row if all(row) else None for row in zip(*numbers, strict=True)]
    if "day" not in columns:
        return _within_years(cells, [row and (row[0], row[1]) for row in rows], "week" in columns, weeks)
    days = (dates.ordinal(*row) if row else None for row in rows)
    return Times(Calendar(True), [(day, day) if day else None for day in days])


def _from_ends(cells: Cells, first: int, last: int, keys: Mapping[str, Any]) -> Times:
    starts, ends = read_column(cells, first, keys, [last]), read_column(cells, last, keys, [first])
    spans = [(start[0], end[1]) if start and end else None for start, end in zip(starts.spans, ends.spans, strict=True)]
    known = {span for span in spans if span and span[1] > span[0]}
    if {start for start, _ in known} & {end for _, end in known}:
        note(f"{cells.source}: {cells.header[last]} is the next period's first day, so each ends on the day before.")
        spans = [span and (span[0], max(span[0], span[1] - 1)) for span in spans]
    return Times(starts.calendar, spans)


def _read_dates(cells: Cells, column: int, distinct: set[str], order: str | None) -> dict[str, Span]:
    """The days of each text, in the order of day, month and year that reads most. Ties must agree."""
    readings = {
        tried: {text: span for text in distinct if (span := dates.to_span(text, tried))}
        for tried in ([order] if order else dates.ORDERS)
    }
    most = max(map(len, readings.values()))
    readings = {tried: spans for tried, spans in readings.items() if len(spans) == most}
    # In the wrong order, days on end lie months or years apart.
    extents = {tried: np.ptp(list(spans.values()) or [(0, 0)]) for tried, spans in readings.items()}
    if "ymd" in readings and len(readings) > 1:
        year_first = 2 * extents["ymd"] < min(extents[tried] for tried in readings if tried != "ymd")
        readings = {tried: spans for tried, spans in readings.items() if (tried == "ymd") == year_first}
    best, *others = readings.values()
    texts = cells.columns[column]
    for other in others:
        if both_ways := [at for at, text in enumerate(texts) if best.get(text) != other.get(text)]:
            raise UnclearError(
                f"{cells.place(both_ways[0])}: {shown(texts[both_ways[0]])} could have the day or the month first, "
                "and no other date settles it.",
                Offer("Say which comes first with", "dates", sorted(readings, key=extents.__getitem__)),
            )
    if short := next((text for text in dict.fromkeys(texts) if text in best and not re.search(r"\d{4}", text)), None):
        read = Calendar(True).name(best[short][0])
        note(f"{cells.source}: its years have two digits, and {shown(short)} was read as {read}.")
    return best


def _refuse_restart(cells: Cells, column: int, unit: int) -> None:
    """Refuse numbers of weeks or days that start again with a new year or month, as sorting would mix them."""
    known = [
        (at, number) for at, text in enumerate(cells.columns[column]) if (number := dates.time_number(text)) is not None
    ]
    numbers = np.array([number for _, number in known])
    steps = np.diff(numbers)
    if not steps.any():
        return
    could_restart = numbers.max() <= 53 if unit == 7 else numbers.min() == 1 and numbers.max() in _LAST_DAYS
    if not could_restart:
        return
    far = np.abs(steps) > (26 if unit == 7 else numbers.max() / 2)
    rising = np.sum(np.sign(steps[~far])) >= 0
    back = steps < 0 if rising else steps > 0
    at = int(back.argmax())
    in_order = back.sum() == 1 or np.mean(np.abs(steps) <= 1) > 0.5
    if back.any() and far[at] and in_order and numbers[at + 1] not in numbers[: at + 1]:
        raise InputError(
            f"{cells.place(known[at + 1][0])}: {cells.header[column]} starts again, from {numbers[at]} to "
            f"{numbers[at + 1]}. Add a column named year{'' if unit == 7 else ' and one named month'}, or write dates."
        )
