"""Using a fit: its folder, its forecasts, its what-ifs and its refusals."""

import json
from pathlib import Path

import arviz
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hsSIR
from hsSIR.forecasting.scores import weighted_interval_score
from hsSIR.inference.answers.forecast import QUANTILES
from tests.support import COUNTS, ENGINES, KNOWN, QUICK_FIT, arrays, refusal, row, stored, write

SCENARIO = {"r0": 2, "gamma": 0.5, "initial_infected": 5}
NO_PRIOR = QUICK_FIT | {"parameters": KNOWN | SCENARIO | {"report_share": 0.6}, "baseline": False}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return hsSIR.fit(QUICK_FIT, out=tmp_path_factory.mktemp("fit"), jobs=1)


def test_the_folder_has_what_other_tools_read(whole):
    record, draws = (
        json.loads((whole.folder / "fit.json").read_text()),
        pd.read_parquet(whole.folder / "posterior.parquet"),
    )
    assert all(
        {"log_evidence", "log_evidence_se", "converged"} <= record[role].keys() for role in ("scenario", "baseline")
    )
    assert draws.groupby(["role", "chain"])["draw"].max().tolist() == [99] * 4
    theirs = arviz.summary(whole.to_arviz(), round_to=9)
    assert theirs["mean"].tolist() == pytest.approx(whole.summary["mean"].to_pylist()[:2])
    assert dict(arviz.convert_to_dataset(whole.draws()).sizes) == {"chain": 2, "draw": 100}


def test_fitted_first_cases_are_stored_unrounded():
    result = hsSIR.fit(NO_PRIOR, initial_infected="uniform(1,9)", jobs=1)
    assert result.draws()["initial_infected"].mean() == pytest.approx(row(result.summary)["mean"])


def test_the_draws_are_the_same_on_two_workers(whole):
    hsSIR.fit(QUICK_FIT, out="two", jobs=2)
    assert stored("two") == stored(whole.folder)


