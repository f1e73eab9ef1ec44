"""Running a sweep into its folder, or the rest of one."""

import re
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from hsSIR.backends.workers import Progress, hire
from hsSIR.config.settings import MOST_SHARDS
from hsSIR.config.sweeps.cells import Samples
from hsSIR.config.sweeps.sweep import Config, read_config
from hsSIR.errors import InputError, RunError
from hsSIR.files import to_path
from hsSIR.inputs.source import Source, results_folder
from hsSIR.results.manifest import Manifest, describe, stored_config
from hsSIR.results.store import Store
from hsSIR.simulation.engines import require_engine
from hsSIR.sweeps.opening import Action, Leave, decide, open_folder
from hsSIR.sweeps.plan import Part, assign_shards, note_long_runs, plan_parts, read_plan, write_plan
from hsSIR.sweeps.work import do_part

_ATTEMPTS = 3


class Shard(NamedTuple):
    number: int
    of: int


def read_shard(shard: str | tuple[int, int]) -> Shard:
    text = shard if isinstance(shard, str) else "/".join(map(str, shard))
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", text)
    if not match or not int(match[1]) < int(match[2]) <= MOST_SHARDS:
        raise InputError(f"--shard: {text!r} is not a shard. Write I/N as in 0/4, with 0 <= I < N <= {MOST_SHARDS:,}.")
    return Shard(int(match[1]), int(match[2]))


@dataclass(frozen=True)
class Prepared:
    """A sweep that is checked and planned, and has written nothing."""

    config: Config
    parts: list[Part]
    manifest: Manifest
    folder: Path
    action: Action
    earlier: Store | None
    """What it resumes or extends."""

    @property
    def costs(self) -> list[int]:
        return self.manifest["plan"]["costs"]

    def numbers(self, shard: Shard | None) -> list[int]:
        """The parts that belong to a shard, or all of them."""
        assigned = assign_shards(self.costs, shard.of if shard else 1)
        return [number for number, owner in enumerate(assigned) if owner == (shard.number if shard else 0)]

    def missing(self, shard: Shard | None = None) -> list[int]:
        """The parts that a run would do."""
        if self.earlier is None:
            return self.numbers(shard)
        if self.action is Action.RESUME:
            return self.earlier.missing(self.numbers(shard))
        old, new = (manifest["plan"]["signatures"] for manifest in (self.earlier.manifest, self.manifest))
        unchanged = {number for number, signature in enumerate(old) if signature == new[number]}
        return [number for number in self.numbers(shard) if number not in unchanged or not self.earlier.part(number)]

    def open(self) -> Store:
        return open_folder(self.folder, self.manifest, self.action, self.earlier)

    def require_engine(self) -> None:
        if "abm" in self.config.settings["model"] and self.missing():
            require_engine(self.config.settings["engine"], self.config.design.scenarios)


def prepare(
    source: Source, overrides: Mapping[str, Any] | None, out: str | PathLike[str] | None, leave: Leave
) -> Prepared:
    """Check and plan a sweep. `source` is a config, or a results folder whose manifest stands for one."""
    if not isinstance(source, Mapping) and to_path(source).is_dir():
        if overrides:
            raise InputError(f"--set: cannot change the stored sweep in {source}. Give its config file instead.")
        config = stored_config(Store(to_path(source)).manifest)
        out = out or source
    else:
        config = read_config(source, overrides)
    folder = results_folder(config.settings["name"], out)
    manifest = describe(config)
    if config.samples and not config.has_indices and not leave.overwrite and _has_indices_of(folder, config.samples):
        config = read_config(source, {**(overrides or {}), "sensitivity": True})
        manifest = describe(config)
    action, earlier = decide(folder, config, manifest, leave)
    plan = earlier.manifest["plan"] if earlier else {}
    parts = read_plan(config, plan) if "parts" in plan else []
    if action is not Action.RESUME:
        parts = plan_parts(config, parts)
        plan = write_plan(parts)
    return Prepared(config, parts, manifest | {"plan": plan}, folder, action, earlier)


def _has_indices_of(folder: Path, samples: Samples) -> bool:
    """Whether `hssir sensitivity` has added to this sweep, whose config should then go on meaning the larger one."""
    with suppress(InputError):
        stored = Store(folder).manifest.get("sampling")
        return bool(stored and stored["second"] and stored["origins"] == samples.sampling.origins)
    return False


def run(
    sweep: Prepared, shard: Shard | None, jobs: int | None, scheduler: str | None, progress: Progress | None
) -> tuple[Store, list[int]]:
    """Do what is missing. Returns the store and the numbers of the parts done."""
    # Connect first, so that a bad address erases nothing.
    with hire(jobs, scheduler if scheduler is None or jobs or sweep.missing(shard) else None) as workers:
        store = sweep.open()
        if shard:
            store.note_shards(shard.of)
        total = sum(sweep.costs[number] for number in sweep.numbers(shard))
        ran: set[int] = set()
        for _ in range(_ATTEMPTS):  # parts can vanish meanwhile, as when a second copy overwrites
            parts = [sweep.parts[number] for number in store.missing(sweep.numbers(shard))]
            if not parts:
                return store, sorted(ran)
            note_long_runs(sweep.config, parts)
            finished = total - sum(part.cost for part in parts)
            if progress:
                progress(finished, total)
            with closing(workers.run(do_part, parts, total - finished)) as results:
                for done in results:
                    store.save_part(done.number, done.files, model=done.model, results=done.results)
                    ran.add(done.number)
                    finished += sweep.costs[done.number]
                    if progress:
                        progress(finished, total)
    raise RunError(f"{sweep.folder}: parts vanish or change once written. Check the disk, or use another --out.")
