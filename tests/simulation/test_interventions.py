import numpy as np
import pytest
from scipy import stats

import hsSIR
from hsSIR.config.sweeps.columns import OUTCOMES
from tests.support import ENGINES, arrays, row, standard_errors_apart

CLOSED = {"r0": 4, "hotspot_weight": 0.6, "intervention_day": 0}, {"r0": 1.6, "hotspot_weight": 0}
NEVER = {"r0": 2, "intervention_prevalence": 0.99}, {"r0": 2}
TOO_LATE = {"r0": 2, "intervention_day": 5000}, {"r0": 2}
EMPTIED = {"r0": 4, "intervention_day": 0, "attendance_reduction": 1}, {"r0": 2, "hotspot_weight": 0}
EVEN_CUT = {"r0": 4, "intervention_day": 0, "hotspot_reduction": 0.5, "community_reduction": 0.5}, {"r0": 2}
EQUIVALENT = [CLOSED, NEVER, TOO_LATE, EMPTIED, EVEN_CUT]


@pytest.mark.parametrize("pair", EQUIVALENT)
@pytest.mark.parametrize("engine", ENGINES)
def test_equivalent_scenarios_simulate_alike(pair, engine):
    both = [
        arrays(hsSIR.simulate(population=100, replicates=5000, engine=engine, output="runs", **own)) for own in pair
    ]
    for outcome in OUTCOMES:
        assert standard_errors_apart(both[0][outcome], both[1][outcome]) < 4, outcome


@pytest.mark.parametrize("pair", EQUIVALENT)
@pytest.mark.parametrize("model", ["ode", "difference"])
def test_equivalent_scenarios_solve_alike(pair, model):
    first, second = (row(hsSIR.dynamics(model=model, infectious_days=2, **own)) for own in pair)
    for outcome in (*OUTCOMES, "peak_re"):
        assert first[outcome] == pytest.approx(second[outcome], rel=1e-7), outcome


@pytest.mark.parametrize("model", [*ENGINES, "difference"])
def test_a_closure_covers_exactly_its_days(model):
    parameters = {"r0": 3, "initial_infected": 20, "infectious_days": 4, "risk_mean": 0.5}
    parameters |= {"intervention_prevalence": 0.06, "intervention_delay": 2, "intervention_days": 3}
    if model == "difference":
        curves = arrays(hsSIR.dynamics(model=model, curves=True, **parameters))
    else:
        curves = arrays(hsSIR.simulate(engine=model, replicates=1, output="curves", **parameters))
    alarm = np.flatnonzero(curves["infectious"] >= 60)[0]
    closed = np.flatnonzero(curves["effective_beta"] == curves["beta_community"])
    assert closed[closed < alarm + 12].tolist() == [alarm + 2, alarm + 3, alarm + 4]
    assert not curves["incidence_hotspot"][closed].any()


def test_benefits_are_the_paired_differences_from_the_control():
    summary = row(hsSIR.simulate(r0=2, intervention_day=2))
    with_it, without = (arrays(hsSIR.simulate(r0=2, output="runs", **own)) for own in ({"intervention_day": 2}, {}))
    averted, lowered = (without[outcome] - with_it[outcome] for outcome in ("final_size", "peak_size"))
    share, size = averted.sum() / without["final_size"].sum(), without["final_size"]
    estimates = {
        "infections_averted": (averted.mean(), stats.sem(averted)),
        "peak_reduction": (lowered.mean(), stats.sem(lowered)),
        "share_averted": (share, stats.sem(averted - share * size) / size.mean()),
    }
    for name, (mean, error) in estimates.items():
        expected = [mean, mean - 1.959964 * error, mean + 1.959964 * error]
        assert [summary[name + end] for end in ("", "_low", "_high")] == pytest.approx(expected)
    assert summary["outbreak_probability_two_type"] is summary["outbreak_probability_mean_risk"] is None


@pytest.mark.slow
def test_paired_intervals_cover_the_truth():
    parameters = {"r0": 2, "population": 300, "intervention_prevalence": 0.02, "intervention_delay": 1, "jobs": 1}
    truth = row(hsSIR.simulate(replicates=400_000, seed=1000, **parameters))
    studies = [row(hsSIR.simulate(replicates=500, seed=seed, **parameters)) for seed in range(300)]
    for name in ("infections_averted", "peak_reduction", "share_averted"):  # within 3.5 standard errors of 95%
        assert 0.906 < np.mean([own[f"{name}_low"] < truth[name] < own[f"{name}_high"] for own in studies]) < 0.994


MEASURES = [
    {"hotspot_reduction": 1},
    {"vaccination_share": 0.3, "vaccination_target": "visitors"},
    {"hotspots_closed": 1, "displacement": 0.5},
]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("measure", MEASURES, ids=str)
@pytest.mark.parametrize("town", [{}, {"infectious_days": 3, "latent_days": 1, "hotspots": 3, "loyalty": 0.5}], ids=str)
def test_a_pair_is_one_epidemic_until_the_intervention_starts(engine, measure, town):
    shared = {"r0": 2.5, "population": 300, "replicates": 20, "engine": engine, "output": "curves"} | town
    control = hsSIR.simulate(**shared).to_pandas()
    treated = hsSIR.simulate(intervention_prevalence=0.02, intervention_delay=1, **shared, **measure).to_pandas()
    parted = 0
    for replicate in range(20):
        before, after = (own.query(f"replicate == {replicate}")["infectious"].tolist() for own in (control, treated))
        start = next((day + 1 for day, count in enumerate(before) if count >= 6), len(before))
        assert before[: start + 1] == after[: start + 1]
        parted += before != after
    assert parted >= 5


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("measure", MEASURES, ids=str)
def test_an_intervention_that_never_starts_gives_the_controls_runs(engine, measure):
    shared = {"r0": 2, "population": 200, "replicates": 300, "engine": engine, "output": "runs"}
    control, treated = hsSIR.simulate(**shared), hsSIR.simulate(intervention_prevalence=0.99, **shared, **measure)
    assert control.select(OUTCOMES).equals(treated.select(OUTCOMES))


@pytest.mark.parametrize("start", [{}, {"intervention_prevalence": 0.02}])
def test_doses_count_only_where_the_vaccination_starts(start):
    summary = row(hsSIR.simulate(r0=2, vaccination_share=0.2, **start))
    started = np.mean(hsSIR.simulate(r0=2, output="runs")["peak_size"].to_numpy() >= 20) if start else 1
    assert summary["averted_per_dose"] == pytest.approx(summary["infections_averted"] / (200 * started))
