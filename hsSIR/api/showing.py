"""Printing a table as the command line does."""

from collections.abc import Callable, Sequence

import pyarrow as pa

from hsSIR.errors import InputError
from hsSIR.report import answers
from hsSIR.report.samples import show_across, show_indices
from hsSIR.report.tables import format_note
from hsSIR.sweeps.reading import chosen_columns

_SCENARIO = {"r0", "population", "infectious_days", "initial_infected"}
_KINDS: dict[tuple[str, ...], Callable[[pa.Table], str]] = {
    ("outbreaks", *answers.SUMMARY_COLUMNS): answers.simulation,
    ("extinction_two_type", "intervention_day", "growth_factor"): answers.extinction,
    ("final_fraction",): answers.homogeneous,
    ("inferred_r0", "final_size"): answers.dynamics,
    ("case",): answers.offspring,
    ("threshold_infection", "r_star"): answers.immunity,
    ("visit_share", "closed"): answers.hotspots,
}
"""How to print each kind of table, by the columns that mark that kind."""
_COMPARED = ["abm", "difference", "ode", "branching"]


def show(table: pa.Table, columns: str | Sequence[str] | None = None) -> None:
    """Print a table's main results as the command line does, with a note on how to read them.

    `table` is what `simulate`, `summary`, `dynamics`, `extinction`, `sensitivity` or the like returned. `columns`
    chooses other results. Of a long table it prints 40 rows, evenly spread.
    """
    if not isinstance(table, pa.Table):
        raise InputError(
            f"show: takes a pyarrow.Table, as `simulate` returns, not a {type(table).__name__}. Use print."
        )
    present = set(table.column_names)
    wanted = [columns] if isinstance(columns, str) else list(columns or ())
    names = chosen_columns(wanted, table.column_names) if wanted else []
    if not table.num_rows:
        print("No rows.")
    elif present >= {*_SCENARIO, "samples", "final_size_overall_samples"}:
        show_across(table, names)
    elif present >= {*_SCENARIO, "first_order", "noise_share"} and not names:
        show_indices(table.to_pylist())
    elif table.num_rows > answers.MOST_ROWS:
        print(_text(answers.spread(table), names))
        print(format_note(f"These are {answers.MOST_ROWS} of {table.num_rows:,} rows, evenly spread."))
    else:
        print(_text(table, names))


def _text(table: pa.Table, names: Sequence[str]) -> str:
    present = set(table.column_names)
    if not present >= _SCENARIO:  # a fit's table, or some columns picked from another
        return answers.table_text(table, names or table.column_names)
    if names:
        return answers.summary(table, names)
    simulated = present >= {"model", "outbreaks", *answers.SUMMARY_COLUMNS}
    if simulated and table["model"].unique().to_pylist() == _COMPARED:
        return answers.comparison(table)
    text = next((text for marks, text in _KINDS.items() if present.issuperset(marks)), answers.table_text)
    return text(table)
