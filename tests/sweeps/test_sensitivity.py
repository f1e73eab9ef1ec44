import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import app
from hsSIR.config.sweeps.sampling import sobol_points
from hsSIR.config.sweeps.sweep import read_config
from hsSIR.sweeps.sobol import sobol_indices
from tests.clusters import dask_cluster, slurm_cluster
from tests.support import arrays, notes, refusal, write

PRIORS = {"r0": "uniform(1.5,2.5)", "hotspot_weight": "uniform(0.1,0.9)"}
CONFIG = {"model": "difference", "samples": 8, "baseline": False, "parameters": PRIORS}


def ishigami(count):
    """Its outputs in Saltelli's design, for a = 7 and b = 0.1, and its indices in closed form."""
    first, second = np.split(np.pi * (2 * sobol_points(count, 6, 0).T - 1), 2)
    x = np.array([first, second, *(np.where(np.arange(3)[:, None] == at, second, first) for at in range(3))])
    outputs = np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2
    one, two, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    whole = one + two + joint
    return outputs, {
        "first_order": np.array([one, two, 0]) / whole,
        "total": np.array([one + joint, two, joint]) / whole,
    }


def test_the_ishigami_function_has_its_closed_form():
    outputs, exact = ishigami(4096)
    found = sobol_indices(outputs)
    for name, values in exact.items():
        assert found[name] == pytest.approx(values, abs=0.01)
        assert np.all((found[f"{name}_low"] < values) & (values < found[f"{name}_high"]))


def test_salib_and_scipy_agree_on_the_same_outputs():
    """SALib centres on the mean of all the outputs, which moves a first-order index by a hair."""
    from SALib.analyze import sobol

    outputs, _ = ishigami(1024)
    ours = sobol_indices(outputs)
    scipys = stats.sobol_indices(func={"f_A": outputs[:1], "f_B": outputs[1:2], "f_AB": outputs[2:, None]}, n=1024)
    problem = {"num_vars": 3, "names": list("xyz")}
    salibs = sobol.analyze(
        problem, outputs[[0, 2, 3, 4, 1]].T.ravel(), calc_second_order=False, num_resamples=500, seed=1
    )
    for name, key, scipy_values in (("first_order", "S1", scipys.first_order), ("total", "ST", scipys.total_order)):
        assert ours[name] == pytest.approx(scipy_values, abs=1e-12)
        assert ours[name] == pytest.approx(salibs[key], abs=1e-3)
        assert (ours[f"{name}_high"] - ours[f"{name}_low"]) / 2 == pytest.approx(salibs[f"{key}_conf"], rel=0.2)


def test_noise_is_removed_even_where_scenarios_share_some():
    """It is 40% of the variance. Half is common to a sample's scenarios, as where they have one control."""
    outputs, exact = ishigami(8192)
    generator = np.random.default_rng(0)
    own, other = 2.15 * (generator.normal(size=(2, *outputs.shape)) + generator.normal(size=(2, 1, 8192)))
    found = sobol_indices(outputs + own, other)
    for name, values in exact.items():
        assert np.all(np.abs(found[name] - values) < found[f"{name}_high"] - found[f"{name}_low"])  # 4 standard errors
    assert found["noise_share"][0] == pytest.approx(0.4, abs=0.03)
    assert sobol_indices(outputs + own)["total"][2] > exact["total"][2] + 0.08


