"""Named columns of numbers from a data file. Every row and numeric column is used, refused or named as unused."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Flags, Floats
from hsSIR.errors import InputError, note
from hsSIR.files import to_path
from hsSIR.inputs.cells import Cells, read_cells
from hsSIR.inputs.columns import is_numeric, read_numbers, unsuitable
from hsSIR.inputs.keys import normal_name, suggest
from hsSIR.inputs.located import Problems, listed
from hsSIR.model.fields import Field

SUM_WORDS = (
    "(grand |sub-?)?totals?|totale[sn]?|totaal|totalt|totaux|sum|summe|somme|suma|soma|summa|(ins)?gesamt|zusammen|"
    "overall|all|alle|alla|tous|toutes|tod[oa]s|tutt[ei]|ensemble|i alt|yhteensä|razem|ogółem|celkem|összesen|toplam|"
    "всего|итого|合計|合计|总计|総数|총계|합계"
)
_SUM = re.compile(rf"(?i)\b({SUM_WORDS})\b")
_MEAN = re.compile(r"(?i)\W*(mean|average|avg|mittelwert|moyenne)\W*")
_MOST_SCANNED = 200_000


@dataclass(frozen=True)
class Request:
    """A file or a data frame, and how to read it. `columns` gives the file's own name for some of ours."""

    source: Path | Any
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    skip_missing: bool = False


class Sheet(NamedTuple):
    """The columns that were found, at the `positions` of the rows of `cells` that were used."""

    columns: dict[str, Floats]
    cells: Cells
    positions: Sequence[int]


def read_request(name: str | PathLike[str] | Any, folder: Path = Path()) -> Request:
    """A frame, or a file and the options after its name, as in `bars.xlsx#sheet=2024,size=Capacity,missing=skip`."""
    if not isinstance(name, str | PathLike):
        return Request(name)
    text, options = fspath(name), {}
    if "=" in text.rpartition("#")[2] and "#" in text and not (folder / to_path(text)).exists():
        text, _, written = text.rpartition("#")
        options = {normal_name(key): value.strip() for key, _, value in (o.partition("=") for o in written.split(","))}
    path = folder / to_path(text)
    if not path.exists() and "\\" in text and (folder / text.replace("\\", "/")).exists():
        path = folder / text.replace("\\", "/")
    sheet, missing = options.pop("sheet", None), options.pop("missing", None)
    if missing not in (None, "skip"):
        raise InputError(f"{path}: missing={missing} is not an option. Write missing=skip, or leave it out.")
    return Request(path, sheet, options, missing == "skip")


def read_sheet(
    request: Request, fields: Mapping[str, Field], advice: Mapping[str, str] | None = None, texts: Collection[str] = ()
) -> Sheet:
    """The columns in `fields`, of which optional ones may be absent. The caller reads the `texts` itself.

    `advice` says how to do without a column, and under "missing" and "rename" how to ask for those options.
    """
    advice = {
        "missing": "add #missing=skip to the file's name",
        "rename": "add #{}=COLUMN to its name",
        **(advice or {}),
    }
    for name in request.columns.keys() - {*fields, *texts}:
        raise InputError(f"{name}: is not a column that can be chosen. {suggest(name, [*fields, *texts])}")
    cells = read_cells(request.source, [request.columns.get(name, name) for name in fields], request.sheet)
    found = _locate(cells, request.columns, fields, advice)
    for column in found.values():
        cells.refuse_merged(column)
    read = {name: read_numbers(cells.columns[at], fields[name], cells.delimiter) for name, at in found.items()}
    faults = {name: numbers.faults | unsuitable(numbers.values, fields[name]) for name, numbers in read.items()}
    missing = np.any([numbers.missing for numbers in read.values()], axis=0)
    odd = np.array(missing)
    odd[[at for by_row in faults.values() for at in by_row]] = True
    used = np.ones(len(odd), dtype=bool)
    used[_totals(cells, np.column_stack([numbers.values for numbers in read.values()]), odd)] = False

    problems = Problems()
    for name, numbers in read.items():
        if not request.skip_missing:
            for at in np.flatnonzero(numbers.missing & used)[:100].tolist():
                text = cells.columns[found[name]][at].strip()
                cause = f"is missing ({text})" if len(text) > 3 else "is missing"
                faults[name][at] = f"{cause}. Fill it in, or {advice['missing']} to skip such rows."
        for at, fault in faults[name].items():
            if used[at]:
                problems.add_at(cells.place(at), f"{name}: {fault}")
    problems.raise_any()
    if (skipped := cells.rows[missing & used]).size:
        if len(skipped) == used.sum():
            raise InputError(f"{cells.source}: every row has a missing value. Check the columns.")
        note(f"{cells.source}: skipped {len(skipped):,} of {used.sum():,} rows for a missing value: {listed(skipped)}.")
    taken = [*found.values(), *(cells.find(request.columns.get(name, name)) for name in texts)]
    note_unused(cells, taken)
    used &= ~missing
    return Sheet({name: numbers.values[used] for name, numbers in read.items()}, cells, np.flatnonzero(used).tolist())


def note_unused(cells: Cells, taken: Collection[int | None]) -> None:
    """Name the numeric columns that play no part, as one of them may have been meant to."""
    names = [
        name or f"column {at + 1}"
        for at, name in enumerate(cells.header)
        if at not in taken and is_numeric(cells.columns[at])
    ]
    if names:
        note(f"{cells.source}: numeric columns not used: {listed(names, 12)}.")


