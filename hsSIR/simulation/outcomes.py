"""The outcomes of a run, measured day by day in the same way for every engine."""

from typing import Any

import numpy as np

from hsSIR.arrays import Columns, Counts
from hsSIR.stepping.batch import Batch
from hsSIR.stepping.rows import PerRow

FINAL = ("final_size", "peak_size", "peak_time", "duration", "end_time", "end_infectious")
UNKNOWN = -1
"""An outcome that a run does not have, or was stopped before showing. It is stored as null."""


class Outcomes(PerRow):
    """Watches the rows of a batch. `run` is each one's column in `final`, which is filled in as they end."""

    per_row = ("run", "threshold", "peak_size", "peak_time", "duration", "stretch_over")

    def __init__(self, batch: Batch, threshold: Counts, *, stop_at_outbreak: bool = False) -> None:
        self.stop_at_outbreak = stop_at_outbreak
        self.run = np.arange(len(batch))
        self.threshold = threshold
        self.peak_size, self.peak_time, self.duration = np.zeros((3, len(batch)), dtype=np.int64)
        self.stretch_over = np.zeros(len(batch), dtype=bool)
        self.final = np.zeros((len(FINAL), len(batch)), dtype=np.int64)
        self._threshold_by_run = threshold

    def observe(self, batch: Batch) -> Counts | None:
        """Take in one morning. If any run has ended, return the positions of the others."""
        infectious, day = batch.infectious, batch.timeline.day
        np.maximum(self.peak_time, (infectious > self.peak_size) * day, out=self.peak_time)
        np.maximum(self.peak_size, infectious, out=self.peak_size)
        above = infectious >= self.threshold
        self.stretch_over |= ~above & (self.duration > 0)
        self.duration += above & ~self.stretch_over

        going = batch.going()
        if self.stop_at_outbreak:
            going &= batch.cases_so_far() < self.threshold
        ended = (~going).nonzero()[0]
        if len(ended) == 0:
            return None
        self.finish(batch, ended if len(ended) < len(going) else slice(None))
        return going.nonzero()[0]

    def finish(self, batch: Batch, ended: Counts | slice) -> None:
        """Note the outcomes of rows that have ended, or have been stopped."""

        def of(values: Any) -> Any:
            return values[ended] if isinstance(values, np.ndarray) else values

        stack = batch.timeline.stack
        cases = (  # `cases_so_far`, for these few rows alone
            stack.population[of(batch.timeline.which)] - of(batch.susceptible) - of(batch.immunized) + of(batch.waned)
        )
        end_time, end_infectious = of(batch.timeline.day), UNKNOWN
        if stack.run_days is not None:
            end_time, end_infectious = np.where(of(batch.alive()), UNKNOWN, end_time), of(batch.infectious)
        measured = (cases, of(self.peak_size), of(self.peak_time), of(self.duration), end_time, end_infectious)
        runs = self.run[ended]
        for row, values in zip(self.final, measured, strict=True):
            row[runs] = values

    def columns(self) -> Columns:
        """One row per run, once all have ended."""
        outbreak = self.final[0] >= self._threshold_by_run
        final_size, *others = np.where(outbreak, UNKNOWN, self.final) if self.stop_at_outbreak else self.final
        return {"final_size": final_size, "outbreak": outbreak, **dict(zip(FINAL[1:], others, strict=True))}
