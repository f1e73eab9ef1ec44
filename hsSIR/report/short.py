"""The short reports that `fit`, `forecast` and `backtest` print. The answer comes first, and they aim at 25 lines."""

from collections.abc import Iterable, Mapping
from typing import Any

from hsSIR.report.console import backtest_opening, odds_in_words
from hsSIR.report.findings import Finding, findings, main_findings, measures_in_words
from hsSIR.report.outlook import (
    few_periods,
    grounds,
    has_spread,
    in_the_end,
    mostly_background,
    reproduction,
    trend,
    what_is_counted,
)
from hsSIR.report.tables import Rows, format_counts, format_texts
from hsSIR.report.words import WIDTH, counted, estimate, when, with_interval, wrap
from hsSIR.results.records import BacktestRecord, FitRecord, ForecastRecord, Stated, fixed_values

_MOST_ESTIMATES, _MOST_WHAT_IFS = 7, 3
_DURATIONS = {"latent_days": "latent day", "infectious_days": "infectious day"}
_ENDS = {"median": "median", "low": "95% from", "high": "to"}


def _warnings(found: list[Finding]) -> list[str]:
    return [wrap(finding.short) for finding in {finding.gist: finding for finding in found}.values()]


def _assumed(record: Stated, measures: Iterable[str] = ()) -> str:
    """A sentence on the values that a reader can judge, and on any `measures` that are built in."""
    values = fixed_values(record["assumed"])
    told = [f"{values['population']:,} people"] if "population" in values else []
    told += [counted(values[name], unit) for name, unit in _DURATIONS.items() if values.get(name)]
    clauses = "; ".join(filter(None, [", ".join(told), *measures]))
    return wrap(f"Assumed: {clauses}; see --details." if clauses else "--details lists what was assumed.")


def _what_ifs(record: FitRecord) -> list[str]:
    """A table of the first few, with a line on how to read it."""
    if not (rows := record["what_if"][:_MOST_WHAT_IFS]):
        return []
    measures = {in_the_end(record): "infections_averted"}
    if record["horizon_ends"] is not None:
        measures = {f"by {when(record['horizon_ends'])}": "infections_averted_by_horizon"} | measures
    columns = {heading: [with_interval(row, name) for row in rows] for heading, name in measures.items()}
    room = max(WIDTH - sum(max(map(len, [heading, *cells])) + 2 for heading, cells in columns.items()), 21)
    names = [row["what_if"] if len(row["what_if"]) <= room else f"{row['what_if'][: room - 3]}..." for row in rows]
    table = format_texts({"infections averted if": names} | columns)
    more = len(record["what_if"]) - len(rows)
    legend = "Means with 95% intervals. A negative number means more infections."
    return [f"{table}\n" + wrap(f"{legend} --details has {counted(more, 'more what-if')}." if more else legend)]


def _answer(record: FitRecord) -> list[str]:
    """The opening paragraph, unless the record is too old to have an outlook."""
    if not (outlook := record["outlook"]):
        return []
    sentences = [f"{trend(outlook)}.", *grounds(outlook)]
    if has_spread(outlook):
        background = "The model puts most reports down to a steady background, not to spread."
        sentences.append(background if mostly_background(outlook) else reproduction(outlook))
    return [wrap(" ".join(sentences))]


def _report(record: FitRecord, table: str) -> str:
    """The answer with any alarm, then the `table`, the what-ifs, the other warnings, and what was assumed."""
    opening = [*_answer(record), *_warnings(findings(record, "alarm"))]
    cautions = [found for found in main_findings(record) if found.severity != "alarm" and found.kind != "measure"]
    measures = [f"'{name}' {words}" for name, words in measures_in_words(record, ended=False).items()]
    closing = [*_what_ifs(record), *_warnings(cautions), _assumed(record, measures)]
    return "\n\n".join(filter(None, ["\n".join(opening), table, "\n".join(closing)]))


def _at_edge(row: Mapping[str, Any]) -> str:
    return f", at the prior's {row['at_edge']} end" if row["at_edge"] else ""


def _estimates(record: FitRecord) -> str:
    """The scenario's estimates, with those that the data narrowed down first, and how the two models compare."""
    rows = sorted(
        (row for row in record["parameters"] if row["role"] == "scenario"), key=lambda row: not row["narrowed"]
    )
    shown: Rows = rows[:_MOST_ESTIMATES]
    columns = {"parameter": [row["parameter"] for row in shown]}
    columns |= {heading: [estimate(row[name]) for row in shown] for name, heading in _ENDS.items()}
    columns["narrowed by the data"] = [("yes" if row["narrowed"] else "no") + _at_edge(row) for row in shown]
    more = f"--details has {counted(len(rows) - len(shown), 'more estimate')}. " if len(rows) > len(shown) else ""
    return "\n".join(filter(None, [format_texts(columns) if rows else "", wrap(more + odds_in_words(record))]))


def _periods(record: ForecastRecord, rows: Rows) -> str:
    """The table of the periods ahead, or of some of them if they are many, with how to read it."""
    shown = few_periods(rows)
    counts = what_is_counted(record["outlook"], record["config"]["observes"]).capitalize()
    lines = [format_counts(shown, rows[0]), f"{counts} once reports are in: 95% low to high, 50% low_50 to high_50."]
    if len(shown) < len(rows):
        lines.append(f"--details has all {len(rows):,} periods.")
    return "\n".join([*lines, *([wrap(record["track_summary"])] if record["track_summary"] else [])])


def fit_report(record: FitRecord) -> str:
    return _report(record, _estimates(record))


def forecast_report(record: ForecastRecord, rows: Rows) -> str:
    """The report, with `rows` for the periods ahead."""
    return _report(record, _periods(record, rows))


def backtest_report(record: BacktestRecord) -> str:
    legend = wrap(
        f"From {counted(record['origins'], 'forecast date')}. forecast is the blend of the other roles, and flat "
        "repeats the last count. A relative score under 1 beats flat. Coverage is the share of counts inside the "
        "50% and 95% intervals."
    )
    return "\n\n".join(backtest_opening(record)) + f"\n{legend}\n\n{_assumed(record)}"
