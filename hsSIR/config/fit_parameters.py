"""The parameters of a fit, each a value or a prior, and the what-ifs that are laid over them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hsSIR.config.priors import read_prior
from hsSIR.config.settings import MOST_FREE, MOST_WHAT_IFS, REPORTING
from hsSIR.errors import InputError
from hsSIR.inputs.cases.dates import Calendar, is_date
from hsSIR.inputs.combinations import contradictions
from hsSIR.inputs.grid import read_file
from hsSIR.inputs.keys import Entries, Entry, read_keys
from hsSIR.inputs.located import Problems
from hsSIR.inputs.plain import is_list
from hsSIR.inputs.values import read_value
from hsSIR.model.parameters import BETAS, FILE_PARAMETERS, INTERVENTION_PARAMETERS, PARAMETERS, STARTS
from hsSIR.model.priors import Prior

FIT_PARAMETERS = {name: field for name, field in PARAMETERS.items() if name != "outbreak_threshold"} | REPORTING
_HOMOGENEOUS_LACKS = ("risk_", "hotspot", "loyalty", "caution", "attendance_", "displacement", "vaccination_target")

Values = dict[str, Any]
"""By parameter, a value or a Prior."""


def read_values_and_priors(entries: Entries, folder: Path, whole_cases: bool, problems: Problems) -> Values:
    """An intervention's day that is given as a date stays text, until day 0 is known."""
    values: Values = {}
    for name, (key, value) in entries.items():
        field = FIT_PARAMETERS[name]
        if name == "initial_infected" and not whole_cases:
            field = replace(field, kind="number", least=1e-3)
        with problems.about(key, value):
            if prior := read_prior(name, field, value):
                values[name] = prior
            elif name == "intervention_day" and is_date(str(value)):
                values[name] = value if isinstance(value, str) else str(value)
            elif is_list(value):
                raise InputError("takes one value, or a prior such as {uniform: [0, 1]}.")
            elif (own := read_value(field, value)) is not None:
                values[name] = read_file(name, own, folder) if name in FILE_PARAMETERS else own
    if "risk_file" in values:
        values.setdefault("risk_family", "empirical")
    return values


def check_together(values: Values, entries: Entries, owner: Any, problems: Problems) -> None:
    def add(name: str, message: str) -> None:
        problems.add(entries[name].key if name in entries else name, message)

    for name, message in contradictions({name: [value] for name, value in values.items()}):
        add(name, message)
    if not values.keys() & {"r0", "r_star", *BETAS}:
        problems.add(owner, "no R0 is given. Give a value or a prior, such as r_star: {log_uniform: [0.5, 20]}.")
    free = [name for name, value in values.items() if isinstance(value, Prior)]
    if len(free) > MOST_FREE:
        add(free[-1], f"makes {len(free)} free parameters, past the limit of {MOST_FREE}. Give some a value.")
    for name in {"infectious_days", "latent_days"} & {*free}:
        staged = name == "latent_days" and "latent_stages" in values
        if values.get("recovery") != "geometric" and "gamma" not in values and not staged:
            add(name, "a fixed period takes whole days, so cannot have a prior. Add recovery: geometric.")


def with_days(values: Values, calendar: Calendar, start: int, problems: Problems) -> Values:
    """With an intervention's date turned into its day."""
    date = values.get("intervention_day")
    if not isinstance(date, str):
        return values
    with problems.about("intervention_day", date):
        if calendar.read(date) < start:
            raise InputError(f"{date} is before day 0, which is {calendar.name(start)}. Move it, or `start`.")
        return values | {"intervention_day": calendar.read(date) - start}
    return values


def read_what_ifs(entry: Entry, fitted: Values, problems: Problems) -> dict[str, Values]:
    if not isinstance(entry.value, Mapping) or len(entry.value) > MOST_WHAT_IFS:
        problems.add(entry.key, f"takes up to {MOST_WHAT_IFS} lines such as `close: {{intervention_day: 30}}`.")
        return {}
    what_ifs = {}
    hints = dict.fromkeys(FIT_PARAMETERS, "A what-if can only change the intervention.")
    for name, changes in entry.value.items():
        entries = read_keys(name, changes, INTERVENTION_PARAMETERS, problems, hints)
        what_ifs[str(name)] = own = read_values_and_priors(entries, Path(), True, problems)
        if not own or any(isinstance(value, Prior) for value in own.values()):
            problems.add(name, "needs the values of an intervention, and no prior.")
        check_together(laid_over(fitted, own), entries, name, problems)
    return what_ifs


def laid_over(fitted: Values, what_if: Values) -> Values:
    """A scenario has one intervention, so a what-if changes any that was fitted. A new start replaces the old."""
    replaced = (*STARTS, "intervention_delay") if what_if.keys() & STARTS else ()
    return {name: value for name, value in fitted.items() if name not in replaced} | what_if


def homogeneous(values: Values) -> Values:
    """The same at weight 0, less all that cannot matter there. Two betas stay, as they give R0 only together."""
    if values.keys() & BETAS:
        return values
    kept = {name: value for name, value in values.items() if not name.startswith(_HOMOGENEOUS_LACKS)}
    if not kept.keys() & {"community_reduction", "vaccination_share"}:
        kept = {name: value for name, value in kept.items() if name not in INTERVENTION_PARAMETERS}
    return kept | {"hotspot_weight": 0.0}
