"""The one way in which a job is run: check, claim the folder, sample and conclude, publish."""

import re
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hsSIR.backends.workers import Progress, Workers, hire
from hsSIR.config.fits.defaults import FIT_DEFAULTS, Defaults
from hsSIR.config.fits.fit import FitConfig, read_fit_config
from hsSIR.config.fits.possible import check_possible
from hsSIR.errors import InputError, note
from hsSIR.inference.answers.what_if import changed_scenarios
from hsSIR.inference.cost import check_cost
from hsSIR.inference.prior_draws import draw_from_prior
from hsSIR.inference.problem import Problem
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.cases.series import Series
from hsSIR.jobs.folder import JobFolder, JobOutput, read_results
from hsSIR.report.assumptions import assumptions
from hsSIR.simulation.engines import require_engine
from hsSIR.stepping.optional import require_numba

_LONGEST_PLACE = 60


class Job(ABC):
    """What is to be worked out, once it has been read and checked. Making one touches no folder."""

    config: FitConfig
    """Of its dearest fit."""
    name: str
    """Of its folder, unless the user names another."""

    @abstractmethod
    def folder(self, path: Path) -> JobFolder:
        """Its folder at that path, not yet claimed."""

    def finished(self, folder: JobFolder, refresh: bool) -> JobOutput | None:
        """The stored results, if they answer this very job."""
        return None

    def is_under_way(self, folder: JobFolder) -> bool:
        """Whether the folder holds so much of the work that its cost need not be weighed again."""
        return False

    def opening(self, folder: JobFolder) -> list[str]:
        """The lines that are told before the work starts."""
        return assumptions(self.config)

    @abstractmethod
    def conclude(self, folder: JobFolder, workers: Workers, progress: Progress | None) -> JobOutput:
        """The results, after sampling whatever the folder does not hold yet."""


class Running(NamedTuple):
    """How a job is run. None of it changes the results."""

    jobs: int | None = None
    scheduler: str | None = None
    overwrite: bool = False
    refresh: bool = False
    progress: Progress | None = None
    announce: Callable[[str], None] | None = None


def run_job(job: Job, path: Path | None, how: Running) -> JobOutput:
    """The job's results, as stored at `path`. A job that is refused leaves its folder as it was."""
    if path is None:
        with tempfile.TemporaryDirectory(prefix="hssir-") as scratch:
            return run_job(job, Path(scratch), how)
    folder, announce = job.folder(path), how.announce or (lambda lines: None)
    if not how.overwrite and (results := job.finished(folder, how.refresh)):
        announce("\n".join(job.opening(folder)))
        return results
    upgraded = folder.differs_only_by_release(job.config.chosen)
    clear = folder.must_clear(how.overwrite, how.refresh or upgraded)
    if job.config.settings["model"] == "abm":
        require_engine(job.config.settings["engine"])
    elif job.config.settings["engine"] == "compiled":  # which has no use for the simulation's compiled code
        require_numba()
    if clear or not job.is_under_way(folder):
        check_cost(job.config)
    with hire(how.jobs, how.scheduler) as workers:
        folder.claim(clear, how.overwrite)
        if upgraded and not how.overwrite:
            note(f"{path}: was written by another release, so is fitted afresh. Any earlier forecasts are kept.")
        announce("\n".join(job.opening(folder)))
        try:
            results = job.conclude(folder, workers, how.progress)
        except InputError:
            folder.give_back()
            raise
    folder.publish(results)
    return read_results(path, folder.command)


def check_fit(
    source: Any, overrides: Mapping[str, Any], defaults: Defaults = FIT_DEFAULTS, series: Series | None = None
) -> FitConfig:
    """The config, once its data are seen to be possible, and its priors and what-ifs to make scenarios."""
    config = read_fit_config(source, overrides, defaults, series)
    check_possible(config)
    problem = Problem(config, "scenario")
    points, _ = draw_from_prior(problem, 20, np.random.default_rng(0))
    for name, changes in config.what_ifs.items():
        changed_scenarios(problem, points, name, changes)
    return config


def folder_name(command: str, config: FitConfig, reading: Reading, overrides: Mapping[str, Any]) -> str:
    """A default folder's name. It has any `where` given outside the config, so that each region has its own."""
    chosen = any("where" in key.split(".") for key in overrides) and "name" not in overrides
    places = [value for values in reading.where.values() for value in values] if chosen else []
    place = re.sub(r"\W+", "-", "-".join(places))[:_LONGEST_PLACE].strip("-")
    return "-".join(filter(None, [config.settings["name"], place, command]))
