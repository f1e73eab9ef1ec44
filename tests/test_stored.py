"""What every release stored keeps opening. The samples hold only made-up data."""

import json
import shutil
import zlib
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import app
from hsSIR.forecasting.scores import by_forecast, score_roles
from hsSIR.results.tables import columns_of
from tests.forecasting.series import QUICK, WAVE, weekly
from tests.support import ROOT, refusal, row

STORED = ROOT / "tests" / "stored"


def sample(name):
    return shutil.copytree(STORED / name, "sample")


@pytest.mark.parametrize("name", sorted(path.name for path in STORED.iterdir() if path.is_dir()))
def test_every_sample_can_be_printed_in_every_way(name):
    folder = sample(name)
    details = [] if Path(folder, "manifest.json").exists() else [["--details"]]
    for flags in ([], ["--format=csv"], ["--format=json"], *details):
        done = CliRunner().invoke(app, ["summary", folder, *flags])
        assert done.exit_code == 0 and done.stdout, done.output


def test_an_outcome_that_a_stored_sweep_lacks_is_undefined():
    folder = sample("scenarios-format-3")
    across = hsSIR.summary(folder, across=True)
    assert set(across["still_going_samples"].to_pylist()) == {0} and across["final_size_overall"][0].as_py() > 0


@pytest.mark.parametrize("name", ["format-1", "format-2", "timeline-format-3"])
def test_a_sweep_of_every_format_opens_whole(name):
    folder = sample(name)
    expected = pq.read_table("sample/summary.parquet").to_pandas()
    assert hsSIR.status(folder).complete
    pd.testing.assert_frame_equal(hsSIR.summary(folder).to_pandas(), expected)
    assert hsSIR.sweep(folder).parts_run == 0
    for dataset in ("runs", "curves", "trees"):
        both = hsSIR.load(folder, dataset).to_pandas(), pq.read_table(f"sample/{dataset}").to_pandas()
        pd.testing.assert_frame_equal(*(own.sort_values(list(own), ignore_index=True) for own in both))
    shutil.move("sample/summary.parquet", "kept.parquet")
    pd.testing.assert_frame_equal(hsSIR.summary(folder).to_pandas()[list(expected)], expected)
    assert hsSIR.plot(folder)


def test_a_stored_timeline_keeps_its_measures():
    folder = sample("timeline-format-3")
    assert hsSIR.load(folder)["final_size"].to_pylist() == [28, 34, 31, 34]
    found = row(hsSIR.summary(folder, only={"lockdown.intervention_day": 2}))
    wanted = {"lockdown.community_reduction": 0.5, "campaign.vaccination_share": 0.1, "imports": 0.5, "settled_r": 0.8}
    assert {name: found[name] for name in wanted} == wanted


@pytest.mark.parametrize("version", [2, 3])
def test_a_fit_of_every_format_opens_whole(version):
    folder = sample(f"fit-format-{version}")
    result = hsSIR.load_fit(folder)
    assert hsSIR.status(folder).complete and hsSIR.summary(folder).equals(result.summary)
    assert result.draws()["r0"].mean() == pytest.approx(result.summary["mean"][0].as_py())
    assert result.what_if.num_rows == 1 and len(result.figures()) == 2


def test_a_stored_fit_keeps_its_answers():
    result = hsSIR.load_fit(sample("fit-format-3"))
    assert result.draws()["r0"].mean() == pytest.approx(1.911592)
    assert row(result.what_if)["infections_averted_by_horizon"] == pytest.approx(-40.66141)
    assert result.reproduction_number["day"].to_pylist() == list(range(18))


def test_a_stored_forecast_opens_and_is_scored_by_the_next():
    """By the same command, though the defaults and the sampler have changed since."""
    folder = sample("forecast-format-3")
    result = hsSIR.load_fit(folder)
    assert result.draws()["r_star"].mean() == pytest.approx(2.061752)
    assert hsSIR.status(folder).complete and hsSIR.plot(folder, figure="fit")
    issued = result.forecast.to_pandas().query("role == 'forecast' and quantile == 0.5")
    keys = QUICK | {"engine": "counts", "baseline": False, "horizon": 14}
    assert "population" in refusal(hsSIR.forecast, weekly(WAVE[:7]), out=folder, **keys | {"population": 9000})
    unsaid = {name: value for name, value in keys.items() if name != "imports"}
    assert "imports: was 0.1" in refusal(hsSIR.forecast, weekly(WAVE[:7]), out=folder, **unsaid)
    scored = hsSIR.forecast(weekly(WAVE[:7]), out=folder, **keys).track_record
    assert scored["cases"].to_pylist() == WAVE[5:7]
    assert scored["median"].to_pylist() == issued["value"].tolist()


def test_a_stored_backtest_gives_its_scores_and_figures():
    folder = Path(sample("backtest-format-3"))
    record = json.loads((folder / "backtest.json").read_text())
    assert zlib.crc32((folder / "backtest.parquet").read_bytes()) == record["checksum"]
    result = hsSIR.BacktestResult(pq.read_table(folder / "backtest.parquet"), record, folder)
    assert result.scores["relative_score"][0].as_py() == pytest.approx(1.007196)
    rescored = score_roles(by_forecast(columns_of(result.forecasts)))
    assert rescored == [pytest.approx(own) for own in record["scores"]]
    assert list(result.figures()) == ["backtest", "scores"]


@pytest.mark.parametrize("kind", ["fit", "forecast", "backtest", "places-forecast", "places-backtest", "people"])
def test_what_release_1_3_stored_opens_whole(kind):
    folder = sample(f"{kind}-1.3")
    assert hsSIR.status(folder).complete and hsSIR.summary(folder).num_rows
    if kind == "people":
        assert hsSIR.load(folder)["run_days"].to_pylist() == [10] * 4
    elif kind.startswith("places"):
        assert set(hsSIR.summary(folder)["place"].to_pylist()) == {"06", "48", "total"}
        assert hsSIR.summary(f"{folder}/places/06").num_rows
    elif kind != "backtest":
        assert hsSIR.load_fit(folder).what_if_cases == pq.read_table(f"{folder}/what_if.parquet")
