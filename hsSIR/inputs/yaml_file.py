"""YAML as dicts, lists and located text.

Only PyYAML's parser is used. Its own typing would read 1:8:1 in base 60, 010 as eight, 1e-3 as text and `no` as
false, and would let a repeated key win silently. Here each field decides what its text means.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from hsSIR.errors import InputError
from hsSIR.inputs.decoding import UNDECODED, decode, read_bytes
from hsSIR.inputs.keys import normal_name
from hsSIR.inputs.located import Place, Problems, Text

MOST_BYTES = 256 * 1024
MOST_DEPTH = 20
MOST_NODES = 100_000
"""Counted with every alias expanded."""

_NULLS = ("", "~", "null", "Null", "NULL")
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_yaml(path: Path, problems: Problems) -> dict[Text, Any]:
    """The file's top-level mapping. Faults that leave the rest readable are only noted."""
    text = _without_tabs(str(path), decode(read_bytes(path, MOST_BYTES)).replace("\xa0", " "), problems)
    document = None
    try:
        document = _Builder(str(path), yaml.parse(text, _LOADER), problems).document()
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark if "expected" in str(error.problem) and error.context_mark else error.problem_mark
        if error.problem_mark and str(error.context).startswith("while parsing a block"):
            mark = error.problem_mark
        place = Place(str(path), mark.line + 1 if mark else 1)
        if "nesting depth" in str(error.problem):  # the parser reads ahead, and may meet its own limit first
            raise _too_deep(place) from None
        problems.add_at(place, f"not valid YAML ({error.problem}). Check the indentation, colons and brackets.")
    except yaml.YAMLError:
        problems.add_at(Place(str(path)), "is not a text file. Save the config as plain text.")
    else:
        if isinstance(document, dict):
            return document
        problems.add_at(Place(str(path), 1), "has no lines of the form 'key: value'. `hssir init` writes examples.")
    problems.raise_any()
    raise AssertionError


def _too_deep(place: Place) -> InputError:
    return InputError(f"{place}: is nested deeper than the limit of {MOST_DEPTH} levels. Flatten it.")


def _without_tabs(source: str, text: str, problems: Problems) -> str:
    lines = text.split("\n")
    for number, line in enumerate(lines):
        content = line.lstrip(" \t")
        if not content or content.startswith("#"):
            lines[number] = content
        elif "\t" in line[: len(line) - len(content)]:
            problems.add_at(Place(source, number + 1), "is indented with a tab, which YAML forbids. Use spaces.")
            lines[number] = line.expandtabs(2)
    return "\n".join(lines)


class _Builder:
    def __init__(self, source: str, events: Iterator[Any], problems: Problems) -> None:
        self._source, self._events, self._problems = source, events, problems
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._nodes = 0

    def _place(self, event: Any) -> Place:
        return Place(self._source, event.start_mark.line + 1)

    def document(self) -> Any:
        documents = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                documents.append(self._node(next(self._events), 0))
                if len(documents) > 1 and documents[-1] is not None:
                    self._problems.add_at(self._place(event), "starts a second document. Keep one config per file.")
        return documents[0] if documents else None

    def _node(self, event: Any, depth: int) -> Any:
        place, before = self._place(event), self._nodes
        if depth > MOST_DEPTH:
            raise _too_deep(place)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{place}: *{event.anchor} refers to no anchor. Define &{event.anchor} above it.")
            value, size = self._anchors[event.anchor]
            self._count(size, place)
            return value
        self._count(1, place)
        if isinstance(event, yaml.ScalarEvent):
            if UNDECODED in event.value:
                self._problems.add_at(place, "has a letter in an unknown code page. Save the file as UTF-8.")
            value = None if not event.style and event.value in _NULLS else Text.at(place, event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            children = list(self._children(depth))
            self._check_commas([own for own, _ in children])
            value = [item for _, item in children]
        else:
            value = self._mapping(place, [item for _, item in self._children(depth)])
        if event.anchor:
            self._anchors[event.anchor] = value, self._nodes - before
        return value

    def _count(self, nodes: int, place: Place) -> None:
        self._nodes += nodes
        if self._nodes > MOST_NODES:
            raise InputError(f"{place}: the file expands past the limit of {MOST_NODES:,} values. Use ranges.")

    def _children(self, depth: int) -> Iterator[tuple[Any, Any]]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event, self._node(event, depth + 1)

    def _mapping(self, place: Place, children: list[Any]) -> dict[Text, Any]:
        own: dict[Text, Any] = {}
        merged: list[Any] = []
        lines: dict[Text, int | None] = {}
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key, Text):
                self._problems.add_at(place, "has a key that is not a name. Check the colons and braces.")
            elif key == "<<":
                merged += value if isinstance(value, list) else [value]
            elif key in own:
                self._problems.add(key, f"duplicate key, first given on line {lines[key]}. Keep one of them.")
            else:
                own[key], lines[key] = value, key.place.line
        for source in merged:
            if not isinstance(source, dict):
                self._problems.add_at(place, "<< can only merge a mapping. Point it at one.")
                continue
            taken = {normal_name(key) for key in own}
            own |= {key: value for key, value in source.items() if normal_name(key) not in taken}
        return own

    def _check_commas(self, events: list[Any]) -> None:
        """[0,25, 0,5] and [1,000] are valid lists, but hardly the ones that were meant."""
        scalars: list[Any] = [event for event in events if isinstance(event, yaml.ScalarEvent)]
        gaps = [(left, right, right.start_mark.index - left.end_mark.index) for left, right in pairwise(scalars)]
        spaced = any(gap > 1 for _, _, gap in gaps)
        for left, right, gap in gaps:
            joined = f"{left.value},{right.value}"
            if gap == 1 and re.fullmatch(r"\d+,\d+%?" if spaced else r"\d+,0\d+%?", joined):
                message = f"the comma in {joined} is ambiguous. Write decimals as 1.5, and put a space between items."
                self._problems.add_at(self._place(left), message)
                return
