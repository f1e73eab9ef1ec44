"""JSON Schema for fields, so that editors complete and check configs. The reader itself has the last word."""

import math
from typing import Any

from hsSIR.inputs.values import RANGE_KEYS
from hsSIR.model.fields import Field

Schema = dict[str, Any]

_WRITTEN = {"$ref": "#/definitions/written_number"}
_RANGE = {"$ref": "#/definitions/range"}


def _choices(field: Field) -> list[Schema]:
    if field.kind == "word":
        return [{"enum": list(field.words)}]
    if field.kind in ("text", "switch"):
        return [{"type": "string" if field.kind == "text" else "boolean"}]
    number: Schema = {"type": field.kind, "minimum": field.least}
    if math.isfinite(field.most):
        number["maximum"] = field.most
    words = [*field.words, *(["none", None] if field.optional else [])]
    return [number, _WRITTEN, *([{"enum": words}] if words else [])]


def _described(field: Field, choices: list[Schema]) -> Schema:
    default = {} if field.default is None else {"default": field.default}
    return {"description": field.help, **default, "anyOf": choices}


def one(field: Field) -> Schema:
    return _described(field, _choices(field))


def many(field: Field) -> Schema:
    """A value, a range, or a list of either."""
    choices = _choices(field) + ([_RANGE] if field.kind in ("number", "integer") else [])
    return _described(field, [*choices, {"type": "array", "minItems": 1, "items": {"anyOf": choices}}])


def mapping(keys: Schema) -> Schema:
    return {"type": "object", "properties": keys, "additionalProperties": False}


def document(title: str, root: Schema, definitions: Schema) -> Schema:
    end = {"anyOf": [{"type": "number"}, _WRITTEN]}
    shared = {
        "written_number": {"type": "string", "pattern": r"^[-+0-9.][-+0-9._eE/%: ]*$"},
        "range": mapping(dict.fromkeys(RANGE_KEYS, end) | {"log": {"type": "boolean"}})
        | {"required": ["start", "stop"]},
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": title,
        **root,
        "definitions": definitions | shared,
    }
