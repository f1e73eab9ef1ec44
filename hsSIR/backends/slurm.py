"""Sending scripts to Slurm, and waiting for its jobs."""

import contextlib
import getpass
import os
import re
import shutil
import subprocess
import time
from collections.abc import Sequence
from typing import NamedTuple

from hsSIR.errors import InputError, RunError, note

_DEFAULT_ARRAY_LIMIT = 1001
_UNWANTED = ("SQUEUE_", "SBATCH_ARRAY_INX", "SBATCH_WAIT=", "SBATCH_ERROR=")
"""Variables that would hide our jobs or their errors from us, or change what kind of job is sent."""
_STUCK = {
    "DependencyNeverSatisfied": "waits on a dependency that can never be met",
    r"PartitionTimeLimit|\w+MaxWallDurationPerJob\w*": "asks for more --time than it may have",
    r"Partition(NodeLimit|Config)|BadConstraints|MaxMemPerLimit|(QOS|Assoc)Max\w+Per(Job|Node)\w*|QOSMin\w+": (
        "asks for CPUs, memory or nodes that it cannot have there"
    ),
    r"Invalid(Account|QOS)|(Account|QOS)NotAllowed|ReservationDeleted": (
        "names an account, QOS or reservation that it cannot use"
    ),
    r"JobHeld(Admin|User)|JobHoldMaxRequeue|requeued.held|requeued.in.held.state": "is held until `scontrol release`",
}
"""Slurm's reasons for pending that no waiting cures, and what they mean."""
_CLOSED = re.compile(r"Partition(Down|Inactive)|ReqNodeNotAvail")
"""Reasons that last as long as the site's maintenance does."""
_FIRST_PAUSE, _LONGEST_PAUSE = 2, 60
_PATIENCE = 600
"""Seconds for which a controller may fail to answer, as it does while it restarts."""


class Script(NamedTuple):
    options: tuple[str, ...]
    commands: tuple[str, ...]

    @property
    def text(self) -> str:
        return "\n".join(["#!/bin/bash", *map(_directive, self.options), "set -euo pipefail", *self.commands]) + "\n"


class SlurmJob(NamedTuple):
    id: str
    cluster: str | None = None

    @property
    def where(self) -> list[str]:
        return [f"--clusters={self.cluster}"] if self.cluster else []


def _directive(option: str) -> str:
    """sbatch reads these lines itself, with no shell: quotes and backslashes are all that it interprets."""
    if not option.isprintable():
        raise InputError(f"{option!r} has a line break or control character, which sbatch cannot take. Remove it.")
    name, equals, value = (
        option.partition("=") if option.startswith("--") else (option[:2], (" " if len(option) > 2 else ""), option[2:])
    )
    if not re.fullmatch(r"[\w@%+=:,./-]*", value):
        value = '"' + re.sub(r'(["\\])', r"\\\1", value) + '"'
    return f"#SBATCH {name}{equals}{value}"


def require_slurm(command: str = "sbatch") -> None:
    if shutil.which(command) is None:
        raise RunError(f"{command}: not found. Submit from a Slurm login node, or use `hssir sweep` here.")


