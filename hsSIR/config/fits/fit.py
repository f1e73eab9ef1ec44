"""A fit's config: reading it with its data, and checking all of it before any work starts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from hsSIR.arrays import Floats
from hsSIR.config.fits.days import read_span, with_days
from hsSIR.config.fits.defaults import FIT_DEFAULTS, Defaults, Written
from hsSIR.config.fits.drift import with_usable_drift
from hsSIR.config.fits.history import ENDING, Values
from hsSIR.config.fits.parameters import (
    FIT_PARAMETERS,
    check_infectiousness,
    check_run_days,
    check_together,
    homogeneous,
    length_key,
    note_implied_measures,
    read_values_and_priors,
)
from hsSIR.config.fits.seasons import current_wave, quiet_days
from hsSIR.config.fits.source import gather, is_config, read_reading
from hsSIR.config.fits.what_ifs import note_measures_from_now, read_what_ifs
from hsSIR.config.settings import FIT_SETTINGS, MOST_AGENTS
from hsSIR.errors import collected_notes
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.cases.series import Series, read_series
from hsSIR.inputs.keys import Entries, Entry, read_keys
from hsSIR.inputs.located import Problems
from hsSIR.inputs.measures import read_measures
from hsSIR.inputs.source import check_name
from hsSIR.inputs.values import read_fields
from hsSIR.model.fields import Field
from hsSIR.model.priors import Prior

_YEAR = 365
TRACED = {
    "cases": Field("integer", "Cases whose place of infection was traced.", least=1, most=10**9),
    "at_hotspot": Field("integer", "How many of the traced cases were infected at a hot spot.", most=10**9),
}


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
    all_waves: Series | None = None
    """The whole series, if the model is given only its last wave."""
    pooled: Floats | None = None
    """What other places and earlier years foretell, as `pooled_forecasts` gives it."""

    def priors(self, role: str) -> dict[str, Prior]:
        """A role's priors, in the order of the parameters' declaration and then of the measures' keys by name."""
        values = self.roles[role]
        names = [*FIT_PARAMETERS, *sorted(values.keys() - FIT_PARAMETERS.keys())]
        return {name: prior for name in names if isinstance(prior := values.get(name), Prior)}

    @property
    def seen(self) -> Series:
        """The periods that are fitted."""
        return self.series.only(slice(self.fitted))

    def with_earlier_waves(self) -> "FitConfig":
        """The config with the whole series, to list its periods by. It is not for fitting."""
        if self.all_waves is None:
            return self
        fitted = self.fitted + len(self.all_waves) - len(self.series)
        return replace(self, series=self.all_waves, fitted=fitted, all_waves=None)

    @property
    def last_day(self) -> int:
        """The last fitted day, counted from day 0."""
        return int(self.series.last[self.fitted - 1]) - self.start

    @property
    def _days_followed(self) -> int:
        """From day 0 to a year after the data, or to the end of a longer forecast."""
        return self.last_day + max(self.horizon, _YEAR) + 1

    @property
    def renews(self) -> bool:
        """Whether habits change or immunity fades, either of which can keep an epidemic going for many years."""
        return bool(self.roles["scenario"].keys() & {"habit_days", "immune_days"})

    @property
    def days_counted(self) -> int | None:
        """The days over which a what-if's infections are counted, or None if that is the whole epidemic."""
        return self.roles["scenario"].get("run_days", self._days_followed if self.renews else None)

    def history(self, role: str) -> Values:
        """The role's values as the model takes them, with an end for imports that have none, and for waning.

        That end stays out of `roles`, as no draw depends on it.
        """
        values = {name: value for name, value in self.roles[role].items() if name != "run_days"}
        ends = {"import_days": "imports", "run_days": "immune_days"}
        return {end: self._days_followed for end, cause in ends.items() if values.get(cause)} | values


def reading_of(source: Any, overrides: Mapping[str, Any], defaults: Defaults = FIT_DEFAULTS) -> Reading:
    """How to read the data of a config, a data file or a frame."""
    problems = Problems()
    loaded, _, data, _ = gather(source, overrides, defaults, problems)
    return read_reading(data, loaded.folder, defaults, problems)


def values_so_far(source: Any, overrides: Mapping[str, Any], defaults: Defaults) -> Values:
    """The values and priors given with a bare data file, which may still lack what a fit has to be told."""
    problems = Problems()
    loaded, _, _, entries = gather(source, overrides, defaults, problems)
    entries = _entries(defaults.for_data({name: entry.value for name, entry in entries.items()})) | entries
    values = read_values_and_priors(entries, loaded.folder, False, problems)
    problems.raise_any()
    return values


