"""A fit's results in words and tables."""

import math
from collections.abc import Iterator
from typing import Any

from hsSIR.report.findings import MODELS, Record, cautions, checks, model_name, when
from hsSIR.report.history import built_in
from hsSIR.report.outlook import (
    CLEAR_ODDS,
    peak,
    regrowth,
    reproduction,
    trend,
    what_if_basis,
    what_if_cautions,
    what_if_effect,
)
from hsSIR.report.tables import format_table, format_texts
from hsSIR.report.words import counted, wrap


def _brief(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def paragraph(text: str) -> str:
    """An indented line is for pasting, and stays whole."""
    return "\n".join(line if line.startswith("  ") else wrap(line) for line in text.split("\n"))


def stated(record: Record) -> list[str]:
    """What was said before the work began."""
    return [*(f"Note: {note}" for note in record.get("notes", ())), *record["assumptions"]]


def _parameters(record: Record) -> Iterator[str]:
    rows = record["parameters"]
    columns = {name: [row[name] for row in rows] for name in ("role", "parameter")}
    yield format_texts(
        columns | {name: [_brief(row[name]) for row in rows] for name in ("mean", "sd", "median", "low", "high")}
    )
    for role in dict.fromkeys(columns["role"]):
        own = [row for row in rows if row["role"] == role]
        kinds = {
            "The data narrowed down": [row["parameter"] for row in own if row["narrowed"]],
            "The data say little about": [row["parameter"] for row in own if not row["narrowed"]],
            "The estimate lies at one end of its prior, which may be too narrow": [
                f"{row['parameter']} ({row['at_edge']})" for row in own if row["at_edge"]
            ],
        }
        told = " ".join(f"{words}: {', '.join(names)}." for words, names in kinds.items() if names)
        draws = min(row["effective_draws"] for row in own)
        yield wrap(
            f"The role {role} is {model_name(record, role)}. {told} Each estimate rests on at least {draws:,} "
            "effectively independent draws."
        )


def _evidence(verdict: dict[str, Any]) -> str:
    """The error comes from a few runs, so its 95% interval is Student's."""
    from scipy.special import stdtrit

    margin = stdtrit(len(verdict["log_evidence_by_chain"]) - 1, 0.975) * verdict["log_evidence_se"]
    return f"{verdict['log_evidence']:.2f} ± {margin:.2f}"


def _total(total: dict[str, Any]) -> str:
    since = f"from {when(total['from'])} to" if total.get("from") is not None else "by"
    text = f"forecast_total adds up all reports {since} {when(total['by'])}"
    if missing := total.get("missing"):
        text += f", with the model's estimate for {counted(missing, 'period')} with no count"
    if total.get("incomplete"):
        text += ", with those that are still on their way"
    if total["observed"] is not None:
        text += f"; in fact {total['observed']:,.0f} were reported{' in the others' if missing else ''}"
    return f"{text}."


def _comparison(record: Record) -> Iterator[str]:
    roles = [record[role] for role in MODELS if role in record]
    columns = {"role": [role for role in MODELS if role in record], "log_evidence": [*map(_evidence, roles)]}
    notes = [
        "low to high, brackets and ± are 95% intervals. The higher the log_evidence, the better a model explains the "
        "counts."
    ]
    if total := roles[0]["total"]:
        ends = [[f"{own['total'][end]:,.0f}" for end in ("median", "low", "high")] for own in roles]
        columns["forecast_total"] = ["{} [{}, {}]".format(*own) for own in ends]
        notes.append(_total(total))
    if scores := roles[0]["scores"]:
        columns["score"] = [_brief(own["scores"]["weighted_interval_score"]) for own in roles]
        columns |= {
            f"in_{level}%": [f"{own['scores'][f'coverage_{level}']:.0%}" for own in roles] for level in (50, 95)
        }
        notes.append(
            f"On the {counted(scores['periods'], 'period')} left out of the fit, score is the forecast's average "
            "error (the weighted interval score; lower is better). in_50% and in_95% are the shares of those counts "
            "that fell inside its 50% and 95% intervals."
        )
    if (factor := record["log_bayes_factor"]) is not None:
        better, worse = MODELS.values() if factor > 0 else reversed(MODELS.values())
        odds = math.exp(min(abs(factor), 10))
        ratio = f"{float(f'{odds:.2g}'):g}" if odds < 100 else f"10^{abs(factor) / math.log(10):.0f}"
        weak = ", which is not a clear difference" if odds < CLEAR_ODDS else ""
        notes.append(
            f"Under these priors, {better} explains the counts better than {worse}, by {ratio} to 1 (the Bayes "
            f"factor){weak}. Under-reporting, or people becoming more careful, can look like a hot spot."
        )
    elif record["config"]["traced"] and len(roles) > 1:
        notes.append(
            "Only the hot-spot model is fitted to the traced cases, so the two values of log_evidence cannot be "
            "compared."
        )
    yield format_texts(columns)
    yield from map(wrap, notes)


def _fitted_starts(record: Record) -> Iterator[str]:
    for own in record["scenario"].get("measures", ()):
        if own.get("first_low") is not None and own["first"] is not None:
            latest = "never" if own["first_high"] is None else when(own["first_high"])
            ends = "" if own["last"] is None else f", and ends around {when(own['last'])}"
            yield wrap(f"{own['name']} starts around {when(own['first'])} [{when(own['first_low'])}, {latest}]{ends}.")


def outlook_lines(record: Record) -> list[str]:
    if not (outlook := record.get("outlook")):
        return []
    headline = f"{trend(outlook)}, according to {model_name(record, 'scenario')}."
    return [wrap(" ".join([headline, reproduction(outlook), *regrowth(outlook), peak(outlook)]))]


def what_if_parts(record: Record) -> Iterator[str]:
    if not (rows := record["what_if"]):
        return
    names = ["infections_averted", "share_averted"]
    legend = (
        "These count all infections, reported or not, as means with 95% intervals. share_averted is the mean averted "
        "divided by the mean without the what-if; its interval is of each draw's own share."
    )
    if "horizon_ends" in record:
        yield "\n".join(wrap(f"{row['what_if']}: {row['changes']} {what_if_effect(record, row)}", "  ") for row in rows)
        names.insert(0, "infections_averted_by_horizon")
        legend += (
            " infections_averted_by_horizon is up to the end of the forecast, and the other columns are over the "
            "whole epidemic. A negative number means more infections."
        )
    yield format_table(rows, names, ["what_if"])
    yield wrap(legend)
    yield from map(wrap, [*what_if_basis(record), *what_if_cautions(record)])


def report(record: Record) -> str:
    """Any doubt comes first."""
    parts = [paragraph(text) for text in (*cautions(record), *built_in(record))]
    if record["parameters"]:
        parts += _parameters(record)
    parts += [*_fitted_starts(record), *_comparison(record), *map(wrap, checks(record))]
    parts += [*outlook_lines(record), *what_if_parts(record)]
    return "\n\n".join(parts)
