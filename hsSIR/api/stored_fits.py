"""What `status`, `summary` and `plot` do with the folder of a fit, a forecast or a backtest."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from hsSIR.errors import InputError, RunError
from hsSIR.inputs.source import results_folder
from hsSIR.results.fit_folder import RECORD, FitFolder
from hsSIR.results.kinds import BACKTEST_RECORD, command_of, fit_identity, holds_fit
from hsSIR.sweeps.reading import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hsSIR.api.backtests import BacktestResult
    from hsSIR.api.fit_results import FitResult


def finished_fit(folder: Path, for_sweeps: Mapping[str, Any]) -> "FitResult | BacktestResult":
    """What its command returned. `for_sweeps` has the options that mean nothing here, and are refused if given."""
    from hsSIR.api.backtests import BacktestResult
    from hsSIR.api.fit_results import load_fit
    from hsSIR.api.forecasts import ForecastResult
    from hsSIR.forecasting.folders import read_backtest

    command = command_of(folder)
    if given := [name for name, value in for_sweeps.items() if value]:
        raise InputError(f"--{given[0]}: is for sweeps, and {folder} holds a {command}. Leave it out.")
    if not (folder / (BACKTEST_RECORD if command == "backtest" else RECORD)).exists():
        raise RunError(f"{folder}: the {command} is unfinished. Run the command that began it again, and it resumes.")
    if command == "backtest":
        record, forecasts = read_backtest(folder)
        return BacktestResult(forecasts, record, folder)
    fit = load_fit(folder)
    return ForecastResult(**vars(fit)) if command == "forecast" else fit


def main_table(result: "FitResult | BacktestResult") -> pa.Table:
    """The one that its command prints as CSV or JSON."""
    from hsSIR.api.backtests import BacktestResult
    from hsSIR.api.forecasts import ForecastResult

    if isinstance(result, BacktestResult):
        return result.scores
    return result.table if isinstance(result, ForecastResult) else result.summary


def plot_fit(fit: "FitResult | BacktestResult", name: str | None, out: Path | None) -> dict[str, "Figure"]:
    from hsSIR.plots.style import write_figures

    figures = fit.figures()
    if name is not None:
        if name not in figures:
            raise InputError(f"--figure: {fit.folder} has no figure {name!r}. Choose from {', '.join(figures)}.")
        figures = {name: figures[name]}
    if out is not None:
        write_figures(out, figures)
    return figures


def _backtest_status(folder: Path) -> Status:
    """A part is the forecast from one origin."""
    from hsSIR.forecasting.folders import backtest_progress, read_backtest

    if complete := (folder / BACKTEST_RECORD).exists():
        _, forecasts = read_backtest(folder)
        done = origins = len(set(forecasts["origin"].to_pylist()))
    else:
        done, origins = backtest_progress(folder)
    return Status(folder, complete, origins, done, done / max(origins, 1), None, (), complete, kind="backtest")


def fit_status(folder: Path, roles: int = 2, answered: bool = True) -> Status:
    """A part is a run of the sampler. An unfinished folder does not say whether a baseline is wanted, so counts one."""
    from hsSIR.api.fit_results import load_fit
    from hsSIR.inference import checkpoints

    if (kind := command_of(folder)) == "backtest":
        return _backtest_status(folder)
    if answered and (folder / RECORD).exists():
        fit = load_fit(folder)
        runs = fit.record["config"]["chains"] * len(fit.log_evidence)
        return Status(folder, True, runs, runs, 1.0, None, (), summary_written=True, kind=kind)
    identity = fit_identity(folder)
    stored = checkpoints.stored_runs(FitFolder(folder, identity["config"], identity["versions"]))
    runs = identity["config"]["chains"] * roles
    done = min(sum(run.done for key, run in stored.items() if key.chain >= 0), runs)
    return Status(folder, False, runs, done, done / runs, None, (), summary_written=False, kind=kind)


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
