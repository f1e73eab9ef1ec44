"""Which column holds the counts, and their values: marks for none or unknown, thousands, and shares."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.errors import InputError, note
from hsSIR.inputs.cases.headers import COUNT_NAMES, says, years_in
from hsSIR.inputs.cases.options import SEPARATORS, setting
from hsSIR.inputs.cases.questions import Offer, UnclearError
from hsSIR.inputs.cases.times import Spans
from hsSIR.inputs.cells import Cells
from hsSIR.inputs.columns import THOUSANDS_OR_DECIMAL, decimal_marks, is_missing, is_numeric, read_numbers
from hsSIR.inputs.located import Problems, listed, shown
from hsSIR.inputs.numbers import tidy
from hsSIR.model.fields import Field

_COUNT = Field("number", "Cases.", most=10**12)
_LIKELY_NAMES = re.compile("value|observation|confirm|anzahl|fallzahl|fälle|faelle|cas|casos|casi")
_CASES_OF_A_KIND = re.compile(r"[a-z_]+_cases")
_ID_NAMES = re.compile(r"(.*_)?id|case|patient|name|case_(no|number)")
_COORDINATE = re.compile(r"(.*[_.])?(lat|latitude?|latitud|lon|lng|long_?|longitude?|longitud)")
_CODE_NAMES = re.compile(r"(.*[_.])?(\w*code|c[oó]d(igo)?|fips|zip|iso\d?|uid|ags|ibge|id)(_\w*)?")
_ORDINAL_NAMES = re.compile(
    r"index|objectid|fid|unnamed:_\d+|(epi|mmwr|iso|calendar)?_?(year|quarter|month|week|day)(_?(no|num|number))?"
)
_FOOTNOTE_MARK = re.compile(r"(?<=\d)\s*[*†‡]+\s*$")
_BLANK = re.compile(r"[-–—]{0,3}")
_UNKNOWN = re.compile(r"(?i)u|n[cdnpr]?|[ns][/.]d\.?|[:*]|\.{2,3}|-{3}")
"""Agencies' marks for unavailable, not notifiable, not published and the like."""
_MISFIT = "misfit"
"""Stands for a number that has the separator of thousands in a wrong place."""


def find_count_column(cells: Cells, chosen: str | None, taken: list[int], reported: int | None) -> int | None:
    """The position of the counts, or None for a line list. The times and the columns of `where` are `taken`."""
    if chosen and chosen.lower() == "none":
        return None
    free = {at: name for at, name in enumerate(cells.names) if at not in (*taken, reported)}
    if chosen:
        column = cells.require(chosen)
        if _COORDINATE.fullmatch(cells.names[column]) or (says(chosen, "year") and years_in(cells.columns[column])):
            others = [at for at in free if at != column and _could_count(cells, at)]
            raise _which_column(cells, others, f"{chosen} says when or where, and holds no counts")
        return column
    named = [at for at, name in free.items() if name in COUNT_NAMES]
    if len(named) > 1:
        raise _which_column(cells, named)
    return named[0] if named else _guess_column(cells, free, taken)


def _guess_column(cells: Cells, free: dict[int, str], taken: list[int]) -> int | None:
    """The position of the counts, or None for a line list, where no header is a usual one. A note says which."""
    ids = [at for at, name in free.items() if _ID_NAMES.fullmatch(name)]
    has_ids = any(len(set(cells.columns[at])) == len(cells.rows) for at in ids)
    numeric = [at for at in free if at not in ids and _could_count(cells, at)]
    likely = [at for at in numeric if _LIKELY_NAMES.fullmatch(free[at])]
    if len(numeric) == 1 and not has_ids and _CASES_OF_A_KIND.fullmatch(free[numeric[0]]):
        likely = numeric
    if not likely and len(set(zip(*(cells.columns[at] for at in taken), strict=True))) == len(cells.rows):
        likely = [at for at in numeric if free[at] != "age"]  # no date repeats, as some would in a line list
    elif not likely and (has_ids or not numeric):
        note(f"{cells.source}: has no column of counts, so each row is taken for one case.")
        return None
    if len(likely) != 1:
        raise _which_column(cells, numeric)
    note(f"{cells.source}: the counts were taken from {cells.header[likely[0]]}.")
    return likely[0]


