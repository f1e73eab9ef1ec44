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
TARGETS = ("everyone", "visitors", "highest_risk")
MOST_PERIOD_DAYS = 1000
MOST_STAGES = 100
MOST_HOTSPOTS = 1000
SMALLEST_RISK_MEAN = 1e-6
MOST_R0 = 1000
MOST_MEASURES = 20
MOST_RUN_DAYS = 36_500
_LAST_DAY = 100_000


def _share(help: str, least: float = 0) -> Field:
    return Field("number", help, least=least, most=1, optional=True)


def _days(help: str, least: int = 0) -> Field:
    return Field("integer", help, least=least, most=_LAST_DAY, optional=True)


def _mean_days(help: str) -> Field:
    return Field("number", help, least=1, most=10**6, optional=True)


def _stages(help: str) -> Field:
    return Field("integer", help, least=1, most=MOST_STAGES, optional=True)


class _Transmission(TypedDict, total=False):
    r0: Annotated[
        Numbers,
        Field(
            "number",
            "How many people a first case, picked at random, infects before any intervention. A published R0 usually "
            "belongs in r_star instead.",
            most=MOST_R0,
        ),
    ]
    r_star: Annotated[
        Numbers,
        Field(
            "number",
            "How many people a typical early case infects, which is what most published values of R0 measure. "
            "Outbreaks need it above 1. Give it in place of r0.",
            most=MOST_R0,
        ),
    ]
    hotspot_weight: Annotated[
        Numbers,
        Field(
            "number",
            "Share of R0 that comes from the hot spots (risky venues). 0 gives the ordinary, homogeneous SIR model.",
            0.5,
            most=1,
        ),
    ]
    beta_community: Annotated[
        Numbers,
        Field(
            "number",
            "Daily chance that a case infects a given person in the community. Give the two betas, or R0 and "
            "hotspot_weight.",
            most=1,
        ),
    ]
    beta_hotspot: Annotated[
        Numbers,
        Field("number", "Chance that a case infects a given person on a day when both visit the hot spot.", most=1),
    ]


class _Risk(TypedDict, total=False):
    risk_family: Annotated[
        Words,
        Field(
            "word",
            "How risk varies between people. A person's risk is their daily chance of visiting the hot spot.",
            "beta",
            words=RISK_FAMILIES,
        ),
    ]
    risk_mean: Annotated[
        Numbers,
        Field("number", "The average daily chance of visiting the hot spot.", 0.25, least=SMALLEST_RISK_MEAN, most=1),
    ]
    risk_variance: Annotated[
        Numbers,
        Field(
            "number",
            "How much people differ in risk, for risk_family beta: a variance, or low, medium or high.",
            "high",
            most=1,
            words=("low", "medium", "high"),
        ),
    ]
    risk_shape: Annotated[
        Numbers,
        Field(
            "number",
            "The Beta distribution's first shape parameter, in place of risk_variance. The smaller it is, the more "
            "the visits come from a few regulars.",
            least=1e-6,
            most=1e6,
        ),
    ]
    risk_exponent: Annotated[
        Numbers,
        Field("number", "For risk_family power_law: the larger it is, the rarer frequent visitors are.", 2.0, most=10),
    ]
    risk_file: Annotated[Paths, Field("text", "For risk_family empirical: a data file with a column named risk.")]


class _Town(TypedDict, total=False):
    population: Annotated[Numbers, Field("integer", "Number of people.", 1000, least=1, most=10**12)]
    hotspots: Annotated[Numbers, Field("integer", "Number of hot spots.", 1, least=1, most=MOST_HOTSPOTS)]
    hotspot_skew: Annotated[
        Numbers,
        Field(
            "number",
            "How unequal the hot spots are: at 0 all are equally busy, and at 1 the nth busiest gets 1/n of the "
            "visits of the busiest.",
            0.0,
            most=10,
        ),
    ]
    hotspot_file: Annotated[
        Paths,
        Field(
            "text",
            "Data file with a row per hot spot: its size, and optionally its relative transmission rate and its name.",
        ),
    ]
    loyalty: Annotated[
        Numbers,
        Field(
            "number",
            "Share of visits on which people go to their usual hot spot, rather than pick one afresh.",
            0.0,
            most=1,
        ),
    ]
    caution: Annotated[
        Numbers,
        Field(
            "number",
            "How strongly people avoid the hot spot as cases rise. At 70, visits halve when 1% of people are "
            "infectious.",
            0.0,
            most=10_000,
        ),
    ]


