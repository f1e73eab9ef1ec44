"""Bringing the sampler's runs up to an origin."""

from collections.abc import Callable

from hsSIR.backends.workers import Progress, Workers
from hsSIR.config.fits.fit import FitConfig
from hsSIR.inference.runs import Key, Run, sample
from hsSIR.inference.updates import only_adds, update
from hsSIR.simulation.engines import require_engine
from hsSIR.stepping.optional import require_numba

Chains = dict[str, list[Run]]
"""By role."""


def is_sequential(config: FitConfig) -> bool:
    """Whether it takes in periods one at a time. The agent-based model is fitted afresh at every origin."""
    return bool(config.settings["model"] == "difference")


def prepare_engine(config: FitConfig) -> None:
    """Before any folder is touched. The difference model needs Numba, but not the simulation's compiled code."""
    if not is_sequential(config):
        require_engine(config.settings["engine"])
    elif config.settings["engine"] == "compiled":
        require_numba()


def sample_up_to(
    config: FitConfig,
    runs: dict[Key, Run],
    workers: Workers,
    keep: Callable[[Run], None] | None,
    progress: Progress | None,
) -> Chains:
    sampler = update if is_sequential(config) else sample
    return sampler(config, runs, workers, keep or (lambda run: None), progress)


def reusable(config: FitConfig, runs: dict[Key, Run]) -> dict[Key, Run]:
    """Those of a folder's runs that lead to exactly the draws of a fresh forecast."""
    return {key: run for key, run in runs.items() if not is_sequential(config) or only_adds(config, run)}


def how_it_starts(config: FitConfig, stored: dict[Key, Run]) -> list[str]:
    """A line on what becomes of a folder's runs, if it has any."""
    if not stored or not is_sequential(config):
        return []
    if seen := [run.seen.periods for run in reusable(config, stored).values() if run.seen]:
        return [f"Update: the fit carries on from the {min(seen):,} periods that it has seen, which are unchanged."]
    return ["Update: earlier counts or dates have changed, so the fit starts afresh. Earlier forecasts are kept."]
