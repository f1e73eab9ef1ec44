"""A fit's config: reading it with its data, and checking all of it before any work starts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from hsSIR.config import fit_parameters
from hsSIR.config.fit_defaults import FIT_DEFAULTS, Defaults, Written
from hsSIR.config.fit_parameters import FIT_PARAMETERS, Values
from hsSIR.config.settings import FIT_SETTINGS, MOST_AGENTS
from hsSIR.errors import InputError, note
from hsSIR.files import to_path
from hsSIR.inputs.cases.options import DATA_FIELDS, DATA_KEYS, MOST_FITTED_DAYS, Reading
from hsSIR.inputs.cases.series import Series, read_series
from hsSIR.inputs.keys import Entries, Entry, read_keys
from hsSIR.inputs.located import Problems, place_of
from hsSIR.inputs.plain import is_list, plain_list
from hsSIR.inputs.sheets import read_request
from hsSIR.inputs.source import Loaded, check_name, load_source, relative_to
from hsSIR.inputs.values import read_fields
from hsSIR.model.fields import Field
from hsSIR.model.parameters import FILE_PARAMETERS, INTERVENTION_PARAMETERS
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
    loaded = _load(source, problems)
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
    known = (*FIT_SETTINGS, "traced", "what_if", *DATA_KEYS, *FIT_PARAMETERS)
    for name, entry in read_keys("--set", overrides, known, problems).items():
        if name in ("file", *FILE_PARAMETERS):
            entry = entry._replace(value=relative_to(loaded.folder, entry.value))
        (data if name in DATA_KEYS else parameters if name in FIT_PARAMETERS else top)[name] = entry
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
        what_ifs = fit_parameters.read_what_ifs(top["what_if"], values, problems) if "what_if" in top else {}
    _check_model(settings, top, values, what_ifs, problems)
    traced = _traced(top["traced"], problems) if "traced" in top else None
    reading = _reading(data, loaded.folder, problems)
    series = read_series(reading)
    start, fitted, horizon = _span(series, settings, top, values, defaults, problems)
    values = fit_parameters.with_days(values, series.calendar, start, problems)
    what_ifs = {name: fit_parameters.with_days(own, series.calendar, start, problems) for name, own in what_ifs.items()}
    problems.raise_any()
    roles = {"scenario": values}
    if settings["baseline"] and values.get("hotspot_weight") != 0:
        roles["baseline"] = fit_parameters.homogeneous(values)
    settings["draws"] = settings["draws"] or (200 if simulated else 1000)
    observes = reading.keys["observes"]
    return FitConfig(settings, series, observes, start, fitted, horizon, roles, traced, what_ifs, chosen)


def _check_model(
    settings: dict[str, Any], top: Entries, values: Values, what_ifs: dict[str, Values], problems: Problems
) -> None:
    if settings["model"] != "abm":
        for name in top.keys() & {"engine", "particles"}:
            problems.add(top[name].key, "is for the agent-based model. Add model abm, or remove this.", top[name].value)
    elif settings["engine"] == "agents" and (
        isinstance(people := values.get("population", 0), Prior) or people > MOST_AGENTS / 1000
    ):
        problems.add(top["engine"].key, f"agents fits a known population of up to {MOST_AGENTS // 1000:,}. Use counts.")
    elif what_ifs and "vaccination_share" in values:
        problems.add(top["what_if"].key, "cannot change a fitted vaccination in the abm. Use model difference.")
    if what_ifs and values.keys() & INTERVENTION_PARAMETERS:
        note(
            "what_if: a scenario has one intervention, so each what-if changes the fitted one rather than adding to it."
        )


def _traced(entry: Entry, problems: Problems) -> tuple[int, int] | None:
    known = len(problems)
    cases, at_hotspot = read_fields(TRACED, read_keys(*entry, TRACED, problems), problems).values()
    if len(problems) == known and (None in (cases, at_hotspot) or at_hotspot > cases):
        problems.add(entry.key, "needs `cases`, and how many of those were infected `at_hotspot`.")
    return cases, at_hotspot


def _span(
    series: Series, settings: dict[str, Any], top: Entries, values: Values, defaults: Defaults, problems: Problems
) -> tuple[int, int, int]:
    """Day 0, the number of periods that are fitted, and the horizon."""
    typical = {
        name: own.quantile(np.array([0.5]))[0] if isinstance(own, Prior) else own for name, own in values.items()
    }
    lead = typical.get("latent_days", 0) + (
        1 / typical["gamma"] if "gamma" in typical else typical.get("infectious_days", 1)
    )
    days = {"start": int(series.first[0]) - math.ceil(lead - 1e-9), "until": int(series.last[-1])}
    for key in (key for key in days if settings[key] is not None):
        with problems.about(*top[key]):
            days[key] = series.calendar.read(settings[key], last=key == "until")
    problems.raise_any()
    fitted = int(np.searchsorted(series.last, days["until"], "right"))
    name = series.calendar.name
    if not np.isfinite(series.cases[:fitted]).any():
        raise InputError(f"until: leaves no count to fit, as the first period ends on {name(series.last[0])}. Move it.")
    last = int(series.last[fitted - 1])
    if not 0 <= last - days["start"] < MOST_FITTED_DAYS:
        raise InputError(
            f"start: from {name(days['start'])} to the last fitted day, {name(last)}, is {last - days['start'] + 1:,} "
            f"days. A fit takes 1 to {MOST_FITTED_DAYS:,}: change `start` or `until`, or use `from` and `to`."
        )
    rest = min(int(series.last[-1]) - last, int(FIT_SETTINGS["horizon"].most))
    usual = max(defaults.horizon, rest) if defaults.scores_all else defaults.horizon
    horizon = usual if settings["horizon"] is None else settings["horizon"]
    if unscored := int(np.sum(series.last > last + horizon)):
        note(f"horizon: {unscored:,} periods lie more than {horizon} days ahead, so are neither fitted nor scored.")
    return days["start"], fitted, horizon
