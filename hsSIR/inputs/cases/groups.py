"""The regions or ages that share a table, and the totals among them, which must not be added to their parts."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Flags, Floats
from hsSIR.errors import note
from hsSIR.inputs.cases import dates
from hsSIR.inputs.cases.layouts import DatedRows
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.cases.questions import Offer, UnclearError
from hsSIR.inputs.columns import is_numeric
from hsSIR.inputs.located import listed, shown
from hsSIR.inputs.numbers import tidy
from hsSIR.inputs.sheets import SUM_WORDS

_WHOLE = re.compile(
    rf"(?i)(?!.*\b(others?|saints)\b)(({SUM_WORDS})\b.*|.*\b(total|gesamt)\W*)|"
    r"0+\+|world(wide)?|global|welt|monde|mundo|national|(nation|state|city)wide|bundes(weit|gebiet)|both( sexes)?"
)
_CONTINENT = re.compile(r"(?i)africa|asia|europe|oceania|(north |south |the )?americas?")
_INCOME_GROUP = re.compile(r"(?i).*\bincome\b.*")
_OF_COUNTRIES = re.compile(r"(?i)european union.*|.* excl\. .*")
_ROUNDING = 0.002
_NEARLY = 0.03
_MOST_TRIED = 40
_MOST_PARTS = 400
MOST_CELLS = 20_000_000


class Groups(NamedTuple):
    """A column's distinct labels, and the position of each row's among them."""

    column: int
    labels: list[str]
    codes: Counts


def coded(texts: Sequence[str]) -> tuple[list[str], Counts]:
    """The distinct labels, and each text's position among them. Labels that `where` takes for the same are one."""
    folded = {text: tidy(text).casefold() for text in dict.fromkeys(texts)}
    labels = {key: text for text, key in reversed(folded.items())}
    positions = {key: at for at, key in enumerate(dict.fromkeys(folded.values()))}
    return [labels[key] for key in positions], np.array([positions[folded[text]] for text in texts])


def find_groups(entries: DatedRows, moments: Counts) -> list[Groups]:
    """The columns that tell the rows of one moment apart, the best first. A rate differs too, but ever anew."""
    most = np.bincount(moments).max()
    ranked = {}
    for at in entries.others:
        texts = entries.cells.columns[at]
        labels, codes = coded(texts)
        apart = len(np.unique(moments * len(labels) + codes))
        numeric = is_numeric(labels)
        if apart > moments.max() + 1 and not (numeric and len(labels) > most) and not dates.has_dates(texts):
            rank = numeric, -apart, len(labels), "name" not in entries.cells.names[at], at
            ranked[rank] = Groups(at, labels, codes)
    return [ranked[rank] for rank in sorted(ranked)]


def without_totals(entries: DatedRows, moments: Counts, reading: Reading) -> Counts:
    """The positions of the rows to add up. `moments` numbers the rows' times from 0."""
    kept = np.ones(len(moments), dtype=bool)
    cells = entries.cells
    # A column of names says more than one of codes for the same places.
    columns = sorted(find_groups(entries, moments), key=lambda by: not _named(by.labels, _WHOLE, _CONTINENT).any())
    for column, labels, codes in columns:
        if len(np.unique(codes[kept])) < 2 or len(labels) * (moments.max() + 1) > MOST_CELLS:
            continue
        table = np.zeros((len(labels), moments.max() + 1))
        np.add.at(table, (codes[kept], moments[kept]), np.nan_to_num(entries.counts[kept]))
        name = cells.header[column]
        totals, doubtful = _judge(table, labels)
        found = listed(shown(labels[at]) for at in np.flatnonzero(totals))
        if any(cells.require(chosen) == column for chosen in reading.where):
            if found:
                note(f"{cells.source}: {name} {found} seems to be a total of others, but was added as `where` asks.")
        elif doubtful is not None:
            rest = table[~totals & (np.arange(len(labels)) != doubtful)].sum()
            raise UnclearError(
                f"{cells.source}: {name} {shown(labels[doubtful])} seems to be a total, with "
                f"{table[doubtful].sum():,.0f} cases to the {rest:,.0f} of the others.",
                Offer(
                    "List those to add under `where`, or read it alone with",
                    "where",
                    [reading.where | {name: [labels[doubtful]]}],
                ),
            )
        elif found:
            note(f"{cells.source}: left out {name} {found}, as a total of other rows.")
            kept &= ~totals[codes]
    lists_several = any(len(values) > 1 for values in reading.where.values())
    if not lists_several and len(unlabelled := _unlabelled_totals(entries.counts, moments, kept)):
        note(f"{cells.source}: left out as the total of its date's other rows: row {listed(cells.rows[unlabelled])}.")
        kept[unlabelled] = False
    return np.flatnonzero(kept)


