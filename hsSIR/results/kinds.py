"""Telling the folders of a fit, a grid and a sweep with samples apart."""

import contextlib
import json
from pathlib import Path
from typing import Any

from hsSIR.errors import InputError
from hsSIR.results.fit_folder import IDENTITY, RECORD
from hsSIR.results.store import PROGRESS, Store


def holds_fit(folder: Path) -> bool:
    """Finished or not."""
    return (folder / RECORD).exists() or (folder / PROGRESS / IDENTITY).exists()


def has_samples(folder: Path) -> bool:
    return "sampling" in Store(folder).manifest


def fit_identity(folder: Path) -> dict[str, Any]:
    """The `config` and `versions` that a fit began with."""
    for path in (folder / PROGRESS / IDENTITY, folder / RECORD):
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(path.read_bytes())
            return {key: stored[key] for key in ("config", "versions")}
    raise InputError(f"{folder / PROGRESS / IDENTITY}: is damaged. Run the fit again with --overwrite.")
