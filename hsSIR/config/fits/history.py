"""The intervention and the named measures among a fit's flat values, where a measure's keys are `NAME.key`."""

from collections.abc import Mapping
from typing import Any

from hsSIR.model.fields import Field
from hsSIR.model.parameters import EFFECTS, INTERVENTION_PARAMETERS, STARTS, by_measure, plain_name

Values = dict[str, Any]
"""By parameter, a value, a Prior, or an array with a row per draw."""
INTERVENTION = "intervention"
"""The name of the one measure whose keys stand bare."""
TIMING = (*STARTS, "intervention_delay")
UNTIL = "intervention_until"
ENDING = {
    UNTIL: Field(
        "text",
        "Lift reductions and closures on this date, or `now`, so that the day before is their last. Give it in place "
        "of intervention_days.",
    )
}
"""A fit has a calendar, so its measures may end on a date. The key is read as the intervention_days that it implies."""


def measures_in(values: Mapping[str, Any]) -> dict[str, Values]:
    """The intervention and the measures by name, each with its keys without that name."""
    intervention = {key: value for key, value in values.items() if key in INTERVENTION_PARAMETERS}
    return ({INTERVENTION: intervention} if intervention else {}) | by_measure(values)


def flat_key(measure: str, key: str) -> str:
    return key if measure == INTERVENTION else f"{measure}.{key}"


def with_measures(values: Mapping[str, Any], measures: Mapping[str, Values]) -> Values:
    """The values, with these measures in place of those that they had."""
    rest = {name: value for name, value in values.items() if plain_name(name) not in INTERVENTION_PARAMETERS}
    return rest | {flat_key(name, key): value for name, keys in measures.items() for key, value in keys.items()}


def implied(measure: Values) -> Values:
    """What a measure means without saying so: a bare start is a closure, and one with no start begins on day 0."""
    closure = {} if measure.keys() & EFFECTS else {"hotspot_reduction": 1.0}
    return closure | ({} if measure.keys() & STARTS else {"intervention_day": 0})
