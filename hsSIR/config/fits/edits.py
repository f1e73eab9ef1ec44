"""What a what-if does to the fitted history. It disturbs nothing there that it does not name.

A what-if has the keys of an intervention, and perhaps `change` (a name) and `drop` (a list of names).
"""

from typing import NamedTuple

from hsSIR.config.fits.history import INTERVENTION, TIMING, Values, implied, measures_in, with_measures
from hsSIR.model.parameters import EFFECTS, STARTS, VACCINATION_PARAMETERS

_EFFECT_OF = (
    {key: key for key in EFFECTS}
    | dict.fromkeys(VACCINATION_PARAMETERS, "vaccination_share")
    | {"displacement": "hotspots_closed"}
)


class Edit(NamedTuple):
    """The measures that go, and the one that is changed or added, if any."""

    dropped: list[str]
    name: str | None
    before: Values | None
    """None for one that is added."""
    after: Values
    """As it is written: one that is added may leave its closure or its day 0 implied."""


def _changes_the_intervention(fitted: Values, keys: Values) -> bool:
    named = {_EFFECT_OF[key] for key in keys if key in _EFFECT_OF}
    gives_first_start = keys.keys() & STARTS and not fitted.keys() & STARTS
    return named <= (fitted | implied(fitted)).keys() and not gives_first_start


def _laid_over(measure: Values, keys: Values) -> Values:
    """The measure with these keys. A new start replaces the old one, and None takes a key away."""
    replaced = TIMING if any(keys.get(start) is not None for start in STARTS) else ()
    kept = {key: value for key, value in measure.items() if key not in replaced}
    return {key: value for key, value in (kept | keys).items() if value is not None}


def edit_of(values: Values, name: str, what_if: Values) -> Edit:
    measures = measures_in(values)
    fitted = measures.get(INTERVENTION, {})
    dropped, target = what_if.get("drop", []), what_if.get("change")
    keys = {key: value for key, value in what_if.items() if key not in ("drop", "change")}
    if not keys:
        return Edit(dropped, None, None, {})
    if target is None and not dropped and fitted and _changes_the_intervention(fitted, keys):
        target = INTERVENTION
    if target is not None:
        before = measures[target] | implied(measures[target])
        return Edit(dropped, target, before, _laid_over(before, keys))
    while name in (*measures, INTERVENTION, ""):
        name += "+"
    return Edit(dropped, name, None, _laid_over({key: fitted[key] for key in TIMING if key in fitted}, keys))


def changed(values: Values, name: str, what_if: Values) -> Values:
    """The flat values of the fitted history, as the what-if changes them. An added measure takes its name."""
    edit = edit_of(values, name, what_if)
    measures = {measure: keys for measure, keys in measures_in(values).items() if measure not in edit.dropped}
    if edit.name is not None:
        measures[edit.name] = edit.after | implied(edit.after)
    return with_measures(values, measures)
