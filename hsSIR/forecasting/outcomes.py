"""Setting forecasts beside the counts that came."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hsSIR.arrays import Columns, Counts
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.notes import collected_notes


def history_of(reading: Reading) -> History:
    """Without the notes that reading the config has already given."""
    with collected_notes(quiet=True):
        return History(reading)


def day_numbers(shown: NDArray[Any]) -> Counts:
    """From a table's column of dates, or of days, to the series' own numbers."""
    distinct, where = np.unique(shown, return_inverse=True)
    days = [datetime.date.fromisoformat(day).toordinal() if isinstance(day, str) else day for day in distinct.tolist()]
    return np.array(days, dtype=np.int64)[where]


def with_outcomes(issued: Columns, history: History) -> Columns:
    """With the final `cases` of each period, where they are known."""
    periods = np.column_stack([day_numbers(issued["first"]), day_numbers(issued["last"])])
    distinct, where = np.unique(periods, axis=0, return_inverse=True)
    return issued | {"cases": history.final(distinct[:, 0], distinct[:, 1])[where]}
