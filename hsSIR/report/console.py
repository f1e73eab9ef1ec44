"""The reports that `fit`, `forecast` and `backtest` print: a short one with the answer first, or all the details."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hsSIR.report.findings import CLEAR_ODDS, MODELS, Finding, checks, findings, model_name
from hsSIR.report.outlook import (
    counted_span,
    few_periods,
    grounds,
    has_spread,
    in_the_end,
    mostly_background,
    peak,
    reproduction,
    trend,
    what_if_basis,
    what_if_effect,
)
from hsSIR.report.tables import format_counts, format_scores, format_table, format_texts
from hsSIR.report.words import WIDTH, counted, estimate, when, with_interval, wrap
from hsSIR.results.records import (
    BacktestRecord,
    FitRecord,
    ForecastRecord,
    ModelRecord,
    ReportsTotal,
    Stated,
    fixed_values,
    models_in,
)

PrintedRows = Sequence[Mapping[str, Any]]
_MOST_TRACKED = 12
_MOST_ESTIMATES, _MOST_WHAT_IFS = 7, 3
"""The rows of a short report's tables."""
_ENDS = {"median": "median", "low": "95% from", "high": "to"}


def _warnings(record: FitRecord) -> list[str]:
    return [wrap(finding.text) for finding in findings(record) if finding.severity != "what_if"]


def _short_warnings(found: list[Finding]) -> list[str]:
    return [wrap(finding.short) for finding in {finding.gist: finding for finding in found}.values()]


def _assumed(record: Stated) -> str:
    """One line on the values that a reader can judge."""
    values = fixed_values(record["assumed"])
    phrases = {
        "population": "{:,} people",
        "latent_days": "{:g} latent days",
        "infectious_days": "{:g} infectious days",
    }
    told = [phrase.format(values[name]) for name, phrase in phrases.items() if values.get(name)]
    return wrap(f"Assumed: {', '.join(told)}; see --details." if told else "--details lists what was assumed.")


def stated(record: Stated) -> list[str]:
    """What was said before the work began."""
    return [*(f"Note: {note}" for note in record["notes"]), *record["assumptions"]]


def _parameters(record: FitRecord) -> Iterator[str]:
    rows: PrintedRows = record["parameters"]
    columns = {name: [row[name] for row in rows] for name in ("role", "parameter")}
    yield format_texts(
        columns | {name: [estimate(row[name]) for row in rows] for name in ("mean", "sd", "median", "low", "high")}
    )
    for role in dict.fromkeys(columns["role"]):
        estimates = [row for row in record["parameters"] if row["role"] == role]
        kinds = {
            "The data narrowed down": [row["parameter"] for row in estimates if row["narrowed"]],
            "The data say little about": [row["parameter"] for row in estimates if not row["narrowed"]],
            "The estimate lies at one end of its prior, which may be too narrow": [
                f"{row['parameter']} ({row['at_edge']})" for row in estimates if row["at_edge"]
            ],
        }
        told = " ".join(f"{words}: {', '.join(names)}." for words, names in kinds.items() if names)
        draws = min(row["effective_draws"] for row in estimates)
        yield wrap(
            f"The role {role} is {model_name(record, role)}. {told} Each estimate rests on at least {draws:,} "
            "effectively independent draws."
        )


def _evidence(model: ModelRecord) -> str:
    """The log evidence with its 95% margin, which is Student's as it comes from a few runs."""
    from scipy.special import stdtrit

    margin = stdtrit(len(model["log_evidence_by_chain"]) - 1, 0.975) * model["log_evidence_se"]
    return f"{model['log_evidence']:.2f} ± {margin:.2f}"


def _total(total: ReportsTotal) -> str:
    since = "by" if total["from"] is None else f"from {when(total['from'])} to"
    text = f"forecast_total adds up all reports {since} {when(total['by'])}"
    if missing := total["missing"]:
        text += f", with the model's estimate for {counted(missing, 'period')} with no count"
    if total["incomplete"]:
        text += ", allowing for those that are still to come or to be revised"
    if total["observed"] is not None:
        text += f"; in fact {total['observed']:,.0f} were reported{' in the others' if missing else ''}"
    return f"{text}."


def _odds(record: FitRecord) -> str:
    """A sentence on the Bayes factor, if there is one."""
    if (factor := record["log_bayes_factor"]) is None:
        return ""
    better, worse = MODELS.values() if factor > 0 else reversed(MODELS.values())
    odds = math.exp(min(abs(factor), 10))
    ratio = f"{float(f'{odds:.2g}'):g}" if odds < 100 else f"10^{abs(factor) / math.log(10):.0f}"
    weak = ", which is not a clear difference" if odds < CLEAR_ODDS else ""
    return (
        f"Under these priors, {better} explains the counts better than {worse}, by {ratio} to 1 (the Bayes "
        f"factor){weak}."
    )


