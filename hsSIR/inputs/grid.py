"""From the values of each parameter to the scenarios that they span."""

import itertools
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hsSIR.errors import InputError, note
from hsSIR.inputs.combinations import contradictions
from hsSIR.inputs.keys import Entries, Entry, read_keys
from hsSIR.inputs.located import Problems, place_of
from hsSIR.inputs.measures import read_measures, unsaid
from hsSIR.inputs.values import read_values
from hsSIR.model.build import build_scenario
from hsSIR.model.parameters import BETAS, FILE_PARAMETERS, PARAMETERS, plain_name
from hsSIR.model.scenario import Scenario

MOST_SCENARIOS = 100_000

Axes = dict[str, list[Any]]
"""The values of each parameter that was given. Files are there as their loaded contents."""


class Grid(NamedTuple):
    """Checked axes, and for each something that knows where it was written."""

    axes: Axes
    keys: Mapping[str, Any]

    @property
    def size(self) -> int:
        return math.prod(len(values) for values in self.axes.values())


def read_file(parameter: str, file: str, folder: Path) -> Any:
    from hsSIR.inputs.people_files import read_hotspot_file, read_risk_file

    return (read_risk_file if parameter == "risk_file" else read_hotspot_file)(file, folder)


def read_grid(entries: Entries, folder: Path, problems: Problems, owner: Any = "r0") -> Grid:
    """Check each parameter alone, then the combination of keys. Relative paths start at `folder`."""
    axes = {name: read_values(PARAMETERS[plain_name(name)], entry, problems) for name, entry in entries.items()}
    for name in axes.keys() & FILE_PARAMETERS:
        files, axes[name] = axes[name], []
        for file in files:
            with problems.about(*entries[name]):
                axes[name].append(read_file(name, file, folder))
    if "risk_file" in axes:
        axes.setdefault("risk_family", ["empirical"])
    axes = {name: values for name, values in axes.items() if values != [None]}
    keys = {name: entry.key if place_of(entry.key) else entry.value for name, entry in entries.items()}
    for name, message in contradictions(axes):
        problems.add(name, message, keys.get(name))
    for meaning in () if len(problems) else unsaid(axes):
        note(meaning)
    if not axes.keys() & {"r0", "r_star", *BETAS}:
        problems.add(owner, "no R0 is given. Give r0, r_star, or beta_community and beta_hotspot.")
    return Grid(axes, keys)


def expand(grids: Iterable[Grid], skip_infeasible: bool, problems: Problems) -> tuple[list[Scenario], int]:
    """The distinct scenarios, with the last parameter varying fastest, and the number that cannot exist."""
    grids = list(grids)
    total = sum(grid.size for grid in grids)
    if total > MOST_SCENARIOS:
        axes, keys = max(grids, key=lambda grid: grid.size)
        longest = max(axes, key=lambda name: len(axes[name]))
        message = f"the grid has {total:,} scenarios, past the limit of {MOST_SCENARIOS:,}. Use fewer values."
        problems.add(longest, message, keys.get(longest))
        return [], 0
    scenarios: dict[str, Scenario] = {}
    failures: dict[str, list[Any]] = {}
    for axes, keys in grids:
        for values in itertools.product(*axes.values()):
            try:
                scenario = build_scenario(dict(zip(axes, values, strict=True)))
                scenarios.setdefault(scenario.id, scenario)
            except InputError as error:
                name, message = str(error).split(": ", 1)
                failures.setdefault(name, [keys, message, 0])[2] += 1
    if not (skip_infeasible and scenarios):
        for name, (keys, message, count) in failures.items():
            if scenarios or count > 1:
                message += f" This affects {count:,} of {total:,} scenarios"
                message += "; skip_infeasible leaves them out." if scenarios else "."
            problems.add(name, message, keys.get(name))
    return list(scenarios.values()), sum(count for _, _, count in failures.values())


def read_parameters(parameters: Mapping[str, Any], problems: Problems) -> Grid:
    """The grid that keyword arguments or flags describe."""
    given = {name: value for name, value in parameters.items() if value is not None}
    entries = read_keys("parameters", given, (*PARAMETERS, "measures"), problems)
    entries |= read_measures(entries.pop("measures", Entry("measures", {})), problems)
    problems.raise_any()
    return read_grid(entries, Path(), problems)


def read_scenarios(parameters: Mapping[str, Any], skip_infeasible: bool = False) -> list[Scenario]:
    """The scenarios that keyword arguments or flags describe."""
    problems = Problems()
    grid = read_parameters(parameters, problems)
    problems.raise_any()
    scenarios, _ = expand([grid], skip_infeasible, problems)
    problems.raise_any()
    return scenarios
