"""Results across the samples of a sweep: what to expect, and which inputs decide it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from hsSIR.report.answers import spread
from hsSIR.report.tables import describe_constants, format_cell, format_note, format_table, format_texts
from hsSIR.report.words import counted, wrap
from hsSIR.results.varying import idle, what_differs, with_values

if TYPE_CHECKING:
    import pyarrow as pa

_MAIN = (
    "outbreak_probability",
    "final_size_overall",
    "peak_size_overall",
    "infections_averted",
    "share_averted",
    "averted_per_dose",
)
_MOST_BLOCKS, _MOST_CELLS = 4, 60


def show_across(table: "pa.Table", columns: Sequence[str] | None, hint: str = "") -> None:
    """Print the medians and ranges across samples of the outcomes in `columns`, or else of the main ones."""
    from hsSIR.sweeps.reading import chosen_columns

    if not (rows := table.to_pylist()):
        print("No rows.")
        return
    names = [name for name in _MAIN if any(row[f"{name}_samples"] for row in rows)]
    names = chosen_columns(columns, table.column_names) if columns else names
    count = max(row["samples"] for row in rows)
    notes = [f"Medians across {counted(count, 'sample')}, and in brackets the range that holds 95% of them."]
    if any(row["replicates"] for row in rows):
        notes.append("The ranges include chance variation in the simulation.")
    if any(name.endswith("_overall") for name in names):
        notes.append("An _overall outcome is a sample's mean over all its runs, outbreak or not.")
    for name in names:
        if defined := [row[f"{name}_samples"] for row in rows if 0 < row.get(f"{name}_samples", 0) < row["samples"]]:
            notes.append(f"{name} is over the samples in which it is defined, as few as {min(defined):,}.")
    notes += [hint] if hint else []
    if len(rows) > _MOST_CELLS:
        notes.append(f"These are {_MOST_CELLS} of {len(rows):,} rows, evenly spread. Choose rows with --only.")
        rows = spread(table, _MOST_CELLS).to_pylist()
    if len(rows) <= _MOST_BLOCKS:
        _show_cell_by_cell(rows, names)
    else:
        unsaid = dict.fromkeys(idle(rows))
        print(format_table([row | unsaid for row in rows], names, ["samples"]))
    print(format_note(" ".join(notes)))


def _show_cell_by_cell(rows: list[dict[str, Any]], names: Sequence[str]) -> None:
    print(describe_constants(rows, ["replicates"]))
    for row, differing in zip(rows, what_differs(rows), strict=True):
        known = [name for name in names if row[name] is not None] or list(names)
        columns = {"outcome": known, "median": [format_cell(row, name) for name in known]}
        print("", wrap(counted(row["samples"], "sample") + with_values(differing)), format_texts(columns), sep="\n")


def _index(row: dict[str, Any], name: str) -> str:
    return "{:z.2f} [{:z.2f}, {:z.2f}]".format(*(row[name + end] for end in ("", "_low", "_high")))


def _matters_most(title: str, rows: list[dict[str, Any]]) -> str:
    """A sentence on the input that matters most, from rows in falling order of their total index."""
    first, *others = rows
    if not first["total"] > 0:
        return f"For {title}, no input was seen to matter."
    rivals = ", ".join(row["parameter"] for row in others if row["total_high"] >= first["total_low"])
    doubt = f", but its interval overlaps with {rivals}: more samples may change the order" if rivals else ""
    return f"For {title}, {first['parameter']} matters most{doubt}."


def show_indices(rows: list[dict[str, Any]]) -> None:
    """A block for each model, cell and outcome, with the input that matters most first."""
    blocks: dict[str, list[dict[str, Any]]] = {}
    for row, differing in zip(rows, what_differs(rows), strict=True):
        blocks.setdefault(row["outcome"] + with_values(differing), []).append(row)
    print(describe_constants(rows, ["samples"]))
    for title, indices in blocks.items():
        indices.sort(key=lambda row: -row["total"])
        columns = {"parameter": [row["parameter"] for row in indices]}
        columns |= {name: [_index(row, name) for row in indices] for name in ("first_order", "total")}
        print("", wrap(title), format_texts(columns), sep="\n")
        if share := indices[0]["noise_share"]:
            print(f"Chance in the simulation caused {share:.1%} of the variance, and is left out.")
    print(
        format_note(
            "These are Sobol' indices. first_order is the share of the outcome's variance that would go if you knew "
            "that input exactly. total adds its interactions with other inputs: if total is near 0, the input hardly "
            "matters. Brackets are 95% intervals, which more samples narrow."
        )
    )
    print("", *(wrap(_matters_most(title, indices)) for title, indices in blocks.items()), sep="\n")
