"""Real processes, really interrupted."""

import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import hsSIR
from tests.support import COMMAND, LONG, run, stored, wait_until, write


def start(*options):
    """A sweep with two workers, once it has stored its first part."""
    command = [*COMMAND, "sweep", write("long.yaml", LONG), "--jobs", "2", "--out", "out", *options]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    wait_until(lambda: list(Path("out/progress").glob("part-*")))
    return process


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, 143),
        (os.killpg, signal.SIGTERM, 143),
        (os.kill, signal.SIGKILL, -9),
    ],
    ids=["ctrl-c", "sigterm", "sigterm to all", "sigkill"],
)
def test_a_stopped_sweep_leaves_no_worker_and_resumes_to_the_same_bytes(long_sweep, send, number, status):
    process = start()
    children = psutil.Process(process.pid).children(recursive=True)
    send(process.pid, number)
    assert "Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode == status
    assert len(children) >= 2
    wait_until(lambda: not any(map(is_running, children)), 10)
    before = hsSIR.status("out")
    assert 0 < before.parts_done < before.parts
    assert hsSIR.sweep(LONG, out="out", jobs=1).parts_run == before.parts - before.parts_done
    assert stored("out") == long_sweep


@pytest.mark.slow
def test_a_dead_worker_is_replaced(long_sweep):
    process = start()
    max(psutil.Process(process.pid).children(), key=lambda child: child.cpu_times().user).kill()
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 0
    assert stored("out") == long_sweep


DYING_WHILE_SENDING = """
import os, signal, sys
from pathlib import Path
from hsSIR.backends.local import run_locally

def write_half(file, data):
    os.write(os.open(file, os.O_WRONLY | os.O_CREAT), data[: len(data) // 2])
    if then == "stop":
        os.kill(os.getppid(), signal.SIGINT)
    os.kill(os.getpid(), signal.SIGKILL)

def work(item):
    if item == 2 and not Path("died").exists():
        Path("died").touch()
        sys.modules["hsSIR.backends.local"].write_whole = write_half
    return item

then = sys.argv[1]
try:
    print(sorted(run_locally(work, range(6), 2)))
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.mark.parametrize(("then", "output"), [("go on", "[0, 1, 2, 3, 4, 5]\n"), ("stop", "stopped\n")])
def test_a_worker_that_dies_halfway_through_its_answer_hangs_nothing(then, output):
    command = [sys.executable, write("dying.py", DYING_WHILE_SENDING), then]
    done = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert (done.stdout, done.stderr, Path("died").exists()) == (output, "", True)


STOPPING_EARLY = """
from hsSIR.backends.local import run_locally

for _ in range(6):
    results = run_locally(bytes, [2_000_000] * 40, 2)
    next(results), next(results)
    results.close()
"""


def test_stopping_with_work_queued_prints_no_traceback():
    command = [sys.executable, "-c", STOPPING_EARLY]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.slow
def test_two_copies_at_once_do_no_harm(long_sweep):
    command = [*COMMAND, "sweep", write("long.yaml", LONG), "--jobs", "1", "--out", "out"]
    copies = [subprocess.Popen(command) for _ in range(2)]
    assert [copy.wait(60) for copy in copies] == [0, 0]
    assert stored("out") == long_sweep


@pytest.mark.slow
def test_a_failed_write_leaves_no_piece_of_a_file(long_sweep):
    """A limit on file size fails a write halfway, as a full disk does."""
    limit = sorted(map(len, long_sweep.values()))[-3]
    arguments = "sweep", write("long.yaml", LONG), "--jobs", "2", "--out", "out"
    done = run(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert (done.returncode, "cannot be written" in done.stderr, "Traceback" in done.stderr) == (1, True, False)
    assert stored("out").items() < long_sweep.items()
    assert not list(Path("out").rglob("*.tmp"))
    assert run(*arguments).returncode == 0
    assert stored("out") == long_sweep
