import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hsSIR
from hsSIR.forecasting.hindsight import Misses
from hsSIR.jobs import backtests
from hsSIR.report.scores import trust
from tests.clusters import dask_cluster
from tests.forecasting.series import QUICK, WAVE, Stop, flags, saved, stop_after, values, weekly
from tests.support import notes, refusal, run

ROLES = ["forecast", "scenario", "baseline", "trend", "flat"]


def test_origins_run_while_the_data_hold_the_whole_horizon(backtested):
    rows = backtested.forecasts.to_pandas()
    assert list(rows) == ["role", "origin", "first", "last", "cases", "quantile", "value"]
    assert rows.origin.unique().tolist() == ["2025-02-01", "2025-02-08", "2025-02-15", "2025-02-22", "2025-03-01"]
    assert rows[rows.origin == "2025-02-08"].groupby("first").cases.first().tolist() == WAVE[5:9]
    assert len(rows) == 5 * len(ROLES) * 4 * 23
    assert backtested.scores["role"].to_pylist() == ROLES


def test_the_scores_and_their_parts_are_those_of_the_rows(backtested):
    rows = backtested.forecasts.to_pandas()
    error = rows.cases - rows.value
    rows["loss"] = np.maximum(rows["quantile"] * error, (rows["quantile"] - 1) * error)
    ahead = (pd.to_datetime(rows["last"]) - pd.to_datetime(rows.origin)).dt.days // 7
    parts = [
        (backtested.scores.to_pylist()[0], rows),
        (backtested.by_periods_ahead.to_pylist()[len(ROLES)], rows[ahead == 2]),
        (backtested.by_phase.to_pylist()[len(ROLES)], rows[rows.origin == "2025-03-01"]),
    ]
    for stated, own in parts:
        losses = own.groupby("role").loss.mean()
        assert stated["relative_score"] == pytest.approx(losses["forecast"] / losses["flat"])
    origins = {row["phase"]: row["origins"] for row in backtested.by_phase.to_pylist()}
    assert origins == {"before the peak": rows.origin.nunique() - 1, "after the peak": 1}


def test_each_forecast_is_exactly_that_of_the_data_up_to_its_origin(backtested):
    alone = hsSIR.forecast(weekly(WAVE[:6]), **QUICK).forecast
    for role in ROLES:
        assert values(alone, role=role, fitted=False) == values(backtested.forecasts, role=role, origin="2025-02-15")


def test_later_counts_reach_no_forecast(backtested):
    changed = hsSIR.backtest(weekly([*WAVE[:5], 900, 0, np.nan, 4000, 2]), **QUICK).forecasts
    for origin, same in {"2025-02-01": True, "2025-02-08": True, "2025-02-15": False}.items():
        assert (values(changed, origin=origin) == values(backtested.forecasts, origin=origin)) == same


def test_a_later_correction_of_a_running_total_reaches_no_forecast(backtested):
    totals = [*np.cumsum(WAVE[:4]), 30, 200, 300, 400]
    keys = QUICK | {"cumulative": True, "corrections": "earlier", "baseline": False}
    corrected, plain = (hsSIR.backtest(weekly(own), **keys).forecasts for own in (totals, np.cumsum(WAVE[:8])))
    assert values(corrected, role="forecast") == values(plain, role="forecast")
    assert corrected["cases"] != plain["cases"]


def delayed(late=1):
    """Half of each day's cases are reported that day, and the rest four days later, times `late` from 2 February."""
    days = pd.date_range("2025-01-05", periods=63)
    cases = np.repeat(WAVE[:9], 7) // 7 + 1
    rows = [pd.DataFrame({"onset": days, "told": days + pd.Timedelta(days=wait), "cases": cases}) for wait in (0, 4)]
    frame = pd.concat(rows)
    return frame.assign(cases=frame.cases * np.where(frame.told >= "2025-02-02", late, 1))


