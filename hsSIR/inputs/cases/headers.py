"""What columns' names say, in the languages that agencies publish in, and which columns hold the times."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from hsSIR.errors import InputError, note
from hsSIR.inputs.cases import dates
from hsSIR.inputs.cases.questions import Offer, UnclearError
from hsSIR.inputs.cells import Cells
from hsSIR.inputs.located import listed

_WORDS = {
    "year": r"[a-z]*year|yr|(melde)?jahr|ann[eé]e|a[nñ]o|anio|anno|jaar|år|vuosi|rok|yıl|год|\w*[年년][份度]?",
    "month": r"months?|monat|meldemonat|mois|m[eê]s|mese|maand|yearmonth|yyyymm|\w*月份?",
    "week": r"[a-z]*week[a-z]*|wk|[a-z]*woche|kw|semaine|semana|sem|settimana|vecka|u[kg]e|viikko|tydzień|týden|hafta|"
    r"неделя|minggu|\w*[週周][別别次]?|주차?|yyyyww",
    "day": "days?|tag|jour|d[ií]a|giorno|dag|日",
    "date": "dates?|datum|fecha|data",
    "first": "(week|date)?(start|begin|commenc)[a-z]*|from|wc|anfang|wochenbeginn|von|d[eé]but|in[ií]cio|inizio|desde",
    "last": "(week|date)?end(s|ed|ing)?(date)?|to|until|through|we|ende|wochenende|bis|fi[nm]e?|einde?|hasta",
    "cases": r"cases?|counts?|confirm[a-z]*|[a-z]*f(ä|ae)lle|[a-z]*zahl|cas[io]?s?|admissions?|incidence|"
    r"\w*(人次|病例|例数)\w*",
    "rate": r"rates?|percent[a-z]*|pct|cent|[a-z]*capita|proportion|prop|share|ratio|"
    r"inzidenz|prozent|anteil|taux|ta[sx]a|\w*率",
    "total": r"[ck]um[a-z]*|acumul[a-z]*|running|total[a-z]*|gesamt|todate|\w*累[計计积積]\w*",
    "new": "new|neue?|nouveaux|nuevos|novos|nuovi",
    "version": "asof|versions?|vintage|issued?|revision|snapshot|(daten)?stand|release",
}
_PHRASES = {"as_of": "asof", "w/e": "we", "w/c": "wc", "week_of": "week_start", "to_date": "todate"}
_TIME_NAMES = re.compile(r"t|time|(.*_)?(days?|dates?|weeks?|epiweek|wk)(_.*)?")
COUNT_NAMES = ("cases", "count", "counts", "incidence", "new_cases", "case_count", "n_cases", "reports", "n")
_YEARS = range(1800, 2100)
_BIRTH = re.compile("birth|born|yob|geb|nais|nac|nasc")
_SAMPLE = 5000


def says(header: str, *meanings: str) -> bool:
    """Whether a word of the header has one of those meanings, as in `week_ending`, `WeekEndDate` or `W/E`."""
    name = re.sub(r"[-\s.]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", header)).lower()
    name = "week" if name == "se" else name  # semana epidemiológica
    for phrase, word in _PHRASES.items():
        name = name.replace(phrase, word)
    words = [word for word in re.findall(r"[^\W\d_]+", name) if not word.startswith(("weekday", "weekly"))]
    return any(re.fullmatch(_WORDS[meaning], word) for word in words for meaning in meanings)


def find_time_columns(cells: Cells, keys: Mapping[str, Any], reported: int | None) -> dict[str, int]:
    """The positions of a `time` alone, a `first` and a `last` day, or a `year` with its `week`, `month` or `day`."""
    chosen = keys["time"]
    counts = cells.find(keys["cases"]) if keys["cases"] else None
    free = [at for at in range(len(cells.header)) if at not in (reported, counts)]
    dated = [at for at in free if dates.has_dates(cells.columns[at])]
    if any(says(name, "day", "month") for name in cells.header):  # then SE may be a standard error
        free = [at for at in free if cells.names[at] != "se"]
    column = cells.require(chosen) if chosen else None
    if column is not None and column == reported:
        raise InputError(f"{cells.source}: {chosen} is chosen both as `time` and as `reported`. Choose one for each.")
    if column in dated or (column is None and dated):
        ends = _both_ends(cells, dated)
        if ends and (column in ends.values() or (column is None and len(dated) == 2)):
            return ends
        fitting = dated
    else:
        if parts := _parts(cells, free, column):
            return parts
        fitting = [at for at in free if _TIME_NAMES.fullmatch(cells.names[at])]
        fitting = fitting or [at for at in free if says(cells.header[at], "date", "day", "week", "month")]
    if column is None and len(fitting) != 1:
        raise _unclear(cells, fitting)
    column = fitting[0] if column is None else column
    return _with_a_year(cells, column, [at for at in free if at != column], keys) or {"time": column}


def _with_a_year(cells: Cells, column: int, others: list[int], keys: Mapping[str, Any]) -> dict[str, int]:
    """The year and week, or month, where numbers have years beside them but the headers do not say both."""
    name = cells.header[column]
    numbers = {dates.time_number(text) for text in set(cells.columns[column][:_SAMPLE])} - {None}
    if not numbers or not numbers <= set(range(1, 54)) or (says(name, "day") and not says(name, "week")):
        return {}
    if name.lower() in ("t", "time") and not keys["weeks"]:
        return {}
    for at in sorted(others, key=lambda at: not says(cells.header[at], "year")):
        if cells.names[at] in COUNT_NAMES or _BIRTH.search(cells.names[at]):
            continue
        years = years_in(cells.columns[at])
        if len(years) > 1 or (years and (keys["weeks"] or says(name, "month"))):
            part = "month" if says(name, "month") else "week"
            note(f"{cells.source}: {name} was taken for the {part}, and {cells.header[at]} for its year.")
            return {"year": at, part: column}
    return {}


def years_in(column: Sequence[str]) -> set[int]:
    """The column's years, if it holds nothing but years that are close together, most of them in several rows."""
    if not all(dates.time_number(text) in _YEARS for text in column[:3]):
        return set()
    years = {dates.time_number(text) or 0 for text in set(column) if text.strip()}
    close = years and max(years) - min(years) < len(years) + 5
    return years if close and len(years) <= max(len(column) / 2, 1) else set()


