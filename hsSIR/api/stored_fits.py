"""What `status`, `summary` and `plot` do with the folder of a fit."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hsSIR.errors import InputError, RunError
from hsSIR.files import write_whole
from hsSIR.inputs.source import results_folder
from hsSIR.results.fit_folder import RECORD, FitFolder
from hsSIR.results.kinds import fit_identity, holds_fit
from hsSIR.sweeps.reading import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hsSIR.api.fits import FitResult


def _refuse_backtest(folder: Path) -> None:
    """It keeps its progress as a fit does, but never ends in one."""
    if not (folder / RECORD).exists() and fit_identity(folder)["config"].get("command") == "backtest":
        raise InputError(f"{folder}: holds a backtest. The command that began it finishes it, or prints it again.")


def finished_fit(folder: Path, for_sweeps: Mapping[str, Any]) -> "FitResult":
    """`for_sweeps` has the options that mean nothing here, and are refused if they were given."""
    from hsSIR.api.fits import load_fit

    _refuse_backtest(folder)
    if given := [name for name, value in for_sweeps.items() if value]:
        raise InputError(f"--{given[0]}: is for sweeps, and {folder} holds a fit. Leave it out.")
    if not (folder / RECORD).exists():
        raise RunError(f"{folder}: the fit is unfinished. Run the command that began it again, and it resumes.")
    return load_fit(folder)


def plot_fit(fit: "FitResult", name: str | None, out: Path | None) -> dict[str, "Figure"]:
    from hsSIR.plots.style import render

    figures = fit.figures()
    if name is not None:
        if name not in figures:
            raise InputError(f"--figure: this fit has no figure {name!r}. Choose from {', '.join(figures)}.")
        figures = {name: figures[name]}
    if out is not None:
        for stem, figure in figures.items():
            for suffix, data in render(figure).items():
                write_whole(out / f"{stem}.{suffix}", data)
    return figures


def fit_status(folder: Path, roles: int = 2, answered: bool = True) -> Status:
    """A part is a run of the sampler. An unfinished folder does not say whether a baseline is wanted, so counts one."""
    from hsSIR.api.fits import load_fit, resumed

    _refuse_backtest(folder)
    if answered and (folder / RECORD).exists():
        fit = load_fit(folder)
        runs = fit.record["config"]["chains"] * len(fit.log_evidence)
        return Status(folder, True, runs, runs, 1.0, None, (), summary_written=True, kind="fit")
    identity = fit_identity(folder)
    stored = resumed(FitFolder(folder, identity["config"], identity["versions"]))
    runs = identity["config"]["chains"] * roles
    done = min(sum(run.done for key, run in stored.items() if key.chain >= 0), runs)
    return Status(folder, False, runs, done, done / runs, None, (), summary_written=False, kind="fit")


def fit_status_by_config(path: Path) -> Status:
    from hsSIR.config.fits.fit import read_fit_config
    from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
    from hsSIR.inference import checkpoints

    try:
        name = read_fit_config(path, {}).settings["name"]
    except InputError:  # a forecast's config may leave out what a fit's must give
        name = read_fit_config(path, {}, FORECAST_DEFAULTS).settings["name"]
    folder, forecast = (results_folder(own, None) for own in (name, f"{name}-forecast"))
    if not holds_fit(folder):
        remedy = "Start it with `hssir fit`, or give the folder that --out named."
        if holds_fit(forecast):
            remedy = f"For its forecast, give the folder {shlex.quote(str(forecast))}."
        raise InputError(f"{folder}: holds no fit. {remedy}")
    config = read_fit_config(path, {})
    stored = FitFolder(folder, checkpoints.describe(config), checkpoints.versions())
    answered = stored.finished(checkpoints.questions(config))
    if not answered:
        stored.must_clear(overwrite=False, refresh=False)  # which refuses the results of another config
    return fit_status(folder, len(config.roles), answered)
