"""The file for a forecast hub, as the hubverse's own package reads it."""

import datetime
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hsSIR.forecasting.hub import Hub, read_hub, require_hub_weeks, write_hub_file
from hsSIR.inputs.cases.history import History
from tests.inputs.readings import day, lines, reading
from tests.support import refusal, write

LEVELS = [0.025, 0.15000000000000002, 0.975]
TARGET = 'wk inc "flu", hosp'


def test_hubdata_reads_it_back():
    hubdata = pytest.importorskip("hubdata")  # it needs a later pyarrow than the lowest that hssir runs on
    rows = {
        "last": np.repeat(["2023-11-18", "2023-11-25"], 3),
        "quantile": np.tile(LEVELS, 2),
        "value": np.array([0, 2, 9.5, 1, 3, 20]),
    }
    path = write_hub_file(Path(), Hub("team-model", "06", TARGET), rows)
    assert path == Path("hub/team-model/2023-11-18-team-model.csv")
    values = {"reference_date": ["2023-11-18"], "target": [TARGET], "horizon": [0, 1], "location": ["US", "06"]}
    values["target_end_date"] = ["2023-11-18", "2023-11-25"]
    task = {
        "task_ids": {name: {"required": None, "optional": own} for name, own in values.items()},
        "output_type": {"quantile": {"output_type_id": {"required": LEVELS}, "value": {"type": "double"}}},
    }
    write("hub-config/tasks.json", {"rounds": [{"round_id": "reference_date", "model_tasks": [task]}]})
    write("hub-config/admin.json", {"file_format": ["csv"], "model_output_dir": "hub"})
    table = hubdata.connect_hub(Path.cwd()).get_dataset().to_table()
    assert table["value"].to_pylist() == rows["value"].tolist()
    assert table.to_pylist()[4] == {
        "reference_date": datetime.date(2023, 11, 18),
        "target": TARGET,
        "horizon": 1,
        "target_end_date": datetime.date(2023, 11, 25),
        "location": "06",
        "output_type": "quantile",
        "output_type_id": 0.15,
        "value": 3,
        "model_id": "team-model",
    }


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (("team-model", None, "cases"), "needs --location"),
        ((None, "06", None), "needs --hub and --target"),
        (("../team-model", "06", "cases"), "one dash"),
        (("a-b-c", "06", "cases"), "one dash"),
        (("team-model", 6, "cases"), "as text"),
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
