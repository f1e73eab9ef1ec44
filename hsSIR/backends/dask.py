"""Running work on a Dask cluster."""

import gc
import itertools
import logging
import ssl
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from hsSIR.arrays import Item
from hsSIR.backends.local import Result
from hsSIR.errors import InputError, RunError, note
from hsSIR.version import __version__

_CONNECT_SECONDS = 10
_PATIENCE = 2
"""Seconds without a result before looking at the cluster."""
_IN_FLIGHT = 2000
"""Items on the cluster at once, which bounds the results waiting in its memory."""
_TLS = "Set distributed.comm.tls.ca-file, .client.cert and .client.key in Dask's configuration"


def _versions() -> str:
    return f"hssir {__version__} and NumPy {np.__version__}"


def _do_checked(work: Callable[[Item], Result], item: Item, versions: str) -> Result:
    if _versions() != versions:
        raise RunError(f"A Dask worker has {_versions()}, but this client has {versions}. Install the same on both.")
    return work(item)


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler: needs Dask. Install it with: pip install 'hssir[dask]'") from None
    for name in ("distributed", "distributed.client"):  # their tracebacks would bury the message that matters
        logging.getLogger(name).setLevel(logging.CRITICAL)
    gc.collect()  # an earlier client that failed to connect can block a new one, if it is collected while that starts
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError, RuntimeError, OSError) as error:
        raise _not_connected(address, error) from None
    try:
        yield client
    finally:
        with suppress(OSError, RuntimeError, CancelledError):  # the scheduler may be gone
            client.close(timeout=_PATIENCE)


def _not_connected(address: str, error: Exception) -> Exception:
    if "encryption required" in str(error).lower():
        return InputError(f"--scheduler: Dask's configuration requires encryption. Use tls://HOST:PORT for {address}.")
    if address.startswith("tls://") and ("ssl_context" in str(error) or isinstance(error, FileNotFoundError)):
        return InputError(f"--scheduler: {address} needs TLS certificates. {_TLS}.")
    if isinstance(error, ssl.SSLError) or isinstance(error.__cause__, ssl.SSLError) or "TLS" in str(error):
        return RunError(f"--scheduler: the TLS handshake with {address} failed. {_TLS} to match the scheduler's.")
    if isinstance(error, ValueError | TypeError):
        return InputError(f"--scheduler: {address!r} is not an address. Write it like tcp://HOST:8786.")
    other = "" if address.startswith("tls://") else " If it uses TLS, write tls://HOST:PORT."
    return RunError(f"--scheduler: no Dask scheduler answers at {address}. Check that it is running.{other}")


def run_on_dask(client: Any, work: Callable[[Item], Result], items: Sequence[Item]) -> Generator[Result, None, None]:
    """Results as they come. Dask itself gives the items of a lost worker to the others."""
    from distributed import KilledWorker, as_completed

    futures = (client.submit(_do_checked, work, item, _versions(), pure=False) for item in items)
    try:
        running = as_completed(itertools.islice(futures, _IN_FLIGHT), loop=client.loop)
        while not running.is_empty():
            _await_result(client, running)
            future = next(running)
            yield future.result()
            future.release()
            running.update(list(itertools.islice(futures, 1)))
    except (InputError, RunError):
        raise
    except (KilledWorker, CancelledError, OSError, ImportError, RuntimeError) as error:
        lost = client.status != "running" or "scheduler-connection-lost" in str(error)
        cause = "The Dask scheduler was lost" if lost else f"The Dask cluster failed ({error!r:.200})"
        raise RunError(
            f"{cause}. What was stored is safe: check that it is up, and that the scheduler and the workers have hssir "
            "installed. Then run the same command again."
        ) from None


def _await_result(client: Any, running: Any) -> None:
    """Say so if there is nobody to do the work, and stop if there is no scheduler."""
    looked, told = time.monotonic(), False
    while not running.has_ready():
        time.sleep(0.01)
        if time.monotonic() - looked > _PATIENCE:
            looked = time.monotonic()
            if client.status != "running":
                raise ConnectionError
            if not told and not client.nthreads():
                note(
                    f"The Dask cluster has no workers. Waiting for one, as from: dask worker {client.scheduler.address}"
                )
                told = True
