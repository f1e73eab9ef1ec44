"""Prior immunity, imports, settling and named measures, against outside numbers and in every model."""

import json
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hsSIR
from tests.support import ENGINES, ROOT, arrays, notes, refusal, row

CASES = json.loads((ROOT / "tests" / "reference" / "timeline.json").read_text())


def keywords(case):
    return case["parameters"] | {"measures": case.get("measures")}


@pytest.mark.parametrize("case", CASES)
def test_the_difference_model_gives_the_reference(case):
    solved = row(hsSIR.dynamics(model="difference", **keywords(case)))
    for name in ("final_size", "peak_size", "peak_time"):
        assert solved[name] == pytest.approx(case["difference"][name], rel=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", CASES)
def test_the_engines_give_the_reference(case, engine):
    given = keywords(case) | {"population": 200, "replicates": 3000 if engine == "agents" else 30_000}
    runs = arrays(hsSIR.simulate(engine=engine, output="runs", jobs=1, **given))
    for name in ("final_size", "peak_size"):
        mean, error = case["agents"][name]
        assert abs(runs[name].mean() - mean) < 4 * np.hypot(error, runs[name].std() / len(runs[name]) ** 0.5)


def plain_ode(days):
    """Two risks, solved in the compartments themselves."""
    risk, people = np.array([0.0, 1.0]), 1000 * np.array([0.75, 0.25])
    r_star = row(hsSIR.extinction(r0=3, risk_family="two_point"))["r_star"]

    def slope(time, state):
        susceptible, latent, infectious, _ = state.reshape(4, 2)
        settled = (0.9 / r_star) ** (1 - np.exp(-time / 40))
        community = 1.5 / 4000 * (0.5 if 10 <= time < 25 else 1) * infectious.sum()
        hotspot = 1.5 / 4000 / 0.25**2 * (0.8**2 if time >= 20 else 1) * (infectious @ risk) * risk
        cases = susceptible * (settled * (community + hotspot) + (time < 15) * 0.3 / 1000)
        return np.concatenate([-cases, cases - latent / 2, latent / 2 - infectious / 4, cases])

    state = np.concatenate([0.9 * people, np.zeros(6)])
    for start, stop in pairwise([0, 10, 15, 20, 21, 25, days]):
        state[:2] *= {20: 1 - 0.4 * risk / 2, 21: (1 - 0.4 * risk) / (1 - 0.4 * risk / 2)}.get(start, 1)
        state = solve_ivp(slope, (start, stop - 1e-12), state, rtol=1e-10, atol=1e-12).y[:, -1]
    return state.reshape(4, 2).sum(axis=1)


def test_the_ode_model_has_it_all_and_needs_no_first_case():
    given = {"r0": 3, "risk_family": "two_point", "gamma": 0.25, "latent_days": 2, "initial_infected": 0}
    given |= {"initial_immune": 0.1, "imports": 0.3, "import_days": 15, "settled_r": 0.9, "settling_days": 40}
    campaign = {"vaccination_share": 0.1, "vaccination_target": "highest_risk", "vaccination_days": 2}
    given["measures"] = {
        "lockdown": {"intervention_day": 10, "intervention_days": 15, "community_reduction": 0.5},
        "later": {"intervention_day": 20, "attendance_reduction": 0.2} | campaign,
    }
    assert row(hsSIR.dynamics(**given))["final_size"] == pytest.approx(plain_ode(2000)[3], rel=1e-6)
    curve = arrays(hsSIR.dynamics(curves=True, **given))
    assert curve["infectious"][curve["time"] == 30] == pytest.approx(plain_ode(30)[2], rel=1e-6)
    assert hsSIR.trajectory(**given).infectious_moment(0, 30) == pytest.approx(plain_ode(30)[2], rel=1e-6)


@pytest.mark.parametrize("engine", ENGINES)
def test_campaigns_from_the_highest_risk_down_reach_the_same_people_even_among_ties(engine):
    shares = {"some": 0.93, "more": 0.95}
    measures = {name: {"vaccination_share": own, "vaccination_target": "highest_risk"} for name, own in shares.items()}
    for given in ({"measures": measures}, measures["more"]):
        curves = arrays(hsSIR.simulate(r0=2, risk_shape=0.003, engine=engine, replicates=100, output="curves", **given))
        assert curves["immunized"][curves["time"] == 0].mean() / 999 == pytest.approx(0.95, abs=0.003)  # 4 errors


def test_the_measure_that_closes_most_decides_the_displacement():
    town = {"r0": 2, "hotspots": 4, "hotspot_skew": 1, "loyalty": 0.5, "model": "difference"}
    most = {"hotspots_closed": 2, "displacement": 0.3}
    both = hsSIR.dynamics(**town, measures={"a": {"hotspots_closed": 1, "displacement": 1}, "b": most})
    assert row(both)["final_size"] == pytest.approx(row(hsSIR.dynamics(**town, **most))["final_size"], rel=1e-9)


def test_an_import_has_no_infector():
    given = {"r0": 0, "imports": 2, "import_days": 5, "initial_infected": 0, "replicates": 60, "engine": "agents"}
    trees, runs = (hsSIR.simulate(output=output, **given) for output in ("trees", "runs"))
    assert trees["infector"].null_count == trees.num_rows == sum(runs["final_size"].to_pylist()) > 100
    assert set(runs["end_time"].to_pylist()) == {5, 6}


def test_branching_takes_prior_immunity_and_says_where_it_does_not_apply():
    immune = row(hsSIR.extinction(r0=4, initial_immune=0.5))
    assert immune["extinction_two_type"] == pytest.approx(row(hsSIR.extinction(r0=2))["extinction_two_type"])
    for given in ({"imports": 1, "import_days": 3}, {"settled_r": 1, "settling_days": 9}):
        assert row(hsSIR.extinction(r0=2, **given))["extinction_two_type"] is None
        assert "rates do not change" in refusal(hsSIR.offspring, r0=2, **given)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"measures": {"a": {}}}, "does nothing"),
        ({"measures": {"a": {"comunity_reduction": 1}}}, "Did you mean community_reduction?"),
        ({"measures": {"a": {"intervention_prevalence": 0.1}}}, "fixed intervention_day"),
        ({"measures": {"a": {"intervention_day": 1}, "A": {"intervention_day": 2}}}, "the same name"),
        ({"measures": {"a": {"community_reduction": 2}}}, "a.community_reduction: 2 is too large"),
        ({"measures": {"a": {"hotspots_closed": 2}}}, "a.hotspots_closed: cannot close 2 of 1"),
        ({"measures": {f"m{number}": {"intervention_day": 1} for number in range(21)}}, "limit of 20"),
        ({"imports": 1}, "Add import_days"),
        ({"settled_r": 1}, "Add settling_days"),
        ({"initial_infected": 0}, "add imports"),
    ],
)
def test_bad_timelines_are_refused_with_the_remedy(given, words):
    assert words in refusal(hsSIR.simulate, r0=2, **given)


@pytest.mark.parametrize("model", ["ode", "difference"])
@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"intervention_day": 3}, "closes the hot spot"),
        ({"measures": {"jabs": {"vaccination_share": 0.1}}}, "jabs names no start, so it starts on day 0"),
        ({"intervention_prevalence": 0.9, "hotspot_reduction": 1}, "never reached"),
        (
            {"intervention_day": 1, "intervention_days": 9, "community_reduction": 1, "hotspot_reduction": 0.9},
            "rebound",
        ),
    ],
)
def test_what_was_not_said_is_pointed_out(model, given, words):
    with notes() as told:
        hsSIR.dynamics(r0=2, model=model, **given)
    assert [words in text for text in told] == [True]
