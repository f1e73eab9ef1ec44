"""From the values of the parameters to the conditions of epidemics, and the rules for which of them cannot exist."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from hsSIR.errors import InputError
from hsSIR.model.columns import Number, Refusals, as_float, each, first, is_column, rounded
from hsSIR.model.conditions import Conditions
from hsSIR.model.course import Course
from hsSIR.model.fields import is_whole
from hsSIR.model.hotspots import Hotspots, Venues
from hsSIR.model.measures import Measure, Vaccination
from hsSIR.model.parameters import EFFECTS, INTERVENTION_PARAMETERS, PARAMETERS, REDUCTIONS, by_measure
from hsSIR.model.risk import FAMILIES, Beta, Risk
from hsSIR.model.scenario import DEFAULT_RISK, Scenario
from hsSIR.model.transmission import transmission

Values = Mapping[str, Any]
"""By parameter, a value that is within its own range. Files are given by their loaded contents."""

_DEFAULTS = {name: field.default for name, field in PARAMETERS.items()}
_TRAITS = ("infectiousness_k", "susceptibility_variance", "habit_days", "immune_days")


def build_scenario(given: Values) -> Scenario:
    """The scenario with these single values. An InputError's message starts with the parameter to change."""
    values = _DEFAULTS | dict(given)
    fields = _fields(values, Refusals())
    if values["immune_days"] is not None and values["run_days"] is None:
        raise InputError("immune_days: an epidemic may never end once immunity fades. Add run_days, such as 365.")
    return Scenario(
        **fields,
        outbreak_threshold=float(values["outbreak_threshold"]),
        stated_r_star=values["r_star"],
        measure_columns=tuple(measure_columns(given)),
    )


def measure_columns(given: Values) -> Iterator[str]:
    """The keys that were given, and those that they imply: a day and, if no effect is named, a closure."""
    for name, keys in by_measure(given).items():
        implied = {"intervention_day"} if keys.keys() & EFFECTS else {"intervention_day", "hotspot_reduction"}
        yield from (f"{name}.{key}" for key in INTERVENTION_PARAMETERS if key in keys or key in implied)


def build_columns(given: Values, refusals: Refusals) -> Conditions:
    """The conditions for values of which some are columns. The rows that are refused hold nonsense."""
    with np.errstate(all="ignore"):
        return Conditions(**_fields(_DEFAULTS | dict(given), refusals))


def _fields(values: dict[str, Any], refusals: Refusals) -> dict[str, Any]:
    people, first_cases = values["population"], values["initial_infected"]
    refusals.refuse(
        first_cases > people,
        lambda: (
            f"initial_infected: {first_cases} first cases do not fit in a population of {people}. Lower it, or raise "
            "the population."
        ),
    )
    course = _course(values, refusals)
    risk = _risk(values, refusals)
    hotspots = each(_hotspots, *(values[name] for name in ("hotspots", "hotspot_skew", "loyalty", "hotspot_file")))
    places = first(hotspots).count
    measures = [_measure(_DEFAULTS | keys, risk, places, refusals, name) for name, keys in by_measure(values).items()]
    return {
        **_history(values, refusals),
        **{name: as_float(values[name]) for name in _TRAITS if values[name] is not None},
        "run_days": values["run_days"],
        "measures": tuple(filter(None, measures)),
        **transmission(values, course.infectious_days, risk, hotspots, refusals),
        "risk": risk,
        "population": people,
        "course": course,
        "initial_infected": first_cases,
        "intervention": _measure(values, risk, places, refusals),
        "caution": as_float(values["caution"]),
        "hotspots": hotspots,
    }


def _history(values: Values, refusals: Refusals) -> dict[str, Number]:
    imports, import_days = as_float(values["imports"]), values["import_days"]
    refusals.refuse(
        (values["initial_infected"] == 0) & (imports == 0),
        lambda: "initial_infected: with 0 first cases and no imports, nothing happens. Raise it, or add imports.",
    )
    history = {"initial_immune": as_float(values["initial_immune"])}
    if is_column(imports) or imports > 0:
        refusals.refuse(import_days is None, lambda: "imports: would never end. Add import_days.")
        history |= {"imports": imports, "import_days": import_days}
    if values["settled_r"] is not None:
        refusals.refuse(values["settling_days"] is None, lambda: "settled_r: needs settling_days. Add that.")
        history |= {name: as_float(values[name]) for name in ("settled_r", "settling_days")}
    return history


def _risk(values: Values, refusals: Refusals) -> Any:
    family = FAMILIES[values["risk_family"]]
    arguments = [values[name] for name in family.parameters]
    if family is not Beta:
        return refusals.attempt(_shared_risk, family, *arguments, instead=DEFAULT_RISK)
    Beta.check(values["risk_mean"], values["risk_variance"], refusals)
    return Beta(*arguments) if any(map(is_column, arguments)) else _shared_risk(Beta, *arguments)


