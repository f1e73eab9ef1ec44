"""A fit's config: reading it with its data, and checking all of it before any work starts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from hsSIR.config import fit_parameters
from hsSIR.config.fit_days import read_span, with_days
from hsSIR.config.fit_defaults import FIT_DEFAULTS, Defaults, Written
from hsSIR.config.fit_parameters import FIT_PARAMETERS
from hsSIR.config.fit_what_ifs import read_what_ifs
from hsSIR.config.history import Values
from hsSIR.config.notes import kept_notes
from hsSIR.config.settings import FIT_SETTINGS, MOST_AGENTS
from hsSIR.errors import InputError
from hsSIR.files import to_path
from hsSIR.inputs.cases.options import DATA_FIELDS, DATA_KEYS, Reading
from hsSIR.inputs.cases.series import Series, read_series
from hsSIR.inputs.keys import Entries, Entry, read_keys
from hsSIR.inputs.located import Problems, place_of
from hsSIR.inputs.overrides import with_overrides
from hsSIR.inputs.plain import is_list, plain_list
from hsSIR.inputs.sheets import read_request
from hsSIR.inputs.source import Loaded, check_name, load_source
from hsSIR.inputs.values import read_fields
from hsSIR.model.fields import Field
from hsSIR.model.priors import Prior

SECTIONS = ("data", "parameters", "traced", "what_if")
TRACED = {
    "cases": Field("integer", "Cases whose place of infection was traced.", least=1, most=10**9),
    "at_hotspot": Field("integer", "Those of them who were infected at a hot spot.", most=10**9),
}
_HINTS = dict.fromkeys(FIT_PARAMETERS, "Indent it under 'parameters:'.") | dict.fromkeys(
    DATA_KEYS, "Indent it under 'data:'."
)


@dataclass(frozen=True)
class FitConfig:
    """`start` is day 0 in the series' own day numbers, and the first `fitted` of its periods are fitted."""

    settings: dict[str, Any]
    series: Series
    observes: str
    start: int
    fitted: int
    horizon: int
    roles: dict[str, Values]
    """The values and priors of the `scenario`, and perhaps of its `baseline`."""
    traced: tuple[int, int] | None
    what_ifs: dict[str, Values]
    chosen: frozenset[str] = frozenset()
    """The keys that the user gave. All others are defaults."""
    notes: tuple[str, ...] = ()
    """What the user was told of how the config and its data were read."""

    def priors(self, role: str) -> dict[str, Prior]:
        """In the order of the parameters' declaration, and then of the measures' keys by name."""
        values = self.roles[role]
        names = [*FIT_PARAMETERS, *sorted(values.keys() - FIT_PARAMETERS.keys())]
        return {name: own for name in names if isinstance(own := values.get(name), Prior)}

    @property
    def last_day(self) -> int:
        """The last fitted day, counted from day 0."""
        return int(self.series.last[self.fitted - 1]) - self.start

    def history(self, role: str) -> Values:
        """The role's values as the model takes them: imports go on to the end of the forecast, unless told not to.

        That end stays out of `roles`, as no draw depends on it.
        """
        values = self.roles[role]
        return {"import_days": self.last_day + self.horizon + 1} | values if "imports" in values else values


def is_config(source: Any) -> bool:
    """Rather than a data file, a data frame or a mapping of columns."""
    if isinstance(source, str | PathLike):
        return to_path(source).suffix.lower() in (".yaml", ".yml", ".json")
    return isinstance(source, Mapping) and ("data" in source or not all(map(is_list, source.values())))


def _load(source: Any, problems: Problems) -> Loaded:
    """The config, or one that stands for bare data."""
    if is_config(source):
        return load_source(source, problems)
    stem = read_request(source).source.stem if isinstance(source, str | PathLike) else "unnamed"
    return Loaded({"data": {"file": source}}, "parameters", Path(), stem)


def _gather(source: Any, overrides: Mapping[str, Any], problems: Problems) -> tuple[Loaded, Entries, Entries, Entries]:
    """Also the entries at the top, under data and under parameters, each with the overrides that belong there."""
    sections = {"data": DATA_KEYS, "parameters": FIT_PARAMETERS}
    loaded = with_overrides(_load(source, problems), overrides, (*FIT_SETTINGS, *SECTIONS), sections, problems)
    top = read_keys(loaded.owner, loaded.document, (*FIT_SETTINGS, *SECTIONS), problems, _HINTS)
    if "data" not in top:
        raise InputError(
            f"{place_of(loaded.owner) or 'config'}: has no `data`. Add it, or run a sweep with `hssir sweep`."
        )
    data = (
        read_keys(*top["data"], DATA_KEYS, problems)
        if isinstance(top["data"].value, Mapping)
        else {"file": top["data"]}
    )
    parameters = read_keys(*top["parameters"], FIT_PARAMETERS, problems) if "parameters" in top else {}
    return loaded, top, data, parameters


