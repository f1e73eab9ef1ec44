"""Parameters that contradict each other, or that mean nothing without another."""

from collections.abc import Iterator, Mapping
from typing import Any

from hsSIR.model.parameters import (
    BETAS,
    PARAMETERS,
    REDUCTIONS,
    RISK_PARAMETERS,
    STARTS,
    VACCINATION_PARAMETERS,
    by_measure,
)
from hsSIR.model.risk import FAMILIES

_EITHER = (
    ("r_star", "r0", "They are two ways to say the same thing: keep one of them."),
    ("risk_shape", "risk_variance", "They are two ways to say the same thing: keep one of them."),
    ("gamma", "infectious_days", "It sets that to 1/gamma: keep one of them."),
    ("hotspot_file", "hotspots", "The file has a row for each: keep one of them."),
    ("hotspot_file", "hotspot_skew", "The file has their sizes: keep one of them."),
    (
        "intervention_prevalence",
        "intervention_day",
        "An intervention starts on a day or at a prevalence: keep one of them.",
    ),
)
_A_START = (*STARTS, "vaccination_share", "hotspots_closed")
_NEEDS = (
    (["intervention_delay"], ["intervention_prevalence"], "counts from intervention_prevalence, which is not given"),
    (["intervention_days", *REDUCTIONS], _A_START, "has no start"),
    (VACCINATION_PARAMETERS[1:], ["vaccination_share"], "describes a vaccination, but no share of people gets one"),
    (["displacement"], ["hotspots_closed"], "is about the visitors of closed hot spots, but none is closed"),
    (["hotspot_skew", "loyalty"], ["hotspots", "hotspot_file"], "needs several hot spots"),
    (["latent_stages"], ["latent_days"], "divides the latent period, but there is none"),
    (["import_days"], ["imports"], "is how long imports arrive, but there are none"),
    (["settling_days"], ["settled_r"], "says how fast transmission falls, but not to what level"),
    (["settled_r"], ["settling_days"], "says to what level transmission falls, but not how fast"),
)


def contradictions(axes: Mapping[str, list[Any]]) -> Iterator[tuple[str, str]]:
    """Each parameter that is at fault, with the cause and the remedy."""
    for measure, measure_axes in by_measure(axes).items():
        for key, message in contradictions(measure_axes):
            yield f"{measure}.{key}", message.replace(" or intervention_prevalence", "")
    given = axes.keys()
    for name, other, remedy in _EITHER:
        if name in given and other in given:
            yield name, f"contradicts {other}. {remedy}"
    for names, needed, cause in _NEEDS:
        for name in names:
            if name in given and not given & set(needed):
                remedy = (
                    "intervention_day (0 for the outset) or intervention_prevalence"
                    if needed is _A_START
                    else needed[0]
                )
                yield name, f"{cause}. Add {remedy}, or remove this."
    if betas := [name for name in BETAS if name in given]:
        if clash := [name for name in ("r0", "r_star", "hotspot_weight") if name in given]:
            yield betas[0], f"contradicts {clash[0]}. Give r0 and hotspot_weight, or the two betas."
        elif len(betas) == 1:
            yield betas[0], "needs the other beta. Give both beta_community and beta_hotspot; either may be 0."
    if {"intervention_days", "vaccination_share"} <= given and not given & {"hotspots_closed", *REDUCTIONS}:
        yield "intervention_days", "is the length of cuts and closures. For a roll-out, use vaccination_days."
    yield from _of_the_course(axes)
    yield from _of_the_risk(axes)


def _of_the_course(axes: Mapping[str, list[Any]]) -> Iterator[tuple[str, str]]:
    if "gamma" in axes and "fixed" in axes.get("recovery", ()):
        yield "gamma", "means geometric recovery, which contradicts recovery fixed. Use infectious_days."
    fixed = "gamma" not in axes and "geometric" not in axes.get("recovery", ())
    if fixed and {*axes.get("infectious_stages", ())} - {None, *axes.get("infectious_days", [1])}:
        yield (
            "infectious_stages",
            "has no effect with recovery fixed, where the infectious period never varies. Add recovery geometric, or "
            "remove this.",
        )


def _of_the_risk(axes: Mapping[str, list[Any]]) -> Iterator[tuple[str, str]]:
    families = axes.get("risk_family", [PARAMETERS["risk_family"].default])
    used = {"risk_family", *(name for family in families for name in FAMILIES[family].parameters)}
    for name in RISK_PARAMETERS:
        if families and name in axes and name not in used:
            owners = " or ".join(family for family, risk in FAMILIES.items() if name in risk.parameters)
            yield name, f"has no meaning for risk_family {', '.join(families)}. Remove it, or use {owners}."
    if "empirical" in families and "risk_file" not in axes:
        yield "risk_family", "empirical needs a risk_file. Name a data file with a risk column."
