"""A config as a file or as a mapping, and the name that its results get."""

import os
import unicodedata
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from hsSIR.errors import InputError
from hsSIR.files import to_path
from hsSIR.inputs.located import Place, Problems, Text, shown

Source = str | PathLike[str] | Mapping[str, Any]


class Loaded(NamedTuple):
    """`owner` stands for the whole config in messages, and paths in the config start at `folder`."""

    document: Mapping[Any, Any]
    owner: str
    folder: Path
    stem: str


def load_source(source: Source, problems: Problems) -> Loaded:
    if isinstance(source, Mapping):
        return Loaded(source, "config", Path(), "unnamed")
    from hsSIR.inputs.yaml_file import read_yaml

    path = to_path(source)
    return Loaded(read_yaml(path, problems), Text.at(Place(str(path)), "config"), path.parent, path.stem)


def check_name(name: str) -> None:
    if name.strip(". ") == "" or "/" in name or "\\" in name or name[1:2] == ":":
        raise InputError(f"the name {shown(name)} would leave the results folder. Use a plain name, or --out.")
    if any(unicodedata.category(c) in ("Cc", "Cs") for c in name) or len(name.encode()) > 200:
        raise InputError(f"the name {shown(name)} cannot be a folder's. Use up to 200 ordinary characters.")


def results_folder(name: str, out: str | PathLike[str] | None) -> Path:
    return Path("results", name) if out is None else to_path(out)


def relative_to(folder: Path, files: Any) -> Any:
    """File names that were typed where the user stands, as a config in `folder` would have them."""
    if isinstance(files, list | tuple):
        return [relative_to(folder, file) for file in files]
    if not isinstance(files, str | PathLike):
        return files
    try:
        return os.path.relpath(to_path(files), folder.resolve())
    except ValueError:  # on Windows, no relative path leads to another drive
        return os.path.realpath(to_path(files))
