"""A fit's identity, and its runs as arrays to resume from."""

from dataclasses import replace
from typing import Any

from hsSIR.arrays import Columns
from hsSIR.config.fits.fit import FitConfig
from hsSIR.inference.problem import Periods
from hsSIR.inference.runs import SAMPLER_VERSION, Key, Run, Seen
from hsSIR.inference.sampler.cloud import Cloud
from hsSIR.model.priors import Prior
from hsSIR.results.manifest import digest, random_streams

_SETTINGS = ("model", "engine", "seed", "chains", "draws", "particles")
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
    """A digest of all that one chain's draws depend on, but the counts."""
    described = describe(config) | versions()
    return digest({name: value for name, value in described.items() if name not in ("data", "until", "chains")})


def versions() -> dict[str, Any]:
    return {"sampler_version": SAMPLER_VERSION, **random_streams()}


def questions(config: FitConfig) -> dict[str, Any]:
    """The rest of the config, which `describe` leaves out."""
    return {"horizon": config.horizon, "baseline": "baseline" in config.roles, "what_if": config.what_ifs}


def encode(run: Run) -> dict[str, Any]:
    """A run as named arrays and numbers."""
    saved: dict[str, Any] = run.key._asdict() | {name: getattr(run, name) for name in _OF_RUN}
    if run.cloud:
        saved |= vars(run.cloud)
    if run.seen:
        saved |= {"model": run.seen.model, "revisions": run.seen.revisions, **run.seen.counts._asdict()}
    return {name: value for name, value in saved.items() if value is not None}


def decode(arrays: Columns) -> Run:
    saved: dict[str, Any] = {name: array if array.ndim else array.item() for name, array in arrays.items()}
    run = Run(Key(saved.pop("role"), saved.pop("chain")), **{name: saved.pop(name, None) for name in _OF_RUN})
    if "model" in saved:
        counts = Periods(*(saved.pop(name) for name in Periods._fields))
        run = replace(run, seen=Seen(saved.pop("model"), counts, saved.pop("revisions")))
    return replace(run, cloud=Cloud(**saved) if saved else None)
