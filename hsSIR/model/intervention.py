"""A temporary or lasting cut in transmission."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Intervention:
    """Starts on `day`, or `delay` days after a share `prevalence` is first infectious, and lasts `days` or for ever."""

    day: int | None
    prevalence: float | None
    delay: int | None
    days: int | None
    hotspot_reduction: float
    attendance_reduction: float
    community_reduction: float

    @property
    def length(self) -> float:
        return float("inf") if self.days is None else self.days
