"""The defaults of `forecast` and `backtest`. They are the same for every disease, and none depends on the counts."""

import contextlib
from dataclasses import replace
from typing import Any

from hsSIR.config.fits.defaults import Defaults, Written, broad_priors
from hsSIR.errors import InputError
from hsSIR.model.fields import Field
from hsSIR.model.parameters import PARAMETERS

_ORIGINS = {
    "first_origin": Field(
        "integer",
        "Make the first forecast after this many periods of data (weeks, if the counts are weekly).",
        4,
        least=3,
        most=20_000,
    ),
    "origin_step": Field("integer", "Make a new forecast after every so many periods.", 1, least=1, most=20_000),
}
PLACE_SETTINGS = {
    "places": Field(
        "text", "With `by`: a file with a row for each place, its `name`, and any parameters, such as its population."
    ),
    "total": Field("text", "With `by`: the place that is the sum of the rest. Without it, a total is added."),
}
_LATENT_STAGES = 2
_DRIFT = (0.06, 0.35)
"""The range of `drift` for a disease whose latent and infectious periods add up to a week."""
_SLOWNESS = 0.7
"""For a slower disease, that range grows with this power of their sum."""


def _quantile(name: str, given: Written, share: float, otherwise: float | None = None) -> float:
    """Of a parameter's value or prior, or else its default. Its faults are reported elsewhere."""
    # The command line imports this module for its help, which must not wait for NumPy.
    from hsSIR.config.priors import read_prior
    from hsSIR.inputs.values import read_value
    from hsSIR.model.priors import quantile_of

    field, value = PARAMETERS[name], None
    if name in given:
        with contextlib.suppress(InputError):
            value = read_prior(name, field, given[name]) or read_value(field, given[name])
    return quantile_of((otherwise or field.default) if value is None else value, share)


def _weeks_of_illness(given: Written) -> float:
    """The longer it is, the more transmission has to change to bend the curve as much. It counts up to 10."""
    infectious = 1 / _quantile("gamma", given, 0.5, 1) if "gamma" in given else _quantile("infectious_days", given, 0.5)
    return min((_quantile("latent_days", given, 0.5) + infectious) / 7, 10)


def priors_in_words(given: Written) -> dict[str, Any]:
    """For the help, which knows no population."""
    return _for_any_population(given) | {
        "initial_infected": "log_uniform(1,population/100)",
        "report_background": "log_uniform(0.001,population/10000)",
        "latent_stages": _LATENT_STAGES,
        "drift": "log_uniform({:g},{:g}) times ((latent_days+infectious_days)/7)^{:g}".format(*_DRIFT, _SLOWNESS),
    }


def _for_any_population(given: Written) -> dict[str, Any]:
    """An outbreak may slow down for reasons that nobody dated, be fed from outside, and be mostly unreported."""
    priors = broad_priors(given)
    if "hotspot_weight" in priors:  # many outbreaks have no hot spot to speak of, and so do not slow down early
        priors["hotspot_weight"] = {"beta": [0.15, 1]}
    return priors | {
        "report_share": {"lognormal": [0, 3]},  # cut at 1, with a median of 0.13
        "imports": {"log_uniform": [0.0001, 1]},
        "settled_r": {"log_uniform": [0.15, 1.7]},
        "settling_days": {"log_uniform": [15, 150]},
        "drift_days": {"log_uniform": [10, 50]},
    }


def forecast_priors(given: Written) -> dict[str, Any]:
    """The counts may also begin in mid-outbreak, and stand on a steady level of other cases, as those of flu do."""
    priors = _for_any_population(given)
    population = _quantile("population", given, 0.5)
    priors["initial_infected"] = {"log_uniform": [1, max(population / 100, 10)]}
    priors["report_background"] = {"log_uniform": [0.001, max(population / 10_000, 0.1)]}
    priors["drift"] = {"log_uniform": [float(f"{end * _weeks_of_illness(given) ** _SLOWNESS:.2g}") for end in _DRIFT]}
    if _quantile("latent_days", given, 1e-9) >= _LATENT_STAGES and given.get("recovery") != "fixed":
        priors["latent_stages"] = _LATENT_STAGES
    return priors


FORECAST_DEFAULTS = Defaults(
    for_data=forecast_priors,
    for_config=forecast_priors,
    horizon=28,
    scores_all=False,
    draws=400,
    settings={"chains": 2},
    ending=True,
    skips_zeros=True,
    one_wave=True,
    own_settings=PLACE_SETTINGS,
)
BACKTEST_DEFAULTS = replace(FORECAST_DEFAULTS, own_settings=PLACE_SETTINGS | _ORIGINS)
