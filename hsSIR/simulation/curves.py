"""Day-by-day records of chosen runs."""

import numpy as np

from hsSIR.arrays import Columns, Counts, Flags, Floats, concatenate, select
from hsSIR.stepping import curves
from hsSIR.stepping.batch import Batch, Day

_EVENTS = ("incidence", "incidence_community", "incidence_hotspot", "becoming_infectious")


class Curves:
    """Collects a row a day for the `wanted` runs. A run's last morning is followed by no events."""

    def __init__(self, wanted: Flags) -> None:
        self._wanted = wanted
        self._days: list[Columns] = []

    def wants(self, runs: Counts) -> bool:
        return bool(self._wanted[runs].any())

    def morning(self, batch: Batch, runs: Counts) -> None:
        rows = np.flatnonzero(self._wanted[runs])
        events = {name: np.zeros(len(rows)) for name in _EVENTS}
        self._days.append({"run": runs[rows]} | curves.morning(batch.take(rows)) | events)

    def evening(self, day: Day, runs: Counts) -> None:
        today = self._days[-1]
        rows = np.flatnonzero(self._wanted[runs])
        going = np.searchsorted(today["run"], runs[rows])
        for name, values in curves.evening(day).items():
            today[name][going] = values[rows]

    def rewind(self, days: Floats) -> None:
        """Forget each run from one of these days on."""
        self._days = [select(day, day["time"] < days[day["run"]]) for day in self._days]

    def columns(self) -> Columns:
        """The curves, by run and then by day."""
        days = concatenate(self._days)
        days = select(days, np.lexsort((days["time"], days["run"])))
        return {"run": days["run"]} | curves.in_order(days)
