"""A fit's numbers where features meet: baselines, totals, peaks and day 0."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import hsSIR
from hsSIR.jobs.driver import check_fit
from hsSIR.report import cautions
from hsSIR.report.console import fit_report
from tests.support import COUNTS, KNOWN, QUICK_FIT, arrays

TOWN = {"r0": 1.5, "hotspot_weight": 0.4, "risk_mean": 0.25, "risk_variance": "medium", "population": 100_000}
TOWN |= {"recovery": "geometric", "infectious_days": 4, "initial_infected": 20, "report_dispersion": 10}
WEEKS = {"date": ["2024-03-04", "2024-03-11", "2024-03-18", "2024-03-25", "2024-04-01"]}
WEEKS |= {"cases": [48, 108, 219, 442, 874]}
WEEKLY = {"data": {"file": WEEKS, "cumulative": False}, "chains": 2, "parameters": TOWN}


def test_the_baseline_keeps_a_cut_whose_start_came_from_a_closure():
    record = hsSIR.fit(WEEKLY, start="2024-03-04", hotspots=10, hotspots_closed=1, community_reduction=0.2).record
    assert record["baseline"]["log_evidence"] == pytest.approx(-65.72, abs=0.005)
    assert record["log_bayes_factor"] == pytest.approx(39.84, abs=0.005)


def test_day_0_leaves_room_for_the_report_delay():
    record = hsSIR.fit(WEEKLY, report_delay=14, baseline=False).record
    assert record["config"]["start"] == "2024-02-15"
    assert record["scenario"]["log_evidence"] == pytest.approx(-65.93, abs=0.005)


def test_a_peak_inside_a_long_period_is_seen():
    months = {"date": ["2024-03-04", "2024-04-01", "2024-04-29"], "cases": [85049, 1, 0]}
    assert hsSIR.fit(WEEKLY, file=months, start="2024-03-04", r0=2.5, infectious_days=1.5).record["warnings"] == []


def test_particles_that_were_asked_for_are_no_cause_for_a_warning():
    found = SimpleNamespace(
        models={"scenario": {"particles": 20_000}}, predicted={"scenario": SimpleNamespace(peak=500)}, triggered=None
    )
    asked, chosen = (check_fit(WEEKLY, {"model": "abm"} | keys) for keys in ({"particles": 20_000}, {}))
    assert not cautions.of_fit(asked, found)
    assert [caution["kind"] for caution in cautions.of_fit(chosen, found)] == ["noisy_likelihood"]


def test_plus_or_minus_is_a_95_percent_interval():
    record = hsSIR.fit(QUICK_FIT, chains=3, baseline=False, jobs=1).record
    runs = record["scenario"]["log_evidence_by_chain"]
    low, high = stats.ttest_1samp(runs, 0).confidence_interval(0.95)
    assert f"± {(high - low) / 2:.2f}" in fit_report(record)


courses = st.sampled_from([{}, {"latent_days": 2}, {"latent_days": 2.5, "latent_stages": 2}])
starts = st.sampled_from([{}, {"intervention_day": 3}, {"intervention_prevalence": 0.02, "intervention_delay": 1}])
# Each pair is what a scenario has, and what is left of that without a hot spot.
towns = st.sampled_from(
    [
        ({"hotspots": 3, "loyalty": 0.5, "hotspots_closed": 1, "displacement": 0.5, "caution": 9}, {}),
        ({"hotspots": 2, "hotspots_closed": 1, "community_reduction": 0.4}, {"community_reduction": 0.4}),
        (
            {"vaccination_share": 0.3, "vaccination_target": "highest_risk", "vaccination_days": 3},
            {"vaccination_share": 0.3, "vaccination_days": 3},
        ),
        (
            {"vaccination_share": 0.2, "attendance_reduction": 0.5, "intervention_days": 4, "vaccine_efficacy": 0.8},
            {"vaccination_share": 0.2, "vaccine_efficacy": 0.8},
        ),
    ]
)


SIMULATED = [
    pytest.param({"model": "abm", "engine": own, "particles": 3000}, marks=pytest.mark.slow)
    for own in ("counts", "compiled")
]


@pytest.mark.parametrize("model", [{}, *SIMULATED])
@settings(max_examples=6, deadline=None, derandomize=True)
@given(courses, starts, towns, st.integers(0, 2), st.sets(st.integers(1, 12), max_size=3), st.booleans())
def test_a_baseline_lacks_only_the_hot_spot_and_a_total_is_as_said(model, course, start, town, delay, gaps, traced):
    cases = np.array([np.nan if at in gaps else own // 6 for at, own in enumerate(COUNTS["cases"])])
    shared = KNOWN | course | {"population": 200, "r0": 2, "report_delay": delay, "report_background": 0.5}
    config = {"data": {"file": COUNTS | {"cases": cases}}, "start": 0, "until": 9, "horizon": 5, "chains": 2, **model}
    tracing = {"traced": {"cases": 6, "at_hotspot": 3}} if traced else {}
    both = hsSIR.fit(config | tracing | {"parameters": shared | start | town[0]}, report_dispersion=3, jobs=1)
    left = town[1] and (start or {"intervention_day": 0}) | town[1]
    alone = hsSIR.fit(config | {"parameters": shared | left}, hotspot_weight=0, report_dispersion=3, jobs=1)
    # With 3,000 particles and ten filters, the estimates have a standard error of up to 0.1.
    assert both.log_evidence["baseline"] == pytest.approx(alone.log_evidence["scenario"], abs=0.5 if model else 1e-9)

    rows, total = arrays(both.forecast), both.record["scenario"]["total"]
    assert (total["from"], total["by"], total["missing"], total["observed"]) == (1, 14, len(gaps), np.nansum(cases))
    unknown = (rows["role"] == "scenario") & (rows["last"] <= 14) & (~rows["fitted"] | np.isnan(rows["cases"]))
    low, median, high = (
        np.nansum(cases[:9]) + rows["value"][unknown & (rows["quantile"] == level)].sum() for level in (0.25, 0.5, 0.75)
    )
    assert low <= total["median"] <= high and total["low"] <= median <= total["high"]


@pytest.mark.parametrize("gaps", [(), (2,), (6,), (2, 5, 6), (7,)])
def test_a_total_has_the_expected_count_of_each_missing_period(gaps):
    disease = {name: value for name, value in TOWN.items() if name != "report_dispersion"}
    weeks = arrays(hsSIR.dynamics(model="difference", curves=True, **disease))["onsets"][:56].reshape(8, 7).sum(axis=1)
    data = {"week": list(range(1, 9)), "cases": [None if at in gaps else round(own) for at, own in enumerate(weeks)]}
    record = hsSIR.fit(WEEKLY, file=data, start=1, until=5, report_dispersion=1e6, baseline=False).record
    total = record["scenario"]["total"]
    assert total["median"] == pytest.approx(weeks[: (total["by"] + 1) // 7].sum(), abs=12)  # 4 standard errors
    assert ("with no count" in fit_report(record).replace("\n", " ")) == (gaps not in ((), (7,)))


@pytest.mark.slow
def test_both_models_have_the_prior_that_the_scenario_allows():
    """No scenario has an R0 above 2.56. The reference is the fit whose prior ends there."""
    data = {"file": {"day": list(range(6)), "cases": [0, 4, 5, 7, 8, 9]}, "cumulative": False}
    town = {"hotspot_weight": 0.5, "risk_mean": 0.08, "population": 200, "report_dispersion": 10}
    town |= {"r0": {"uniform": [0.5, 4.5]}, "initial_infected": {"uniform": [1, 3]}}
    config = {"data": data, "start": 0, "model": "abm", "particles": 30, "draws": 100, "chains": 2, "parameters": town}
    result = hsSIR.fit(config, horizon=0, jobs=1)
    assert result.log_evidence["baseline"] == pytest.approx(-13.61, abs=0.2)  # the uncut prior gives -14.25
    prior = result.prior.to_pandas()
    assert prior.groupby("role")["r0"].max().tolist() == pytest.approx([2.56, 2.56], abs=0.02)
    assert prior["initial_infected"].value_counts(normalize=True).tolist() == pytest.approx([1 / 3] * 3, abs=0.03)
