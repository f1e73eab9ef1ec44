"""What `fit`, `forecast` and `backtest` all do: take their shared flags, run, and print the result."""

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from hsSIR.cli.flags import DetailsFlag, Format, FormatFlag, Out, Overwrite, Scheduler, Set, pairs
from hsSIR.cli.output import progress_bar, show_as, tell
from hsSIR.cli.summaries import announcer, show_job
from hsSIR.config.fits.defaults import FIT_DEFAULTS, Defaults
from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
from hsSIR.errors import InputError, collected_notes
from hsSIR.inputs.cases.options import DATA_FIELDS
from hsSIR.report.tables import format_texts, plain

if TYPE_CHECKING:
    import pyarrow as pa

    from hsSIR.api.fit_results import JobResult

Finished = TypeVar("Finished", bound="JobResult")
_LAYOUT = "Data with several regions, or running totals"
"""A heading apart, as these long flags would leave no room for the help of the others."""
SourceFile = Annotated[str, typer.Argument(metavar="FILE", help="A YAML config, or a data file of case counts.")]
Where = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN=VALUE",
        help="Use only the matching rows, as in region=North. Repeat it for several values.",
        rich_help_panel=_LAYOUT,
    ),
]
Cumulative = Annotated[bool | None, typer.Option(help=DATA_FIELDS["cumulative"].help, rich_help_panel=_LAYOUT)]
DryRun = Annotated[
    bool,
    typer.Option("--dry-run", help="Show the counts as they were read and what would be assumed, and fit nothing."),
]
RefreshJob = Annotated[
    bool, typer.Option("--refresh", help="Replace the folder's results, but only if the data or settings have changed.")
]


def run_and_show(
    function: Callable[..., Finished],
    defaults: Defaults,
    /,
    source: SourceFile,
    where: Where = None,
    cumulative: Cumulative = None,
    out: Out = None,
    set: Set = None,
    dry_run: DryRun = False,
    details: DetailsFlag = False,
    overwrite: Overwrite = False,
    refresh: RefreshJob = False,
    scheduler: Scheduler = None,
    format: FormatFlag = Format.table,
    **given: Any,
) -> Finished | None:
    """Call the library's `function`, which has these `defaults`, and print and return its result, if any."""
    running = {"jobs": given.pop("jobs", None), "scheduler": scheduler, "overwrite": overwrite, "refresh": refresh}
    overrides = pairs("--set", set) | given
    overrides |= {"where": _matches(where)} if where else {}
    overrides |= {} if cumulative is None else {"cumulative": cumulative}
    if dry_run:
        _dry_run(source, overrides, defaults, format)
        return None
    with progress_bar() as progress:
        result = function(
            source, save=True, out=out, set=overrides, progress=progress, announce=announcer(format, details), **running
        )
    show_job(result, format, details)
    return result


def _matches(texts: list[str]) -> dict[str, list[str]]:
    """The values that --where allows in each column. One that is named twice may have either."""
    matches: dict[str, list[str]] = {}
    for text in texts:
        for column, value in pairs("--where", [text], "prov=ON").items():
            matches.setdefault(column, []).append(value)
    return matches


def _every_count(counts: "pa.Table") -> str:
    return format_texts({name: [*map(plain, values)] for name, values in counts.to_pydict().items()})


def _obstacle(source: str, overrides: dict[str, Any], defaults: Defaults) -> list[str]:
    """A line on why the counts would do for a fit, but not for this forecast or backtest."""
    from hsSIR.jobs.backtests import BacktestJob
    from hsSIR.jobs.driver import check_fit
    from hsSIR.jobs.forecasts import ForecastJob

    if defaults is FIT_DEFAULTS:
        return []
    with collected_notes(quiet=True):  # the preview has given them
        try:
            (ForecastJob if defaults is FORECAST_DEFAULTS else BacktestJob)(source, overrides)
        except InputError as error:
            with contextlib.suppress(InputError):  # the preview has asked for the disease
                check_fit(source, overrides, defaults)
                return [f"It cannot be run yet. {error}"]
    return []


def _dry_run(source: str, overrides: dict[str, Any], defaults: Defaults, format: Format) -> None:
    """Print the counts as they were read and, if enough is known, what would be assumed."""
    from hsSIR.config.fits.places import read_division
    from hsSIR.jobs.fits import preview
    from hsSIR.jobs.place_backtests import PlacesBacktestJob
    from hsSIR.jobs.place_forecasts import PlacesForecastJob
    from hsSIR.report.places import counts_in_brief
    from hsSIR.results.tables import to_table

    division = None if defaults is FIT_DEFAULTS else read_division(source, overrides, defaults)
    with progress_bar():
        if division:
            job = PlacesForecastJob if defaults is FORECAST_DEFAULTS else PlacesBacktestJob
            counts, assumed = job.preview(source, division)
        else:
            series, assumed = preview(source, overrides, defaults)
            counts = to_table(series.columns())
            assumed += _obstacle(source, overrides, defaults)
    show_as(counts, format, counts_in_brief if division else _every_count)
    for line in assumed:
        tell(line)
