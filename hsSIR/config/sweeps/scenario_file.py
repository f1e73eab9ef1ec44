"""A data file with a row per scenario, such as a spreadsheet of cases to compare or a fit's posterior."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hsSIR.config.sweeps.posterior_file import inherited_from_fit, stated_by_fit
from hsSIR.config.sweeps.scenario_columns import find_columns, parameter_of
from hsSIR.errors import InputError, note
from hsSIR.inputs.cells import Cells, read_cells
from hsSIR.inputs.columns import is_missing, read_numbers, unsuitable
from hsSIR.inputs.combinations import contradictions
from hsSIR.inputs.grid import MOST_SCENARIOS
from hsSIR.inputs.keys import Entries, Entry, normal_name, suggest
from hsSIR.inputs.located import Place, Problems, Text, listed
from hsSIR.inputs.sheets import Request, read_request
from hsSIR.inputs.values import read_value
from hsSIR.model.parameters import PARAMETERS, plain_name

_TOTAL = re.compile(r"((grand |sub.?)?totals?|sum):?", re.IGNORECASE)
_AVERAGE = re.compile(r"(mean|average|median|sd):?", re.IGNORECASE)
_MOST_FAULTS = 100


class ScenarioFile(NamedTuple):
    """`columns` have None where a row leaves a parameter out, and `rows` are the numbers that a spreadsheet shows."""

    name: str
    columns: dict[str, list[Any]]
    rows: list[int]
    inherited: Entries
    """The values that the fit assumed, if this is a posterior."""

    def kinds_of_row(self) -> Iterator[Entries]:
        """The first row of each kind that gives the same parameters and the same words."""
        seen = set()
        for number, values in zip(self.rows, zip(*self.columns.values(), strict=True), strict=True):
            if (kind := tuple(value if isinstance(value, str | None) else 0 for value in values)) not in seen:
                seen.add(kind)
                yield {
                    name: Entry(Text.at(Place(f"{self.name}, row {number}: {name}"), name), value)
                    for name, value in zip(self.columns, values, strict=True)
                    if value is not None
                }


def read_scenario_file(entry: Entry, folder: Path, given: Collection[str], problems: Problems) -> ScenarioFile | None:
    """The scenarios of a file. The parameters `given` in the config take the place of their columns."""
    with problems.about(*entry):
        if entry.value is None or isinstance(entry.value, list | tuple | bool | int | float):
            raise InputError("takes the name of one data file. For a list of scenarios in the config, use `grids`.")
        request = read_request(entry.value, folder)
        if unknown := [name for name in request.columns if not parameter_of(name)]:
            raise InputError(f"{unknown[0]} is not a parameter. {suggest(unknown[0], PARAMETERS)}")
        cells = _scenario_rows(read_cells(request.source, [*PARAMETERS, *request.columns.values()], request.sheet))
        is_posterior = {"role", "chain", "draw"} <= {*cells.names}
        stated = stated_by_fit(request, cells) if is_posterior else {}
        found = find_columns(cells, request, given, stated)
        inherited = inherited_from_fit(cells, stated, {*given, *found})
        columns, rows = _read_columns(cells, found, request, is_posterior, {*given, *inherited})
        name = request.source.name if isinstance(request.source, Path) else cells.source
        return ScenarioFile(name, columns, rows, inherited)
    return None


def _rows_named(cells: Cells, label: re.Pattern[str]) -> set[int]:
    return {at for column in cells.columns for at, cell in enumerate(column) if label.fullmatch(cell.strip())}


def _scenario_rows(cells: Cells) -> Cells:
    """The rows that are scenarios: not a total, nor a homogeneous model that was added for comparison."""
    if "role" in cells.names:
        roles = cells.columns[cells.names.index("role")]
        if "scenario" in roles and (others := sum(role != "scenario" for role in roles)):
            note(f"{cells.source}: left out {others:,} rows whose role is not `scenario`.")
            cells = cells.only([at for at, role in enumerate(roles) if role == "scenario"])
    if averages := _rows_named(cells, _AVERAGE):
        note(f"{cells.source}: row {listed(cells.rows[sorted(averages)])} is used. Delete it if it is a summary.")
    if totals := _rows_named(cells, _TOTAL):
        note(f"{cells.source}: left out as a total: row {listed(cells.rows[sorted(totals)])}.")
        cells = cells.only([at for at in range(len(cells.rows)) if at not in totals])
    if len(cells.rows) > MOST_SCENARIOS:
        raise InputError(
            f"{cells.source}: has {len(cells.rows):,} rows, past the limit of {MOST_SCENARIOS:,}. Use fewer."
        )
    return cells


def _read_columns(
    cells: Cells, found: dict[str, int], request: Request, is_posterior: bool, given: Collection[str]
) -> tuple[dict[str, list[Any]], list[int]]:
    problems = Problems()
    columns = {name: _read_column(cells, name, at, is_posterior, problems) for name, at in found.items()}
    problems.raise_any()
    lacking = {}
    for at, values in enumerate(zip(*columns.values(), strict=True)):
        if None in values and (names := _lacking(dict(zip(columns, values, strict=True)), given)):
            lacking[at] = names[0]
    if not request.skip_missing:
        for at, name in list(lacking.items())[:_MOST_FAULTS]:
            problems.add_at(
                cells.place(at), f"{name}: is missing. Fill it in, or add #missing=skip to the file's name."
            )
    problems.raise_any()
    kept = [at for at in range(len(cells.rows)) if at not in lacking]
    if not kept:
        raise InputError(f"{cells.source}: has no row with all its values. Check the columns.")
    if lacking:
        note(
            f"{cells.source}: skipped {len(lacking):,} of {len(cells.rows):,} rows for a missing value: "
            f"{listed(cells.rows[list(lacking)])}."
        )
    return {name: [values[at] for at in kept] for name, values in columns.items()}, cells.rows[kept].tolist()


def _lacking(row: dict[str, Any], given: Collection[str]) -> list[str]:
    """A cell may be empty where its parameter can be `none`, or would make no sense beside the rest of the row."""
    axes: dict[str, list[Any]] = {name: [] for name in given}
    axes |= {name: [value] for name, value in row.items() if value is not None}
    faults = {*contradictions(axes)}
    empty = [name for name, value in row.items() if value is None and not PARAMETERS[plain_name(name)].optional]
    return [name for name in empty if {*contradictions(axes | {name: []})} <= faults]


def _read_column(cells: Cells, name: str, at: int, is_posterior: bool, problems: Problems) -> list[Any]:
    field, texts = PARAMETERS[plain_name(name)], cells.columns[at]
    values: list[Any] = [None] * len(texts)
    faults = {}
    words = {text: field.kind == "word" or normal_name(text) in field.words for text in set(texts)}
    if field.kind != "word":
        numbers = read_numbers(["" if words[text] else text for text in texts], field, cells.delimiter)
        read = numbers.values
        if is_posterior and name == "initial_infected" and (read != read.round()).any():
            note(f"{cells.source}: initial_infected is rounded to whole people, at least 1, as a sweep needs.")
            read = read.round().clip(min=1)
        faults = numbers.faults | unsuitable(read, field)
        whole = field.kind == "integer" and not faults
        values = [
            None if empty else int(value) if whole else value
            for value, empty in zip(read.tolist(), numbers.missing, strict=True)
        ]
    for row, text in enumerate(texts):
        if words[text] and not is_missing(text):
            try:
                values[row] = read_value(field, text)
            except InputError as error:
                faults[row] = str(error)
    for row, fault in list(faults.items())[:_MOST_FAULTS]:
        problems.add_at(cells.place(row), f"{name}: {fault}")
    return values