# The parts are cached, so that scenarios share one object and whatever it has worked out.
@lru_cache(maxsize=1024)
def _shared_risk(family: type[Risk], *arguments: Any) -> Risk:
    return arguments[0] if isinstance(arguments[0], Risk) else family(*arguments)


@lru_cache(maxsize=1024)
def _hotspots(count: int, skew: float, loyalty: float, venues: Venues | None) -> Hotspots:
    return Hotspots(len(venues.names) if venues else count, float(skew), float(loyalty), venues)


_shared_course = lru_cache(maxsize=1024)(Course)


def _days(days: Number) -> Number:
    return days if is_column(days) else float(round(days) if is_whole(days) else days)


def _course(values: Values, refusals: Refusals) -> Course:
    recovery, days = values["recovery"], values["infectious_days"]
    if values["gamma"] is not None:
        recovery, days = "geometric", rounded(1 / values["gamma"], 15)
    days, latent_days = _days(days), _days(values["latent_days"])
    stages, latent_stages = values["infectious_stages"], values["latent_stages"]
    refusals.refuse(
        (latent_days > 0) & (latent_days < 1),
        lambda: f"latent_days: the model steps in days, so {latent_days:g} is too short. Use 0, or 1 or more.",
    )
    if recovery == "fixed":
        _require_whole_days(days, latent_days if latent_stages is None else 0, refusals)
        stages = stages if stages == first(days) else None  # others belong to the geometric scenarios of the same grid
    latent_stages = latent_stages if is_column(latent_days) or latent_days else None
    _require_room("infectious", stages, days, refusals)
    _require_room("latent", latent_stages, latent_days, refusals)
    if recovery == "geometric":  # one stage is the default there
        stages, latent_stages = (None if count == 1 else count for count in (stages, latent_stages))
    make = Course if is_column(days) or is_column(latent_days) else _shared_course
    return make(days, recovery, latent_days, latent_stages, stages)


def _require_whole_days(days: Number, latent_days: Number, refusals: Refusals) -> None:
    refusals.refuse(
        days % 1 > 0,
        lambda: f"infectious_days: fixed recovery takes whole days, not {days:g}. Round it, or use recovery geometric.",
    )
    refusals.refuse(
        latent_days % 1 > 0,
        lambda: (
            f"latent_days: a fixed period takes whole days, not {latent_days:g}. Round it, give latent_stages, or use "
            "recovery geometric."
        ),
    )


def _require_room(period: str, stages: int | None, days: Number, refusals: Refusals) -> None:
    refusals.refuse(
        stages is not None and stages > days,
        lambda: (
            f"{period}_stages: {stages} stages of at least a day each do not fit in {period}_days {days:g}. Use at "
            f"most {int(days)}, which is as near to a fixed period as it gets."
        ),
    )


def _measure(values: Values, risk: Any, hotspots: int, refusals: Refusals, name: str = "") -> Measure | None:
    prefix = f"{name}." if name else ""
    day, prevalence, delay = values["intervention_day"], values["intervention_prevalence"], values["intervention_delay"]
    closed, share = values["hotspots_closed"], values["vaccination_share"]
    closes_or_vaccinates = closed is not None or share is not None
    if day is None and prevalence is None:
        if not closes_or_vaccinates:
            return None
        day = 0
    refusals.refuse(
        (closed or 0) > hotspots,
        lambda: f"{prefix}hotspots_closed: cannot close {closed} of {hotspots}. Lower it, or add hot spots.",
    )
    cuts = {key: as_float(values[key]) for key in REDUCTIONS if values[key] is not None}
    return Measure(
        name=name,
        day=day,
        prevalence=prevalence,
        delay=None if prevalence is None else 0 if delay is None else delay,
        days=values["intervention_days"],
        hotspots_closed=closed,
        displacement=None if closed is None else as_float(values["displacement"]),
        vaccination=None if share is None else _vaccination(values, risk, refusals, prefix),
        **(cuts if cuts or closes_or_vaccinates else {"hotspot_reduction": 1.0}),
    )


def _vaccination(values: Values, risk: Any, refusals: Refusals, prefix: str) -> Vaccination:
    share, target = as_float(values["vaccination_share"]), values["vaccination_target"]
    if target == "visitors":
        reachable = each(attrgetter("ever_visit"), risk)
        in_the_limit = first(risk).continuous  # a share of 1 is reached, as nobody's risk is exactly 0
        refusals.refuse(
            (share > reachable + 1e-12) & (share < 1 if in_the_limit else True),
            lambda: (
                f"{prefix}vaccination_share: only {reachable:.6g} of people ever visit, so {share:g} cannot be "
                "reached at the door. Lower it, or use another vaccination_target."
            ),
        )
    return Vaccination(share, target, values["vaccination_days"], as_float(values["vaccine_efficacy"]))
