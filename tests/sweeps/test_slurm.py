import contextlib
import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

import hsSIR
from hsSIR.backends import slurm as scheduler
from hsSIR.sweeps import submission
from tests.clusters import ARRAY_LIMIT, slurm_cluster, slurm_says
from tests.support import SMALL, notes, refusal, run, stored, write

AWKWARD = 'it\'s a "test" of $HOME `id` 100%a #1'
slurm = pytest.mark.slurm


@pytest.fixture(scope="module")
def cluster():
    with slurm_cluster():
        yield


@pytest.fixture
def local():
    hsSIR.sweep(SMALL, out="local")
    return stored("local")


def test_the_printed_script_runs_its_shard_and_keeps_names_as_text(local):
    config = write(f"{AWKWARD}/{AWKWARD}.yaml", SMALL | {"seed": 0})
    script = run("submit", config, "--shards", "2", "--dry-run", "--set", "seed=3", "--time", "5", "--mem", "1G").stdout
    assert {"#SBATCH --array=0-1", "#SBATCH --time=5", "#SBATCH --mem=1G"} <= set(script.splitlines())
    assert not Path("results").exists()
    for task in "01":
        subprocess.run(["bash"], input=script, text=True, env=os.environ | {"SLURM_ARRAY_TASK_ID": task}, check=True)
    hsSIR.summary(f"results/{AWKWARD}")
    assert stored(f"results/{AWKWARD}") == local


@pytest.mark.parametrize(
    "options", [{"sbatch": ["--array=1"]}, {"sbatch": ["qos"]}, {"account": "a\nb"}, {"shards": 0}, {"out": "a\\b"}]
)
def test_bad_options_are_refused(options):
    assert refusal(hsSIR.submit, SMALL, dry_run=True, **options)


def test_without_slurm_nothing_is_written(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(hsSIR.RunError, match="sbatch: not found"):
        hsSIR.submit(SMALL)
    assert not Path("results").exists()


@slurm
def test_more_shards_than_the_array_limit_give_the_local_rows_and_figures(cluster, local):
    config = write(f"{AWKWARD}.yaml", SMALL | {"figures": ["overview"]})
    done = run("submit", config, "--shards", str(ARRAY_LIMIT + 2), "--wait", "--partition", "main", "--memory", "1G")
    assert done.returncode == 0, done.stderr
    assert stored(f"results/{AWKWARD}") == local
    assert Path("results", AWKWARD, "overview.pdf").exists()
    assert "Nothing to do" in run("submit", config).stderr


@slurm
def test_a_second_submission_runs_only_what_is_missing(cluster, local):
    folder = "begun"
    hsSIR.sweep(SMALL, out=folder, shard="1/3")
    kept = {path: path.stat().st_mtime_ns for path in Path(folder, "runs").iterdir()}
    sent = hsSIR.submit(SMALL, out=folder, shards=3, cpus=2, wait=True)
    assert sent.missing_shards == (0, 2)
    assert sorted(path.name for path in Path(folder, "logs").iterdir()) == ["shard-0.log", "shard-2.log", "summary.log"]
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert stored(folder) == local


@slurm
def test_queued_jobs_are_not_sent_twice_and_cancelled_ones_are_reported(cluster, monkeypatch):
    monkeypatch.setattr(submission, "_DISK_PAUSES", ())
    first = hsSIR.submit(SMALL, sbatch=["--begin=now+1hour", f"--comment={AWKWARD}"])
    assert slurm_says("squeue", "--noheader", "--format=%k", f"--jobs={first.jobs[1]}") == AWKWARD
    second = hsSIR.submit(SMALL)
    assert (second.already_queued, second.jobs) == (True, first.jobs)
    assert "scancel" in refusal(hsSIR.submit, SMALL, overwrite=True)
    slurm_says("scancel", first.jobs[0])
    slurm_says("scontrol", "update", f"JobId={first.jobs[1]}", "StartTime=now")
    with pytest.raises(hsSIR.RunError, match="work undone"):
        hsSIR.submit(SMALL, wait=True)
    assert not Path("results/unnamed/summary.parquet").exists()


@slurm
def test_sbatchs_own_error_is_passed_on_and_erases_nothing(cluster, local):
    done = run("submit", write("small.yaml", SMALL), "--partition", "absent", "--out", "local", "--overwrite")
    assert done.returncode == 1
    assert "invalid partition specified: absent" in done.stderr
    assert stored("local") == local


@pytest.fixture
def held(cluster):
    """Options that keep jobs in the queue until the test ends."""
    yield ["--begin=now+1hour"]
    slurm_says("scancel", "--user=root")


def wrap(monkeypatch, command, script):
    """Put a site's own script before a command, which it finds in $REAL."""
    Path(write(f"bin/{command}", f"#!/bin/bash\nREAL={shutil.which(command)}\n{script}\n")).chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}:{os.environ['PATH']}")


