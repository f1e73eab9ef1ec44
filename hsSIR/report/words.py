"""Days, counts and chances in words, and sentences that fit 80 columns."""

import textwrap

from hsSIR.results.records import ShownDay

WIDTH = 80


def wrap(text: str, indent: str = "") -> str:
    """At most 80 columns, but never inside a path."""
    lines = [
        textwrap.fill(line, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
        for line in text.split("\n")
    ]
    return "\n".join(lines)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def when(day: ShownDay) -> str:
    return f"day {day}" if isinstance(day, int) else day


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
