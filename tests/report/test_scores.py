"""What the track record and the backtest's verdict say."""

import numpy as np
import pandas as pd
import pytest

from hsSIR.config.fits.fit import read_fit_config, reading_of
from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
from hsSIR.errors import collected_notes
from hsSIR.forecasting.hindsight import has_peaked, history_of, misses_of_median
from hsSIR.forecasting.roles import ready
from hsSIR.inference.answers.forecast import QUANTILES
from hsSIR.report import scores
from tests.forecasting.series import weekly

GOOD = {"role": "forecast", "relative_score": 0.58, "relative_log_score": 0.8, "coverage_95": 0.9}


def test_a_few_counts_are_too_few_to_judge():
    few, enough = (scores.track_summary({"track_scores": [GOOD | {"counts": counts}]}, False) for counts in (4, 5))
    assert "too few to judge" in few and "%" not in few
    assert "their errors were 42% smaller" in enough


def test_a_wait_for_final_counts_gives_the_rule():
    assert scores.track_summary({"track_scores": []}, True).endswith("once an estimated 95% of its reports are in.")
    assert scores.track_summary({"track_scores": []}, False).endswith("once its count is in the data.")


def test_poor_coverage_at_the_longest_horizon_qualifies_the_verdict():
    def clause(*coverages):
        rows = [{"role": "forecast", "periods_ahead": at, "coverage_95": own} for at, own in enumerate(coverages, 1)]
        return scores._furthest_ahead(GOOD, rows)

    assert "only 70% of those 3 periods ahead" in clause(1, 1, 0.7)
    assert clause(0.7, 1, 0.9) == ""


TOWN = {"population": 50_000, "infectious_days": 5}


def test_an_intervention_from_now_offers_the_same_as_a_what_if():
    measure = {"intervention_day": "now", "community_reduction": 0.3}
    built_in = read_fit_config(weekly(), TOWN | measure, FORECAST_DEFAULTS)
    (line,) = (own.split("\n")[1] for own in built_in.notes if "starts now" in own)
    key, value = line.split("'")[1].split("=")
    asked = read_fit_config(weekly(), TOWN | {key: value}, FORECAST_DEFAULTS)
    assert asked.what_ifs == {"act now": {name: built_in.roles["scenario"][name] for name in measure}}
    assert not any("starts now" in own for own in asked.notes)


@pytest.mark.parametrize(
    ("cases", "said"),
    [
        ([9] * 8, "too low: 8 of the 8"),
        ([1] * 7 + [9, np.nan], "too high: 7 of the 8"),
        ([1, 9] * 4, ""),
        ([5] * 8, ""),
    ],
)
def test_the_verdict_says_when_nearly_all_missed_on_one_side(cases, said):
    rows = {"role": np.full(len(cases), "forecast"), "cases": np.array(cases, float), "value": np.full(len(cases), 5.0)}
    rows = {name: np.repeat(column, len(QUANTILES)) for name, column in rows.items()}
    sentence = scores._one_sided(misses_of_median(rows | {"quantile": np.tile(QUANTILES, len(cases))}))
    assert said in sentence and bool(sentence) == bool(said)


def counts(cases, step):
    return pd.DataFrame({"date": pd.date_range("2024-03-04", periods=len(cases), freq=f"{step}D"), "cases": cases})


@pytest.mark.parametrize("step", [1, 7])
def test_counts_that_still_rise_have_not_peaked(step):
    for cases, peaked in (([*range(1, 30)], False), ([*range(1, 30), 20, 10, 5, 2], True)):
        series = history_of(reading_of(counts(cases, step), {"cumulative": False})).latest
        assert has_peaked(series) == peaked


def test_daily_counts_are_offered_weeks_and_each_note_comes_once():
    days = counts([1, 3, 2] * 12, 1).assign(average=2.0, total=[None] * 30 + [5] * 6)

    def notes(**keys):
        with collected_notes(quiet=True) as said:
            ready(read_fit_config(days, TOWN | {"cases": "cases", "as_of": "2024-04-01"} | keys, FORECAST_DEFAULTS))
        return " ".join(said)

    daily, weeks = notes(), notes(every=7)
    assert "--every 7" in daily and "--every 7" not in weeks
    assert weeks.count("columns not used") == 1 and "They had 1 case." in weeks
