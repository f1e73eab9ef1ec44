"""Commands that fit the model to data, forecast from it, and score past forecasts."""

from functools import partial
from typing import Annotated, Any

import typer

import hsSIR
from hsSIR.cli.fit_flags import fit_fields, forecast_fields
from hsSIR.cli.fit_runs import run_and_show
from hsSIR.cli.flags import Format, FormatFlag, located, pairs, with_flags
from hsSIR.cli.output import progress_bar, say, show
from hsSIR.config.fits.defaults import FIT_DEFAULTS
from hsSIR.config.fits.forecast import BACKTEST_DEFAULTS, FORECAST_DEFAULTS
from hsSIR.errors import InputError

_FORECAST_FIELDS = forecast_fields(FORECAST_DEFAULTS, "Forecast from this date, and show later counts beside it.")
_BACKTEST_FIELDS = forecast_fields(BACKTEST_DEFAULTS, "The last date to forecast from.")


@with_flags("jobs", fields=fit_fields(FIT_DEFAULTS), passed_to=run_and_show)
def fit(**given: Any) -> None:
    """Fit the model to case counts, forecast, and try what-ifs.

    Give a parameter a value to fix it, or a prior to estimate it, as in --hotspot-weight 'uniform(0,1)'. With a data
    file, give --population and --infectious-days. The defaults below then estimate the rest.

    The intervention's flags build a measure into the forecast. To see what one would change, ask for a what-if:

    --set 'what_if={close now: {intervention_day: now}}'
    """
    if (result := run_and_show(hsSIR.fit, FIT_DEFAULTS, **given)) is None:
        return
    say(f"The draws, the forecast, the figures and fit.json are in {result.folder}")


def _for_hub(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Forecast hub")


@with_flags("jobs", fields=_FORECAST_FIELDS, passed_to=run_and_show)
def forecast(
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
    if target and len({*target}) > 1:
        raise InputError("--target: is given twice, but a forecast is of one target. Run the command for each.")
    for_hub: dict[str, Any] = {"hub": hub, "location": location, "target": target[0] if target else None}
    for_hub |= {"reference_date": reference_date, "hub_config": hub_config}
    if (result := run_and_show(partial(hsSIR.forecast, **for_hub), FORECAST_DEFAULTS, **given)) is None:
        if any(for_hub.values()):
            say("Note: a dry run neither checks nor writes the hub file.")
        return
    also = "each place's subfolder" if isinstance(result, hsSIR.PlacesForecast) else "forecast.png, the draws"
    say(f"brief.html, {also} and fit.json are in {result.folder}")
    if result.folder and result.record["hub_file"]:
        say(f"The hub's file is {result.folder / result.record['hub_file']}")


@with_flags("jobs", fields=_BACKTEST_FIELDS, passed_to=run_and_show)
def backtest(**given: Any) -> None:
    """Score the forecasts that would have been made from past dates.

    It takes what `hssir forecast` takes. Each forecast sees only what was known on its date (its origin), and is
    compared with the flat forecast, which assumes no change.
    """
    if (result := run_and_show(hsSIR.backtest, BACKTEST_DEFAULTS, **given)) is None:
        return
    also = "each place's subfolder" if isinstance(result, hsSIR.PlacesBacktest) else "the figures"
    say(f"backtest.parquet, backtest.json and {also} are in {result.folder}")


def fit_risk(
    survey: Annotated[str, typer.Argument(metavar="FILE", help="A data file with visits and days per person.")],
    days: Annotated[
        str | None, typer.Option(metavar="N", help="Days observed, if the file has no such column.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="OURS=YOURS", help="The file's name for visits, days, count or weight, as in visits=Q7."),
    ] = None,
    skip_missing: Annotated[bool, typer.Option("--skip-missing", help="Leave out rows with a missing answer.")] = False,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    format: FormatFlag = Format.table,
) -> None:
    """Estimate from a survey how often people visit the hot spot."""
    options: dict[str, Any] = {"days": located("--days", days), "columns": pairs("--column", column, "visits=Q7")}
    with progress_bar():
        table = hsSIR.fit_risk(survey, skip_missing=skip_missing, sheet=sheet, **options)
    if format != Format.table:
        show(table, format)
        return
    (fitted,) = table.to_pylist()
    print(f"# A beta-binomial fit to {fitted['people']:,} people, to paste under `parameters:`.")
    if round(fitted["effective_people"], 1) != fitted["people"]:
        print(f"# With their unequal weights, the effective sample size is {fitted['effective_people']:,.1f}.")
    print(f"risk_family: {fitted['risk_family']}")
    for name in ("risk_mean", "risk_variance"):
        fixed = "# " if name == "risk_variance" and fitted["risk_family"] != "beta" else ""
        line = f"{fixed}{name}: {fitted[name]:.5g}"
        print(f"{line:26}  # 95% interval {fitted[f'{name}_low']:.4g} to {fitted[f'{name}_high']:.4g}")
