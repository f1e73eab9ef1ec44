"""The JSON Schemas of the configs. Run as a script, it writes them to a folder."""

import json
import sys
from pathlib import Path
from typing import Any

from hsSIR.config.fits.fit import TRACED
from hsSIR.config.fits.forecast import PLACE_SETTINGS
from hsSIR.config.fits.history import UNTIL
from hsSIR.config.fits.parameters import FIT_PARAMETERS
from hsSIR.config.groups import groups_schema
from hsSIR.config.priors import may_have_prior
from hsSIR.config.settings import FIT_SETTINGS, SETTINGS
from hsSIR.config.sweeps.figures import CHANNELS, FIGURE_FIELDS
from hsSIR.config.sweeps.sampling import SAMPLING
from hsSIR.inputs.cases.options import DATA_FIELDS
from hsSIR.inputs.schema import document, many, mapping, one
from hsSIR.model.parameters import INTERVENTION_PARAMETERS, MEASURE_KEYS, PARAMETERS
from hsSIR.model.priors import PRIORS


def _prior() -> dict[str, Any]:
    pair = {"type": "array", "minItems": 2, "maxItems": 2, "items": {"type": ["number", "string"]}}
    return mapping({kind: pair | {"description": numbers} for kind, numbers in PRIORS.items()}) | {"maxProperties": 1}


def sweep_schema() -> dict[str, Any]:
    parameters = {"$ref": "#/definitions/parameters"}
    only = {"description": "Show only these values of the model or of some parameters.", "type": "object"}
    layout = mapping({key: one(field) for key, field in FIGURE_FIELDS.items()} | {"only": only})
    for channel in CHANNELS:
        layout["properties"][channel]["anyOf"].append({"type": "string", "pattern": r"\."})
    measure = mapping({name: {"$ref": f"#/definitions/parameters/properties/{name}"} for name in MEASURE_KEYS})
    figure = {"anyOf": [one(FIGURE_FIELDS["name"]), layout]}
    keys = {name: one(field) for name, field in (SETTINGS | SAMPLING).items()} | {
        "model": many(SETTINGS["model"]),
        "parameters": parameters,
        "measures": {
            "description": "Interventions on fixed days, by name.",
            "type": "object",
            "additionalProperties": measure,
        },
        "grids": {
            "description": "Sets of parameters. Each is run in turn, and takes what it leaves out from `parameters`.",
            "type": "array",
            "items": parameters,
        },
        "figures": {"description": "Figures to draw when the sweep ends.", "type": "array", "items": figure},
    }
    values = {name: many(field) for name, field in PARAMETERS.items()}
    for name, field in PARAMETERS.items():
        values[name]["anyOf"] += [{"$ref": "#/definitions/prior"}] if may_have_prior(name, field) else []
    definitions = {"parameters": mapping(values), "prior": _prior()}
    definitions["parameters"]["properties"]["R0"] = {"$ref": "#/definitions/parameters/properties/r0"}
    return document("hssir sweep", mapping(keys), definitions)


def fit_schema() -> dict[str, Any]:
    time = {"type": ["string", "integer"]}
    parameters = {name: one(field) for name, field in FIT_PARAMETERS.items()}
    parameters["initial_infected"]["anyOf"].append({"type": "number"})
    parameters["intervention_day"]["anyOf"].append(time)
    parameters[UNTIL]["anyOf"].append(time)
    edits = {
        "change": {
            "description": "The name of the measure to change, or `intervention`. The other keys give its new values.",
            "type": "string",
        },
        "drop": {"description": "The names of the measures to remove, or `intervention`.", "type": ["string", "array"]},
    }
    what_if = mapping({name: parameters[name] for name in (*INTERVENTION_PARAMETERS, UNTIL)} | edits)
    free = {
        name: {"description": value["description"], "anyOf": [value, _prior()]}
        for name, value in parameters.items()
        if may_have_prior(name, FIT_PARAMETERS[name]) or name == UNTIL
    }
    measure = mapping({name: (parameters | free)[name] for name in (*MEASURE_KEYS, UNTIL)})
    data = {name: one(field) for name, field in DATA_FIELDS.items()} | {
        "from": time,
        "to": time,
        "as_of": time,
        "where": {"type": "object"},
    }
    keys = {name: one(field) for name, field in (FIT_SETTINGS | PLACE_SETTINGS).items()} | {
        "start": time,
        "until": time,
        "data": mapping(data) | {"required": ["file"]},
        "parameters": mapping(parameters | free),
        "measures": {
            "description": "Control measures that were really taken, each under a name.",
            "type": "object",
            "additionalProperties": measure,
        },
        "traced": mapping({name: one(field) for name, field in TRACED.items()}) | {"required": list(TRACED)},
        "what_if": {
            "description": "Alternatives to compare with the fitted epidemic, such as a closure, each under a name.",
            "type": "object",
            "additionalProperties": what_if,
        },
    }
    return document("hssir fit", mapping(keys) | {"required": ["data"]}, {})


SCHEMAS = {"schema.json": sweep_schema, "fit.schema.json": fit_schema, "groups.schema.json": groups_schema}

if __name__ == "__main__":
    for name, schema in SCHEMAS.items():
        Path(sys.argv[1], name).write_text(json.dumps(schema(), indent=1) + "\n")
