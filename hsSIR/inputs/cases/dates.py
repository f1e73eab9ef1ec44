"""Dates, weeks and months in the many ways that they are written, as day numbers."""

import datetime
import re
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

from hsSIR.errors import InputError
from hsSIR.inputs.located import shown
from hsSIR.inputs.numbers import tidy

Span = tuple[int, int]
"""A first and a last day."""
ORDERS = ("dmy", "mdy", "ymd")
"""Of day, month and year in a date such as 5/6/22."""
SATURDAY = 6
"""Its day number, modulo 7."""

_MONTHS = (
    "january januar jänner janvier enero janeiro gennaio januari",
    "february februar février febrero fevereiro febbraio februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august août agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro dicembre",
)
_FILLERS = ("st", "nd", "rd", "th", "of", "de", "er")
_CLOCK = re.compile(
    r"(?i)[T ]\s*\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|gmt|[a-z]{1,3}t)?\s*([-+]\d\d(:?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_WEEK = r"(?:w|wk|(?:epi[-_ ]?)?week|kw|(?:melde)?woche|ew|se?|sem|semana|semaine|settimana)[-_. ]*(?P<week>\d{1,2})"
_WEEK_ALONE = re.compile(rf"(?i){_WEEK}"), re.compile(r"第?(?P<week>\d{1,2})[週周주]")
_WEEK_LABELS = re.compile(rf"(?i)(?P<year>\d{{4}})[-_/ ]?{_WEEK}"), re.compile(rf"(?i){_WEEK}[-/, ]+(?P<year>\d{{4}})")
_YEAR = r"(?P<year>(?:18|19|20)\d\d)"
_IN_YEAR = re.compile(rf"{_YEAR}(?:[-/_]|[Mm]|(?=\d\d$))(?P<part>\d\d?)"), re.compile(rf"(?P<part>\d\d?)[-/.]{_YEAR}")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|((?:18|19|20)\d\d)(\d\d)(\d\d)")
_THREE_NUMBERS = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)")
_RANGE = re.compile(r"(?<=\d{4}-\d\d-\d\d)/|\s+(?:-|to|bis|au|al?)\s+|\s*–\s*")
_NUMBER = re.compile(r"-?\d{1,6}(?:[.,]0*)?")
_GROUPED_YEAR = re.compile(r"1[,. ][89]\d\d|2[,. ]0(?!00)\d\d")
_SHORT_MONTH = re.compile(r"([^\W\d]{3,})\.?[-/ ']+(\d\d)")
SPREADSHEET_ZERO = datetime.date(1899, 12, 30).toordinal()
SPREADSHEET_DATES = range(10_000, 80_000)


class Calendar(NamedTuple):
    """How a file counts time. Days are ordinals if it has dates. If it has week numbers, week 1 is days 0 to 6."""

    dated: bool
    unit: int = 1
    """The days that one of its times stands for."""
    weeks: str = "iso"

    def show(self, day: int) -> str | int:
        return datetime.date.fromordinal(int(day)).isoformat() if self.dated else int(day)

    def name(self, day: int) -> str:
        """The day as the file would put it, for a message."""
        if self.dated:
            return str(self.show(day))
        return f"week {day // 7 + 1}" if self.unit == 7 else f"day {day}"

    def as_written(self, day: int) -> str:
        """The day as a config would give it, which `read` takes back."""
        return self.name(day).split()[-1]

    def span(self, first: int, last: int) -> str:
        """The names of a first and a last day for a message, or one name if they are the same."""
        start, end = self.name(first), self.name(last)
        return start if start == end else f"{start} to {end}"

    def read(self, value: Any, *, last: bool = False) -> int:
        """A time from a config, in the file's terms: its first day, or its `last`."""
        text = tidy(str(value))
        if self.dated:
            if _THREE_NUMBERS.fullmatch(text) or (span := to_span(text, "dmy", self.weeks)) is None:
                raise InputError(
                    f"{shown(value)} is not a date, or could be read in two ways. Write it like 2022-05-19."
                )
            return span[1] if last else span[0]
        if (number := to_number(text)) is None:
            raise InputError(
                f"{shown(value)} is not a {'week' if self.unit == 7 else 'day'} number, which is how the data count "
                "time. Give one."
            )
        return self.day_of(number) + (self.unit - 1) * last

    def day_of(self, number: int) -> int:
        return 7 * (number - 1) if self.unit == 7 else number


def _first_match(forms: Sequence[re.Pattern[str]], text: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(text) for form in forms)), None)


def to_number(text: str) -> int | None:
    return int(re.split("[.,]", tidy(text))[0]) if _NUMBER.fullmatch(tidy(text)) else None


def week_alone(text: str) -> int | None:
    """The number of a week that is named without its year, as Week 5 or KW05."""
    match = _first_match(_WEEK_ALONE, tidy(text))
    return int(match["week"]) if match else None


