"""One fully specified epidemic."""

import hashlib
import json
import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

from hsSIR.model.fields import Value
from hsSIR.model.intervention import Intervention
from hsSIR.model.parameters import BETAS, INTERVENTION_PARAMETERS, PARAMETER_COLUMNS, PARAMETERS
from hsSIR.model.risk import Beta, Risk

DEFAULT_RISK = Beta(PARAMETERS["risk_mean"].default, PARAMETERS["risk_variance"].default)


def people_in(share: float, population: int) -> int:
    """The fewest people who make up at least `share`. The margin undoes binary rounding: 7% of 100 is 7."""
    return math.ceil(share * population * (1 - 1e-15))


@dataclass(frozen=True)
class Scenario:
    """The values of every parameter, checked by `build.build_scenario` and trusted from there on.

    R0 = D N (βc + ρ̄² βh), and `hotspot_weight` is the second term's share of it.
    """

    r0: float
    hotspot_weight: float
    beta_community: float
    beta_hotspot: float
    risk: Risk
    population: int
    infectious_days: float
    recovery: str
    initial_infected: int
    outbreak_threshold: float
    intervention: Intervention | None
    caution: float

    @property
    def geometric(self) -> bool:
        """Whether infectious periods vary. Geometric recovery over one day is the same as fixed."""
        return self.recovery == "geometric" and self.infectious_days > 1

    @property
    def unchanging(self) -> bool:
        """Whether the betas and the chances of a visit stay as they are for the whole epidemic."""
        return self.intervention is None and self.caution == 0

    @property
    def outbreak_size(self) -> int:
        return people_in(self.outbreak_threshold, self.population)

    @property
    def r_star(self) -> float:
        """The growth factor per generation of the early epidemic, before any intervention."""
        community, hotspot = (1 - self.hotspot_weight) * self.r0, self.hotspot_weight * self.r0
        if hotspot == 0 or self.risk.variance == 0:
            return self.r0
        among_visitors = hotspot * (1 + self.risk.variance / self.risk.mean**2)
        spread = math.sqrt((community - among_visitors) ** 2 + 4 * community * hotspot)
        return (community + among_visitors + spread) / 2

    @cached_property
    def kind(self) -> Hashable:
        """Equal for scenarios that differ only in their betas, which the models can then handle in one batch."""
        course = (self.infectious_days, self.recovery, self.initial_infected, self.outbreak_threshold)
        return (self.risk, self.population, course, self.intervention, self.caution, self.beta_hotspot > 0)

    @cached_property
    def columns(self) -> dict[str, Value]:
        """The parameters as they appear in results; None where one does not apply."""
        columns: dict[str, Value] = {name: getattr(self, name, None) for name in PARAMETER_COLUMNS}
        columns |= {"risk_family": self.risk.family, "risk_variance_value": self.risk.variance, **self.risk.columns()}
        if self.intervention:
            for name in INTERVENTION_PARAMETERS:
                columns[name] = getattr(self.intervention, name.removeprefix("intervention_"))
        return columns

    @cached_property
    def id(self) -> str:
        """A stable hash of the values. Defaults are left out, so that a new parameter changes no existing hash."""
        values = {name: value for name, value in self.columns.items() if not name.startswith(("risk_", *BETAS))}
        values |= self.risk.identity()
        chosen = {name: value for name, value in values.items() if value not in (None, PARAMETERS[name].default)}
        return hashlib.sha256(json.dumps(chosen, sort_keys=True).encode()).hexdigest()[:16]

    def without_hotspot(self, r0: float | None = None) -> "Scenario | None":
        """The same scenario at weight 0, or None where that would take a beta above 1."""
        r0 = self.r0 if r0 is None else r0
        beta = r0 / (self.infectious_days * self.population)
        return replace(self, r0=r0, hotspot_weight=0.0, beta_community=beta, beta_hotspot=0.0) if beta <= 1 else None

    def baseline(self) -> "Scenario | None":
        """The homogeneous counterpart, less all that cannot matter there, so that many scenarios share one."""
        homogeneous = self.without_hotspot()
        if homogeneous is None:
            return None
        intervention = None
        if self.intervention and self.intervention.community_reduction:
            intervention = replace(self.intervention, hotspot_reduction=0.0, attendance_reduction=0.0)
        return replace(homogeneous, risk=DEFAULT_RISK, intervention=intervention, caution=0.0)

    def control(self) -> "Scenario":
        """The same scenario without its intervention."""
        return replace(self, intervention=None)
