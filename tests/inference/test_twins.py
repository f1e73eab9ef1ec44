"""What-ifs in every model and engine, laid over any history, and the share of traced cases."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import hsSIR
from tests.support import ENGINES, arrays, histories, measures, row

COUNTS = {"day": list(range(6)), "cases": [0, 5, 8, 12, 11, 9]}
KNOWN = {"r0": 1.4, "hotspot_weight": 0.5, "risk_mean": 0.3, "risk_variance": "low", "population": 200}
KNOWN |= {"initial_infected": 4, "infectious_days": 2}
REPORTS = {"report_dispersion": 5, "report_background": 0.5}
MODELS = [{}, *({"model": "abm", "engine": engine, "particles": 40} for engine in ENGINES)]
more = st.sampled_from([{}, {"latent_days": 1}, {"hotspots": 3, "loyalty": 0.5}, {"intervention_prevalence": 0.05}])


def fitted(parameters, counts=COUNTS, **keys):
    parameters = KNOWN | REPORTS | parameters
    config = {"data": {"file": counts, "cumulative": False}, "start": 0, "baseline": False, "chains": 2, "horizon": 4}
    config |= {"measures": parameters.pop("measures", {}), "parameters": parameters}
    return hsSIR.fit(config | keys, jobs=1)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=["difference", *ENGINES])
@settings(max_examples=3)
@given(histories, more, measures)
def test_doing_nothing_or_the_same_again_averts_exactly_nothing(model, history, more, measure):
    history = history | {"measures": history["measures"] | {"old": measure}}
    what_ifs = {
        "nothing": {"intervention_day": 1, "community_reduction": 0, "vaccination_share": 0},
        "again": {"drop": "old"} | measure,
    }
    loose = {"report_background": 8, "report_dispersion": 1}  # so that few particles do for any history
    for answer in fitted(history | more | loose, what_if=what_ifs, **model).what_if.to_pylist():
        ends = ("", "_low", "_high", "_by_horizon")
        assert [answer[f"infections_averted{end}"] for end in ends] == [0, 0, 0, 0]


@settings(max_examples=8)
@given(histories, more, measures, measures)
def test_a_what_if_is_the_difference_of_two_solutions(history, more, old, new):
    def size(**named):
        given = KNOWN | history | more | {"measures": history["measures"] | named}
        return row(hsSIR.dynamics(model="difference", **given))["final_size"]

    what_ifs = {"drop": {"drop": "old"}, "swap": {"drop": "old"} | new}
    fit = fitted(history | more | {"measures": history["measures"] | {"old": old}}, what_if=what_ifs)
    expected = [size(old=old) - size(), size(old=old) - size(new=new)]
    assert fit.what_if["infections_averted"].to_pylist() == pytest.approx(expected, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_twins_share_a_path_that_fits_all_the_data_until_they_part(engine):
    """The hot spot is closed from day 1. Plain runs, weighted by their likelihood, are the judge."""
    cases, known = [7, 10, 10, 9], {"r0": 2, "population": 80, "infectious_days": 1, "intervention_day": 1}
    curves = arrays(hsSIR.simulate(**KNOWN | known, replicates=4000, output="curves"))
    onsets = np.zeros((4000, 100))
    onsets[curves["replicate"], curves["time"].astype(int)] = curves["onsets"]
    weights = stats.poisson.pmf(cases, onsets[:, 1:5] + 0.5).prod(axis=1)
    so_far, in_the_end = (4 + np.average(own.sum(axis=1), weights=weights) for own in (onsets[:, :6], onsets))

    what_ifs = {
        "stop": {"intervention_day": "now", "community_reduction": 1},
        "lift": {"intervention_days": 30},
    }
    keys = {"model": "abm", "engine": engine, "particles": 2000, "what_if": what_ifs}
    fit = fitted(known | {"report_dispersion": 1e6}, {"day": [1, 2, 3, 4], "cases": cases}, **keys)
    stop, lift = fit.what_if.to_pylist()
    assert in_the_end > 1.3 * (4 + onsets.sum(axis=1).mean())  # so the data matter
    assert stop["infections_without"] - stop["infections_averted"] == pytest.approx(so_far, abs=1.5)  # 4 errors
    assert lift["infections_without"] == pytest.approx(in_the_end, abs=2.5)
    assert lift["infections_averted_by_horizon"] == lift["infections_averted_by_horizon_high"] == 0


@pytest.mark.slow
def test_every_engine_weighs_tracing_by_the_share_that_its_runs_realized():
    """The agents engine knows no other share."""
    keys = {"model": "abm", "particles": 4000, "traced": {"cases": 30, "at_hotspot": 27}}
    evidence = [fitted({"infectious_days": 1}, engine=engine, **keys).log_evidence["scenario"] for engine in ENGINES]
    assert np.ptp(evidence) < 0.3


def test_a_baseline_keeps_the_overlap_of_campaigns_that_go_by_risk():
    campaigns = {name: {"vaccination_share": 0.3, "vaccination_target": "highest_risk"} for name in ("one", "two")}
    baseline = fitted({"measures": campaigns}, baseline=True).log_evidence["baseline"]
    assert baseline == pytest.approx(fitted({"initial_immune": 0.3, "hotspot_weight": 0}).log_evidence["scenario"])
