"""A file as it would have been read on each earlier day, for backtests."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.errors import collected_notes
from hsSIR.inputs.cases.completeness import is_final
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.cases.series import Series, open_series, series_of
from hsSIR.inputs.cases.snapshots import as_it_stood


class History:
    """A case file that is opened once, and read as of any day. `latest` is the series that `read_series` gives."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self._snapshot, self._window, self.latest = open_series(reading)

    def at(self, day: int) -> Series:
        """The series with `as_of` on that day, or the refusal that it would have met. Its notes are kept, not told.

        Only the question whether rising counts are running totals is not asked again, as every outbreak starts so.
        """
        reading = self.reading.with_key("cumulative", bool(self.reading.keys["cumulative"]))
        with collected_notes(quiet=True) as notes:
            snapshot = as_it_stood(self._snapshot, int(day), reading)
            series = series_of(snapshot, self._window._replace(as_of=int(day)), reading)
        return replace(series, notes=tuple(notes))

    def final(self, first: Counts, last: Counts) -> Floats:
        """The latest counts of any periods. NaN for one that is missing, splits a row, or is still coming in."""
        rows = self.rows
        counts = np.full(len(first), np.nan)
        whole = np.isin(first, rows.first) & np.isin(last, rows.last)
        settled = is_final(replace(rows, first=first, last=last, cases=counts).complete)
        for at in np.flatnonzero(whole & settled):
            counts[at] = rows.cases[(rows.first >= first[at]) & (rows.last <= last[at])].sum()
        return counts

    @cached_property
    def rows(self) -> Series:
        """The latest series before `every` sums it."""
        with collected_notes(quiet=True):
            reading = self.reading.with_key("every", None)._replace(until=None)
            return series_of(self._snapshot, self._window, reading)
