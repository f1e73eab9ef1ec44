"""A sweep's config: reading it, and checking all of it before any work starts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from hsSIR.config import settings as limits
from hsSIR.config.settings import SECTIONS, SETTINGS
from hsSIR.config.sweeps.cells import Samples
from hsSIR.config.sweeps.columns import NEED_WHOLE_RUNS
from hsSIR.config.sweeps.design import Design, design_study
from hsSIR.config.sweeps.figures import (
    MOST_SAMPLES_APART,
    NAMED_FIGURES,
    NEEDS,
    FigureSpec,
    admits,
    read_figures,
    require_columns,
)
from hsSIR.config.sweeps.impossible import checked_samples
from hsSIR.config.sweeps.sampling import SAMPLING, read_grids
from hsSIR.errors import note
from hsSIR.inputs.grid import Axes, expand
from hsSIR.inputs.keys import Entries, Entry, read_keys
from hsSIR.inputs.located import Problems
from hsSIR.inputs.measures import read_measures
from hsSIR.inputs.overrides import with_overrides
from hsSIR.inputs.source import Source, check_name, load_source
from hsSIR.inputs.values import read_fields, read_values
from hsSIR.model.parameters import PARAMETERS
from hsSIR.model.scenario import Scenario
from hsSIR.theory.ode.cost import require_room

_KEYS = (*SETTINGS, *SAMPLING, *SECTIONS)
_HINTS = dict.fromkeys(PARAMETERS, "It is a parameter: indent it under 'parameters:'.")
_PARAMETER_HINTS = dict.fromkeys(_KEYS, "It is a setting of a sweep: write it at the top of the config.")


@dataclass(frozen=True)
class Config:
    """A checked config. `settings` has every key of SETTINGS, with `model` as a list."""

    settings: dict[str, Any]
    grids: list[Axes]
    figures: list[FigureSpec]
    design: Design
    skipped: int
    samples: Samples | None = None

    @property
    def has_indices(self) -> bool:
        """Whether it has the scenarios that sensitivity indices need."""
        return bool(self.samples and self.samples.sampling.second)

    @property
    def offers(self) -> set[str]:
        """Which of the figures' NEEDS this sweep meets."""
        models = set(self.settings["model"])
        met = {
            "abm": "abm" in models,
            "chance": models & {"abm", "branching"},
            "sizes": models - {"branching"},
            "whole_runs": not self.settings["stop_at_outbreak"],
            "baseline": any(position is not None for position in self.design.baselines),
            "curves": self.settings["curves"],
            "vaccination": any(one.vaccination for one in self.design.scenarios),
            "hotspots": any(one.hotspots.count > 1 for one in self.design.scenarios),
            "intervention": any(position is not None for position in self.design.controls),
            "few": not self.samples or len(self.samples.numbers) <= MOST_SAMPLES_APART,
        }
        return {need for need, is_met in met.items() if is_met}

    @property
    def sizes_cut_short(self) -> bool:
        """Whether the only model that could give sizes and times is stopped before it does."""
        return self.settings["stop_at_outbreak"] and not {"ode", "difference"} & set(self.settings["model"])

    def lacks(self, figure: str) -> str:
        """What is missing for a figure, in words."""
        needs = (*NAMED_FIGURES[figure], "few") if figure in NAMED_FIGURES and figure != "overview" else ()
        if ("sizes" in needs or figure.startswith(NEED_WHOLE_RUNS)) and self.sizes_cut_short:
            needs = (*needs, "whole_runs")
        return " and ".join(NEEDS[need] for need in dict.fromkeys(needs) if need not in self.offers)


