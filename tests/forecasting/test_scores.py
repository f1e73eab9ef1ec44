"""The scores against scoringrules, and the simple forecasts and the blend against what can be worked out by hand."""

import itertools

import numpy as np
import pytest
import scoringrules
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hsSIR.forecasting import simple
from hsSIR.forecasting.agreement import quartiles_agree
from hsSIR.forecasting.blend import Evidence, blend, flat_forecast, trend_forecast
from hsSIR.forecasting.recent import Recent
from hsSIR.forecasting.scores import score_by, score_roles, shares_below
from hsSIR.inference.answers.forecast import QUANTILES
from hsSIR.inputs.cases.dates import Calendar
from hsSIR.inputs.cases.series import Series

MEDIAN = 11


def recent(counts, days=7, ahead=4):
    cases = np.array([*counts, *[np.nan] * ahead], dtype=float)
    first = np.arange(len(cases)) * days
    series = Series(first, first + days - 1, cases, Calendar(dated=False))
    return Recent(series.only(slice(len(counts))), series.only(slice(len(counts), None)))


def counts_alone(counts, **keys):
    return Evidence(recent(counts, **keys), None)


def poisson(means):
    return stats.poisson.ppf(QUANTILES, np.asarray(means, dtype=float)[:, None])


def hub_score(quantiles, cases):
    """As the hubs write it, from the median and eleven intervals."""
    lower, upper = quantiles[:, :MEDIAN], quantiles[:, :MEDIAN:-1]
    alphas = 2 * QUANTILES[:MEDIAN]
    intervals = scoringrules.interval_score(cases, lower, upper, alphas, backend="numpy")
    return np.mean((np.abs(cases - quantiles[:, MEDIAN]) / 2 + intervals @ (alphas / 2)) / 11.5)


def test_scores_agree_with_scoringrules():
    generator = np.random.default_rng(1)
    cases = generator.poisson(30, 40).astype(float)
    ours, flat = (np.sort(generator.gamma(shape, 30 / shape, (40, 23))) for shape in (20, 2))
    forecasts = {
        "role": np.repeat(["forecast", "flat"], 40),
        "cases": np.tile(cases, 2),
        "value": np.vstack([ours, flat]),
    }
    row, yardstick = score_roles(forecasts)
    assert row["score"] == pytest.approx(scoringrules.crps_quantile(cases, ours, QUANTILES, backend="numpy").mean())
    assert row["relative_score"] == pytest.approx(hub_score(ours, cases) / hub_score(flat, cases))
    logs = [hub_score(np.log1p(quantiles), np.log1p(cases)) for quantiles in (ours, flat)]
    assert row["relative_log_score"] == pytest.approx(logs[0] / logs[1])
    assert (yardstick["relative_score"], yardstick["relative_log_score"]) == (1, 1)


def test_coverage_includes_the_ends_and_leaves_out_missing_counts():
    cases = np.array([6, 16, 1, 21, 22, np.nan])
    forecasts = {"role": np.full(6, "flat"), "cases": cases, "value": np.tile(np.arange(23.0), (6, 1))}
    (row,) = score_roles(forecasts)
    assert (row["coverage_50"], row["coverage_95"], row["counts"]) == (0.4, 0.8, 5)
    assert shares_below(forecasts)[[0, 6, 11]] == pytest.approx([0, 0.3, 0.4])
    halves = score_by(forecasts, np.repeat([1, 2], 3))
    assert [(half, row["coverage_95"]) for half, row in halves] == [(1, 1), (2, 0.5)]


def test_the_flat_forecast_is_the_sum_of_past_changes_with_either_sign():
    counts = np.array([3.0, 40, 29, 77, 70, 93])
    changes = [*np.diff(counts), *-np.diff(counts)]
    for steps, quantiles in enumerate(simple.flat(counts, np.arange(1.0, 5)), 1):
        every = np.maximum(93 + np.sum(list(itertools.product(changes, repeat=steps)), axis=1), 0)
        margin = 4 * np.sqrt(QUANTILES * (1 - QUANTILES) / 10_000)  # standard errors of a share of the paths
        low, high = np.quantile(every, [QUANTILES - margin, QUANTILES + margin], method="inverted_cdf")
        assert np.all((low <= quantiles) & (quantiles <= high))
        assert quantiles[MEDIAN] == 93


def test_a_missing_last_count_makes_the_flat_forecast_a_step_longer():
    counts = [300, 340, 290, 370]
    assert np.array_equal(
        flat_forecast(counts_alone([*counts, np.nan], ahead=3)), flat_forecast(counts_alone(counts))[1:]
    )


def test_a_trend_fades_by_half_each_period():
    medians = trend_forecast(counts_alone(4.0 ** np.arange(1, 6) - 1))[:, MEDIAN]
    assert 1 + medians == pytest.approx(4.0 ** (5 + np.array([0.5, 0.75, 0.875, 0.9375])))


def test_the_blend_tempers_the_middle_of_a_rise_but_not_its_upper_tail():
    model = np.round(np.array([[1600], [3200]]) * np.exp(0.3 * simple.NORMAL))
    quantiles = blend(Evidence(recent([100, 200, 400, 800], ahead=2), model))
    assert np.all((quantiles[:, MEDIAN] > 800) & (quantiles[:, MEDIAN] < 0.9 * model[:, MEDIAN]))
    assert quantiles[:, -2:].tolist() == model[:, -2:].tolist()


def test_a_daily_rise_goes_on_from_the_last_day_and_not_from_the_last_weeks_mean():
    counts = np.round(20 * 1.13 ** np.arange(40))
    assert blend(Evidence(recent(counts[:-1], days=1, ahead=1), poisson(counts[-1:])))[0, MEDIAN] > counts[-2]


def test_the_yardstick_knows_weekdays():
    week = [1600, 1300, 1200, 1200, 1200, 400, 200]
    assert flat_forecast(counts_alone(week * 4, days=1, ahead=7))[:, MEDIAN] == pytest.approx(week, rel=0.02)


@pytest.mark.parametrize("week", [[140, 130, 120, 120, 120, 50, 20], [140, 120, 110, 110, 100, 20, np.nan]])
def test_daily_forecasts_keep_the_weekday_pattern(week):
    """Also where one day is never reported."""
    counts = np.tile(week, 6)[:-1]
    quantiles = blend(Evidence(recent(counts, days=1, ahead=14), poisson([100] * 14)))
    expected = np.tile(np.roll(week, 1), 2)
    assert quantiles[np.isfinite(expected), MEDIAN] == pytest.approx(expected[np.isfinite(expected)], abs=3)


def test_runs_agree_on_a_forecast_within_a_quarter_of_its_interval():
    """The 50% interval of a Poisson count of 400 is 27 wide."""
    assert quartiles_agree([poisson([400, 0.5]), poisson([404, 1])])
    assert not quartiles_agree([poisson([400, 400]), poisson([400, 410])])


@given(
    st.lists(st.one_of(st.integers(0, 10**6), st.just(0), st.just(np.nan)), max_size=40),
    st.sampled_from([1, 2, 7, 30]),
    st.floats(0.01, 1e6),
)
def test_quantiles_never_cross_or_go_negative(counts, days, mean):
    counts = [5, 0, 2, *counts]
    evidence = Evidence(recent(counts, days), poisson([mean] * 4))
    for quantiles in (blend(evidence), flat_forecast(evidence), trend_forecast(evidence)):
        assert np.all(np.isfinite(quantiles) & (quantiles >= 0))
        assert np.all(np.diff(quantiles) >= 0)