def _reading(data: Entries, folder: Path, problems: Problems) -> Reading:
    keys = read_fields({name: field for name, field in DATA_FIELDS.items() if name != "file"}, data, problems)
    where = data["where"].value if "where" in data else {}
    if not isinstance(where, Mapping):
        problems.add(data["where"].key, "takes columns and their values, as in {prov: ON}.")
    if "file" not in data or data["file"].value is None:
        problems.add("data", "names no file. Add `file: cases.csv` under it.")
    problems.raise_any()
    request = read_request(data["file"].value, folder)
    if request.columns or request.skip_missing:
        raise InputError(f"{request.source}: only #sheet= can follow its name. Give the other keys under data.")
    lists = {str(name): plain_list(own, 1000) if is_list(own) else [own] for name, own in where.items()}
    texts = {name: ["" if value is None else str(value) for value in own] for name, own in lists.items()}
    return Reading(request.source, texts, keys | {"sheet": keys["sheet"] or request.sheet})


def read_data(source: Any, overrides: Mapping[str, Any]) -> Series:
    """Just the series of a config, a data file or a frame."""
    problems = Problems()
    loaded, _, data, _ = _gather(source, overrides, problems)
    return read_series(_reading(data, loaded.folder, problems))


def read_data_and_values(source: Any, overrides: Mapping[str, Any]) -> tuple[Series, str, Values]:
    """The series of a data file, what it observes, and as much as is said so far of the parameters."""
    problems = Problems()
    loaded, _, data, entries = _gather(source, overrides, problems)
    entries = _entries(FIT_DEFAULTS.for_data({name: entry.value for name, entry in entries.items()})) | entries
    values = fit_parameters.read_values_and_priors(entries, loaded.folder, False, problems)
    reading = _reading(data, loaded.folder, problems)
    return read_series(reading), reading.keys["observes"], values


def _require_basics(given: Entries, problems: Problems) -> None:
    """What a fit without a config has to be told."""
    if "population" not in given:
        problems.add("--population", "is needed. Give the number of people at risk.")
    if not given.keys() & {"infectious_days", "gamma"}:
        problems.add(
            "--infectious-days", "is needed, as one curve cannot show it. Give its mean, and any --latent-days."
        )
    problems.raise_any()


def _entries(written: Written) -> Entries:
    return {name: Entry(name, value) for name, value in written.items()}


def read_fit_config(source: Any, overrides: Mapping[str, Any], defaults: Defaults = FIT_DEFAULTS) -> FitConfig:
    """`source` is a YAML file or a mapping of that shape; or a data file or frame, which gets broad priors."""
    with kept_notes() as notes:
        config = _read(source, overrides, defaults)
    return replace(config, notes=tuple(dict.fromkeys(notes)))


def _read(source: Any, overrides: Mapping[str, Any], defaults: Defaults) -> FitConfig:
    problems = Problems()
    loaded, top, data, entries = _gather(source, overrides, problems)
    chosen = frozenset({*top, *data, *entries})
    if not is_config(source):
        _require_basics(entries, problems)
    unsaid = defaults.for_config if is_config(source) else defaults.for_data
    entries = _entries(unsaid({name: entry.value for name, entry in entries.items()})) | entries
    top = _entries(defaults.settings) | top
    settings = read_fields(FIT_SETTINGS, top, problems)
    with problems.about(*top.get("name", Entry(loaded.owner, None))):
        settings["name"] = loaded.stem if settings["name"] is None else settings["name"]
        check_name(settings["name"])
    simulated = settings["model"] == "abm"
    known = len(problems)
    values = fit_parameters.read_values_and_priors(entries, loaded.folder, simulated, problems)
    what_ifs = {}
    if len(problems) == known:
        fit_parameters.check_together(values, entries, loaded.owner, problems)
        fit_parameters.note_implied_measures(values)
        what_ifs = read_what_ifs(top["what_if"], values, problems) if "what_if" in top else {}
    _check_model(settings, top, values, problems)
    traced = _traced(top["traced"], problems) if "traced" in top else None
    reading = _reading(data, loaded.folder, problems)
    series = read_series(reading)
    span = read_span(series, settings, top, values, defaults, problems)
    values = with_days(values, span, problems)
    what_ifs = {name: with_days(own, span, problems) for name, own in what_ifs.items()}
    problems.raise_any()
    roles = {"scenario": values}
    if settings["baseline"] and values.get("hotspot_weight") != 0:
        roles["baseline"] = fit_parameters.homogeneous(values)
    settings["draws"] = settings["draws"] or (200 if simulated else 1000)
    observes = reading.keys["observes"]
    return FitConfig(settings, series, observes, span.start, span.fitted, span.horizon, roles, traced, what_ifs, chosen)


def _check_model(settings: dict[str, Any], top: Entries, values: Values, problems: Problems) -> None:
    if settings["model"] != "abm":
        for name in top.keys() & {"engine", "particles"}:
            problems.add(top[name].key, "is for the agent-based model. Add model abm, or remove this.", top[name].value)
    elif settings["engine"] == "agents" and (
        isinstance(people := values.get("population", 0), Prior) or people > MOST_AGENTS / 1000
    ):
        problems.add(top["engine"].key, f"agents fits a known population of up to {MOST_AGENTS // 1000:,}. Use counts.")


def _traced(entry: Entry, problems: Problems) -> tuple[int, int] | None:
    known = len(problems)
    cases, at_hotspot = read_fields(TRACED, read_keys(*entry, TRACED, problems), problems).values()
    if len(problems) == known and (None in (cases, at_hotspot) or at_hotspot > cases):
        problems.add(entry.key, "needs `cases`, and how many of those were infected `at_hotspot`.")
    return cases, at_hotspot
