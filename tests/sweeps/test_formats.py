"""Results and programs of every release keep working."""

import inspect
import json
import re
import shutil

import jsonschema
import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml
from typer.main import get_command

import hsSIR
from hsSIR.api.fits import check_fit
from hsSIR.cli.main import app
from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
from hsSIR.config.schema import SCHEMAS, fit_schema, sweep_schema
from hsSIR.config.settings import REPORTING
from hsSIR.inputs.cases.options import DATA_KEYS
from hsSIR.model.parameters import PARAMETERS
from tests.support import QUICK_FIT, ROOT, SMALL

QUESTIONS = ("extinction", "homogeneous", "dynamics", "offspring", "immunity", "hotspots")
CONFIGS = sorted((ROOT / "configs").rglob("*.yaml"))


@pytest.mark.parametrize("version", [1, 2])
def test_every_format_opens_whole(version):
    folder = shutil.copytree(ROOT / "tests" / "stored" / f"format-{version}", "sample")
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


def test_a_stored_fit_opens_whole():
    result = hsSIR.load_fit(ROOT / "tests" / "stored" / "fit-format-2")
    assert result.draws()["r0"].mean() == pytest.approx(result.summary["mean"][0].as_py())
    assert result.what_if.num_rows == 1 and len(result.figures()) == 2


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


@pytest.mark.parametrize(("name", "make"), SCHEMAS.items())
def test_the_shipped_schemas_are_current(name, make):
    assert json.loads((ROOT / "configs" / name).read_text()) == make(), "run `make schema`"
    jsonschema.Draft7Validator.check_schema(make())


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.stem)
def test_bundled_configs_satisfy_their_schema_and_the_reader(path):
    schema = re.search(r"schema=(?:\.\./)?(\S+)", path.read_text())[1]
    config = json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str))
    jsonschema.validate(config, SCHEMAS[schema]())
    if schema == "groups.schema.json":
        assert hsSIR.solve_groups(path).measures
    elif schema == "schema.json":
        assert hsSIR.sweep(path, dry_run=True).scenarios
    elif path.stem == "forecast":
        assert check_fit(path, {}, FORECAST_DEFAULTS).priors("scenario")
    else:  # real counts are not ours to bundle
        assert check_fit(config | {"data": {"file": ROOT / "configs" / "outbreak.csv"}}, {}).priors("scenario")


@pytest.mark.parametrize("parameters", [{"r00": 1}, {"risk_mean": 2}, {"r0": []}, {"recovery": "slow"}, {"r0": True}])
def test_the_schema_catches_mistakes(parameters):
    assert not jsonschema.Draft7Validator(sweep_schema()).is_valid({"parameters": parameters})


def test_figure_2_has_its_2187_scenarios_and_81_baselines():
    report = hsSIR.sweep(ROOT / "configs" / "fig2.yaml", dry_run=True)
    assert (report.scenarios, report.baselines, report.replicates) == (2187, 81, 1000)
