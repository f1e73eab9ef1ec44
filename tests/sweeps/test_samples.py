import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import app
from hsSIR.config.sweeps.sweep import read_config
from tests.support import ROOT, extensions, notes, refusal, row

PRIORS = {"r0": {"uniform": [1.2, 3]}, "risk_mean": "beta(20, 40)", "initial_infected": {"uniform": [1, 4]}}
SAMPLED = {"model": "difference", "samples": 16, "baseline": False, "parameters": PRIORS}
HISTORIES = [{}, {"initial_immune": 0.2}, {"imports": 0.5, "import_days": 4}, {"settled_r": 0.9, "settling_days": 5}]


def asked(folder):
    return hsSIR.summary(folder).to_pandas().query("role == 'scenario'")


def test_samples_fill_each_prior_evenly_and_a_larger_number_starts_with_the_smaller():
    small, large = (read_config(SAMPLED, {"samples": count}).samples.cells[0].inputs for count in (5, 64))
    assert small == {name: values[:5] for name, values in large.items()}
    for name, law in (("r0", stats.uniform(1.2, 1.8)), ("risk_mean", stats.beta(20, 40))):
        assert sorted((64 * law.cdf(large[name])).astype(int)) == list(range(64))
    assert np.bincount(large["initial_infected"]).tolist() == [0, 16, 16, 16, 16]
    backwards = SAMPLED | {"samples": 64, "parameters": dict(reversed(PRIORS.items()))}
    assert read_config(backwards).samples.cells[0].inputs == large
    assert read_config(backwards, {"seed": 1}).samples.cells[0].inputs != large


def test_each_cell_has_the_same_samples_and_the_summary_looks_across_them():
    lists = {"intervention_day": 3, "hotspot_reduction": "0.5,1"}
    assert hsSIR.sweep(SAMPLED, set=lists, out="out", jobs=1).samples == 16
    cells = [own for _, own in asked("out").groupby("hotspot_reduction")]
    assert cells[0][["sample", *PRIORS]].values.tolist() == cells[1][["sample", *PRIORS]].values.tolist()
    for own, across in zip(cells, hsSIR.summary("out", across=True).to_pylist(), strict=True):
        found = [across[f"infections_averted{end}"] for end in ("_low", "", "_high")]
        assert found == pytest.approx(own["infections_averted"].quantile([0.025, 0.5, 0.975]).tolist())
        assert (across["r0"], across["samples"]) == ("uniform(1.2,3)", 16)
    assert row(hsSIR.summary("out", across=True, only={"hotspot_reduction": 1}))["hotspot_reduction"] == 1
    text = CliRunner().invoke(app, ["summary", "out"]).stdout.splitlines()
    assert "16 samples with hotspot_reduction=0.5" in text
    assert len(text) < 30 and max(map(len, text)) <= 80


@pytest.mark.slow
@settings(max_examples=12)
@given(extensions, st.sampled_from(HISTORIES), st.sampled_from(["counts", "compiled"]), st.integers(0, 99))
def test_more_samples_extend_in_place_and_each_has_the_runs_that_it_has_alone(more, history, engine, seed):
    fixed = more | history | {"population": 400, "intervention_day": 2}
    config = SAMPLED | {"model": "abm", "engine": engine, "seed": seed, "replicates": 9, "parameters": PRIORS | fixed}
    hsSIR.sweep(config | {"samples": 2}, out="grown", overwrite=True, jobs=1)
    report = hsSIR.sweep(config | {"samples": 3}, out="grown", jobs=1)
    hsSIR.sweep(config | {"samples": 3}, out="fresh", overwrite=True, jobs=1)
    assert 0 < report.parts_run < report.parts
    assert all(hsSIR.load("grown", name).equals(hsSIR.load("fresh", name)) for name in ("summary", "runs"))
    last = hsSIR.summary("grown").to_pylist()[2]
    alone = row(
        hsSIR.simulate(replicates=9, seed=seed, engine=engine, **fixed, **{name: last[name] for name in PRIORS})
    )
    assert all(alone[name] == last[name] for name in ("scenario", "final_size_overall", "infections_averted"))
    assert "fewer samples" in refusal(hsSIR.sweep, config | {"samples": 2}, out="grown", extend=True)


