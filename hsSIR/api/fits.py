"""Fitting the model to case counts."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from hsSIR.api.common import Folder
from hsSIR.api.fit_results import FitResult, load_fit, with_figures
from hsSIR.api.keywords import DATA, FIT, takes
from hsSIR.backends.local import allowed_cpus
from hsSIR.backends.workers import Progress, hire
from hsSIR.config.fits.defaults import FIT_DEFAULTS, Defaults
from hsSIR.config.fits.fit import FitConfig, read_data, read_fit_config, reading_of, values_so_far
from hsSIR.config.fits.possible import check_head_count, check_possible
from hsSIR.config.fits.source import is_config
from hsSIR.config.settings import OPTIONS
from hsSIR.errors import note
from hsSIR.inference import checkpoints
from hsSIR.inference.answers.conclusions import conclude
from hsSIR.inference.answers.what_if import changed_scenarios
from hsSIR.inference.cost import check_cost
from hsSIR.inference.prior_draws import draw_from_prior
from hsSIR.inference.problem import Problem
from hsSIR.inference.runs import Run, sample
from hsSIR.inputs.cases.series import read_series
from hsSIR.inputs.source import results_folder
from hsSIR.inputs.values import read_arguments
from hsSIR.report.assumptions import assumptions, stated, unchosen_hotspot
from hsSIR.report.measures import what_if_in_words
from hsSIR.results.fit_folder import FitFolder
from hsSIR.results.tables import to_parquet, to_table
from hsSIR.simulation.engines import require_engine


def overrides_of(set: Mapping[str, Any] | None, keys: Mapping[str, Any]) -> dict[str, Any]:
    return {**(set or {}), **{name.removesuffix("_"): value for name, value in keys.items() if value is not None}}


@takes(DATA)
def read_cases(source: Any, *, set: Mapping[str, Any] | None = None, **keys: Any) -> pa.Table:
    """The series as a fit would read it: each period's `first` and `last` day, and its `cases`.

    >>> read_cases({"week": [1, 2, 3], "cases": [4, 9, 2]}).to_pylist()[1]
    {'first': 7, 'last': 13, 'cases': 9.0}
    """
    return to_table(read_data(source, overrides_of(set, keys)).columns())


def check_fit(source: Any, overrides: Mapping[str, Any], defaults: Defaults = FIT_DEFAULTS) -> FitConfig:
    """The config, once its data are seen to be possible, and its priors and what-ifs to make scenarios."""
    config = read_fit_config(source, overrides, defaults)
    check_possible(config)
    problem = Problem(config, "scenario")
    points, _ = draw_from_prior(problem, 20, np.random.default_rng(0))
    for name, changes in config.what_ifs.items():
        changed_scenarios(problem, points, name, changes)
    return config


def preview(source: Any, overrides: Mapping[str, Any], defaults: Defaults = FIT_DEFAULTS) -> tuple[pa.Table, list[str]]:
    """The series and the checked assumptions. A data file can be looked at before its disease is known."""
    if not is_config(source):
        values = values_so_far(source, overrides, defaults)
        if not ("population" in values and values.keys() & {"infectious_days", "gamma"}):
            reading = reading_of(source, overrides, defaults)
            series = read_series(reading)
            if "population" in values:
                check_head_count(series, reading.keys["observes"], values)
            return to_table(series.columns()), ["Add --population and --infectious-days to see what would be assumed."]
    config = check_fit(source, overrides, defaults)
    what_ifs = [f"What-if {name}: {what_if_in_words(config, name)}" for name in config.what_ifs]
    return to_table(config.series.columns()), assumptions(config) + what_ifs + unchosen_hotspot(config)


@takes(FIT)
def fit(
    source: Any,
    *,
    save: bool = False,
    out: Folder | None = None,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    refresh: bool = False,
    progress: Progress | None = None,
    announce: Callable[[str], None] | None = None,
    **keys: Any,
) -> FitResult:
    """Fit the hot-spot and the homogeneous model to case counts, then forecast and try the what-ifs.

    `source` is a config, as a YAML file or a mapping. Or it is a data file or frame, which gets broad priors and needs
    `population` and `infectious_days`. Any setting, data key or parameter may be a keyword (`from_` for `from`).
    With `save` the results go to results/<name>, and with `out` to that folder, from which an interrupted fit resumes.
    `announce` is told the assumptions before the work starts.
    """
    jobs = read_arguments(OPTIONS, jobs=jobs)["jobs"]
    config = check_fit(source, overrides_of(set, keys))
    if announce:
        announce("\n".join(assumptions(config)))
    else:
        for warning in unchosen_hotspot(config):
            note(warning)
    folder = None
    if save or out is not None:
        folder = FitFolder(
            results_folder(config.settings["name"], out), checkpoints.describe(config), checkpoints.versions()
        )
        if not overwrite and folder.finished(checkpoints.questions(config), refresh):
            return with_figures(load_fit(folder.folder))
    clear = folder.must_clear(overwrite, refresh) if folder else False
    if config.settings["model"] == "abm":
        require_engine(config.settings["engine"])
    check_cost(config)

    def keep(run: Run) -> None:
        if folder:
            checkpoints.store_run(folder, run)

    with hire(jobs, scheduler) as workers:
        if folder:
            folder.open(clear)
        stored = checkpoints.stored_runs(folder) if folder else {}
        record, columns = conclude(config, sample(config, stored, workers, keep, progress), workers)
    record |= stated(config) | {"questions": checkpoints.questions(config)}
    tables = {name: to_table(own) for name, own in columns.items()}
    if folder is None:
        return FitResult(**tables, record=record | {"config": checkpoints.describe(config)}, folder=None)
    folder.save_results(record, {name: to_parquet(table) for name, table in tables.items()})
    return with_figures(load_fit(folder.folder), 1 if scheduler else jobs or allowed_cpus())
