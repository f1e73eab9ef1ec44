"""Towns with several hot spots."""

import re

import numpy as np
import pytest

import hsSIR
from tests.support import ENGINES, arrays, refusal, row, write

TOWN = {"r0": 1.2, "hotspot_weight": 0.75, "population": 50_000, "initial_infected": 20, "infectious_days": 4}
TOWN |= {"hotspots": 10, "hotspot_skew": 1, "loyalty": 0.8}
BARS = "name,size,rate\nAnchor,10,1\nBell,30,2\nCrown,60,1\n"


@pytest.mark.parametrize("loyalty", [0, 0.6, 1])
def test_equal_hot_spots_act_as_one(loyalty):
    one, many = {"r0": 2, "infectious_days": 2}, {"r0": 2, "infectious_days": 2, "hotspots": 5, "loyalty": loyalty}
    for name in ("extinction_two_type", "r_star"):
        assert row(hsSIR.extinction(**many))[name] == pytest.approx(row(hsSIR.extinction(**one))[name], rel=1e-9)
    for name in ("infectious", "risk_mean_infectious", "re"):
        curves = [arrays(hsSIR.dynamics(curves=True, **own))[name] for own in (one, many)]
        assert curves[1] == pytest.approx(curves[0], rel=1e-6)
    assert hsSIR.offspring(**many)["variance"].to_numpy() == pytest.approx(
        hsSIR.offspring(**one)["variance"].to_numpy()
    )


@pytest.mark.parametrize("model", ["ode", "difference"])
def test_closing_all_of_them_is_a_closure(model):
    shared = TOWN | {"intervention_day": 6, "model": model}
    closed, shut = row(hsSIR.dynamics(**shared)), row(hsSIR.dynamics(hotspots_closed=10, displacement=1, **shared))
    for name in ("final_size", "peak_size"):
        assert shut[name] == pytest.approx(closed[name], rel=1e-7)


def test_displacement_can_make_a_closure_worse_than_none():
    table = hsSIR.dynamics(model="difference", hotspots_closed=[0, 3], displacement=[0, 1], **TOWN)
    assert [round(size) for size in table["final_size"].to_pylist()] == [16_968, 16_968, 75, 17_954]


LOYAL = {"r0": 3, "hotspot_weight": 1, "hotspots": 4, "loyalty": 1, "risk_family": "constant", "risk_mean": 0.9}


def test_with_full_loyalty_an_outbreak_never_leaves_its_place():
    trees = hsSIR.simulate(engine="agents", replicates=20, output="trees", **LOYAL).to_pandas().dropna(subset="day")
    assert set(trees.groupby("replicate")["hotspot"].nunique()) == {1}
    assert trees["hotspot"].nunique() > 1


@pytest.mark.parametrize("engine", ENGINES)
def test_and_so_reaches_only_that_places_regulars(engine):
    assert (
        220 < max(hsSIR.simulate(engine=engine, replicates=200, output="runs", **LOYAL)["final_size"].to_pylist()) < 310
    )


def test_shares_of_infections_by_name_are_those_of_simulated_trees():
    town = {"r0": 2, "hotspot_file": write("bars.csv", BARS), "loyalty": 0.5, "population": 20_000}
    town |= {"initial_infected": 200, "infectious_days": 2}
    table = hsSIR.hotspots(**town).to_pandas().set_index("hotspot")
    assert table["visit_share"].to_dict() == pytest.approx({"Anchor": 0.1, "Bell": 0.3, "Crown": 0.6})
    trees = hsSIR.simulate(engine="agents", replicates=30, output="trees", **town).to_pandas()
    counts = trees.groupby(["replicate", "hotspot"]).size().unstack()
    assert np.all(abs(counts.mean() - table["infections"]) < 4 * counts.sem())


def test_the_file_counts_towards_a_sweeps_identity_and_is_kept_with_it():
    config = write("town.yaml", {"replicates": 5, "parameters": {"r0": 1, "hotspot_file": write("bars.csv", BARS)}})
    hsSIR.sweep(config, shard="0/2")
    write("bars.csv", BARS.replace("60", "61"))
    assert "contents of bars.csv have changed" in refusal(hsSIR.sweep, config)
    write("bars.csv", "")
    hsSIR.sweep("results/town")
    assert hsSIR.summary("results/town")["hotspots"][0].as_py() == 3


def test_a_beta_past_one_is_named_with_the_largest_r0():
    town = {"hotspot_file": write("bars.csv", BARS), "population": 50}
    message = refusal(hsSIR.extinction, r0=5, **town)
    largest = float(re.search(r"largest R0 is ([\d.]+)\.", message)[1])
    assert "hot spot Bell" in message
    assert 0.999 < max(hsSIR.hotspots(r0=largest, **town)["beta"].to_pylist()) <= 1


@pytest.mark.parametrize(
    ("parameters", "content", "words"),
    [
        ({"hotspots_closed": 4}, BARS, "cannot close 4 of 3"),
        ({"hotspots": 3}, BARS, "contradicts hotspots"),
        ({}, "size\n0\n0\n", "every size is zero"),
        ({}, BARS.replace("Crown", "Bell"), "row 4: the name Bell is also in row 3"),
        ({}, "size\n" + "1\n" * 1001, "limit of 1,000"),
        ({"displacement": 0.5}, BARS, "none is closed"),
    ],
)
def test_bad_towns_get_their_cause_and_remedy(parameters, content, words):
    assert words in refusal(hsSIR.extinction, r0=1, hotspot_file=write("bars.csv", content), **parameters)


def test_many_hot_spots_grow_as_their_matrix_says():
    shares = np.arange(1.0, 201) ** -1 / np.sum(np.arange(1.0, 201) ** -1)
    routes = 0.5 * np.eye(200) + 0.5 * shares
    # With a constant risk and no community, a case from home h meets those of home g wherever both go.
    meetings = shares[:, None] * (routes @ routes.T) / np.sum(shares**2)
    town = {"hotspots": 200, "hotspot_skew": 1, "loyalty": 0.5, "risk_family": "constant", "population": 1e6}
    expected = 2 * np.linalg.eigvals(meetings).real.max()
    assert row(hsSIR.extinction(r0=2, hotspot_weight=1, **town))["r_star"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("function", [hsSIR.dynamics, hsSIR.compare])
def test_an_ode_that_would_not_fit_in_memory_is_refused_at_once(function):
    town = {"hotspots": 1000, "loyalty": 0.5, "population": 1e7, "infectious_days": 100, "infectious_stages": 100}
    assert "Use model difference" in refusal(function, r0=2, **town)