def _locate(
    cells: Cells, chosen: Mapping[str, str], fields: Mapping[str, Field], advice: Mapping[str, str]
) -> dict[str, int]:
    """The position of each column that is there. A column chosen as `none` is left unused."""
    found = {
        name: cells.require(header) for name, header in chosen.items() if name in fields and header.lower() != "none"
    }
    if len(set(found.values())) < len(found):
        raise InputError(f"{cells.source}: one column is chosen for two purposes. Choose one for each.")
    for name in fields:
        if name not in chosen and (at := cells.find(name)) is not None and at not in found.values():
            found[name] = at
    if absent := [name for name, wanted in fields.items() if name not in found and not wanted.optional]:
        remedies = [advice["rename"].format(absent[0]), *(advice[name] for name in absent if name in advice)]
        raise InputError(
            f"{cells.source}: has no header that names {' and '.join(absent)}, among {listed(cells.header, 12)}. "
            f"Name the column so, or {', or '.join(remedies)}."
        )
    return {name: found[name] for name in fields if name in found}


def _totals(cells: Cells, values: Floats, odd: Flags) -> list[int]:
    """The rows to leave out as totals: they add up, and a label, a gap or an impossible value sets them apart.

    `values` has a column for each that is used, with NaN for no number. An `odd` row could not be an answer.
    """
    apart, averaged, identified = _signs(cells) if len(values) <= _MOST_SCANNED else (odd, np.zeros_like(odd), False)
    apart = apart | odd
    summaries = _summary_rows(values, apart, averaged)
    sure = [at for at in summaries if apart[at] or averaged[at]]
    doubtful = [at for at in summaries if at not in sure]
    beyond_chance = values.shape[1] > 1 and len(values) >= 4 and not identified
    if doubtful and beyond_chance:
        raise InputError(
            f"{cells.place(doubtful[0])}: is the sum of other rows, so seems to be a total. Delete it or, if it "
            "is an answer, add a column that names each row."
        )
    if sure:
        note(f"{cells.source}: left out as totals of other rows: row {listed(cells.rows[sure])}.")
    for at in doubtful:
        note(f"{cells.place(at)}: equals the sum of other rows, and was used. Delete it if it is a total.")
    return sure


def _summary_rows(values: Floats, apart: Flags, averaged: Flags) -> list[int]:
    """The rows that are sums or means of others. A label alone proves nothing: "average" may be an answer."""
    found = _subtotals(values, apart) if len(values) <= _MOST_SCANNED else []
    rest = np.setdiff1d(np.flatnonzero(~averaged), found)
    if len(rest) > 2:
        sums = np.nansum(values[rest], axis=0) - np.nan_to_num(values[rest])
        found += rest[_adds_up(values[rest], sums, len(rest) - 1, apart[rest])].tolist()
    answers = np.setdiff1d(rest, found)
    if len(answers) > 1:
        means = np.nansum(values[answers], axis=0) / len(answers)
        for at in np.flatnonzero(averaged).tolist():
            if np.all(np.isnan(values[at]) | np.isclose(values[at], means, rtol=0.02)):
                found.append(at)
    return sorted(found)


def _signs(cells: Cells) -> tuple[Flags, Flags, bool]:
    """The rows that stand apart, those that are alone in being called a mean, and whether rows have ids."""
    apart, averaged = np.zeros((2, len(cells.rows)), dtype=bool)
    gaps = np.flatnonzero(np.diff(cells.rows) > 1)
    apart[gaps + 1] = len(gaps) == 1
    identified = False
    for column in cells.columns:
        texts = [cell.strip() for cell in column]
        apart |= [bool(_SUM.search(text)) for text in texts]
        called_mean = np.array([bool(_MEAN.fullmatch(text)) for text in texts])
        if _is_label(texts):
            averaged |= called_mean & (called_mean.sum() == 1)
            apart |= _unlike_the_rest(texts)
            identified |= _is_id(texts)
    return apart, averaged, identified


def _is_label(texts: Sequence[str]) -> bool:
    filled = [text for text in texts if text]
    return len(set(filled)) == len(filled) > len(texts) / 2


def _is_id(texts: Sequence[str]) -> bool:
    named = all(text and not text[0].isdigit() for text in texts)
    return named or all(text.lstrip("0") == str(number) for number, text in enumerate(texts, 1))


def _unlike_the_rest(texts: Sequence[str]) -> Flags:
    """Which cells are blank among names, or no number among numbers."""
    numbered = np.array([text[:1].isdigit() for text in texts])
    return ~numbered if numbered.mean() > 0.5 else np.array([not text for text in texts])


def _adds_up(rows: Floats, sums: Floats, count: int, apart: Flags) -> Flags:
    """Whether each row has the sums. One that stands apart may be rounded, or have blanks and means among them."""
    tolerance = np.where(apart, 2e-3, 1e-9)[:, None]
    summed = np.abs(rows - sums) <= tolerance * np.abs(sums)
    excused = apart[:, None] & (np.isnan(rows) | (np.abs(rows - sums / count) <= 0.02 * np.abs(sums) / count))
    return (summed | excused).all(axis=1) & (summed & (sums != 0)).any(axis=1)


def _subtotals(values: Floats, apart: Flags) -> list[int]:
    """Rows that sum those since the last such row. Unless they stand apart, a chain of them must span the table."""
    running = np.vstack([np.zeros(values.shape[1]), np.nancumsum(values, axis=0)])
    last = values[:, -1].tolist()
    links, first = [], 0
    for at in range(2, len(values)):
        promising = at - first > 1 and (apart[at] or abs(last[at] - (running[at, -1] - running[first, -1])) < 1e-6)
        if promising and _adds_up(values[at : at + 1], running[at] - running[first], at - first, apart[at : at + 1])[0]:
            links.append(at)
            first = at + 1
    spanning = len(links) > 1 and first >= len(values) - 1
    return [at for at in links if spanning or apart[at]]
