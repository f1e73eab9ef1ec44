"""The parameters of a fit, each a value or a prior, and those of its baseline."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hsSIR.config.fits.days import Dated, Until, is_dated
from hsSIR.config.fits.drift import DRIFT
from hsSIR.config.fits.history import ENDING, INTERVENTION, TIMING, UNTIL, Values, implied, measures_in, with_measures
from hsSIR.config.priors import read_prior
from hsSIR.config.settings import MOST_FREE, REPORTING
from hsSIR.errors import InputError, note
from hsSIR.inputs.combinations import contradictions
from hsSIR.inputs.grid import read_file
from hsSIR.inputs.keys import Entries, normal_name
from hsSIR.inputs.located import Problems
from hsSIR.inputs.plain import is_list
from hsSIR.inputs.values import read_value
from hsSIR.model.parameters import BETAS, FILE_PARAMETERS, PARAMETERS, RISK_PARAMETERS, plain_name
from hsSIR.model.priors import Prior

FIT_PARAMETERS = (
    {name: field for name, field in PARAMETERS.items() if name != "outbreak_threshold"} | ENDING | REPORTING | DRIFT
)
_HOMOGENEOUS_LACKS = ("risk_", "hotspot", "loyalty", "caution", "habit_days")
_ACTS_WITHOUT_A_HOTSPOT = {
    "community_reduction": ("community_reduction", "intervention_days"),
    "vaccination_share": ("vaccination_share", "vaccination_days", "vaccine_efficacy"),
}


def read_values_and_priors(entries: Entries, folder: Path, whole_cases: bool, problems: Problems) -> Values:
    """A value or a Prior for each entry. A date stays `Dated` or `Until`, until day 0 is known."""
    values: Values = {}
    for name, (key, value) in entries.items():
        if plain_name(name) == UNTIL:
            continue
        field = FIT_PARAMETERS[plain_name(name)]
        if name == "initial_infected" and not whole_cases:
            field = replace(field, kind="number", least=0 if "imports" in entries else 1e-3)
        with problems.about(key, value):
            if plain_name(name) == "intervention_day" and is_dated(value):
                values[name] = Dated(key, value)
            elif prior := read_prior(name, field, value):
                values[name] = prior
            elif is_list(value):
                raise InputError("takes one value, or a prior such as {uniform: [0, 1]}.")
            elif (read := read_value(field, value)) is not None:
                values[name] = read_file(name, read, folder) if name in FILE_PARAMETERS else read
    if "risk_file" in values:
        values.setdefault("risk_family", "empirical")
    return _with_ends(values, entries, problems)


def length_key(name: str) -> str:
    """The name under which a key's value is kept: intervention_days for intervention_until, or else its own."""
    return name.removesuffix(UNTIL) + "intervention_days" if plain_name(name) == UNTIL else name


def _with_ends(values: Values, entries: Entries, problems: Problems) -> Values:
    """The values, with each intervention_until as the intervention_days of its measure."""
    for name, (key, value) in entries.items():
        if plain_name(name) != UNTIL or normal_name(value) == "none":
            continue
        if length_key(name) in values:
            problems.add(key, "contradicts intervention_days. Both say when the measure ends: keep one of them.")
        measure = measures_in(values).get(name.rpartition(".")[0] or INTERVENTION, {})
        values = values | {length_key(name): Until(key, value).counted_in(measure)}
    return values


def check_together(values: Values, entries: Entries, owner: Any, problems: Problems) -> None:
    """Refuse values that contradict each other, that give no R0, or that have too many priors or the wrong ones."""
    written = {length_key(name): entry.key for name, entry in entries.items()}

    def add(name: str, message: str) -> None:
        problems.add(written.get(name, name), message)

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


def note_what_is_implied(owner: str, measure: Values) -> None:
    unsaid = implied(measure)
    if "hotspot_reduction" in unsaid:
        note(f"{owner}: says when it starts but not what it does, so it closes the hot spot (hotspot_reduction 1).")
    if "intervention_day" in unsaid:
        note(f"{owner}: has no start, so it begins on day 0. Give it an intervention_day to move it.")


def note_implied_measures(values: Values) -> None:
    for name, measure in measures_in(values).items():
        note_what_is_implied(name if name == INTERVENTION else f"measure {name}", measure)


def homogeneous(values: Values) -> Values:
    """The baseline's values: those of the scenario at weight 0, less all that cannot matter there.

    Two betas stay, as they give R0 only together. So does the risk if it decides how many get more than one dose:
    from several campaigns that go by it, or from one while habits change or immunity fades.
    """
    if values.keys() & BETAS:
        return values
    by_risk = sum(
        measure.get("vaccination_target", "everyone") != "everyone" for measure in measures_in(values).values()
    )
    overlap = by_risk > (0 if values.keys() & {"habit_days", "immune_days"} else 1)
    of_risk = ("vaccination_target", "habit_days", *RISK_PARAMETERS) if overlap else ()
    measures = {}
    for name, measure in measures_in(values).items():
        if acting := [key for effect, keys in _ACTS_WITHOUT_A_HOTSPOT.items() if effect in measure for key in keys]:
            measures[name] = {
                key: value for key, value in (measure | implied(measure)).items() if key in (*TIMING, *acting, *of_risk)
            }
    kept = {name: value for name, value in values.items() if name in of_risk or not name.startswith(_HOMOGENEOUS_LACKS)}
    return with_measures(kept, measures) | {"hotspot_weight": 0.0}


def check_infectiousness(values: Values, entries: Entries, simulated: bool, problems: Problems) -> None:
    """Refuse a prior, and note a value, that model difference would not use."""
    if simulated or "infectiousness_k" not in values:
        return
    unused = "has no effect on model difference, in which it averages out. Use model abm, or remove this."
    if isinstance(values["infectiousness_k"], Prior):
        problems.add(entries["infectiousness_k"].key, unused)
    else:
        note(f"infectiousness_k: {unused}")


def check_run_days(
    values: Values, entries: Entries, has_what_ifs: bool, forecast_days: int, problems: Problems
) -> None:
    """Check `run_days`, which in a fit only ends the count of what a what-if averts. It must outlast the forecast."""
    if "run_days" not in values:
        return
    key = entries["run_days"].key
    if isinstance(values["run_days"], Prior):
        problems.add(key, "says how long what-ifs are followed for, which the counts cannot tell. Give it a value.")
    elif not has_what_ifs:
        note("run_days: is not used, as in a fit it only says how long what-ifs are followed for.")
    elif values["run_days"] < forecast_days:
        problems.add(key, f"would end the what-ifs before the forecast. Raise it to {forecast_days:,} or more.")
