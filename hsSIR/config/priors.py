"""Reading a prior that stands in the place of a value."""

import re
from collections.abc import Mapping
from typing import Any

from hsSIR.errors import InputError
from hsSIR.inputs.keys import normal_name, suggest
from hsSIR.inputs.numbers import read_number
from hsSIR.inputs.plain import is_list, plain_list
from hsSIR.model.fields import Field
from hsSIR.model.parameters import plain_name
from hsSIR.model.priors import PRIORS, Prior

_ROUNDED = ("population", "initial_infected", "intervention_day", "intervention_delay", "intervention_days")
"""Whole numbers that may have a prior all the same."""
_WRITTEN_PRIOR = re.compile(r"\{?\s*([A-Za-z_-]+)\s*(?::\s*\[|[(:])([^][()]*)[])]?\s*\}?")


def may_have_prior(name: str, field: Field) -> bool:
    """Whether a parameter, or a measure's key such as lockdown.intervention_day, can be given a prior."""
    return field.kind == "number" or plain_name(name) in _ROUNDED


def _as_mapping(value: Any) -> Any:
    if isinstance(value, str) and (written := _WRITTEN_PRIOR.fullmatch(value.strip())):
        return {written[1]: written[2].split(",")}
    return value


def prior_parts(value: Any) -> tuple[str, list[Any]] | None:
    """The kind and its two numbers as written, from {uniform: [0, 1]} or, as flags have it, uniform(0,1)."""
    if not isinstance(value := _as_mapping(value), Mapping):
        return None
    kind = normal_name(next(iter(value), ""))
    if len(value) != 1 or kind not in PRIORS:
        raise InputError(f"is not a prior, such as {{uniform: [0, 1]}}. {suggest(kind, PRIORS)}")
    (numbers,) = value.values()
    if not is_list(numbers) or len(numbers := plain_list(numbers, 3)) != 2:
        raise InputError(f"{kind} takes two numbers. Write [{PRIORS[kind]}].")
    return kind, numbers


def read_prior(name: str, field: Field, value: Any) -> Prior | None:
    """The prior that a value is written as, or None for a plain value."""
    if field.kind == "text" and isinstance(value, str):
        return None
    if isinstance(_as_mapping(value), Mapping) and not may_have_prior(name, field):
        raise InputError("cannot have a prior. Give it a value, and compare the results of several.")
    if (parts := prior_parts(value)) is None:
        return None
    kind, (first, second) = parts
    return Prior(kind, float(read_number(first)), float(read_number(second)), field)
