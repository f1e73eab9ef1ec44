"""Simulating without saving."""

import math
from collections.abc import Mapping
from typing import Any, Literal, Unpack

import pyarrow as pa

from hsSIR.api.common import Folder, course_figure_path, draw_courses
from hsSIR.api.keywords import SCENARIO, takes
from hsSIR.backends.workers import Progress
from hsSIR.config.settings import OPTIONS, SETTINGS
from hsSIR.config.sweeps.sweep import read_config
from hsSIR.errors import InputError, note
from hsSIR.inputs.values import read_arguments
from hsSIR.model.parameters import Parameters
from hsSIR.sweeps.unsaved import in_order_of, run_unsaved

Output = Literal["summary", "runs", "curves", "trees"]
Engine = Literal["counts", "agents", "compiled"]

_MOST_RUNS_HELD = 5_000_000
_RUNS_DRAWN = 40
HISTOGRAM_RUNS = 100_000


def run_in_memory(
    parameters: Mapping[str, Any],
    output: str = "summary",
    *,
    jobs: Any = None,
    figure: Folder | None = None,
    progress: Progress | None = None,
    sample: bool = False,
    **settings: Any,
) -> dict[str, pa.Table]:
    """The summary and the `output`. With `sample`, a lone scenario also gives its first runs, for a histogram."""
    options = read_arguments(OPTIONS, output=output, jobs=jobs)
    datasets = [] if options["output"] == "summary" else [options["output"]]
    kept = {"curves": _RUNS_DRAWN} if figure is not None else {}
    kept |= {name: settings.get("replicates", SETTINGS["replicates"].default) for name in datasets if name in SETTINGS}
    given = {name: value for name, value in parameters.items() if value is not None}
    settings |= {"measures": given.pop("measures")} if "measures" in given else {}
    config = read_config({**settings, **kept, "baseline": not datasets, "parameters": given})
    runs = config.settings["replicates"] * len(config.design.scenarios)
    asked = config.design.roles.count("scenario")
    if datasets and runs > _MOST_RUNS_HELD:
        raise InputError(f"replicates: {runs:,} runs are past the limit of {_MOST_RUNS_HELD:,} in memory. Use a sweep.")
    path = course_figure_path(figure, asked)
    most = math.inf if datasets else HISTOGRAM_RUNS
    extras = (["curves"] if path is not None else []) + (["runs"] if sample and asked == 1 and not datasets else [])
    tables = run_unsaved(config, list(dict.fromkeys(datasets + extras)), options["jobs"], progress, most)
    if path:
        draw_courses(tables["curves"], path)
    return tables | {"output": tables[options["output"]]}


@takes(SCENARIO)
def simulate(
    *,
    replicates: int = 1000,
    seed: int = 0,
    engine: Engine = "counts",
    output: Output = "summary",
    jobs: int | None = None,
    skip_infeasible: bool = False,
    figure: Folder | None = None,
    progress: Progress | None = None,
    **parameters: Unpack[Parameters],
) -> pa.Table:
    """Run the agent-based model. The rows are those that a sweep with the same seed would store.

    `hssir.show(table)` prints the result as a short summary.

    `output` is a summary row per scenario, or a row per run, per run and day, or per case (`trees`, agents only).
    `figure` is a PNG, PDF or SVG file to draw the first runs to.

    The summary's main columns, with sizes in people and times in days:

    - `outbreak_probability`: the share of runs that infect at least `outbreak_threshold` of the people.
    - `final_size_mean`, `peak_size_mean`, `peak_time_mean`: people ever infected, the most infectious at once, and
      the day of that peak, averaged over the outbreaks. An `_overall` column averages over all runs.
      With `immune_days`, `final_size` counts infections up to `run_days`, and may exceed the population.
    - `duration_mean`: days in the first stretch with at least `outbreak_threshold` of the people infectious.
    - `*_difference`: that mean minus the homogeneous baseline's, which has no hot spot. It is not the effect of an
      intervention.
    - `infections_averted`, `peak_reduction`: people spared, against the same scenario with no intervention.
    - `*_low` and `*_high` are a 95% interval, and `*_se` is a standard error.

    >>> simulate(r0=[0, 2], replicates=50, output="runs").num_rows
    100
    """
    settings: dict[str, Any] = {
        "replicates": replicates,
        "seed": seed,
        "engine": engine,
        "skip_infeasible": skip_infeasible,
    }
    return run_in_memory(parameters, output, jobs=jobs, figure=figure, progress=progress, **settings)["output"]


@takes(SCENARIO)
def compare(
    *,
    replicates: int = 1000,
    seed: int = 0,
    engine: Engine = "counts",
    jobs: int | None = None,
    skip_infeasible: bool = False,
    figure: Folder | None = None,
    progress: Progress | None = None,
    **parameters: Unpack[Parameters],
) -> pa.Table:
    """A summary row for each model, scenario by scenario. `figure` is a file to draw their curves to.

    `hssir.show(table)` prints the result as a short summary.

    >>> compare(r0=2, replicates=10)["model"].to_pylist()
    ['abm', 'difference', 'ode', 'branching']
    """
    settings: dict[str, Any] = {
        "replicates": replicates,
        "seed": seed,
        "engine": engine,
        "skip_infeasible": skip_infeasible,
    }
    models: dict[str, Any] = {"model": ["abm", "difference", "ode", "branching"]}
    if refused := [name for name in ("habit_days", "immune_days") if parameters.get(name) is not None]:
        models["model"].remove("ode")
        note(f"{refused[0]}: the ode model does not take it, so it is left out.")
    summary = run_in_memory(parameters, jobs=jobs, figure=figure, progress=progress, **settings, **models)["summary"]
    return in_order_of(summary, summary)
