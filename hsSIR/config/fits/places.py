"""A config of several places: the column that tells them apart, the file that describes each, and their total."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hsSIR.config.fits.defaults import Defaults
from hsSIR.config.fits.forecast import PLACE_SETTINGS
from hsSIR.config.fits.parameters import FIT_PARAMETERS
from hsSIR.config.fits.source import gather, read_reading
from hsSIR.errors import InputError, collected_notes, note
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.cells import read_cells
from hsSIR.inputs.keys import normal_name
from hsSIR.inputs.located import Place, Problems, Text, listed, shown
from hsSIR.inputs.numbers import tidy
from hsSIR.inputs.sheets import read_request


class Description(NamedTuple):
    """A row of the file `places`. Each parameter is as it was written, and knows its cell."""

    name: str | None = None
    parameters: Mapping[str, Text] = {}


class Division(NamedTuple):
    """`descriptions` are by place, from the file `described_in` if there is one. `overrides` hold for every place."""

    reading: Reading
    total: str | None
    descriptions: dict[str, Description]
    described_in: str | None
    overrides: dict[str, Any]

    def overrides_of(self, place: str) -> dict[str, Any]:
        """The overrides with that place's own parameters, which take the place of any that were given for all."""
        parameters = self.descriptions.get(place, Description()).parameters
        kept = {key: value for key, value in self.overrides.items() if _bare(key) not in parameters}
        if isinstance(section := kept.get("parameters"), Mapping):
            kept["parameters"] = {key: value for key, value in section.items() if _bare(key) not in parameters}
        return kept | {**parameters}


def _bare(key: str) -> str:
    return normal_name(key).removeprefix("parameters.")


def read_division(source: Any, overrides: Mapping[str, Any], defaults: Defaults) -> Division | None:
    """How a config divides its data into places, or None if it has no `by`."""
    problems = Problems()
    typed = {_bare(key): value for key, value in overrides.items() if _bare(key) in PLACE_SETTINGS}
    shared = {key: value for key, value in overrides.items() if _bare(key) not in PLACE_SETTINGS}
    with collected_notes(quiet=True):  # they are given when each config is read
        loaded, top, data, _ = gather(source, shared, defaults, problems)
    written = {name: top[name].value for name in PLACE_SETTINGS if name in top}
    given = {
        name: value
        for name, value in (written | typed).items()
        if value is not None and not (isinstance(value, str) and value == "null")
    }
    if "by" not in data or data["by"].value is None:
        if given:
            raise InputError(f"{next(iter(given))}: is for several places. Name their column with `by`, or remove it.")
        return None
    reading = read_reading(data, loaded.folder, defaults, problems)
    total = tidy(str(given["total"])) if "total" in given else None
    shared |= dict.fromkeys(written, "null")  # an override of null takes the key out of each place's config
    if "baseline" not in top:  # it would double the work, and no forecast rests on it
        shared["baseline"] = False
    if "places" not in given:
        return Division(reading, total, {}, None, shared)
    folder = Path() if "places" in typed else loaded.folder
    return Division(reading, total, *_read_descriptions(given["places"], folder, reading.keys["by"]), shared)


def _read_descriptions(file: Any, folder: Path, by: str) -> tuple[dict[str, Description], str]:
    """Each place's row, and the file's name for messages."""
    request = read_request(file, folder)
    cells = read_cells(request.source, [by, "place", "name", "population"], request.sheet)
    key = next((at for name in (by, "place") if (at := cells.find(name)) is not None), None)
    if key is None:
        raise InputError(f"{cells.source}: has no column {by}, to say which place each row is of. Add it.")
    label = cells.find("name")
    parameters = {name: at for at, name in enumerate(cells.names) if name in FIT_PARAMETERS and at != key}
    used = (key, label, *parameters.values())
    if unused := [text for at, text in enumerate(cells.header) if text and at not in used]:
        note(f"{cells.source}: columns not used, as they are no parameters: {listed(unused, 12)}.")
    descriptions: dict[str, Description] = {}
    for row, place in enumerate(map(tidy, cells.columns[key])):
        if place in descriptions:
            raise InputError(f"{cells.place(row)}: {shown(place)} has a row already. Keep one.")
        values = {
            name: Text.at(Place(f"{cells.place(row)}, {name}"), text)
            for name, at in parameters.items()
            if (text := cells.columns[at][row].strip())
        }
        if place:
            descriptions[place] = Description(None if label is None else tidy(cells.columns[label][row]), values)
    return descriptions, cells.source
