"""People who differ, habits that change and immunity that fades, in the models that leave chance aside."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import nbinom

import hsSIR
from hsSIR.theory import offspring
from tests.support import ROOT, arrays, everything, notes, refusal, row, scenario

pytestmark = pytest.mark.filterwarnings("ignore:.*(no effect|not used|rebound|never reached)")
PEOPLE = json.loads((ROOT / "tests" / "reference" / "people.json").read_text())
TOWN = {"r0": 1.8, "infectious_days": 4, "population": 10**5, "initial_infected": 10}
VENUES = {"hotspots": 3, "hotspot_skew": 1, "loyalty": 0.7}


def difference(**parameters):
    return hsSIR.dynamics(model="difference", **parameters)


@pytest.mark.parametrize("case", PEOPLE["extinction"])
def test_extinction_agrees_with_the_reference(case):
    ours = row(hsSIR.extinction(**case["parameters"]))
    assert ours["extinction_two_type"] == pytest.approx(case["extinction_two_type"], abs=1e-7)
    assert ours["extinction_mean_risk"] is None


@pytest.mark.parametrize("case", PEOPLE["difference"])
def test_the_difference_model_agrees_with_the_reference(case):
    ours = row(difference(**case["parameters"]))
    for name in ("final_size", "peak_size", "end_infectious"):
        assert ours[name] == pytest.approx(case[name], rel=1e-6)


@pytest.mark.parametrize(("r0", "k", "days"), [(2, 0.5, 1), (1.1, 0.1, 4), (3, 1e6, 2)])
def test_with_no_hot_spot_the_offspring_are_negative_binomial(r0, k, days):
    parameters = {"r0": r0, "infectiousness_k": k, "infectious_days": days}
    even = scenario(hotspot_weight=0, **parameters)
    chances = offspring.distribution(even, "later")
    assert chances == pytest.approx(nbinom.pmf(np.arange(len(chances)), k, k / (k + r0)), abs=1e-10)
    assert chances.sum() == pytest.approx(1, abs=1e-10)
    assert offspring.statistics(even, "later")["dispersion"] == pytest.approx(k)
    root = brentq(lambda s: (1 + r0 * (1 - s) / k) ** -k - s, 0, 1 - 1e-4)
    assert row(hsSIR.extinction(**parameters))["extinction_homogeneous"] == pytest.approx(root, abs=1e-8)


@pytest.mark.parametrize(("r0", "k", "share"), [(2, 0.5, 0.264419), (1, 0.1, 0.08693433), (3, 0.3, 0.21039108)])
def test_the_shares_published_by_the_package_superspreading(r0, k, share):
    table = hsSIR.offspring(r0=r0, infectiousness_k=k, hotspot_weight=0, infectious_days=3)
    assert table["share_causing_80"].to_pylist() == pytest.approx([share] * 2, abs=1e-6)


@pytest.mark.parametrize("more", [{"infectious_days": 3}, {"gamma": 0.4, **VENUES}])
def test_the_offspring_distribution_has_the_moments_of_the_formula(more):
    uneven = scenario(r0=1.5, infectiousness_k=0.7, **more)
    chances, stated = offspring.distribution(uneven, "later"), offspring.statistics(uneven, "later")
    counts = np.arange(len(chances))
    assert chances @ counts == pytest.approx(stated["mean"]) == uneven.r_star
    assert chances @ (counts - stated["mean"]) ** 2 == pytest.approx(stated["variance"])


def test_equal_hot_spots_die_out_like_one_whatever_the_infectiousness():
    table = hsSIR.extinction(r0=1.5, infectiousness_k=0.3, gamma=0.3, hotspots=[1, 4], loyalty=0.6)
    one, several = table["extinction_two_type"].to_pylist()
    assert several == pytest.approx(one, rel=1e-10)


@pytest.mark.parametrize("variance", [0.1, 1, 10])
def test_the_closed_forms_for_unequal_susceptibility(variance):
    parameters = {"r0": 2.5, "hotspot_weight": 0, "susceptibility_variance": variance, "population": 10**9}
    share = brentq(lambda z: 1 - (1 + variance * 2.5 * z) ** (-1 / variance) - z, 1e-3, 1)
    for model in ("ode", "difference"):
        ours = row(hsSIR.dynamics(model=model, infectious_days=3, **parameters))
        assert ours["final_size"] == pytest.approx(share * 10**9, rel=1e-6)
        assert ours["forecast_final_size"] == pytest.approx(ours["final_size"])
    thresholds = row(hsSIR.immunity(**parameters))
    assert thresholds["threshold_infection"] == pytest.approx(1 - 2.5 ** (-1 / (1 + variance)))
    assert thresholds["threshold_everyone"] == pytest.approx(0.6)


def test_waning_settles_at_the_endemic_level():
    """Each day I/D recover, R/W turn susceptible and S (1 − (1 − β)^I) are infected."""
    ours = row(difference(**TOWN, hotspot_weight=0, immune_days=20, run_days=1500))
    level = brentq(lambda i: (1e5 - i - 20 * i / 4) * (1 - (1 - 1.8 / 4e5) ** i) - i / 4, 1, 1e5)
    assert ours["end_infectious"] == pytest.approx(level, rel=1e-7)
    assert ours["final_size"] > 10 * TOWN["population"]


def test_immunity_by_a_dose_fades_too():
    days = arrays(difference(r0=0.5, initial_immune=0.4, immune_days=10, run_days=5, curves=True))
    assert days["immunized"] == pytest.approx(0.4 * 999 * 0.9 ** np.arange(6))


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, VENUES | {"vaccination_share": 0.1, "vaccination_target": "visitors"}])
def test_the_ode_is_the_limit_of_long_infections_with_unequal_susceptibility(more):
    parameters = TOWN | {"infectious_days": 150, "recovery": "geometric", "susceptibility_variance": 2} | more
    ode, daily = (row(hsSIR.dynamics(model=model, run_days=700, **parameters)) for model in ("ode", "difference"))
    for name in ("final_size", "peak_size", "end_infectious", "peak_re", "duration"):
        assert ode[name] == pytest.approx(daily[name], rel=0.02)  # the error falls as 1/D


def test_a_trajectory_adds_up_to_the_curve_with_unequal_susceptibility():
    parameters = TOWN | {"susceptibility_variance": 1.5}
    days, solution = arrays(hsSIR.dynamics(curves=True, **parameters)), hsSIR.trajectory(**parameters)
    times = days["time"][:200:40]
    assert solution.susceptible_moment(0, times) == pytest.approx(days["susceptible"][:200:40], rel=1e-6)
    assert solution.infectious_moment(0, times) == pytest.approx(days["infectious"][:200:40], rel=1e-6)


@pytest.mark.parametrize("model", ["ode", "difference"])
@pytest.mark.parametrize("more", [{}, {"caution": 10}, {"intervention_day": 5, "intervention_days": 30}])
def test_run_days_cuts_an_epidemic_off_on_that_morning(model, more):
    whole = arrays(hsSIR.dynamics(model=model, curves=True, **TOWN, **more))
    (at,) = np.flatnonzero(whole["time"] == 12)
    short = row(hsSIR.dynamics(model=model, run_days=12, **TOWN, **more))
    assert short["final_size"] == pytest.approx(10**5 - whole["susceptible"][at], rel=1e-6)
    assert short["end_infectious"] == pytest.approx(whole["infectious"][at], rel=1e-6)
    assert short["peak_size"] == pytest.approx(whole["infectious"][: at + 1].max(), rel=1e-6)
    assert hsSIR.dynamics(model=model, run_days=12, curves=True, **TOWN, **more)["time"][-1].as_py() == 12


def test_changing_habits_bring_a_second_wave_and_a_note_if_it_grows_from_nobody():
    parameters = TOWN | {"r0": 1, "hotspot_weight": 0.75, "risk_mean": 0.125}
    fixed = row(difference(**parameters))
    with notes() as said:
        changing = row(difference(habit_days=200, run_days=500, **parameters))
    assert changing["final_size"] > 1.5 * fixed["final_size"]
    assert any("rebound grows from less than one person" in text for text in said)


@pytest.mark.parametrize("more", [{"susceptibility_variance": 1}, {"immune_days": 30, "run_days": 60}])
def test_the_infections_at_each_hot_spot_add_up(more):
    days = arrays(difference(curves=True, **TOWN, **VENUES, **more))
    places = arrays(hsSIR.hotspots(**TOWN, **VENUES, **more))
    assert places["infections"].sum() == pytest.approx(days["incidence_hotspot"].sum(), rel=1e-6)


@settings(max_examples=10)
@given(everything, st.sampled_from([{"susceptibility_variance": 1e-10}, {"habit_days": 1e6}, {"immune_days": 1e6}]))
def test_next_to_none_of_each_feature_changes_nothing(parameters, feature):
    parameters = {name: value for name, value in parameters.items() if name not in feature} | {"run_days": 15}
    try:
        plain = row(difference(**parameters))
    except hsSIR.InputError:
        return
    changed = row(difference(**parameters, **feature))
    for name in ("final_size", "peak_size", "end_infectious"):
        assert changed[name] == pytest.approx(plain[name], rel=1e-3, abs=1e-6)


def test_what_a_model_does_not_take_is_refused_or_named():
    assert refusal(hsSIR.dynamics, r0=2, habit_days=9).startswith("habit_days: the ode model")
    assert refusal(hsSIR.trajectory, r0=2, immune_days=9, run_days=9).startswith("immune_days: the ode model")
    assert refusal(hsSIR.trajectory, r0=2, run_days=9).startswith("run_days: ")
    assert refusal(hsSIR.offspring, r0=900, infectiousness_k=1e-3, population=10**6).startswith("infectiousness_k: ")
    unused = {
        hsSIR.extinction: ("susceptibility_variance", "habit_days", "run_days"),
        hsSIR.offspring: ("susceptibility_variance", "habit_days", "run_days"),
        hsSIR.immunity: ("infectiousness_k", "habit_days", "run_days"),
        hsSIR.dynamics: ("infectiousness_k",),
        hsSIR.hotspots: ("infectiousness_k",),
    }
    for ask, names in unused.items():
        for name in names:
            with notes() as said:
                changed = ask(r0=2, **{name: 3})
            assert [text.partition(":")[0] for text in said] == [name]
            for first, second in zip(changed.to_pylist(), ask(r0=2).to_pylist(), strict=True):
                numbers = {key: value for key, value in second.items() if isinstance(value, float) and key != name}
                assert {key: first[key] for key in numbers} == pytest.approx(numbers, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        {"susceptibility_variance": 1, "latent_days": 2, "vaccination_share": 0.2, "vaccination_target": "visitors"},
        {"habit_days": 6, **VENUES, "hotspots_closed": 1, "displacement": 0.5, "intervention_day": 8},
        {"immune_days": 9, "vaccination_share": 0.3, "vaccination_target": "highest_risk", "vaccination_days": 9},
        {
            "infectiousness_k": 0.5,
            "susceptibility_variance": 0.5,
            "habit_days": 12,
            "immune_days": 15,
            "latent_days": 1,
            "initial_immune": 0.1,
            "caution": 3,
            "measures": {"door": {"intervention_day": 4, "vaccination_share": 0.1, "vaccination_target": "visitors"}},
            **VENUES,
        },
    ],
)
def test_a_simulation_of_a_billion_people_follows_the_difference_model(more):
    """Chance moves each count by about √N, which is a tenth of what is allowed."""
    parameters = TOWN | {"population": 10**9, "initial_infected": 10**7, "run_days": 40} | more
    simulated = arrays(hsSIR.simulate(replicates=1, output="curves", jobs=1, **parameters))
    expected = arrays(difference(curves=True, **parameters))
    for name in ("susceptible", "infectious", "immunized", "recovered", "incidence", "incidence_hotspot"):
        assert simulated[name] == pytest.approx(expected[name], abs=3e-4 * 10**9)
    assert simulated["re"][:20] == pytest.approx(expected["re"][:20], rel=3e-3)
