"""How well the last week's total is corrected for delays: `python -m studies.nowcasts FILE COLUMN FIRST LAST`.

The file is read as of each day from FIRST to LAST, with COLUMN as its report dates. The 7 days that end on that day are
set against their final count.
"""

import sys
import warnings

import numpy as np

from hsSIR.config.fits.fit import reading_of
from hsSIR.inputs.cases.history import History


def main(file: str, column: str, first: str, last: str) -> None:
    history = History(reading_of(file, {"reported": column, "every": 7})._replace(ending=True))
    calendar, generator = history.latest.calendar, np.random.default_rng(0)
    rows = []
    for day in range(calendar.read(first), calendar.read(last) + 1):
        week = history.at(day).only(slice(-1, None))
        low, high = np.quantile(week.draw_complete(generator, 4000), [0.025, 0.975])
        rows.append((week.cases[0] / history.final(week.first, week.last)[0], week.complete[0], low, high))
    share, estimate, low, high = np.array([row for row in rows if row[0] > 0]).T
    print(f"{len(share)} of {len(rows)} days have cases and a final count. Mean absolute log error of the last week:")
    print(f"as reported {np.abs(np.log(share)).mean():.2f}, corrected {np.abs(np.log(share / estimate)).mean():.2f}")
    print(f"The 95% interval held the true share on {np.mean((low <= share) & (share <= high)):.0%} of them.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
