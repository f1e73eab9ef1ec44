"""Deciding whether a sweep starts, resumes, grows or replaces what is in a folder, and then doing so."""

import contextlib
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from hsSIR.config.sweeps.columns import DATASETS
from hsSIR.config.sweeps.sweep import Config
from hsSIR.errors import InputError
from hsSIR.files import remove_abandoned, require_folder, write_whole
from hsSIR.results.manifest import (
    DamagedManifestError,
    Manifest,
    differences,
    encode,
    file_names,
    same_but_for_samples,
    stored_config,
)
from hsSIR.results.store import MANIFEST, PROGRESS, SUMMARY, Store, holds_fit, own_files

_WAY_OUT = "Use --out for another folder, or --overwrite to replace those results."


class Action(Enum):
    START = auto()
    RESUME = auto()
    EXTEND = auto()
    REPLACE = auto()


class Leave(NamedTuple):
    """What the user allows to be done to results that are already there."""

    overwrite: bool = False
    refresh: bool = False
    extend: bool = False


def decide(folder: Path, config: Config, wanted: Manifest, leave: Leave) -> tuple[Action, Store | None]:
    """What to do, and the store that it builds on. Nothing is changed."""
    if leave.overwrite and leave.extend:
        raise InputError("--extend: keeps the results that --overwrite would remove. Give one of them.")
    store = _existing(folder, leave.overwrite)
    if store is None or leave.overwrite:
        return Action.REPLACE if leave.overwrite else Action.START, None
    other_streams = _other_streams(store.manifest, wanted)
    if store.manifest["identity"] == wanted["identity"]:
        if not (other_streams and store.missing()):
            return Action.RESUME, store
        refusal = f"{folder}: {other_streams} Finish it with those versions. Or: {_WAY_OUT}"
    else:
        obstacle = _not_within(stored_config(store.manifest), config) or (other_streams and f"it {other_streams}")
        if not obstacle and (leave.extend or leave.refresh or same_but_for_samples(store.manifest, wanted)):
            return Action.EXTEND, store
        lines = "".join(f"\n  {line}" for line in differences(store.manifest, wanted))
        offer = f"It cannot be extended: {obstacle}" if obstacle else "Add --extend to run only what it lacks."
        refusal = f"{folder}: holds the results of a different config.{lines}\n{offer}\n{_WAY_OUT}"
    if leave.refresh:
        return Action.REPLACE, None
    raise InputError(refusal)


def _existing(folder: Path, overwrite: bool) -> Store | None:
    require_folder(folder)
    if holds_fit(folder):
        raise InputError(f"{folder}: holds a fit. Choose another folder with --out.")
    leftovers = [name for name in (SUMMARY, *DATASETS) if (folder / name).exists()]
    ours = (folder / PROGRESS).is_dir()
    if not (folder / MANIFEST).exists():
        if leftovers and not (ours and overwrite):
            remedy = _WAY_OUT if ours else "Choose another folder with --out."
            raise InputError(f"{folder}: has {leftovers[0]} but no {MANIFEST}, so its origin is unknown. {remedy}")
        return None
    try:
        return Store(folder)
    except DamagedManifestError:
        if ours and overwrite:
            return None
        if ours:
            raise InputError(f"{folder / MANIFEST}: is damaged. {_WAY_OUT}") from None
        raise


def _other_streams(stored: Manifest, wanted: Manifest) -> str | None:
    if all(stored[key] == wanted[key] for key in ("format_version", "streams_version", "numpy_version")):
        return None
    return (
        f"was begun with hssir {stored['hssir_version']} and NumPy {stored['numpy_version']}, which give other random "
        "numbers than the versions here, and one folder cannot mix the two."
    )


def _not_within(old: Config, new: Config) -> str | None:
    """Why the new sweep would not have all the rows of the old one."""
    for name in ("seed", "engine"):
        if old.settings[name] != new.settings[name]:
            return f"another {name} gives other random numbers."
    if old.settings["stop_at_outbreak"] != new.settings["stop_at_outbreak"]:
        return "one folder cannot mix whole runs with those that stop_at_outbreak."
    for name in ("replicates", "curves", "trees"):
        if new.settings[name] < old.settings[name]:
            return f"the new config has fewer {name}."
    if dropped := [model for model in old.settings["model"] if model not in new.settings["model"]]:
        return f"the new config lacks the model {dropped[0]}."
    if old.settings["baseline"] and not new.settings["baseline"]:
        return "the new config lacks the baselines."
    if old.has_indices and not new.has_indices:
        return "the new config lacks `sensitivity: true`."
    if old.samples and new.samples and len(new.samples.sampling.numbers) < len(old.samples.sampling.numbers):
        return "the new config has fewer samples."
    kept = {(scenario.id, file_names(scenario)) for scenario in new.design.scenarios}
    asked = [one for one, role in zip(old.design.scenarios, old.design.roles, strict=True) if role == "scenario"]
    lost = sum((scenario.id, file_names(scenario)) not in kept for scenario in asked)
    return f"the new config lacks {lost:,} of its {len(asked):,} scenarios." if lost else None


def open_folder(folder: Path, wanted: Manifest, action: Action, store: Store | None) -> Store:
    """The manifest changes last and at a stroke, so a kill leaves the old sweep or the new one, with parts missing."""
    scratch = folder / PROGRESS
    try:
        scratch.mkdir(parents=True, exist_ok=True)
        if action is Action.REPLACE:
            _clear(folder)
        elif action is Action.EXTEND and store and Store(folder).manifest["identity"] == store.manifest["identity"]:
            _outdate(store, wanted)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another with --out.") from None
    remove_abandoned(scratch)
    if action is Action.RESUME and store:
        if store.manifest["config"]["figures"] == wanted["config"]["figures"]:
            return store
        wanted = store.manifest | {"config": store.manifest["config"] | {"figures": wanted["config"]["figures"]}}
    write_whole(folder / MANIFEST, encode(wanted), scratch=scratch, durable=True, replace=action is not Action.START)
    opened = Store(folder)
    if (opened.manifest["identity"], opened.manifest["plan"]["digest"]) != (
        wanted["identity"],
        wanted["plan"]["digest"],
    ):
        raise InputError(f"{folder}: was just taken by a sweep of a different config. {_WAY_OUT}")
    return opened


def _outdate(store: Store, wanted: Manifest) -> None:
    """Remove what would pass for a result of the larger sweep: the summary, and parts whose files will change."""
    (store.folder / SUMMARY).unlink(missing_ok=True)
    for number, signature in enumerate(store.manifest["plan"]["signatures"]):
        if signature != wanted["plan"]["signatures"][number]:
            store.discard_part(number)


def _clear(folder: Path) -> None:
    for path in own_files(folder):
        path.unlink(missing_ok=True)
    for name in (*DATASETS, "logs"):
        with contextlib.suppress(OSError):
            (folder / name).rmdir()
