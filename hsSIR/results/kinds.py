"""Telling the folders of a fit, a forecast, a backtest, a grid and a sweep with samples apart."""

import contextlib
import json
from pathlib import Path
from typing import Any

from hsSIR.errors import InputError
from hsSIR.results.fit_folder import IDENTITY, RECORD
from hsSIR.results.store import PROGRESS, Store

BACKTEST_RECORD = "backtest.json"


def holds_fit(folder: Path) -> bool:
    """Finished or not. A forecast and a backtest count, as they are made of fits."""
    return any(path.exists() for path in (folder / RECORD, folder / BACKTEST_RECORD, folder / PROGRESS / IDENTITY))


def command_of(folder: Path) -> str:
    """Which of `fit`, `forecast` and `backtest` wrote such a folder, even if it was copied without its progress."""
    if (folder / BACKTEST_RECORD).exists():
        return "backtest"
    with contextlib.suppress(OSError, ValueError, TypeError):
        return "forecast" if "blend" in json.loads((folder / RECORD).read_bytes()) else "fit"
    with contextlib.suppress(InputError):  # the damage is named by whatever reads the folder next
        return str(fit_identity(folder)["config"].get("command", "fit"))
    return "fit"


def has_samples(folder: Path) -> bool:
    return "sampling" in Store(folder).manifest


def fit_identity(folder: Path) -> dict[str, Any]:
    """The `config` and `versions` that a fit began with."""
    for path in (folder / PROGRESS / IDENTITY, folder / RECORD, folder / BACKTEST_RECORD):
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(path.read_bytes())
            return {key: stored[key] for key in ("config", "versions")}
    raise InputError(f"{folder / PROGRESS / IDENTITY}: is damaged. Run the fit again with --overwrite.")
