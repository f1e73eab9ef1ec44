"""The chance of a rise, the cases under each what-if, and forecasts that have to turn."""

import numpy as np
import pytest

import hsSIR
from hsSIR.backends.workers import Workers
from hsSIR.config.fits.fit import read_fit_config
from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
from hsSIR.forecasting import agreement
from hsSIR.forecasting.hindsight import score_verdicts
from hsSIR.inference.answers.forecast import QUANTILES
from hsSIR.inference.answers.rising import AroundNow, verdict
from hsSIR.inference.updates import update
from tests.forecasting.series import DISEASE, NO_EXTRAS, QUICK, WAVE, values, weekly

DEFAULTS = DISEASE | {"engine": "compiled", "baseline": False, "jobs": 1}
KNOWN = DISEASE | NO_EXTRAS | {"r_star": 1.6, "hotspot_weight": 0, "initial_infected": 10, "drift": 0}


def config_of(counts, **keys):
    return read_fit_config(weekly(counts), QUICK_KEYS | keys, FORECAST_DEFAULTS)


QUICK_KEYS = {name: value for name, value in QUICK.items() if name != "jobs"}


def test_the_verdict_sets_the_next_two_weeks_against_the_last_two():
    """A tie is no rise, and the paths stand in for a missing count."""
    paths = np.array([[0, 0, 0, 40, 30, 30], [0, 0, 0, 30, 30, 30], [0, 0, 0, 10, 40, 50], [0, 0, 0, 10, 20, 20]])
    config = config_of([5, 9, 30, None])
    found = verdict(config, AroundNow.of(config, paths))
    assert (found["chance_rising"], found["recent_cases"], found["span_days"]) == (0.25, 50, 14)
    assert found["days_without_cases"] == 0


@pytest.mark.parametrize(("counts", "days"), [([4, 9, 0, 0, 0], 21), ([0, 0, 0], None)])
def test_the_verdict_counts_the_days_without_cases(counts, days):
    assert verdict(config_of(counts), AroundNow(np.zeros(2), np.zeros((2, 2))))["days_without_cases"] == days


def test_verdicts_are_scored_where_there_were_ten_cases_and_the_outcome_is_known():
    verdicts = {
        "chance_rising": [0.9, 0.05, 0.6, 1, 1],
        "rose": [0, 0, 1, 0, np.nan],
        "recent_cases": [10, 50, 99, 9, 99],
    }
    scores = score_verdicts({name: np.array(column) for name, column in verdicts.items()})
    assert scores == {"origins": 3, "brier_score": pytest.approx(0.9725 / 3), "very_likely": 2, "very_likely_wrong": 1}


def test_a_backtest_stores_the_verdict_that_the_forecast_gave_whatever_the_horizon():
    rows = hsSIR.backtest(weekly(), baseline=False, origin_step=2, **QUICK).verdicts.to_pylist()
    assert [row["rose"] for row in rows] == [sum(WAVE[at : at + 2]) > sum(WAVE[at - 2 : at]) for at in (4, 6, 8)]
    for horizon, within in ((28, 0), (7, 0.05)):  # other random numbers give a standard error of about 0.014
        outlook = hsSIR.forecast(weekly(WAVE[:6]), baseline=False, horizon=horizon, **QUICK).record["outlook"]
        assert outlook["chance_rising"] == pytest.approx(rows[1]["chance_rising"], abs=within)


def test_with_a_period_as_long_as_the_verdicts_it_is_read_off_the_printed_quantiles():
    result = hsSIR.forecast(weekly([60, 110, 250, 220, 610, 900, 840, 970]), every=14, baseline=False, **QUICK)
    below = np.interp(840 + 970, values(result.forecast, role="forecast")[: len(QUANTILES)], QUANTILES)
    assert result.record["outlook"]["chance_rising"] == pytest.approx(1 - below, abs=0.005)


@pytest.mark.slow
def test_a_second_wave_is_seen_to_rise():
    counts = [12, 20, 52, 73, 182, 188, 133, 99, 72, 65, 38, 28, 41, 23, 18, 40, 43, 49, 56, 82]
    result = hsSIR.forecast(weekly(counts), **DEFAULTS)
    outlook, came = result.record["outlook"], [125, 154, 249, 350]
    assert outlook["chance_rising"] > 0.5 and outlook["r_now"] > 1 and not result.record["poor_fit"]
    assert all(row["low"] <= cases <= row["high"] for row, cases in zip(result.table.to_pylist(), came, strict=True))


def test_day_0_of_a_forecast_goes_by_the_first_case_unless_a_measure_has_a_day():
    counts = [0] * 20 + [3, 7, 16]
    first = config_of(counts).series.first
    assert config_of(counts).start == first[20] - 7
    assert (
        config_of(counts, what_if={"act": {"intervention_day": "now", "community_reduction": 0.5}}).start
        == first[20] - 7
    )
    assert config_of(counts, intervention_day=30, community_reduction=0.5).start == first[0] - 7
    assert config_of(counts, until="2025-02-01").start == first[0] - 7


def test_runs_that_disagree_are_moved_further(monkeypatch):
    config = config_of(WAVE[:5], baseline=False)
    runs = update(config, {}, Workers(1), lambda run: None, None)["scenario"]
    answers = iter([False, True])
    monkeypatch.setattr(agreement, "quartiles_agree", lambda forecasts: next(answers))
    settled = agreement.settle(config, ("scenario", runs))
    assert settled.agree and np.mean(settled.runs[0].cloud.points != runs[0].cloud.points) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize(("observes", "day"), [("onsets", 20), ("onsets", 40), ("recoveries", 40), ("infectious", 20)])
def test_a_what_ifs_cases_are_those_of_the_same_epidemic_with_it_built_in(observes, day):
    """Both before and after now. With next to no noise, the median count is the expected one."""
    keys, cut = (
        KNOWN | {"observes": observes, "horizon": 28, "report_dispersion": 1e6, "report_delay": 2},
        {"intervention_day": day, "community_reduction": 0.2},
    )
    keys |= {"initial_infected": 200, "baseline": False, "report_background": 0.1}
    asked, built_in = (hsSIR.fit(weekly(WAVE[:4]), **keys, **more) for more in ({"what_if": {"cut": cut}}, cut))
    expected = values(built_in.forecast, quantile=0.5, fitted=False)
    assert values(asked.what_if_cases, quantile=0.5) == pytest.approx(expected, rel=0.005, abs=1.5)
    assert values(asked.forecast, quantile=0.5, fitted=False)[1] != pytest.approx(expected[1], rel=0.02)


SIMULATED = KNOWN | {"model": "abm", "population": 2000, "particles": 50, "report_dispersion": 2}


@pytest.mark.parametrize("keys", [QUICK, pytest.param(SIMULATED, marks=pytest.mark.slow)])
def test_a_what_if_that_does_nothing_has_the_forecasts_cases(keys):
    cuts = {"nothing": 0, "most": 0.9}
    what_ifs = {name: {"intervention_day": "now", "community_reduction": cut} for name, cut in cuts.items()}
    result = hsSIR.forecast(weekly(WAVE[:4]), baseline=False, what_if=what_ifs, **keys)
    blend = values(result.forecast, role="forecast")
    assert values(result.what_if_cases, what_if="nothing") == pytest.approx(blend)
    assert values(result.what_if_cases, what_if="most", quantile=0.5)[-1] < blend[-12] / 2
