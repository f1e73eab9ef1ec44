"""Running sweeps, and reading what they stored."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pyarrow as pa

from hsSIR.api.common import Folder
from hsSIR.api.keywords import takes
from hsSIR.backends.workers import Progress
from hsSIR.config.bundled import copy_configs
from hsSIR.config.settings import OPTIONS
from hsSIR.config.sweeps.figures import FigureSpec, admits, read_only, require_columns
from hsSIR.errors import InputError, figures_come_last, note
from hsSIR.files import to_path
from hsSIR.inputs.keys import Entry
from hsSIR.inputs.located import Problems
from hsSIR.inputs.source import Source, load_source
from hsSIR.inputs.values import read_arguments
from hsSIR.results.manifest import stored_config
from hsSIR.results.store import SUMMARY, Store, holds_fit
from hsSIR.sweeps import run as sweeping
from hsSIR.sweeps.across import across_samples, groups_of
from hsSIR.sweeps.opening import Leave
from hsSIR.sweeps.reading import Status, chosen_columns, figures_drawn, read_dataset, read_status, read_summary


@dataclass(frozen=True)
class SweepReport:
    """What `sweep` did or, after a dry run, would do. For a shard, the parts are that shard's."""

    folder: Path
    models: tuple[str, ...]
    scenarios: int
    """Those asked for."""
    baselines: int
    controls: int
    skipped: int
    replicates: int
    parts: int
    parts_run: int
    estimated_seconds: float
    """A rough guess at one core's time for `parts_run`."""
    written: tuple[Path, ...] = ()
    """The summary and the figures, where this call wrote them."""
    seconds: float = 0
    samples: int = 0
    """In each cell of the grid, without the `samples_left_out` because they cannot exist."""
    samples_left_out: int = 0
    for_indices: int = 0
    """The further scenarios that sensitivity indices need."""


