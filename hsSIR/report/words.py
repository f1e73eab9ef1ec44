"""Days, counts and chances in words, and sentences that fit 80 columns."""

import datetime
import textwrap
from collections.abc import Mapping
from typing import Any

from hsSIR.results.records import ShownDay

WIDTH = 80


def wrap(text: str, indent: str = "") -> str:
    """The text in lines of at most 80 columns. A path stays whole, and so does a line of flags for pasting."""
    lines = [
        line
        if line.startswith("  --")
        else textwrap.fill(line, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
        for line in text.split("\n")
    ]
    return "\n".join(lines)


def counted(count: float, thing: str) -> str:
    return f"{count:,.15g} {thing}{'' if count == 1 else 's'}"


def when(day: ShownDay) -> str:
    return f"day {day}" if isinstance(day, int) else day


def day_number(day: ShownDay) -> int:
    return day if isinstance(day, int) else datetime.date.fromisoformat(day).toordinal()


def period(first: ShownDay, last: ShownDay) -> str:
    if first == last:
        return when(first)
    return f"days {first} to {last}" if isinstance(first, int) else f"{first} to {last}"


def chance(share: float) -> str:
    """A share as a percentage that is never 0% or 100%, as draws cannot show that a thing is certain."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def rounded(value: float) -> str:
    """A count to three digits at most, as a forecast is no surer than that."""
    return f"{round(float(f'{round(value):.3g}')):,}"


def estimate(value: float) -> str:
    """A fitted number to three digits, or whole if it is in the thousands."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def with_interval(row: Mapping[str, Any], name: str) -> str:
    """A row's count with its 95% interval, as in `125 [53, 276]`. The ends of a `median` are `low` and `high`."""
    low, high = ("low", "high") if name == "median" else (f"{name}_low", f"{name}_high")
    return f"{rounded(row[name])} [{rounded(row[low])}, {rounded(row[high])}]"