def _comparison(record: FitRecord) -> Iterator[str]:
    models = models_in(record)
    columns = {"role": list(models), "log_evidence": [*map(_evidence, models.values())]}
    notes = [
        "low to high, brackets and ± are 95% intervals. The higher the log_evidence, the better a model explains the "
        "counts."
    ]
    if totals := [model["total"] for model in models.values() if model["total"]]:
        columns["forecast_total"] = ["{median:,.0f} [{low:,.0f}, {high:,.0f}]".format(**total) for total in totals]
        notes.append(_total(totals[0]))
    if scores := [model["scores"] for model in models.values() if model["scores"]]:
        columns["score"] = [estimate(row["weighted_interval_score"]) for row in scores]
        columns["in_50%"] = [f"{row['coverage_50']:.0%}" for row in scores]
        columns["in_95%"] = [f"{row['coverage_95']:.0%}" for row in scores]
        notes.append(
            f"On the {counted(scores[0]['periods'], 'period')} left out of the fit, score is the forecast's average "
            "error (the weighted interval score; lower is better). in_50% and in_95% are the shares of those counts "
            "that fell inside its 50% and 95% intervals."
        )
    if odds := _odds(record):
        notes.append(f"{odds} Under-reporting, or people becoming more careful, can look like a hot spot.")
    elif record["config"]["traced"] and len(models) > 1:
        notes.append(
            "Only the hot-spot model is fitted to the traced cases, so the two values of log_evidence cannot be "
            "compared."
        )
    yield format_texts(columns)
    yield from map(wrap, notes)


def _fitted_starts(record: FitRecord) -> Iterator[str]:
    for measure in record["scenario"]["measures"]:
        if (earliest := measure.get("first_low")) is not None and measure["first"] is not None:
            latest = "never" if measure["first_high"] is None else when(measure["first_high"])
            ends = "" if measure["last"] is None else f", and ends around {when(measure['last'])}"
            yield wrap(f"{measure['name']} starts around {when(measure['first'])} [{when(earliest)}, {latest}]{ends}.")


def _answer(record: FitRecord, details: bool) -> list[str]:
    """The opening paragraph, unless the record is too old to have an outlook."""
    if not (outlook := record["outlook"]):
        return []
    sentences = [f"{trend(outlook)}.", *grounds(outlook)]
    if has_spread(outlook) and details:
        sentences += [reproduction(outlook), peak(outlook)]
    elif has_spread(outlook):
        background = "The model puts most reports down to a steady background, not to spread."
        sentences.append(background if mostly_background(outlook) else reproduction(outlook))
    return [wrap(" ".join(sentences))]


def _short_what_ifs(record: FitRecord) -> list[str]:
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


def _short(record: FitRecord, *middle: str) -> str:
    """The answer with any alarm, then `middle`, the what-ifs, the other warnings, and what was assumed."""
    opening = [*_answer(record, details=False), *_short_warnings(findings(record, "alarm"))]
    closing = [*_short_warnings(findings(record, "caution", "assumption", "what_if")), _assumed(record)]
    return "\n\n".join(filter(None, ["\n".join(opening), *middle, *_short_what_ifs(record), "\n".join(closing)]))


def _what_ifs(record: FitRecord) -> Iterator[str]:
    if not (rows := record["what_if"]):
        return
    names = ["infections_averted", "share_averted"]
    legend = (
        "These count all infections, reported or not, as means with 95% intervals. share_averted is the mean averted "
        "divided by the mean without the what-if; its interval is of each draw's own share."
    )
    if (horizon := record["horizon_ends"]) is not None:
        yield "\n".join(
            wrap(f"{row['what_if']}: {row['changes']} {what_if_effect(horizon, row)}", "  ") for row in rows
        )
        names.insert(0, "infections_averted_by_horizon")
        legend += (
            " infections_averted_by_horizon is up to the end of the forecast, and the other columns are "
            f"{counted_span(rows[0])}. A negative number means more infections."
        )
    yield format_table(rows, names, ["what_if"])
    yield wrap(legend)
    yield from map(wrap, [*what_if_basis(record), *(finding.text for finding in findings(record, "what_if"))])


def _short_estimates(record: FitRecord) -> str:
    """The scenario's estimates, with those that the data narrowed down first, and how the two models compare."""
    rows = sorted(
        (row for row in record["parameters"] if row["role"] == "scenario"), key=lambda row: not row["narrowed"]
    )
    shown: PrintedRows = rows[:_MOST_ESTIMATES]
    columns = {"parameter": [row["parameter"] for row in shown]}
    columns |= {heading: [estimate(row[name]) for row in shown] for name, heading in _ENDS.items()}
    columns["narrowed by the data"] = [("yes" if row["narrowed"] else "no") + _at_edge(row) for row in shown]
    more = f"--details has {counted(len(rows) - len(shown), 'more estimate')}. " if len(rows) > len(shown) else ""
    return "\n".join(filter(None, [format_texts(columns) if rows else "", wrap(more + _odds(record))]))


