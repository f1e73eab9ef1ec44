"""Commands that run sweeps and read their folders."""

import json
import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import hsSIR
from hsSIR.cli.flags import (
    DetailsFlag,
    Extend,
    Format,
    FormatFlag,
    Only,
    Out,
    Overwrite,
    Refresh,
    Scheduler,
    Set,
    located,
    pairs,
    with_flags,
)
from hsSIR.cli.output import duration, progress_bar, say, show
from hsSIR.cli.summaries import show_fit, show_sweep
from hsSIR.errors import InputError
from hsSIR.files import to_path
from hsSIR.report.words import counted, wrap
from hsSIR.sweeps.scripts import LOGS, spans

ConfigArgument = Annotated[str, typer.Argument(metavar="CONFIG", help="A YAML file, or a results folder to finish.")]
FolderArgument = Annotated[str, typer.Argument(metavar="DIR", help="The folder of a sweep, fit, forecast or backtest.")]


def _text(help: str, metavar: str = "NAME") -> Any:
    return typer.Option(metavar=metavar, help=help)


def init(folder: Annotated[str, typer.Argument(metavar="[DIR]", help="The working folder.")] = ".") -> None:
    """Copy the example configs and data to DIR/configs."""
    written = hsSIR.init(folder)
    configs = Path(folder, "configs")
    say(f"Wrote {counted(len(written), 'new file')} to {configs}, and left any that were there as they are.")
    say(f"Next: hssir forecast {shlex.quote(str(configs / 'forecast.yaml'))}")


def _scope(report: "hsSIR.SweepReport") -> str:
    added = {"baseline": report.baselines, "control": report.controls}
    asked = counted(report.scenarios, "scenario") + (
        f" from {counted(report.samples, 'sample')}" if report.samples else ""
    )
    asked += f", {report.for_indices:,} more for sensitivity" if report.for_indices else ""
    scope = ", ".join([asked, *(counted(n, role) for role, n in added.items() if n)])
    models = [
        f"abm with {counted(report.replicates, 'replicate')}" if name == "abm" else name for name in report.models
    ]
    return f"{scope}; {', '.join(models)}" + (
        f"; {report.skipped:,} impossible scenarios skipped" if report.skipped else ""
    )


@with_flags("jobs")
def sweep(
    config: ConfigArgument,
    out: Out = None,
    set: Set = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the config and say what would run.")] = False,
    overwrite: Overwrite = False,
    extend: Extend = False,
    refresh: Refresh = False,
    shard: Annotated[
        str | None, _text("Split the sweep into N pieces (shards), and run only piece I, counting from 0.", "I/N")
    ] = None,
    scheduler: Scheduler = None,
    **given: Any,
) -> None:
    """Run every scenario in a config (a sweep), or resume doing so."""
    given |= {
        "dry_run": dry_run,
        "overwrite": overwrite,
        "refresh": refresh,
        "extend": extend,
        "shard": shard,
        "scheduler": scheduler,
    }
    with progress_bar() as progress:
        report = hsSIR.sweep(config, out=out, set=pairs("--set", set), progress=progress, **given)
    parts = f"{report.parts_run:,} of {counted(report.parts, 'part')}" + (f" of shard {shard}" if shard else "")
    if dry_run:
        cost = f"roughly {duration(report.estimated_seconds)} of one core"
        print(wrap(f"{_scope(report)}.\nWould run {parts}, {cost}, into {report.folder}."))
    elif not report.parts_run and not report.written:
        say(f"Nothing to do: {f'shard {shard} of ' if shard else ''}{report.folder} is already complete.")
    else:
        say(f"Ran {parts} in {duration(report.seconds)}: {_scope(report)}.")
        names = [
            f"{name}/" for name in ("runs", "curves", "trees") if report.parts_run and (report.folder / name).is_dir()
        ]
        say(f"Wrote {', '.join(names + [path.name for path in report.written]) or 'results'} to {report.folder}")
        if shard and not report.written:
            say(f"Once all shards are in: hssir summary {shlex.quote(str(report.folder))}")


@with_flags("shards", "cpus")
def submit(
    config: ConfigArgument,
    out: Out = None,
    set: Set = None,
    partition: Annotated[str | None, _text("Slurm partition.")] = None,
    account: Annotated[str | None, _text("Account to charge.")] = None,
    time: Annotated[str | None, _text("Time limit of each shard, as in 1:30:00.", "LIMIT")] = None,
    memory: Annotated[
        str | None, typer.Option("--memory", "--mem", metavar="SIZE", help="Memory for each shard, as in 2G.")
    ] = None,
    sbatch: Annotated[list[str] | None, _text("A further option, as in --sbatch=--qos=short.", "OPTION")] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Return when the jobs have ended.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the scripts, and submit nothing.")] = False,
    overwrite: Overwrite = False,
    extend: Extend = False,
    refresh: Refresh = False,
    **given: Any,
) -> None:
    """Run what is missing of a sweep as a Slurm job array."""
    given |= {"partition": partition, "account": account, "time": time, "memory": memory, "sbatch": sbatch or ()}
    given |= {"wait": wait, "dry_run": dry_run, "overwrite": overwrite, "extend": extend, "refresh": refresh}
    with progress_bar():
        sent = hsSIR.submit(config, out=out, set=pairs("--set", set), **given)
    if not sent.scripts:
        say(f"Nothing to do: {sent.folder} is already complete.")
    elif dry_run:
        print(sent.scripts[0], end="")
        for script in sent.scripts[1:]:  # as comments, so that the output is one script that can be sent as it is
            print("\n# When the array has ended, a second job runs:", *script.splitlines()[1:], sep="\n#   ")
    elif wait:
        say(f"Jobs {' and '.join(sent.jobs)} have ended, and {sent.folder} is complete.")
    elif sent.already_queued:
        say(f"Submitted no shard: jobs for {sent.folder} are still queued ({', '.join(sent.jobs)}).")
    else:
        array = (
            f"job {sent.jobs[0]} for shards {spans(sent.missing_shards)} of {sent.shards}, and "
            if len(sent.jobs) > 1
            else ""
        )
        say(f"Submitted {array}job {sent.jobs[-1]} for the summary. Logs go to {sent.folder / LOGS}")


