import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hsSIR
from hsSIR.api import fits
from hsSIR.config.fits.fit import read_fit_config
from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
from hsSIR.inference import updates
from hsSIR.report.outlook import trend_kind
from tests.forecasting.series import DISEASE, FEW_DRAWS, QUICK, WAVE, Stop, flags, saved, stop_after, weekly
from tests.support import refusal, run

ALONE = QUICK | {"baseline": False}
DEFAULTS = FEW_DRAWS | {"baseline": False}


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(fits, "draw_missing", lambda *_: None)


def sound(result, population=DISEASE["population"]):
    """The table, once every role's quantiles are seen to be in order and possible."""
    quantiles = result.forecast["value"].to_numpy().reshape(-1, 23)
    assert np.all((quantiles >= 0) & (quantiles <= population))
    assert np.all(np.diff(quantiles) >= 0)
    return result.table.to_pandas()


def test_four_periods_are_enough_and_two_are_not():
    table = sound(hsSIR.forecast(weekly([5, 9, 21, 38]), **DEFAULTS))
    assert list(table) == ["first", "last", "median", "low", "high", "low_50", "high_50"]
    assert table["last"].tolist() == ["2025-02-08", "2025-02-15", "2025-02-22", "2025-03-01"]
    assert 30 < table["median"][0] < 80
    assert "needs the counts of 3 periods" in refusal(hsSIR.forecast, weekly([5, np.nan, 9]), **ALONE)
    assert "Give 7 or more" in refusal(hsSIR.forecast, weekly(), horizon=5, **ALONE)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("counts", "least", "most"),
    [
        pytest.param([4, 12, 7, 2, 0, 0, 0, 0], 0, 0, id="a run of zeros"),
        pytest.param([0, 0, 0, 0], 0, 0, id="no case at all"),
        pytest.param([30, 52, np.nan, 47, 50, np.nan], 25, 75, id="missing periods"),
    ],
)
def test_awkward_series_get_a_sensible_forecast(counts, least, most):
    assert least <= sound(hsSIR.forecast(weekly(counts), **DEFAULTS))["median"][0] <= most


@pytest.mark.slow
def test_a_second_wave_too_sharp_to_follow_is_not_called_shrinking():
    """The model takes such swings for noise, so its median lags. Its interval must still allow for more."""
    result = hsSIR.forecast(weekly([8, 40, 90, 45, 12, 5, 6, 20, 60, 130]), **DEFAULTS)
    assert trend_kind(result.record["outlook"]) in ("unclear", "growing")
    assert sound(result)["high"][0] > 1.5 * 130


def test_no_quantile_exceeds_the_population():
    result = hsSIR.forecast(weekly([1, 9, 2, 150]), **ALONE | {"population": 400})
    sound(result, 400)
    assert result.forecast["value"].to_numpy().max() == 400


@pytest.mark.slow
def test_daily_counts_are_forecast_by_weekday_or_in_weeks_that_end_with_them():
    days = pd.date_range("2025-01-06", periods=31)
    frame = pd.DataFrame(
        {"date": days, "cases": np.random.default_rng(0).poisson(np.where(days.day_of_week < 5, 60, 10))}
    )
    table = sound(hsSIR.forecast(frame, **DEFAULTS))
    weekend = pd.to_datetime(table["first"]).dt.day_of_week >= 5
    assert len(table) == 28
    assert table["median"][weekend].max() < 20 < table["median"][~weekend].min()
    assert table["median"][:2].mean() == pytest.approx(frame.cases[days.day_of_week < 5][-5:].mean(), rel=0.2)
    assert hsSIR.forecast(frame, every=7, **ALONE).table["first"][0].as_py() == "2025-02-06"


def test_the_default_horizon_holds_a_month():
    frame = pd.DataFrame({"month": pd.date_range("2025-01-01", periods=4, freq="MS"), "cases": [20, 70, 50, 60]})
    assert sound(hsSIR.forecast(frame, **ALONE))["first"].tolist() == ["2025-05-01"]


def test_the_defaults_do_not_depend_on_the_counts_and_yield_to_the_user():
    one, other = (read_fit_config(weekly(own), DISEASE, FORECAST_DEFAULTS) for own in (WAVE, [900, 2, 40, 7]))
    assert one.roles == other.roles
    given = DISEASE | {"latent_days": 1, "r0": 2, "settled_r": 0.9}
    values = read_fit_config({"data": {"file": weekly()}, "parameters": given}, {}, FORECAST_DEFAULTS).roles["scenario"]
    assert values["settled_r"] == 0.9 and "imports" in values and not values.keys() & {"r_star", "latent_stages"}
    assert "settled_r" not in read_fit_config(weekly(), DISEASE).roles["scenario"]


@pytest.mark.slow
@settings(max_examples=5)
@given(
    st.lists(st.integers(0, 300), min_size=4, max_size=6),
    st.sampled_from([{}, {"observes": "infectious"}, {"report_delay": 3}, {"until": "2025-01-25"}]),
    st.sampled_from(
        [
            {"hotspot_weight": 0},
            {"population": "uniform(20000,50000)", "latent_days": "uniform(1,5)"},
            {"intervention_day": "2025-01-20", "community_reduction": "uniform(0,1)"},
            {"hotspots": 3, "what_if": {"close": {"intervention_day": "now", "hotspots_closed": 1}}},
        ]
    ),
)
def test_forecasts_take_what_fits_take(counts, data, parameters):
    assert len(sound(hsSIR.forecast(weekly(counts), cumulative=False, **DEFAULTS | data | parameters))) == 4