def _could_count(cells: Cells, column: int) -> bool:
    """Whether a column holds numbers that are not years, codes or coordinates."""
    name = cells.names[column]
    sample = [text for text in cells.columns[column][:5000] if not _UNKNOWN.fullmatch(text.strip())]
    if not is_numeric(sample):
        return False
    if says(cells.header[column], "cases"):
        return True
    if _ORDINAL_NAMES.fullmatch(name) or _COORDINATE.fullmatch(name) or (len(sample) > 1 and years_in(sample)):
        return False
    distinct = {text.strip() for text in set(sample) if not is_missing(text)}
    if any(re.fullmatch(r"0\d+", text) for text in distinct):  # only codes have leading zeros
        return False
    # A name alone may mislead, as that of a count of `code_red` calls would. But codes repeat, or are all as long.
    like_codes = len(set(map(len, distinct))) == 1 or 3 * len(distinct) <= len(sample)
    return not (like_codes and _CODE_NAMES.fullmatch(name))


def _which_column(
    cells: Cells, columns: list[int], cause: str = "cannot tell which column has the counts"
) -> UnclearError:
    def unlikeliness(at: int) -> tuple[bool, ...]:
        name, distinct = cells.header[at], set(cells.columns[at][:5000])
        fractional = any(re.search(r"[.,]\d*[1-9]", text) and not THOUSANDS_OR_DECIMAL.match(text) for text in distinct)
        gappy = sum(map(is_missing, cells.columns[at][:100])) > 20
        return _names_a_rate(name), not says(name, "cases"), len(distinct) == 1, fractional, gappy

    names = [cells.header[at] for at in sorted(columns, key=unlikeliness)]
    among = [Offer(f"Choose from {listed(names, 12)}, as with", "cases", names[:1])] if names else []
    line_list = Offer("If each row is one case, give", "cases", ["none"])
    return UnclearError(f"{cells.source}: {cause}.", *among, line_list)


def _names_a_rate(header: str) -> bool:
    return says(header, "rate") or bool(re.search(r"(?i)%|(per|pro|por|pour|/)[\W_]*(1[0,. ]{2,}|million)", header))


def read_counts(cells: Cells, column: int, spans: Spans, keys: Mapping[str, Any]) -> Floats:
    """The count of each row, or NaN. Rows with no span of days may hold anything."""
    cells.refuse_merged(column)
    written = cells.columns[column]
    separator = _thousands_separator(cells, column, keys["thousands"])
    plain = {text: _plain(text, separator) for text in set(written)}
    texts = written if all(text == plain[text] for text in plain) else [plain[text] for text in written]
    values, missing, faults = read_numbers(texts, _COUNT, "" if separator else cells.delimiter)
    faults |= dict.fromkeys(np.flatnonzero(abs(values) > _COUNT.most).tolist(), "is too large. Check it.")
    problems = Problems()
    for at in (at for at in faults if spans[at]):
        fault = f"{shown(written[at])} does not fit `thousands`." if texts[at] == _MISFIT else faults[at]
        problems.add_at(cells.place(at), f"{cells.header[column]}: {fault} Leave it empty if it is unknown.")
    problems.raise_any()
    if starred := {text for text in plain if _FOOTNOTE_MARK.search(text)}:
        rows = [at for at, text in enumerate(written) if text in starred]
        note(f"{cells.source}: the footnote mark of {shown(written[rows[0]])} was ignored: {_rows(cells, rows)}.")
    marks = {at: tidy(written[at]) for at in np.flatnonzero(missing).tolist() if spans[at]}
    return _with_blanks(cells, values, marks, keys["blanks"])


