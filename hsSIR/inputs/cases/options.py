"""The keys that say how to read a file of case counts."""

import json
import re
import shlex
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from hsSIR.model.fields import Field

if TYPE_CHECKING:
    from hsSIR.arrays import Counts

MOST_PERIODS = 20_000
MOST_FITTED_DAYS = 2000
SEPARATORS = {",": ",", ".": ".", "'": "'", "": " ", "comma": ",", "point": ".", "apostrophe": "'", "space": " "}
"""What `thousands` may be, and the mark that it means. A space that is typed as such is read as empty."""

DATA_FIELDS = {
    "file": Field("text", "The data file. Its path starts from the config's folder."),
    "sheet": Field("text", "The sheet of a workbook."),
    "time": Field("text", "The column of dates, weeks, months, or day or week numbers."),
    "cases": Field("text", "The column of counts. Write none for a line list, which has a row per case."),
    "by": Field("text", "The column of places, such as regions, each of which gets a forecast or backtest of its own."),
    "from": Field("text", "Leave out the rows before this date."),
    "to": Field("text", "Leave out the rows after this date."),
    "cumulative": Field("switch", "Whether the counts are running totals."),
    "gaps": Field(
        "word",
        "What a date with no row means: no cases (zero), unknown (missing), or that its cases are in the next row "
        "(merged) or in the row before (spanned).",
        words=("zero", "missing", "merged", "spanned"),
    ),
    "blanks": Field(
        "word",
        "Whether an empty cell or a dash is an unknown count (missing), as by default, or no cases (zero).",
        words=("missing", "zero"),
    ),
    "thousands": Field("text", "The separator of thousands in counts such as 1,485: a comma, a point or a space."),
    "dates": Field("word", "The order of day, month and year in dates such as 5/6/22.", words=("dmy", "mdy", "ymd")),
    "dated": Field("word", "Whether a date is the first or the last day of its period.", words=("first", "last")),
    "weeks": Field(
        "word",
        "Says that numbered times are weeks, which start on Monday (iso), or on Sunday as the CDC's do (sunday).",
        words=("iso", "sunday"),
    ),
    "repeats": Field(
        "word",
        "Whether to add up rows that have the same date (sum), or keep the newest (last).",
        words=("sum", "last"),
    ),
    "corrections": Field(
        "word",
        "What to do with a negative count, or a running total that falls: take it off earlier rows, or treat that "
        "row as missing.",
        words=("earlier", "missing"),
    ),
    "every": Field("integer", "Sum the rows into periods of this many days.", least=1, most=366),
    "reported": Field("text", "The column of report dates, which shows how complete the recent counts are."),
    "faulty_reports": Field(
        "word",
        "Give skip to leave out rows whose report date is missing or before the case, rather than stop.",
        words=("skip",),
    ),
    "as_of": Field("text", "Read the file as it stood on this date."),
    "incomplete_days": Field(
        "integer", "Leave out this many days at the end, because their reports are still coming in.", most=366
    ),
    "observes": Field(
        "word",
        "What each count is: people who became infectious (onsets), people who stopped being infectious "
        "(recoveries), or the number of people infectious on that day (infectious).",
        "onsets",
        words=("onsets", "recoveries", "infectious"),
    ),
}
DATA_KEYS = (*DATA_FIELDS, "where")


class Reading(NamedTuple):
    """The checked values of those keys. `source` is a path or a data frame, and `where` has lists of texts."""

    source: Any
    where: dict[str, list[str]]
    keys: dict[str, Any]
    ending: bool = False
    """Whether the periods of `every` end on the last day, rather than start on the first."""
    until: Any = None
    """The last time that is fitted, as the user wrote it."""
    file_days: "Counts | None" = None
    """For one place of several, the days of all their rows, which show how far apart rows are and where they end."""

    def with_key(self, key: str, value: Any) -> Self:
        return self._replace(where=value) if key == "where" else self._replace(keys=self.keys | {key: value})


def setting(key: str, *values: Any) -> str:
    """How to give a key, for a message: each value as a line of a config, and the first as a flag too."""
    lines = " or ".join(f"`{key}: {in_yaml(value)}`" for value in values)
    return f"{lines} under data, or `{as_flags(key, values[0])}`"


def as_flags(key: str, value: Any) -> str:
    """A key and its value, as typed into a shell."""
    if isinstance(value, Mapping):
        return " ".join(as_flags(key, f"{name}={text}") for name, texts in value.items() for text in texts)
    if isinstance(value, bool):
        return f"--{key}" if value else f"--no-{key}"
    return f"--{key.replace('_', '-')} {shlex.quote(value)}"


def in_yaml(value: Any) -> str:
    """A text, a switch or the mapping of `where`, as typed into a config."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{in_yaml(name)}: {in_yaml(texts)}" for name, texts in value.items()) + "}"
    if isinstance(value, list):
        return in_yaml(value[0]) if len(value) == 1 else f"[{', '.join(map(in_yaml, value))}]"
    is_plain = isinstance(value, str) and re.fullmatch(r"\w([\w+./ -]*[\w+.])?", value) and value.lower() != "null"
    return value if is_plain else json.dumps(value, ensure_ascii=False)
