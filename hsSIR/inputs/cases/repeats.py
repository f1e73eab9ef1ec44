"""From rows that share a date to one count for it: cases, groups, reports that add up, or versions that replace."""

from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Flags, Floats
from hsSIR.errors import InputError, note
from hsSIR.inputs.cases.groups import MOST_CELLS, Groups, find_groups, without_totals
from hsSIR.inputs.cases.layouts import DatedRows
from hsSIR.inputs.cases.options import Reading, setting
from hsSIR.inputs.cases.questions import Offer, UnclearError
from hsSIR.inputs.cases.reports import Reports, days_in, holds_versions, in_turn, version_column
from hsSIR.inputs.located import listed


class Presence(NamedTuple):
    """The groups that were added up, and whether each has a row on each day of the tally."""

    labels: list[str]
    has_row: Flags


class Tally(NamedTuple):
    """The distinct days in order, each with the end of its span, its count and a row of the file."""

    days: Counts
    ends: Counts
    counts: Floats
    rows: Counts
    presence: Presence | None = None


def _numbered(*columns: Counts) -> Counts:
    """A number from 0 for each distinct combination."""
    codes = np.zeros_like(columns[0])
    for column in columns:
        codes = np.unique(codes * (np.ptp(column) + 1) + column, return_inverse=True)[1]
    return codes


def _any_shared(numbers: Counts) -> bool:
    """Whether two rows have the same one of the numbers that `_numbered` gave them."""
    return bool(numbers.max() + 1 < len(numbers))


def _summed(entries: DatedRows, counts: Floats) -> Tally:
    days, first, codes = np.unique(entries.days, return_index=True, return_inverse=True)
    return Tally(days, entries.ends[first], np.bincount(codes, counts).astype(float), entries.cells.rows[first])


def one_per_day(entries: DatedRows, reading: Reading) -> Tally:
    """One count for each date, from its cases, its groups or its newest version."""
    moments, repeats = _numbered(entries.days), reading.keys["repeats"]
    if not entries.column or not _any_shared(moments):
        if repeats == "last" and not entries.column:
            raise InputError(
                f"{entries.cells.source}: each row is one case, so none replaces another. Remove `repeats`."
            )
        return _summed(entries, entries.counts)
    column = version_column(entries)
    if repeats == "last":
        return _latest(entries, moments, column, reading)
    if column is not None:
        _refuse_versions(entries, moments, column, reading)
    kept, presence = _to_add(entries, moments, reading)
    return _summed(entries.only(kept), entries.counts[kept])._replace(presence=presence)


def _refuse_versions(entries: DatedRows, moments: Counts, column: int, reading: Reading) -> None:
    """Rows of one date that differ in another date are added up only when asked, and if they are no versions."""
    name, versions = entries.cells.header[column], days_in(entries, column, reading)[1]
    issues = _numbered(entries.days, versions)
    grouped = _any_shared(issues)
    replacing = holds_versions(entries, name, versions, _group_codes(find_groups(entries, issues), issues))
    if replacing and reading.keys["repeats"]:
        raise UnclearError(
            f"{entries.cells.source}: has a version of each count for each {name}, which must not be added up.",
            Offer("Give", "reported", [name]) if grouped else Offer("Give", "repeats", ["last"]),
        )
    if not grouped and not reading.keys["repeats"]:
        raise UnclearError(
            f"{_first_repeat(entries, moments)}, with another {name}.",
            Offer("If that is when it was reported, say so with", "reported", [name]),
            Offer("Otherwise give", "repeats", ["last" if replacing else "sum"]),
        )


