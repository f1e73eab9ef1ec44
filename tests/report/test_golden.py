"""Each command's whole report, from a stored result. After rewording one, write its file again with `hssir summary`."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from hsSIR.cli.main import app
from tests.support import ROOT


@pytest.mark.parametrize("command", ["fit", "forecast", "backtest", "places-forecast"])
def test_the_report_is_as_it_was_last_read(command):
    done = CliRunner().invoke(app, ["summary", str(ROOT / "tests" / "stored" / f"{command}-1.3")])
    assert done.output == (Path(__file__).parent / "golden" / f"{command}.txt").read_text()
    assert len(done.output.splitlines()) < 25
