"""Fits in which people differ, habits change and immunity fades."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hsSIR
from hsSIR.config.fits.fit import read_fit_config
from hsSIR.inference.expectation import log_likelihoods_of
from hsSIR.inference.likelihood import log_likelihoods
from hsSIR.inference.problem import Problem
from tests.inference.test_quick import FEATURES
from tests.support import QUICK_FIT, arrays, notes, refusal, row

TOWN = {"population": 5000, "infectious_days": 3, "initial_infected": 10, "r0": 1.6}
FADING = {"immune_days": 25, "susceptibility_variance": 0.5, "habit_days": 30}
CLOSE = {"intervention_day": 50, "intervention_days": 30, "hotspot_reduction": 1}
NEXT_TO_NONE = [{"susceptibility_variance": 1e-10}, {"habit_days": 1e6}, {"immune_days": 1e6}]


def course(days, **parameters):
    return arrays(hsSIR.dynamics(model="difference", curves=True, run_days=days, **parameters))


def fit_to_its_own_curve(parameters, days=45, *, free=None, **keys):
    onsets = course(days, **TOWN, **parameters)["onsets"][1:].round().tolist()
    data = {"file": {"day": range(1, days + 1), "cases": onsets}}
    values = TOWN | parameters | {"report_dispersion": 200, "report_background": 0.01} | (free or {})
    keys = {"draws": 100, "chains": 2, "horizon": 14, "baseline": False} | keys
    return hsSIR.fit({"data": data, "start": 0, "parameters": values, **keys}, jobs=1)


def problem_with(features, observes="onsets", **more):
    parameters = {"r0": "uniform(0.5,2)", "hotspot_weight": "uniform(0,1)", "initial_infected": "uniform(1,9)"}
    parameters |= {"report_background": 0.1} | {name: value for feature in features for name, value in feature.items()}
    data = {"file": {"day": range(1, 22, 3), "cases": [4, 20, None, 90, 0, 7, 2]}, "observes": observes}
    config = {"data": data, "start": 0, "parameters": parameters | more, "traced": {"cases": 9, "at_hotspot": 4}}
    return Problem(read_fit_config(config, {}), "scenario")


@settings(max_examples=15)
@given(
    features=st.tuples(*map(st.sampled_from, FEATURES[:-2])),
    observes=st.sampled_from(["onsets", "recoveries", "infectious"]),
    drift=st.sampled_from([0, 0.3]),
    feature=st.sampled_from(NEXT_TO_NONE),
)
def test_next_to_none_of_a_feature_gives_the_quick_models_likelihood(features, observes, drift, feature):
    quick, plain = (problem_with(features, observes, drift=drift, **more) for more in ({}, feature))
    points = np.random.default_rng(0).standard_normal((3, len(quick.priors)))
    first, second = (log_likelihoods_of(problem, points, [problem.periods]) for problem in (quick, plain))
    assert second == pytest.approx(first, rel=1e-3, nan_ok=True)


@settings(max_examples=10)
@given(features=st.tuples(*map(st.sampled_from, FEATURES)))
def test_priors_on_all_three_give_the_filters_likelihood(features):
    priors = {"susceptibility_variance": "uniform(0,3)", "habit_days": "uniform(2,30)", "immune_days": "uniform(3,30)"}
    problem = problem_with(features, **priors)
    points = np.random.default_rng(0).standard_normal((3, len(problem.priors)))
    filtered = log_likelihoods(problem, points, 1, np.random.SeedSequence(0)).log_likelihood
    assert log_likelihoods_of(problem, points, [problem.periods])[:, 0] == pytest.approx(filtered, nan_ok=True)


def test_the_reproduction_number_weighs_the_susceptibles_by_their_susceptibility():
    """With no hot spot it is R0 s^(1 + c), where s is the share who are left."""
    uneven = {"hotspot_weight": 0, "susceptibility_variance": 2}
    left = course(20, **TOWN, **uneven)["susceptible"][20] / 4990
    fitted = fit_to_its_own_curve(uneven, 20, free={"report_share": "uniform(0.9,1)"})
    assert fitted.record["outlook"]["r_now"] == pytest.approx(1.6 * 0.998 * left**3, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("given", "days"), [({}, 45 + 365 + 1), ({"run_days": 120}, 120)])
def test_with_waning_a_what_if_is_counted_up_to_a_stated_day(given, days):
    fitted = fit_to_its_own_curve(FADING, free={"report_share": "uniform(0.9,1)"} | given, what_if={"close": CLOSE})
    (averted,) = fitted.record["what_if"]
    without, closed = (
        row(hsSIR.dynamics(model="difference", run_days=days, **TOWN, **FADING, **more)) for more in ({}, CLOSE)
    )
    assert averted["counted_until"] == days - 1
    assert averted["infections_without"] == pytest.approx(without["final_size"], rel=1e-4)
    assert averted["infections_averted"] == pytest.approx(without["final_size"] - closed["final_size"], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "prior"),
    [
        ("immune_days", "log_uniform(5,500)"),
        ("habit_days", "log_uniform(2,500)"),
        ("susceptibility_variance", "uniform(0,4)"),
    ],
)
def test_a_fit_finds_the_value_that_made_its_counts(name, prior):
    fitted = fit_to_its_own_curve({name: FADING[name]}, free={name: prior})
    (found,) = fitted.record["parameters"]
    assert FADING[name] / 2 < found["low"] < FADING[name] < found["high"] < 2 * FADING[name]


@pytest.mark.slow
def test_a_simulated_what_if_with_waning_ends_at_run_days():
    even = {"hotspot_weight": 0, "immune_days": 25}
    cut = {"intervention_day": 50, "community_reduction": 0.5}
    free = {"report_share": "uniform(0.9,1)", "run_days": 90}
    fitted = fit_to_its_own_curve(even, free=free, what_if={"cut": cut}, model="abm", particles=20, draws=50)
    expected = row(hsSIR.dynamics(model="difference", run_days=90, **TOWN, **even))["final_size"]
    (averted,) = fitted.record["what_if"]
    assert averted["infections_without"] == pytest.approx(expected, rel=0.05)
    assert 0 < averted["infections_averted_by_horizon"] < averted["infections_averted"]


def test_what_a_fit_cannot_use_is_refused_or_named():
    assert "model abm" in refusal(read_fit_config, QUICK_FIT, {"infectiousness_k": "uniform(0.1,1)"})
    assert "Give it a value" in refusal(read_fit_config, QUICK_FIT, {"run_days": "uniform(50,90)"})
    assert "20 or more" in refusal(read_fit_config, QUICK_FIT | {"what_if": {"close": CLOSE}}, {"run_days": 19})
    for name in ("infectiousness_k", "run_days"):
        with notes() as said:
            read_fit_config(QUICK_FIT, {name: 90})
        assert [text.partition(":")[0] for text in said] == [name]
