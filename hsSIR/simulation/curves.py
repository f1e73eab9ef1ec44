"""Day-by-day records of chosen replicates."""

import numpy as np

from hsSIR.arrays import Columns, Counts, Flags, Floats, concatenate, select
from hsSIR.model.scenario import Scenario
from hsSIR.model.transmission import Rates, complete_curve, effective_beta


class Curves:
    """Collects a row a day for the `wanted` replicates of a batch.

    Each morning the engine reports the state of the replicates that `chosen` picks, ended or not, and each evening
    the spread in those that went on.
    """

    def __init__(self, scenario: Scenario, wanted: Flags) -> None:
        self.scenario = scenario
        self._wanted = wanted
        self.any = bool(wanted.any())
        self._mornings: list[Columns] = []
        self._evenings: list[Columns] = []

    def chosen(self, live: Counts) -> Counts:
        """The positions, among the live replicates, of those to record."""
        return self._wanted[live].nonzero()[0]

    def morning(
        self,
        day: int,
        replicates: Counts,
        susceptible: Counts,
        infectious: Counts,
        risks: tuple[Floats, Floats, Floats],
    ) -> None:
        """`risks` are the mean and variance of risk among the susceptible, and the mean among the infectious."""
        self._mornings.append(
            {
                "replicate": replicates,
                "time": np.full(len(replicates), day),
                "susceptible": susceptible,
                "infectious": infectious,
                "risk_mean_susceptible": np.where(susceptible > 0, risks[0], np.nan),
                "risk_variance_susceptible": np.where(susceptible > 0, risks[1].clip(min=0), np.nan),
                "risk_mean_infectious": np.where(infectious > 0, risks[2], np.nan),
            }
        )

    def evening(self, rows: Counts, rates: Rates, new_cases: Counts, at_hotspot: Counts | Floats) -> None:
        """`rates` cover every live replicate; the counts only the chosen `rows`."""
        morning = self._mornings[-1]
        going = morning["infectious"] > 0
        in_force = Rates(*(np.broadcast_to(rate, rates.beta_community.shape)[rows] for rate in rates))
        means = morning["risk_mean_susceptible"][going], morning["risk_mean_infectious"][going]
        self._evenings.append(
            {
                "incidence": new_cases,
                "incidence_community": new_cases - at_hotspot,
                "incidence_hotspot": at_hotspot,
                "effective_beta": effective_beta(in_force, *means),
            }
        )

    def columns(self) -> Columns:
        """The curves, by replicate and then by day."""
        measured, spread = concatenate(self._mornings), concatenate(self._evenings)
        going = measured["infectious"] > 0
        for name, values in spread.items():
            measured[name] = np.full(len(going), np.nan if name == "effective_beta" else 0.0)
            measured[name][going] = values
        curves = {"replicate": measured["replicate"]} | complete_curve(self.scenario, measured)
        return select(curves, np.argsort(measured["replicate"], kind="stable"))