@slurm
def test_a_sites_variables_override_neither_our_options_nor_our_view_of_the_queue(held, monkeypatch):
    variables = {"SBATCH_ACCOUNT": "site", "SBATCH_TIMELIMIT": "1", "SBATCH_PARTITION": "absent"}
    with monkeypatch.context() as patch:
        for name, value in (variables | {"SQUEUE_STATES": "RUNNING", "SQUEUE_NAMES": "other"}).items():
            patch.setenv(name, value)
        first, second = (hsSIR.submit(SMALL, account="mine", time="7", partition="main", sbatch=held) for _ in range(2))
    assert (second.already_queued, second.jobs) == (True, first.jobs)
    assert slurm_says("squeue", "--noheader", "--format=%a %l %P").splitlines() == ["mine 7:00 main"] * 2


@slurm
def test_a_wrappers_lines_are_shown_and_not_taken_for_the_job(held, monkeypatch):
    wrap(monkeypatch, "sbatch", 'echo "low on hours" >&2; $REAL "$@"; echo "Balance: 12"')
    with notes() as told:
        sent = hsSIR.submit(SMALL, sbatch=held)
    assert set(sent.jobs) == set(slurm_says("squeue", "--noheader", "--format=%F").split())
    assert {"sbatch: low on hours", "sbatch: Balance: 12"} <= set(told)


