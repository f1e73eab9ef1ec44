import os

import pytest

import hsSIR
from tests.support import LONG, stored


@pytest.fixture(scope="session")
def long_sweep(tmp_path_factory):
    """The files of an undisturbed local run."""
    folder = tmp_path_factory.mktemp("long")
    hsSIR.sweep(LONG, out=folder, jobs=1)
    return stored(folder)


@pytest.fixture(autouse=True)
def no_other_slurm(monkeypatch):
    """Where Slurm is installed, a dry run would otherwise ask the site's controller for its array limit."""
    monkeypatch.setenv("SLURM_CONF", os.environ.get("SLURM_CONF", os.devnull))
