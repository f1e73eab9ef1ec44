"""A fit's identity, and its runs as files to resume from."""

import contextlib
import io
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from hsSIR.config.fits.fit import FitConfig
from hsSIR.inference.problem import Periods
from hsSIR.inference.runs import SAMPLER_VERSION, Key, Run, Seen
from hsSIR.inference.sampler.cloud import Cloud
from hsSIR.model.priors import Prior
from hsSIR.results.fit_folder import FitFolder
from hsSIR.results.manifest import digest, random_streams

_SETTINGS = ("model", "engine", "seed", "chains", "draws", "particles")
DAMAGE = (OSError, zipfile.BadZipFile, ValueError, EOFError, KeyError)
"""What reading a damaged .npz file may raise."""
_OF_RUN = ("particles", "prior_points", "prior_share")


def _plain(value: Any) -> Any:
    if isinstance(value, Prior):
        return {value.kind: [value.first, value.second]}
    return f"{value.name} ({value.digest[:16]})" if hasattr(value, "digest") else value


def describe(config: FitConfig) -> dict[str, Any]:
    """All that the draws depend on. What-ifs, the horizon and the baseline can change without a new sampling."""
    series, show = config.series, config.series.calendar.show
    shares = [] if series.completeness is None else [series.complete.tolist(), series.complete_spread.tolist()]
    return {
        "data": digest(
            [series.first.tolist(), series.last.tolist(), series.cases.tolist(), series.open_start, *shares]
        ),
        "observes": config.observes,
        "start": show(config.start),
        "until": show(series.last[config.fitted - 1]),
        **{name: config.settings[name] for name in _SETTINGS},
        "traced": config.traced and list(config.traced),
        **{name: _plain(value) for name, value in sorted(config.roles["scenario"].items())},
    }


def model_digest(config: FitConfig) -> str:
    """Of all that one chain's draws depend on, but the counts."""
    described = describe(config) | versions()
    return digest({name: own for name, own in described.items() if name not in ("data", "until", "chains")})


def versions() -> dict[str, Any]:
    return {"sampler_version": SAMPLER_VERSION, **random_streams()}


def questions(config: FitConfig) -> dict[str, Any]:
    """The rest of the config."""
    return {"horizon": config.horizon, "baseline": "baseline" in config.roles, "what_if": config.what_ifs}


def encode(run: Run) -> bytes:
    saved: dict[str, Any] = run.key._asdict() | {name: getattr(run, name) for name in _OF_RUN}
    if run.cloud:
        saved |= vars(run.cloud)
    if run.seen:
        saved |= {"model": run.seen.model, "revisions": run.seen.revisions, **run.seen.counts._asdict()}
    buffer = io.BytesIO()
    np.savez(buffer, **{name: own for name, own in saved.items() if own is not None})
    return buffer.getvalue()


def decode(data: bytes) -> Run:
    saved = {name: own if own.ndim else own.item() for name, own in np.load(io.BytesIO(data)).items()}
    run = Run(Key(saved.pop("role"), saved.pop("chain")), **{name: saved.pop(name, None) for name in _OF_RUN})
    if "model" in saved:
        counts = Periods(*(saved.pop(name) for name in Periods._fields))
        run = replace(run, seen=Seen(saved.pop("model"), counts, saved.pop("revisions")))
    return replace(run, cloud=Cloud(**saved) if saved else None)


def store_run(folder: FitFolder, run: Run) -> None:
    folder.save_run("-".join(map(str, run.key)), encode(run))


def stored_runs(folder: FitFolder) -> dict[Key, Run]:
    """A run whose file is damaged is left out, and so starts again."""
    runs = {}
    for data in folder.saved_runs():
        with contextlib.suppress(*DAMAGE):
            run = decode(data)
            runs[run.key] = run
    return runs
