"""Programs written for every release keep working."""

import inspect
import json

from typer.main import get_command

import hsSIR
from hsSIR.cli.main import app
from hsSIR.config.schema import fit_schema, sweep_schema
from hsSIR.config.settings import REPORTING
from hsSIR.inputs.cases.options import DATA_KEYS
from hsSIR.model.parameters import PARAMETERS
from tests.support import QUICK_FIT, ROOT, SMALL

QUESTIONS = ("extinction", "homogeneous", "dynamics", "offspring", "immunity", "hotspots")


def interface():
    hsSIR.sweep(SMALL | {"engine": "agents", "replicates": 1, "trees": 1}, out="now")
    names = {name: getattr(hsSIR, name) for name in hsSIR.__all__ if not name.endswith(("Error", "Warning", "__"))}
    found = {name: list(inspect.signature(own).parameters) for name, own in names.items()}
    found |= {
        f"{name} columns": hsSIR.load("now", name).column_names for name in ("summary", "runs", "curves", "trees")
    }
    fit = hsSIR.fit(QUICK_FIT, what_if={"close": {"intervention_day": 3}}, jobs=1)
    found |= {f"{name} columns": getattr(fit, name).column_names for name in ("posterior", "forecast", "what_if")}
    found |= {"fit columns": fit.summary.column_names, "fit.json": [*fit.record, *fit.record["scenario"]]}
    found |= {f"{name} columns": getattr(hsSIR, name)(r0=2).column_names for name in QUESTIONS}
    found |= {
        f"hssir {name}": [flag for own in command.params for flag in own.opts if flag.startswith("-")]
        for name, command in get_command(app).commands.items()
    }
    found["FitResult"] += dir(hsSIR.FitResult)
    found["fit config"] = [*fit_schema()["properties"], *DATA_KEYS, *REPORTING]
    found["Trajectory"] = [name for name in dir(hsSIR.Trajectory) if not name.startswith("_")]
    found |= {"parameters": list(PARAMETERS), "config": list(sweep_schema()["properties"])}
    return {name: [own for own in members if not own.startswith("_")] for name, members in found.items()}


def test_nothing_released_has_left_the_interface():
    released, now = json.loads((ROOT / "tests" / "stored" / "interface.json").read_text()), interface()
    gone = [(name, own) for name, members in released.items() for own in members if own not in now[name]]
    # These two named a function's ** argument, whose keywords its signature now lists.
    assert [(name, own) for name, own in gone if not (name in hsSIR.__all__ and own in ("parameters", "keys"))] == []
