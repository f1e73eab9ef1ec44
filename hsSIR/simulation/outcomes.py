"""The outcomes of a run, measured day by day in the same way for every engine."""

import numpy as np

from hsSIR.arrays import Columns, Counts
from hsSIR.model.scenario import Scenario


class Outcomes:
    """Watches a batch of replicates of one kind of scenario. `live` numbers those that have not ended."""

    def __init__(self, scenario: Scenario, replicates: int) -> None:
        self.scenario = scenario
        self.live = np.arange(replicates)
        self._final = np.zeros((5, replicates), dtype=np.int64)
        self._running = np.zeros((3, replicates), dtype=np.int64)
        self._stretch_over = np.zeros(replicates, dtype=bool)

    def observe(self, day: int, susceptible: Counts, infectious: Counts) -> Counts | None:
        """Take in one day. If any replicate has ended, return the positions of the others."""
        peak_size, peak_time, duration = self._running
        np.maximum(peak_time, (infectious > peak_size) * day, out=peak_time)
        np.maximum(peak_size, infectious, out=peak_size)
        above = infectious >= self.scenario.outbreak_size
        self._stretch_over |= ~above & (duration > 0)
        duration += above & ~self._stretch_over

        over = infectious == 0
        ended = over.nonzero()[0]
        if len(ended) == 0:
            return None
        measured = (self.scenario.population - susceptible[ended], *self._running.take(ended, axis=1), day)
        replicates = self.live[ended]
        for row, values in zip(self._final, measured, strict=True):
            row[replicates] = values
        going = (~over).nonzero()[0]
        self.live, self._stretch_over = self.live[going], self._stretch_over[going]
        self._running = self._running.take(going, axis=1)
        return going

    def columns(self) -> Columns:
        """One row per replicate, once all have ended."""
        final_size, peak_size, peak_time, duration, end_time = self._final
        return {
            "final_size": final_size,
            "outbreak": final_size >= self.scenario.outbreak_size,
            "peak_size": peak_size,
            "peak_time": peak_time,
            "duration": duration,
            "end_time": end_time,
        }
