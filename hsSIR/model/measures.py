"""What is done about an epidemic: cuts in transmission, closures and vaccination."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Vaccination:
    """A `share` of people, chosen by `target`, get a dose within `days`. It works with chance `efficacy`."""

    share: float
    target: str
    days: int
    efficacy: float


@dataclass(frozen=True)
class Intervention:
    """Starts on `day`, or `delay` days after a share `prevalence` is first infectious.

    Its cuts and closures last `days`, or for ever. A roll-out runs to its own end, and immunity lasts.
    """

    day: int | None
    prevalence: float | None
    delay: int | None
    days: int | None
    hotspot_reduction: float
    attendance_reduction: float
    community_reduction: float
    hotspots_closed: int | None = None
    displacement: float | None = None
    vaccination: Vaccination | None = None

    @property
    def length(self) -> float:
        return float("inf") if self.days is None else self.days

    @property
    def constant(self) -> bool:
        """Whether it is whole from day 0 and never ends."""
        return self.day == 0 and self.days is None and (self.vaccination is None or self.vaccination.days == 1)