class _Disease(TypedDict, total=False):
    infectious_days: Annotated[
        Numbers,
        Field("number", "Days for which a case is infectious, on average.", 1.0, least=1, most=MOST_PERIOD_DAYS),
    ]
    recovery: Annotated[
        Words,
        Field(
            "word",
            "Whether everyone is infectious for the same number of days (fixed), or it varies (geometric). It also "
            "applies to the latent period.",
            "fixed",
            words=("fixed", "geometric"),
        ),
    ]
    gamma: Annotated[
        Numbers,
        Field(
            "number",
            "Daily chance of recovery. It stands for recovery geometric with infectious_days 1/gamma.",
            least=1 / MOST_PERIOD_DAYS,
            most=1,
        ),
    ]
    infectious_stages: Annotated[
        Numbers,
        _stages(
            "Split a geometric infectious period into this many stages. The more stages, the less its length varies."
        ),
    ]
    latent_days: Annotated[
        Numbers, Field("number", "Days infected but not yet infectious, on average.", 0.0, most=MOST_PERIOD_DAYS)
    ]
    latent_stages: Annotated[
        Numbers, _stages("Split the latent period into this many stages. The more stages, the less its length varies.")
    ]
    initial_infected: Annotated[Numbers, Field("integer", "People infectious on day 0.", 1, most=10**12)]
    outbreak_threshold: Annotated[
        Numbers,
        Field(
            "number",
            "A run counts as an outbreak if at least this share of people is ever infected.",
            0.05,
            least=1e-12,
            most=1,
        ),
    ]


class _People(TypedDict, total=False):
    infectiousness_k: Annotated[
        Numbers,
        Field(
            "number",
            "How much cases differ in infectiousness, as the dispersion k that it gives with no hot spot. The smaller "
            "it is, the more a few cases spread. If not given, all are alike.",
            least=1e-3,
            most=1e6,
            optional=True,
        ),
    ]
    susceptibility_variance: Annotated[
        Numbers,
        Field(
            "number",
            "How much people differ in how easily they are infected: the variance of a factor whose mean is 1.",
            0.0,
            most=10,
        ),
    ]
    habit_days: Annotated[
        Numbers,
        _mean_days(
            "Days for which people keep their risk, on average, before they draw a new one. If not given, for ever."
        ),
    ]
    immune_days: Annotated[
        Numbers,
        _mean_days("Days for which immunity lasts, on average. It needs run_days. If not given, it lasts for ever."),
    ]
    run_days: Annotated[
        Numbers,
        Field(
            "integer",
            "Stop on the morning of this day, even if people are still infected.",
            least=1,
            most=MOST_RUN_DAYS,
            optional=True,
        ),
    ]


class _Intervention(TypedDict, total=False):
    intervention_day: Annotated[Numbers, _days("Start an intervention on this day.")]
    intervention_prevalence: Annotated[
        Numbers, _share("Start an intervention once this share of people is infectious.", 1e-12)
    ]
    intervention_delay: Annotated[
        Numbers, _days("Days from reaching intervention_prevalence until the intervention starts.")
    ]
    intervention_days: Annotated[
        Numbers, _days("Days for which reductions and closures last. If not given, they never end.", 1)
    ]
    hotspot_reduction: Annotated[
        Numbers,
        _share(
            "Cut transmission at the hot spot by this share. An intervention with no other effect takes 1, which is "
            "a closure."
        ),
    ]
    attendance_reduction: Annotated[Numbers, _share("Cut everyone's visits to the hot spot by this share.")]
    community_reduction: Annotated[Numbers, _share("Cut transmission in the community by this share.")]
    hotspots_closed: Annotated[
        Numbers,
        Field(
            "integer",
            "Close this many hot spots, starting with those that spread the most.",
            most=MOST_HOTSPOTS,
            optional=True,
        ),
    ]
    displacement: Annotated[
        Numbers, Field("number", "Share of a closed hot spot's visitors who go to an open one instead.", 0.0, most=1)
    ]


