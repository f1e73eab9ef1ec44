"""Figures of the tables that the library's functions return. Each kind is told by its columns."""

import pyarrow as pa

from hsSIR.config.sweeps.figures import CHANNELS, FigureSpec, admits, require_columns
from hsSIR.errors import InputError
from hsSIR.inputs.keys import suggest
from hsSIR.model.parameters import parameter_columns
from hsSIR.plots.courses import courses_figure
from hsSIR.plots.data import Row
from hsSIR.plots.figures.overview import MAIN, draw_columns
from hsSIR.plots.immunity import immunity_figures
from hsSIR.plots.sensitivity import sensitivity_figures
from hsSIR.plots.style import Figure, house_style
from hsSIR.results.varying import varying
from hsSIR.theory.immunity import THRESHOLDS

_OUTCOMES = (
    MAIN,
    ("final_size", "peak_size", "peak_time"),
    ("extinction_two_type",),
    ("final_fraction", "peak_fraction"),
    ("mean", "dispersion", "share_causing_80"),
)
"""What the overview shows of a summary, and of the tables of dynamics, extinction, homogeneous and offspring."""
_INSTEAD = {
    "secondary_cases": "Use plot_offspring.",
    "visit_share": "Give `hotspots` a figure file.",
    "outbreak": "Use output summary or curves.",
    "infector": "Use output summary or curves.",
}
"""By a column of each table that has no figure here."""
_LACKING = dict.fromkeys(("model", "outbreaks", "baseline", "control"))
"""What the figures of a sweep expect in a row, and these tables may not have."""


def draw_table(table: pa.Table, spec: FigureSpec) -> tuple[str, list[Figure]]:
    """The figure's name and its pages. In the `spec`, `y` may be any column of numbers."""
    present = set(table.column_names)
    remedy = next((remedy for column, remedy in _INSTEAD.items() if column in present), None)
    if remedy or not table.num_rows or not present >= {"r0", "population", "infectious_days", "initial_infected"}:
        remedy = remedy or "Give it whole, as `simulate`, `dynamics` or the like returned it, or give a folder."
        raise InputError(f"plot: has no figure for this table. {remedy}")
    require_columns(spec, present)
    for channel in CHANNELS:
        if channel in spec and spec[channel] not in present:
            raise InputError(f"{channel}: this table has no column {spec[channel]}. Choose one that it has.")
    described = table.select([name for name in ("model", *parameter_columns(table.column_names)) if name in present])
    if "only" in spec:
        table = table.filter(pa.array([admits(spec, row) for row in described.to_pylist()]))
        if not table.num_rows:
            raise InputError("only: no row has those values. Choose others.")
    if "time" in present or "first_order" in present:
        if chosen := [key for key in ("y", *CHANNELS) if key in spec]:
            raise InputError(f"{chosen[0]}: this table's figure has a fixed layout. Remove it.")
        return ("curves", [courses_figure(table)]) if "time" in present else ("sensitivity", sensitivity_figures(table))
    rows = [_LACKING | row for row in table.to_pylist() if row.get("role", "scenario") == "scenario"]
    if present.issuperset(THRESHOLDS) and "y" not in spec:
        return "immunity", immunity_figures(rows, spec)
    return spec.get("y", "overview"), _overview(table, rows, spec)


def _overview(table: pa.Table, rows: list[Row], spec: FigureSpec) -> list[Figure]:
    numbers = [
        field.name for field in table.schema if pa.types.is_floating(field.type) or pa.types.is_integer(field.type)
    ]
    if "y" in spec and spec["y"] not in numbers:
        raise InputError(f"y: this table has no column of numbers named {spec['y']}. {suggest(spec['y'], numbers)}")
    wanted = (spec["y"],) if "y" in spec else next((names for names in _OUTCOMES if set(names) <= set(numbers)), None)
    if wanted is None or not rows or "samples" in numbers or "sample" in numbers:
        raise InputError("plot: has no figure for this table. Give the folder that it came from.")
    with house_style():
        return draw_columns(rows, spec, wanted, [*varying(rows), *(["case"] if "case" in rows[0] else [])])
