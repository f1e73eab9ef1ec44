"""Rows that sum up others, found by their arithmetic. A label alone proves nothing: "average" may be an answer."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Flags, Floats
from hsSIR.inputs.cells import Cells

SUM_WORDS = (
    "(grand |sub-?)?totals?|totale[sn]?|totaal|totalt|totaux|sum|summe|somme|suma|soma|summa|(ins)?gesamt|zusammen|"
    "overall|all|alle|alla|tous|toutes|tod[oa]s|tutt[ei]|ensemble|i alt|yhteensä|razem|ogółem|celkem|összesen|toplam|"
    "всего|итого|合計|合计|总计|総数|총계|합계"
)
_SUM = re.compile(rf"(?i)\b({SUM_WORDS})\b")
_MEAN = re.compile(r"(?i)\W*(mean|average|avg|mittelwert|moyenne)\W*")
_MOST_SCANNED = 200_000


class TotalRows(NamedTuple):
    """The positions of the rows that sum up others, by how sure that is."""

    sure: list[int]
    """They add up, and a label, a gap or an impossible value sets them apart."""
    likely: list[int]
    """They add up too well for chance, but look like any other row."""
    possible: list[int]
    """They add up, as a row of a small honest file may."""


def find_totals(cells: Cells, values: Floats, odd: Flags) -> TotalRows:
    """`values` has a column for each that is used, with NaN for no number. An `odd` row could not be an answer."""
    apart, averaged, identified = _signs(cells) if len(values) <= _MOST_SCANNED else (odd, np.zeros_like(odd), False)
    apart = apart | odd
    links = _subtotals(values, apart) if len(values) <= _MOST_SCANNED else []
    rest = np.setdiff1d(np.flatnonzero(~averaged), links)
    if len(rest) > 2:
        sums = np.nansum(values[rest], axis=0) - np.nan_to_num(values[rest])
        links += rest[_adds_up(values[rest], sums, len(rest) - 1, apart[rest])].tolist()
    answers = np.setdiff1d(rest, links)
    if len(answers) > 1:
        for at in np.flatnonzero(averaged).tolist():
            means = np.nansum(values[answers], axis=0) / len(answers)
            if np.all(np.isnan(values[at]) | np.isclose(values[at], means, rtol=0.02)):
                links.append(at)
    sure = [at for at in sorted(links) if apart[at] or averaged[at]]
    others = [at for at in sorted(links) if at not in sure]
    telling = values.shape[1] > 1 and len(values) >= 4 and not identified
    return TotalRows(sure, others, []) if telling else TotalRows(sure, [], others)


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
    return all(text and not text[0].isdigit() for text in texts) or [text.lstrip("0") for text in texts] == [
        str(number) for number in range(1, len(texts) + 1)
    ]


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
