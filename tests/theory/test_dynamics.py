import numpy as np
import pytest
from hypothesis import given, settings
from scipy import special
from scipy.integrate import solve_ivp

import hsSIR
from tests.support import arrays, parameter_sets, reference, row, scenario, write


@pytest.mark.parametrize("expected", reference("theory"))
@pytest.mark.parametrize("model", ["ode", "difference"])
def test_outcomes_agree_with_the_reference(expected, model):
    ours = row(hsSIR.dynamics(model=model, **dict(list(expected.items())[:6])))
    for name in [name for name in expected if name.startswith(model)]:
        assert ours[name.removeprefix(f"{model}_")] == pytest.approx(float(expected[name]), rel=1e-5), name


def solve_on_nodes(own, closed=(np.inf, np.inf), end=400):
    """S(ρ) and I(ρ) on SciPy's Gauss-Jacobi nodes, by SciPy's solver, sampled finely."""
    a, b = own.risk.shapes
    nodes, weights = special.roots_jacobi(100, b - 1, a - 1)
    risk, weights = (nodes + 1) / 2, weights / weights.sum()

    def slope(_, state, factor):
        susceptible, infectious = state.reshape(2, -1)
        hotspot = own.beta_hotspot * factor * np.exp(-2 * own.caution * infectious.sum() / own.population)
        cases = susceptible * (own.beta_community * infectious.sum() + hotspot * risk * (risk @ infectious))
        return np.concatenate([-cases, cases - infectious / own.infectious_days])

    state = np.outer([own.population - own.initial_infected, own.initial_infected], weights).ravel()
    times, totals, edges = [], [], np.clip([0, *closed, end], 0, end)
    for start, stop, factor in zip(edges[:-1], edges[1:], (1, 0.25, 1), strict=True):
        if stop > start:
            solved = solve_ivp(
                slope, (start, stop), state, "DOP853", rtol=1e-11, atol=1e-16, args=(factor,), dense_output=True
            )
            times.append(np.interp(np.linspace(0, len(solved.t) - 1, 20_001), np.arange(len(solved.t)), solved.t))
            totals.append(solved.sol(times[-1]).reshape(2, len(risk), -1).sum(axis=1))
            state = solved.y[:, -1]
    return np.concatenate(times), *np.concatenate(totals, axis=1)


@pytest.mark.parametrize(
    "parameters",
    [
        {"r0": 2},
        {"r0": 0.4},
        {"r0": 0.8, "initial_infected": 400},
        {"r0": 50, "population": 10**4},
        {"r0": 3, "hotspot_weight": 1},
        {"r0": 1.5, "risk_mean": 0.01, "population": 10**9},
        {"r0": 2.5, "caution": 10, "infectious_days": 3},
        {"r0": 2, "intervention_day": 2, "intervention_days": 5, "attendance_reduction": 0.5},
    ],
    ids=str,
)
def test_four_variables_agree_with_a_direct_solution_on_nodes(parameters):
    own, ours = scenario(**parameters), row(hsSIR.dynamics(**parameters))
    time, susceptible, infectious = solve_on_nodes(own, (2, 7) if own.intervention else (np.inf, np.inf))
    assert ours["final_size"] == pytest.approx(own.population - susceptible[-1], rel=1e-7)
    assert ours["peak_size"] == pytest.approx(infectious.max(), rel=1e-6)
    assert ours["peak_time"] == pytest.approx(time[infectious.argmax()], abs=2e-3)
    above = np.flatnonzero(infectious >= 0.05 * own.population)
    stretch = np.split(above, np.flatnonzero(np.diff(above) > 1) + 1)[0]
    assert ours["duration"] == pytest.approx(np.ptp(time[stretch]) if len(above) else 0, abs=1e-2)


def test_a_prevalence_trigger_starts_when_the_prevalence_is_reached():
    parameters = {"r0": 2, "intervention_prevalence": 0.01, "intervention_delay": 1, "hotspot_reduction": 0.75}
    time, _, infectious = solve_on_nodes(scenario(r0=2))
    start = 1 + np.interp(10, infectious[: infectious.argmax()], time[: infectious.argmax()])
    susceptible = solve_on_nodes(scenario(r0=2), (start, np.inf))[1]
    assert row(hsSIR.dynamics(**parameters))["final_size"] == pytest.approx(1000 - susceptible[-1], rel=1e-6)


@pytest.mark.parametrize("r0", [0, 0.5, 1, 1.0001, 2, 50])
def test_without_a_hot_spot_the_closed_forms_hold(r0):
    people = 10**9
    ours = row(hsSIR.dynamics(r0=r0, hotspot_weight=0, population=people))
    cases = ours["final_size"] - 1
    assert cases == pytest.approx((people - 1) * -np.expm1(-r0 * ours["final_size"] / people), rel=1e-12)
    rises = r0 * (people - 1) > people
    peak = people * (r0 - 1 - np.log(r0) - np.log1p(-1 / people)) / r0 if rises else 1
    assert ours["peak_size"] == pytest.approx(peak, rel=1e-6)