def _unclear(cells: Cells, fitting: list[int]) -> InputError:
    serial = [
        at
        for at, column in enumerate(cells.columns)
        if all((dates.to_number(text) or 0) in dates.SPREADSHEET_DATES for text in column[:20])
    ]
    if not fitting and serial:
        offer = Offer("If it does, give", "time", [cells.header[serial[0]]])
        return UnclearError(f"{cells.source}: has no dates, unless {offer.choices[0]} holds a spreadsheet's.", offer)
    if not fitting:
        return InputError(
            f"{cells.source}: no column seems to hold dates, days, weeks or months, among {listed(cells.header, 12)}. "
            "Name that column with `time` under data, or --time."
        )
    names = [cells.header[at] for at in fitting]
    likeliest = min(names, key=lambda name: says(name, "version") or "report" in name.lower())
    return UnclearError(
        f"{cells.source}: several columns could be the time. If one has the dates of reports, name it as `reported`.",
        Offer(f"Choose from {listed(names, 12)}, as with", "time", [likeliest]),
    )


def _both_ends(cells: Cells, dated: list[int]) -> dict[str, int]:
    """The columns named as a start and an end, unless their spans overlap, as those of cases' illnesses do."""
    ends = {side: [at for at in dated if says(cells.header[at], side)] for side in ("first", "last")}
    if len(dated) == 2 and len(ends["first"] + ends["last"]) == 1:  # as with `week` and `week_ending`
        other = [at for at in dated if at not in ends["first"] + ends["last"]]
        ends = {side: found or other for side, found in ends.items()}
    if any(len(found) != 1 for found in ends.values()) or ends["first"] == ends["last"]:
        return {}
    (first,), (last,) = ends.values()
    pairs = set(zip(cells.columns[first], cells.columns[last], strict=True))
    pairs = {pair for pair in pairs if any(map(dates.is_date, pair))}
    for order in dates.ORDERS:
        spans = [(dates.to_span(start, order), dates.to_span(end, order)) for start, end in pairs]
        days = sorted((start[0], end[1]) for start, end in spans if start and end)
        in_turn = [day for span in days for day in span]
        if len(days) == len(pairs) and in_turn == sorted(in_turn):
            return {"first": first, "last": last}
    return {}


def _parts(cells: Cells, free: list[int], chosen: int | None) -> dict[str, int]:
    """The columns whose headers name a year and its week, month or day, if any `chosen` one is among them."""
    found: dict[str, int] = {}
    for at in free if chosen is None else [chosen, *free]:
        parts = [part for part in ("year", "month", "week", "day") if says(cells.header[at], part)]
        read = dates.month_number if parts == ["month"] else dates.time_number
        sample = [read(text) for text in cells.columns[at][:20]]
        numbers = [number for number in sample if number is not None]
        if len(parts) == 1 and 2 * len(numbers) > len(sample) and (parts == ["year"] or max(numbers) < 100):
            found.setdefault(parts[0], at)
    for together in (("year", "month", "day"), ("year", "week"), ("year", "month")):
        if found.keys() >= set(together) and chosen in (None, *(found[part] for part in together)):
            return {part: found[part] for part in together}
    return {}
