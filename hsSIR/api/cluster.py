"""Sending a sweep to Slurm."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from hsSIR.api.common import Folder
from hsSIR.api.keywords import takes
from hsSIR.config.settings import OPTIONS
from hsSIR.errors import InputError, note
from hsSIR.files import to_path
from hsSIR.inputs.source import Source
from hsSIR.inputs.values import read_arguments
from hsSIR.sweeps import submission
from hsSIR.sweeps.opening import Leave
from hsSIR.sweeps.run import prepare
from hsSIR.sweeps.submission import Submission

_SHARD_COST = 300_000_000
"""About five minutes of one core, in microseconds."""
_DEFAULT_SHARDS = (4, 200)
_RESERVED = ("--array", "-a", "--wrap", "--wait", "-W", "--test-only")
_QUIET = ("--quiet", "-Q")
_JOINED_SWITCHES = re.compile(r"(?<!\S)-([HOQWsv]{2,})(?!\S)")


@takes()
def submit(
    config: Source,
    *,
    out: Folder | None = None,
    set: Mapping[str, Any] | None = None,
    shards: int | None = None,
    partition: str | None = None,
    account: str | None = None,
    time: str | None = None,
    memory: str | None = None,
    cpus: int | None = None,
    sbatch: Sequence[str] = (),
    wait: bool = False,
    dry_run: bool = False,
    overwrite: bool = False,
    extend: bool = False,
    refresh: bool = False,
) -> Submission:
    """Submit a job array for the shards that are missing, and a job after it that writes the summary and figures.

    `time`, `memory` and `cpus` are for each shard, in sbatch's own notation. `sbatch` has further options for it, such
    as "--qos=short". With `wait`, it returns when the jobs have ended, and raises a RunError if work is left.
    `overwrite`, `extend` and `refresh` are as for `sweep`.
    """
    checked = read_arguments(OPTIONS, shards=shards, cpus=cpus)
    named = {"partition": partition, "account": account, "time": time, "mem": memory, "cpus-per-task": checked["cpus"]}
    options = [f"--{name}={value}" for name, value in named.items() if value is not None]
    options += [word for option in ([sbatch] if isinstance(sbatch, str) else sbatch) for word in _split(option)]
    prepared = prepare(config, set, out, Leave(overwrite, refresh, extend))
    prepared.require_engine()
    least, most = _DEFAULT_SHARDS
    wanted = min(max(math.ceil(sum(prepared.costs) / _SHARD_COST), least), most)
    afresh = []
    if not isinstance(config, Mapping) and all(isinstance(value, str) for value in (set or {}).values()):
        afresh = [str(to_path(config).absolute()), *(f"--set={key}={value}" for key, value in (set or {}).items())]
    sent = submission.submit(prepared, afresh, checked["shards"] or wanted, options, dry_run)
    if wait and sent.jobs:
        submission.wait_for(sent)
    return sent


def _split(text: str) -> list[str]:
    """Options, each with its value. After --name=, all up to the next option is the value, spaces included."""
    text = _JOINED_SWITCHES.sub(lambda joined: " ".join(f"-{letter}" for letter in joined[1]), text.strip())
    options = []
    for option in re.split(r"\s+(?=--?[A-Za-z])", text):
        match = re.fullmatch(r"(--[\w-]+|-[A-Za-z])[=\s]*(.*)", option, re.DOTALL)
        if match is None:
            raise InputError(f"--sbatch: {option!r} is not an option. Write it like --sbatch=--qos=short.")
        if _is_one_of(match[1], _RESERVED):
            raise InputError(f"--sbatch: hssir itself takes care of {match[1]}. Remove it.")
        if _is_one_of(match[1], _QUIET):
            note(f"--sbatch: {match[1]} is left out, as it would hide the ids of the jobs.")
        else:
            options.append(match[1] + ("=" if match[2] and match[1].startswith("--") else "") + match[2])
    return options


def _is_one_of(option: str, names: Sequence[str]) -> bool:
    """Whether an option stands for one of ours, as sbatch takes a long option by its first letters too."""
    return any(name == option or (len(option) > 3 and name.startswith(option)) for name in names)
