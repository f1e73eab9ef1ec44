"""The short reports that `fit`, `forecast` and `backtest` print. The answer comes first, and they fit 25 lines."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from hsSIR.report.console import backtest_opening, odds_in_words, without_drift
from hsSIR.report.findings import Finding, findings, main_findings, measures_in_words
from hsSIR.report.outlook import (
    averted_legend,
    few_periods,
    grounds,
    has_spread,
    in_the_end,
    mostly_background,
    reproduction,
    stray_means,
    trend,
    turn_ahead,
    what_is_counted,
    with_share,
)
from hsSIR.report.scores import track_in_short
from hsSIR.report.tables import Rows, format_counts, format_texts
from hsSIR.report.words import WIDTH, counted, estimate, when, with_interval, wrap
from hsSIR.results.records import BacktestRecord, FitRecord, ForecastRecord, ReportsAverted, Stated, fixed_values

_MOST_LINES, _MOST_FOR_NOTES = 24, 4
"""The command adds a line that names the folder. Its notes may take some lines too, but never those of a caution."""
_MOST_ESTIMATES, _MOST_WHAT_IFS = 7, 3
_DURATIONS = {"latent_days": "latent day", "infectious_days": "infectious day"}
_ENDS = {"median": "median", "low": "95% from", "high": "to"}


class _Body(NamedTuple):
    """What sets a fit's report apart from a forecast's."""

    proviso: list[str]
    """Sentences that qualify the headline."""
    table: str
    track: str = ""
    averted: Mapping[str, ReportsAverted] = {}


class _Shown(NamedTuple):
    """How many of the cautions and what-ifs a report shows, and which of the parts that it can do without."""

    cautions: int
    what_ifs: int = _MOST_WHAT_IFS
    changes: bool = True
    track: bool = True
    remedies: bool = True
    measures: bool = True
    extras: bool = True
    """The reproduction number, and the remedies of alarms."""


def _ever_shorter(cautions: int) -> Iterator[_Shown]:
    """The whole report, and then with one more part left to --details each time. The answer and alarms always stay."""
    yield (shown := _Shown(cautions))
    yield (shown := shown._replace(changes=False))
    yield (shown := shown._replace(remedies=False))
    yield (shown := shown._replace(track=False))
    yield (shown := shown._replace(measures=False))
    yield (shown := shown._replace(extras=False))
    for fewer in reversed(range(1, cautions)):
        yield (shown := shown._replace(cautions=fewer))
    yield (shown := shown._replace(what_ifs=0))
    yield shown._replace(cautions=0)


def _warnings(found: list[Finding], remedies: bool) -> list[str]:
    return [wrap(f"{finding.labelled} {finding.remedy if remedies else ''}".rstrip()) for finding in found]


def _distinct(found: list[Finding]) -> list[Finding]:
    return list({finding.gist: finding for finding in found}.values())


def _assumed(record: Stated, measures: list[str], left_out: list[str]) -> str:
    """The values that a reader can judge, any `measures` that are built in, and what was `left_out` of the report."""
    values = fixed_values(record["assumed"])
    told = [f"{values['population']:,} people"] if "population" in values else []
    told += [counted(values[name], unit) for name, unit in _DURATIONS.items() if values.get(name)]
    clauses = "; ".join(filter(None, [", ".join(told), *measures]))
    more = f" for {' and '.join(left_out)}" if left_out else ""
    return wrap(f"Assumed: {clauses}; see --details{more}." if clauses else f"See --details{more or ' for more'}.")


def _what_ifs(record: FitRecord, averted: Mapping[str, ReportsAverted], shown: _Shown) -> list[str]:
    """A table of the first few, with a line on how to read it, and what each of them changes."""
    if not (rows := record["what_if"][: shown.what_ifs]):
        return []
    heading, legend = "infections averted if", "Means with 95% intervals. A negative number means more infections."
    columns, in_all = {}, in_the_end(record)
    if averted:
        counts = what_is_counted(record["outlook"], record["config"]["observes"])
        heading, in_all = "what if", f"infections averted {in_all}"
        legend = averted_legend(counts)
        columns[f"{counts} averted"] = [with_share(averted[row["what_if"]]) for row in rows]
    elif (horizon := record["horizon_ends"]) is not None:
        columns[f"by {when(horizon)}"] = [with_interval(row, "infections_averted_by_horizon") for row in rows]
    columns[in_all] = [with_interval(row, "infections_averted") for row in rows]
    room = max(WIDTH - sum(max(map(len, [name, *cells])) + 2 for name, cells in columns.items()), len(heading))
    names = [row["what_if"] if len(row["what_if"]) <= room else f"{row['what_if'][: room - 3]}..." for row in rows]
    changes = [wrap(f"{name}: {row['changes']}", "  ") for name, row in zip(names, rows, strict=True) if row["changes"]]
    return [
        format_texts({heading: names} | columns),
        wrap(legend + stray_means(rows, not averted)),
        *(changes if shown.changes else []),
    ]


def _answer(record: FitRecord, proviso: list[str], shown: _Shown) -> list[str]:
    """The opening paragraph, unless the record is too old to have an outlook."""
    if not (outlook := record["outlook"]):
        return []
    sentences = [f"{trend(outlook)}.", *grounds(outlook), *proviso]
    if has_spread(outlook) and shown.extras:
        background = "The model puts most reports down to a steady background, not to spread."
        sentences.append(background if mostly_background(outlook) else reproduction(outlook))
    return [wrap(" ".join(sentences))]


def _laid_out(record: FitRecord, body: _Body, cautions: list[Finding], shown: _Shown) -> str:
    """The answer with any alarm, then the table, the what-ifs, the other warnings, and what was assumed."""
    alarms = _warnings(_distinct(findings(record, "alarm")), shown.extras)
    measures = [f"'{name}' {words}" for name, words in measures_in_words(record, ended=False).items()]
    if measures and not shown.measures:
        measures = [counted(len(measures), "measure")]
    hidden = {"more what-if": len(record["what_if"]) - shown.what_ifs, "more caution": len(cautions) - shown.cautions}
    left_out = [counted(number, thing) for thing, number in hidden.items() if number > 0]
    left_out += ["the track record"] if body.track and not shown.track else []
    paragraphs = [
        [*_answer(record, body.proviso, shown), *alarms],
        [body.table, wrap(body.track) if shown.track else ""],
        [
            *_what_ifs(record, body.averted, shown),
            *_warnings(cautions[: shown.cautions], shown.remedies),
            _assumed(record, measures, left_out),
        ],
    ]
    return "\n\n".join(filter(None, ("\n".join(filter(None, lines)) for lines in paragraphs)))


def _report(record: FitRecord, body: _Body) -> str:
    """The fullest report that fits."""
    found = [finding for finding in main_findings(record) if finding.severity != "alarm" and finding.kind != "measure"]
    cautions = _distinct(found)
    notes = min(sum(len(wrap(f"Note: {text}", "  ").splitlines()) for text in record["notes"]), _MOST_FOR_NOTES)
    for shown in _ever_shorter(len(cautions)):
        report = _laid_out(record, body, cautions, shown)
        if len(report.splitlines()) + (notes if shown.extras else 0) <= _MOST_LINES:
            break
    return report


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
    return "\n".join(lines)


def fit_report(record: FitRecord) -> str:
    return _report(record, _Body(without_drift(record), _estimates(record)))


def forecast_report(record: ForecastRecord, rows: Rows, averted: Mapping[str, ReportsAverted]) -> str:
    """The report, with `rows` for the periods ahead, and the reports that each what-if has `averted` in them."""
    turn = turn_ahead(record["outlook"], rows) if record["outlook"] else []
    track = track_in_short(record, record["track_summary"])
    return _report(record, _Body(turn, _periods(record, rows), track, averted))


def backtest_report(record: BacktestRecord) -> str:
    legend = wrap(
        f"From {counted(record['origins'], 'forecast date')}. forecast is the blend of the other roles, and flat "
        "assumes no change. A relative score under 1 beats flat. Coverage is the share of counts inside the "
        "50% and 95% intervals."
    )
    return "\n\n".join(backtest_opening(record)) + f"\n{legend}\n\n{_assumed(record, [], [])}"
