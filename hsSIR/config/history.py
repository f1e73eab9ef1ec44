"""The intervention and the named measures among a fit's flat values, where a measure's keys are `NAME.key`."""

from collections.abc import Mapping
from typing import Any

from hsSIR.model.parameters import INTERVENTION_PARAMETERS, REDUCTIONS, STARTS

Values = dict[str, Any]
"""By parameter, a value, a Prior, or an array with a row per draw."""
INTERVENTION = "intervention"
"""The name of the one measure whose keys stand bare."""
EFFECTS = (*REDUCTIONS, "hotspots_closed", "vaccination_share")
TIMING = (*STARTS, "intervention_delay")


def measures_in(values: Mapping[str, Any]) -> dict[str, Values]:
    """By name, each with its plain keys."""
    measures: dict[str, Values] = {}
    for dotted, value in values.items():
        name, _, key = dotted.rpartition(".")
        if key in INTERVENTION_PARAMETERS:
            measures.setdefault(name or INTERVENTION, {})[key] = value
    return measures


def flat_key(measure: str, key: str) -> str:
    return key if measure == INTERVENTION else f"{measure}.{key}"


def with_measures(values: Mapping[str, Any], measures: Mapping[str, Values]) -> Values:
    """The values with these measures in place of their own."""
    rest = {name: own for name, own in values.items() if name.rpartition(".")[2] not in INTERVENTION_PARAMETERS}
    return rest | {flat_key(name, key): value for name, own in measures.items() for key, value in own.items()}


def implied(measure: Values) -> Values:
    """What a measure means without saying so: a bare start is a closure, and one with no start begins on day 0."""
    closure = {} if measure.keys() & EFFECTS else {"hotspot_reduction": 1.0}
    return closure | ({} if measure.keys() & STARTS else {"intervention_day": 0})
