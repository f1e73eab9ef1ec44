"""The command that finds which uncertain inputs decide an outcome."""

from typing import Annotated, Any

import typer

import hsSIR
from hsSIR.cli.flags import Extend, Format, FormatFlag, Out, Overwrite, Refresh, Scheduler, Set, pairs, with_flags
from hsSIR.cli.output import progress_bar, say, show
from hsSIR.report.samples import show_indices


@with_flags("jobs")
def sensitivity(
    config: Annotated[str, typer.Argument(metavar="CONFIG", help="A sweep with priors, or its results folder.")],
    outcome: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN",
            help=(
                "The outcome to explain, as a column of the summary. Default: final_size_overall, the mean number "
                "ever infected."
            ),
        ),
    ] = None,
    out: Out = None,
    set: Set = None,
    overwrite: Overwrite = False,
    extend: Extend = False,
    refresh: Refresh = False,
    scheduler: Scheduler = None,
    format: FormatFlag = Format.table,
    **given: Any,
) -> None:
    """Find which uncertain inputs decide an outcome.

    The config gives each uncertain input a prior, and a number of `samples`. Stored runs are reused.
    For Slurm, first run `hssir submit CONFIG --set sensitivity=true`.
    """
    given |= {"overwrite": overwrite, "extend": extend, "refresh": refresh, "scheduler": scheduler}
    given |= {"outcome": ",".join(outcome)} if outcome else {}
    with progress_bar() as progress:
        table = hsSIR.sensitivity(config, out=out, set=pairs("--set", set), progress=progress, **given)
    if format == Format.table:
        show_indices(table.to_pylist())
    else:
        show(table, format)
    say(f"The sweep and the figure sensitivity.png are in {table.schema.metadata[b'folder'].decode()}")
