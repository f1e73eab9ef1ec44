"""Keys from `--set`, flags and keywords, laid over a config at any depth."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hsSIR.errors import InputError
from hsSIR.inputs.keys import normal_name, suggest
from hsSIR.inputs.located import Place, Problems, Text, place_of
from hsSIR.inputs.source import Loaded, relative_to
from hsSIR.model.parameters import FILE_PARAMETERS

_FILE_KEYS = ("file", "scenarios", *FILE_PARAMETERS)
_REMOVED = object()


class _Change(NamedTuple):
    key: Any
    path: tuple[str, ...]
    value: Any


def with_overrides(
    loaded: Loaded,
    overrides: Mapping[str, Any],
    top: Collection[str],
    sections: Mapping[str, Collection[str]],
    problems: Problems,
) -> Loaded:
    """The config as if the overrides had been written in it. The original is left as it was.

    `top` has the keys of the config, and `sections` those under `data` or `parameters`, which need no prefix. A key may
    be a dotted path, and a value YAML in brackets, or null to remove the key. A parameter is set in every grid.
    """
    changes: dict[tuple[str, ...], _Change] = {}
    for key, value in overrides.items():
        with problems.about(key):
            path = _path(str(key), loaded.document, top, sections)
            for change in _changes(key, path, value, sections):
                if (same := changes.setdefault(tuple(map(normal_name, change.path)), change)) is not change:
                    raise InputError(f"is the same key as {same.key}. Keep one of them.")
    document = loaded.document
    for key, path, value in sorted(changes.values(), key=lambda change: len(change.path)):
        with problems.about(key):
            names = [Text.at(place, name) if (place := place_of(key)) else name for name in path]
            document = _with(document, names, _anchored(loaded.folder, path, value))
            if path[0] == "parameters" and isinstance(grids := _get(document, "grids"), list | tuple):
                document = _with(document, ["grids"], [_without(grid, path[1]) for grid in grids], rename=False)
    return loaded._replace(document=document)


def _path(key: str, document: Any, top: Collection[str], sections: Mapping[str, Collection[str]]) -> tuple[str, ...]:
    head, *rest = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    name = normal_name(head)
    if name in top:
        path = [name, *rest]
    elif home := next((section for section, keys in sections.items() if name in keys), None):
        path = [home, name, *rest]
    elif rest and _get(_get(document, "measures"), head) is not None:  # as a result's column names it
        path = ["measures", head, *rest]
    else:
        known = [*top, *(inner for keys in sections.values() for inner in keys)]
        raise InputError(f"unknown key. {suggest(name, known)}")
    if "" in path:
        raise InputError("has a dot with no name beside it. Write it like what_if.close.intervention_day.")
    if len(path) > 2 and normal_name(path[1]) == "where":  # a column's name may have dots
        return path[0], "where", ".".join(path[2:])
    return tuple(path)


def _changes(key: Any, path: tuple[str, ...], value: Any, sections: Collection[str]) -> list[_Change]:
    """A whole section is set key by key, so that it keeps the keys which are not named."""
    if isinstance(value, str):
        value = _parsed(value, path, place_of(value) or Place(str(key)), sections)
    if path == ("data",) and not isinstance(value, Mapping):
        return [_Change(key, ("data", "file"), value)]
    if len(path) == 1 and path[0] in sections and isinstance(value, Mapping):
        return [_Change(key, (*path, str(name)), inner) for name, inner in value.items()]
    return [_Change(key, path, value)]


def _parsed(value: str, path: tuple[str, ...], place: Place, sections: Collection[str]) -> Any:
    """A field reads its own list of scalars, and a column or a name may have brackets in it."""
    text = value.strip()
    if text == "null" and "where" not in path:
        return _REMOVED
    is_field = path == ("name",) or (len(path) == 2 and path[0] in sections)
    if re.match(r"\{.*:|\{\}$|\[\s*\{", text, re.DOTALL) or (text.startswith("[") and not is_field):
        from hsSIR.inputs.yaml_file import read_inline

        return read_inline(text, place)
    return value


def _anchored(folder: Path, path: tuple[str, ...], value: Any) -> Any:
    """With the names of files, which were typed where the user stands, as a config in `folder` would have them."""
    if "where" in path:
        return value
    if normal_name(path[-1]) in _FILE_KEYS:
        return relative_to(folder, value)
    if isinstance(value, Mapping):
        return {name: _anchored(folder, (*path, name), inner) for name, inner in value.items()}
    return [_anchored(folder, path, inner) for inner in value] if isinstance(value, list) else value


def _get(node: Any, name: str) -> Any:
    entries = node.items() if isinstance(node, Mapping) else ()
    return next((value for key, value in entries if normal_name(key) == normal_name(name)), None)


def _without(node: Any, name: str) -> Any:
    if not isinstance(node, Mapping):
        return node
    return {key: value for key, value in node.items() if normal_name(key) != normal_name(name)}


def _with(node: Any, path: list[str], value: Any, rename: bool = True) -> Any:
    """A copy of a mapping or list, with the value at that path. With `rename` its key points to the override."""
    if not path:
        return value
    name, *rest = path
    if isinstance(node, list | tuple) and (name.isdigit() or any(isinstance(item, Mapping) for item in node)):
        if not name.isdigit() or int(name) >= len(node):
            raise InputError(f"{name} is not an item of that list. Give a position from 0 to {len(node) - 1}.")
        items = [_with(item, rest, value) if at == int(name) else item for at, item in enumerate(node)]
        return [item for item in items if item is not _REMOVED]
    inner = _get(node, name)
    if name == "data" and inner is not None and not isinstance(inner, Mapping):
        inner = {"file": inner}
    if inner is None and value is _REMOVED:
        raise InputError(f"the config has no {name} to remove. Leave this out.")
    entries = dict(node) if isinstance(node, Mapping) else {}
    old = next((key for key in entries if normal_name(key) == normal_name(name)), name)
    entries[old] = _with(inner, rest, value)
    # A name keeps its spelling and its position, as it may label a result.
    new = Text.at(place, str(old)) if rename and not rest and (place := place_of(name)) else old
    return {new if key is old else key: inner for key, inner in entries.items() if inner is not _REMOVED}
