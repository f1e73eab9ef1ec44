"""The JSON Schemas, and the bundled configs."""

import json
import re

import jsonschema
import pytest
import yaml

import hsSIR
from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
from hsSIR.config.fits.places import read_division
from hsSIR.config.schema import SCHEMAS, sweep_schema
from hsSIR.jobs.driver import check_fit
from tests.support import ROOT

CONFIGS = sorted((ROOT / "configs").rglob("*.yaml"))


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
    elif path.stem == "regions":
        assert len(set(hsSIR.read_cases(path.with_suffix(".csv"), by="region")["place"].to_pylist())) == 6
        assert len(read_division(path, {}, FORECAST_DEFAULTS).descriptions) == 6
    else:  # real counts are not ours to bundle
        assert check_fit(config | {"data": {"file": ROOT / "configs" / "outbreak.csv"}}, {}).priors("scenario")


@pytest.mark.parametrize("parameters", [{"r00": 1}, {"risk_mean": 2}, {"r0": []}, {"recovery": "slow"}, {"r0": True}])
def test_the_schema_catches_mistakes(parameters):
    assert not jsonschema.Draft7Validator(sweep_schema()).is_valid({"parameters": parameters})


def test_figure_2_has_its_2187_scenarios_and_81_baselines():
    report = hsSIR.sweep(ROOT / "configs" / "fig2.yaml", dry_run=True)
    assert (report.scenarios, report.baselines, report.replicates) == (2187, 81, 1000)
