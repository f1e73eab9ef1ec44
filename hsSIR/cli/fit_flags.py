"""The flags for the data, the settings and the parameters of a fit, with the defaults that each command has."""

from dataclasses import replace
from typing import Any

from hsSIR.config.fits.defaults import Defaults
from hsSIR.config.fits.drift import DRIFT
from hsSIR.config.fits.forecast import PLACE_SETTINGS, priors_in_words
from hsSIR.config.fits.history import ENDING
from hsSIR.config.settings import FIT_SETTINGS, REPORTING
from hsSIR.inputs.cases.options import DATA_FIELDS
from hsSIR.model.fields import Field
from hsSIR.model.parameters import PARAMETERS, TOPICS

_DATA_FLAGS = [name for name in DATA_FIELDS if name not in ("file", "cumulative")]
_NEEDED_WITH_DATA = ("population", "infectious_days")


def _shown(default: Any) -> str:
    if isinstance(default, dict):
        ((kind, (first, second)),) = default.items()
        return f"{kind}({first:g},{second:g})"
    return "none" if default is None else f"{default:g}" if isinstance(default, float) else str(default)


def _parameter_flags(defaults: Defaults) -> dict[str, dict[str, Field]]:
    """The parameters' flags by heading, with the defaults that really apply to a data file and to a config."""
    for_data, for_config = ({**unsaid({})} for unsaid in (defaults.for_data, defaults.for_config))
    for unsaid in (for_data, for_config):
        unsaid["import_days"] = "to a year after the last fitted day"
        if "risk_shape" in unsaid:
            unsaid["risk_variance"] = "set by risk_shape"

    def flag(name: str, field: Field) -> Field:
        data, config = (_shown(unsaid.get(name, field.default)) for unsaid in (for_data, for_config))
        if name in _NEEDED_WITH_DATA:
            return replace(field, help=f"{field.help} Required with a data file.", default=f"{config}, in a config")
        if data != config:
            return replace(field, default=f"{data} with a data file; {config} in a config")
        return field if data == "none" else replace(field, default=data)

    topics = {topic: {name: PARAMETERS[name] for name in names} for topic, names in TOPICS.items()}
    topics["Intervention"] |= ENDING
    return {
        topic: {name: flag(name, field) for name, field in fields.items() if name != "outbreak_threshold"}
        for topic, fields in ({"Reporting": REPORTING} | topics | {"Drift": DRIFT}).items()
    }


def fit_fields(defaults: Defaults) -> dict[str, dict[str, Field]]:
    """The flags of a command that fits with these defaults, by heading."""
    settings = {name: field for name, field in FIT_SETTINGS.items() if name != "name"} | {**defaults.own_settings}
    if not defaults.scores_all:
        settings["horizon"] = replace(settings["horizon"], help="Days to forecast.", default=defaults.horizon)
    for name, value in defaults.settings.items():
        settings[name] = replace(settings[name], help=settings[name].help.partition(" The default")[0], default=value)
    return {
        "Data": {name: DATA_FIELDS[name] for name in _DATA_FLAGS},
        "Fitting": settings,
        **_parameter_flags(defaults),
    }


def forecast_fields(defaults: Defaults, until: str) -> dict[str, dict[str, Field]]:
    """The flags of a forecast or a backtest by heading, with that help for --until."""
    fields = fit_fields(replace(defaults, for_data=priors_in_words, for_config=priors_in_words))
    fields["Fitting"]["until"] = replace(fields["Fitting"]["until"], help=until)
    return fields | {
        "Several places": {name: fields["Fitting"].pop(name) for name in PLACE_SETTINGS}
        | {"by": fields["Data"].pop("by")}
    }
