"""All that a fit takes for granted, with what the user did not choose marked as default."""

import numpy as np

from hsSIR.config.fits.fit import FitConfig
from hsSIR.config.fits.history import INTERVENTION, TIMING, Values, flat_key, implied, measures_in
from hsSIR.config.fits.parameters import FIT_PARAMETERS
from hsSIR.config.fits.what_ifs import edit_of
from hsSIR.config.settings import REPORTING
from hsSIR.forecasting.blend import ROLES, taking_part
from hsSIR.model.parameters import VACCINATION_PARAMETERS
from hsSIR.model.priors import Prior
from hsSIR.model.risk import FAMILIES
from hsSIR.report.measures import measure_in_words
from hsSIR.report.words import counted
from hsSIR.results.records import Assumed

_MODELS = {"difference": "the deterministic difference model", "abm": "the agent-based model"}
_COUNTED = {
    "onsets": "the number of people who became infectious in that period",
    "recoveries": "the number of people who stopped being infectious in that period",
    "infectious": "the number of people infectious on that day",
}
_ALWAYS = ("population", "latent_days", "initial_infected", "initial_immune", "imports", *REPORTING)


def hotspot_keys(values: Values) -> list[str]:
    """The parameters of the hot spot that bear on these values."""
    if values.get("hotspot_weight") == 0 or values.get("beta_hotspot") == 0:
        return []
    keys = [] if "beta_hotspot" in values else ["hotspot_weight"]
    keys += ["risk_family", *FAMILIES[values.get("risk_family", "beta")].parameters, "caution"]
    if "risk_shape" in values:
        keys.remove("risk_variance")
    if "hotspot_file" in values:
        return [*keys, "loyalty"]
    return [*keys, "hotspots", *(["hotspot_skew", "loyalty"] if values.get("hotspots", 1) > 1 else [])]


def _defaults_of(keys: list[str]) -> Values:
    return {key: field.default for key, field in FIT_PARAMETERS.items() if key in keys and field.default is not None}


def _in_force(config: FitConfig) -> Values:
    """The scenario's values and priors, with every default that bears on it."""
    values = {name: value for name, value in config.history("scenario").items() if name != "run_days"}
    if config.what_ifs and config.days_counted:
        values["run_days"] = config.days_counted
    keys = [*_ALWAYS, *hotspot_keys(values), *([] if "gamma" in values else ["infectious_days", "recovery"])]
    unsaid = _defaults_of(keys)
    for name, measure in measures_in(values).items():
        keys = [*VACCINATION_PARAMETERS] if "vaccination_share" in measure else []
        defaults = implied(measure) | _defaults_of(keys + (["displacement"] if "hotspots_closed" in measure else []))
        unsaid |= {flat_key(name, key): value for key, value in defaults.items()}
    return values | {key: value for key, value in unsaid.items() if key not in values}


def assumed(config: FitConfig) -> list[Assumed]:
    """A row for each setting of the model and each parameter: its `value` or its `prior`, and whether by `default`."""
    settings = {
        "model": config.settings["model"],
        "start": config.series.calendar.show(config.start),
        "observes": config.observes,
    }
    return [
        {
            "name": name,
            "value": None if isinstance(value, Prior) else getattr(value, "name", value),
            "prior": str(value) if isinstance(value, Prior) else None,
            "default": name not in config.chosen,
        }
        for name, value in (settings | _in_force(config)).items()
    ]


def _setting(row: Assumed) -> str:
    value = row["prior"].replace(" ", "") if row["prior"] else row["value"]
    return f"{row['name']}={value:.10g}" if isinstance(value, float) else f"{row['name']}={value}"


def _listing(heading: str, rows: list[Assumed]) -> str:
    chosen, defaults = (
        ", ".join(_setting(row) for row in rows if row["default"] == default) for default in (False, True)
    )
    parts = [chosen, f"by default {defaults}" if defaults else ""]
    return f"{heading}: {'; '.join(filter(None, parts)) or 'none'}."


