"""The present: the reproduction number against a separate implementation, its coverage, and the warnings."""

import json

import numpy as np
import pytest
from scipy import stats

import hsSIR
from hsSIR.inference.answers import outlook
from hsSIR.report.console import fit_report
from hsSIR.report.outlook import reproduction
from tests.support import ENGINES, ROOT, arrays, row

TIMELINES = json.loads((ROOT / "tests" / "reference" / "timeline.json").read_text())
SILENT = {"report_share": 0, "report_background": 5, "report_dispersion": 1}
"""Reports that are all background say nothing, which leaves the plain model."""


def known(parameters, **keys):
    config = {"data": {"file": {"day": [9, 10], "cases": [5, 6]}}, "start": 0, "baseline": False, "chains": 2}
    return hsSIR.fit(config | {"parameters": parameters | SILENT}, jobs=1, **{"horizon": 5} | keys)


@pytest.mark.parametrize("case", TIMELINES)
def test_the_reproduction_number_is_the_references(case):
    present = known(case["parameters"], measures=case.get("measures")).record["outlook"]
    assert present["r_now"] == pytest.approx(case["difference"]["reproduction_number_day_10"], rel=1e-6)
    assert (present["now"], present["chance_growing"]) == (10, 1)


@pytest.mark.parametrize("delay", [0, 3])
def test_the_peak_is_that_of_the_reports_even_past_the_horizon(delay):
    town = {"r0": 1.5, "gamma": 0.2, "latent_days": 3, "population": 10**5, "hotspot_weight": 0.1}
    day = int(arrays(hsSIR.dynamics(model="difference", curves=True, **town))["onsets"].argmax()) + delay
    peak = known(town, report_delay=delay).record["outlook"]["peak"]
    assert day > 15 and peak == {"low": day, "median": day, "high": day, "chance_past": 0}


def test_a_peak_that_is_over_a_year_away_gets_no_date():
    record = known({"r0": 1.05, "infectious_days": 9, "population": 10**9, "hotspot_weight": 0, "imports": 1}).record
    assert record["outlook"]["peak"]["median"] is None and "no peak within a year" in " ".join(
        fit_report(record).split()
    )


@pytest.mark.parametrize("work", [outlook._WORK, 100])
def test_it_starts_at_r_star_with_loyal_visitors_even_if_days_are_skipped(work, monkeypatch):
    town = {"r0": 1, "infectious_days": 5, "population": 10**9, "hotspots": 3, "hotspot_skew": 1, "loyalty": 0.6}
    monkeypatch.setattr(outlook, "_WORK", work)
    by_day = known(town).reproduction_number
    assert by_day["median"].to_numpy() == pytest.approx(row(hsSIR.extinction(**town))["r_star"], rel=1e-4)
    assert 10 in by_day["day"].to_pylist() and (by_day.num_rows == 16) == (work > 100)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_the_engines_follow_the_difference_model_in_a_large_outbreak(engine):
    town = {"r0": 1.5, "infectious_days": 3, "latent_days": 1, "population": 5000, "initial_infected": 100}
    town |= {"hotspots": 2, "loyalty": 0.5, "intervention_day": 10, "vaccination_share": 0.2}
    ours = known(town, model="abm", engine=engine, particles=10).record["outlook"]
    # The runs spread by 0.09, which leaves the median of these a standard error of about 0.015.
    assert ours["r_now"] == pytest.approx(known(town).record["outlook"]["r_now"], abs=0.06)
    assert ours["r_now_low"] < ours["r_now"] < ours["r_now_high"]


@pytest.mark.parametrize(("prevalence", "words"), [(0.9, "was never reached"), (0.1, "0% of the draws"), (0.001, None)])
def test_a_trigger_that_has_not_fired_is_named(prevalence, words):
    town = {"r0": 1.5, "gamma": 0.3, "population": 10**4, "initial_infected": 5, "hotspot_weight": 0.1}
    warnings = known(town | {"r0": 2}, intervention_prevalence=prevalence, horizon=50).record["warnings"]
    said = [text for text in warnings if "intervention_prevalence" in text]
    assert len(said) == bool(words) and all(words in text for text in said)


GROWING = {"r0": 1.4, "gamma": 0.25, "population": 10**6, "initial_infected": 50, "hotspot_weight": 0}


@pytest.mark.parametrize(("factor", "side"), [(1, None), (0.6, "lower"), (1.6, "higher")])
def test_last_counts_that_disagree_are_warned_of(factor, side):
    cases = arrays(hsSIR.dynamics(model="difference", curves=True, **GROWING))["onsets"][1:43]
    cases = cases * np.where(np.arange(42) < 35, 1, factor)
    data = {"file": {"day": list(range(1, 43)), "cases": cases}, "cumulative": False}
    record = hsSIR.fit({"data": data, "start": 0, "parameters": GROWING}, report_dispersion=50, jobs=1).record
    assert record["outlook"]["last_counts"]["disagree"] == side
    assert (f"The last counts run {side}" in fit_report(record).split("---")[0]) == bool(side)