class _Vaccination(TypedDict, total=False):
    vaccination_share: Annotated[Numbers, _share("Share of people who get a dose, from the intervention's start.")]
    vaccination_target: Annotated[
        Words,
        Field(
            "word",
            "Who gets the doses: people at random (everyone), people as they come to the hot spot (visitors), or its "
            "most frequent visitors first (highest_risk).",
            "everyone",
            words=TARGETS,
        ),
    ]
    vaccination_days: Annotated[Numbers, Field("integer", "Days that the roll-out takes.", 1, least=1, most=1000)]
    vaccine_efficacy: Annotated[Numbers, Field("number", "Chance that a dose makes someone immune.", 1.0, most=1)]


class _History(TypedDict, total=False):
    initial_immune: Annotated[Numbers, Field("number", "Share of people who are immune on day 0.", 0.0, most=1)]
    imports: Annotated[
        Numbers,
        Field(
            "number", "Infections a day that come from outside, while everyone is still susceptible.", 0.0, most=10**12
        ),
    ]
    import_days: Annotated[Numbers, _days("Days for which imports arrive, from day 0.", 1)]
    settled_r: Annotated[
        Numbers,
        Field(
            "number",
            "The value to which r_star falls over time as people become more careful, apart from any immunity or "
            "intervention.",
            least=1e-6,
            most=MOST_R0,
            optional=True,
        ),
    ]
    settling_days: Annotated[
        Numbers,
        Field(
            "number",
            "How slowly r_star falls to settled_r: after this many days it is 63% of the way there, on a log scale.",
            least=0.01,
            most=10_000,
            optional=True,
        ),
    ]


class _Measures(TypedDict, total=False):
    measures: Mapping[str, Mapping[str, Any]]


class Parameters(
    _Transmission, _Risk, _Town, _Disease, _People, _Intervention, _Vaccination, _History, _Measures, total=False
):
    """The keywords that describe scenarios. Several values give one scenario per combination.

    `measures` has, by name, the keys of further interventions that start on fixed days.
    """


_TOPICS = (_Transmission, _Risk, _Town, _Disease, _People, _Intervention, _Vaccination, _History)
PARAMETERS: dict[str, Field] = {
    name: hint.__metadata__[0] for topic in _TOPICS for name, hint in get_type_hints(topic, include_extras=True).items()
}
TOPICS = {topic.__name__.strip("_"): tuple(topic.__annotations__) for topic in _TOPICS}

BETAS = ("beta_community", "beta_hotspot")
HOMOGENEOUS_PARAMETERS = ("r0", "population", "infectious_days", "recovery", "gamma", "initial_infected")
RISK_PARAMETERS = TOPICS["Risk"]
FILE_PARAMETERS = ("risk_file", "hotspot_file")
STARTS = ("intervention_day", "intervention_prevalence")
REDUCTIONS = ("hotspot_reduction", "attendance_reduction", "community_reduction")
TIMING_AND_CUTS = TOPICS["Intervention"]
VACCINATION_PARAMETERS = TOPICS["Vaccination"]
INTERVENTION_PARAMETERS = (*TIMING_AND_CUTS, *VACCINATION_PARAMETERS)
EFFECTS = (*REDUCTIONS, "hotspots_closed", "vaccination_share")
MEASURE_KEYS = tuple(
    key for key in INTERVENTION_PARAMETERS if key not in ("intervention_prevalence", "intervention_delay")
)
"""A named measure's, which are parameters like any other under the name `lockdown.community_reduction`."""


def plain_name(name: str) -> str:
    """A parameter's name without that of its measure."""
    return name.rpartition(".")[2]


def by_measure(values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The named measures among some values, in the order of their names, each with its plain keys."""
    measures: dict[str, dict[str, Any]] = {}
    for name in values:
        if "." in name:
            measures.setdefault(name.rpartition(".")[0], {})[plain_name(name)] = values[name]
    return dict(sorted(measures.items()))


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


def parameter_columns(names: Iterable[str]) -> dict[str, str]:
    """PARAMETER_COLUMNS, and the columns of measures among some names."""
    dotted = [name for name in names if "." in name and plain_name(name) in INTERVENTION_PARAMETERS]
    return PARAMETER_COLUMNS | {name: PARAMETER_COLUMNS[plain_name(name)] for name in dotted}