def by_report(entries: DatedRows, reported: Counts, reading: Reading) -> tuple[Tally, Reports]:
    """One count for each date, and what each report added to it."""
    if not entries.column:
        return one_per_day(entries, reading), Reports(entries.days, reported, entries.counts, versions=False)
    moments, presence = _numbered(entries.days, reported), None
    if grouped := _any_shared(moments):
        if reading.keys["repeats"] == "last":
            raise _ask_about_repeats(entries, moments, reading, ["sum"])
        kept, presence = _to_add(entries, moments, reading)
        entries, reported = entries.only(kept), reported[kept]
        moments = _numbered(entries.days, reported)
    groups = _group_codes(find_groups(entries, moments), moments)
    if _read_as_versions(entries, reported, groups, grouped, reading):
        tally, reports = _from_versions(entries, reported, groups)
        return tally._replace(presence=presence), reports
    added = np.nan_to_num(entries.counts)
    tally = _summed(entries, added)
    tally.counts[~np.isin(tally.days, entries.days[np.isfinite(entries.counts)])] = np.nan
    return tally, Reports(entries.days, reported, added, versions=False)


def _read_as_versions(entries: DatedRows, reported: Counts, groups: Counts, grouped: bool, reading: Reading) -> bool:
    """Whether a date's reports replace each other. `repeats` decides, unless it was needed to add up groups."""
    name, repeats, source = reading.keys["reported"], reading.keys["repeats"], entries.cells.source
    seeming = holds_versions(entries, name, reported, groups)
    versions = repeats == "last" if repeats and not grouped else seeming
    if versions is None:
        raise UnclearError(
            f"{source}: the rows of one date could add to each other, or each be a newer version of its count.",
            Offer(
                "Keep one group with `where`, and say which with" if grouped else "Say which with",
                "repeats",
                ["sum", "last"],
            ),
        )
    if seeming not in (versions, None):
        kind = "versions that replace each other" if seeming else "reports that add up"
        note(f"{source}: the rows of one date look like {kind}, but were read as `repeats` says. Check that.")
    elif not repeats or grouped:
        done = "is a newer version of its date's count" if versions else "adds to its date's count"
        other = "" if grouped else f" If not, give {setting('repeats', 'sum' if versions else 'last')}."
        note(f"{source}: each {name} {done}.{other}")
    return versions


def _from_versions(entries: DatedRows, reported: Counts, groups: Counts) -> tuple[Tally, Reports]:
    """Each date's newest count, and what each version added to the one before it."""
    added = np.nan_to_num(entries.counts)
    order, follows = in_turn(entries, reported, groups)
    added[order[1:][follows]] = np.diff(entries.counts[order])[follows]
    tally = _summed(entries, added)
    # A blank in a version is no count of 0, so its date has no sum until a later version fills it.
    whole_from = _filled_on(entries, reported, groups)
    tally.counts[np.isin(tally.days, entries.days[np.isinf(whole_from)])] = np.nan
    given = np.isfinite(entries.counts) & np.isfinite(whole_from)
    return tally, Reports(entries.days[given], np.maximum(reported, whole_from)[given].astype(int), added[given], True)


def _filled_on(entries: DatedRows, reported: Counts, groups: Counts) -> Floats:
    """For each row, the version by which every group that was ever blank on its date had a count, or infinity."""
    blank = np.isnan(entries.counts)
    if not blank.any():
        return reported.astype(float)
    dates, cells = _numbered(entries.days), _numbered(entries.days, groups)
    first_count, filled = np.full(cells.max() + 1, np.inf), np.full(dates.max() + 1, float(reported.min()))
    np.minimum.at(first_count, cells[~blank], reported[~blank])
    np.maximum.at(filled, dates[blank], first_count[cells[blank]])
    return filled[dates]


def without_vanished_totals(entries: DatedRows, reported: Counts | None) -> DatedRows:
    """The rows with a running total of 0 made missing where its group has had cases, as it was a blank."""
    moments = _numbered(entries.days) if reported is None else _numbered(entries.days, reported)
    groups = _group_codes(find_groups(entries, moments), moments)
    begun, positive = np.full(groups.max() + 1, entries.days.max()), entries.counts > 0
    np.minimum.at(begun, groups[positive], entries.days[positive])
    vanished = (entries.counts == 0) & (entries.days > begun[groups])
    return entries._replace(counts=np.where(vanished, np.nan, entries.counts))


