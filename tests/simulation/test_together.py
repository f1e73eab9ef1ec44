"""Features drawn together, since wrong numbers hide where two of them meet."""

import tempfile

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import hsSIR
from hsSIR.config.sweeps.columns import OUTCOMES
from hsSIR.model.build import build_scenario
from hsSIR.model.parameters import INTERVENTION_PARAMETERS
from hsSIR.simulation.engines import engine_named
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.table import refusal, tabulate
from hsSIR.theory import deterministic
from tests.support import ENGINES, arrays, everything, row, scenario, standard_errors_apart

few = settings(max_examples=8)
engines = st.sampled_from(ENGINES)


def small(parameters):
    return parameters | {"population": 400, "initial_infected": 4, "r0": min(parameters["r0"], 1.5)}


def uncontrolled(parameters):
    return {name: value for name, value in parameters.items() if name not in INTERVENTION_PARAMETERS}


def outcomes(table):
    return table.select(OUTCOMES).to_pydict()


@few
@given(everything, engines)
def test_rows_are_the_same_alone_in_a_grid_and_after_extending(parameters, engine):
    parameters = uncontrolled(small(parameters)) | {"vaccination_share": 0.3}
    settings = {"engine": engine, "replicates": 20, "baseline": False, "measures": parameters.pop("measures")}

    def swept(folder, days, starts):
        config = settings | {"parameters": parameters | {"vaccination_days": days, "intervention_day": starts}}
        hsSIR.sweep(config, out=folder, jobs=1, extend=True)
        runs = hsSIR.load(folder)
        wanted = [(own["vaccination_days"], own["intervention_day"]) == (1, 2) for own in runs.to_pylist()]
        return outcomes(runs.filter(wanted)), outcomes(runs)

    with tempfile.TemporaryDirectory() as folder:
        alone, _ = swept(f"{folder}/grown", 1, 2)
        in_grid, whole = swept(f"{folder}/fresh", [1, 10], [0, 2])
        assert alone == in_grid
        assert swept(f"{folder}/grown", [1, 10], [0, 2])[1] == whole


idle = st.sampled_from(
    [
        {"intervention_day": 1, "hotspot_reduction": 0},
        {"intervention_prevalence": 0.01, "community_reduction": 0},
        {"vaccination_share": 0},
        {"vaccination_share": 0.2, "vaccination_target": "highest_risk", "vaccine_efficacy": 0, "intervention_day": 2},
        {"hotspots_closed": 0, "displacement": 0.5},
        {"initial_immune": 0, "imports": 0, "import_days": 9, "caution": 0},
    ]
)


@few
@given(everything, idle, engines)
def test_a_change_of_no_effect_changes_no_run(parameters, change, engine):
    plain = uncontrolled(small(parameters)) | {"engine": engine, "replicates": 30, "output": "runs", "jobs": 1}
    renewed_or_varied = plain.keys() & {"susceptibility_variance", "habit_days", "immune_days"}
    assume(not (renewed_or_varied and "vaccination_target" in change))  # which then has its own nodes from day 0
    assert outcomes(hsSIR.simulate(**change | plain)) == outcomes(hsSIR.simulate(**plain))


@few
@given(everything, st.sampled_from(["ode", "difference"]))
def test_a_measure_of_no_effect_changes_no_solution(parameters, model):
    model = "difference" if parameters.keys() & {"habit_days", "immune_days"} else model
    nothing = {"intervention_day": 3, "intervention_days": 2, "community_reduction": 0, "vaccination_share": 0}
    plain = row(hsSIR.dynamics(model=model, **parameters))
    more = row(hsSIR.dynamics(model=model, **parameters | {"measures": parameters["measures"] | {"idle": nothing}}))
    for name in ("final_size", "peak_size"):
        assert more[name] == pytest.approx(plain[name], rel=1e-6)


