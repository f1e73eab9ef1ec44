"""A batch of epidemics: a value that can be started, stepped a day and copied by rows.

The engines and the difference model offer this, and know nothing of who drives them. A sweep steps a batch to its end,
a paired comparison copies rows on the day an intervention starts, a particle filter resamples rows, and a forecast
steps them on.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

from numpy.typing import NDArray

from hsSIR.arrays import Floats
from hsSIR.stepping.rows import PerRow
from hsSIR.stepping.stack import Rates
from hsSIR.stepping.timeline import Policy

People = NDArray[Any]
"""A number of people in each row: whole in a simulation, and expected in the difference model."""


class Day(NamedTuple):
    """What happened on one day."""

    infections: People
    becoming_infectious: People
    """Tomorrow is their first infectious day."""
    recoveries: People
    """Today was their last."""
    at_hotspot: People | None = None
    """Those of the infections that only a hot spot caused, if they were asked for."""


class Risks(NamedTuple):
    """Totals by row and home: Σρ and Σρ² over the susceptible, and Σρ over the infectious."""

    susceptible: Floats
    susceptible_squared: Floats
    infectious: Floats


class Batch(PerRow, ABC):
    """The numbers of people are those of this morning, after any doses. `take` needs its rows in increasing order."""

    policy: Policy
    susceptible: People
    infectious: People
    latent: People | int = 0
    immunized: People | int = 0
    per_row: ClassVar[tuple[str, ...]] = ("policy", "susceptible", "infectious", "latent", "immunized")

    def __len__(self) -> int:
        return len(self.policy.which)

    def step(self, *, by_place: bool = False) -> Day:
        """Live through today, up to tomorrow morning. Asking for infections `by_place` changes no draw."""
        day = self._spread(by_place)
        self.policy.day = self.policy.day + 1
        self.dawn()
        return day

    def dawn(self) -> None:
        """Notice the prevalence and give the day's doses. A new batch does this for day 0."""
        self.policy.notice(self.infectious)
        if (chance := self.policy.immunizing()) is not None:
            self._immunize(chance)

    def hazards(self) -> Rates:
        """Those in force today."""
        return self.policy.in_force(self.policy.stack.hazards, self.infectious)

    @abstractmethod
    def _spread(self, by_place: bool) -> Day:
        """Today's visits, infections and progress of disease."""

    @abstractmethod
    def _immunize(self, chance: Floats) -> None:
        """Make the susceptibles at each node immune with this chance."""

    @abstractmethod
    def risks(self) -> Risks: ...
