"""Names, in any letter case and with dashes or spaces for underscores."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from hsSIR.inputs.located import Problems, shown


class Entry(NamedTuple):
    """A key as it was written, and its value."""

    key: Any
    value: Any


Entries = dict[str, Entry]


def normal_name(name: Any) -> str:
    return re.sub(r"[-\s]+", "_", unicodedata.normalize("NFKC", str(name)).strip().lower())


def nearest(name: str, known: Collection[str]) -> str | None:
    """The known name that this one is a slip for, or the only one that has it as a word."""
    for other in difflib.get_close_matches(name[:50], known, cutoff=0.5):
        shared = sum(block.size for block in difflib.SequenceMatcher(None, name, other).get_matching_blocks())
        if max(len(name), len(other)) - shared <= (2 if len(other) > 7 else 1) and name[0].lower() == other[0].lower():
            return other
    holding = [other for other in known if name in re.split("[-_]", other)]
    return holding[0] if len(holding) == 1 else None


def suggest(name: str, known: Collection[str]) -> str:
    """A sentence that offers a known name that is really close, or else all of them."""
    guess = nearest(name, known)
    return f"Did you mean {guess}?" if guess else f"Choose from {', '.join(known)}."


def read_keys(
    owner: Any, mapping: Any, known: Collection[str], problems: Problems, hints: Mapping[str, str] | None = None
) -> Entries:
    """The entries of a mapping under their proper names. `hints` say where keys that are known elsewhere belong."""
    if not isinstance(mapping, Mapping):
        found = "nothing" if mapping is None else shown(mapping)
        problems.add(owner, f"needs lines of the form 'key: value' indented under it, but has {found}.")
        return {}
    entries: Entries = {}
    for key, value in mapping.items():
        name = normal_name(key)
        if name in entries:
            problems.add(key, f"is the same key as {entries[name].key}. Keep one of them.")
        elif name in known:
            entries[name] = Entry(key, value)
        elif getattr(key, "holds_anchor", False) and name not in (hints or ()):
            continue
        elif name.isdigit() and value is None:
            problems.add(owner, f"the comma before {name} is ambiguous. Write decimals with a point, as in 0.5.", key)
        elif len(problems) < 100:  # suggestions are slow, and nobody reads that many
            problems.add(key, f"unknown key. {(hints or {}).get(name) or suggest(name, known)}")
    return entries
