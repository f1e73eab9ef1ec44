"""All that decides how an epidemic goes, for one epidemic or as columns for many."""

from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

from hsSIR.model.columns import HoldsColumns, Number, each, is_column
from hsSIR.model.course import Course
from hsSIR.model.growth import amplification
from hsSIR.model.measures import Measure, Vaccination


@dataclass(frozen=True, kw_only=True)
class Conditions(HoldsColumns):
    """Checked by `build`, and trusted from there on. The rows of a column differ in their numbers only.

    R0 = D N (βc + ρ̄² βh), and `hotspot_weight` is the second term's share of it.
    """

    r0: Number
    hotspot_weight: Number
    beta_community: Number
    beta_hotspot: Number
    risk: Any
    """A Risk, a column of them, or a Beta whose numbers are columns."""
    population: Number
    course: Course
    initial_infected: Number
    intervention: Measure | None
    caution: Number
    hotspots: Any
    """Hotspots, or a column of them."""
    measures: tuple[Measure, ...] = ()
    """The background, which a control has too."""
    initial_immune: Number = 0.0
    imports: Number = 0.0
    import_days: Number | None = None
    settled_r: Number | None = None
    settling_days: Number | None = None
    infectiousness_k: Number | None = None
    susceptibility_variance: Number = 0.0
    habit_days: Number | None = None
    immune_days: Number | None = None
    run_days: Number | None = None

    @property
    def susceptibility_varies(self) -> bool:
        return is_column(self.susceptibility_variance) or self.susceptibility_variance > 0

    @property
    def renews(self) -> bool:
        """Whether susceptibles of a given risk can be replaced, by changes of habit or by waning."""
        return self.habit_days is not None or self.immune_days is not None

    @property
    def tied_to_nodes(self) -> bool:
        """Whether people cannot be moved to other nodes of risk, as the hot spots' history does not say who is left."""
        return self.susceptibility_varies or self.renews

    @property
    def infectious_days(self) -> Number:
        return self.course.infectious_days

    @property
    def risk_mean(self) -> Number:
        return each(attrgetter("mean"), self.risk)

    @cached_property
    def r_star(self) -> Number:
        """The growth factor per generation of the early epidemic, before any intervention."""
        return self.r0 * amplification(self.hotspot_weight, each(attrgetter("unevenness"), self.risk), self.hotspots)

    @cached_property
    def timeline(self) -> tuple[Measure, ...]:
        """All that cuts transmission or makes people immune. The intervention comes last.

        Prior immunity is to the epidemic what a perfect vaccine would be, given at random on day 0.
        """
        immune = is_column(self.initial_immune) or self.initial_immune > 0
        prior = Measure(0, vaccination=Vaccination(self.initial_immune, "everyone", 1, 1.0)) if immune else None
        return tuple(measure for measure in (prior, *self.measures, self.intervention) if measure)

    @cached_property
    def campaigns(self) -> tuple[Vaccination, ...]:
        """The vaccinations on the timeline, in its order."""
        return tuple(measure.vaccination for measure in self.timeline if measure.vaccination)
