"""Seasons and shared news: where a long series is cut, and what `pooled` learns."""

import datetime

import numpy as np
import pandas as pd
import pytest

import hsSIR
from hsSIR.config.fits.fit import read_fit_config, reading_of
from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
from hsSIR.forecasting.pooled import pooled_forecasts
from hsSIR.inference.answers.forecast import QUANTILES
from hsSIR.inputs.cases.series import read_series
from tests.forecasting.series import DISEASE, KNOWN, values
from tests.support import notes

FIXED = DISEASE | KNOWN | {"population": 10**6, "r_star": 1.5, "drift": 0, "baseline": False, "draws": 50, "jobs": 1}


def winters(weeks, step=7):
    """Counts with a peak each January, and a trough each July."""
    dates = pd.date_range("2010-01-02", periods=weeks * 7 // step, freq=f"{step}D")
    means = 300 * np.exp(2 * np.cos(2 * np.pi * (dates.day_of_year - 15) / 365)) * step / 7
    return pd.DataFrame(
        {"date" if step == 1 else "week_ending": dates, "cases": np.random.default_rng(0).poisson(means)}
    )


def first_fitted(frame, **keys):
    with notes() as told:
        config = read_fit_config(frame, DISEASE | {"population": 10**6} | keys, FORECAST_DEFAULTS)
    return str(datetime.date.fromordinal(config.series.first[0])), " ".join(told)


def series(counts):
    return read_series(
        reading_of({"week": list(range(1, len(counts) + 1)), "cases": list(counts)}, {"cumulative": False})
    )


@pytest.mark.parametrize("step", [1, 7])
def test_ten_winters_are_fitted_from_the_last_summer(step):
    first, told = first_fitted(winters(526, step))
    assert "2019-07-15" < first < "2019-09-15" and f"from {first} on" in told


def test_the_rule_sees_nothing_after_the_origin():
    frame = winters(400)
    for weeks in range(300, 360, 7):
        assert first_fitted(frame, until=str(frame.week_ending[weeks - 1].date()))[0] == first_fitted(frame[:weeks])[0]


@pytest.mark.parametrize(
    ("weeks", "keys", "earliest", "latest"),
    [
        (52, {}, "2009-12-27", "2009-12-27"),
        (160, {"start": "2012-03-04"}, "2012-03-04", "2012-03-04"),
        (160, {"from": "2011-01-02"}, "2011-01-02", "2011-01-02"),
        (160, {"intervention_day": "2012-01-10"}, "2011-07-15", "2011-09-15"),
        (160, {"intervention_day": 30}, "2009-12-27", "2009-12-27"),
        (160, {"intervention_day": "now"}, "2012-07-15", "2012-09-15"),
    ],
)
def test_what_the_user_gave_comes_before_the_rule(weeks, keys, earliest, latest):
    assert earliest <= first_fitted(winters(weeks), **keys)[0] <= latest


def test_it_finds_the_spread_of_a_random_walk():
    logs = 9 + np.random.default_rng(1).normal(0, 0.05, (40, 60)).cumsum(axis=1)
    forecasts = np.array(pooled_forecasts([series(np.exp(row).round()) for row in logs]))
    widths = forecasts[:, 1:5, -2] - forecasts[:, 1:5, 1]
    assert widths.mean(axis=0) == pytest.approx(1.25 * 2 * 1.96 * 0.05 * np.sqrt([1, 2, 3, 4]), rel=0.08)
    assert np.abs(forecasts[:, 1, len(QUANTILES) // 2] - logs[:, -1]).max() < 0.02


def test_a_place_is_expected_to_follow_the_rest():
    generator = np.random.default_rng(2)
    growth = 0.2 * np.sin(np.arange(80) / 3)
    logs = 7 + (growth + generator.normal(0, 0.1, (20, 80))).cumsum(axis=1)

    def expected_change(weeks):
        level = logs[:, :weeks].copy()
        level[0, -3:] = level[0, -4]
        return (
            pooled_forecasts([series(np.exp(row).round()) for row in level])[0][1, len(QUANTILES) // 2] - level[0, -1]
        )

    assert expected_change(62) > 0.08 and expected_change(72) < -0.08  # while the rest rise, and while they fall


@pytest.mark.parametrize(
    ("places", "weeks", "learns"), [(1, 100, False), (1, 110, True), (50, 22, False), (8, 23, True)]
)
def test_it_stays_out_with_too_little_to_learn_from(places, weeks, learns):
    counts = np.random.default_rng(3).poisson(40, (places, weeks))
    assert (pooled_forecasts([series(row) for row in counts])[0] is not None) == learns


@pytest.mark.parametrize("step", [pytest.param(1, marks=pytest.mark.slow), 7])
def test_one_place_learns_its_turn_from_earlier_years(step):
    frame, periods = winters(530, step), 28 // step
    with notes():
        result = hsSIR.forecast(frame[: 525 * 7 // step], **FIXED)
    medians, came = values(result.forecast, role="pooled", quantile=0.5), frame.cases[525 * 7 // step :][:periods]
    assert sum(medians) == pytest.approx(came.sum(), rel=0.08)
    assert "other places and years" in result.record["blend"]


@pytest.mark.slow
def test_a_backtest_spans_all_years_and_agrees_with_a_forecast():
    frame = winters(160)
    with notes():
        past = hsSIR.backtest(frame, first_origin=30, origin_step=60, **FIXED).forecasts
        alone = hsSIR.forecast(frame[:150], **FIXED)
    assert len(set(past["origin"].to_pylist())) == 3
    assert set(past.to_pandas().query("role == 'pooled'").origin) == {alone.record["origin"]}
    for role in ("forecast", "pooled"):
        assert values(past, role=role, origin=alone.record["origin"]) == values(alone.forecast, role=role)


def test_a_place_without_cases_does_not_follow_the_others():
    rising = [series(size * 1.1 ** np.arange(40)) for size in (5, 9, 14, 20)]
    *others, quiet = pooled_forecasts([*rising, series(np.zeros(40))])
    assert quiet is None and all(forecast is not None for forecast in others)
