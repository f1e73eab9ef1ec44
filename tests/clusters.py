"""A real Dask cluster and a real Slurm, each on loopback and stopped by process id."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

from tests.support import wait_until

ARRAY_LIMIT = 4


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def daemon(command, folder):
    Path(folder).mkdir(exist_ok=True)
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()


@contextmanager
def dask_cluster(workers=2, certificate=None):
    """The scheduler's address, its workers and itself, which run in a folder of their own."""
    port, dask = free_port(), [sys.executable, "-m", "dask"]
    address = f"{'tls' if certificate else 'tcp'}://127.0.0.1:{port}"
    options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options += [f"--tls-{name}={certificate}" for name in ("ca-file", "cert", "key") if certificate]
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        scheduler = stack.enter_context(daemon([*dask, "scheduler", "--port", str(port), *options], folder))
        wait_until(lambda: is_listening(port))
        worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *options]
        yield address, [stack.enter_context(daemon(worker, folder)) for _ in range(workers)], scheduler


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def slurm_says(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


@contextmanager
def slurm_cluster():
    """One node with two CPUs and a partition `main`, for jobs of up to an hour. SLURM_CONF points at it meanwhile."""
    missing = [name for name in ("munged", "slurmctld", "slurmd", "sbatch") if not shutil.which(name)]
    assert not missing and os.geteuid() == 0, "these tests need root, and slurmctld, slurmd, slurm-client and munge"
    host = socket.gethostname().split(".")[0]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        settings = {
            "ClusterName": "test",
            "SlurmctldHost": f"{host}(127.0.0.1)",
            "SlurmctldPort": free_port(),
            "SlurmdPort": free_port(),
            "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
            "AuthType": "auth/munge",
            "AuthInfo": f"socket={folder}/munge.sock",
            "SlurmUser": "root",
            "StateSaveLocation": folder / "state",
            "SlurmdSpoolDir": folder / "spool",
            "SlurmctldPidFile": folder / "slurmctld.pid",
            "SlurmdPidFile": folder / "slurmd.pid",
            "ProctrackType": "proctrack/linuxproc",
            "TaskPlugin": "task/none",
            "SelectType": "select/cons_tres",
            "SelectTypeParameters": "CR_CPU",
            "SlurmdParameters": "config_overrides",
            "SchedulerParameters": "batch_sched_delay=0,sched_interval=1",
            "MpiDefault": "none",
            "ReturnToService": 2,
            "MaxArraySize": ARRAY_LIMIT,
            "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000",
            "PartitionName": "main Nodes=ALL Default=YES MaxTime=60 State=UP",
        }
        (folder / "slurm.conf").write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        (folder / "munge.key").write_bytes(os.urandom(1024))
        (folder / "munge.key").chmod(0o600)
        stack.enter_context(mock.patch.dict(os.environ, SLURM_CONF=str(folder / "slurm.conf")))
        files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
        stack.enter_context(
            daemon(["munged", "--foreground", "--force", f"--socket={folder}/munge.sock", *files], folder)
        )
        wait_until((folder / "munge.sock").exists)
        stack.enter_context(daemon(["slurmctld", "-D"], folder / "state"))
        stack.enter_context(daemon(["slurmd", "-D"], folder / "spool"))
        wait_until(lambda: slurm_says("sinfo", "--noheader", "--format=%T") == "idle")
        try:
            yield
        finally:
            slurm_says("scancel", "--user=root")
            wait_until(lambda: not slurm_says("squeue", "--noheader"))
