"""Commands that forecast, and that score past forecasts."""

from dataclasses import replace
from typing import Annotated, Any

import typer

import hsSIR
from hsSIR.cli.fits import (
    Cumulative,
    DryRun,
    RefreshJob,
    SourceFile,
    Where,
    fields_of,
    gathered,
    show_counts,
    show_series,
)
from hsSIR.cli.flags import DetailsFlag, Format, FormatFlag, Out, Overwrite, Scheduler, Set, with_flags
from hsSIR.cli.output import progress_bar, say
from hsSIR.cli.summaries import announcer, show_job
from hsSIR.config.fits.defaults import Defaults
from hsSIR.config.fits.forecast import BACKTEST_DEFAULTS, FORECAST_DEFAULTS, PLACE_SETTINGS, priors_in_words
from hsSIR.errors import InputError
from hsSIR.model.fields import Field


def _flags(defaults: Defaults, until: str) -> dict[str, dict[str, Field]]:
    fields = fields_of(replace(defaults, for_data=priors_in_words, for_config=priors_in_words))
    fields["Fitting"]["until"] = replace(fields["Fitting"]["until"], help=until)
    return fields | {
        "Several places": {name: fields["Fitting"].pop(name) for name in PLACE_SETTINGS}
        | {"by": fields["Data"].pop("by")}
    }


def _dry_run(source: str, overrides: dict[str, Any], format: Format, defaults: Defaults) -> None:
    """Print the counts as they were read, of one place or of each."""
    from hsSIR.config.fits.places import read_division
    from hsSIR.jobs.place_forecasts import preview_places

    if (division := read_division(source, overrides, defaults)) is None:
        show_series(source, overrides, format, defaults)
        return
    with progress_bar():
        counts, assumed = preview_places(source, division, defaults)
    show_counts(counts, assumed, format)


def _for_hub(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Forecast hub")


@with_flags("jobs", fields=_flags(FORECAST_DEFAULTS, "Forecast from this date, and show later counts beside it."))
def forecast(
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
    hub: Annotated[
        str | None, _for_hub("TEAM-MODEL", "Also write the quantiles as a hubverse file, under hub/.")
    ] = None,
    location: Annotated[str | None, _for_hub("CODE", "The hub's code for the place, such as 06.")] = None,
    target: Annotated[list[str] | None, _for_hub("NAME", "The hub's name for what is counted.")] = None,
    reference_date: Annotated[
        str | None, _for_hub("DATE", "The Saturday that names the round. Default: the first after the data.")
    ] = None,
    hub_config: Annotated[
        str | None, _for_hub("FILE", "The hub's tasks.json, which sets the columns, horizons and quantiles.")
    ] = None,
    **given: Any,
) -> None:
    """Forecast the next four weeks of reported cases.

    With a data file, give --population, --infectious-days and any --latent-days. Next week, the same command on the
    longer file updates its folder, and shows how the earlier forecasts did. --by forecasts many places.

    The intervention's flags build a measure into the forecast. To see what one would change, ask for a what-if:

    --set 'what_if={close now: {intervention_day: now}}'
    """
    running: dict[str, Any] = {"jobs": given.pop("jobs", None), "scheduler": scheduler}
    if target and len({*target}) > 1:
        raise InputError("--target: is given twice, but a forecast is of one target. Run the command for each.")
    for_hub = {"hub": hub, "location": location, "target": target[0] if target else None}
    for_hub |= {"reference_date": reference_date, "hub_config": hub_config}
    running |= {"overwrite": overwrite, "refresh": refresh, **for_hub}
    overrides = gathered(set, where, cumulative, given)
    if dry_run:
        _dry_run(source, overrides, format, FORECAST_DEFAULTS)
        if any(for_hub.values()):
            say("Note: a dry run neither checks nor writes the hub file.")
        return
    with progress_bar() as progress:
        result = hsSIR.forecast(
            source, save=True, out=out, set=overrides, progress=progress, announce=announcer(format, details), **running
        )
    show_job(result, format, details)
    also = "each place's subfolder" if isinstance(result, hsSIR.PlacesForecast) else "forecast.png, the draws"
    say(f"brief.html, {also} and fit.json are in {result.folder}")
    if result.folder and result.record["hub_file"]:
        say(f"The hub's file is {result.folder / result.record['hub_file']}")


@with_flags("jobs", fields=_flags(BACKTEST_DEFAULTS, "The last date to forecast from."))
def backtest(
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
) -> None:
    """Score the forecasts that would have been made from past dates.

    It takes what `hssir forecast` takes. Each forecast sees only what was known on its date (its origin), and is
    compared with the flat forecast, which simply repeats the last count.
    """
    running: dict[str, Any] = {"jobs": given.pop("jobs", None), "scheduler": scheduler}
    running |= {"overwrite": overwrite, "refresh": refresh}
    overrides = gathered(set, where, cumulative, given)
    if dry_run:
        _dry_run(source, overrides, format, BACKTEST_DEFAULTS)
        return
    with progress_bar() as progress:
        result = hsSIR.backtest(
            source, save=True, out=out, set=overrides, progress=progress, announce=announcer(format, details), **running
        )
    show_job(result, format, details)
    also = "each place's subfolder" if isinstance(result, hsSIR.PlacesBacktest) else "the figures"
    say(f"backtest.parquet, backtest.json and {also} are in {result.folder}")
