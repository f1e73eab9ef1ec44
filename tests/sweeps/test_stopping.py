"""Sweeps that stop each run once it is an outbreak."""

import numpy as np
import pytest

import hsSIR
from hsSIR.config.sweeps.columns import MEASURES, NEED_WHOLE_RUNS
from hsSIR.simulation.outcomes import FINAL
from tests.support import ENGINES, arrays, refusal, row, standard_errors_apart

PLAIN = {"r0": 1.5, "population": 200}
WIDER = PLAIN | {"infectious_days": 3, "intervention_day": 3, "vaccination_share": 0.2, "outbreak_threshold": 0.1}
WANING = PLAIN | {"infectious_days": 2, "immune_days": 2, "run_days": 12, "outbreak_threshold": 0.6}
STOPPED = {"stop_at_outbreak": True, "replicates": 10, "parameters": PLAIN}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("parameters", [PLAIN, WIDER, WANING], ids=["plain", "paired", "waning"])
def test_the_chance_stays_and_all_that_was_cut_short_is_null(parameters, engine):
    config = {"engine": engine, "replicates": 600, "baseline": False, "parameters": parameters}
    hsSIR.sweep(config | {"stop_at_outbreak": True}, out="stopped", jobs=1)
    runs = arrays(hsSIR.load("stopped").slice(0, 600))
    whole = arrays(hsSIR.simulate(engine=engine, replicates=600, output="runs", jobs=1, **parameters))
    assert standard_errors_apart(runs["outbreak"], whole["outbreak"]) < 4
    assert all(np.isnan(runs[name][runs["outbreak"]]).all() for name in FINAL)
    minor, whole_minor = (table["final_size"][~table["outbreak"]] for table in (runs, whole))
    assert standard_errors_apart(minor, whole_minor) < 4
    if engine == "compiled":  # where each replicate has its own stream
        assert minor.tolist() == whole_minor.tolist()
    summary = row(hsSIR.summary("stopped").slice(0, 1))
    assert summary["outbreak_probability"] == runs["outbreak"].mean()
    assert {summary[name] for name in MEASURES if name.startswith(NEED_WHOLE_RUNS)} == {None}


@pytest.mark.parametrize(
    "more",
    [
        {"curves": 1},
        {"trees": 1, "engine": "agents"},
        {"model": "ode"},
        {"figures": ["differences"]},
        {"figures": ["final_size_histogram"]},
        {"figures": ["peak_time_mean"]},
    ],
    ids=str,
)
def test_whatever_needs_whole_runs_is_refused(more):
    assert "stop_at_outbreak" in refusal(hsSIR.sweep, STOPPED | more, out="refused")


def test_sensitivity_is_given_for_the_chance_and_refused_for_sizes():
    config = STOPPED | {"samples": 8, "replicates": 40, "parameters": PLAIN | {"r0": {"uniform": [0.5, 3]}}}
    config["parameters"]["hotspot_weight"] = {"uniform": [0, 0.5]}
    assert "whole runs" in refusal(hsSIR.sensitivity, config, out="indices", outcome="final_size_overall")
    assert hsSIR.sensitivity(config, out="indices", outcome="outbreak_probability", jobs=1).num_rows == 2


def test_a_folder_does_not_mix_stopped_and_whole_runs():
    hsSIR.sweep(STOPPED, out="stopped", jobs=1)
    assert "cannot mix" in refusal(hsSIR.sweep, STOPPED | {"stop_at_outbreak": False}, out="stopped", extend=True)