def read_config(source: Source, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read a YAML file or a mapping of the same shape. `overrides` replace settings, or parameters in every grid."""
    problems = Problems()
    document, owner, folder, stem = with_overrides(
        load_source(source, problems), overrides or {}, _KEYS, {"parameters": PARAMETERS}, problems
    )
    if "group_size" in document:
        problems.add(owner, "is a config of the group model. Run it with `hssir groups`.")
        problems.raise_any()
    if "data" in document:
        problems.add(owner, "is the config of a fit. Run it with `hssir fit`.")
        problems.raise_any()
    entries = read_keys(owner, document, _KEYS, problems, _HINTS)

    settings = read_fields({name: field for name, field in SETTINGS.items() if name != "model"}, entries, problems)
    settings["model"] = read_values(SETTINGS["model"], entries.get("model", Entry("model", "abm")), problems)
    settings["name"] = stem if settings["name"] is None else settings["name"]
    with problems.about(*entries.get("name", Entry(owner, None))):
        check_name(settings["name"])
    figures = read_figures(entries["figures"], problems) if "figures" in entries else []

    known = len(problems)
    written = list(_grids(entries, owner, problems))
    grids, sampling, priors = read_grids(entries, written, folder, settings["seed"], problems)
    samples = (
        checked_samples(grids, sampling, priors, settings["skip_infeasible"], problems)
        if sampling and not problems
        else None
    )
    scenarios, skipped = (samples.asked, len(samples.empty_cells)) if samples else ([], 0)
    if len(problems) == known and not sampling:
        scenarios, skipped = expand(grids, settings["skip_infeasible"], problems)
    others = samples.others if samples else []
    for name, message in _past_limits(settings, [*scenarios, *others]):
        key, value = entries.get(name, Entry(name, None))
        problems.add(key, message, next((grid.keys[name] for grid in grids if name in grid.keys), value))
    problems.raise_any()

    if "ode" in settings["model"]:
        for scenario in scenarios:
            require_room(scenario)
    design = design_study(scenarios, settings["baseline"], others)
    config = Config(
        {name: settings[name] for name in SETTINGS}, [grid.axes for grid in grids], figures, design, skipped, samples
    )
    for figure in figures:
        with problems.about(entries["figures"].key):
            require_columns(figure, scenarios[0].columns)
        if missing := config.lacks(figure["name"]):
            problems.add(entries["figures"].key, f"{figure['name']} needs {missing}. Add that, or remove the figure.")
        if "only" in figure and not any(admits(figure, scenario.columns) for scenario in scenarios):
            problems.add(
                entries["figures"].key, f"no scenario has the values in `only` of {figure['name']}. Correct them."
            )
    problems.raise_any()
    _note_unused(settings["model"], scenarios)
    return config


def _note_unused(models: list[str], scenarios: list[Scenario]) -> None:
    """Name the parameters that were given, but that none of the sweep's models uses."""
    if models == ["branching"]:
        unused = ["susceptibility_variance", "habit_days", "immune_days", "run_days"]
    else:
        unused = [] if {"abm", "branching"} & set(models) else ["infectiousness_k"]
    if given := [name for name in unused if any(getattr(scenario, name) for scenario in scenarios)]:
        note(f"{', '.join(given)}: not used by model {' or '.join(models)}. Add model abm, or remove this.")


def _grids(entries: Entries, owner: Any, problems: Problems) -> Iterator[tuple[Any, Entries]]:
    """The parameters with each of `grids` laid over them."""
    shared: Entries = {}
    if "parameters" in entries:
        owner = entries["parameters"].key
        shared = read_keys(*entries["parameters"], PARAMETERS, problems, _PARAMETER_HINTS)
    if "measures" in entries:
        shared |= read_measures(entries["measures"], problems)
    if "grids" not in entries:
        yield owner, shared
        return
    key, overlays = entries["grids"]
    if not isinstance(overlays, list | tuple) or not 0 < len(overlays) <= 100:
        problems.add(key, "needs a list of 1 to 100 sets of parameters, each starting with '- '.")
        return
    for overlay in overlays:
        yield key, shared | read_keys(key, overlay, PARAMETERS, problems, _PARAMETER_HINTS)


def _past_limits(settings: dict[str, Any], scenarios: list[Scenario]) -> Iterator[tuple[str, str]]:
    """Each key that asks for more than the engine can give or a limit allows, with the cause and the remedy."""
    simulated = "abm" in settings["model"]
    people = max((scenario.population for scenario in scenarios), default=0)
    if simulated and settings["engine"] == "agents" and people > limits.MOST_AGENTS:
        yield "population", f"the agents engine holds at most {limits.MOST_AGENTS:,} people. Use engine counts."
    if settings["trees"] and not (simulated and settings["engine"] == "agents"):
        yield "trees", "only the agents engine knows who infected whom. Use model abm with engine agents."
    if settings["stop_at_outbreak"] and not simulated:
        yield "stop_at_outbreak", "stops the runs of model abm, and there are none. Add that model, or remove this."
    for name in ("curves", "trees"):
        if settings["stop_at_outbreak"] and settings[name]:
            yield "stop_at_outbreak", f"would cut the {name} short. Remove it, or set {name}: 0."
    curves = min(settings["curves"], settings["replicates"] if simulated else 1)
    longest = max((scenario.run_days or 0 for scenario in scenarios if scenario.immune_days), default=0)
    if curves * longest > limits.MOST_CURVE_DAYS:
        yield (
            "run_days",
            f"{curves:,} curves of {longest:,} days are past the limit of {limits.MOST_CURVE_DAYS:,} days for a "
            "scenario. Lower it, or keep the curves of fewer runs.",
        )
    infections = max((scenario.most_infections for scenario in scenarios), default=0)
    trees = min(settings["trees"], settings["replicates"])
    totals = {
        "replicates": (settings["replicates"] * simulated, limits.MOST_RUNS, "runs"),
        "curves": (curves, limits.MOST_CURVES, "curves"),
        "trees": (trees * infections, limits.MOST_TREE_CASES, "people in trees"),
    }
    for name, (each, most, things) in totals.items():
        if (total := each * len(scenarios)) > most:
            yield name, f"makes {total:,} {things} in all, past the limit of {most:,}. Lower it."
