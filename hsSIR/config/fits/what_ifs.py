"""Reading what-ifs, and what each does to the fitted history, where it disturbs nothing that it does not name.

A what-if has the keys of an intervention, and perhaps `change` (a name) and `drop` (a list of names).
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hsSIR.config.fits.days import Dated, Until, is_now
from hsSIR.config.fits.history import INTERVENTION, TIMING, UNTIL, Values, implied, measures_in, with_measures
from hsSIR.config.fits.parameters import FIT_PARAMETERS, length_key, note_what_is_implied, read_values_and_priors
from hsSIR.config.priors import prior_parts
from hsSIR.config.settings import MOST_WHAT_IFS
from hsSIR.errors import InputError, note
from hsSIR.inputs.combinations import contradictions
from hsSIR.inputs.keys import Entries, Entry, normal_name, read_keys, suggest
from hsSIR.inputs.located import Problems, shown
from hsSIR.inputs.plain import is_list, plain_list
from hsSIR.model.parameters import EFFECTS, INTERVENTION_PARAMETERS, STARTS, VACCINATION_PARAMETERS
from hsSIR.model.priors import Prior

_EFFECT_OF = (
    {key: key for key in EFFECTS}
    | dict.fromkeys(VACCINATION_PARAMETERS, "vaccination_share")
    | {"displacement": "hotspots_closed"}
)
_KEYS = (*INTERVENTION_PARAMETERS, UNTIL)
_HINTS = dict.fromkeys(FIT_PARAMETERS, "A what-if can only change the intervention or a measure.")


class Edit(NamedTuple):
    """The measures that go, and the one that is changed or added, if any."""

    dropped: list[str]
    name: str | None
    before: Values | None
    """None for one that is added."""
    after: Values
    """As it is written: one that is added may leave its closure or its day 0 implied."""


def _changes_the_intervention(fitted: Values, keys: Values) -> bool:
    """Whether a what-if's keys only alter effects that the fitted intervention has, and so add no measure."""
    named = {_EFFECT_OF[key] for key in keys if key in _EFFECT_OF}
    gives_first_start = keys.keys() & STARTS and not fitted.keys() & STARTS
    return named <= (fitted | implied(fitted)).keys() and not gives_first_start


def _laid_over(measure: Values, keys: Values) -> Values:
    """The measure with these keys. A new start replaces the old one, and None takes a key away."""
    replaced = TIMING if any(keys.get(start) is not None for start in STARTS) else ()
    kept = {key: value for key, value in measure.items() if key not in replaced}
    return {key: value for key, value in (kept | keys).items() if value is not None}


def edit_of(values: Values, name: str, what_if: Values) -> Edit:
    """What the what-if of that name does to the measures among the fitted values."""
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


def _how_to_change(measure: str) -> str:
    return f"To change a measure, name it and put the keys beside it: {{change: {measure}, intervention_days: 120}}."


def _hints(fitted: Values) -> dict[str, str]:
    """What to say of each key that a what-if cannot have, such as a measure's name or one of its columns."""
    return _HINTS | {
        normal_name(f"{measure}{key}"): _how_to_change(measure)
        for measure in measures_in(fitted)
        for key in ("", *(f".{parameter}" for parameter in _KEYS))
    }


def _measure_names(entry: Entry, fitted: Values, problems: Problems) -> list[str]:
    known = measures_in(fitted)
    if isinstance(entry.value, Mapping):
        problems.add(entry.key, f"takes a measure's name. {_how_to_change(str(next(iter(entry.value), 'lockdown')))}")
        return []
    names = plain_list(entry.value, 100) if is_list(entry.value) else [entry.value]
    if not names:
        problems.add(entry.key, "names no measure. Name one, or remove the key.")
    for name in names:
        if str(name) not in known:
            remedy = suggest(str(name), known) if known else "It has no intervention and no measures: remove this."
            problems.add(entry.key, f"the fitted history has no {shown(name)}. {remedy}", name)
    return list(dict.fromkeys(map(str, names)))


