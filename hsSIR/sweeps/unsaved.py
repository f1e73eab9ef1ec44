"""Running a sweep in memory. It gives the same rows as one that is stored."""

import math
from collections.abc import Sequence
from functools import partial

import pyarrow as pa

from hsSIR.backends.local import jobs_for, run_locally
from hsSIR.backends.workers import Progress
from hsSIR.config.sweeps.sweep import Config
from hsSIR.results.tables import from_parquet
from hsSIR.simulation.engines import require_engine
from hsSIR.sweeps.plan import Part, note_long_runs, plan_parts
from hsSIR.sweeps.summary import summarize
from hsSIR.sweeps.work import Done, Results, do_part, gather


def _do_part(datasets: Sequence[str], most: float, part: Part) -> Done:
    return do_part(part, datasets if any(piece.first < most for piece in part.pieces) else ())


def run_unsaved(
    config: Config, datasets: Sequence[str], jobs: int | None, progress: Progress | None, most: float = math.inf
) -> dict[str, pa.Table]:
    """The summary and the chosen datasets, of the scenarios asked for and in their order.

    The datasets may lack replicates beyond the first `most`.
    """
    require_engine(config.settings["engine"], config.design.scenarios)
    parts = plan_parts(config)
    note_long_runs(config, parts)
    total = sum(part.cost for part in parts)
    finished = 0
    results: Results = {}
    files: dict[int, dict[str, bytes]] = {}
    for done in run_locally(partial(_do_part, datasets, most), parts, jobs_for(total, jobs)):
        gather(results, done.model, done.results)
        files[done.number], finished = done.files, finished + parts[done.number].cost
        if progress:
            progress(finished, total)
    tables = {"summary": summarize(config, results, added=False)}
    for dataset in datasets:
        stored = [files[number][dataset] for number in sorted(files) if dataset in files[number]]
        tables[dataset] = in_order_of(pa.concat_tables(map(from_parquet, stored)), tables["summary"])
    return tables


def in_order_of(rows: pa.Table, summary: pa.Table) -> pa.Table:
    """The rows of a summary's scenarios, scenario by scenario."""
    import pyarrow.compute as pc

    positions = pc.index_in(rows["scenario"], summary["scenario"].combine_chunks())
    return rows.take(pc.sort_indices(positions)[: len(positions) - positions.null_count])
