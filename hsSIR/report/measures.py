"""What a measure does and when, in words."""

from typing import Any

from hsSIR.config.fits.fit import FitConfig
from hsSIR.config.fits.history import Values, implied
from hsSIR.model.priors import Prior
from hsSIR.report.words import counted, when

_CUTS = {
    "hotspot_reduction": "transmission at the hot spot",
    "attendance_reduction": "visits",
    "community_reduction": "transmission in the community",
}
_TARGETS = {"everyone": "at random", "visitors": "at the hot spot's door", "highest_risk": "by highest risk"}


def _share(value: Any) -> str:
    return "a fitted share" if isinstance(value, Prior) else f"{100 * value:.4g}%"


def _days(value: Any) -> str:
    return "a fitted number of days" if isinstance(value, Prior) else counted(value, "day")


def _effects(measure: Values) -> list[str]:
    effects = [
        "closes the hot spot"
        if (key, measure[key]) == ("hotspot_reduction", 1)
        else f"cuts {what} by {_share(measure[key])}"
        for key, what in _CUTS.items()
        if key in measure
    ]
    if "hotspots_closed" in measure:
        moved = f" ({_share(measure['displacement'])} of visitors go elsewhere)" if measure.get("displacement") else ""
        effects.append(f"closes {measure['hotspots_closed']} of the hot spots{moved}")
    if effects and "intervention_days" in measure:
        effects[-1] += f" for {_days(measure['intervention_days'])}"
    elif effects:
        effects[-1] += " for good"
    if "vaccination_share" in measure:
        words = f"vaccinates {_share(measure['vaccination_share'])} "
        words += _TARGETS[measure.get("vaccination_target", "everyone")]
        if measure.get("vaccination_days", 1) != 1:
            words += f" over {_days(measure['vaccination_days'])}"
        if measure.get("vaccine_efficacy", 1) != 1:
            words += f", protecting {_share(measure['vaccine_efficacy'])} of them"
        effects.append(words)
    return effects


def _start(config: FitConfig, measure: Values) -> str:
    if "intervention_prevalence" in measure:
        delay = f"{_days(measure['intervention_delay'])} after" if measure.get("intervention_delay") else "once"
        return f"{delay} {_share(measure['intervention_prevalence'])} of people are infectious"
    day = measure["intervention_day"]
    if isinstance(day, Prior):
        return "from a fitted day"
    calendar = config.series.calendar
    if not calendar.dated and config.start:
        return f"from the model's day {day} ({calendar.name(config.start + day)} of the data)"

    def last_day(key: str) -> str:
        length = measure.get(key)
        return when(calendar.show(config.start + day + length - 1)) if isinstance(length, int) else ""

    cuts_end, doses_end = last_day("intervention_days"), last_day("vaccination_days")
    until = f" to {cuts_end}" if cuts_end else ""
    if doses_end and doses_end != cuts_end and measure["vaccination_days"] > 1:
        until += f", with doses until {doses_end}"
    return f"from {when(calendar.show(config.start + day))}{until}"


def measure_in_words(config: FitConfig, measure: Values) -> str:
    """A clause that follows the measure's name, as in `closes the hot spot for good, from day 8`."""
    measure = measure | implied(measure)
    return f"{' and '.join(_effects(measure))}, {_start(config, measure)}"
