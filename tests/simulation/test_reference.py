"""The engines against outside simulators, within 4 combined standard errors."""

import math

import pytest

import hsSIR
from hsSIR.config.sweeps.columns import OUTCOMES
from tests.support import ENGINES, WIDER, reference, row

ROWS = reference("abm")


def check(expected, engine, replicates):
    parameters = dict(list(expected.items())[:6])
    ours = row(hsSIR.simulate(engine=engine, replicates=replicates, jobs=1, **parameters))
    theirs, chance = int(expected["replicates"]), float(expected["outbreak_probability"])
    assert abs(ours["outbreak_probability"] - chance) < 4 * math.sqrt(
        chance * (1 - chance) * (1 / theirs + 1 / replicates)
    )
    for outcome in OUTCOMES:
        # Under the hypothesis both have the same spread, and the larger estimate guards against a sample of zeros.
        spread = max(float(expected[f"{outcome}_sd"]), ours[f"{outcome}_sd"])
        error = spread * math.sqrt(1 / (theirs * chance) + 1 / ours["outbreaks"])
        assert abs(ours[f"{outcome}_mean"] - float(expected[f"{outcome}_mean"])) <= 4 * error, outcome


@pytest.mark.parametrize("engine", ["counts", "compiled"])
@pytest.mark.parametrize("expected", ROWS)
def test_the_fast_engines_agree(expected, engine):
    check(expected, engine, 20_000)


@pytest.mark.parametrize("expected", ROWS)
def test_agents_engine_agrees(expected):
    check(expected, "agents", 500 if expected["population"] != "10000" else 100)


@pytest.mark.slow
@pytest.mark.parametrize("expected", ROWS)
def test_agents_engine_agrees_in_a_large_sample(expected):
    check(expected, "agents", int(expected["replicates"]) // 4)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", [case for case in WIDER if "agents" in case])
@pytest.mark.slow
def test_stages_vaccination_and_hot_spots_agree_with_a_literal_simulation(case, engine):
    expected, replicates = case["agents"], 2000 if engine == "agents" else 20_000
    given = case["parameters"] | {"population": expected["population"]}
    runs = hsSIR.simulate(engine=engine, replicates=replicates, output="runs", jobs=1, **given)
    for outcome in ("final_size", "peak_size"):
        ours, (mean, error) = runs[outcome].to_numpy(), expected[outcome]
        assert abs(ours.mean() - mean) < 4 * math.hypot(error, ours.std() / replicates**0.5), outcome
