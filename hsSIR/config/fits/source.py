"""The entries of a fit's config, or of a bare data file, with the overrides laid over them."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from hsSIR.config.fits.defaults import Defaults
from hsSIR.config.fits.parameters import FIT_PARAMETERS
from hsSIR.config.settings import FIT_SETTINGS
from hsSIR.errors import InputError
from hsSIR.files import to_path
from hsSIR.inputs.cases.options import DATA_FIELDS, DATA_KEYS, SEPARATORS, Reading
from hsSIR.inputs.keys import Entries, read_keys
from hsSIR.inputs.located import Problems, place_of
from hsSIR.inputs.overrides import with_overrides
from hsSIR.inputs.plain import is_list, plain_list
from hsSIR.inputs.sheets import read_request
from hsSIR.inputs.source import Loaded, load_source
from hsSIR.inputs.values import read_fields

SECTIONS = ("data", "parameters", "measures", "traced", "what_if")
_HINTS = dict.fromkeys(FIT_PARAMETERS, "Indent it under 'parameters:'.") | dict.fromkeys(
    DATA_KEYS, "Indent it under 'data:'."
)
_UNINDENT = dict.fromkeys(("measures", "what_if"), "Move it out of 'parameters:', to the left margin.")


class Gathered(NamedTuple):
    """The entries at the top, under data and under parameters."""

    loaded: Loaded
    top: Entries
    data: Entries
    parameters: Entries


def is_config(source: Any) -> bool:
    """Whether the source is a config, and not a data file, a data frame or a mapping of columns."""
    if isinstance(source, str | PathLike):
        return to_path(source).suffix.lower() in (".yaml", ".yml", ".json")
    return isinstance(source, Mapping) and ("data" in source or not all(map(is_list, source.values())))


def _load(source: Any, problems: Problems) -> Loaded:
    """The config, or one that stands for bare data."""
    if is_config(source):
        return load_source(source, problems)
    stem = read_request(source).source.stem if isinstance(source, str | PathLike) else "unnamed"
    return Loaded({"data": {"file": source}}, "parameters", Path(), stem)


def gather(source: Any, overrides: Mapping[str, Any], defaults: Defaults, problems: Problems) -> Gathered:
    keys = (*FIT_SETTINGS, *defaults.own_settings, *SECTIONS)
    sections = {"data": DATA_KEYS, "parameters": FIT_PARAMETERS}
    loaded = with_overrides(_load(source, problems), overrides, keys, sections, problems)
    top = read_keys(loaded.owner, loaded.document, keys, problems, _HINTS)
    if "data" not in top:
        raise InputError(
            f"{place_of(loaded.owner) or 'config'}: has no `data`. Add it, or run a sweep with `hssir sweep`."
        )
    data = (
        read_keys(*top["data"], DATA_KEYS, problems)
        if isinstance(top["data"].value, Mapping)
        else {"file": top["data"]}
    )
    data |= {"until": top["until"]} if "until" in top else {}  # later corrections must not reach the fitted rows
    parameters = read_keys(*top["parameters"], FIT_PARAMETERS, problems, _UNINDENT) if "parameters" in top else {}
    return Gathered(loaded, top, data, parameters)


def read_reading(data: Entries, folder: Path, defaults: Defaults, problems: Problems) -> Reading:
    keys = read_fields({name: field for name, field in DATA_FIELDS.items() if name != "file"}, data, problems)
    where = data["where"].value if "where" in data else {}
    if not isinstance(where, Mapping):
        problems.add(data["where"].key, "takes columns and their values, as in {prov: ON}.")
    if keys["thousands"] not in (None, *SEPARATORS):
        problems.add(data["thousands"].key, "is not a separator. Give comma, point, space or apostrophe.")
    if "file" not in data or data["file"].value is None:
        problems.add("data", "names no file. Add `file: cases.csv` under it.")
    problems.raise_any()
    request = read_request(data["file"].value, folder)
    if request.columns or request.skip_missing:
        raise InputError(f"{request.source}: only #sheet= can follow its name. Give the other keys under data.")
    lists = {str(name): plain_list(kept, 1000) if is_list(kept) else [kept] for name, kept in where.items()}
    texts = {name: ["" if value is None else str(value) for value in kept] for name, kept in lists.items()}
    until = data["until"].value if "until" in data else None
    return Reading(request.source, texts, keys | {"sheet": keys["sheet"] or request.sheet}, defaults.ending, until)