@few
@example({"r0": 1.5, "infectious_days": 2, "vaccination_share": 0.4, "intervention_day": 1, "initial_immune": 0.1})
@given(everything)
def test_the_engines_agree(parameters):
    runs = {
        engine: arrays(hsSIR.simulate(engine=engine, replicates=250, output="runs", jobs=1, **small(parameters)))
        for engine in ENGINES
    }
    for engine in ("counts", "compiled"):
        for outcome in ("final_size", "peak_size", "end_infectious" if "run_days" in parameters else "end_time"):
            assert standard_errors_apart(runs[engine][outcome], runs["agents"][outcome]) < 4


@few
@given(everything, st.sampled_from(["counts", "compiled"]))
def test_a_huge_population_follows_the_difference_model(parameters, engine):
    parameters = parameters | {"population": 10**9, "initial_infected": 10**7}
    parameters |= {"imports": 1e6} if "imports" in parameters else {}
    runs = arrays(hsSIR.simulate(engine=engine, replicates=4, output="runs", **parameters))
    solved = row(hsSIR.dynamics(model="difference", **parameters))
    for outcome in ("final_size", "peak_size"):
        assert runs[outcome].mean() == pytest.approx(solved[outcome], rel=2e-3)


COLUMNS = {
    "r_star": (0, 60),
    "hotspot_weight": (0, 1),
    "risk_mean": (0.01, 0.99),
    "risk_variance": (0.001, 0.2),
    "infectious_days": (1, 4),
    "latent_days": (0, 4),
    "loyalty": (0.1, 1),
    "initial_infected": (1, 70),
    "door.vaccination_share": (0, 1),
}


@given(st.sets(st.sampled_from(list(COLUMNS)), min_size=1), st.sampled_from(["beta", "two_point", "power_law"]))
def test_columns_are_the_scenarios_that_exist(free, family):
    known = {"r_star": 2, "population": 60, "recovery": "geometric", "latent_stages": 2, "risk_family": family}
    known |= {"hotspots": 2, "hotspot_skew": 1, "door.vaccination_share": 0.005, "door.vaccination_target": "visitors"}
    values = known | {name: np.random.default_rng(list(name.encode())).uniform(*COLUMNS[name], 12) for name in free}
    table, exists = tabulate(values, 12)
    assert exists.tolist() == [refusal(values, at) is None for at in range(12)]
    rows = [{name: own[at] if name in free else own for name, own in values.items()} for at in np.flatnonzero(exists)]
    if rows:
        columns, scenarios = Stack(table), Stack([build_scenario(own) for own in rows])
        assert np.allclose(columns.ordinary.hotspot, scenarios.ordinary.hotspot, rtol=1e-12, atol=0)
        assert np.allclose(columns.ordinary.community, scenarios.ordinary.community, rtol=1e-12, atol=0)
        assert np.array_equal(columns.leaving_latent, scenarios.leaving_latent)


@pytest.mark.parametrize("engine", ["counts", "compiled"])
def test_copies_of_copies_go_their_own_ways(engine):
    scenario = build_scenario({"r0": 2, "population": 1_000_000, "initial_infected": 10_000})
    batch = engine_named(engine)(
        Stack([scenario], [scenario.risk.gauss(8)]), np.array([0]), [np.random.SeedSequence(0)]
    )
    batch = batch.take(np.array([0, 0])).take(np.array([0, 0, 1, 1]))
    for _ in range(3):
        batch.step()
    assert len(set(batch.infectious.tolist())) == 4


TWICE = {name: {"vaccination_share": 0.3, "vaccination_target": "highest_risk"} for name in ("first", "second")}


@few
@example({"r0": 3, "measures": TWICE})
@given(everything)
def test_a_baseline_is_its_scenario_at_weight_zero(parameters):
    baseline = scenario(**parameters).baseline()
    expected = row(hsSIR.dynamics(model="difference", **parameters | {"hotspot_weight": 0}))["final_size"]
    assert deterministic.outcomes("difference", [baseline])["final_size"] == pytest.approx([expected], rel=1e-6)
