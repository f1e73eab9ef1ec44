"""One day's transmission, as the engines and the difference model share it."""

from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Columns, Counts, Flags, Floats
from hsSIR.model.scenario import Scenario, people_in

_BELOW_ONE = 1 - 2.0**-53


def hazard(beta: Floats) -> Floats:
    """−ln(1 − beta). It stays finite at beta = 1, so that no sources still means no infection."""
    return -np.log1p(-np.minimum(beta, _BELOW_ONE))


class Rates(NamedTuple):
    """The betas in force in each epidemic of a batch, and the factor on everyone's chance of a visit."""

    beta_community: Floats
    beta_hotspot: Floats
    attendance: Floats | float = 1.0


def rates_in_force(scenario: Scenario, normal: Rates, active: Flags, infectious: Counts | Floats) -> Rates:
    """Apply the scenario's intervention where it is `active`, and its caution everywhere."""
    beta_community, beta_hotspot, attendance = normal
    if cuts := scenario.intervention:
        beta_community = beta_community * (1 - cuts.community_reduction * active)
        beta_hotspot = beta_hotspot * (1 - cuts.hotspot_reduction * active)
        attendance = 1 - cuts.attendance_reduction * active
    if scenario.caution:
        attendance = attendance * np.exp(-scenario.caution / scenario.population * infectious)
    return Rates(beta_community, beta_hotspot, attendance)


class Policy:
    """Follows a batch of epidemics of one kind from day to day, and says what rates are in force in each."""

    def __init__(self, scenario: Scenario, beta_community: Floats, beta_hotspot: Floats) -> None:
        self.scenario = scenario
        self.normal = Rates(beta_community, beta_hotspot)
        self._hazards = hazard(np.array([beta_community, beta_hotspot]))
        day = scenario.intervention.day if scenario.intervention else None
        self.start = np.full(len(beta_community), np.inf if day is None else float(day))

    def rates(self, day: int, infectious: Counts | Floats) -> Rates:
        """Today's rates. Call it once a day: it is also what notices the prevalence that starts an intervention."""
        scenario, intervention = self.scenario, self.scenario.intervention
        if scenario.unchanging:
            return self.normal
        if intervention and intervention.prevalence is not None:
            whole = infectious.dtype.kind == "i"
            share, people = intervention.prevalence, scenario.population
            reached = infectious >= (people_in(share, people) if whole else share * people * (1 - 1e-15))
            self.start[reached & np.isinf(self.start)] = day + (intervention.delay or 0)
        active = (self.start <= day) & (day < self.start + (intervention.length if intervention else 0))
        return rates_in_force(scenario, self.normal, active, infectious)

    def chances(self, rates: Rates, infectious: Counts | Floats, visitors: Counts | Floats) -> tuple[Floats, Floats]:
        """1 − (1 − beta)^sources, in the community and at the hot spot. Only an intervention changes the hazards."""
        community, hotspot = hazard(np.array(rates[:2])) if self.scenario.intervention else self._hazards
        return -np.expm1(-community * infectious), -np.expm1(-hotspot * visitors)

    def keep(self, live: Counts) -> None:
        """Forget all epidemics but these."""
        self.normal = Rates(self.normal.beta_community[live], self.normal.beta_hotspot[live])
        self._hazards = self._hazards.take(live, axis=1)
        if not self.scenario.unchanging:
            self.start = self.start[live]


def effective_beta(rates: Rates, mean_susceptible: Floats, mean_infectious: Floats) -> Floats:
    """βc + βh x² ρ_S ρ_I: the daily chance of transmission between an average infectious and susceptible pair."""
    return rates.beta_community + rates.beta_hotspot * rates.attendance**2 * mean_susceptible * mean_infectious


CURVE_COLUMNS = (
    "time",
    "susceptible",
    "infectious",
    "recovered",
    "incidence",
    "incidence_community",
    "incidence_hotspot",
    "re",
    "effective_beta",
    "risk_mean_susceptible",
    "risk_mean_infectious",
    "risk_variance_susceptible",
)


def complete_curve(scenario: Scenario, measured: Columns) -> Columns:
    """Every curve column, in order, from those that a model has to measure. Re = D S β_eff."""
    susceptible = measured["susceptible"]
    derived = {
        "recovered": np.maximum(scenario.population - susceptible - measured["infectious"], 0),
        "incidence": measured["incidence_community"] + measured["incidence_hotspot"],
        "re": np.where(susceptible > 0, scenario.infectious_days * susceptible * measured["effective_beta"], 0),
    }
    return {name: (derived | measured)[name].astype(float) for name in CURVE_COLUMNS}