def _slurm(*command: str, script: str = "") -> subprocess.CompletedProcess[str]:
    require_slurm(command[0])
    environment = {name: value for name, value in os.environ.items() if not f"{name}=".startswith(_UNWANTED)}
    done = subprocess.run(command, input=script, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RunError(done.stderr.strip() or f"{command[0]} failed with status {done.returncode}.")
    return done


def _clusters(options: Sequence[str]) -> list[str]:
    """The clusters that sbatch will choose among, if any are named. Its options beat the environment."""
    named = [os.environ.get("SLURM_CLUSTERS"), os.environ.get("SBATCH_CLUSTERS")]
    named += [match[1] for option in options if (match := re.fullmatch(r"(?:--clusters?=|-M)(.+)", option))]
    names = next(filter(None, reversed(named)), "")
    if names == "all":
        with contextlib.suppress(RunError):
            return re.findall(r"^CLUSTER: (\S+)", _slurm("sinfo", "--clusters=all").stdout, re.MULTILINE)
    return names.split(",") if names else []


def array_limit(options: Sequence[str]) -> int:
    """The least among the clusters that a job with these options may go to. scontrol asks one at a time."""
    places = [[f"--clusters={name}"] for name in _clusters(options)]
    return min(_array_limit(where) for where in places or [[]])


def _array_limit(where: Sequence[str]) -> int:
    with contextlib.suppress(RunError):
        config = _slurm("scontrol", *where, "show", "config").stdout
        found = re.findall(r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", config)
        return max(min(map(int, found), default=_DEFAULT_ARRAY_LIMIT), 1)
    return _DEFAULT_ARRAY_LIMIT


def try_out(script: Script) -> None:
    """Let sbatch object, without sending anything."""
    _slurm("sbatch", "--test-only", *script.options, script=script.text)


def send(script: Script, after: SlurmJob | None = None) -> SlurmJob:
    """The options go on the command line too, since SBATCH_* variables beat a script's own lines."""
    order = [f"--dependency=afterany:{after.id}", *after.where] if after else []
    done = _slurm("sbatch", "--parsable", *script.options, *order, script=script.text)
    lines = [line.strip() for line in done.stdout.splitlines()]
    pattern = re.compile(r"(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?")
    answer = next(filter(None, map(pattern.fullmatch, lines)), None)
    if answer is None:
        raise RunError(f"sbatch gave no job id, but: {done.stdout.strip()!r:.200}. Look in squeue before trying again.")
    for line in (*done.stderr.splitlines(), *lines):
        if line.strip() and line != answer[0]:
            note(line if line.startswith("sbatch") else f"sbatch: {line}")
    return SlurmJob(answer[1], answer[2])


def queued(jobs: Sequence[SlurmJob]) -> dict[SlurmJob, str]:
    """Those of the jobs that are waiting or running, each with Slurm's reasons. All are on one cluster."""
    if not jobs:
        return {}
    asked = ("--noheader", "--all", f"--user={getpass.getuser()}", "--format=%F %r", *jobs[0].where)
    listed = [line.strip().partition(" ") for line in _slurm("squeue", *asked).stdout.splitlines()]
    reasons = {job: [reason for number, _, reason in listed if number == job.id] for job in jobs}
    return {job: " ".join(waits) for job, waits in reasons.items() if waits}


def cancel_command(jobs: Sequence[SlurmJob]) -> str:
    return " ".join(["scancel", *jobs[0].where, *(job.id for job in jobs)])


def _stuck(waiting: dict[SlurmJob, str]) -> str | None:
    """Why one of the jobs will never start, if so."""
    for job, reasons in waiting.items():
        for pattern, meaning in _STUCK.items():
            if found := re.search(pattern, reasons):
                return f"Job {job.id} {meaning} ({found[0]})."
    return None


def wait_for(jobs: Sequence[SlurmJob]) -> None:
    """Return once the jobs have left the queue. It asks ever less often, to spare the controller."""
    pause: float = _FIRST_PAUSE
    silence: float = 0
    stuck = None
    while jobs:
        time.sleep(pause)
        try:
            waiting, silence = queued(jobs), 0
        except RunError as error:
            if not silence:
                note(f"Slurm does not answer ({error}). Trying again for {_PATIENCE // 60} minutes.")
            silence += pause
            if silence > _PATIENCE:
                raise RunError(f"{error}\nThe jobs may still be running: see `hssir status`.") from None
        else:
            # Twice running, since a job with several partitions shows the reason of whichever was tried last.
            before, stuck, jobs = stuck, _stuck(waiting), list(waiting)
            if stuck and stuck == before:
                raise RunError(f"{stuck} Run {cancel_command(jobs)}, then submit again with other options.")
            if closed := _CLOSED.search(" ".join(waiting.values())):
                note(f"The jobs cannot start until their partition or nodes are back ({closed[0]}). Still waiting.")
        pause = min(pause * 1.6, _LONGEST_PAUSE)
