"""Doing one part. A worker touches no file: it returns bytes, so it needs no disk in common with anyone."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Columns, concatenate, select
from hsSIR.config.sweeps.columns import DATASETS
from hsSIR.errors import InputError
from hsSIR.model.scenario import Scenario
from hsSIR.results.tables import from_rows, to_parquet, with_nulls, with_parameters
from hsSIR.simulation.blocks import Block, Tables, blocks_of
from hsSIR.simulation.engines import engine_named
from hsSIR.simulation.outcomes import FINAL, UNKNOWN
from hsSIR.simulation.running import run_blocks
from hsSIR.sweeps import tally
from hsSIR.sweeps.plan import Part, Piece
from hsSIR.theory import branching, offspring
from hsSIR.theory.deterministic import DETERMINISTIC, curve, outcomes_and_forecast

TablesByDataset = dict[str, list[tuple[Scenario, Columns]]]
ODD = "/odd"
"""After a scenario's id, it names the tally of its odd replicates."""


class Done(NamedTuple):
    """`results` has, by scenario id, a tally of its runs or a deterministic model's measures. `files` is Parquet."""

    number: int
    model: str
    results: dict[str, Any]
    files: dict[str, bytes]


def do_part(part: Part, datasets: Sequence[str] = DATASETS) -> Done:
    if not part.pieces:
        return Done(part.number, part.model, {}, {})
    results, rows = _simulate(part) if part.model == "abm" else _solve(part)
    files = {dataset: _file(part.model, dataset, rows[dataset]) for dataset in datasets if rows.get(dataset)}
    return Done(part.number, part.model, results, files)


def _file(model: str, dataset: str, rows: list[tuple[Scenario, Columns]]) -> bytes:
    """The Parquet file of some scenarios' rows, each beside its parameters."""
    scenarios, tables = zip(*rows, strict=True)
    labels = {"model": [model] * len(scenarios)} if dataset == "curves" else {}
    labels["scenario"] = [scenario.id for scenario in scenarios]
    columns = concatenate(tables)
    table = with_parameters(scenarios, columns, [len(table["replicate"]) for table in tables], labels, compact=True)
    if dataset == "runs":
        for name in FINAL:
            if not (known := columns[name] != UNKNOWN).all():
                table = with_nulls(table, name, columns[name], known)
    return to_parquet(table)


def _simulate(part: Part) -> tuple[dict[str, Any], TablesByDataset]:
    """A part's tallies and rows. Blocks start at fixed numbers, so no replicate depends on which others are run."""
    whole = engine_named(part.engine).whole_blocks

    def blocks(piece: Piece) -> Iterator[Block]:
        for replicates in blocks_of(piece.scenario, part.engine, piece.first, piece.stop):
            size = len(replicates) if whole else min(len(replicates), piece.stop - replicates.start)
            yield Block(piece.scenario, part.engine, part.seed, replicates.start, size)

    by_piece = [list(blocks(piece)) for piece in part.pieces]
    simulated = {
        (block.scenario.id, block.first): tables
        for block, tables in run_blocks(
            [block for of_piece in by_piece for block in of_piece], part.details, stop_at_outbreak=part.stop_at_outbreak
        )
    }
    results: dict[str, Any] = {}
    rows: TablesByDataset = {}
    for (scenario, first, stop), of_piece in zip(part.pieces, by_piece, strict=True):
        tables = _between([simulated.pop((scenario.id, block.first)) for block in of_piece], first, stop)
        runs, control = tables["runs"], tables.pop("control", None)
        odd = {ODD: runs["replicate"] % 2 == 1} if part.halved else {}
        for ending, among in {"": slice(None), **odd}.items():
            twins = None if control is None else select(control, among)
            sums = _tally(part, scenario, select(runs, among), twins)
            results[scenario.id + ending] = tally.add(results.get(scenario.id + ending), sums)
        for dataset, table in tables.items():
            if len(table["replicate"]):
                rows.setdefault(dataset, []).append((scenario, table))
    return results, rows


def _tally(part: Part, scenario: Scenario, runs: Columns, control: Columns | None) -> tally.Tally:
    if part.stop_at_outbreak:
        return tally.tally_outbreaks(runs)
    pairs = [] if control is None else tally.tally_pairs(runs, control, scenario.trigger)
    return tally.tally(runs) + pairs + ([] if scenario.run_days is None else tally.tally_endings(runs))


def _between(blocks: list[Tables], first: int, stop: int) -> Tables:
    """The rows of these replicates, from consecutive blocks. Later ones may have no curves or trees."""
    names = dict.fromkeys(name for tables in blocks for name in tables)
    joined = {name: concatenate([tables[name] for tables in blocks if name in tables]) for name in names}
    return {
        name: select(table, slice(*table["replicate"].searchsorted([first, stop]))) for name, table in joined.items()
    }


def _solve(part: Part) -> tuple[dict[str, Any], TablesByDataset]:
    scenarios = [piece.scenario for piece in part.pieces]
    measures = _branching(scenarios) if part.model == "branching" else outcomes_and_forecast(part.model, scenarios)
    results = {
        scenario.id: {name: float(values[row]) for name, values in measures.items() if math.isfinite(values[row])}
        for row, scenario in enumerate(scenarios)
    }
    rows: TablesByDataset = {"curves": []}
    if part.details.curves and part.model in DETERMINISTIC:
        for scenario in scenarios:
            days = curve(part.model, scenario)
            rows["curves"].append((scenario, {"replicate": np.full(len(days["time"]), np.nan)} | days))
    return results, rows


def _branching(scenarios: list[Scenario]) -> Columns:
    def spread(scenario: Scenario) -> dict[str, float]:
        try:
            later = offspring.statistics(scenario, "later")
        except InputError:  # it does not apply, or is past its limit
            later = {}
        return {name: later.get(name, math.nan) for name in ("dispersion", "share_causing_80")}

    chance = 1 - branching.extinction_with_hotspot(scenarios)["extinction_two_type"]
    return {"outbreak_probability": chance} | from_rows([spread(scenario) for scenario in scenarios])


Results = dict[str, dict[str, Any]]
"""By model, then by scenario id."""


def gather(gathered: Results, model: str, results: dict[str, Any]) -> None:
    """Add one part's results to the rest."""
    of_model = gathered.setdefault(model, {})
    for scenario, result in results.items():
        of_model[scenario] = tally.add(of_model.get(scenario), result) if model == "abm" else result
