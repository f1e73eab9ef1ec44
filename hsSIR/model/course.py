"""The course of an infection: a latent period, then an infectious one."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from hsSIR.model.columns import HoldsColumns, Number, first, is_column


class Period(NamedTuple):
    """After each day in one of its stages, a person leaves that stage with chance stages/days.

    The variance is days (days/stages − 1). So one stage is geometric, and a stage for each day is fixed.
    """

    days: Number
    stages: int

    @property
    def leaving(self) -> Number:
        return self.stages / self.days if self.stages else 1.0

    @property
    def fixed(self) -> bool:
        return not is_column(self.days) and self.stages == self.days


@dataclass(frozen=True)
class Course(HoldsColumns):
    """The parameters of these names. Stages are None unless they were given."""

    infectious_days: Number
    recovery: str
    latent_days: Number = 0.0
    latent_stages: int | None = None
    infectious_stages: int | None = None

    @cached_property
    def latent(self) -> Period:
        return self._daily(self.latent_days, self.latent_stages)

    @cached_property
    def infectious(self) -> Period:
        return self._daily(self.infectious_days, self.infectious_stages)

    def _daily(self, days: Number, stages: int | None) -> Period:
        whole = int(first(days))
        return Period(days, stages or (whole if self.recovery == "fixed" else min(whole, 1)))

    @property
    def continuous(self) -> tuple[Period, Period]:
        """Both periods in continuous time, where each has one stage unless its stages were given."""
        return (
            Period(self.latent_days, self.latent_stages or min(int(self.latent_days), 1)),
            Period(self.infectious_days, self.infectious_stages or 1),
        )
