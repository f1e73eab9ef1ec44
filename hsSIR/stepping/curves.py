"""The columns of an epidemic curve, which are the same for every model."""

import numpy as np

from hsSIR.arrays import TINY, Columns, Floats
from hsSIR.stepping.batch import Batch, Day, Risks
from hsSIR.stepping.rates import Rates

CURVE_COLUMNS = (
    "time",
    "susceptible",
    "latent",
    "infectious",
    "recovered",
    "immunized",
    "incidence",
    "incidence_community",
    "incidence_hotspot",
    "onsets",
    "re",
    "effective_beta",
    "risk_mean_susceptible",
    "risk_mean_infectious",
    "risk_variance_susceptible",
)


def describe_risks(
    betas: Rates, days: Floats | float, susceptible: Floats, infectious: Floats, risks: Risks
) -> Columns:
    """The effective beta is the daily chance of transmission within an average infectious and susceptible pair.

    With one hot spot it is βc + βh x² ρ_S ρ_I. Re is D S times it. Each susceptible counts σ times.
    """
    of_susceptible = risks.susceptible / (susceptible[:, None] + TINY)
    of_infectious = risks.infectious / (infectious[:, None] + TINY)
    community, of_exposed = betas.community, of_susceptible
    if risks.weighted is not None:
        weighted = risks.weighted / (susceptible[:, None, None] + TINY)
        community, of_exposed = community * weighted[:, :, 0].sum(axis=1), weighted[:, :, 1]
    meetings = betas.visitors(of_exposed) * betas.visitors(of_infectious)
    beta = community + (betas.hotspot * meetings).sum(axis=1)
    mean = of_susceptible.sum(axis=1)
    variance = np.maximum(risks.susceptible_squared.sum(axis=1) / (susceptible + TINY) - mean**2, 0)
    some_susceptible = susceptible > 0
    some_infectious = infectious > 1e-250
    return {
        "re": np.where(some_infectious, days * susceptible * beta, np.where(some_susceptible, np.nan, 0)),
        "effective_beta": np.where(some_susceptible & some_infectious, beta, np.nan),
        "risk_mean_susceptible": np.where(some_susceptible, mean, np.nan),
        "risk_mean_infectious": np.where(some_infectious, of_infectious.sum(axis=1), np.nan),
        "risk_variance_susceptible": np.where(some_susceptible, variance, np.nan),
    }


def morning(batch: Batch) -> Columns:
    """The state of each row of a batch, after the day's doses."""
    batch.dawn()
    stack, which = batch.timeline.stack, batch.timeline.which
    people = {name: getattr(batch, name) + np.zeros(len(batch)) for name in ("susceptible", "latent", "infectious")}
    people["immunized"] = batch.immunized + np.zeros(len(batch))
    people["recovered"] = np.maximum(stack.population[which] - sum(people.values()), 0)
    betas = batch.timeline.betas(batch.infectious)
    days = stack.infectious_days[which]
    risks = describe_risks(betas, days, people["susceptible"], people["infectious"], batch.risks())
    return {"time": batch.timeline.day + np.zeros(len(batch)), **people, **risks}


def evening(day: Day) -> Columns:
    """The events of a day that was stepped by place."""
    assert day.at_hotspot is not None
    return {
        "incidence": day.infections,
        "incidence_community": day.infections - day.at_hotspot,
        "incidence_hotspot": day.at_hotspot,
        "becoming_infectious": day.becoming_infectious,
    }


def in_order(days: Columns) -> Columns:
    """The curve columns, from the mornings and evenings of epidemics that follow one another, each from day 0."""
    onsets = np.where(days["time"] > 0, np.roll(days["becoming_infectious"], 1), 0)
    return {name: (days | {"onsets": onsets})[name].astype(float) for name in CURVE_COLUMNS}
