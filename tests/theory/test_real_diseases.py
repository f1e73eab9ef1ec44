"""Stages, vaccination and herd immunity."""

import math

import numpy as np
import pytest
from hypothesis import given

import hsSIR
from hsSIR.config.sweeps.columns import OUTCOMES
from tests.support import ENGINES, WIDER, arrays, refusal, row, scenario, standard_errors_apart, wider_sets, write


@pytest.mark.parametrize("case", WIDER)
def test_theory_agrees_with_the_reference(case):
    parameters = case["parameters"]
    if "immunity" in case:
        ours, expected = row(hsSIR.immunity(**parameters)), case["immunity"]
    else:
        ours, expected = row(hsSIR.extinction(**parameters)), {k: v for k, v in case.items() if isinstance(v, float)}
    for model in case.keys() & {"ode", "difference"}:
        ours |= {(model, name): own for name, own in row(hsSIR.dynamics(model=model, **parameters)).items()}
        expected |= {(model, name): own for name, own in case[model].items()}
    assert {name: ours[name] for name in expected} == pytest.approx(expected, rel=1e-4)


def test_britton_ball_and_trapmans_thresholds():
    risks = write("risk.csv", "risk,weight\n0.05,25\n0.1,50\n0.2,25\n")
    table = hsSIR.immunity(r_star=[2, 2.5, 3], hotspot_weight=1, risk_file=risks, population=10**6)
    assert [round(100 * share, 1) for share in table["threshold_infection"].to_pylist()] == [37.7, 46.3, 52.5]


def test_with_equal_risks_all_thresholds_are_the_textbooks():
    ours = row(hsSIR.immunity(r0=4, risk_family="constant"))
    assert [own for name, own in ours.items() if name.startswith("threshold_")] == pytest.approx([0.75] * 4)
    assert row(hsSIR.immunity(r0=4, hotspot_weight=0, vaccine_efficacy=0.7))["threshold_everyone"] is None


@pytest.mark.parametrize("target", ["everyone", "visitors", "highest_risk"])
@pytest.mark.parametrize("more", [{}, {"risk_family": "power_law"}, {"hotspots": 4, "hotspot_skew": 1, "loyalty": 0.8}])
def test_vaccinating_the_threshold_brings_growth_to_one(target, more):
    shared = {"r_star": 2.5, "vaccine_efficacy": 0.95, "population": 10**5} | more
    share = row(hsSIR.immunity(**shared))[f"threshold_{target}"]
    vaccinated = row(hsSIR.extinction(vaccination_share=share, vaccination_target=target, **shared))
    assert vaccinated["growth_factor"] == pytest.approx(1, abs=1e-6)


def test_a_stage_for_each_day_is_fixed_recovery():
    fixed, staged = {"infectious_days": 3}, {"infectious_days": 3, "recovery": "geometric", "infectious_stages": 3}
    for ask in (hsSIR.extinction, hsSIR.offspring, lambda **own: hsSIR.dynamics(model="difference", **own)):
        first, second = (
            ask(r0=2, **own).drop(["recovery", "infectious_stages"]).to_pylist() for own in (fixed, staged)
        )
        assert first == second
    first, second = (arrays(hsSIR.simulate(r0=2, replicates=4000, output="runs", **own)) for own in (fixed, staged))
    assert max(standard_errors_apart(first[name], second[name]) for name in OUTCOMES) < 4


def test_latency_delays_an_epidemic_and_leaves_its_chance_and_size_alone():
    parameters = {"r0": 2, "gamma": 0.25, "latent_days": [0, 3.5]}
    assert len(set(hsSIR.extinction(**parameters)["extinction_two_type"].to_pylist())) == 1
    without, latent = hsSIR.dynamics(**parameters).to_pylist()
    assert latent["final_size"] == pytest.approx(without["final_size"], rel=1e-8)
    assert latent["peak_time"] > 2 * without["peak_time"]


