"""Sentences that fit 80 columns."""

import textwrap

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