def _unlabelled_totals(counts: Floats, moments: Counts, kept: Flags) -> Counts:
    """Rows that are the sum of the others of their time, where nearly every time has a total, but by no one label."""
    counts = np.where(kept, np.nan_to_num(counts), 0)
    sums, has_total = np.bincount(moments, counts), np.bincount(moments, ~kept) > 0
    halves = np.flatnonzero((2 * counts == sums[moments]) & (counts > 0) & ~has_total[moments])
    times, first = np.unique(moments[halves], return_index=True)
    telling = np.bincount(moments, counts > 0)[times] >= 3
    usual = has_total.sum() + len(times) >= 0.9 * np.count_nonzero(sums)
    varied = has_total.sum() + len(np.unique(sums[times[telling]])) >= 4
    return halves[first] if usual and varied and telling.any() else halves[:0]


def _named(labels: list[str], *patterns: re.Pattern[str]) -> Flags:
    return np.array([any(pattern.fullmatch(tidy(label)) for pattern in patterns) for label in labels])


def _judge(table: Floats, labels: list[str]) -> tuple[Flags, int | None]:
    """The groups that are totals, and one that seems to be although the others do not quite add up to it."""
    sizes, positions = table.sum(axis=1), np.arange(len(labels))
    named = _named(labels, _WHOLE) & (sizes > 0)
    largest = int(np.argmax(sizes + 0.5 * named))  # a tie goes to one that is named as a total
    regional = _named(labels, _CONTINENT, _INCOME_GROUP, _OF_COUNTRIES)
    if named[largest]:
        for left_out in (positions == largest, named, named | regional):
            if _nearly_sum_to(table[largest], table[~left_out]):
                return left_out, None
    else:
        for family in (_named(labels, _CONTINENT), _named(labels, _INCOME_GROUP)):
            if family.sum() > 1 and _nearly_sum_to(table[family].sum(axis=0), table[~regional]):
                return regional, None
    totals = named & named[largest]
    for at in np.argsort(-sizes, kind="stable")[:_MOST_TRIED]:
        smaller = ~totals & (positions != at) & (table <= table[at] * (1 + _ROUNDING)).all(axis=1)
        totals[at] |= _is_a_sum(table[at], table[smaller])
    parts = table[~totals & (positions != largest)]
    if named[largest]:
        doubtful = not _nearly_sum_to(table[largest], parts)
    else:  # if it is left out already, and the rest hold it once, nothing is counted twice
        doubtful = _times_held(table[largest], parts) > int(totals[largest])
    return totals, largest if doubtful else None


def _nearly_sum_to(total: Floats, parts: Floats) -> bool:
    """Whether the parts come close to the total, over all the times that have one."""
    return bool(abs((total - parts.sum(axis=0))[total != 0].sum()) <= _NEARLY * np.abs(total).sum())


def _times_held(total: Floats, parts: Floats) -> int:
    """How many times over the parts add up to the total, or 0 if they do not, or could by chance.

    A total may lack a few cases of unknown place, or stand above several levels that each add up to it.
    """
    levels = round(parts.sum() / max(total.sum(), 1))
    close = levels > 0 and _misfit(levels * total, parts.sum(axis=0)) <= (_NEARLY if levels == 1 else _ROUNDING)
    return levels if close and np.count_nonzero(total) >= 3 and _vary_apart(parts) else 0


def _misfit(total: Floats, summed: Floats) -> float:
    """The errors of `summed` at each time that has a total, as a share of the total."""
    errors = (total - summed)[total != 0]
    return float(np.abs(errors).sum() / max(np.abs(total).sum(), 1e-9))


def _vary_apart(parts: Floats) -> bool:
    """Whether the parts' proportions change. If not, adding up at every time may be one chance and no more."""
    return len(parts) > 1 and np.linalg.matrix_rank(parts[:_MOST_PARTS, -_MOST_PARTS:]) > 1


def _is_a_sum(total: Floats, smaller: Floats) -> bool:
    """Whether `total` is the sum of all the smaller groups or, with enough times to rule out chance, of some."""
    smaller = smaller[smaller.any(axis=1)]
    if total.sum() < 10 or smaller.sum() < total.sum() * (1 - _ROUNDING) or not _vary_apart(smaller):
        return False
    if _misfit(total, smaller.sum(axis=0)) <= _ROUNDING and np.count_nonzero(total) >= 2:
        return True
    if len(smaller) > _MOST_PARTS:
        return False
    from scipy.optimize import nnls

    try:
        chosen = nnls(smaller.T, total)[0] > 0.5
    except RuntimeError:  # it did not converge
        return False
    enough = np.count_nonzero(total) >= max(3, min(len(smaller), 2 * chosen.sum()))
    return bool(enough and _vary_apart(smaller[chosen]) and _misfit(total, smaller[chosen].sum(axis=0)) <= _ROUNDING)
