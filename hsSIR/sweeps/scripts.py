"""The batch scripts that run a sweep on Slurm."""

import shlex
import sys
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from hsSIR.backends.slurm import Script
from hsSIR.errors import InputError

LOGS = "logs"


def spans(numbers: Sequence[int]) -> str:
    """Increasing numbers, written like 0-3,7."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _options(name: str, folder: Path, log: str, others: Sequence[str]) -> tuple[str, ...]:
    """Logs are appended to, so that a requeued job keeps the reason why it was."""
    if "\\" in str(folder):
        raise InputError(f"{folder}: Slurm cannot write logs to a path with a backslash. Choose another with --out.")
    output = f"{str(folder / LOGS).replace('%', '%%')}/{log}.log"
    return f"--job-name={name}", f"--output={output}", "--open-mode=append", "--nodes=1", "--ntasks=1", *others


def _hssir(*arguments: str) -> str:
    """The interpreter that submits also runs the jobs, so that they need no environment activated."""
    return shlex.join([sys.executable, "-P", "-m", "hsSIR", *arguments])


def array_script(
    name: str,
    folder: Path,
    config: Sequence[str],
    missing: Sequence[int],
    shards: int,
    limit: int,
    options: Sequence[str],
) -> Script:
    """A task for each missing shard. Past the cluster's `limit` on array indices, a task runs every limit-th shard.

    `config` is the arguments that start the sweep afresh, for a script that is printed and then sent by hand.
    """
    tasks = sorted({shard % limit for shard in missing})
    lines = [
        "# The manifest holds the config as it was submitted, so later edits do no harm.",
        f"sweep=({shlex.quote(str(folder))})",
    ]
    if config:
        start = shlex.join([*config, "--out", str(folder)])
        unless = "" if "--extend" in config else '[[ -e "${sweep[0]}/manifest.json" ]] || '
        lines.append(f"{unless}sweep=({start})")
    lines += [
        f"for ((shard = SLURM_ARRAY_TASK_ID; shard < {shards}; shard += {min(limit, shards)})); do",
        f'    {_hssir("sweep")} "${{sweep[@]}}" --shard "$shard/{shards}"',
        "done",
    ]
    return Script(_options(name, folder, "shard-%a", [f"--array={spans(tasks)}", *options]), tuple(lines))


def finish_script(name: str, folder: Path, figures: bool, options: Sequence[str]) -> Script:
    """The script of the summary job. It runs however the array ends, and fails if any part is missing."""
    lines = [_hssir("summary", str(folder)) + " > /dev/null"]
    if figures:
        lines.append(_hssir("plot", str(folder)))
    return Script(_options(f"{name}-summary", folder, "summary", options), tuple(lines))
