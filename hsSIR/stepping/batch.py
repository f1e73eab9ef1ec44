"""A batch of epidemics: a value that can be started, stepped a day and copied by rows.

The engines and the difference model offer this, and know nothing of who drives them. A sweep steps a batch to its end,
a paired comparison copies rows on the day an intervention starts, a particle filter resamples rows, and a forecast
steps them on.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from numpy.random import SeedSequence
from numpy.typing import NDArray

from hsSIR.arrays import Flags, Floats
from hsSIR.stepping.rates import Rates
from hsSIR.stepping.rows import PerRow
from hsSIR.stepping.timeline import Timeline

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
    weighted: Floats | None = None
    """Where people differ in susceptibility: Σσ, Σσρ and Σσρ² over the susceptible, along a last axis."""


class Batch(PerRow, ABC):
    """The numbers of people are those of this morning. `take` needs its rows in increasing order."""

    timeline: Timeline
    susceptible: People
    infectious: People
    latent: People | int = 0
    immunized: People | int = 0
    """Those who are immune now, by a dose or from before day 0."""
    waned: People | int = 0
    """How many times so far a case that had recovered has turned susceptible again."""
    per_row: ClassVar[tuple[str, ...]] = ("timeline", "susceptible", "infectious", "latent", "immunized", "waned")
    _dawned = False

    def __len__(self) -> int:
        return len(self.timeline.which)

    def step(self, *, by_place: bool = False) -> Day:
        """Live through today, up to tomorrow morning. Asking for infections `by_place` changes no draw."""
        self.dawn()
        day = self._spread(by_place)
        self.timeline.day, self._dawned = self.timeline.day + 1, False
        return day

    def dawn(self) -> None:
        """Notice the prevalence and give the day's doses, once. A step does this, if nobody has to see it earlier."""
        if not self._dawned:
            self._dawned = True
            self.timeline.notice(self.infectious)
            self._give_doses()

    def going(self) -> Flags:
        """The rows in which anything can still happen, and which have not reached `run_days`."""
        if (run_days := self.timeline.stack.run_days) is None:
            return self.alive()
        return self.alive() & (self.timeline.day < run_days[self.timeline.which])

    def alive(self) -> Flags:
        """The rows in which somebody is infected, or imports are still to come."""
        stack = self.timeline.stack
        infected = (self.infectious + self.latent if stack.latent_stages else self.infectious) > 0
        return infected | self.timeline.importing() if stack.has_imports else infected

    def cases_so_far(self) -> People:
        """The infections in each row, first cases included. With waning, one person can have several."""
        return self.timeline.stack.population[self.timeline.which] - self.susceptible - self.immunized + self.waned

    def switch(self, timeline: Timeline, seeds: Sequence[SeedSequence]) -> None:
        """Put these people under another timeline, from before this morning's doses."""
        self.timeline = timeline

    def reseed(self, seeds: Sequence[SeedSequence]) -> None:
        """An engine whose rows keep their streams through a `switch` gives them new ones here."""

    def hazards(self) -> Rates:
        """The hazards in force today."""
        return self.timeline.hazards(self.infectious)

    @abstractmethod
    def _spread(self, by_place: bool) -> Day:
        """Today's visits, infections and progress of disease."""

    @abstractmethod
    def _give_doses(self) -> None:
        """Make some of the susceptibles immune, as the timeline says."""

    @abstractmethod
    def risks(self) -> Risks: ...