def _at_edge(row: Mapping[str, Any]) -> str:
    return f", at the prior's {row['at_edge']} end" if row["at_edge"] else ""


def fit_report(record: FitRecord, details: bool = True) -> str:
    if not details:
        return _short(record, _short_estimates(record))
    parts = [*_answer(record, details), *_warnings(record), *(_parameters(record) if record["parameters"] else ())]
    parts += [*_fitted_starts(record), *_comparison(record), *map(wrap, checks(record)), *_what_ifs(record)]
    return "\n\n".join(parts)


def _track_record(record: ForecastRecord) -> Iterator[str]:
    if rows := record["track_record"]:
        yield format_counts(rows[-_MOST_TRACKED:], ("origin", "first", "last", "median", "low", "high", "cases"))
    if summary := record["track_summary"]:
        yield wrap(f"{summary} The table has the last {_MOST_TRACKED}." if len(rows) > _MOST_TRACKED else summary)


def _short_periods(record: ForecastRecord, rows: PrintedRows) -> str:
    """The table of the periods ahead, or of some of them if they are many, with how to read it."""
    shown = few_periods(rows)
    counts = "People infectious" if record["config"]["observes"] == "infectious" else "Cases once all reports are in"
    lines = [format_counts(shown, rows[0]), f"{counts}: 95% from low to high, 50% from low_50 to high_50."]
    if len(shown) < len(rows):
        lines.append(f"--details has all {len(rows):,} periods.")
    return "\n".join([*lines, *([wrap(record["track_summary"])] if record["track_summary"] else [])])


def forecast_report(record: ForecastRecord, rows: PrintedRows, details: bool = True) -> str:
    """The report, with `rows` for the periods ahead."""
    if not details:
        return _short(record, _short_periods(record, rows))
    counts = "the cases in each period once all its reports are in"
    if record["config"]["observes"] == "infectious":
        counts = "the number infectious"
    legend = wrap(
        f"These are {counts}, forecast from {when(record['origin'])}. There is a 95% chance of a count from low to "
        f"high, and a 50% chance from low_50 to high_50. {record['blend']}"
    )
    parts = [*_answer(record, details), *_warnings(record), format_counts(rows, rows[0]), legend]
    return "\n\n".join([*parts, *_what_ifs(record), *_track_record(record)])


def _verdicts(record: BacktestRecord) -> list[str]:
    """A paragraph on how well the headline foretold a rise, if it could be scored."""
    if not (scores := record["verdict_scores"]) or scores["brier_score"] is None:
        return []
    sure = f' "Very likely" was wrong {scores["very_likely_wrong"]:,} of {counted(scores["very_likely"], "time")}.'
    return [
        wrap(
            f"On {counted(scores['origins'], 'date')}, the chance of a rise had a Brier score of "
            f"{scores['brier_score']:.2f}; lower is better, and always saying even odds scores 0.25."
            f"{sure if scores['very_likely'] else ''}"
        )
    ]


def backtest_report(record: BacktestRecord, details: bool = True) -> str:
    parts = [wrap(record["verdict"]), *_verdicts(record), format_scores(record["scores"], "role")]
    if not details:
        parts[-1] += "\n" + wrap(
            f"From {counted(record['origins'], 'forecast date')}. forecast is the blend of the other roles, and flat "
            "repeats the last count. A relative score under 1 beats flat. Coverage is the share of counts inside the "
            "50% and 95% intervals."
        )
        return "\n\n".join([*parts, _assumed(record)])
    unscored = f" {counted(record['unscored'], 'more period')} had no final count." if record["unscored"] else ""
    peaked = f"The peak is the period that ended on {when(record['peak'])}."
    if not record["peaked"]:
        peaked = "The counts have not peaked yet."
    legend = wrap(
        "Each role is a way to forecast. forecast is the blend that `hssir forecast` gives, scenario is the hot-spot "
        "model alone, baseline is the model with no hot spot, trend extends the recent trend, and flat repeats the "
        "last count.\n\nrelative_score is the average error (the weighted interval score) divided by that of flat, so "
        "under 1 beats flat. relative_log_score does the same on a log scale, where being out by half matters as much "
        "in a quiet period as at the peak. coverage_50 and coverage_95 are the shares of counts that fell inside the "
        f"50% and 95% intervals. All this rests on {counted(record['scores'][0]['counts'], 'count')} from "
        f"{counted(record['origins'], 'forecast date')} (origins).{unscored}\n\nNext is the blend alone: by how many "
        f"periods it looked ahead, and by whether it was made before or after the peak. {peaked}"
    )
    ahead = format_scores([row for row in record["by_periods_ahead"] if row["role"] == "forecast"], "periods_ahead")
    phases = format_scores([row for row in record["by_phase"] if row["role"] == "forecast"], "phase", "origins")
    return "\n\n".join([*parts, legend, ahead, phases])