def _read_one(name: Any, entries: Entries, fitted: Values, problems: Problems) -> Values:
    """The keys of one what-if. One that is set to `none` is kept as None, which takes it from the measure."""
    keys = {key: entry for key, entry in entries.items() if key in _KEYS}
    for key, value in keys.values():
        with problems.about(key, value):
            if prior_parts(value):
                problems.add(key, "a what-if takes values, and no prior. Give one value.", value)
    what_if: Values = dict.fromkeys(map(length_key, keys)) | read_values_and_priors(keys, Path(), True, problems)
    if "drop" in entries:
        what_if["drop"] = _measure_names(entries["drop"], fitted, problems)
    if "change" in entries and (names := _measure_names(entries["change"], fitted, problems)):
        what_if["change"] = names[0]
        if len(names) > 1 or not keys:
            problems.add(entries["change"].key, f"takes the name of one measure. {_how_to_change(names[0])}")
        elif names[0] in what_if.get("drop", ()):
            problems.add(entries["change"].key, "names a measure that is also dropped. Keep one of the two keys.")
    if not entries:
        problems.add(name, "needs the values of an intervention, or `drop` and a measure's name.")
    return what_if


def _check_edit(name: Any, what_if: Values, entries: Entries, fitted: Values, problems: Problems) -> None:
    edit = edit_of(fitted, str(name), what_if)
    if edit.name is None:
        return
    bare_start = edit.before is None and any(what_if.get(start) is not None for start in STARTS)
    if not edit.after.keys() & EFFECTS and not bare_start:
        problems.add(name, "leaves a measure with no effect. Give it one, or name a measure with `change` or `drop`.")
        return
    written = {length_key(key): entry.key for key, entry in entries.items()}
    for key, message in contradictions({key: [value] for key, value in (edit.after | implied(edit.after)).items()}):
        problems.add(written.get(key, f"what_if {name}: {key}"), message)
    note_what_is_implied(f"what_if {name}", edit.after)


def _with_its_end(name: str, what_if: Values, fitted: Values, problems: Problems) -> Values:
    """The what-if, with a date of lifting counted from the start that its measure then has.

    So one that only moves the start leaves that date where it was.
    """
    measure = edit_of(fitted, name, what_if).after
    until = measure.get("intervention_days")
    if not isinstance(until, Until) or not what_if.keys() & {"intervention_days", *STARTS}:
        return what_if
    if "intervention_days" not in what_if:
        until = until._replace(key=f"what_if {name}: {UNTIL}")
        with problems.about(until.key):
            if prior_parts(until.value):
                raise InputError(f"has a prior, so the start cannot move alone. Give the what-if an {UNTIL} too.")
    return what_if | {"intervention_days": until.counted_in(measure)}


def read_what_ifs(entry: Entry, fitted: Values, problems: Problems) -> dict[str, Values]:
    if not isinstance(entry.value, Mapping) or len(entry.value) > MOST_WHAT_IFS:
        problems.add(entry.key, f"takes up to {MOST_WHAT_IFS} lines such as `close: {{intervention_day: 30}}`.")
        return {}
    what_ifs = {}
    for name, written in entry.value.items():
        known = len(problems)
        entries = read_keys(name, written, (*_KEYS, "change", "drop"), problems, _hints(fitted))
        if len(problems) == known:
            what_ifs[str(name)] = _read_one(name, entries, fitted, problems)
        if len(problems) == known:
            _check_edit(name, what_ifs[str(name)], entries, fitted, problems)
            what_ifs[str(name)] = _with_its_end(str(name), what_ifs[str(name)], fitted, problems)
    return what_ifs


def note_measures_from_now(fitted: Values) -> None:
    """Note each measure that starts `now`, with a line to paste for the what-if that may have been meant."""
    for name, measure in measures_in(fitted).items():
        start = measure.get("intervention_day")
        if isinstance(start, Dated) and is_now(start.value):
            values: Values = measure | {"intervention_day": "now"}
            if isinstance(values.get("intervention_days"), Until):
                values[UNTIL] = values.pop("intervention_days").value
            keys = ", ".join(
                f"{key}: {'VALUE' if isinstance(value, Prior) else value}" for key, value in values.items()
            )
            note(
                f"{name}: starts now, so it is built into the forecast. To compare acting with not acting, remove it "
                f"and ask for a what-if:\n  --set 'what_if={{act now: {{{keys}}}}}'"
            )