def test_equal_samples_are_run_once_and_counted_each():
    config = SAMPLED | {"parameters": {"r0": 2, "initial_infected": "uniform(1,2)"}}
    assert hsSIR.sweep(config, out="out", jobs=1).scenarios == 2
    assert asked("out")["initial_infected"].value_counts().tolist() == [8, 8]


def test_samples_that_cannot_exist_are_counted_explained_and_left_out_of_every_cell():
    """In the smaller town R0 can be at most N ρ̄²/w = 2, which halves the prior."""
    parameters = {"r0": "uniform(1,3)", "risk_mean": 0.1, "population": [100, 1000]}
    with notes() as told:
        report = hsSIR.sweep(SAMPLED | {"parameters": parameters}, out="out", jobs=1)
    assert (report.samples, report.samples_left_out) == (8, 8)
    assert "8 of 16 samples cannot exist" in told[0] and "the largest R0 is 2" in told[0]
    assert asked("out")["population"].value_counts().tolist() == [8, 8]


def test_shards_finish_from_the_folder_alone():
    config = SAMPLED | {"model": "abm", "replicates": 200}
    hsSIR.sweep(config, out="whole", jobs=1)
    hsSIR.sweep(config, out="parts", shard="0/2", jobs=1)
    assert 0 < row(hsSIR.summary("parts", across=True, partial=True))["samples"] < 16
    hsSIR.sweep("parts", shard="1/2", jobs=1)
    assert hsSIR.summary("parts").equals(hsSIR.summary("whole"))
    assert json.loads(Path("parts/manifest.json").read_text())["format_version"] == 3
    assert "r0: was uniform(1.2,3), now uniform(1,2)" in refusal(
        hsSIR.sweep, config, set={"r0": "uniform(1,2)"}, out="parts"
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"samples": "null"}, "Add `samples: 256`"),
        ({"r0": 2, "risk_mean": 0.2, "initial_infected": 1}, "no parameter has a prior"),
        ({"r0": "unifrom(1,2)"}, "Did you mean uniform"),
        ({"r_star": "uniform(1,2)"}, "contradicts r0"),
        ({"infectious_days": "uniform(1,3)"}, "No sample can exist"),
        ({"population": "2,1000", "risk_mean": 0.01}, "No sample can exist"),
        ({"samples": 60_000, "population": "1000,2000"}, "Use samples: 50000"),
        ({"figures": "risk_densities"}, "at most 12 samples"),
    ],
)
def test_bad_configs_are_refused(changes, words):
    assert words in refusal(hsSIR.sweep, SAMPLED, set=changes, dry_run=True)


def test_the_default_figure_has_each_sample_against_each_input():
    hsSIR.sweep(SAMPLED, out="out", jobs=1)
    ranges, against = hsSIR.plot("out", x="r0", y="peak_size_mean")["peak_size_mean"].axes
    rows = asked("out")
    assert sorted(against.lines[0].get_xydata().tolist()) == sorted(rows[["r0", "peak_size_mean"]].values.tolist())
    assert ranges.lines[1].get_ydata()[0] == pytest.approx(rows["peak_size_mean"].median())
    assert len(hsSIR.plot("out")["overview"].axes) == 2 * (1 + len(PRIORS))


def test_the_stored_format_opens_whole():
    """Its folder has the second set of samples too, and nothing may depend on drawing them again."""
    folder = shutil.copytree(ROOT / "tests" / "stored" / "format-3", "sample")
    expected = hsSIR.summary(folder).to_pandas()
    Path("sample/summary.parquet").unlink()
    assert hsSIR.sweep(folder).parts_run == 0
    pd.testing.assert_frame_equal(hsSIR.summary(folder).to_pandas()[list(expected)], expected)
    assert row(hsSIR.summary(folder, across=True))["samples"] == 8
    assert hsSIR.load(folder).num_rows == 16 * 50
    assert row(hsSIR.sensitivity(folder))["noise_share"] > 0
