"""Reading a results folder, without ever passing off a part of it as the whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from hsSIR.config.sweeps.sweep import Config
from hsSIR.errors import InputError, RunError
from hsSIR.inputs.keys import normal_name, suggest
from hsSIR.inputs.plain import plain_list
from hsSIR.model.parameters import PARAMETERS
from hsSIR.results.manifest import stored_config
from hsSIR.results.store import SUMMARY, Store
from hsSIR.results.tables import from_parquet, schema_of, to_parquet
from hsSIR.sweeps.plan import assign_shards
from hsSIR.sweeps.summary import summarize
from hsSIR.sweeps.work import Results, gather


@dataclass(frozen=True)
class Status:
    """How far a sweep or a fit has come. `shards` is the number last used there, if any was."""

    folder: Path
    complete: bool
    parts: int
    parts_done: int
    share_done: float
    """Of the estimated work."""
    shards: int | None
    missing_shards: tuple[int, ...]
    summary_written: bool
    kind: str = "sweep"
    """Or `backtest`, whose parts are its origins. Or `fit` or `forecast`, whose parts are the runs of the sampler:
    while one is unfinished, a baseline is counted."""


def missing_shards(costs: Sequence[int], missing: Sequence[int], shards: int) -> tuple[int, ...]:
    assigned = assign_shards(costs, shards)
    return tuple(sorted({assigned[number] for number in missing}))


def read_status(store: Store, shards: int | None = None) -> Status:
    missing = store.missing()
    shards = shards or store.shards
    return Status(
        folder=store.folder,
        complete=not missing,
        parts=len(store.costs),
        parts_done=len(store.costs) - len(missing),
        share_done=1 - sum(store.costs[number] for number in missing) / sum(store.costs),
        shards=shards,
        missing_shards=missing_shards(store.costs, missing, shards) if shards else (),
        summary_written=store.receipt("summary") is not None,
    )


def figures_drawn(store: Store) -> bool:
    """Whether the figures that the config names, if any, are in the folder."""
    figures = store.manifest["config"]["figures"]
    return not figures or (store.receipt("figures") or {}).get("figures") == figures


def require_complete(store: Store, missing: Sequence[int]) -> None:
    if missing:
        raise RunError(
            f"{store.folder}: the sweep is incomplete, with {len(missing):,} of {len(store.costs):,} parts missing or "
            "damaged. Run it again to finish it; `hssir status` has the details."
        )


def read_results(store: Store) -> tuple[Results, list[int]]:
    """The results of the parts that are done, and the numbers of the others."""
    results: Results = {}
    missing = []
    for number in range(len(store.costs)):
        if receipt := store.part(number):
            gather(results, receipt["model"], receipt["results"])
        else:
            missing.append(number)
    return results, missing


def read_summary(store: Store, config: Config | None = None, *, partial: bool = False) -> pa.Table:
    """The summary, which is also stored if the sweep is complete."""
    results, missing = read_results(store)
    if not partial:
        require_complete(store, missing)
    if not missing and store.receipt("summary"):
        return from_parquet((store.folder / SUMMARY).read_bytes())
    summary = summarize(config or stored_config(store.manifest), results)
    if not missing:
        store.write("summary", {SUMMARY: to_parquet(summary)})
    return summary


def read_dataset(
    store: Store, dataset: str, columns: str | Sequence[str] | None = None, partial: bool = False
) -> pa.Table:
    if not partial:
        require_complete(store, store.missing())
    paths = list(store.files_of(dataset))
    if not paths:
        setting = "model: abm" if dataset == "runs" else f"{dataset}: 1 or more"
        raise InputError(f"{store.folder}: has no {dataset}. A sweep keeps them with {setting}.")
    schema = max(map(schema_of, paths), key=len)  # parts of an earlier release have fewer columns
    names = list(schema.names)
    wanted = chosen_columns(columns, names)
    if store.manifest["format_version"] == 1:
        return pa.concat_tables(_read_part(path, wanted, schema) for path in paths)
    # Parts are cut differently in a sweep that has grown, so the rows are put in an order that does not depend on them.
    keys = [key for key in ("model", "scenario") if key in names]
    table = pa.concat_tables(_read_part(path, list(dict.fromkeys([*wanted, *keys])), schema) for path in paths)
    return table.select(wanted).take(_by_scenario(table, keys, stored_config(store.manifest)))


def _read_part(path: Path, names: list[str], schema: pa.Schema) -> pa.Table:
    """These columns of a part. Any that an earlier release did not write has its parameter's default, or is null."""
    table = from_parquet(path.read_bytes(), names)
    for name in set(names) - set(table.column_names):
        default = pa.scalar(PARAMETERS[name].default if name in PARAMETERS else None, schema.field(name).type)
        table = table.append_column(name, pa.repeat(default, table.num_rows))
    return table.select(names)


def _by_scenario(table: pa.Table, keys: Sequence[str], config: Config) -> pa.Array:
    """The order of the summary. Within a scenario, later parts hold later replicates."""
    import pyarrow.compute as pc

    order = {"model": config.settings["model"], "scenario": [scenario.id for scenario in config.design.scenarios]}
    ranks = pa.table({key: pc.index_in(table[key], pa.array(order[key])) for key in keys})
    return pc.sort_indices(ranks, [(key, "ascending") for key in keys])


def chosen_columns(columns: str | Sequence[str] | None, names: list[str]) -> list[str]:
    """The names that `columns` asks for: one, several, or all for None."""
    wanted = [columns] if isinstance(columns, str) else names if columns is None else plain_list(columns, 1000)
    wanted = [piece.strip() for name in wanted for piece in str(name).split(",")]
    for name in wanted:
        if name not in names:
            raise InputError(f"columns: there is no column {name!r}. {suggest(normal_name(name), names)}")
    return list(dict.fromkeys(wanted)) or names
