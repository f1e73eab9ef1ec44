"""All that a fit takes for granted, with what the user did not choose marked as default."""

from typing import Any

import numpy as np

from hsSIR.config.fits.defaults import broad_priors
from hsSIR.config.fits.fit import FitConfig
from hsSIR.config.fits.history import Values, flat_key, implied, measures_in
from hsSIR.config.fits.parameters import FIT_PARAMETERS
from hsSIR.config.settings import REPORTING
from hsSIR.model.parameters import VACCINATION_PARAMETERS
from hsSIR.model.priors import Prior
from hsSIR.model.risk import FAMILIES
from hsSIR.report.measures import measure_in_words

_MODELS = {"difference": "the deterministic difference model", "abm": "the agent-based model"}
_COUNTED = {
    "onsets": "the number of people who became infectious in that period",
    "recoveries": "the number of people who stopped being infectious in that period",
    "infectious": "the number of people infectious on that day",
}
_ALWAYS = ("population", "latent_days", "initial_infected", "initial_immune", "imports", *REPORTING)
_FREED_BY = {"hotspot_weight": "hotspot_weight", "risk_mean": "risk_mean", "risk_variance": "risk_shape"}


def _hotspot_keys(values: Values) -> list[str]:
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
    values = config.history("scenario")
    keys = [*_ALWAYS, *_hotspot_keys(values), *([] if "gamma" in values else ["infectious_days", "recovery"])]
    unsaid = _defaults_of(keys)
    for name, measure in measures_in(values).items():
        keys = [*VACCINATION_PARAMETERS] if "vaccination_share" in measure else []
        own = implied(measure) | _defaults_of(keys + (["displacement"] if "hotspots_closed" in measure else []))
        unsaid |= {flat_key(name, key): value for key, value in own.items()}
    return values | {key: value for key, value in unsaid.items() if key not in values}


def assumed(config: FitConfig) -> list[dict[str, Any]]:
    """A row for each setting of the model and each parameter: its `value` or its `prior`, and whether by `default`."""
    settings = {
        "model": config.settings["model"],
        "start": config.series.calendar.show(config.start),
        "observes": config.observes,
    }
    return [
        {
            "name": name,
            "value": None if isinstance(own, Prior) else getattr(own, "name", own),
            "prior": str(own) if isinstance(own, Prior) else None,
            "default": name not in config.chosen,
        }
        for name, own in (settings | _in_force(config)).items()
    ]


def _setting(row: dict[str, Any]) -> str:
    value = row["prior"].replace(" ", "") if row["prior"] else row["value"]
    return f"{row['name']}={value:.10g}" if isinstance(value, float) else f"{row['name']}={value}"


def _listing(heading: str, rows: list[dict[str, Any]]) -> str:
    chosen, defaults = (", ".join(_setting(row) for row in rows if row["default"] == own) for own in (False, True))
    parts = [chosen, f"by default {defaults}" if defaults else ""]
    return f"{heading}: {'; '.join(filter(None, parts)) or 'none'}."


def _data(config: FitConfig) -> str:
    series, name = config.series, config.series.calendar.name
    lengths = sorted(set(series.lengths.tolist()))
    length = (
        f"{lengths[0]} to {lengths[-1]} days"
        if len(lengths) > 1
        else f"{lengths[0]} day{('s' if lengths[0] > 1 else '')}"
    )
    data = f"Data: {len(series):,} periods of {length} from {name(series.first[0])} to {name(series.last[-1])}"
    if config.observes != "infectious":
        data += f", with cases adding up to {np.nansum(series.cases):,.0f}"
    if missing := int(np.isnan(series.cases).sum()):
        data += f"; {missing:,} missing"
    if config.fitted < len(series):
        data += f". The first {config.fitted:,} are fitted, up to {name(series.last[config.fitted - 1])}"
    if series.completeness and (complete := series.complete[config.fitted - 1]) < 0.995:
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
    measures = measures_in(config.roles["scenario"])
    return [
        _data(config),
        _model(config),
        _listing("Assumed", [row for row in fixed if row["default"] or "." not in row["name"]]),
        _listing("Priors", [row for row in rows if row["prior"]]),
        *(f"History: {name} {measure_in_words(config, own)}." for name, own in measures.items()),
    ]


def unchosen_hotspot(config: FitConfig) -> list[str]:
    """A warning if defaults fix the hot spot. Its second line, which is indented, is for pasting."""
    values = config.roles["scenario"]
    fixed = [key for key in _FREED_BY if key in _hotspot_keys(values) and key not in values]
    if not fixed:
        return []
    priors, flags = broad_priors({}), []
    for name in (_FREED_BY[key] for key in fixed):
        ((kind, (low, high)),) = priors[name].items()
        flags.append(f"--{name.replace('_', '-')} '{kind}({low:g},{high:g})'")
    return [
        f"The hot spot is fixed by defaults that you did not choose: "
        f"{', '.join(f'{key}={FIT_PARAMETERS[key].default}' for key in fixed)}. They can change a forecast tenfold. "
        f"Give values under `parameters`, or let the data choose by adding:\n  {' '.join(flags)}"
    ]


def stated(config: FitConfig) -> dict[str, Any]:
    """For a fit's record: the lines, the same as rows, and the notes on how its input was read."""
    return {"assumptions": assumptions(config), "assumed": assumed(config), "notes": list(config.notes)}
