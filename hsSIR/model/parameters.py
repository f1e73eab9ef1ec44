"""The vocabulary: each parameter is declared here once, as config key, Python keyword, flag and result column."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Annotated, Any, TypedDict, get_type_hints

from hsSIR.model.fields import Field

Numbers = float | str | Iterable[float | str | None] | Mapping[str, Any] | None
"""A value, several values, or a range such as "0:8:0.1" or {"start": 0, "stop": 8, "step": 0.1}."""
Words = str | Iterable[str]
Paths = str | PathLike[str] | Iterable[str | PathLike[str]]

RISK_FAMILIES = ("beta", "constant", "two_point", "power_law", "empirical")
MOST_INFECTIOUS_DAYS = 1000
SMALLEST_RISK_MEAN = 1e-6
MOST_R0 = 1000
_LAST_DAY = 100_000


def _share(help: str, least: float = 0) -> Field:
    return Field("number", help, least=least, most=1, optional=True)


def _days(help: str, least: int = 0) -> Field:
    return Field("integer", help, least=least, most=_LAST_DAY, optional=True)


class Parameters(TypedDict, total=False):
    """The keywords that describe scenarios. Several values give one scenario per combination."""

    r0: Annotated[Numbers, Field("number", "Basic reproduction number, before any intervention.", most=MOST_R0)]
    hotspot_weight: Annotated[Numbers, Field("number", "Share of R0 that is due to the hot spot.", 0.5, most=1)]
    beta_community: Annotated[
        Numbers,
        Field("number", "Daily chance of transmission per pair. The two betas replace R0 and the weight.", most=1),
    ]
    beta_hotspot: Annotated[
        Numbers, Field("number", "Daily chance of transmission per pair who are both at the hot spot.", most=1)
    ]
    risk_family: Annotated[
        Words, Field("word", "Distribution of risk, the daily chance of a visit.", "beta", words=RISK_FAMILIES)
    ]
    risk_mean: Annotated[Numbers, Field("number", "Mean risk.", 0.25, least=SMALLEST_RISK_MEAN, most=1)]
    risk_variance: Annotated[
        Numbers,
        Field("number", "Variance of a beta risk, by name or number.", "high", most=1, words=("low", "medium", "high")),
    ]
    risk_exponent: Annotated[Numbers, Field("number", "Exponent of a power_law risk.", 2.0, most=10)]
    risk_file: Annotated[Paths, Field("text", "CSV or Parquet file with an empirical risk column.")]
    population: Annotated[Numbers, Field("integer", "Number of people.", 1000, least=1, most=10**12)]
    infectious_days: Annotated[
        Numbers, Field("number", "Infectious period, or its mean.", 1.0, least=1, most=MOST_INFECTIOUS_DAYS)
    ]
    recovery: Annotated[Words, Field("word", "Law of the infectious period.", "fixed", words=("fixed", "geometric"))]
    gamma: Annotated[
        Numbers,
        Field("number", "Short for geometric recovery over 1/gamma days.", least=1 / MOST_INFECTIOUS_DAYS, most=1),
    ]
    initial_infected: Annotated[Numbers, Field("integer", "People infectious on day 0.", 1, least=1, most=10**12)]
    outbreak_threshold: Annotated[
        Numbers, Field("number", "Share of people infected that counts as an outbreak.", 0.05, least=1e-12, most=1)
    ]
    intervention_day: Annotated[Numbers, _days("Start an intervention on this day.")]
    intervention_prevalence: Annotated[Numbers, _share("Start an intervention once this share is infectious.", 1e-12)]
    intervention_delay: Annotated[Numbers, _days("Days from reaching that prevalence to the start.")]
    intervention_days: Annotated[Numbers, _days("Length of the intervention; to the end if not given.", 1)]
    hotspot_reduction: Annotated[Numbers, _share("Cut in beta_hotspot; 1 (closure) if no cut is named.")]
    attendance_reduction: Annotated[Numbers, _share("Cut in everyone's chance of a visit.")]
    community_reduction: Annotated[Numbers, _share("Cut in beta_community.")]
    caution: Annotated[Numbers, Field("number", "Visits fall by exp(-caution x prevalence).", 0.0, most=10_000)]


PARAMETERS: dict[str, Field] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(Parameters, include_extras=True).items()
}
BETAS = ("beta_community", "beta_hotspot")
HOMOGENEOUS_PARAMETERS = ("r0", "population", "infectious_days", "recovery", "gamma", "initial_infected")
RISK_PARAMETERS = tuple(name for name in PARAMETERS if name.startswith("risk_"))
STARTS = ("intervention_day", "intervention_prevalence")
REDUCTIONS = ("hotspot_reduction", "attendance_reduction", "community_reduction")
INTERVENTION_PARAMETERS = (*STARTS, "intervention_delay", "intervention_days", *REDUCTIONS)


def _columns() -> dict[str, str]:
    columns: dict[str, str] = {}
    for name, field in PARAMETERS.items():
        if name == "risk_variance":
            columns |= {name: "text", "risk_variance_value": "number"}
        elif name != "gamma":
            columns[name] = "text" if field.kind == "word" else field.kind
    return columns


PARAMETER_COLUMNS = _columns()
"""The result columns that describe a scenario, each a `number`, an `integer` or `text`."""
