"""A job that is refused leaves its folder as it was, even with `overwrite`."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import hsSIR
from hsSIR.api import fits
from hsSIR.inference import cost
from tests.forecasting.series import NO_EXTRAS, WAVE, weekly
from tests.support import refusal

COMMANDS = ["fit", "forecast", "backtest"]
FIXED = NO_EXTRAS | {"population": 50_000, "infectious_days": 4, "r0": 1.4, "initial_infected": 5, "hotspot_weight": 0}
FIXED |= {"chains": 2, "draws": 50, "horizon": 7}
COUNTS = weekly(WAVE[:5])


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fits, "draw_missing", lambda *_: None)
        for command in COMMANDS:
            getattr(hsSIR, command)(COUNTS, out=folder / command, **FIXED)
    return folder


def refused(finished, command, source=COUNTS, held=None, **keys):
    shutil.copytree(finished / (held or command), "out")
    before = files("out")
    message = refusal(getattr(hsSIR, command), source, out="out", **{"overwrite": True} | FIXED | keys)
    assert files("out") == before and len(before) >= 3
    return message


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"seed": -1}, "seed"),
        ({"cases": "absent"}, "absent"),
        ({"population": 20}, "the population is 20"),
        ({"what_if": {"x": {"intervention_day": 9, "hotspots_closed": 5}}}, "hotspots_closed"),
        ({"jobs": 0}, "jobs"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "--jobs"),
        ({"seed": 5, "overwrite": False}, "holds a different fit"),
    ],
)
def test_bad_input(finished, command, keys, named):
    assert named in refused(finished, command, **keys)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("model", ["difference", "abm"])
def test_an_engine_that_cannot_be_used(finished, command, model, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba.core", None)
    assert "Numba" in refused(finished, command, engine="compiled", model=model)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_cost_that_is_out_of_reach(finished, command, monkeypatch):
    monkeypatch.setattr(cost, "_seconds_per_run", lambda *_: 1e9)
    assert "would take about" in refused(finished, command)


@pytest.mark.parametrize(("command", "held"), [(one, other) for one in COMMANDS for other in COMMANDS if one != other])
def test_the_folder_of_another_command(finished, command, held):
    assert f"holds a {held}, not a {command}" in refused(finished, command, held=held)


def test_a_backtest_with_nothing_to_score(finished):
    assert "final count" in refused(finished, "backtest", weekly([*WAVE[:4], np.nan, 7]), until="2025-02-01")


def test_a_hub_file_for_other_weeks(finished):
    mondays = COUNTS.assign(week=COUNTS.week + np.timedelta64(1, "D"))
    assert "Saturday" in refused(finished, "forecast", mondays, hub="a-b", location="06", target="x")


@pytest.mark.parametrize("command", COMMANDS)
def test_counts_that_prove_impossible_only_in_sampling(finished, command):
    ended = {"intervention_day": 1, "community_reduction": 1}
    assert "cannot produce" in refused(finished, command, **ended)
    refusal(getattr(hsSIR, command), COUNTS, out="new", **FIXED | ended)
    assert not files("new")


@pytest.mark.parametrize("damage", [{"checksums": None}, {"config": 3}, {"format_version": "3"}, {"what_if": 1}])
def test_a_damaged_record_is_named(finished, damage):
    record = Path(shutil.copytree(finished / "forecast", "out"), "fit.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | damage))
    assert all("fit.json: is damaged" in refusal(read, "out") for read in (hsSIR.summary, hsSIR.status))
