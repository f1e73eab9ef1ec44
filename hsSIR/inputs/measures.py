"""Named measures, read as parameters with names like `lockdown.community_reduction`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hsSIR.inputs.keys import Entries, Entry, normal_name, read_keys
from hsSIR.inputs.located import Problems, place_of
from hsSIR.model.parameters import EFFECTS, MEASURE_KEYS, MOST_MEASURES, PARAMETERS, STARTS, by_measure

_EXAMPLE = "`lockdown: {intervention_day: 20, community_reduction: 0.5}`"
_FIXED_DAY = "A measure starts on a fixed intervention_day. Only the intervention can wait for a prevalence."
_HINTS = dict.fromkeys(PARAMETERS, "A measure takes only the keys of an intervention. Move it to the parameters.")
_HINTS |= dict.fromkeys(("intervention_prevalence", "intervention_delay"), _FIXED_DAY)
_HINTS["intervention_until"] = "Only a fit or forecast has dates. Give intervention_days."


def read_measures(entry: Entry, problems: Problems, more_keys: Iterable[str] = ()) -> Entries:
    """The entries of all the measures, under their dotted names. Their values are not yet read."""
    if not isinstance(entry.value, Mapping):
        problems.add(entry.key, f"takes a line for each measure, such as {_EXAMPLE}.")
        return {}
    if len(entry.value) > MOST_MEASURES:
        problems.add(entry.key, f"has {len(entry.value)} measures, past the limit of {MOST_MEASURES}. Merge some.")
        return {}
    entries: Entries = {}
    names: dict[str, Any] = {}
    for name, keys in entry.value.items():
        if not re.fullmatch(r"\w[\w -]{0,39}", str(name)):
            problems.add(name, "cannot name a measure. Use up to 40 letters, digits, spaces, - or _.")
        elif normal_name(name) in ("intervention", *PARAMETERS):
            problems.add(name, f"cannot name a measure. Give each a name of its own, as in {_EXAMPLE}.")
        elif (other := names.setdefault(normal_name(name), name)) is not name:
            problems.add(name, f"is the same name as {other}. Give each measure its own.")
        elif keys == {}:
            problems.add(name, f"is a measure that does nothing. Remove it, or write it like {_EXAMPLE}.")
        else:
            for key, setting in read_keys(name, keys, (*MEASURE_KEYS, *more_keys), problems, _HINTS).items():
                entries[f"{name}.{key}"] = setting if place_of(setting.key) else setting._replace(key=f"{name}.{key}")
    return entries


def unsaid(given: Mapping[str, Any]) -> Iterator[str]:
    """What the intervention and each measure are taken to mean without saying so."""
    for name, keys in {"the intervention": given, **by_measure(given)}.items():
        if keys.keys() & STARTS and not keys.keys() & EFFECTS:
            yield f"{name} names no effect, so it closes the hot spot (hotspot_reduction: 1)."
        if keys.keys() & EFFECTS and not keys.keys() & STARTS:
            yield f"{name} names no start, so it starts on day 0 (intervention_day: 0)."
