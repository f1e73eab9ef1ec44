"""What is done about an epidemic: cuts in transmission, closures and vaccination."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from hsSIR.model.columns import HoldsColumns, Number
from hsSIR.model.fields import Value
from hsSIR.model.parameters import TIMING_AND_CUTS, VACCINATION_PARAMETERS


@dataclass(frozen=True)
class Vaccination(HoldsColumns):
    """A `share` of people, chosen by `target`, get a dose within `days`. It works with chance `efficacy`."""

    share: Number
    target: str
    days: int
    efficacy: Number

    @property
    def by_risk(self) -> bool:
        """Whether some risks are likelier to be chosen than others."""
        return self.target != "everyone" and bool(np.any((self.share > 0) & (self.share < 1)))


@dataclass(frozen=True)
class Measure(HoldsColumns):
    """Starts on `day`, or `delay` days after a share `prevalence` is first infectious.

    Its cuts and closures last `days`, or for ever. A roll-out runs to its own end, and immunity lasts.
    """

    day: Number | None
    prevalence: Number | None = None
    delay: Number | None = None
    days: Number | None = None
    hotspot_reduction: Number = 0.0
    attendance_reduction: Number = 0.0
    community_reduction: Number = 0.0
    hotspots_closed: int | None = None
    displacement: Number | None = None
    vaccination: Vaccination | None = None
    name: str = ""
    """The intervention has none."""

    @property
    def constant(self) -> bool:
        """Whether it is whole from day 0 and never ends."""
        return self.day == 0 and self.days is None and (self.vaccination is None or self.vaccination.days == 1)

    def columns(self) -> dict[str, Value]:
        """Its parameters as they appear in results."""
        values = {key: getattr(self, key.removeprefix("intervention_")) for key in TIMING_AND_CUTS}
        if self.vaccination:
            values |= zip(VACCINATION_PARAMETERS, astuple(self.vaccination), strict=True)
        return {f"{self.name}.{key}": value for key, value in values.items()} if self.name else values

    def without_hotspot(self, keep_target: bool) -> "Measure | None":
        """What still matters of it where there is no hot spot."""
        if not (self.community_reduction or self.vaccination):
            return None
        vaccination = self.vaccination
        if vaccination and not keep_target:
            vaccination = replace(vaccination, target="everyone")
        return Measure(
            day=self.day,
            prevalence=self.prevalence,
            delay=self.delay,
            days=self.days,
            community_reduction=self.community_reduction,
            vaccination=vaccination,
            name=self.name,
        )
