"""Submitting what a sweep lacks to Slurm, and waiting for its results."""

import contextlib
import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from hsSIR.backends import slurm
from hsSIR.backends.slurm import Script, SlurmJob
from hsSIR.errors import InputError, RunError
from hsSIR.files import write_whole
from hsSIR.results.store import PROGRESS, Store
from hsSIR.sweeps.opening import Action
from hsSIR.sweeps.reading import figures_drawn, missing_shards
from hsSIR.sweeps.run import Prepared
from hsSIR.sweeps.scripts import LOGS, array_script, finish_script

_JOBS = "slurm-jobs.json"
_DISK_PAUSES = (1, 2, 4, 8, 15, 30)
"""A shared disk may show a node's files this many seconds late: NFS caches a folder for up to a minute."""


@dataclass(frozen=True)
class Submission:
    """The scripts for what was missing, and the jobs that run them. There are no jobs after a dry run."""

    folder: Path
    shards: int
    missing_shards: tuple[int, ...]
    scripts: tuple[str, ...]
    jobs: tuple[str, ...] = ()
    already_queued: bool = False
    """Whether `jobs` are those of an earlier submission, so that no shard was sent again."""
    cluster: str | None = None
    """Where Slurm put the jobs, if it names one."""


def _earlier_jobs(folder: Path) -> tuple[list[SlurmJob], bool]:
    """The jobs that were last sent for a folder, and whether the summary's was refused."""
    with contextlib.suppress(OSError, ValueError):
        noted = json.loads((folder / PROGRESS / _JOBS).read_bytes())
        return [SlurmJob(*job.split(";")) for job in noted if job], None in noted
    return [], False


def _note_jobs(folder: Path, jobs: Sequence[SlurmJob], *, summary_sent: bool) -> None:
    noted = [";".join(filter(None, job)) for job in jobs]
    write_whole(folder / PROGRESS / _JOBS, json.dumps(noted if summary_sent else [*noted, None]).encode())


def _finished(store: Store, figures: object) -> bool:
    return bool(store.receipt("summary")) and store.manifest["config"]["figures"] == figures and figures_drawn(store)


def submit(sweep: Prepared, config: Sequence[str], shards: int, options: Sequence[str], dry_run: bool) -> Submission:
    """An array for the missing shards, and a job after it. `config` is as for `array_script`."""
    folder = sweep.folder.absolute()
    name = sweep.config.settings["name"]
    missing = missing_shards(sweep.costs, sweep.missing(), shards)
    if sweep.action is Action.EXTEND and dry_run:
        config = [*config, "--extend"] if config else []
    scripts = []
    if missing:
        scripts.append(array_script(name, folder, config, missing, shards, slurm.array_limit(options), options))
    if missing or sweep.action is Action.EXTEND or not _finished(Store(sweep.folder), sweep.config.figures):
        scripts.append(finish_script(name, folder, bool(sweep.config.figures), options))
    planned = Submission(sweep.folder, shards, missing, tuple(script.text for script in scripts))
    if dry_run or not scripts:
        return planned
    earlier, summary_refused = _earlier_jobs(sweep.folder)
    if not (jobs := list(slurm.queued(earlier))):
        jobs = _send(sweep, scripts, shards)
    elif sweep.action is not Action.RESUME:
        raise InputError(f"{sweep.folder}: jobs are still queued for it. Wait, or first: {slurm.cancel_command(jobs)}")
    else:
        planned = replace(planned, already_queued=True)
        jobs = _send_summary(sweep.folder, scripts[-1], jobs) if summary_refused else jobs
    return replace(planned, jobs=tuple(job.id for job in jobs), cluster=jobs[0].cluster)


def _send(sweep: Prepared, scripts: list[Script], shards: int) -> list[SlurmJob]:
    slurm.require_slurm()
    if sweep.action in (Action.REPLACE, Action.EXTEND):  # before the folder is changed
        slurm.try_out(scripts[0])
    sweep.open().note_shards(shards)
    (sweep.folder / LOGS).mkdir(exist_ok=True)
    array = [slurm.send(script) for script in scripts[:-1]]
    _note_jobs(sweep.folder, array, summary_sent=False)
    return _send_summary(sweep.folder, scripts[-1], array)


def _send_summary(folder: Path, script: Script, array: list[SlurmJob]) -> list[SlurmJob]:
    try:
        jobs = [*array, slurm.send(script, after=array[0] if array else None)]
    except RunError as error:
        if not array:
            raise
        raise RunError(
            f"The shards are queued as job {array[0].id}, but the job for the summary was refused: {error}\n"
            "Run the same command again later, which sends only what is missing."
        ) from None
    _note_jobs(folder, jobs, summary_sent=True)
    return jobs


def wait_for(submission: Submission) -> None:
    """Return once the jobs have ended well."""
    slurm.wait_for([SlurmJob(job, submission.cluster) for job in submission.jobs])
    for pause in (0, *_DISK_PAUSES):
        time.sleep(pause)
        store = Store(submission.folder)
        if not store.missing() and _finished(store, store.manifest["config"]["figures"]):
            return
    raise RunError(
        f"{submission.folder}: the jobs ended with work undone. See the logs in {submission.folder / LOGS}, "
        "then submit again to run what is missing."
    )
