"""One row per model and scenario."""

import numpy as np
import pyarrow as pa

from hsSIR.arrays import Columns, concatenate, select
from hsSIR.config.sweeps.columns import MEASURES
from hsSIR.config.sweeps.design import Design
from hsSIR.config.sweeps.sweep import Config
from hsSIR.errors import note
from hsSIR.results.tables import with_parameters
from hsSIR.sweeps.estimates import measures, of_partners
from hsSIR.sweeps.work import Results
from hsSIR.theory.branching import extinction_with_hotspot


def summarize(config: Config, results: Results, *, added: bool = True) -> pa.Table:
    """The summary of the scenarios that have results, with or without the `added` baselines and controls."""
    design = config.design
    predicted = extinction_with_hotspot(design.scenarios)
    shared = {name: np.full(len(design.scenarios), np.nan) for name in MEASURES} | {
        "outbreak_probability_two_type": 1 - predicted["extinction_two_type"],
        "outbreak_probability_mean_risk": 1 - predicted["extinction_mean_risk"],
    }
    wanted = _rows(config, added)
    blocks, rows = [], []
    for model in config.settings["model"]:
        by_scenario = [results.get(model, {}).get(scenario.id) for scenario in design.scenarios]
        columns = shared | measures(design, model, by_scenario)
        _note_silent_alarms(design, model, columns)
        kept = [(at, sample) for at, sample in wanted if by_scenario[at] is not None]
        block = select({name: columns[name] for name in MEASURES}, np.array([at for at, _ in kept], dtype=int))
        blocks.append(({"sample": np.array([sample for _, sample in kept], float)} if config.samples else {}) | block)
        rows += [(model, at) for at, _ in kept]
    scenarios = [design.scenarios[at] for _, at in rows]
    labels = {
        "model": [model for model, _ in rows],
        "scenario": [scenario.id for scenario in scenarios],
        "role": [design.roles[at] for _, at in rows],
    }
    return with_parameters(scenarios, concatenate(blocks), labels=labels)


def _note_silent_alarms(design: Design, model: str, columns: Columns) -> None:
    """An intervention that never starts averts nothing, which must not pass for a measure of no use."""
    waiting = np.array(
        [role == "scenario" and one.trigger > 0 for one, role in zip(design.scenarios, design.roles, strict=True)]
    )
    if model == "abm":
        silent = waiting & (columns["triggered"] == 0)
    else:
        levels = [one.trigger_level for one in design.scenarios]
        silent = waiting & (of_partners(columns["peak_size_overall"], design.controls) < levels)
    if silent.any():
        where = f" of {silent.sum():,} of {waiting.sum():,} scenarios" if waiting.sum() > 1 else ""
        note(
            f"intervention_prevalence is never reached in {'any run' if model == 'abm' else f'the {model} model'}"
            f"{where}, so the intervention does not start there."
        )


def _rows(config: Config, added: bool) -> list[tuple[int, int | None]]:
    """Each row's position in the design, and its sample. Equal samples are run once, but each has its row."""
    design, samples = config.design, config.samples
    rows: list[tuple[int, int | None]] = [(at, None) for at, role in enumerate(design.roles) if role == "scenario"]
    if samples:
        position = {scenario.id: at for at, scenario in enumerate(design.scenarios)}
        rows = [
            (position[one.id], number)
            for cell in samples.cells
            for one, number in zip(cell.scenarios, samples.numbers, strict=True)
        ]
    return rows + [(at, None) for at, role in enumerate(design.roles) if added and role != "scenario"]
