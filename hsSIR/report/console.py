"""The full reports that `fit`, `forecast` and `backtest` print with --details."""

import math
from collections.abc import Iterator, Mapping

from hsSIR.report.findings import CLEAR_ODDS, MODELS, checks, findings, model_name
from hsSIR.report.outlook import (
    counted_span,
    grounds,
    has_spread,
    peak,
    reproduction,
    stray_means,
    trend,
    turn_ahead,
    what_if_basis,
    what_if_effect,
    what_is_counted,
    with_share,
)
from hsSIR.report.tables import Rows, format_counts, format_scores, format_table, format_texts
from hsSIR.report.words import counted, estimate, when, wrap
from hsSIR.results.records import (
    BacktestRecord,
    BacktestScores,
    FitRecord,
    ForecastRecord,
    ModelRecord,
    ReportsAverted,
    ReportsTotal,
    Stated,
    models_in,
)

_MOST_TRACKED = 12


def stated(record: Stated) -> list[str]:
    """What was said before the work began."""
    return [*(f"Note: {note}" for note in record["notes"]), *record["assumptions"]]


def _parameters(record: FitRecord) -> Iterator[str]:
    rows: Rows = record["parameters"]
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


def odds_in_words(record: FitRecord) -> str:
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
    if odds := odds_in_words(record):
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


def without_drift(record: FitRecord) -> list[str]:
    """What to know of a fit's headline, if its transmission could not drift."""
    if record["config"].get("drift") or not record["outlook"] or not has_spread(record["outlook"]):
        return []
    return [
        "This fit takes transmission as steady, apart from changes that you gave it: for what comes next, use "
        "`hssir forecast`."
    ]


def _opening(record: FitRecord, proviso: list[str]) -> Iterator[str]:
    """The answer, unless the record is too old to have an outlook, and then the warnings."""
    if outlook := record["outlook"]:
        growth = [reproduction(outlook), peak(outlook)] if has_spread(outlook) else []
        yield wrap(" ".join([f"{trend(outlook)}.", *grounds(outlook), *proviso, *growth]))
    yield from (wrap(finding.text) for finding in findings(record) if finding.severity != "what_if")


def _what_ifs(record: FitRecord, averted: Mapping[str, ReportsAverted]) -> Iterator[str]:
    if not (rows := record["what_if"]):
        return
    names = ["infections_averted", "share_averted"]
    legend = (
        "These count all infections, reported or not, as means with 95% intervals. share_averted is the mean averted "
        "divided by the mean without the what-if; its interval is of each draw's own share."
    )
    if (horizon := record["horizon_ends"]) is not None:
        counts = what_is_counted(record["outlook"], record["config"]["observes"])
        reported = {
            name: f" It averts {with_share(reports)} of the {counts} forecast for all periods together."
            for name, reports in averted.items()
        }
        effects = {row["what_if"]: f"{row['changes']} {what_if_effect(horizon, row)}" for row in rows}
        yield "\n".join(wrap(f"{name}: {effect}{reported.get(name, '')}", "  ") for name, effect in effects.items())
        names.insert(0, "infections_averted_by_horizon")
        legend += (
            " infections_averted_by_horizon is up to the end of the forecast, and the other columns are "
            f"{counted_span(rows[0])}. A negative number means more infections."
        )
    yield format_table(rows, names, ["what_if"])
    yield wrap(legend + stray_means(rows))
    yield from map(wrap, [*what_if_basis(record), *(finding.text for finding in findings(record, "what_if"))])


def fit_report(record: FitRecord) -> str:
    parts = [*_opening(record, without_drift(record)), *(_parameters(record) if record["parameters"] else ())]
    parts += [*_fitted_starts(record), *_comparison(record), *map(wrap, checks(record)), *_what_ifs(record, {})]
    return "\n\n".join(parts)


def _track_record(record: ForecastRecord) -> Iterator[str]:
    if rows := record["track_record"]:
        yield format_counts(rows[-_MOST_TRACKED:], ("origin", "first", "last", "median", "low", "high", "cases"))
    if summary := record["track_summary"]:
        yield wrap(f"{summary} The table has the last {_MOST_TRACKED}." if len(rows) > _MOST_TRACKED else summary)


def forecast_report(record: ForecastRecord, rows: Rows, averted: Mapping[str, ReportsAverted]) -> str:
    """The report, with `rows` for the periods ahead, and the reports that each what-if has `averted` in them."""
    counts = what_is_counted(record["outlook"], record["config"]["observes"])
    legend = wrap(
        f"These are the {counts} in each period once all its reports are in, forecast from {when(record['origin'])}. "
        f"There is a 95% chance of a count from low to high, and a 50% chance from low_50 to high_50. {record['blend']}"
    )
    turn = turn_ahead(record["outlook"], rows) if record["outlook"] else []
    parts = [*_opening(record, turn), format_counts(rows, rows[0]), legend]
    return "\n\n".join([*parts, *_what_ifs(record, averted), *_track_record(record)])


def headline_score(numbers: BacktestScores, origin: str = "date") -> list[str]:
    """A paragraph on how well the headline foretold a rise, if that could be scored."""
    if not (scores := numbers["verdict_scores"]) or scores["brier_score"] is None:
        return []
    sure = f' "Very likely" was wrong {scores["very_likely_wrong"]:,} of {counted(scores["very_likely"], "time")}.'
    return [
        wrap(
            f"On {counted(scores['origins'], origin)}, the chance of a rise had a Brier score of "
            f"{scores['brier_score']:.2f}; lower is better, and always saying even odds scores 0.25."
            f"{sure if scores['very_likely'] else ''}"
        )
    ]


def split_scores(numbers: BacktestScores) -> list[str]:
    """Tables of the blend's scores by periods ahead, and before and after the peak."""
    return [
        format_scores([row for row in numbers["by_periods_ahead"] if row["role"] == "forecast"], "periods_ahead"),
        format_scores([row for row in numbers["by_phase"] if row["role"] == "forecast"], "phase", "origins"),
    ]


def backtest_opening(record: BacktestRecord) -> list[str]:
    """The verdict, the headline's score, and the table of scores."""
    return [wrap(record["verdict"]), *headline_score(record), format_scores(record["scores"], "role")]


def backtest_report(record: BacktestRecord) -> str:
    unscored = f" {counted(record['unscored'], 'more period')} had no final count." if record["unscored"] else ""
    peaked = f"The peak is the period that ended on {when(record['peak'])}."
    if not record["peaked"]:
        peaked = "The counts have not peaked yet."
    legend = wrap(
        "Each role is a way to forecast. forecast is the blend that `hssir forecast` gives, scenario is the hot-spot "
        "model alone, baseline is the model with no hot spot, trend extends the recent trend, and flat assumes no "
        "change.\n\nrelative_score is the average error (the weighted interval score) divided by that of flat, so "
        "under 1 beats flat. relative_log_score does the same on a log scale, where being out by half matters as much "
        "in a quiet period as at the peak. coverage_50 and coverage_95 are the shares of counts that fell inside the "
        f"50% and 95% intervals. All this rests on {counted(record['scores'][0]['counts'], 'count')} from "
        f"{counted(record['origins'], 'forecast date')} (origins).{unscored}\n\nNext is the blend alone: by how many "
        f"periods it looked ahead, and by whether it was made before or after the peak. {peaked}"
    )
    return "\n\n".join([*backtest_opening(record), legend, *split_scores(record)])
