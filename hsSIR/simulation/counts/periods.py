"""The people in a latent or an infectious period, counted by row, home and node."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.simulation.streams import Streams
from hsSIR.stepping.rows import PerRow


class Staged(PerRow):
    """A count for each stage, of which some move on each day."""

    per_row: ClassVar[tuple[str, ...]] = ("stages", "total")

    def __init__(self, stages: list[Counts]) -> None:
        self.stages = stages
        self.total = np.sum(stages, axis=0)

    def advance(self, entering: Counts, leaving: Floats, streams: Streams) -> Counts:
        """Pass a day, at whose end `entering` join the first stage. Returns those who leave the last."""
        chance = np.broadcast_to(leaving[:, None, None], entering.shape)
        stages = []
        arriving = entering
        for stage in self.stages:
            moving = streams.binomial(stage, chance)
            stages.append(stage - moving + arriving)
            arriving = moving
        self.stages, self.total = stages, self.total + entering - arriving
        return arriving

    def by_stage(self) -> list[Counts]:
        return self.stages


class Fixed(Staged):
    """The same where all move on every day. A day's entrants stay where they were put, however rows are copied."""

    per_row = ("total",)

    def __init__(self, stages: list[Counts]) -> None:
        super().__init__(stages)
        self._rows = np.tile(np.arange(len(self.total)), (len(stages), 1))
        """For each cohort, where each row of the batch is found in it."""
        self._newest = 0

    def advance(self, entering: Counts, leaving: Floats, streams: Streams) -> Counts:
        oldest = self._newest = (self._newest - 1) % len(self.stages)
        left = self.stages[oldest].take(self._rows[oldest], axis=0)
        self.stages[oldest], self._rows[oldest] = entering, np.arange(len(entering))
        self.total = self.total + entering - left
        return left

    def by_stage(self) -> list[Counts]:
        cohorts = [cohort.take(rows, axis=0) for cohort, rows in zip(self.stages, self._rows, strict=True)]
        return cohorts[self._newest :] + cohorts[: self._newest]

    def take(self, rows: Counts) -> Self:
        taken = super().take(rows)
        taken.stages = list(self.stages)
        taken._rows = self._rows.take(rows, axis=1)
        return taken

    @classmethod
    def join(cls, parts: Sequence[Self], sizes: Sequence[int]) -> Self:
        return cls([np.concatenate(stage) for stage in zip(*(part.by_stage() for part in parts), strict=True)])