def time_number(text: str) -> int | None:
    """The number in 17, in Week 5, or in a year that was formatted like a count, as 2,024."""
    number = to_number(re.sub(r"\D", "", text) if _GROUPED_YEAR.fullmatch(tidy(text)) else text)
    return week_alone(text) if number is None else number


def week_label(text: str) -> tuple[int, int] | None:
    """The year and the week of 2022-W19."""
    match = _first_match(_WEEK_LABELS, tidy(text))
    return (int(match["year"]), int(match["week"])) if match else None


def year_and_part(text: str) -> tuple[int, int] | None:
    """The year and the month or week of 2023-01, 202301 or 1/2023."""
    match = _first_match(_IN_YEAR, tidy(text).removesuffix(".0"))
    return (int(match["year"]), int(match["part"])) if match else None


def week_span(year: int, week: int, weeks: str) -> Span | None:
    """The days of a numbered week, if it exists. Week 1 holds January 4, whether weeks start on Monday or Sunday."""

    def first_week(of_year: int) -> int:
        fourth = datetime.date(of_year, 1, 4).toordinal()
        return fourth - (fourth - (weeks == "iso")) % 7

    if not 1000 < year < 9999:
        return None
    day = first_week(year) + 7 * (week - 1)
    return (day, day + 6) if first_week(year) <= day < first_week(year + 1) else None


def month_span(year: int, month: int) -> Span | None:
    first, after = ordinal(year, month, 1), ordinal(year + month // 12, month % 12 + 1, 1)
    return (first, after - 1) if first and after else None


def month_around(day: int) -> Span:
    date = datetime.date.fromordinal(day)
    return month_span(date.year, date.month) or (day, day)


def month_number(text: str) -> int | None:
    word = tidy(text).lower().rstrip(".")
    months = [at for at, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return months[0] if len(word) >= 3 and len(months) == 1 else to_number(text)


def ordinal(year: int, month: int, day: int) -> int | None:
    """The day number of a date, if it exists. A two-digit year is the latest that is not in the future."""
    if year < 100:
        year += 2000 if 2000 + year <= (datetime.date.today() + datetime.timedelta(31)).year else 1900
    try:
        return datetime.date(year, month, day).toordinal() if year > 1000 else None
    except ValueError:
        return None


def to_span(text: str, order: str, weeks: str = "iso") -> Span | None:
    """The days of a date, a week, a month or a range of dates. None for anything else. `order` settles 5/6/2022."""
    if day := _to_day(text, order):
        return day, day
    if week := week_label(text):
        return week_span(*week, weeks)
    if len(ends := _RANGE.split(tidy(text))) == 2:
        first, last = (_to_day(end, order) for end in ends)
        return (first, last) if first and last and first <= last else None
    month, numbers = _named_month(text)
    if month and len(numbers) == 1 and len(numbers[0]) == 4:
        return month_span(int(numbers[0]), month)
    numbered = None if to_number(text) else year_and_part(text)
    return month_span(*numbered) if numbered else None


def _to_day(text: str, order: str) -> int | None:
    text = _WEEKDAY.sub("", _CLOCK.sub("", tidy(text))).strip()
    if match := _YEAR_FIRST.fullmatch(text):
        return ordinal(*(int(part) for part in match.groups() if part))
    if match := _THREE_NUMBERS.fullmatch(text):
        parts = dict(zip(order, map(int, match.groups()), strict=True))
        return ordinal(parts["y"], parts["m"], parts["d"])
    month, numbers = _named_month(text)
    if not month or len(numbers) != 2:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return ordinal(int(year), month, int(day)) if len(year) in (2, 4) and len(day) <= 2 else None


def _named_month(text: str) -> tuple[int | None, list[str]]:
    """The month that is the text's one word, and the numbers around it."""
    words = [word for word in re.findall(r"[^\W\d]+", text.lower()) if word not in _FILLERS]
    return month_number(words[0]) if len(words) == 1 else None, re.findall(r"\d+", text)


def months_in_full(labels: Sequence[str]) -> dict[str, str]:
    """Labels such as Jan-23, each as Jan 2023. Only three or more months on end show that 23 is no day."""
    months = {}
    for label in set(labels):
        if (match := _SHORT_MONTH.fullmatch(label.strip())) and (month := month_number(match[1])):
            first = datetime.date.fromordinal(ordinal(int(match[2]), month, 1) or 1)
            months[label] = 12 * first.year + month, f"{match[1]} {first.year}"
    numbers = {number for number, _ in months.values()}
    on_end = len(numbers) >= 3 and max(numbers) - min(numbers) == len(numbers) - 1
    return {label: text for label, (_, text) in months.items()} if on_end else {}


def is_date(text: str) -> bool:
    return any(to_span(text, order) for order in ORDERS) or bool(week_label(text))


def has_dates(column: Sequence[str]) -> bool:
    filled = list(islice(filter(str.strip, column), 200))
    dated = {text: is_date(text) for text in set(filled)}
    return 2 * sum(dated[text] for text in filled) > len(filled)
