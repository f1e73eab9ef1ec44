"""One fully specified epidemic."""

import hashlib
import json
import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

from hsSIR.model.columns import Number
from hsSIR.model.conditions import Conditions
from hsSIR.model.fields import Value
from hsSIR.model.hotspots import ONE_HOTSPOT, Hotspots
from hsSIR.model.measures import Vaccination
from hsSIR.model.parameters import BETAS, PARAMETER_COLUMNS, PARAMETERS
from hsSIR.model.risk import Beta, Risk

DEFAULT_RISK = Beta(PARAMETERS["risk_mean"].default, PARAMETERS["risk_variance"].default)
_HASHED = sorted(name for name in PARAMETER_COLUMNS if not name.startswith(("risk_", "r_star", *BETAS)))


def level_of(share: Number, population: Number) -> Number:
    """The number of people that counts as reaching `share`. The margin undoes binary rounding: 7% of 100 is 7."""
    return share * population * (1 - 1e-15)


@dataclass(frozen=True, kw_only=True)
class Scenario(Conditions):
    """Conditions with a single value of everything, which can be named, hashed and compared."""

    r0: float
    hotspot_weight: float
    risk: Risk
    population: int
    hotspots: Hotspots
    outbreak_threshold: float
    stated_r_star: float | None = field(default=None, compare=False)
    """If that was given in place of R0. It is then what the baseline has in common with this scenario."""
    measure_columns: tuple[str, ...] = field(default=(), compare=False)
    """Its baseline has the same, so that all the files of a sweep have the same columns."""

    @property
    def vaccination(self) -> Vaccination | None:
        return self.intervention.vaccination if self.intervention else None

    @property
    def constant(self) -> bool:
        """Whether the rates stay as they are on day 0, nobody is vaccinated after it, and no vaccination wears off."""
        changes = self.caution or self.imports or self.settled_r is not None
        wears_off = any(
            self.immune_days is not None or (self.habit_days is not None and campaign.by_risk)
            for campaign in self.campaigns
        )
        return not changes and not wears_off and all(measure.constant for measure in self.timeline)

    @property
    def outbreak_size(self) -> int:
        """The fewest infections that count as an outbreak."""
        return math.ceil(level_of(self.outbreak_threshold, self.population))

    @property
    def most_infections(self) -> int:
        """The population or, with waning, about the infections if everyone were reinfected as soon as they could be."""
        if self.immune_days is None or self.run_days is None:
            return self.population
        cycle = self.course.latent_days + self.infectious_days + self.immune_days
        return math.ceil(self.population * (1 + self.run_days / cycle))

    @property
    def trigger_level(self) -> float:
        """The number infectious that sets off the intervention: 0 for one that starts on a given day."""
        return float(level_of((self.intervention and self.intervention.prevalence) or 0, self.population))

    @property
    def trigger(self) -> int:
        """The `trigger_level` in whole people."""
        return math.ceil(self.trigger_level)

    @cached_property
    def shape(self) -> Hashable:
        """A key that is equal for scenarios that take the same steps on like arrays, and so can share a batch."""
        periods = tuple((period.stages, period.fixed) for period in (self.course.latent, self.course.infectious))
        town = (self.hotspots.count, len(self.hotspots.homes), self.beta_hotspot > 0)
        timeline = tuple(measure.vaccination is None for measure in self.timeline), self.intervention is None
        optional = (self.settled_r, self.infectiousness_k, self.habit_days, self.immune_days, self.run_days)
        features = (self.caution > 0, self.imports > 0, self.susceptibility_varies, *(x is None for x in optional))
        return periods, town, timeline, features

    @cached_property
    def columns(self) -> dict[str, Value]:
        """The parameters as they appear in results; None where one does not apply."""
        columns: dict[str, Value] = dict.fromkeys(PARAMETER_COLUMNS)
        for part in (self, self.course):
            columns |= {name: value for name, value in vars(part).items() if name in columns}
        columns |= {"risk_family": self.risk.family, "risk_variance_value": self.risk.variance, **self.risk.columns()}
        town = self.hotspots
        columns |= {"r_star": float(f"{self.r_star:.12g}"), "hotspots": town.count, "loyalty": town.loyalty}
        columns |= {"hotspot_file": town.venues.name} if town.venues else {"hotspot_skew": town.skew}
        if self.intervention:
            columns |= self.intervention.columns()
        measured = self._of_measures()
        return columns | {name: measured.get(name) for name in self.measure_columns}

    def _of_measures(self) -> dict[str, Value]:
        return {
            name: value for measure in self.measures for name, value in measure.columns().items() if value is not None
        }

    @cached_property
    def id(self) -> str:
        """A stable hash of the values. Defaults are left out, so that a new parameter changes no existing hash."""
        columns = self.columns
        values = {name: columns[name] for name in _HASHED if columns[name] is not None} | self.risk.identity()
        if self.hotspots.venues:
            values["hotspot_file"] = self.hotspots.venues.digest
        chosen = {name: value for name, value in values.items() if value not in (None, PARAMETERS[name].default)}
        return hashlib.sha256(json.dumps(chosen | self._of_measures(), sort_keys=True).encode()).hexdigest()[:16]

    def without_hotspot(self, r0: float | None = None) -> "Scenario | None":
        """The same scenario at weight 0, or None where that would take a beta above 1."""
        if r0 is None:
            r0 = self.r0 if self.stated_r_star is None else self.stated_r_star
        beta = r0 / (self.infectious_days * self.population)
        return replace(self, r0=r0, hotspot_weight=0.0, beta_community=beta, beta_hotspot=0.0) if beta <= 1 else None

    def baseline(self, r0: float | None = None) -> "Scenario | None":
        """The homogeneous counterpart, less all that cannot matter there, so that many scenarios share one."""
        homogeneous = self.without_hotspot(r0)
        if homogeneous is None:
            return None
        # Risk still decides how many get more than one dose, if they can: from two campaigns, or as they are renewed.
        overlap = sum(campaign.by_risk for campaign in self.campaigns) > (0 if self.renews else 1)
        return replace(
            homogeneous,
            risk=self.risk if overlap else DEFAULT_RISK,
            hotspots=ONE_HOTSPOT,
            caution=0.0,
            habit_days=self.habit_days if overlap else None,
            intervention=self.intervention.without_hotspot(overlap) if self.intervention else None,
            measures=tuple(filter(None, (measure.without_hotspot(overlap) for measure in self.measures))),
        )

    def unchecked(self) -> "Scenario":
        """The same scenario if nothing slowed it down."""
        return replace(self, intervention=None, measures=(), caution=0.0, settled_r=None, settling_days=None)

    def lasting(self) -> "Scenario":
        """The same scenario with only the measures that hold from day 0 for ever."""
        intervention = self.intervention if self.intervention and self.intervention.constant else None
        return replace(
            self, intervention=intervention, measures=tuple(measure for measure in self.measures if measure.constant)
        )

    def control(self) -> "Scenario":
        """The same scenario without its intervention."""
        return replace(self, intervention=None) if self.intervention else self