def test_duration_finds_a_peak_that_barely_passes_the_threshold():
    peak = row(hsSIR.dynamics(r0=2))["peak_size"] / 1000
    assert 0 < row(hsSIR.dynamics(r0=2, outbreak_threshold=peak * 0.9999))["duration"] < 0.1
    assert row(hsSIR.dynamics(r0=2, outbreak_threshold=peak * 1.0001))["duration"] == 0


@settings(max_examples=10)
@given(parameter_sets)
def test_curves_conserve_people_and_match_the_outcomes(parameters):
    for model in ("ode", "difference"):
        ours = row(hsSIR.dynamics(model=model, **parameters))
        curve = arrays(hsSIR.dynamics(model=model, curves=True, **parameters))
        assert curve["susceptible"] + curve["infectious"] + curve["recovered"] == pytest.approx(ours["population"])
        assert np.all(np.diff(curve["susceptible"]) <= 1e-7)
        assert np.all(np.diff(curve["risk_mean_susceptible"]) <= 1e-9)
        assert curve["recovered"][-1] == pytest.approx(ours["final_size"], abs=2)
        assert 0.95 * ours["peak_size"] <= curve["infectious"].max() <= ours["peak_size"] * (1 + 1e-8)
        assert np.nanmax(curve["re"]) <= ours["peak_re"] * (1 + 1e-8)


@pytest.mark.parametrize(("days", "recovery"), [(1, "fixed"), (3, "fixed"), (2.5, "geometric")])
@pytest.mark.parametrize("r0", [0.5, 2])
def test_the_tail_of_the_difference_model_is_that_of_plain_iteration(days, recovery, r0):
    parameters = {"risk_file": write("risk.csv", "risk\n0.1\n0.1\n0.7\n"), "population": 10**9}
    parameters |= {"r0": r0, "infectious_days": days, "recovery": recovery}
    own, risk = scenario(**parameters), np.array([0.1, 0.1, 0.7])
    susceptible, cases = np.full(3, (10**9 - 1) / 3), [np.full(3, 1 / 3)]
    for _ in range(700):
        ages = np.arange(len(cases))[::-1]
        infectious = (ages < days if recovery == "fixed" else (1 - 1 / days) ** ages) @ np.array(cases)
        community = -np.expm1(np.log1p(-own.beta_community) * infectious.sum())
        hotspot = -np.expm1(np.log1p(-own.beta_hotspot) * (risk @ infectious))
        cases.append(susceptible * (community + (1 - community) * hotspot * risk))
        susceptible = susceptible - cases[-1]
    assert row(hsSIR.dynamics(model="difference", **parameters))["final_size"] == pytest.approx(np.sum(cases), rel=1e-7)


@pytest.mark.parametrize("changes", [{}, {"infectious_days": 3, "caution": 5}, {"gamma": 0.4, "intervention_day": 5}])
def test_simulations_approach_the_difference_model_as_the_population_grows(changes):
    gaps = []
    for people in (10**2, 10**4, 10**8):
        parameters = {"r0": 2, "population": people, "initial_infected": people // 100, **changes}
        simulated, solved = (
            row(hsSIR.simulate(jobs=1, **parameters)),
            row(hsSIR.dynamics(model="difference", **parameters)),
        )
        gaps.append(max(abs(simulated[f"{name}_overall"] / solved[name] - 1) for name in ("final_size", "peak_size")))
    assert gaps[0] > gaps[1] > gaps[2]
    assert abs(simulated["final_size_mean"] - solved["final_size"]) < 4 * simulated["final_size_se"]
    assert abs(simulated["peak_size_mean"] - solved["peak_size"]) < 4 * simulated["peak_size_se"]


def test_the_difference_model_approaches_the_ode_as_one_over_the_period():
    parameters = {"r0": 2, "infectious_days": [4, 40, 400], "recovery": "geometric"}
    daily, continuous = (arrays(hsSIR.dynamics(model=model, **parameters)) for model in ("difference", "ode"))
    for name in ("final_size", "peak_size"):
        gaps = np.abs(daily[name] / continuous[name] - 1)
        assert gaps[:-1] / gaps[1:] == pytest.approx(10, rel=0.35)


@pytest.mark.parametrize(
    ("model", "recovery"), [("ode", "fixed"), ("difference", "fixed"), ("difference", "geometric")]
)
def test_the_forecast_is_the_homogeneous_model_with_the_growth_seen_in_the_curve(model, recovery):
    shared = {"model": model, "infectious_days": 3, "recovery": recovery, "population": 10**12}
    ours = row(hsSIR.dynamics(r0=1.2, **shared))
    twin = {"r0": ours["inferred_r0"], "hotspot_weight": 0, **shared}
    for parameters in ({"r0": 1.2, **shared}, twin):
        curve = arrays(hsSIR.dynamics(curves=True, **parameters))
        early = np.flatnonzero((curve["infectious"] > 1e5) & (curve["recovered"] < 1e7))
        growth = np.polyfit(curve["time"][early], np.log(curve["infectious"][early]), 1)[0]
        assert growth == pytest.approx(ours["growth_rate"], rel=1e-3)
    forecast = row(hsSIR.dynamics(**twin))
    assert (ours["forecast_peak_size"], ours["forecast_final_size"]) == pytest.approx(
        (forecast["peak_size"], forecast["final_size"])
    )
