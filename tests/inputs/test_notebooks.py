"""Values, paths and settings as a notebook has them."""

import os
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import hsSIR
from tests.support import refusal, row, run, write

TINY = {"replicates": 5, "parameters": {"r0": [1.2000000000000002, 2]}, "figures": ["overview"]}


@pytest.mark.parametrize(
    "make", [np.array, pd.Series, pd.Index, pl.Series, pa.array, lambda own: pa.chunked_array([own])]
)
def test_columns_and_their_items_work_as_plain_values_do(make):
    plain = {"r0": [1.5, 2.0], "population": [100, 200], "recovery": ["fixed", "geometric"]}
    assert hsSIR.extinction(**{name: make(own) for name, own in plain.items()}).equals(hsSIR.extinction(**plain))
    ours = hsSIR.simulate(r0=make([2.0])[0], replicates=make([5])[0], seed=make([1])[0], engine=make(["agents"])[0])
    assert ours.equals(hsSIR.simulate(r0=2, replicates=5, seed=1, engine="agents"))


def test_a_population_that_is_whole_but_for_rounding_is_taken():
    assert row(hsSIR.extinction(r0=2, population=249.99999999999994))["population"] == 250


@pytest.mark.parametrize("table", [pd.DataFrame([[1, 2]]), pl.DataFrame({"1": [2]}), pa.table({"1": [2]}), np.eye(2)])
def test_a_table_is_no_list_of_values(table):
    assert "Give one column" in refusal(hsSIR.extinction, r0=table)


def test_columns_and_rows_are_chosen_or_refused():
    folder = hsSIR.sweep(TINY | {"figures": []}).folder
    assert hsSIR.load(folder, columns="final_size").shape == (20, 1)
    assert "Did you mean final_size" in refusal(hsSIR.load, folder, columns=["r0", "final_szie"])
    assert hsSIR.summary(folder, only={"r0": "1.2"}, columns=np.array(["role"]))["role"].to_pylist() == [
        "scenario",
        "baseline",
    ]


def test_a_tilde_is_the_home_folder_in_every_path(monkeypatch):
    monkeypatch.setenv("HOME", str(Path("home").absolute()))
    write("home/risk.csv", "risk\n0.2\n")
    write("home/study/own.yaml", {"replicates": 2, "parameters": {"r0": 1, "risk_file": "~/risk.csv"}})
    hsSIR.sweep("~/study/own.yaml", out="~/out")
    hsSIR.plot("~/out", out="~/figures")
    hsSIR.dynamics(r0=2, figure="~/curve.png")
    hsSIR.init("~")
    assert hsSIR.status("~/out").complete and hsSIR.load("~/out")
    assert [path.name for path in Path().iterdir()] == ["home"]
    assert all(
        Path("home", name).exists() for name in ("figures/overview.png", "curve.png", "configs/outbreaks/uk.yaml")
    )


@pytest.mark.slow
def test_the_users_matplotlib_settings_change_no_figure():
    hsSIR.sweep(TINY, out="plain")
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight", "axes.facecolor": "black"}):
        hsSIR.sweep(TINY, out="styled")
    notebook = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    assert run("sweep", write("tiny.yaml", TINY), "--out", "notebook", env=notebook).returncode == 0
    assert len({Path(name, "overview.png").read_bytes() for name in ("plain", "styled", "notebook")}) == 1


def test_a_figure_that_fails_costs_no_results(monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: 1 / 0)
    with pytest.raises(hsSIR.RunError, match="figure"):
        hsSIR.sweep(TINY, out="out")
    assert hsSIR.status("out").summary_written