@pytest.mark.slow
def test_the_intervals_hold_the_truth_as_often_as_they_say():
    """The truths are drawn from the priors, for which the coverage is exact. Their R is worked out by hand."""
    generator, outbreaks = np.random.default_rng(0), 40
    town = {"gamma": 0.3, "population": 20_000, "hotspot_weight": 0, "initial_infected": 20}
    priors = {"r0": {"uniform": [1.2, 2.2]}, "report_share": {"uniform": [0.2, 0.8]}, "report_dispersion": 10}
    inside, chances, growing, alarms = [], [], [], 0
    for _ in range(outbreaks):
        r0, share = generator.uniform([1.2, 0.2], [2.2, 0.8])
        onsets = arrays(hsSIR.dynamics(model="difference", curves=True, r0=r0, **town))["onsets"]
        truth = r0 * (20_000 - 20 - onsets[:35].sum()) / 20_000
        weeks = generator.negative_binomial(10, 10 / (10 + share * onsets[:35].reshape(5, 7).sum(axis=1)))
        data = {"file": {"week": [1, 2, 3, 4, 5], "cases": weeks.tolist()}, "cumulative": False}
        result = hsSIR.fit(
            {"data": data, "start": 1, "parameters": town | priors}, draws=150, chains=2, horizon=0, jobs=1
        )
        ours = result.record["outlook"]
        inside.append(
            [
                ours["r_now_low"] <= truth <= ours["r_now_high"],
                ours["by_day"]["low_50"][-1] <= truth <= ours["by_day"]["high_50"][-1],
                ours["peak"]["low"] <= onsets.argmax() <= ours["peak"]["high"],
            ]
        )
        chances.append(ours["chance_growing"]), growing.append(truth > 1)
        alarms += bool(ours["last_counts"]["disagree"])
    wide, narrow, peaks = np.sum(inside, axis=0)
    assert min(wide, peaks) >= stats.binom.ppf(0.002, outbreaks, 0.95)
    assert abs(narrow - outbreaks / 2) <= 3 * (outbreaks / 4) ** 0.5
    assert abs(sum(chances) - sum(growing)) <= 3 * np.sqrt(np.dot(chances, np.subtract(1, chances))) + 0.5
    assert 5 < sum(growing) < outbreaks - 5 and alarms <= stats.binom.ppf(0.998, outbreaks, 0.05)


def test_counts_that_are_still_coming_in_are_not_taken_for_a_decline():
    onsets = arrays(hsSIR.dynamics(model="difference", curves=True, **GROWING))["onsets"][:57]
    day, delay = np.mgrid[1:57, 0:8].reshape(2, -1)
    day, delay = day[day + delay <= 56], delay[day + delay <= 56]
    dates = np.datetime64("2024-01-01") + np.array([day, day + delay])
    table = {"date": dates[0].astype(str), "told": dates[1].astype(str), "cases": (onsets[day] / 8).round()}
    data = {"file": table, "time": "date", "reported": "told", "repeats": "sum"}
    config = {"data": data, "start": "2024-01-01", "parameters": GROWING, "horizon": 7}
    result = hsSIR.fit(config, report_dispersion=1000, jobs=1)
    assert not result.record["poor_fit"] and result.record["outlook"]["last_counts"]["disagree"] is None
    whole = arrays(hsSIR.dynamics(model="difference", curves=True, **GROWING))["onsets"][1:64].sum()
    assert result.record["scenario"]["total"]["median"] == pytest.approx(whole, rel=0.005)
    (expected,) = [line.get_ydata() for line in result.figures()["fit"].axes[0].lines if line.get_marker() == "^"]
    assert expected == pytest.approx(onsets[50:], rel=0.05)
    unaware = hsSIR.fit(config | {"data": {"file": table, "time": "date", "repeats": "sum"}}, report_dispersion=1000)
    assert unaware.record["outlook"]["last_counts"]["disagree"] == "lower"


def test_a_decline_that_a_measure_holds_is_said_to_end_with_it():
    advice = {"intervention_day": 5, "intervention_days": 70, "community_reduction": 0.5}
    result = known(GROWING, measures={"advice": advice})
    said = " ".join(fit_report(result.record).split())
    assert "growth from day 75, as advice ends on day 74" in said
    assert result.reproduction_number["day"].to_pylist()[-1] == 15
    for_good = advice | {"intervention_days": None}
    assert known(GROWING, measures={"advice": for_good}).record["outlook"]["grows_again"] is None


def test_a_saturated_hot_spot_is_not_taken_for_growth():
    """With equal risks, what a case really infects is the day's infections over the infectious, times the period."""
    town = {"r0": 12, "hotspot_weight": 1, "risk_family": "constant", "risk_mean": 0.03, "gamma": 0.5}
    town |= {"population": 10**6, "initial_infected": 1000}
    curves = arrays(hsSIR.dynamics(model="difference", curves=True, **town))
    record = known(town).record
    assert record["outlook"]["r_now"] > 5 and curves["onsets"][11] < curves["onsets"][10]
    really = 2 * curves["onsets"][11] / curves["infectious"][10]
    assert record["outlook"]["saturated"]["r_now"] == pytest.approx(really, rel=0.01)
    said = reproduction(record["outlook"])
    assert "overstates growth" in said and "each case was infecting" not in said