def _data(config: FitConfig) -> str:
    series, name = config.series, config.series.calendar.name
    lengths = sorted(set(series.lengths.tolist()))
    length = f"{lengths[0]} to {lengths[-1]} days" if len(lengths) > 1 else counted(lengths[0], "day")
    data = f"Data: {len(series):,} periods of {length} from {name(series.first[0])} to {name(series.last[-1])}"
    if config.observes != "infectious":
        data += f", with counts adding up to {np.nansum(series.cases):,.0f}"
    if missing := int(np.isnan(series.cases).sum()):
        data += f"; {missing:,} missing"
    if config.fitted < len(series):
        data += f". The first {config.fitted:,} are fitted, up to {name(series.last[config.fitted - 1])}"
    if (complete := series.complete[config.fitted - 1]) > 1.005:
        data += f". If revisions go on as they were, the last fitted count will fall by {1 - 1 / complete:.0%}"
    elif complete < 0.995:
        data += f". If reports keep their recent delays, the last fitted count is {complete:.0%} complete"
    return f"{data}."


def _model(config: FitConfig) -> str:
    mark = {key: "" if key in config.chosen else " (default)" for key in ("model", "start", "observes")}
    model = (
        f"Model: {_MODELS[config.settings['model']]}{mark['model']}, from day 0 on "
        f"{config.series.calendar.name(config.start)}{mark['start']}. "
        f"Each count is {_COUNTED[config.observes]}{mark['observes']}."
    )
    if config.traced:
        model += f" Of {config.traced[0]:,} traced cases, {config.traced[1]:,} were infected at a hot spot."
    return model


def assumptions(config: FitConfig) -> list[str]:
    """A line each for the data, the model, the known values and the priors, and one that describes each measure."""
    rows = [row for row in assumed(config) if row["name"] not in ("model", "start", "observes")]
    fixed = [row for row in rows if not row["prior"]]
    return [
        _data(config),
        _model(config),
        _listing("Assumed", [row for row in fixed if row["default"] or "." not in row["name"]]),
        _listing("Priors", [row for row in rows if row["prior"]]),
        *(f"History: {name} {words}." for name, words in history(config).items()),
    ]


def history(config: FitConfig) -> dict[str, str]:
    """What each measure does and when, by name."""
    return {name: measure_in_words(config, keys) for name, keys in measures_in(config.roles["scenario"]).items()}


def blend_in_words(config: FitConfig) -> str:
    model = ROLES["baseline" if config.roles["scenario"].get("hotspot_weight") == 0 else "scenario"]
    parts = [
        f"{member.weight:.0%} {model if member.role == 'scenario' else member.label}{member.aside}"
        for member in taking_part(config.pooled)
    ]
    alone = " Rises are then damped, but the top of its 95% interval is never below the model's."
    return (
        f"The forecast is a blend: {', '.join(parts[:-1])}, and {parts[-1]}.{alone if config.pooled is None else ''} "
        "Infections averted, parameters and the reproduction number come from the model alone."
    )


def origins_in_words(configs: list[FitConfig]) -> str:
    dates = configs[0].series.calendar.span(configs[0].series.last[-1], configs[-1].series.last[-1])
    return f"Forecast dates (origins): {len(configs):,}, {dates}. Each forecast looks {configs[0].horizon} days ahead."


def _called(name: str) -> str:
    return "the fitted intervention" if name == INTERVENTION else f"the measure '{name}'"


def what_if_in_words(config: FitConfig, name: str) -> str:
    """One sentence on what a what-if changes in the fitted history."""
    edit = edit_of(config.roles["scenario"], name, config.what_ifs[name])
    parts = [f"drops {' and '.join(map(_called, edit.dropped))}"] if edit.dropped else []
    if edit.name is not None and edit.before is None:
        borrowed = edit.after.keys() & TIMING and not config.what_ifs[name].keys() & TIMING
        start = " (the fitted intervention's start)" if borrowed else ""
        parts.append(f"adds a measure that {measure_in_words(config, edit.after)}{start}")
    elif edit.name is not None and edit.before is not None:
        now, was = (measure_in_words(config, keys) for keys in (edit.after, edit.before))
        parts.append(f"changes {_called(edit.name)}, which now {now} (as fitted, it {was})")
    sentence = ", and ".join(parts)
    return f"{sentence[0].upper()}{sentence[1:]}."
