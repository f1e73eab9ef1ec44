"""The figures that a config may ask for. They are checked here, before any work, and drawn in `plots`."""

import contextlib
import math
import re
from collections.abc import Collection, Mapping
from typing import Any

from hsSIR.config.settings import SETTINGS
from hsSIR.config.sweeps.columns import MEASURES
from hsSIR.errors import InputError
from hsSIR.inputs.keys import Entry, normal_name, read_keys, suggest
from hsSIR.inputs.located import Problems
from hsSIR.inputs.values import read_fields, read_value, read_values
from hsSIR.model.fields import Field
from hsSIR.model.parameters import MEASURE_KEYS, PARAMETER_COLUMNS, PARAMETERS, plain_name

NAMED_FIGURES = {
    "outbreak_probability": ("chance",),
    "differences": ("sizes", "baseline"),
    "risk_densities": (),
    "example_run": ("abm", "curves"),
    "final_size_histogram": ("abm", "whole_runs"),
    "time_course": ("sizes", "curves"),
    "extinction": ("abm",),
    "timing": ("sizes", "intervention"),
    "waves": ("sizes", "intervention", "curves"),
    "vaccination": ("sizes", "vaccination"),
    "venues": ("sizes", "intervention", "hotspots"),
    "overview": (),
}
"""Each has a module of its name in plots/figures, and needs these of a sweep."""

MOST_SAMPLES_APART = 12
"""Every figure but the overview shows each scenario by itself."""

NEEDS = {
    "abm": "model abm",
    "chance": "model abm or branching",
    "sizes": "model abm, ode or difference",
    "whole_runs": "stop_at_outbreak: false",
    "baseline": "baseline: true",
    "curves": "curves: 1 or more",
    "intervention": "an intervention",
    "vaccination": "a vaccination_share",
    "hotspots": "several hot spots",
    "few": f"at most {MOST_SAMPLES_APART} samples",
}

CHANNELS = ("x", "hue", "style", "col", "row")
FIGURE_FIELDS = {
    "name": Field("word", "A named figure, or a summary column to plot.", words=(*NAMED_FIGURES, *MEASURES, "r_star")),
    "y": Field("word", "The summary column on the vertical axis.", words=(*MEASURES, "r_star")),
    **{
        channel: Field("word", f"The parameter that {channel} shows.", words=("model", *PARAMETER_COLUMNS))
        for channel in CHANNELS
    },
}

FIGURE_KEYS = (*FIGURE_FIELDS, "only")
FILTERS = {"model": SETTINGS["model"]} | {name: field for name, field in PARAMETERS.items() if name != "gamma"}

FigureSpec = dict[str, Any]
"""A `name`, whichever of `y` and the channels were chosen, and perhaps the `only` values of some parameters to show."""


def read_figures(entry: Entry, problems: Problems) -> list[FigureSpec]:
    """A list of names, or of mappings that also choose a layout."""
    items = entry.value if isinstance(entry.value, list | tuple) else [entry.value]
    if isinstance(entry.value, str):
        items = [name for name in entry.value.strip("[] ").split(",") if name.strip().lower() not in ("", "none")]
    specs = []
    if entry.value is not None:
        for item in items:
            with problems.about(entry.key, entry.value if isinstance(entry.value, str) else item):
                if isinstance(item, Mapping):
                    specs.append(read_figure(read_keys(entry.key, item, FIGURE_KEYS, problems), problems))
                else:
                    specs.append({"name": read_value(FIGURE_FIELDS["name"], item)})
    return [spec for position, spec in enumerate(specs) if spec not in specs[:position]]


def read_figure(entries: dict[str, Entry], problems: Problems) -> FigureSpec:
    dotted = {key: name for key in CHANNELS if key in entries and (name := of_measure(entries[key].value))}
    plain = {key: entry for key, entry in entries.items() if key not in dotted}
    spec: dict[str, Any] = {key: value for key, value in read_fields(FIGURE_FIELDS, plain, problems).items() if value}
    spec |= dotted
    if "only" in entries:
        spec["only"] = read_only(entries["only"], problems)
    shown = [spec[channel] for channel in CHANNELS if channel in spec]
    if repeated := [name for name in shown if shown.count(name) > 1]:
        raise InputError(f"{repeated[0]} is given two roles in one figure. Keep one.")
    if "y" in spec and spec.get("name") in NAMED_FIGURES and spec["name"] != "overview":
        raise InputError(f"the figure {spec['name']} has its own vertical axis. Remove the name, or y.")
    return {"name": spec.get("y", "overview")} | spec


def read_only(entry: Entry, problems: Problems) -> dict[str, list[Any]]:
    """The values to keep of the model and of some parameters."""
    given = entry.value if isinstance(entry.value, Mapping) else {}
    dotted = {name: Entry(key, value) for key, value in given.items() if (name := of_measure(key))}
    plain = {key: value for key, value in given.items() if not of_measure(key)} if dotted else entry.value
    only = read_keys(entry.key, plain, FILTERS, problems) | dotted
    return {name: read_values(FILTERS[plain_name(name)], setting, problems) for name, setting in only.items()}


def of_measure(text: Any) -> str | None:
    """A name like lockdown.community_reduction as results spell it, if the text is one."""
    match = re.fullmatch(r"\s*(\w[\w -]*)\.(\S[^.]*)", str(text))
    return f"{match[1]}.{normal_name(match[2])}" if match and normal_name(match[2]) in MEASURE_KEYS else None


def require_columns(spec: FigureSpec, columns: Collection[str]) -> None:
    """Refuse a figure that names a measure's key which the sweep does not have."""
    for name in (*(spec[channel] for channel in CHANNELS if channel in spec), *spec.get("only", ())):
        if "." in name and name not in columns:
            known = [column for column in columns if "." in column]
            raise InputError(
                f"{name} is not a key of any measure here. {suggest(name, known) if known else 'Remove it.'}"
            )


def admits(spec: FigureSpec, row: Mapping[str, Any]) -> bool:
    """Whether a figure shows a row with this model and these parameters."""
    only = spec.get("only", {}).items()
    return all(name not in row or any(_same(row[name], value) for value in values) for name, values in only)


def _same(stored: Any, typed: Any) -> bool:
    """Numbers are the same if they print alike, at the ten digits of a table."""
    if isinstance(typed, float) and stored is not None:
        with contextlib.suppress(ValueError):  # a variance is stored as text, which may be a name
            return math.isclose(float(stored), typed, rel_tol=5e-10)
    return bool(stored == typed)
