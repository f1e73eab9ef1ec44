import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import app
from tests.forecasting.series import QUICK, WAVE, Stop, flags, saved, stop_after, weekly
from tests.support import COUNTS, QUICK_FIT, refusal, write

FOLDER = "results/quick"


def printed(*arguments):
    done = CliRunner().invoke(app, arguments)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.mark.slow
def test_status_summary_and_plot_follow_a_fit_from_start_to_end():
    rows = "".join(f"{day},{cases}\n" for day, cases in zip(*COUNTS.values(), strict=True))
    config = QUICK_FIT | {"data": {"file": write("cases.csv", f"day,cases\n{rows}")}, "draws": 50}
    write("quick.yaml", config)
    assert "holds no fit" in refusal(hsSIR.status, "quick.yaml")

    def interrupt(done, total):
        if done > total / 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hsSIR.fit("quick.yaml", save=True, jobs=1, progress=interrupt)
    begun = hsSIR.status(FOLDER)
    assert begun == hsSIR.status("quick.yaml")
    assert (begun.kind, begun.complete, begun.parts) == ("fit", False, 4) and begun.parts_done < 4
    assert "unfinished" in printed("status", FOLDER)
    for read in (hsSIR.summary, hsSIR.plot):
        with pytest.raises(hsSIR.RunError, match="unfinished"):
            read(FOLDER)

    fit = hsSIR.fit("quick.yaml", save=True, jobs=1)
    assert hsSIR.status(FOLDER) == hsSIR.status("quick.yaml")
    assert "complete (4 runs" in printed("status", "quick.yaml")
    assert json.loads(printed("summary", FOLDER, "--format", "json")) == fit.summary.to_pylist()
    assert "log_" in printed("summary", FOLDER, "--details")
    assert "report_share" in printed("summary", FOLDER, "--columns", "median")
    printed("plot", FOLDER, "--figure", "fit", "--out", "drawn")
    assert Path("drawn/fit.png").read_bytes() == Path(FOLDER, "fit.png").read_bytes()
    assert "is for sweeps" in refusal(hsSIR.plot, FOLDER, x="r0")
    assert "load_fit" in refusal(hsSIR.load, FOLDER)

    write("quick.yaml", config | {"horizon": 9})
    assert (hsSIR.status("quick.yaml").complete, hsSIR.status("quick.yaml").parts_done) == (False, 4)
    write("quick.yaml", config | {"seed": 9})
    assert "different fit" in refusal(hsSIR.status, "quick.yaml")


@pytest.mark.slow
def test_status_summary_and_plot_follow_a_backtest():
    keys = QUICK | {"out": "scored", "first_origin": 7, "baseline": False}
    with pytest.raises(Stop):
        hsSIR.backtest(weekly(), progress=stop_after(1), **keys)
    assert "the backtest is unfinished (1 of 2 forecasts done)" in printed("status", "scored")
    with pytest.raises(hsSIR.RunError, match="the backtest is unfinished"):
        hsSIR.summary("scored")

    result = hsSIR.backtest(weekly(), **keys)
    shutil.rmtree("scored/progress")  # as in a copy that is handed on
    assert "the backtest is complete (2 of 2" in printed("status", "scored")
    assert hsSIR.summary("scored") == result.scores
    assert " ".join(printed("summary", "scored").split()).startswith(result.verdict)
    assert "trend" in printed("summary", "scored", "--columns", "coverage_95")
    assert list(hsSIR.plot("scored")) == ["backtest", "scores"]
    write("scored/backtest.parquet", b"damaged")
    assert "backtest.parquet: is missing or damaged" in refusal(hsSIR.summary, "scored")


@pytest.mark.slow
def test_each_region_has_a_folder_that_is_read_as_a_forecast():
    places = saved(weekly(WAVE[:5]).assign(place="St. Ann's/North"))
    done = CliRunner().invoke(app, ["forecast", places, "--where", "place=St. Ann's/North", *flags()])
    folder = "results/cases-St-Ann-s-North-forecast"
    assert printed("summary", folder) == done.stdout
    assert done.stdout.startswith(("The outbreak is", "It is not clear")) and len(done.output.splitlines()) <= 25
    assert "Outbreak brief: St. Ann&#39;s/North" in Path(folder, "brief.html").read_text()
    assert "the forecast is complete" in printed("status", folder)
    assert hsSIR.summary(folder)["last"].to_pylist() == ["2025-02-15", "2025-02-22", "2025-03-01", "2025-03-08"]
    assert list(hsSIR.plot(folder, figure="forecast")) == ["forecast"]


def test_a_backtest_names_its_folder_after_the_region():
    keys = QUICK | {"where": {"place": "Ash"}, "first_origin": 8, "baseline": False}
    with pytest.raises(Stop):
        hsSIR.backtest(saved(weekly().assign(place="Ash")), save=True, progress=stop_after(1), **keys)
    assert [path.name for path in Path("results").iterdir()] == ["cases-Ash-backtest"]
