import json
import shutil
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import hsSIR
from hsSIR.backends import local as workers
from hsSIR.config.sweeps.columns import OUTCOMES
from hsSIR.config.sweeps.sweep import read_config
from hsSIR.sweeps.plan import assign_shards, plan_parts
from tests.support import SMALL, refusal, stored, write


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    hsSIR.sweep(SMALL, out=folder, jobs=1)
    return folder


@pytest.fixture
def copy(whole):
    return Path(shutil.copytree(whole, "copy"))


def test_other_tools_read_the_results_as_they_are(whole):
    runs = pd.read_parquet(whole / "runs")
    assert len(runs) == 9 * 2500
    assert runs.groupby("scenario")["replicate"].apply(lambda own: sorted(own) == list(range(2500))).all()
    assert pl.read_parquet(whole / "runs")["final_size"].sum() == runs["final_size"].sum()
    query = f"select count(*) from '{whole}/runs/*.parquet' where risk_variance = 'high'"
    assert duckdb.sql(query).fetchall() == [(22_500,)]
    assert set(pd.read_parquet(whole / "curves")["replicate"]) == {0, 1}
    assert json.loads((whole / "manifest.json").read_text())["numpy_version"] == np.__version__


def test_the_summary_is_what_pandas_makes_of_the_runs(whole):
    runs, summary = pd.read_parquet(whole / "runs"), pd.read_parquet(whole / "summary.parquet")
    assert summary["role"].tolist() == ["scenario"] * 6 + ["baseline"] * 3
    for _, own in summary.iterrows():
        mine, base = runs[runs["scenario"] == own["scenario"]], runs.query(f"hotspot_weight == 0 and r0 == {own['r0']}")
        wilson = stats.binomtest(mine["outbreak"].sum(), 2500).proportion_ci(method="wilson")
        assert [own["outbreak_probability_low"], own["outbreak_probability_high"]] == pytest.approx(wilson)
        for outcome in OUTCOMES:
            values = mine[mine["outbreak"]][outcome]
            reference = (base[base["outbreak"]] if base["outbreak"].any() else base)[outcome].mean()
            expected = [values.mean(), values.std(), values.sem(), values.mean() - reference]
            ours = [own[f"{outcome}_{name}"] for name in ("mean", "sd", "se", "difference")]
            assert ours == pytest.approx(expected, nan_ok=True)


def test_spreads_are_exact_in_the_largest_population():
    parameters = {"r0": 3, "population": 10**12, "replicates": 200}
    runs = hsSIR.simulate(output="runs", **parameters).to_pandas().query("outbreak")
    assert hsSIR.simulate(**parameters)["final_size_sd"][0].as_py() == pytest.approx(runs["final_size"].std())


def test_a_grid_with_weight_zero_is_its_own_baseline():
    report = hsSIR.sweep({"replicates": 10, "parameters": {"r0": [0, 2], "hotspot_weight": [0, 0.5], "risk_mean": 0.1}})
    assert (report.scenarios, report.baselines) == (4, 0)
    assert hsSIR.sweep({"parameters": {"r0": [0, 2], "risk_mean": [0.1, 0.2]}}, out="o", dry_run=True).baselines == 2
    assert not Path("o").exists()


def test_all_models_share_one_summary_and_one_set_of_curves():
    hsSIR.sweep({"model": ["abm", "ode", "difference", "branching"], "curves": 1, "parameters": {"r0": 2}}, out="all")
    rows = {own["model"]: own for own in hsSIR.summary("all").to_pylist() if own["role"] == "scenario"}
    assert rows["ode"]["final_size_difference"] == pytest.approx(652.4707 - 797.1541, abs=1e-3)
    assert rows["branching"]["outbreak_probability"] == pytest.approx(1 - 0.4275246)
    assert rows["branching"]["dispersion"] == hsSIR.offspring(r0=2)["dispersion"][1].as_py()
    assert set(pl.read_parquet("all/curves")["model"]) == {"abm", "ode", "difference"}


def test_two_workers_store_the_same_bytes(whole):
    hsSIR.sweep(SMALL, out="two", jobs=2)
    assert stored("two") == stored(whole)


def test_simulate_gives_the_rows_of_a_sweep(whole):
    ours = hsSIR.simulate(replicates=2500, seed=3, **SMALL["parameters"])
    assert ours.equals(hsSIR.summary(whole).slice(0, 6))


def test_shards_add_up_and_are_never_shown_as_the_whole(whole):
    for shard in ("2/3", (0, 3)):
        hsSIR.sweep(SMALL, out="shared", shard=shard)
    status = hsSIR.status("shared")
    assert (status.complete, status.shards, status.missing_shards) == (False, 3, (1,))
    for read in (hsSIR.summary, hsSIR.load, hsSIR.plot):
        with pytest.raises(hsSIR.RunError, match="incomplete"):
            read("shared")
    assert sum(hsSIR.summary("shared", partial=True)["replicates"].to_pylist()) == len(
        hsSIR.load("shared", partial=True)
    )
    assert not Path("shared/summary.parquet").exists()
    hsSIR.sweep("shared", shard="1/3")
    hsSIR.summary("shared")
    assert stored("shared") == stored(whole)