def _group_codes(columns: list[Groups], moments: Counts) -> Counts:
    """A number for each row's group, by the fewest columns that tell all rows of a moment apart."""
    codes = np.zeros_like(moments)
    for groups in columns:
        if _any_shared(_numbered(moments, codes)):
            codes = _numbered(codes, groups.codes)
    return codes


def _to_add(entries: DatedRows, moments: Counts, reading: Reading) -> tuple[Counts, Presence | None]:
    """The positions of the rows to add up, and the groups among them."""
    if reading.keys["repeats"] != "sum":
        raise _ask_about_repeats(entries, moments, reading, ["sum"] if reading.keys["reported"] else ["sum", "last"])
    kept = without_totals(entries, moments, reading)
    cells = entries.cells
    if groups := find_groups(entries, moments):
        column, labels, codes = groups[0]
        added = listed(labels[at] or '""' for at in np.unique(codes[kept]))
        note(f"{cells.source}: added up the rows of each date over {cells.header[column]}: {added}.")
    if len(lacking := kept[np.isnan(entries.counts[kept])]):
        effect = "makes its whole date missing"
        if reading.keys["reported"]:
            effect = "adds nothing to reports, and in versions leaves its date missing unless another has that count"
        note(f"{cells.source}: a missing count {effect}: row {listed(dict.fromkeys(cells.rows[lacking]))}.")
    return kept, _presence(entries, kept, groups, _group_codes(groups, moments)) if groups else None


def _presence(entries: DatedRows, kept: Counts, columns: list[Groups], codes: Counts) -> Presence | None:
    _, first, groups = np.unique(codes[kept], return_index=True, return_inverse=True)
    days = _numbered(entries.days[kept])
    if len(first) * (days.max() + 1) > MOST_CELLS:
        return None
    has_row = np.zeros((len(first), days.max() + 1), dtype=bool)
    has_row[groups, days] = True
    _, labels, labelled = columns[0]
    return Presence([labels[labelled[at]] or '""' for at in kept[first]], has_row)


def _latest(entries: DatedRows, moments: Counts, column: int | None, reading: Reading) -> Tally:
    """Each date's newest row, by the `column` of versions or else by the file's order."""
    cells = entries.cells
    versions = np.zeros_like(moments) if column is None else days_in(entries, column, reading)[1]
    order = np.lexsort((versions, moments))
    kept = np.sort(order[np.append(np.diff(moments[order]) > 0, True)])
    which = "its last row" if column is None else f"its row with the latest {cells.header[column]}"
    groups = find_groups(entries, _numbered(moments, versions))
    despite = f", though they differ in {cells.header[groups[0].column]}" if groups else ""
    note(f"{cells.source}: each date kept {which}, and {len(moments) - len(kept):,} others were left out{despite}.")
    entries = entries.only(kept)
    return _summed(entries, entries.counts)


def _first_repeat(entries: DatedRows, moments: Counts) -> str:
    first, second = np.flatnonzero(moments == np.argmax(np.bincount(moments) > 1))[:2]
    day = entries.calendar.name(entries.days[first])
    return f"{entries.cells.place(second)}: {day} is also in row {entries.cells.rows[first]}"


def _ask_about_repeats(entries: DatedRows, moments: Counts, reading: Reading, choices: list[str]) -> InputError:
    if groups := find_groups(entries, moments):
        column, labels, _ = groups[0]
        name = entries.cells.header[column]
        where = {other: values for other, values in reading.where.items() if entries.cells.require(other) != column}
        one = [where | {name: labels[:1]}]
        if where == reading.where:
            offers = Offer("Choose one with", "where", one), Offer("Or add them up with", "repeats", ["sum"])
        else:  # whoever listed several under `where` wants them all
            offers = Offer("Add them up with", "repeats", ["sum"]), Offer("Or choose one with", "where", one)
        return UnclearError(
            f"{_first_repeat(entries, moments)}, as the table has several of {name}: "
            f"{listed(label or repr('') for label in labels)}. To forecast each, name that column with `by`.",
            *offers,
        )
    return UnclearError(
        f"{_first_repeat(entries, moments)}.",
        Offer("Say whether to add them or keep the last, with", "repeats", choices),
    )
