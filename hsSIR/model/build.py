"""From one value of each parameter to a scenario, or to the reason why there is none."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from hsSIR.errors import InputError
from hsSIR.model.course import Course
from hsSIR.model.fields import is_whole
from hsSIR.model.growth import amplification
from hsSIR.model.hotspots import Hotspots, Venues
from hsSIR.model.measures import Intervention, Vaccination
from hsSIR.model.parameters import MOST_R0, PARAMETERS, REDUCTIONS
from hsSIR.model.risk import FAMILIES, Risk
from hsSIR.model.risk.targeting import targeting
from hsSIR.model.scenario import Scenario

_DEFAULTS = {name: field.default for name, field in PARAMETERS.items()}
_ROUNDING = 1 + 1e-12


def build_scenario(given: Mapping[str, Any]) -> Scenario:
    """The scenario with these values, each already within its own range. Files are given by their loaded contents.

    An InputError's message starts with the name of the parameter to change.
    """
    values = _DEFAULTS | dict(given)
    if values["gamma"] is not None:
        values |= {"recovery": "geometric", "infectious_days": float(f"{1 / values['gamma']:.15g}")}
    if values["initial_infected"] > values["population"]:
        raise InputError(
            f"initial_infected: {values['initial_infected']} first cases do not fit in a population of "
            f"{values['population']}. Lower it, or raise the population."
        )
    course = _course(
        values["recovery"],
        float(values["infectious_days"]),
        values["infectious_stages"],
        float(values["latent_days"]),
        values["latent_stages"],
    )
    family = values["risk_family"]
    risk = _risk(family, *(values[name] for name in FAMILIES[family].parameters))
    hotspots = _hotspots(values["hotspots"], values["hotspot_skew"], values["loyalty"], values["hotspot_file"])
    return Scenario(
        *_transmission(values, course.infectious_days, risk, hotspots),
        risk=risk,
        population=values["population"],
        course=course,
        initial_infected=values["initial_infected"],
        outbreak_threshold=float(values["outbreak_threshold"]),
        intervention=_intervention(values, risk, hotspots),
        caution=float(values["caution"]),
        hotspots=hotspots,
        stated_r_star=values["r_star"],
    )


# The parts are cached, so that scenarios share one object and whatever it has worked out.
@lru_cache(maxsize=1024)
def _risk(family: str, *arguments: Any) -> Risk:
    return arguments[0] if isinstance(arguments[0], Risk) else FAMILIES[family](*arguments)


@lru_cache(maxsize=1024)
def _hotspots(count: int, skew: float, loyalty: float, venues: Venues | None) -> Hotspots:
    return Hotspots(len(venues.names) if venues else count, float(skew), float(loyalty), venues)


@lru_cache(maxsize=1024)
def _course(recovery: str, days: float, stages: int | None, latent_days: float, latent_stages: int | None) -> Course:
    days, latent_days = (float(round(own)) if is_whole(own) else own for own in (days, latent_days))
    if 0 < latent_days < 1:
        raise InputError(f"latent_days: the model steps in days, so {latent_days:g} is too short. Use 0, or 1 or more.")
    if recovery == "fixed" and not days.is_integer():
        raise InputError(
            f"infectious_days: fixed recovery takes whole days, not {days:g}. Round it, or use recovery geometric."
        )
    if recovery == "fixed" and latent_stages is None and not latent_days.is_integer():
        raise InputError(
            f"latent_days: a fixed period takes whole days, not {latent_days:g}. Round it, give latent_stages, or use "
            "recovery geometric."
        )
    if recovery == "fixed" and stages != days:  # they belong to the geometric scenarios of the same grid
        stages = None
    latent_stages = latent_stages if latent_days else None
    for period, own_days, own_stages in (("infectious", days, stages), ("latent", latent_days, latent_stages)):
        if own_stages and own_stages > own_days:
            raise InputError(
                f"{period}_stages: {own_stages} stages of at least a day each do not fit in {period}_days "
                f"{own_days:g}. Use at most {int(own_days)}, which is as near to a fixed period as it gets."
            )
    if recovery == "geometric":  # one stage is the default there
        stages, latent_stages = (None if own == 1 else own for own in (stages, latent_stages))
    return Course(days, recovery, latent_days, latent_stages, stages)


def _transmission(
    values: Mapping[str, Any], days: float, risk: Risk, hotspots: Hotspots
) -> tuple[float, float, float, float]:
    """R0, the weight and the two betas, from any pair of them: R0 = D N (βc + ρ̄² βh)."""
    contacts, mean = days * values["population"], risk.mean
    stated = "r0" if values["r0"] is not None else "r_star" if values["r_star"] is not None else "beta_hotspot"
    if stated == "beta_hotspot":
        beta_community, beta_hotspot = float(values["beta_community"]), float(values["beta_hotspot"])
        community, hotspot = contacts * beta_community, contacts * mean**2 * beta_hotspot
        r0 = community + hotspot
        if r0 > MOST_R0:
            raise InputError(f"beta_community: the betas give R0 = {r0:g}, past the limit of {MOST_R0}. Lower them.")
        weight = hotspot / r0 if r0 else 0.0
    else:
        r0 = float(values[stated])
        weight = float(values["hotspot_weight"])
        if stated == "r_star":  # rounded, so that the scenario's hash does not hang on the last bit of an eigenvalue
            r0 = float(f"{r0 / amplification(weight, risk.unevenness, hotspots):.14g}")
        beta_community, beta_hotspot = (1 - weight) * r0 / contacts, weight * r0 / (contacts * mean**2)

    at_worst = beta_hotspot * (float(hotspots.intensities.max()) if hotspots.count > 1 else 1)
    if (largest := max(beta_community, at_worst)) > _ROUNDING:
        name = "beta_hotspot" if largest == at_worst else "beta_community"
        if largest == at_worst and hotspots.count > 1:
            name = f"the beta of hot spot {hotspots.names[hotspots.intensities.argmax()]}"
        r_star = f" (r_star {_round_down(values[stated] / largest):g})" if stated == "r_star" else ""
        raise InputError(
            f"{stated}: {values[stated]:g} needs {name} = {largest:.4g}, but a chance cannot exceed 1. With "
            f"hotspot_weight {weight:g}, risk_mean {mean:g}, population {values['population']} and infectious_days "
            f"{days:g}, the largest R0 is {_round_down(r0 / largest):g}{r_star}. Lower it, or raise the population."
        )
    return r0, weight, min(beta_community, 1.0), min(beta_hotspot, 1.0)


def _round_down(number: float) -> float:
    """Four significant digits, never above the number, so that a suggested limit works when typed back."""
    unit = 10.0 ** (math.floor(math.log10(number)) - 3)
    return math.floor(number / unit * (1 + 1e-14)) * unit


def _intervention(values: Mapping[str, Any], risk: Risk, hotspots: Hotspots) -> Intervention | None:
    day, prevalence = values["intervention_day"], values["intervention_prevalence"]
    closed, share = values["hotspots_closed"], values["vaccination_share"]
    closes_or_vaccinates = closed is not None or share is not None
    if day is None and prevalence is None:
        if not closes_or_vaccinates:
            return None
        day = 0
    if closed is not None and closed > hotspots.count:
        raise InputError(f"hotspots_closed: cannot close {closed} of {hotspots.count}. Lower it, or add hot spots.")
    vaccination = None
    if share is not None:
        target = values["vaccination_target"]
        efficacy = float(values["vaccine_efficacy"])
        vaccination = Vaccination(float(share), target, values["vaccination_days"], efficacy)
        if target == "visitors" and share > 0 and (share < 1 or not risk.continuous):
            targeting(risk, target, share)  # refuses a share that the door cannot reach
    named = [values[name] for name in REDUCTIONS]
    if named == [None] * 3 and not closes_or_vaccinates:
        named[0] = 1
    hotspot, attendance, community = (float(value or 0) for value in named)
    return Intervention(
        day=day,
        prevalence=prevalence,
        delay=None if prevalence is None else values["intervention_delay"] or 0,
        days=values["intervention_days"],
        hotspot_reduction=hotspot,
        attendance_reduction=attendance,
        community_reduction=community,
        hotspots_closed=closed,
        displacement=None if closed is None else float(values["displacement"]),
        vaccination=vaccination,
    )