def test_next_week_carries_on_and_scores_what_was_forecast(no_figures, monkeypatch):
    first = hsSIR.forecast(weekly(WAVE[:5]), out="out", **ALONE)
    fresh = hsSIR.forecast(weekly(WAVE[:7]), **ALONE)
    monkeypatch.setattr(updates, "begin", None)  # so that starting afresh would fail
    second = hsSIR.forecast(weekly(WAVE[:7]), out="out", **ALONE)
    assert (second.posterior, second.forecast) == (fresh.posterior, fresh.forecast)
    assert hsSIR.load_fit("out").forecast == fresh.forecast
    assert second.track_record.select(first.table.column_names) == first.table.slice(0, 2)
    assert second.track_record["cases"].to_pylist() == WAVE[5:7]
    again = hsSIR.forecast(weekly(WAVE[:7]), out="out", **ALONE)
    assert again.record == second.record
    assert len(list(Path("out/earlier").iterdir())) == 2


def test_a_measure_that_ends_now_does_not_stop_next_week(no_figures):
    keys = ALONE | {"r_star": 2, "measures": {"shut": {"intervention_day": "2025-01-20", "intervention_until": "now"}}}
    hsSIR.forecast(weekly(WAVE[:4]), out="out", **keys)
    assert hsSIR.forecast(weekly(WAVE[:5]), out="out", **keys).track_record.num_rows == 1


def test_revised_counts_get_fresh_draws_and_score_the_earlier_forecast(no_figures):
    hsSIR.forecast(weekly(WAVE[:4]), out="out", **ALONE)
    revised = weekly([6, 11, 25, 40, 33])
    updated = hsSIR.forecast(revised, out="out", **ALONE)
    assert updated.posterior == hsSIR.forecast(revised, **ALONE).posterior
    assert updated.track_record["cases"].to_pylist() == [33]


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["sampling", "writing"])
def test_an_interrupted_update_loses_nothing(no_figures, monkeypatch, moment):
    before = hsSIR.forecast(weekly(WAVE[:4]), out="out", **ALONE)
    with pytest.raises(Stop), monkeypatch.context() as patch:
        if moment == "writing":
            replace = Path.replace

            def failing(path, target):
                if Path(target).name == "forecast.parquet":
                    raise Stop
                return replace(path, target)

            patch.setattr(Path, "replace", failing)
        hsSIR.forecast(weekly(WAVE[:6]), out="out", progress=stop_after(1 if moment == "sampling" else 0), **ALONE)
    assert hsSIR.load_fit("out").forecast == before.forecast
    after = hsSIR.forecast(weekly(WAVE[:6]), out="out", **ALONE)
    assert after.posterior == hsSIR.forecast(weekly(WAVE[:6]), **ALONE).posterior
    assert after.track_record.num_rows == 2


@pytest.mark.slow
def test_other_assumptions_need_a_word_and_another_place_has_its_own_record(no_figures):
    places = pd.concat([weekly(WAVE[:6]).assign(place="a"), weekly(WAVE[:6]).assign(place="b")])
    keys = ALONE | {"out": "out", "where": {"place": "a"}}
    hsSIR.forecast(places, to="2025-02-01", **keys)
    other = keys | {"population": 60_000}
    assert "keeps its earlier forecasts" in refusal(hsSIR.forecast, places, **other)
    assert hsSIR.forecast(places, refresh=True, **other).track_record.num_rows == 2
    assert hsSIR.forecast(places, refresh=True, **other | {"where": {"place": "b"}}).track_record.num_rows == 0
    assert hsSIR.forecast(places, overwrite=True, **keys).track_record.num_rows == 0
    assert "holds a forecast, not a fit" in refusal(hsSIR.fit, places, **keys)
    assert "holds a forecast, not a backtest" in refusal(hsSIR.backtest, places, horizon=7, overwrite=True, **keys)


@pytest.mark.slow
def test_the_agent_based_model_is_fitted_afresh_to_each_file(no_figures):
    keys = ALONE | {"r_star": 2, "model": "abm", "engine": "counts", "particles": 50}
    hsSIR.forecast(weekly(WAVE[:4]), out="out", **keys)
    updated = hsSIR.forecast(weekly(WAVE[:5]), out="out", **keys)
    assert updated.forecast == hsSIR.forecast(weekly(WAVE[:5]), **keys).forecast
    assert len(sound(updated)) == 4


@pytest.mark.slow
def test_the_command_needs_no_config_and_updates_its_folder():
    first = run(
        "forecast", saved(weekly(WAVE[:5])), *flags(), "--format=json", "--hub=a-b", "--location=06", "--target=cases"
    )
    assert json.loads(first.stdout) == hsSIR.forecast("cases.csv", **QUICK).table.to_pylist()
    assert "settled_r=0.6" in first.stderr and "blend" in first.stderr
    hub = pd.read_csv("results/cases-forecast/hub/a-b/2025-02-15-a-b.csv", dtype={"location": str})
    assert hub.query("output_type_id == 0.5").value.tolist() == [row["median"] for row in json.loads(first.stdout)]
    assert set(hub.location) == {"06"}
    second = run("forecast", saved(weekly(WAVE[:6])), "--details", *flags())
    assert "carries on from the 5 periods" in second.stderr
    assert "Earlier forecasts can be checked on 1 count." in second.stdout
    assert max(len(line) for line in second.stdout.splitlines() if not line.startswith("  ")) <= 80
    assert {"forecast.png", "fit.png", "fit.json"} <= {path.name for path in Path("results/cases-forecast").iterdir()}