def _require_basics(given: Entries, problems: Problems) -> None:
    """Refuse a fit without a config that lacks the population or the infectious period."""
    if "population" not in given:
        problems.add("--population", "is needed. Give the number of people at risk.")
    if not given.keys() & {"infectious_days", "gamma"}:
        problems.add(
            "--infectious-days",
            "is needed, as it cannot be estimated from case counts. Give its mean, and any --latent-days.",
        )
    problems.raise_any()


def _entries(written: Written) -> Entries:
    return {name: Entry(name, value) for name, value in written.items()}


def read_fit_config(
    source: Any, overrides: Mapping[str, Any], defaults: Defaults = FIT_DEFAULTS, series: Series | None = None
) -> FitConfig:
    """The config of a YAML file or a mapping of that shape; or of a data file or frame, which gets broad priors.

    A ready `series` stands in for its data, which are then not opened.
    """
    with collected_notes() as notes:
        config = _read(source, overrides, defaults, series)
    return replace(config, notes=tuple(dict.fromkeys([*notes, *config.series.notes])))


def _read(source: Any, overrides: Mapping[str, Any], defaults: Defaults, series: Series | None) -> FitConfig:
    problems = Problems()
    loaded, top, data, entries = gather(source, overrides, defaults, problems)
    entries |= read_measures(top["measures"], problems, ENDING) if "measures" in top else {}
    chosen = frozenset({*top, *data, *entries, *map(length_key, entries)})
    if not is_config(source):
        _require_basics(entries, problems)
    unsaid = defaults.for_config if is_config(source) else defaults.for_data
    entries = _entries(unsaid({name: entry.value for name, entry in entries.items()})) | entries
    top = _entries(defaults.settings) | top
    settings = read_fields({**FIT_SETTINGS, **defaults.own_settings}, top, problems)
    with problems.about(*top.get("name", Entry(loaded.owner, None))):
        settings["name"] = loaded.stem if settings["name"] is None else settings["name"]
        check_name(settings["name"])

    simulated = settings["model"] == "abm"
    known = len(problems)
    values = read_values_and_priors(entries, loaded.folder, simulated, problems)
    what_ifs = {}
    if len(problems) == known:
        values = with_usable_drift(values, entries, chosen, simulated, problems)
        check_together(values, entries, loaded.owner, problems)
        note_implied_measures(values)
        if "first_origin" not in settings:  # a backtest has no what-ifs
            note_measures_from_now(values)
        what_ifs = read_what_ifs(top["what_if"], values, problems) if "what_if" in top else {}
    _check_model(settings, top, values, problems)
    check_infectiousness(values, entries, simulated, problems)
    traced = _traced(top["traced"], problems) if "traced" in top else None

    reading = read_reading(data, loaded.folder, defaults, problems)
    series = read_series(reading) if series is None else series
    all_waves = series
    if defaults.one_wave and reading.keys["from"] is None:
        series = current_wave(all_waves, settings, values)
    span = read_span(series, settings, top, values, defaults, problems)
    if defaults.skips_zeros and settings["start"] is None:
        skipped = quiet_days(series.only(slice(span.fitted)), [values, *what_ifs.values()])
        span = span._replace(start=span.start + skipped)
    values = with_days(values, span, problems)
    what_ifs = {name: with_days(changes, span, problems) for name, changes in what_ifs.items()}
    forecast_days = span.now - span.start + span.horizon
    check_run_days(values, entries, bool(what_ifs), forecast_days, problems)
    problems.raise_any()

    roles = {"scenario": values}
    if settings["baseline"] and values.get("hotspot_weight") != 0:
        roles["baseline"] = homogeneous(values)
    settings["draws"] = settings["draws"] or (200 if simulated else defaults.draws)
    observes = reading.keys["observes"]
    config = FitConfig(
        settings, series, observes, span.start, span.fitted, span.horizon, roles, traced, what_ifs, chosen
    )
    return config if series is all_waves else replace(config, all_waves=all_waves)


def _check_model(settings: dict[str, Any], top: Entries, values: Values, problems: Problems) -> None:
    if settings["model"] != "abm":
        for name in top.keys() & ({"engine", "particles"} if settings["engine"] == "agents" else {"particles"}):
            problems.add(top[name].key, "is for the agent-based model. Add model abm, or remove this.", top[name].value)
    elif settings["engine"] == "agents" and (
        isinstance(people := values.get("population", 0), Prior) or people > MOST_AGENTS / 1000
    ):
        problems.add(
            top["engine"].key, f"agents needs a fixed population of at most {MOST_AGENTS // 1000:,}. Use engine counts."
        )


def _traced(entry: Entry, problems: Problems) -> tuple[int, int] | None:
    known = len(problems)
    cases, at_hotspot = read_fields(TRACED, read_keys(*entry, TRACED, problems), problems).values()
    if len(problems) == known and (None in (cases, at_hotspot) or at_hotspot > cases):
        problems.add(entry.key, "needs `cases`, and how many of those were infected `at_hotspot`.")
    return cases, at_hotspot
