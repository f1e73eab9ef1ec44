"""How far the folder of a fit, a forecast or a backtest has come."""

import contextlib
import json
import shlex
from pathlib import Path

from hsSIR.config.fits.fit import read_fit_config
from hsSIR.config.fits.forecast import BACKTEST_DEFAULTS, FORECAST_DEFAULTS
from hsSIR.config.fits.places import read_division
from hsSIR.errors import InputError, collected_notes
from hsSIR.inference import checkpoints
from hsSIR.inputs.source import results_folder
from hsSIR.jobs.backtests import ORIGINS
from hsSIR.jobs.fits import finished_fit
from hsSIR.jobs.folder import CONTENTS, JobFolder, command_of, read_results, stored_identity
from hsSIR.jobs.places import UNDER_WAY
from hsSIR.results.records import models_in, upgrade
from hsSIR.results.store import IDENTITY, PROGRESS, holds_fit
from hsSIR.sweeps.reading import Status


def job_status(path: Path, roles: int = 2, answered: bool = True) -> Status:
    """The status, whose parts are a backtest's origins or else the sampler's runs, for so many `roles`."""
    command = command_of(path) or "fit"
    if command.endswith("--by"):
        return _status_of_places(path, command)
    complete = answered and (path / CONTENTS[command].record).exists()
    if complete:
        record, tables = read_results(path, command)
        if command == "backtest":
            done = parts = len(set(tables["backtest"]["origin"].to_pylist()))
        else:
            done = parts = record["config"]["chains"] * len(models_in(upgrade(record, "fit")))
    elif command == "backtest":
        done = parts = len(list((path / PROGRESS).glob("origin-*.npz")))
        with contextlib.suppress(OSError, ValueError):
            parts = int((path / PROGRESS / ORIGINS).read_text())
    elif identity := stored_identity(path):
        parts = identity["config"]["chains"] * roles
        runs = JobFolder(path, identity["config"]).runs()
        done = min(sum(run.done for key, run in runs.items() if key.chain >= 0), parts)
    else:
        raise InputError(f"{path / PROGRESS / IDENTITY}: is damaged. Run the fit again with --overwrite.")
    return Status(path, complete, parts, done, done / max(parts, 1), None, (), complete, kind=command)


def _status_of_places(path: Path, command: str) -> Status:
    """The status, whose parts are the places. An update that was stopped is unfinished, whatever the folder held."""
    done, parts, under_way = 0, 0, path / PROGRESS / UNDER_WAY
    if complete := (path / CONTENTS[command].record).exists() and not under_way.exists():
        record = read_results(path, command).record
        done, parts = len(record["places"]), len(record["places"]) + len(record["failures"])
    with contextlib.suppress(OSError, ValueError, TypeError):
        done, parts = json.loads(under_way.read_bytes())
    share = 1 if complete else done / max(parts, 1)
    return Status(path, complete, parts, done, share, None, (), complete, kind=command.replace("--by", "by place"))


def status_of_config(file: Path) -> Status:
    """The status of the folder that `hssir fit` gives this config."""
    with collected_notes(quiet=True):
        if read_division(file, {}, BACKTEST_DEFAULTS):
            raise InputError(f"{file}: is of several places. Give the folder of its forecast or backtest.")
    try:
        name = read_fit_config(file, {}).settings["name"]
    except InputError:  # a forecast's config may leave out what a fit's must give
        name = read_fit_config(file, {}, FORECAST_DEFAULTS).settings["name"]
    path, forecast = results_folder(name, None), results_folder(f"{name}-forecast", None)
    if not holds_fit(path):
        remedy = "Start it with `hssir fit`, or give the folder that --out named."
        if holds_fit(forecast):
            remedy = f"For its forecast, give the folder {shlex.quote(str(forecast))}."
        raise InputError(f"{path}: holds no fit. {remedy}")
    config = read_fit_config(file, {})
    folder = JobFolder(path, checkpoints.describe(config))
    answered = finished_fit(config, folder, refresh=False) is not None
    if not answered:
        folder.must_clear(overwrite=False, refresh=False)  # which refuses the results of another config
    return job_status(path, len(config.roles), answered)