@slurm
def test_a_refused_summary_job_is_reported_and_sent_by_the_next_try(held, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(hsSIR.RunError, match=r"queued as job .* QOSMaxSubmitJob"):
        wrap(patch, "sbatch", '[[ "$*" == *-summary* ]] && echo QOSMaxSubmitJobPerUserLimit >&2 && exit 1; $REAL "$@"')
        hsSIR.submit(SMALL, sbatch=held)
    assert len(hsSIR.submit(SMALL, sbatch=held).jobs) == 2
    assert sorted(slurm_says("squeue", "--noheader", "--format=%j").split()) == ["unnamed", "unnamed-summary"]


@slurm
def test_waiting_ends_on_a_dependency_that_cannot_be_met(held):
    failing = slurm_says("sbatch", "--parsable", "--wrap=sleep 2; false")
    with pytest.raises(hsSIR.RunError, match="can never be met"):
        hsSIR.submit(SMALL, sbatch=[f"--dependency=afterok:{failing}"], wait=True)


@slurm
def test_a_submission_extends_a_sweep_and_keeps_earlier_logs(cluster, local):
    hsSIR.sweep(SMALL | {"replicates": 1200}, out="grown")
    write("grown/logs/shard-0.log", "earlier\n")
    hsSIR.submit(SMALL, out="grown", shards=1, extend=True, wait=True)
    assert hsSIR.load("grown").equals(hsSIR.load("local"))
    assert Path("grown/logs/shard-0.log").read_text().startswith("earlier\nRan")


def test_jobs_on_another_cluster_are_looked_for_there(monkeypatch):
    """A stand-in, since several clusters need Slurm's accounting database."""
    wrap(monkeypatch, "sbatch", 'echo "$*" >> asked; echo "7;far"')
    wrap(monkeypatch, "squeue", '[[ "$*" == *--clusters=far* ]] && printf "CLUSTER: far\\n7 Priority\\n"; true')
    assert hsSIR.submit(SMALL).cluster == "far"
    assert "--clusters=far" in Path("asked").read_text().splitlines()[1]
    assert hsSIR.submit(SMALL).already_queued


def test_waiting_is_gentle_and_outlasts_a_silent_controller_and_a_slow_disk(monkeypatch):
    pauses = []

    def sleep(seconds):
        pauses.append(seconds)
        if sum(pauses) > 300 and not Path("up").exists():
            Path("up").touch()
        elif Path("up").exists() and seconds == 8:
            hsSIR.sweep(SMALL, jobs=1)

    wrap(monkeypatch, "sbatch", "echo 7")
    wrap(monkeypatch, "squeue", "[[ -e up ]]")
    for module in (scheduler, submission):
        monkeypatch.setattr(module, "time", SimpleNamespace(sleep=sleep))
    assert hsSIR.submit(SMALL, wait=True).jobs
    assert sum(pauses[:7]) > 60


@slurm
@pytest.mark.parametrize(
    ("option", "reason"),
    [
        ("--time=2:00:00", "PartitionTimeLimit"),
        ("--nodes=3", "PartitionNodeLimit|PartitionConfig"),
        ("-H", "JobHeldUser"),
    ],
)
def test_waiting_ends_on_a_job_that_cannot_start(held, option, reason):
    with pytest.raises(hsSIR.RunError, match=rf"({reason}).* scancel \d+ \d+"):
        hsSIR.submit(SMALL, sbatch=[option, *(["--ntasks=3"] if "nodes" in option else [])], wait=True)


@pytest.mark.parametrize(
    ("reason", "ends"),
    [
        *((name, True) for name in ("QOSMaxWallDurationPerJobLimit", "AssocMaxMemPerNode", "QOSMinCpuNotSatisfied")),
        *((name, True) for name in ("InvalidAccount", "launch failed requeued held")),
        *((name, False) for name in ("QOSMaxNodePerUserLimit", "AssocMaxJobsLimit", "AssocGrpCpuLimit", "Resources")),
    ],
)
def test_a_limit_on_one_job_ends_the_wait_and_a_limit_on_all_of_them_does_not(monkeypatch, reason, ends):
    """A stand-in, since these limits need Slurm's accounting database."""
    wrap(monkeypatch, "squeue", f'echo >> asked; (( $(wc -l < asked) > 3 )) || echo "7 {reason}"')
    monkeypatch.setattr(scheduler, "time", SimpleNamespace(sleep=lambda _: None))
    with pytest.raises(hsSIR.RunError, match="scancel 7") if ends else contextlib.nullcontext():
        scheduler.wait_for([scheduler.SlurmJob("7")])
    assert len(Path("asked").read_text()) == (2 if ends else 4)


@slurm
def test_errors_reach_the_logs_whatever_the_site_has_set(cluster, monkeypatch):
    monkeypatch.setenv("SBATCH_ERROR", str(Path("elsewhere.log").absolute()))
    hsSIR.submit(SMALL, out="sent", shards=1, wait=True)
    assert Path("sent/logs/shard-0.log").read_text().startswith("Ran")
    assert not Path("elsewhere.log").exists()


@slurm
@pytest.mark.parametrize("option", ["--quiet", "-Q", "--qui", "-HQ"])
def test_quiet_does_not_hide_the_jobs(held, option):
    with notes() as told:
        sent = hsSIR.submit(SMALL, sbatch=[option, *held])
    assert set(sent.jobs) == set(slurm_says("squeue", "--noheader", "--format=%F").split())
    assert "is left out" in told[0]


@pytest.mark.parametrize(
    ("options", "variable", "last"),
    [
        ([], "", 8),
        (["--clusters far"], "", 2),
        (["-M wide,far"], "", 2),
        ([], "far", 2),
        (["-Mwide"], "far", 4),
        (["--clusters=all"], "", 2),
    ],
)
def test_the_array_limit_is_that_of_the_clusters_named(monkeypatch, options, variable, last):
    wrap(monkeypatch, "scontrol", 'case $1 in *=far) n=3;; *=wide) n=5;; show) n=9;; esac; echo "MaxArraySize = $n"')
    wrap(monkeypatch, "sinfo", r'printf "CLUSTER: far\nmain up\n\nCLUSTER: wide\nmain up\n"')
    monkeypatch.setenv("SBATCH_CLUSTERS", variable)
    assert (
        f"--array=0-{last}\n"
        in hsSIR.submit(SMALL, shards=9, set={"replicates": 20_000}, sbatch=options, dry_run=True).scripts[0]
    )
