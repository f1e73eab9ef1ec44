"""Printing the summary of a folder: a sweep's rows, its medians across samples, or a fit's or forecast's report."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import hsSIR
from hsSIR.cli.flags import Format
from hsSIR.cli.output import progress_bar, say, show, show_as, tell
from hsSIR.config.sweeps.columns import AT_THE_END
from hsSIR.files import to_path
from hsSIR.report import console
from hsSIR.report.answers import BENEFIT_COLUMNS, MOST_ROWS, SUMMARY_COLUMNS, spread, summary
from hsSIR.report.findings import findings
from hsSIR.report.samples import show_across
from hsSIR.report.tables import Rows, format_table
from hsSIR.results.records import upgrade

if TYPE_CHECKING:
    import pyarrow as pa

    from hsSIR.api.fit_results import JobResult


def announcer(format: Format, details: bool) -> Callable[[str], None]:
    """The function that prints the assumptions. It is silent before a short report, which has a line on them."""
    return tell if details or format != Format.table else lambda lines: None


def _report(result: "JobResult", rows: Rows, details: bool) -> tuple[str, list[str]]:
    """The result's report, and the messages that stand in for it when only its `rows` are printed."""
    from hsSIR.forecasting.averted import reports_averted
    from hsSIR.report import places, short
    from hsSIR.results.tables import columns_of

    reports = console if details else short
    record: Any = upgrade(result.record)
    if isinstance(result, hsSIR.PlacesBacktest):
        return places.backtest_report(record, details), [result.verdict, *places.failures(record)]
    if isinstance(result, hsSIR.PlacesForecast):
        return places.forecast_report(record, details), places.warnings(record)
    if isinstance(result, hsSIR.BacktestResult):
        return reports.backtest_report(record), [result.verdict]
    messages = [finding.text for finding in findings(record)]
    if isinstance(result, hsSIR.ForecastResult):
        messages += filter(None, [record["blend"], record["track_summary"]])
        what_ifs = columns_of(result.what_if_cases) if result.what_if_cases else None
        averted = reports_averted(columns_of(result.forecast), what_ifs, record["config"]["observes"])
        return reports.forecast_report(record, rows, averted), messages
    return reports.fit_report(record), messages


def show_job(result: "JobResult", format: Format, details: bool, columns: list[str] | None = None) -> None:
    """Print the report of a fit, a forecast or a backtest. Rows alone come with the same findings, as messages."""
    from hsSIR.api.fit_results import main_table
    from hsSIR.sweeps.reading import chosen_columns

    whole = main_table(result)
    table, rows = whole.select(chosen_columns(columns, whole.column_names)), whole.to_pylist()
    report, messages = _report(result, rows, details)
    if format == Format.table and not columns:
        print(report)
        return
    if isinstance(result, hsSIR.FitResult) and result.what_if.num_rows:
        messages.append(
            f"Note: these rows leave out the what-ifs. They are under what_if in {result.folder}/fit.json, and "
            "`hssir summary` prints them from that folder."
        )
    for message in dict.fromkeys(messages):
        say(message)
    if format == Format.table:
        keys = [key for key in ("place", "role", "parameter", "first", "last") if rows and key in rows[0]]
        print(format_table(rows, [name for name in table.column_names if name not in keys], keys))
    else:
        show(table, format)


def show_fit(folder: str, columns: list[str] | None, chosen: dict[str, Any], format: Format, details: bool) -> None:
    """Print a stored fit, forecast or backtest as the command that made it did."""
    from hsSIR.api.fit_results import load_job

    result = load_job(to_path(folder), {"only": chosen["only"], "across": chosen["across"]})
    for line in console.stated(upgrade(result.record, "fit")):
        announcer(format, details)(line)
    show_job(result, format, details, columns)


def show_sweep(folder: str, columns: list[str] | None, chosen: dict[str, Any], format: Format) -> None:
    """Print a sweep's summary. A table looks across any samples, and has their rows only if those are few."""
    from hsSIR.results.store import Store

    unfinished = chosen["partial"] and not hsSIR.status(folder).complete
    if format != Format.table or not (chosen["across"] or "sampling" in Store(to_path(folder)).manifest):
        _show_rows(folder, columns, chosen, format, unfinished)
    else:
        with progress_bar():
            few = not chosen["across"] and hsSIR.summary(folder, **chosen).num_rows <= MOST_ROWS
            across = hsSIR.summary(folder, partial=chosen["partial"], only=chosen["only"], across=True)
        if few:
            _show_rows(folder, columns, chosen, format, unfinished)
            print()
        show_across(across, columns, "--format csv has every sample, and with --across every column of this table.")
    if columns and format == Format.table:
        _name_empty(hsSIR.summary(folder, columns=columns, **chosen))
    if unfinished:
        say("Warning: the sweep is incomplete. Scenarios are missing, or have only some of their replicates.")


def _name_empty(table: "pa.Table") -> None:
    """Say which columns are empty, as a table leaves them out though they were asked for."""
    for name in table.column_names:
        if table[name].null_count == table.num_rows:
            why = ""
            if name.startswith(BENEFIT_COLUMNS):
                needs = "a vaccination" if name.startswith("averted_per_dose") else "an intervention"
                why = (
                    f" It needs {needs} under `parameters`. Anything under `measures` also applies to the control, so "
                    "averts nothing."
                )
            say(f"Note: {name} is empty in every row.{why}")


def _show_rows(
    folder: str, columns: list[str] | None, chosen: dict[str, Any], format: Format, unfinished: bool
) -> None:
    with progress_bar():
        table = hsSIR.summary(folder, columns=columns, **chosen)
    names: Sequence[str] = table.column_names
    if not columns:
        usual = (*(["replicates"] if unfinished else []), *SUMMARY_COLUMNS, *AT_THE_END, *BENEFIT_COLUMNS)
        names = [name for name in usual if name in table.column_names]
    elif format == Format.table:  # which also needs the parameters and the intervals
        table = hsSIR.summary(folder, **chosen)
    note = "--format csv has every column."
    if format == Format.table and sys.stdout.isatty() and table.num_rows > MOST_ROWS:
        note += (
            f"\n\nThese are {MOST_ROWS} of {table.num_rows:,} rows, evenly spread. Choose rows with --only, as in "
            "--only r0=2, and columns with --columns. A pipe or a file gets them all, as with `| less`."
        )
        table = spread(table)
    show_as(table, format, partial(summary, names=names, note=note))
