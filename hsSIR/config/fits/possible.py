"""Refusing data that the model cannot have produced, whatever values its priors take."""

import math

import numpy as np

from hsSIR.config.fits.fit import FitConfig
from hsSIR.config.fits.history import Values
from hsSIR.config.fits.parameters import FIT_PARAMETERS
from hsSIR.errors import InputError, note
from hsSIR.inputs.cases.series import Series
from hsSIR.inputs.located import listed
from hsSIR.model.priors import Prior, quantile_of

_NOISE_ALLOWED = 6
"""Standard deviations by which the reports may exceed the most that can be expected."""
_ILL_NOW = " If each is the number of people ill on that day, give --observes infectious."


def _range(values: Values, name: str) -> tuple[float, float]:
    """The lowest and the highest value that a parameter can take."""
    value = values.get(name, FIT_PARAMETERS[name].default)
    return quantile_of(value, 1e-9), quantile_of(value, 1 - 1e-9)


def _excess(series: Series, observes: str, values: Values) -> str | None:
    """Why the reports are more than the people could give, if they are. With waning, cases have no such bound."""
    wanes = "immune_days" in values
    if wanes and observes != "infectious":
        return None
    series = series.only(np.isfinite(series.cases))
    counted = f"the counts add up to {series.cases.sum():,.0f} cases"
    if observes == "infectious":
        series = series.only(np.argsort(series.cases)[-1:])
        counted = f"the count on {series.calendar.name(series.last[0])} is {series.cases[0]:,.0f}"
    cases = float(series.cases.sum())
    people, share = round(_range(values, "population")[1]), _range(values, "report_share")[1]
    background = _range(values, "report_background")[1] * float(np.sum(series.lengths))
    population = f"the population is {'at most ' if isinstance(values.get('population'), Prior) else ''}{people:,}"
    if cases > people + background:
        once = "" if wanes else ", and nobody is infected twice"
        return (
            f"{counted}, but {population}{once}. Raise the population, or check "
            "that the counts are neither running totals nor counted twice."
            + ("" if observes == "infectious" else _ILL_NOW)
        )
    immune = _range(values, "initial_immune")[0] if "initial_immune" in values and not wanes else 0
    most = share * (people * (1 - immune) + immune * _range(values, "initial_infected")[1]) + background
    spread = float(np.sum((series.cases / max(cases, 1)) ** 2)) / _range(values, "report_dispersion")[0]
    if cases > most + _NOISE_ALLOWED * math.sqrt(most + most**2 * spread):
        limits = f"report_share at most {share:g}" + (f" and initial_immune at least {immune:g}" if immune else "")
        return (
            f"{counted}, but {population}, which with {limits} gives about {most:,.0f} reports if "
            "everyone is infected. Raise the population or report_share."
        )
    return None


def check_head_count(series: Series, observes: str, values: Values) -> None:
    if excess := _excess(series, observes, values):
        raise InputError(f"data: {excess}")


def _fewest_days(values: Values, period: str) -> int:
    """The fewest days that anyone spends latent, or infectious."""
    days = _range(values, f"{period}_days")[0]
    if days < 1:
        return 0
    fixed = "gamma" not in values and values.get("recovery", "fixed") == "fixed"
    return int(values.get(f"{period}_stages") or (days if fixed else 1))


def _check_early_reports(config: FitConfig, values: Values) -> None:
    """Refuse reports from before the first cases had time to cause one, unless there is a background."""
    waits = {"onsets": 1 + _fewest_days(values, "latent"), "recoveries": _fewest_days(values, "infectious") - 1}
    earliest = config.start + waits.get(config.observes, 0) + values.get("report_delay", 0)
    series = config.seen
    early = series.only((series.last < earliest) & (series.cases > 0))
    if len(early) and _range(values, "report_background")[1] == 0:
        name = series.calendar.name
        # The first cases' own recoveries may be followed by a gap, until those whom they infected recover.
        start = config.start + early.last[0] - earliest - (waits["onsets"] if config.observes == "recoveries" else 0)
        reported = listed(f"{cases:g} on {name(day)}" for cases, day in zip(early.cases, early.first, strict=True))
        raise InputError(
            f"data: the model cannot produce the cases reported: {reported}. With day 0 on {name(config.start)}, its "
            f"first report comes on {name(earliest)}. Move `start` to {name(start)} "
            "or earlier, or set a report_background above 0."
        )


def _check_tracing(cases: int, at_hotspot: int, values: Values) -> None:
    if cases > (people := round(_range(values, "population")[1])):
        raise InputError(f"traced: has {cases:,} cases, but the population is {people:,}. Correct one of them.")
    if "beta_hotspot" in values:
        never_there, none_elsewhere = values["beta_hotspot"] == 0, values.get("beta_community") == 0
    else:
        never_there, none_elsewhere = values.get("hotspot_weight") == 0, values.get("hotspot_weight") == 1
    always_there = none_elsewhere and not values.get("imports")
    if (never_there and at_hotspot) or (always_there and at_hotspot < cases):
        raise InputError(
            f"traced: the model cannot give that share at hot spots, {at_hotspot:,} of {cases:,}, as it has "
            f"{'no' if never_there else 'every'} infection there. Let hotspot_weight lie between 0 and 1."
        )


def check_possible(config: FitConfig) -> None:
    """Refuse impossible data. Counts that are held back get only a note, as they must not decide on a forecast."""
    values = config.roles["scenario"]
    check_head_count(config.seen, config.observes, values)
    if excess := _excess(config.series, config.observes, values):
        note(f"data: with the periods after `until`, {excess}")
    _check_early_reports(config, values)
    if config.traced:
        _check_tracing(*config.traced, values)