@pytest.mark.parametrize("model", ["ode", "difference"])
@pytest.mark.parametrize("stages", [{}, {"latent_stages": 2, "infectious_stages": 3}])
def test_the_growth_rate_is_that_of_the_early_curve(model, stages):
    parameters = {"r0": 1.5, "gamma": 0.25, "latent_days": 3, "population": 10**12, "model": model} | stages
    curve = arrays(hsSIR.dynamics(curves=True, **parameters))
    first, last = (np.argmax(curve["infectious"] > level) for level in (1e3, 1e5))
    slope = np.log(curve["infectious"][last] / curve["infectious"][first]) / (
        curve["time"][last] - curve["time"][first]
    )
    assert row(hsSIR.dynamics(**parameters))["growth_rate"] == pytest.approx(slope, rel=1e-4)


def test_the_growth_rate_of_a_long_infection_is_finite():
    ours = row(hsSIR.dynamics(model="difference", r0=2, infectious_days=365))
    assert ours["growth_rate"] == pytest.approx(0.0093246, abs=1e-7)


@pytest.mark.slow
@given(wider_sets)
def test_the_difference_model_conserves_people(parameters):
    curve = arrays(hsSIR.dynamics(model="difference", curves=True, **parameters | {"r0": 1 + parameters["r0"]}))
    cases = parameters["initial_infected"] + np.cumsum(curve["incidence"]) - curve["incidence"]
    assert cases + curve["susceptible"] + curve["immunized"] == pytest.approx(parameters["population"], rel=1e-9)
    assert curve["onsets"].sum() + curve["latent"][-1] == pytest.approx(cases[-1] - parameters["initial_infected"])


@pytest.mark.parametrize("engine", ENGINES)
def test_a_roll_out_immunizes_its_share_evenly_over_its_days(engine):
    plan = {"vaccination_share": 0.4, "vaccination_days": 4, "vaccine_efficacy": 0.5, "intervention_day": 2}
    curves = hsSIR.simulate(r0=0, infectious_days=9, engine=engine, replicates=100, output="curves", **plan).to_pandas()
    expected = 999 * 0.05 * np.array([0, 0, 1, 2, 3, 4, 4, 4, 4, 4])
    assert curves.groupby("time")["immunized"].mean().tolist() == pytest.approx(expected, abs=4 * math.sqrt(160 / 100))


def test_trees_give_each_cases_first_infectious_day():
    trees = hsSIR.simulate(r0=3, latent_days=2, engine="agents", replicates=5, output="trees").to_pandas()
    later = trees.dropna(subset="day").merge(
        trees, left_on=["replicate", "infector"], right_on=["replicate", "infectee"]
    )
    assert len(later) > 100
    assert (later["onset_day_x"] == later["day_x"] + 3).all() and (later["day_x"] == later["onset_day_y"]).all()


def test_restated_parameters_give_the_same_scenario():
    assert scenario(r_star=3.53702, population=10**4).r0 == pytest.approx(2, rel=1e-6)
    assert scenario(r0=2, risk_shape=0.1).risk.variance == pytest.approx(scenario(r0=2).risk.variance)


def test_scenarios_that_use_nothing_new_keep_their_released_hashes():
    assert scenario(r0=2).id == "4a21ec47160ebb9f"
    assert scenario(r0=1.5, gamma=0.25, intervention_prevalence=0.01, caution=2).id == "dde5db313b230ba9"
    assert scenario(r0=2, latent_days=0, hotspots=1).id == scenario(r0=2).id


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"gamma": 0.5, "infectious_stages": 3}, "Use at most 2"),
        ({"latent_days": 2, "latent_stages": 3}, "Use at most 2"),
        ({"latent_days": 0.5}, "Use 0, or 1 or more"),
        ({"latent_days": 1.5}, "whole days"),
        ({"infectious_days": 1.5}, "whole days"),
        ({"r_star": 2}, "contradicts r0"),
        ({"risk_shape": 1, "risk_variance": "low"}, "contradicts risk_variance"),
        ({"vaccination_target": "visitors"}, "Add vaccination_share"),
        ({"vaccination_share": 0.5, "vaccination_target": "visitors", "risk_family": "two_point"}, "only 0.25"),
        ({"latent_days": 500, "latent_stages": 101}, "limit is 100"),
        ({"vaccination_share": 0.5, "vaccination_days": 1001}, "limit is 1,000"),
    ],
)
def test_bad_input_gets_its_cause_and_remedy(parameters, words):
    assert words in refusal(hsSIR.simulate, r0=2, **parameters)
