"""The file for a forecast hub, as the hubverse's own package reads it."""

import datetime
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hsSIR
from hsSIR.api import fits
from hsSIR.forecasting.hub import read_hub, require_hub_weeks
from hsSIR.inputs.cases.history import History
from hsSIR.jobs.forecasts import ForecastJob
from tests.forecasting.hubs import TARGET, read_back, tasks
from tests.forecasting.series import DISEASE, QUICK, WAVE, weekly
from tests.inputs.readings import day, lines, reading
from tests.support import notes, refusal, write

KEYS = QUICK | {"baseline": False, "engine": None, "r_star": 2}
COUNTS = weekly(WAVE[:6])
"""The last week ends on 2025-02-15."""
HUB = {"hub": "team-model", "location": "06", "target": TARGET}


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(fits, "draw_missing", lambda *_: None)


def submit(**keys):
    result = hsSIR.forecast(COUNTS, out=".", **KEYS | HUB | keys)
    return result, pd.read_csv(result.record["hub_file"], dtype={"location": str})


def test_hubdata_reads_it_back():
    result, _ = submit(hub_config=tasks())
    table = read_back(".")
    assert result.record["hub_file"] == "hub/team-model/2025-02-22-team-model.csv"
    assert table["horizon"].to_pylist() == np.repeat([0, 1, 2, 3, 4], 4).tolist()
    assert table["value"].to_pylist()[2::4] == result.table["median"].to_pylist()
    assert table.to_pylist()[4] == {
        "origin_date": datetime.date(2025, 2, 22),
        "location": "06",
        "target": TARGET,
        "horizon": 1,
        "age": "all",
        "target_end_date": datetime.date(2025, 3, 1),
        "output_type": "quantile",
        "output_type_id": 0.025,
        "value": result.table["low"][1].as_py(),
        "model_id": "team-model",
    }


@pytest.mark.parametrize(
    ("keys", "round_", "horizons"),
    [
        ({}, "2025-02-22", [0, 1, 2, 3]),
        ({"incomplete_days": 7}, "2025-02-22", [0, 1, 2, 3]),
        ({"until": "2025-02-08"}, "2025-02-15", [0, 1, 2, 3]),
        ({"reference_date": datetime.date(2025, 3, 1)}, "2025-03-01", [0, 1, 2, 3]),
        ({"horizon": 14}, "2025-02-22", [0, 1]),
    ],
)
def test_the_round_follows_the_data_whatever_is_left_out(keys, round_, horizons):
    result, rows = submit(**keys)
    assert set(rows.reference_date) == {round_}
    assert rows.horizon.tolist() == np.repeat(horizons, 23).tolist()
    medians = rows.query("output_type_id == 0.5")
    assert medians.target_end_date.tolist() == [str(np.datetime64(round_) + 7 * weeks) for weeks in horizons]
    assert medians.value.tolist() == result.table["median"].to_pylist()[-len(horizons) :]
    assert rows.value.dtype == np.int64


def test_a_second_target_joins_the_first():
    submit(target="first")
    with notes() as told:
        submit(target="second")
        _, rows = submit(target="second")
    assert rows.target.value_counts().to_dict() == {"first": 92, "second": 92}
    assert "keeps its rows for the target 'first'" in told[-1]


@pytest.mark.parametrize(
    ("changes", "keys", "words"),
    [
        ({}, {"target": "deaths"}, "has no target 'deaths'"),
        ({}, {"location": "6"}, "has no location '6'"),
        ({}, {"location": "=A1"}, "formula"),
        ({}, {"reference_date": "2025-03-01"}, "The nearest: 2025-02-22, 2025-03-08"),
        ({}, {"reference_date": "2025-02-08"}, "counts that end on 2025-02-15"),
        ({}, {"horizon": 7}, "requires horizon 1"),
        ({"target_units": "cases per 100,000"}, {}, f"the target {TARGET!r} is measured as"),
        ({"is_step_ahead": False}, {}, "not a value for each week"),
        ({"time_unit": "day"}, {}, "not a value for each week"),
        ({"levels": [0.001, 0.5]}, {}, "requires the quantile 0.001"),
        ({"age": {"optional": ["0-17", "18+"]}}, {}, "by age"),
        ({"location": {"required": ["06", "48"]}}, {}, "requires the locations 48"),
    ],
)
def test_what_the_hub_forbids_is_refused_before_the_work(changes, keys, words):
    assert words in refusal(hsSIR.forecast, COUNTS, out="out", hub_config=tasks(**changes), **KEYS | HUB | keys)
    assert not Path("out").exists()


@pytest.mark.parametrize("content", ["{", "[]", '{"rounds": [{}]}'])
def test_another_file_is_no_tasks_file(content):
    keys = KEYS | HUB | {"hub_config": write("t.json", content)}
    assert "t.json: is not a hub's tasks.json" in refusal(hsSIR.forecast, COUNTS, out="out", **keys)


def test_a_place_is_not_labelled_as_another():
    both = pd.concat([pd.DataFrame(COUNTS).assign(code=code) for code in ("06", "48")])
    keys = DISEASE | {"where": {"code": "06"}}
    assert "keeps the rows of 06" in refusal(ForecastJob, both, keys, read_hub("a-b", "48", "cases"))
    for location in ("06", "California"):
        assert ForecastJob(both, keys, read_hub("a-b", location, "cases")).config.fitted == 6


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (("team-model", None, "cases"), "needs --location"),
        ((None, "06", None), "needs --hub and --target"),
        (("../team-model", "06", "cases"), "one dash"),
        (("a-b-c", "06", "cases"), "one dash"),
        (("team-model", 6, "cases"), "as text"),
        (("team-model", "06", " =1+1"), "formula"),
        (("team-model", "06", ["a", "b"]), "one target"),
        ((None, None, None, "2025-01-11"), "needs --hub"),
        (("team-model", "06", "cases", "2025-01-10"), "is a Friday"),
        (("team-model", "06", "cases", "soon"), "not a date"),
        (("team-model", "06", "cases", None, None, True), "each place's own value"),
    ],
)
def test_bad_names_are_refused(given, words):
    assert words in refusal(read_hub, *given)


def check(content, **keys):
    history = History(reading(content, ending=True, **keys))
    latest = history.latest
    require_hub_weeks(replace(latest, first=latest.last[-1:] + 1, last=latest.last[-1:] + latest.step), history)


@pytest.mark.parametrize("days", range(28, 35))
@pytest.mark.parametrize("keys", [{}, {"every": 14}, {"incomplete_days": 2}])
def test_other_periods_are_refused_with_a_remedy_that_works(days, keys):
    content = lines("date,cases", [(day(at), 5) for at in range(days)])
    remedy = re.findall(r"`(\w+): (\S+)`", refusal(check, content, **keys))
    check(content, **keys | {key: text if key == "to" else int(text) for key, text in remedy})


def test_weeks_from_monday_cannot_be_mended():
    assert "end on Sunday" in refusal(check, lines("week_start,cases", [(day(7 * at), 5) for at in range(4)]))