def test_a_full_grid_gives_the_same_indices():
    middles = (np.arange(12) + 0.5) / 12
    sizes = hsSIR.dynamics(model="difference", r0=1.5 + middles, hotspot_weight=0.1 + 0.8 * middles)["final_size"]
    grid = sizes.to_numpy().reshape(12, 12)
    found = arrays(hsSIR.sensitivity(CONFIG, "final_size_mean", set={"samples": 128}, jobs=1))
    assert found["first_order"] == pytest.approx([grid.mean(axis).var() / grid.var() for axis in (1, 0)], abs=0.03)
    assert found["total"] == pytest.approx([grid.var(axis).mean() / grid.var() for axis in (0, 1)], abs=0.03)
    assert not found["noise_share"].any()
    assert Path("results/unnamed/sensitivity.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_an_input_of_no_effect_gets_no_index_in_the_agent_based_model():
    """The threshold only names outbreaks, but gives a scenario other random numbers. Uncorrected, its index would be
    the noise's share, which is checked against the standard errors of the runs themselves."""
    parameters = PRIORS | {"outbreak_threshold": "uniform(0.05,0.1)", "intervention_day": 3}
    config = CONFIG | {"model": "abm", "replicates": 25, "samples": 512, "parameters": parameters}
    found = hsSIR.sensitivity(config, ["final_size_overall", "infections_averted"], jobs=1).to_pandas()
    for own in found.query("parameter == 'outbreak_threshold'").itertuples():
        width = own.total_high - own.total_low  # 4 standard errors
        assert abs(own.total) < width < own.noise_share
    rows = hsSIR.summary("results/unnamed").to_pandas().query("role == 'scenario'")
    noise = ((rows["infections_averted_high"] - rows["infections_averted"]) / 1.96) ** 2
    assert own.noise_share == pytest.approx(noise.mean() / rows["infections_averted"].var(), rel=0.25)


@pytest.mark.slow
def test_it_builds_on_a_sweep_and_extends_and_the_config_still_means_that_folder():
    config = write("mine.yaml", CONFIG | {"model": "abm", "replicates": 60})
    hsSIR.sweep(config, jobs=1)
    assert "Give a config" in refusal(hsSIR.sensitivity, "results/mine")
    before = {path: path.stat().st_mtime_ns for path in Path("results/mine/runs").iterdir()}
    done = CliRunner().invoke(app, ["sensitivity", config, "--set", "samples=32", "--jobs", "1"])
    assert "Chance in the simulation caused" in done.stdout and max(map(len, done.stdout.splitlines())) <= 80
    assert before == {path: path.stat().st_mtime_ns for path in before}
    fresh = hsSIR.sensitivity(config, set={"samples": 32}, out="fresh", jobs=1)
    stored = CliRunner().invoke(app, ["sensitivity", "results/mine", "--format", "json"])
    assert json.loads(stored.stdout) == fresh.to_pylist()
    assert hsSIR.sweep(config, set={"samples": 32}).parts_run == 0
    assert hsSIR.summary("fresh", across=True)["samples"].to_pylist() == [32]


@pytest.mark.parametrize(
    "parameters",
    [
        {"r0": "uniform(1,4)", "risk_mean": "uniform(0.1,0.3)", "population": 100},
        {"r0": "normal(2,0.1)", "risk_mean": "uniform(0.1,0.5)", "risk_variance": "log_uniform(0.01,0.2)"},
        {"r0": 2, "latent_days": "uniform(0,3)", "gamma": "uniform(0.3,1)"},
        {"r0": 2, "population": "log_uniform(2,1000)", "hotspot_weight": [0.2, 0.6]},
    ],
)
def test_impossible_priors_are_refused_with_ranges_that_work(parameters):
    config = CONFIG | {"samples": 32, "parameters": parameters}
    remedies = re.findall(r"`(\w+): (\{.*?\})`", refusal(hsSIR.sensitivity, config))
    assert remedies and not Path("results").exists()
    for name, prior in remedies:
        assert read_config(config, {name: prior, "sensitivity": True, "seed": 5}).samples.left_out == 0


@pytest.mark.parametrize(
    ("outcome", "changes", "words"),
    [
        ("final_sise_mean", {}, "Did you mean final_size_mean"),
        ("infections_averted", {}, "needs an intervention"),
        ("outbreak_probability", {}, "needs model abm"),
        ("dispersion", {}, "is empty"),
        ("final_size_mean", {"r0": 0}, "is 1 in every sample"),
        ("final_size_mean", {"r0": 2, "hotspot_weight": 0.5}, "no parameter has a prior"),
        ("final_size_mean", {"r0": "uniform(0,3)", "model": "abm", "replicates": 20}, "Use final_size_overall"),
        (
            "final_size_overall",
            {"r0": "uniform(2,2.001)", "hotspot_weight": 0, "model": "abm", "replicates": 20},
            "noise",
        ),
    ],
)
def test_outcomes_without_indices_are_refused(outcome, changes, words):
    with notes():
        assert words in refusal(hsSIR.sensitivity, CONFIG, outcome, set=changes, jobs=1)


@pytest.mark.slow
def test_dask_gives_the_local_indices():
    config = CONFIG | {"model": "abm", "replicates": 60, "samples": 32}
    with dask_cluster(workers=1) as (address, _, _):
        assert hsSIR.sensitivity(config, scheduler=address).equals(hsSIR.sensitivity(config, out="local", jobs=1))


@pytest.mark.slurm
def test_slurm_gives_the_local_indices():
    config = CONFIG | {"model": "abm", "replicates": 60, "samples": 32}
    with slurm_cluster():
        hsSIR.submit(config, set={"sensitivity": True}, out="sent", shards=2, wait=True)
    assert hsSIR.sensitivity("sent").equals(hsSIR.sensitivity(config, out="local", jobs=1))


def test_the_command_ends_with_the_input_that_matters_most():
    config = CONFIG | {"samples": 32, "parameters": PRIORS | {"hotspot_weight": "uniform(0.5,0.501)"}}
    Path("narrow.yaml").write_text(json.dumps(config))
    said = CliRunner().invoke(app, ["sensitivity", "narrow.yaml", "--outcome=final_size_mean", "--jobs=1"]).stdout
    assert said.splitlines()[-1] == "For final_size_mean, r0 matters most."