@takes()
def sweep(
    config: Source,
    *,
    out: Folder | None = None,
    jobs: int | None = None,
    set: Mapping[str, Any] | None = None,
    dry_run: bool = False,
    overwrite: bool = False,
    refresh: bool = False,
    extend: bool = False,
    shard: str | tuple[int, int] | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> SweepReport:
    """Run or resume a sweep. Unless it is one `shard` of several, it ends with the summary and the config's figures.

    `config` is a YAML file, a mapping of the same shape, or a results folder to finish. `set` overrides its keys.
    `extend` runs only what the folder lacks of a larger sweep. `overwrite` always starts afresh. `refresh` extends
    where it can, and starts afresh where it must.
    """
    started = time.perf_counter()
    jobs = read_arguments(OPTIONS, jobs=jobs)["jobs"]
    piece = None if shard is None else sweeping.read_shard(shard)
    if piece and piece.of > 1 and (overwrite or refresh):
        raise InputError("--shard: shards that overwrite would erase each other's work. Use a new --out folder.")
    prepared = sweeping.prepare(config, set, out, Leave(overwrite, refresh, extend))
    prepared.require_engine()
    settings, roles, samples = prepared.config.settings, prepared.config.design.roles, prepared.config.samples
    finishes = piece is None or piece.of == 1

    if dry_run:
        numbers = prepared.missing(piece)
    else:
        store, numbers = sweeping.run(prepared, piece, jobs, scheduler, progress)
    report = SweepReport(
        folder=prepared.folder,
        models=tuple(settings["model"]),
        scenarios=roles.count("scenario"),
        baselines=roles.count("baseline"),
        controls=roles.count("control"),
        skipped=prepared.config.skipped,
        replicates=settings["replicates"],
        parts=len(prepared.numbers(piece)),
        parts_run=len(numbers),
        estimated_seconds=sum(prepared.costs[number] for number in numbers) / 1e6,
        samples=len(samples.numbers) if samples else 0,
        samples_left_out=samples.left_out if samples else 0,
        for_indices=roles.count("sensitivity"),
    )
    if dry_run:
        return report
    written = []
    if finishes:
        if not store.receipt("summary"):
            read_summary(store, prepared.config)
            written.append(store.folder / SUMMARY)
        if not figures_drawn(store):
            with figures_come_last(store.folder):
                from hsSIR.plots.drawing import draw_figures, save_figures

                figures = draw_figures(store, prepared.config, prepared.config.figures)
                written += save_figures(store, figures, None, configured=True)
    return replace(report, written=tuple(written), seconds=time.perf_counter() - started)


def status(folder: Folder, *, shards: int | None = None) -> Status:
    """What is done and what is missing, after checking every stored part. `shards` defaults to the number last used.

    The folder is that of a sweep, fit, forecast or backtest. A sweep's or fit's config stands for its folder.
    """
    path = to_path(folder)
    is_config = path.is_file() and path.suffix.lower() in (".yaml", ".yml")
    if "data" in load_source(path, Problems()).document if is_config else holds_fit(path):
        if shards is not None:
            raise InputError(f"--shards: is for sweeps, and {path} is a fit's. Leave it out.")
        from hsSIR.jobs.status import job_status, status_of_config

        return status_of_config(path) if is_config else job_status(path)
    if is_config:
        path = sweeping.prepare(path, None, None, Leave()).folder  # which refuses the results of another config
    return read_status(Store(path), read_arguments(OPTIONS, shards=shards)["shards"])


def summary(
    folder: Folder,
    *,
    partial: bool = False,
    only: Mapping[str, Any] | None = None,
    columns: str | Sequence[str] | None = None,
    across: bool = False,
) -> pa.Table:
    """A sweep's summary, which is also written once all parts are in. Before that it is refused, unless `partial`.

    `hssir.show(table)` prints the result as a short summary.

    `only` keeps the rows with some values of some parameters, as in {"r0": [1, 2]}. A sweep with samples has a
    row for each; `across` gives a row per model and combination of listed values instead, with each outcome's median
    and, in `_low` and `_high`, the range that holds 95% of the samples.

    A fit's folder gives its estimates, a forecast's gives the periods ahead, and a backtest's gives its scores.
    """
    if holds_fit(to_path(folder)):
        from hsSIR.api.fit_results import load_job, main_table

        table = main_table(load_job(to_path(folder), {"only": only, "across": across}))
        return table.select(chosen_columns(columns, table.column_names))
    store, problems = Store(to_path(folder)), Problems()
    wanted = {"only": read_only(Entry("--only", only), problems)} if only else {}
    problems.raise_any()
    table = _across(store, wanted, partial) if across else read_summary(store, partial=partial)
    if only and not across:
        described = table.select(chosen_columns(list(wanted["only"]), table.column_names)).to_pylist()
        table = table.filter([admits(wanted, row) for row in described])
    if only and not table.num_rows:
        raise InputError(f"--only: no row of {folder} has those values. Leave it out to see which there are.")
    return table.select(chosen_columns(columns, table.column_names))


def _across(store: Store, wanted: FigureSpec, partial: bool) -> pa.Table:
    config = stored_config(store.manifest)
    if config.samples is None:
        raise InputError(f"--across: {store.folder} has no samples. Leave it out.")
    require_columns(wanted, config.design.scenarios[0].columns)
    if config.samples.left_out:
        note(config.samples.why_left_out())
    return across_samples(groups_of(config, read_summary(store, config, partial=partial), wanted))


def load(
    folder: Folder,
    output: Literal["summary", "runs", "curves", "trees"] = "runs",
    *,
    columns: str | Sequence[str] | None = None,
    partial: bool = False,
) -> pa.Table:
    """A sweep's runs, curves or trees, once every part is found intact or, with `partial`, those that are."""
    if read_arguments(OPTIONS, output=output)["output"] == "summary":
        return summary(folder, partial=partial, columns=columns)
    if holds_fit(to_path(folder)):
        raise InputError(f"{folder}: holds a fit, which has no {output}. Read it with load_fit.")
    return read_dataset(Store(to_path(folder)), output.lower(), columns, partial)


def init(folder: Folder = ".") -> list[Path]:
    """Copy the bundled configs and their schemas to `folder`/configs. Returns the new files, and replaces none."""
    return copy_configs(to_path(folder))
