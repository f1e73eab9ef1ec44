"""A small hub, for the tests of its file."""

from pathlib import Path

import numpy as np
import pytest

from tests.support import write

TARGET = 'wk inc "flu", hosp'


def tasks(levels=(0.025, 0.33, 0.5, 0.975), **changes):
    """The path of its tasks.json. `changes` replace columns, or what is said of the target."""
    columns = {
        "origin_date": {"optional": ["2025-02-22", "2025-03-08"]},
        "location": {"optional": ["US", "06", "48"]},
        "target": {"optional": [TARGET]},
        "horizon": {"required": [0, 1], "optional": [-1, 2, 3, 4]},
        "age": {"required": ["all"]},
        "target_end_date": {"optional": [str(np.datetime64("2025-02-15") + 7 * weeks) for weeks in range(9)]},
    }
    about = {"target_id": "flu", "target_keys": {"target": TARGET}, "target_units": "count", "time_unit": "week"}
    about |= {"target_type": "continuous", "is_step_ahead": True}
    task = {
        "task_ids": {
            name: {"required": None, "optional": None} | changes.get(name, values) for name, values in columns.items()
        },
        "output_type": {"quantile": {"output_type_id": {"required": levels}, "value": {"type": "integer"}}},
        "target_metadata": [{name: changes.get(name, value) for name, value in about.items()}],
    }
    return write("hub-config/tasks.json", {"rounds": [{"round_id": "origin_date", "model_tasks": [task]}]})


def read_back(folder):
    """The rows of the hub files in a results folder, as hubdata reads them."""
    hubdata = pytest.importorskip("hubdata")  # it needs a later pyarrow than the lowest that hssir runs on
    write("hub-config/admin.json", {"file_format": ["csv"], "model_output_dir": f"{folder}/hub"})
    return hubdata.connect_hub(Path.cwd()).get_dataset().to_table()
