"""The uncertain inputs of a sweep: joint values drawn from its priors, or read from its file of scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.config.priors import read_prior
from hsSIR.config.sweeps.scenario_file import ScenarioFile, read_scenario_file
from hsSIR.inputs.grid import MOST_SCENARIOS, Grid, read_grid
from hsSIR.inputs.keys import Entries, Entry, normal_name
from hsSIR.inputs.located import Problems
from hsSIR.inputs.values import RANGE_KEYS, read_fields
from hsSIR.model.fields import Field
from hsSIR.model.parameters import PARAMETERS, plain_name
from hsSIR.model.priors import Prior

SAMPLING = {
    "samples": Field(
        "integer",
        "How many sets of values to draw from the priors, or how many rows to take from the `scenarios` file.",
        least=1,
        most=MOST_SCENARIOS,
    ),
    "scenarios": Field("text", "Data file with a row per scenario, and a column per parameter."),
    "sensitivity": Field("switch", "Also run the scenarios that `hssir sensitivity` needs.", False),
}
FEWEST_FOR_INDICES = 8

Inputs = dict[str, list[Any]]
"""By parameter, its value in each sample."""


@dataclass(frozen=True)
class Sampling:
    """All is plain data, which a manifest keeps whole: another SciPy might draw other points, and a file may change.

    `origins`, `first` and `second` have an item for each grid.
    """

    settings: dict[str, Any]
    numbers: list[int]
    """Of the samples, from 0. With a file they count its rows."""
    origins: list[dict[str, str]]
    """Each input's prior or file, in words."""
    first: list[Inputs]
    second: list[Inputs]
    """Independent of the first, for sensitivity indices; otherwise empty."""


def sobol_points(count: int, dimensions: int, seed: int) -> Floats:
    """The first points of one scrambled Sobol' sequence."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimensions, rng=np.random.default_rng(seed))
    return sequence.random_base2((count - 1).bit_length())[:count]


def _values(prior: Prior, shares: Floats) -> list[Any]:
    """To the ten digits that tables print, so that a printed row can be typed back."""
    values = prior.quantile(shares).tolist()
    return [int(value) if prior.field.kind == "integer" else float(f"{value:.10g}") for value in values]


def _priors(entries: Entries, problems: Problems) -> dict[str, Prior]:
    priors = {}
    for name, (key, value) in entries.items():
        if not (isinstance(value, Mapping) and {*map(normal_name, value)} & {*RANGE_KEYS}):
            with problems.about(key, value):
                if prior := read_prior(name, PARAMETERS[plain_name(name)], value):
                    priors[name] = prior
    return priors


def read_grids(
    entries: Entries, written: Sequence[tuple[Any, Entries]], folder: Path, seed: int, problems: Problems
) -> tuple[list[Grid], Sampling | None, list[dict[str, Prior]]]:
    """The grids without their uncertain inputs; the values of those, if there are any; and each grid's priors."""
    known = len(problems)
    settings = read_fields({name: SAMPLING[name] for name in ("samples", "sensitivity")}, entries, problems)
    priors = [_priors(keys, problems) for _, keys in written]
    file = None
    if "scenarios" in entries:
        given = {name for _, keys in written for name in keys}
        file = read_scenario_file(entries["scenarios"], folder, given, problems)
    if len(problems) > known:
        return [], None, priors
    _check_settings(settings, entries, written, priors, file, problems)
    grids = [
        _grid(*source, uncertain, file, folder, problems) for source, uncertain in zip(written, priors, strict=True)
    ]
    if len(problems) > known or not (file or any(priors)):
        return grids, None, priors
    return grids, _draw(settings | {"scenarios": file and file.name}, priors, file, seed), priors


def _check_settings(
    settings: dict[str, Any],
    entries: Entries,
    written: Sequence[tuple[Any, Entries]],
    priors: list[dict[str, Prior]],
    file: ScenarioFile | None,
    problems: Problems,
) -> None:
    def refuse(name: str, message: str) -> None:
        problems.add(entries[name].key, message)

    samples = settings["samples"]
    if settings["sensitivity"] and file:
        refuse(
            "scenarios",
            "sensitivity indices need inputs that vary independently, which the rows of a file do not. Give priors "
            "instead.",
        )
    elif settings["sensitivity"] and not any(priors):
        refuse("sensitivity", "no parameter has a prior. Give at least one a prior, as in r0: {uniform: [1.5, 3]}.")
    elif settings["sensitivity"] and samples and samples < FEWEST_FOR_INDICES:
        refuse(
            "samples", f"sensitivity indices need at least {FEWEST_FOR_INDICES}, and hundreds to be of use. Raise it."
        )
    elif file and samples and samples > len(file.rows):
        refuse("samples", f"{file.name} has only {len(file.rows):,} scenarios. Lower it, or leave it out for all.")
    elif samples and not (file or any(priors)):
        refuse(
            "samples",
            "no parameter has a prior. Give at least one a prior, as in r0: {uniform: [1.5, 3]}, or remove this.",
        )
    elif any(priors) and not (samples or file):
        first = next(keys[name] for (_, keys), uncertain in zip(written, priors, strict=True) for name in uncertain)
        problems.add(
            first.key, "has a prior, which needs a sweep with `samples`. Add `samples: 256` to its config.", first.value
        )


def _grid(
    owner: Any, entries: Entries, priors: dict[str, Prior], file: ScenarioFile | None, folder: Path, problems: Problems
) -> Grid:
    """A grid, checked together with a typical value of each prior and with each kind of row in the file."""
    typical = {name: Entry(entries[name].key, _values(prior, np.array([0.5]))[0]) for name, prior in priors.items()}
    fixed = (file.inherited if file else {}) | entries | typical
    grids = [read_grid(fixed | row, folder, problems, owner) for row in (file.kinds_of_row() if file else [{}])]
    uncertain = {*priors, *(file.columns if file else ())}
    return Grid({name: values for name, values in grids[0].axes.items() if name not in uncertain}, grids[0].keys)


def _draw(settings: dict[str, Any], priors: list[dict[str, Prior]], file: ScenarioFile | None, seed: int) -> Sampling:
    """An input has the same shares in every grid. Both sets are always drawn, so that the first never changes."""
    count = len(file.rows) if file else settings["samples"]
    numbers = list(range(count))
    if file and settings["samples"]:
        numbers = sorted(np.random.default_rng(seed).permutation(count)[: settings["samples"]].tolist())
    names = sorted({name for uncertain in priors for name in uncertain})
    shares = sobol_points(count, 2 * len(names), seed)[numbers].T if names else np.zeros((0, count))
    first, second = (
        [{name: _values(prior, half[names.index(name)]) for name, prior in uncertain.items()} for uncertain in priors]
        for half in np.split(shares, 2)
    )
    origins = [{name: str(prior).replace(" ", "") for name, prior in uncertain.items()} for uncertain in priors]
    if file:
        columns = {name: [values[number] for number in numbers] for name, values in file.columns.items()}
        first = [columns | of_grid for of_grid in first]
        origins = [dict.fromkeys(columns, file.name) | of_grid for of_grid in origins]
        settings = settings | {"rows": [file.rows[number] for number in numbers]}
    return Sampling(settings, numbers, origins, first, second if settings["sensitivity"] else [])
