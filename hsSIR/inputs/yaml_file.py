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
_BACKSLASHES = "backslashes in double quotes start escapes. Write a path with /, or in single quotes."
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
        line = [*text.split("\n"), ""][(place.line or 1) - 1]
        problems.add_at(place, f"not valid YAML: {_cause(f'{error.context} {error.problem}', line)}")
    except yaml.YAMLError:
        problems.add_at(Place(str(path)), "is not a text file. Save the config as plain text.")
    else:
        if isinstance(document, dict):
            return document
        problems.add_at(Place(str(path), 1), "has no lines of the form 'key: value'. `hssir init` writes examples.")
    problems.raise_any()
    raise AssertionError


def read_inline(text: str, place: Place) -> Any:
    """A mapping or a list in brackets, as typed after a flag."""
    problems = Problems()
    try:
        value = _Builder(place.source, yaml.parse(text, _LOADER), problems, lines=False).document()
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {_cause(str(error), text)}") from None
    problems.raise_any()
    return value


def _cause(problem: str, line: str) -> str:
    """The parser's complaint about a line, as what was done wrong and what to do."""
    if "escape" in problem or "hexdecimal" in problem or "hexadecimal" in problem:
        return _BACKSLASHES
    if "quoted scalar" in problem:
        return "a quote is never closed. Close it."
    if "flow" in problem:
        return "a [ or { is not closed, or a comma is missing inside it. Check the brackets."
    if "any token" in problem or "alias" in problem or "anchor" in problem or "directive" in problem:
        return "a value starts with one of @ ` % * &, which YAML reserves. Put the value in quotes."
    if "mapping values" in problem and line.split(" #")[0].count(": ") > 1:
        return "a value has a colon and a space in it. Put it in quotes, or give each key its own line."
    if "expected ':'" in problem or re.match(r"\s*[\w-]+(:\S|\s*=)", line):
        return "a key lacks its colon, or the space after it. Write 'key: value'."
    if re.search(r"""["'\]}]\s*[^\s#"'\]}]""", line.partition(":")[2]) and "expected key" in problem:
        return "there is more after a closing quote or bracket. Quote the whole value, or remove the rest."
    return "the line does not line up with those above. Check its indentation, and the colon on the line before."


def _too_deep(place: Place) -> InputError:
    return InputError(f"{place}: is nested deeper than the limit of {MOST_DEPTH} levels. Flatten it.")


def _without_tabs(source: str, text: str, problems: Problems) -> str:
    lines = text.split("\n")
    is_json = text.lstrip().startswith("{")  # where indentation means nothing
    for number, line in enumerate(lines):
        content = line.lstrip(" \t")
        if is_json or not content or content.startswith("#"):
            lines[number] = content
        elif "\t" in line[: len(line) - len(content)]:
            problems.add_at(Place(source, number + 1), "is indented with a tab, which YAML forbids. Use spaces.")
            lines[number] = line.expandtabs(2)
    return "\n".join(lines)


class _Builder:
    def __init__(self, source: str, events: Iterator[Any], problems: Problems, lines: bool = True) -> None:
        self._source, self._events, self._problems, self._lines = source, events, problems, lines
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._nodes = 0
        self._used: set[int] = set()
        """The ids of the values that aliases refer to."""
        self._defined: dict[int, int] = {}
        """The line of each anchored value, by its id."""

    def _place(self, event: Any) -> Place:
        return Place(self._source, event.start_mark.line + 1 if self._lines else None)

    def document(self) -> Any:
        documents = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                if (document := self._node(next(self._events), 0)) is None:
                    continue
                documents.append(document)
                if len(documents) > 1:
                    self._problems.add_at(self._place(event), "starts a second document. Keep one config per file.")
        if documents and isinstance(documents[0], dict):
            for key, value in documents[0].items():
                key.holds_anchor = self._holds_anchor(key, value)
        return documents[0] if documents else None

    def _holds_anchor(self, key: Text, value: Any) -> bool:
        """Whether all of a key's value is there to be used elsewhere."""
        if id(value) in self._used:
            return self._defined[id(value)] >= (key.place.line or 0)
        inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        return bool(inner) and all(self._holds_anchor(key, child) for child in inner)

    def _node(self, event: Any, depth: int) -> Any:
        place, before = self._place(event), self._nodes
        if depth > MOST_DEPTH:
            raise _too_deep(place)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{place}: *{event.anchor} refers to no anchor. Define &{event.anchor} above it.")
            value, size = self._anchors[event.anchor]
            self._count(size, place)
            self._used.add(id(value))
            return value
        self._count(1, place)
        if isinstance(event, yaml.ScalarEvent):
            if UNDECODED in event.value:
                self._problems.add_at(place, "has a letter in an unknown code page. Save the file as UTF-8.")
            if event.style == '"' and not event.value.isprintable():  # as from the \t of "C:\temp"
                self._problems.add_at(place, _BACKSLASHES)
            value = None if not event.style and event.value in _NULLS else Text.at(place, event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            children = list(self._children(depth))
            self._check_commas([child for child, _ in children])
            value = [item for _, item in children]
        else:
            value = self._mapping(place, [item for _, item in self._children(depth)])
        if event.anchor:
            self._anchors[event.anchor] = value, self._nodes - before
            self._defined[id(value)] = place.line or 0
        return value

    def _count(self, nodes: int, place: Place) -> None:
        self._nodes += nodes
        if self._nodes > MOST_NODES:
            raise InputError(f"{place}: the file expands past the limit of {MOST_NODES:,} values. Use ranges.")

    def _children(self, depth: int) -> Iterator[tuple[Any, Any]]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event, self._node(event, depth + 1)

    def _mapping(self, place: Place, children: list[Any]) -> dict[Text, Any]:
        mapping: dict[Text, Any] = {}
        merged: list[Any] = []
        lines: dict[Text, int | None] = {}
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key, Text):
                self._problems.add_at(place, "has a key that is not a name. Check the colons and braces.")
            elif key == "<<":
                merged += value if isinstance(value, list) else [value]
            elif key in mapping:
                self._problems.add(key, f"duplicate key, first given on line {lines[key]}. Keep one of them.")
            else:
                mapping[key], lines[key] = value, key.place.line
        for source in merged:
            if not isinstance(source, dict):
                self._problems.add_at(place, "<< can only merge a mapping. Point it at one.")
                continue
            taken = {normal_name(key) for key in mapping}
            mapping |= {key: value for key, value in source.items() if normal_name(key) not in taken}
        return mapping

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
