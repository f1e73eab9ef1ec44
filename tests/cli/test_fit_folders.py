import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import app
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
    assert "log_" in printed("summary", FOLDER)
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
def test_a_backtest_is_not_taken_for_an_unfinished_fit():
    config = {key: value for key, value in QUICK_FIT.items() if key != "horizon"}
    hsSIR.backtest(config, horizon=2, first_origin=12, draws=50, out="scored", jobs=1)
    assert all("holds a backtest" in refusal(read, "scored") for read in (hsSIR.status, hsSIR.summary, hsSIR.plot))
