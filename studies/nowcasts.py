"""How well the last count is corrected for late reports, judged on real files as they stood on each day.

    python -m studies.nowcasts reports FILE COLUMN FIRST LAST
    python -m studies.nowcasts versions FILE

`reports` reads FILE, whose COLUMN has its report dates, as of each day from FIRST to LAST, and judges the 7 days that
end on that day. `versions` reads a Parquet file of `location`, `date`, `as_of` and `value` as of each of its versions,
and judges each place's last week, by seasons that start in August. The total, US, is left out.

The error is that of log(1 + count). It is taken against the count as it stood 60 days later, and as it stands at the
end of the file. A version is judged only if the file goes on for that long.
"""

import datetime
import sys
import time
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd  # type: ignore[import-untyped]

from hsSIR.config.fits.fit import reading_of
from hsSIR.inference.reports import draw_final
from hsSIR.inputs.cases.history import History

LATER = 60


def judged(history: History, days: Iterable[int], last_report: int) -> Iterator[dict[str, Any]]:
    """The last count on each of the days, with its correction, its 95% interval and what it came to."""
    generator = np.random.default_rng(0)
    rows = History(history.reading._replace(keys=history.reading.keys | {"every": None}))
    for day in (day for day in days if day + LATER <= last_report):
        began = time.process_time()
        last = history.at(day).only(slice(-1, None))
        seconds = time.process_time() - began
        later, at_the_end = (
            series.cases[(series.first >= last.first[0]) & (series.last <= last.last[0])].sum()
            for series in (rows.at(day + LATER), rows.latest)
        )
        low, high = np.quantile(draw_final(generator, last.cases, last.draw_complete(generator, 4000)), [0.025, 0.975])
        counts = {"reported": last.cases[0], "corrected": last.cases[0] / last.complete[0]}
        yield counts | {"day": day, "later": later, "end": at_the_end, "low": low, "high": high, "seconds": seconds}


def summary(counts: pd.DataFrame) -> dict[str, float]:
    counts = counts.dropna()
    found = {"counts": len(counts), "share corrected": np.mean(counts["corrected"] != counts["reported"])}
    for final in ("later", "end"):
        for name in ("reported", "corrected"):
            found[f"{final}: error as {name}"] = np.abs(np.log1p(counts[name]) - np.log1p(counts[final])).mean()
        found[f"{final}: in the 95% interval"] = counts[final].between(counts["low"], counts["high"]).mean()
    return found | {"CPU seconds a reading": counts["seconds"].mean()}


def reports(file: str, column: str, first: str, last: str) -> pd.DataFrame:
    history = History(reading_of(file, {"reported": column, "every": 7})._replace(ending=True))
    first_day, last_day = map(history.latest.calendar.read, (first, last))
    counts = pd.DataFrame(judged(history, range(first_day, last_day + 1), last_day + LATER))
    return pd.DataFrame({f"{first} to {last}": summary(counts)})


def versions(file: str) -> pd.DataFrame:
    keys = {"time": "date", "cases": "value", "reported": "as_of", "repeats": "last", "cumulative": False}
    found = []
    for _, place in pd.read_parquet(file).query("location != 'US'").groupby("location"):
        history = History(reading_of(place.drop(columns="location"), keys | {"gaps": "missing"}))
        days = sorted(day.toordinal() for day in set(place["as_of"]))
        found += list(judged(history, days, days[-1]))
    counts = pd.DataFrame(found)
    years = [date.year - (date.month < 8) for date in map(datetime.date.fromordinal, counts["day"])]
    return pd.DataFrame({f"{year}-{year + 1}": summary(season) for year, season in counts.groupby(np.array(years))})


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    study, *arguments = sys.argv[1:]
    print((versions(*arguments) if study == "versions" else reports(*arguments)).round(4).to_string())
