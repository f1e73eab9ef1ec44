import fcntl
from pathlib import Path

with Path(__file__).open() as lock:
    fcntl.flock(lock, fcntl.LOCK_EX)  # as two first imports race for a file in its cache
    import arviz  # noqa: F401