def test_a_report_reaches_no_forecast_before_it_is_made_and_all_are_scored():
    keys = QUICK | {"time": "onset", "reported": "told", "repeats": "sum", "every": 7, "as_of": "2025-03-08"}
    plain, changed = (hsSIR.backtest(delayed(late), **keys).forecasts for late in (1, 3))
    assert values(plain, origin="2025-02-01") == values(changed, origin="2025-02-01")
    assert values(plain, origin="2025-02-08") != values(changed, origin="2025-02-08")
    assert plain["cases"][0].as_py() == 2 * 7 * (WAVE[4] // 7 + 1)
    alone = hsSIR.forecast(delayed(), **keys | {"as_of": "2025-02-01"}).forecast
    assert values(alone, role="forecast") == values(plain, role="forecast", origin="2025-02-01")
    # 40 of the last week's 56 were in. The estimate takes the week to grow as those before it did, though it is level.
    assert values(alone, role="flat", quantile=0.5)[0] == pytest.approx(56, rel=0.05)


def test_skipping_origins_changes_none_of_the_rest(backtested):
    some = hsSIR.backtest(weekly(WAVE[:11]), first_origin=5, origin_step=2, **QUICK).forecasts
    assert some["origin"].unique().to_pylist() == ["2025-02-08", "2025-02-22"]
    assert values(some, origin="2025-02-22") == values(backtested.forecasts, origin="2025-02-22")


@pytest.mark.slow
def test_an_interrupted_backtest_resumes_and_another_is_refused(backtested, monkeypatch):
    with pytest.raises(Stop):
        hsSIR.backtest(weekly(), out="out", progress=stop_after(3), **QUICK)
    sampled, sample = [], backtests.update

    def watched(config, runs, *rest):
        sampled.append((config.fitted, {run.seen.periods for run in runs.values()}))
        return sample(config, runs, *rest)

    monkeypatch.setattr(backtests, "update", watched)
    assert hsSIR.backtest(weekly(), out="out", **QUICK).forecasts == backtested.forecasts
    assert sampled == [(7, {6}), (8, {7})]
    assert "origin_step: was 1, now 2" in refusal(hsSIR.backtest, weekly(), out="out", origin_step=2, **QUICK)
    assert "counts" in refusal(hsSIR.backtest, weekly([7, *WAVE[1:]]), out="out", **QUICK)
    next(Path("out/progress").glob("origin-*-1.npz")).write_bytes(b"damaged")
    assert hsSIR.backtest(weekly(), out="out", **QUICK).forecasts == backtested.forecasts


@pytest.mark.slow
def test_any_workers_give_the_same_rows(backtested):
    assert hsSIR.backtest(weekly(), **QUICK | {"jobs": 2}).forecasts == backtested.forecasts
    with dask_cluster() as (address, _, _):
        assert hsSIR.backtest(weekly(), scheduler=address, **QUICK | {"jobs": None}).forecasts == backtested.forecasts


@pytest.mark.slow
def test_the_command_prints_the_scores_after_the_verdict(backtested):
    done = run("backtest", saved(weekly()), *flags())
    assert " ".join(done.stdout.split()).startswith(backtested.verdict)
    assert len((done.stdout + done.stderr).splitlines()) <= 25
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert {"backtest.parquet", "backtest.json", "backtest.png", "scores.png"} <= {
        path.name for path in Path("results/cases-backtest").iterdir()
    }
    assert json.loads(run("backtest", "cases.csv", *flags(), "--format=json").stdout) == backtested.scores.to_pylist()


def test_what_a_backtest_cannot_use_is_refused_or_named():
    assert "7 periods are too few" in refusal(hsSIR.backtest, weekly(WAVE[:7]), **QUICK)
    assert "traced" in refusal(hsSIR.backtest, weekly(), traced={"cases": 9, "at_hotspot": 3}, **QUICK)
    with notes() as told:
        keys = QUICK | {"what_if": {"close": {"intervention_day": 30}}, "baseline": False}
        result = hsSIR.backtest(weekly([6, np.nan, np.nan, *WAVE[3:9]]), **keys)
    assert result.record["origins"] == 1
    assert any("what_if: is not used" in text for text in told)
    assert any("No forecast is made from 2025-02-01" in text for text in told)


@pytest.mark.parametrize(
    ("scores", "origins", "words"),
    [
        ((0.7, 0.8, 0.9), 5, "deserves trust"),
        ((0.7, 0.8, 0.7), 5, "too narrow"),
        ((0.7, 1.1, 0.9), 5, "little more trust"),
        ((1.2, 1.1, 0.9), 5, "does not deserve"),
        ((0.7, 0.8, 0.9), 4, "too early"),
    ],
)
def test_the_verdict_follows_the_scores(scores, origins, words):
    row = dict(zip(("relative_score", "relative_log_score", "coverage_95"), scores, strict=True))
    assert words in trust(row, origins, Misses(10, 10, 20))


@pytest.mark.parametrize(("misses", "side"), [(Misses(60, 0, 60), "low"), (Misses(3, 17, 20), "high")])
def test_a_forecast_that_missed_on_one_side_gets_only_some_trust(misses, side):
    good = {"relative_score": 0.67, "relative_log_score": 0.67, "coverage_95": 1}
    assert trust(good, 5, misses).endswith(f"ran too {side}, but deserves some trust")