@with_flags("shards")
def status(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A results folder, or a sweep's or fit's config.")],
    format: FormatFlag = Format.table,
    **given: Any,
) -> None:
    """Show how much of the work in a results folder is done."""
    with progress_bar():
        found = hsSIR.status(folder, **given)
    row = asdict(found) | {"folder": str(found.folder)}
    if format == Format.json:
        print(json.dumps([row]))
    elif format == Format.csv:
        from hsSIR.results.tables import from_rows, to_table

        show(
            to_table(from_rows([row | {"missing_shards": spans(found.missing_shards), "shards": found.shards or 1}])),
            format,
        )
    elif found.kind != "sweep":
        state = "complete" if found.complete else "unfinished"
        done = f"{counted(found.parts_done, 'run')} of the sampler"
        if found.kind == "backtest":
            done = f"{found.parts_done:,} of {counted(found.parts, 'forecast')}"
        elif found.kind.endswith("by place"):
            done = f"{found.parts_done:,} of {counted(found.parts, 'place')}"
        remedy = "" if found.complete else "\nTo finish: run the command that began it again."
        print(wrap(f"{found.folder}: the {found.kind} is {state} ({done} done).{remedy}"))
    else:
        state = "complete" if found.complete else f"incomplete, {int(100 * found.share_done)}% of the work done"
        lines = [f"{found.folder}: {state} ({found.parts_done:,} of {counted(found.parts, 'part')})."]
        if found.missing_shards:
            lines.append(f"Missing shards of {found.shards}: {', '.join(map(str, found.missing_shards))}")
        if not (found.complete and found.summary_written):
            command = "summary" if found.complete else "sweep"
            lines.append(f"To finish: hssir {command} {shlex.quote(str(found.folder))}")
        print(wrap("\n".join(lines)))


def summary(
    folder: FolderArgument,
    partial: Annotated[bool, typer.Option("--partial", help="Show what there is of an unfinished sweep.")] = False,
    only: Only = None,
    columns: Annotated[list[str] | None, _text("Show these columns, as in final_size_mean,r_star.", "NAMES")] = None,
    across: Annotated[
        bool,
        typer.Option(
            "--across", help="For a sweep with samples: give medians and 95% ranges, and not a row per sample."
        ),
    ] = False,
    format: FormatFlag = Format.table,
    details: DetailsFlag = False,
) -> None:
    """Print the results of a sweep, fit, forecast or backtest."""
    from hsSIR.results.store import holds_fit

    chosen: dict[str, Any] = {"partial": partial, "only": pairs("--only", only), "across": across}
    if holds_fit(to_path(folder)):
        show_fit(folder, columns, chosen, format, details)
    elif details:
        raise InputError(f"--details: is for a fit, forecast or backtest, and {folder} holds none. Leave it out.")
    else:
        show_sweep(folder, columns, chosen, format)


def plot(
    folder: FolderArgument,
    figure: Annotated[str | None, _text("A named figure, such as differences, in place of the config's.")] = None,
    x: Annotated[str | None, _text("The parameter on the horizontal axis.")] = None,
    y: Annotated[str | None, _text("The summary column on the vertical axis.")] = None,
    hue: Annotated[str | None, _text("The parameter that colour shows.")] = None,
    style: Annotated[str | None, _text("The parameter that line style shows.")] = None,
    col: Annotated[str | None, _text("Give each value of this parameter its own column of panels.")] = None,
    row: Annotated[str | None, _text("Give each value of this parameter its own row of panels.")] = None,
    only: Only = None,
    out: Annotated[str | None, _text("Where to write, in place of the results folder.", "DIR")] = None,
) -> None:
    """Draw the figures of a results folder."""
    chosen = {"figure": figure, "x": x, "y": y, "hue": hue, "style": style, "col": col, "row": row}
    layout = {name: located(f"--{name}", value) for name, value in chosen.items()}
    with progress_bar():
        figures = hsSIR.plot(folder, only=pairs("--only", only), save=True, out=out, **layout)
    say(f"Wrote {', '.join(figures)} as .png and .pdf to {out or folder}")


def claims(
    results: Annotated[str, typer.Argument(metavar="[DIR]", help="The folder with the bundled sweeps.")] = "results",
    format: FormatFlag = Format.table,
) -> None:
    """Check the paper's claims against the bundled sweeps."""
    with progress_bar():
        table = hsSIR.claims(results)
    if format != Format.table:
        show(table, format)
        return
    for claim in table.to_pylist():
        print(wrap(f"{claim['claim']}. {claim['statement']}", "   "))
        print(wrap(f"   {claim['verdict'].upper()} ({claim['figure']}): {claim['evidence']}", "   "), end="\n\n")