def _with_blanks(cells: Cells, values: Floats, marks: dict[int, str], blanks: str | None) -> Floats:
    """The counts with zeros where `blanks` asks for them. `marks` has what stands in place of each missing count."""
    blank = [at for at, mark in marks.items() if _BLANK.fullmatch(mark)]
    if blanks == "zero":
        values[blank] = 0
    # A file that never writes a zero may leave its zeros empty.
    doubtful = bool(blank) and not blanks and (any(marks[at] for at in blank) or not (values == 0).any())
    obvious = ("NA",) if doubtful else ("NA", "")
    if noted := [at for at, mark in marks.items() if mark not in obvious and np.isnan(values[at])]:
        kinds = listed(dict.fromkeys(shown(marks[at]) if marks[at] else "an empty cell" for at in noted))
        remedy = f" If a dash or an empty cell means no cases, give {setting('blanks', 'zero')}." if doubtful else ""
        note(f"{cells.source}: {kinds} in place of a count was taken as missing: {_rows(cells, noted)}.{remedy}")
    return values


def _rows(cells: Cells, positions: list[int]) -> str:
    return f"row {listed(np.unique(cells.rows[positions]))}"


def _plain(text: str, separator: str | None) -> str:
    """A cell without its footnote mark or separators, and empty if it is a mark for an unknown count."""
    text = _FOOTNOTE_MARK.sub("", text)
    if _UNKNOWN.fullmatch(tidy(text)):
        return ""
    if not separator or not re.search(r"\d", text):
        return text
    text, mark = tidy(text).replace("’", "'"), re.escape(separator)
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({mark}\d{{2,3}})*{mark}\d{{3}}((?!{mark})[.,]\d+)?", text):
        text = text.replace(separator, "")
    return _MISFIT if separator in text else text.replace(",", ".")


def _thousands_separator(cells: Cells, column: int, given: str | None) -> str | None:
    """The separator that is given, or that the file shows where a count such as 1,485 could be a decimal."""
    if given is not None:
        return SEPARATORS[given]
    texts = cells.columns[column]
    distinct = {text: tidy(_FOOTNOTE_MARK.sub("", text)) for text in dict.fromkeys(texts)}
    example = next((text for text in distinct if THOUSANDS_OR_DECIMAL.fullmatch(distinct[text])), None)
    if example is None:
        return None
    mark = distinct[example][-4]
    other = "," if mark == "." else "."
    decimals = decimal_marks(distinct.values())
    if mark in decimals:
        return None
    elsewhere = decimal_marks({tidy(text) for beside in cells.columns for text in beside[:200]})
    if decimals or elsewhere == {other} or any(text.count(mark) > 1 for text in distinct.values()):
        note(f"{cells.source}: the {shown(mark)} in {shown(example)} was taken to mark thousands, as other cells show.")
        return mark
    if mark == "." and cells.delimiter in ("", ",") and not _smoother_as_thousands(texts):
        if cells.delimiter:
            note(f"{cells.source}: {shown(example)} was taken for a decimal. If not, give {setting('thousands', '.')}.")
        return None
    raise UnclearError(
        f"{cells.place(texts.index(example))}: {shown(example)} could be thousands or a decimal.",
        Offer("If it is thousands, give", "thousands", [mark]),
        Offer("If it is a decimal, give", "thousands", [other]),
    )


def _smoother_as_thousands(texts: Sequence[str]) -> bool:
    """Whether the counts jump less from row to row if 1.485 is 1485."""
    values = read_numbers(texts, _COUNT, "").values
    scaled = np.where([bool(THOUSANDS_OR_DECIMAL.fullmatch(text.strip())) for text in texts], 1000 * values, values)
    as_decimals, as_thousands = (np.abs(np.diff(np.log(counts[counts > 0]))).sum() for counts in (values, scaled))
    return bool(as_thousands < as_decimals - 1)


def check_counts(cells: Cells, column: int, counts: Floats) -> None:
    """Refuse a column of shares, and point out one that seems to hold rates."""
    name, known = cells.header[column], counts[np.isfinite(counts)]
    if len(known) and 0 < known.max() < 1:
        raise InputError(
            f"{cells.source}: every value of {name} is below 1, so they are shares, not counts. Multiply each by the "
            "total that it is a share of, such as that period's visits, or name a column of counts as `cases`."
        )
    if _names_a_rate(name):
        note(f"{cells.source}: {name} seems to be a rate or a percentage, but was read as a number of people.")