@given(st.lists(st.integers(1, 1000), min_size=1), st.integers(1, 20))
def test_shards_differ_by_at_most_one_part(costs, shards):
    loads = np.bincount(assign_shards(costs, shards), costs, minlength=shards)
    assert np.ptp(loads) <= max(costs)


def test_one_scenario_with_many_replicates_is_cut_into_small_parts():
    parts = plan_parts(read_config({"replicates": 10**7, "baseline": False, "parameters": {"r0": 2}}))
    firsts, stops = zip(*((piece.first, piece.stop) for part in parts for piece in part.pieces), strict=True)
    assert [*firsts, 10**7] == [0, *stops]
    assert np.subtract(stops, firsts).max() <= 100_000


@pytest.mark.parametrize("name", ["runs/part-00001.parquet", "progress/part-00001.json", "summary.parquet"])
@pytest.mark.parametrize("damage", [None, lambda data: data[:-9], lambda data: data[:40] + b"\xff" * 8 + data[48:]])
def test_damage_is_noticed_and_only_that_is_redone(whole, copy, name, damage):
    (copy / name).write_bytes(damage((copy / name).read_bytes())) if damage else (copy / name).unlink()
    status = hsSIR.status(copy)
    assert not (status.complete and status.summary_written)
    assert hsSIR.sweep(SMALL, out=copy).parts_run == ("part" in name)
    assert stored(copy) == stored(whole)


def test_a_finished_sweep_is_left_alone_however_its_config_is_spelt(copy):
    before = {path: path.stat().st_mtime_ns for path in copy.rglob("*")}
    parameters = {"risk_mean": "1/2,1/4", "R0": [3, 1.5, 0.5], "population": 1000}
    report = hsSIR.sweep(SMALL | {"name": "other", "parameters": parameters}, out=copy)
    assert (report.parts_run, report.written) == (0, ())
    assert {path: path.stat().st_mtime_ns for path in copy.rglob("*")} == before


def test_a_changed_config_is_refused_with_the_keys_that_differ(whole, copy):
    message = refusal(hsSIR.sweep, SMALL, out=copy, set={"seed": 4, "population": 500})
    assert "seed: was 3, now 4\n  population: was 1000, now 500\n" in message
    assert "--overwrite" in message
    assert stored(copy) == stored(whole)


def test_an_edited_risk_file_is_never_resumed_and_a_lost_one_is_not_needed():
    config = write("study/own.yaml", {"replicates": 5, "parameters": {"r0": 1, "risk_file": "risk.csv"}})
    write("study/risk.csv", "risk\n0.1\n0.5\n")
    hsSIR.sweep(config, shard="0/2")
    write("study/risk.csv", "risk\n0.2\n0.4\n")
    assert "contents of risk.csv have changed" in refusal(hsSIR.sweep, config)
    Path("study/risk.csv").unlink()
    hsSIR.sweep("results/own")
    assert hsSIR.summary("results/own")["risk_variance_value"][0].as_py() == pytest.approx(0.04)


@pytest.mark.parametrize("option", ["overwrite", "refresh"])
def test_overwriting_removes_only_what_a_sweep_wrote(copy, option):
    hsSIR.plot(copy, y="r_star", save=True)
    mine = [write(copy / name, "mine") for name in ("notes.txt", "runs/notes.txt", "own.png")]
    hsSIR.sweep({"replicates": 5, "baseline": False, "parameters": {"r0": 1}}, out=copy, **{option: True})
    assert all(path.read_text() == "mine" for path in mine)
    assert sorted(stored(copy)) == ["runs/part-00000.parquet", "summary.parquet"]
    assert not (copy / "r_star.png").exists()


@pytest.mark.parametrize("name", ["manifest.json", "summary.parquet", "runs/part-00000.parquet"])
def test_files_of_unknown_origin_are_never_replaced(name):
    write(f"theirs/{name}", "{}")
    assert "--out" in refusal(hsSIR.sweep, SMALL, out="theirs", overwrite=True)
    assert Path("theirs", name).read_text() == "{}"


def edit_manifest(folder, **changes):
    write(folder / "manifest.json", json.loads((folder / "manifest.json").read_text()) | changes)


def test_a_newer_format_is_refused(copy):
    edit_manifest(copy, format_version=4)
    for read in (hsSIR.summary, hsSIR.status, lambda out: hsSIR.sweep(SMALL, out=out, overwrite=True)):
        assert "newer result format" in refusal(read, copy)


def test_a_resume_never_mixes_two_sets_of_streams(monkeypatch):
    hsSIR.sweep(SMALL, out="begun", shard="0/2")
    hsSIR.sweep(SMALL, out="done")
    monkeypatch.setattr(np, "__version__", "99.0")
    assert "random numbers" in refusal(hsSIR.sweep, SMALL, out="begun")
    assert hsSIR.sweep(SMALL, out="done").parts_run == 0


def test_a_run_stops_when_its_folder_is_overwritten():
    def overwrite(done, _):
        if done:
            hsSIR.sweep(SMALL | {"seed": 9}, out="shared", overwrite=True)

    with pytest.raises(hsSIR.RunError, match="overwritten"):
        hsSIR.sweep(SMALL, out="shared", progress=overwrite)
    assert hsSIR.status("shared").complete


def test_the_default_number_of_workers_keeps_to_a_slurm_allocation(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert workers.allowed_cpus() == 1
