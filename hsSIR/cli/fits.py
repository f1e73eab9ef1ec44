"""Commands that fit parameters to data."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hsSIR
from hsSIR.cli.flags import DetailsFlag, Format, FormatFlag, Out, Overwrite, Scheduler, Set, located, pairs, with_flags
from hsSIR.cli.output import progress_bar, say, show, tell
from hsSIR.cli.summaries import announcer, show_job
from hsSIR.config.fits.defaults import FIT_DEFAULTS, Defaults
from hsSIR.config.fits.drift import DRIFT
from hsSIR.config.fits.history import ENDING
from hsSIR.config.settings import FIT_SETTINGS, REPORTING
from hsSIR.inputs.cases.options import DATA_FIELDS
from hsSIR.model.fields import Field
from hsSIR.model.parameters import PARAMETERS, TOPICS
from hsSIR.report.tables import format_texts, plain

if TYPE_CHECKING:
    import pyarrow as pa

_LAYOUT = "Data with several regions, or running totals"
"""A heading apart, as these long flags would leave no room for the help of the others."""
SourceFile = Annotated[str, typer.Argument(metavar="FILE", help="A YAML config, or a data file of case counts.")]
Where = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN=VALUE", help="Use only the matching rows, as in region=North.", rich_help_panel=_LAYOUT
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

_DATA_FLAGS = [name for name in DATA_FIELDS if name not in ("file", "cumulative")]
_NEEDED_WITH_DATA = ("population", "infectious_days")


def _shown(default: Any) -> str:
    if isinstance(default, dict):
        ((kind, (first, second)),) = default.items()
        return f"{kind}({first:g},{second:g})"
    return "none" if default is None else f"{default:g}" if isinstance(default, float) else str(default)


def _parameter_flags(defaults: Defaults) -> dict[str, dict[str, Field]]:
    """The parameters' flags by heading, with the defaults that really apply to a data file and to a config."""
    for_data, for_config = ({**unsaid({})} for unsaid in (defaults.for_data, defaults.for_config))
    for unsaid in (for_data, for_config):
        unsaid["import_days"] = "to a year after the last fitted day"
        if "risk_shape" in unsaid:
            unsaid["risk_variance"] = "set by risk_shape"

    def flag(name: str, field: Field) -> Field:
        data, config = (_shown(unsaid.get(name, field.default)) for unsaid in (for_data, for_config))
        if name in _NEEDED_WITH_DATA:
            return replace(field, help=f"{field.help} Required with a data file.", default=f"{config}, in a config")
        if data != config:
            return replace(field, default=f"{data} with a data file; {config} in a config")
        return field if data == "none" else replace(field, default=data)

    topics = {topic: {name: PARAMETERS[name] for name in names} for topic, names in TOPICS.items()}
    topics["Intervention"] |= ENDING
    return {
        topic: {name: flag(name, field) for name, field in fields.items() if name != "outbreak_threshold"}
        for topic, fields in ({"Reporting": REPORTING} | topics | {"Drift": DRIFT}).items()
    }


def fields_of(defaults: Defaults) -> dict[str, dict[str, Field]]:
    """The flags of a command that fits with these defaults, by heading."""
    settings = {name: field for name, field in FIT_SETTINGS.items() if name != "name"} | {**defaults.own_settings}
    if not defaults.scores_all:
        settings["horizon"] = replace(settings["horizon"], help="Days to forecast.", default=defaults.horizon)
    for name, value in defaults.settings.items():
        settings[name] = replace(settings[name], help=settings[name].help.partition(" The default")[0], default=value)
    return {
        "Data": {name: DATA_FIELDS[name] for name in _DATA_FLAGS},
        "Fitting": settings,
        **_parameter_flags(defaults),
    }


def gathered(
    set: list[str] | None, where: list[str] | None, cumulative: bool | None, given: dict[str, Any]
) -> dict[str, Any]:
    """All that the command line lays over a config."""
    overrides = pairs("--set", set) | given
    overrides |= {"where": _matches(where)} if where else {}
    return overrides | ({} if cumulative is None else {"cumulative": cumulative})


@with_flags("jobs", fields=fields_of(FIT_DEFAULTS))
def fit(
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
    """Fit the model to case counts, forecast, and try what-ifs.

    Give a parameter a value to fix it, or a prior to estimate it, as in --hotspot-weight 'uniform(0,1)'. With a data
    file, give --population and --infectious-days. The defaults below then estimate the rest.

    The intervention's flags build a measure into the forecast. To see what one would change, ask for a what-if:

    --set 'what_if={close now: {intervention_day: now}}'
    """
    jobs = given.pop("jobs", None)
    overrides = gathered(set, where, cumulative, given)
    if dry_run:
        show_series(source, overrides, format)
        return
    running: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "overwrite": overwrite, "refresh": refresh}
    with progress_bar() as progress:
        result = hsSIR.fit(
            source, save=True, out=out, set=overrides, progress=progress, announce=announcer(format, details), **running
        )
    show_job(result, format, details)
    say(f"The draws, the forecast, the figures and fit.json are in {result.folder}")
    if details:
        say("To forecast, use `hssir forecast`: its defaults are chosen for that, and `hssir backtest` scores them.")


def _matches(texts: list[str]) -> dict[str, list[str]]:
    """The values that --where allows in each column. One that is named twice may have either."""
    matches: dict[str, list[str]] = {}
    for text in texts:
        for column, value in pairs("--where", [text], "prov=ON").items():
            matches.setdefault(column, []).append(value)
    return matches


def show_series(source: str, overrides: dict[str, Any], format: Format, defaults: Defaults = FIT_DEFAULTS) -> None:
    """Print the counts as they were read and, if enough is known, what would be assumed."""
    from hsSIR.jobs.fits import preview
    from hsSIR.results.tables import to_table

    with progress_bar():
        series, assumed = preview(source, overrides, defaults)
    show_counts(to_table(series.columns()), assumed, format)


def show_counts(table: "pa.Table", assumed: list[str], format: Format) -> None:
    if format == Format.table:
        rows = table.to_pylist()
        print(format_texts({name: [plain(row[name]) for row in rows] for name in table.column_names}))
    else:
        show(table, format)
    for line in assumed:
        tell(line)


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
