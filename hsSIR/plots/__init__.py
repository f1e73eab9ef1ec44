"""Tables in, Matplotlib figures out. Nothing here needs a display or changes global settings."""

import contextlib
import os
import sys


def _import_matplotlib() -> None:
    """Import Matplotlib with MPLBACKEND hidden: in a notebook's shell commands it may name a missing backend."""
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with contextlib.suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


if os.environ.get("MPLBACKEND") and "matplotlib" not in sys.modules:
    _import_matplotlib()