def test_an_interrupted_fit_resumes_to_the_same_draws(whole):
    def stop(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hsSIR.fit(QUICK_FIT, out="out", jobs=1, progress=stop)
    assert "no finished fit" in refusal(hsSIR.load_fit, "out")
    told = []
    hsSIR.fit(QUICK_FIT, out="out", jobs=1, progress=lambda done, total: told.append(done / total))
    assert told[0] > 0.5 and stored("out") == stored(whole.folder)


def test_a_changed_config_or_file_is_never_mixed_in(whole):
    before = stored(whole.folder)
    assert "seed: was 0, now 1" in refusal(hsSIR.fit, QUICK_FIT, out=whole.folder, seed=1)
    edited = COUNTS | {"cases": [5, *COUNTS["cases"][1:]]}
    assert "counts or their dates have changed" in refusal(hsSIR.fit, QUICK_FIT, out=whole.folder, file=edited)
    assert "holds a fit" in refusal(hsSIR.sweep, {"parameters": {"r0": 1}}, out=whole.folder, overwrite=True)
    assert stored(whole.folder) == before


def test_files_of_unknown_origin_are_never_replaced():
    write("theirs/fit.png", "mine")
    assert "--out" in refusal(hsSIR.fit, QUICK_FIT, out="theirs", overwrite=True)
    assert Path("theirs/fit.png").read_text() == "mine"


def test_a_prior_that_the_data_push_against_is_named():
    assert row(hsSIR.fit(NO_PRIOR, r0="uniform(0.5,1.2)", jobs=1).summary)["at_edge"] == "upper"


def test_a_small_outbreak_is_sent_to_the_abm(whole):
    few = COUNTS | {"cases": [count // 5 for count in COUNTS["cases"]]}
    assert "Use model abm" in hsSIR.fit(NO_PRIOR, file=few, population=200).record["warnings"][0]
    assert not any("too small" in warning for warning in whole.record["warnings"])


def test_the_forecast_has_the_quantiles_of_the_reports_and_is_scored_on_the_rest():
    result = hsSIR.fit(NO_PRIOR, until=9, horizon=7)
    forecast = result.forecast.to_pandas().query("not fitted")
    means = 0.6 * arrays(hsSIR.dynamics(model="difference", curves=True, **SCENARIO))["onsets"][forecast["first"]]
    assert sorted(set(forecast["first"])) == list(range(10, 17))
    assert np.abs(forecast["value"] - stats.nbinom.ppf(forecast["quantile"], 30, 30 / (30 + means))).max() <= 2
    quantiles, observed = forecast["value"].to_numpy().reshape(7, -1)[:5].T, np.array(COUNTS["cases"][9:])
    scores = result.record["scenario"]["scores"]
    assert scores["weighted_interval_score"] == pytest.approx(weighted_interval_score(quantiles, observed).mean())
    assert scores["coverage_95"] == np.mean((quantiles[1] <= observed) & (observed <= quantiles[-2]))


@pytest.mark.parametrize("observed", [-3, 0.2, 9])
def test_the_score_is_brachers_sum_over_intervals(observed):
    quantiles = stats.norm.ppf(QUANTILES)
    total = abs(observed - quantiles[11]) / 2
    for alpha, low, high in zip(2 * QUANTILES[:11], quantiles[:11], quantiles[:11:-1], strict=True):
        total += alpha / 2 * (high - low) + max(low - observed, 0) + max(observed - high, 0)
    assert weighted_interval_score(quantiles[:, None], np.array([observed]))[0] == pytest.approx(total / 11.5)


WHAT_IFS = {
    "close": {"intervention_day": 4},
    "vaccinate": {"intervention_day": 2, "vaccination_share": 0.2, "vaccination_target": "visitors"},
    "nothing": {"intervention_day": 1, "hotspot_reduction": 0},
}


def test_what_ifs_avert_what_the_difference_model_says():
    without = row(hsSIR.dynamics(model="difference", **SCENARIO))["final_size"]
    for ours in hsSIR.fit(NO_PRIOR, what_if=WHAT_IFS).what_if.to_pylist():
        with_it = row(hsSIR.dynamics(model="difference", **SCENARIO, **WHAT_IFS[ours["what_if"]]))["final_size"]
        assert ours["infections_averted"] == pytest.approx(without - with_it, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_simulated_what_ifs_avert_what_paired_runs_do(engine):
    """Reports that are all background say nothing, which leaves the plain simulation."""
    keys = {"model": "abm", "engine": engine, "particles": 80, "report_share": 0, "report_background": 30}
    for ours in hsSIR.fit(NO_PRIOR, what_if=WHAT_IFS, population=200, jobs=1, **keys).what_if.to_pylist():
        runs = [
            hsSIR.simulate(population=200, output="runs", replicates=4000, **SCENARIO, **own)["final_size"].to_numpy()
            for own in ({}, WHAT_IFS[ours["what_if"]])
        ]
        averted = np.subtract(*runs)
        assert abs(ours["infections_averted"] - averted.mean()) <= 4 * averted.std() / 250**0.5  # paths repeat


@pytest.mark.parametrize("engine", ["counts", "compiled"])
def test_doing_nothing_in_the_past_averts_nothing_even_if_the_outbreak_was_lucky(engine):
    config = NO_PRIOR | {"data": {"file": COUNTS | {"cases": [0] * 14}}, "model": "abm", "engine": engine}
    ours = row(hsSIR.fit(config, particles=2000, what_if={"nothing": WHAT_IFS["nothing"]}, jobs=1).what_if)
    assert ours["infections_without"] < 10  # twins that never part both keep the data, which had no case
    assert ours["infections_averted"] == 0


@pytest.mark.slow
def test_the_filter_takes_more_particles_for_sharper_data():
    config = NO_PRIOR | {"model": "abm"}
    loose, sharp = (
        hsSIR.fit(config, report_dispersion=k, report_share=share, jobs=1) for k, share in ((1, 0.6), (1e4, 0.9))
    )
    assert 2 * loose.record["scenario"]["particles"] < sharp.record["scenario"]["particles"]


def test_a_change_in_behaviour_can_be_fitted_with_its_date():
    truth = SCENARIO | {"population": 10**5, "hotspot_weight": 0, "intervention_day": 10, "community_reduction": 0.7}
    onsets = arrays(hsSIR.dynamics(model="difference", curves=True, **truth))["onsets"][1:25]
    data = pd.DataFrame({"date": pd.date_range("2024-01-02", periods=24), "cases": onsets})
    parameters = truth | {
        "intervention_day": "2024-01-11",
        "community_reduction": {"beta": [1, 1]},
        "report_dispersion": 500,
    }
    result = hsSIR.fit(QUICK_FIT | {"data": {"file": data}, "start": "2024-01-01", "parameters": parameters}, jobs=1)
    assert row(result.summary)["low"] < 0.7 < row(result.summary)["high"] < 0.73


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"r0": {"uniform": [3, 1]}}, "low < high"),
        ({"r0": {"gaussian": [3, 1]}}, "is not a prior"),
        ({"r0": [1, 2]}, "takes one value, or a prior"),
        ({"hotspot_weight": {"uniform": [0, 2]}}, "leaves the parameter's range"),
        ({"hotspots": {"uniform": [1, 5]}}, "cannot have a prior"),
        ({"r0": {"uniform": [500, 900]}}, "almost all values in the priors"),
        ({"start": -3000}, "1 to 2,000"),
        ({"until": 0}, "leaves no count to fit"),
        ({"particles": 100}, "Add model abm"),
        ({"traced": {"cases": 5, "at_hotspot": 6}}, "how many of those"),
        ({"what_if": {"a": {"r0": 1}}}, "only change the intervention"),
        ({"what_if": {"a": {"hotspots_closed": 2}}}, "what_if a: hotspots_closed"),
        ({"sead": 1}, "Did you mean seed"),
    ],
)
def test_bad_configs_are_refused_before_anything_is_written(keys, words):
    assert words in refusal(hsSIR.fit, QUICK_FIT, save=True, **keys)
    assert not Path("results").exists()
