"""Several places in words: what they assume, how they compare, and their reports for the console."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from hsSIR.config.fits.fit import FitConfig
from hsSIR.forecasting.scores import of_blend
from hsSIR.inputs.located import listed
from hsSIR.report.assumptions import assumed, assumptions
from hsSIR.report.outlook import counted_span, noun, trend_kind
from hsSIR.report.scores import trust
from hsSIR.report.tables import format_counts, format_scores, format_texts
from hsSIR.report.words import chance, counted, period, when, with_interval, wrap
from hsSIR.results.place_records import (
    BriefForecast,
    Heading,
    PlaceBacktest,
    PlacesBacktestRecord,
    PlacesForecastRecord,
    PlacesRecord,
    TotalForecast,
    with_total,
)
from hsSIR.results.records import RoleScores, assumed_values

TRENDS: dict[str, str] = {
    "growing": "growing",
    "level": "level",
    "unclear": "unclear",
    "shrinking": "shrinking",
    "too_few": "too few",
    "quiet": "quiet",
    "over": "over",
    "no_cases": "none",
}
"""Each kind of headline, in a word or two."""
_UNTOLD = ("too_few", "quiet", "over", "no_cases")
_MOST_GAP = 0.05
_NAME_WIDTH = 20


def shared_assumptions(by: str, first: str, configs: Sequence[FitConfig]) -> list[str]:
    """A line on the places and on what differs between them, and then what is assumed of the first."""
    rows = [assumed_values(assumed(config)) for config in configs]
    names = dict.fromkeys(name for values in rows for name in values)
    differing = [name for name in names if any(values.get(name) != rows[0].get(name) for values in rows)]
    differ = f"They differ in {', '.join(differing)}" if differing else "They differ only in their counts"
    return [
        f"Places: {len(configs):,} values of {by}, each with a fit of its own. {differ}. The lines below are those of "
        f"one place, {first}.",
        *assumptions(configs[0]),
    ]


def counts_in_brief(counts: pa.Table) -> str:
    """A row on each place's counts, for a dry run."""
    by_place: dict[str, list[dict[str, Any]]] = {}
    for row in counts.to_pylist():
        by_place.setdefault(row["place"], []).append(row)
    rows = [
        {
            "place": _shortened(place),
            "first": periods[0]["first"],
            "last": periods[-1]["last"],
            "periods": len(periods),
            "missing": sum(row["cases"] is None for row in periods),
            "sum": sum(row["cases"] or 0.0 for row in periods),
            "latest": periods[-1]["cases"],
        }
        for place, periods in by_place.items()
    ]
    return f"{format_counts(rows, rows[0])}\n--format csv has every count."


def chance_told(place: BriefForecast) -> float | None:
    """The chance of a rise, unless the place has too few cases for its headline to give one."""
    return None if trend_kind(place["outlook"]) in _UNTOLD else float(place["outlook"]["chance_rising"])


def in_order_shown(record: PlacesForecastRecord) -> list[Any]:
    """Any total, and then the places by their chance of a rise. Between equal chances, the steeper rise is first."""

    def likelihood(place: BriefForecast) -> tuple[float, float]:
        told = chance_told(place)
        if told is None:
            return -1, 0
        as_shown = 0 if told < 0.01 else 1 if told > 0.99 else round(told, 2)
        return as_shown, place["outlook"]["rise"][1]

    return [*filter(None, [record["total"]]), *sorted(record["places"], key=likelihood, reverse=True)]


def latest(place: BriefForecast) -> dict[str, Any]:
    """The last period that has a count, or else the last of all."""
    seen = place["seen"]
    row = max((row for row, cases in enumerate(seen["cases"]) if cases is not None), default=-1)
    return {name: values[row] for name, values in seen.items()}


def overview(record: PlacesForecastRecord) -> str:
    """How many places have each trend."""
    kinds: Counter[str] = Counter(trend_kind(place["outlook"]) for place in record["places"])
    labels = {"growing": "growing", "level": "about level", "shrinking": "shrinking", "unclear": "unclear"}
    parts = [f"{kinds[kind]:,} {words}" for kind, words in labels.items() if kinds[kind]]
    if few := sum(kinds[kind] for kind in _UNTOLD):
        parts.append(f"{few:,} with few or no {noun(record['places'][0]['outlook'])}s")
    if record["failures"]:
        parts.append(f"{len(record['failures']):,} not forecast")
    return f"Of {counted(len(record['places']) + len(record['failures']), 'place')}: {', '.join(parts)}."


def _about_total(total: TotalForecast) -> list[str]:
    """Sentences on what the total leaves out, and on why its median is not the sum of its parts' if it is not."""
    sentences = []
    if total["left_out"]:
        made_up = "is scaled up to its own last counts, as there is no forecast of its periods for"
        sentences.append(f"The total {made_up if total['named'] else 'leaves out'} {listed(total['left_out'])}.")
    pairs = [(row["median"], summed) for row, summed in zip(total["ahead"], total["summed_medians"], strict=True)]
    if all(abs(median - summed) <= _MOST_GAP * summed for median, summed in pairs):
        return sentences
    reasons = []
    if abs(total["ratio"] - 1) > _MOST_GAP / 2:
        reasons.append(f"its own last counts were {total['ratio']:.2f} times the sum of theirs")
    if not reasons or any(abs(median - total["ratio"] * summed) > _MOST_GAP * summed + 1 for median, summed in pairs):
        reasons.append("a place is likelier to come far above its median than far below, and in a sum that adds up")
    return [
        *sentences,
        f"The total's median differs from the sum of the places' medians, as {', and as '.join(reasons)}.",
    ]


def title(place: Heading) -> str:
    return (
        place["name"]
        if place["name"].casefold() == place["place"].casefold()
        else f"{place['name']} ({place['place']})"
    )


def failures(record: PlacesRecord) -> list[str]:
    return [f"Not forecast: {title(failure)}: {failure['cause']}" for failure in record["failures"]]


def warnings(record: PlacesForecastRecord) -> list[str]:
    """All that should be read with the numbers, each thing once, with the places that it is about."""
    places: dict[str, list[str]] = {}
    newest = max(place["origin"] for place in record["places"])
    for place in record["places"]:
        for words in dict.fromkeys(place["cautions"]):
            places.setdefault(words, []).append(place["name"])
        if place["origin"] != newest:
            words = f"The counts end before {when(newest)}, so the forecast is of earlier periods."
            places.setdefault(words, []).append(place["name"])
    return [
        *failures(record),
        *(
            text if len(names) == len(record["places"]) else f"For {listed(names, 10)}: {text}"
            for text, names in places.items()
        ),
        *(_about_total(record["total"]) if record["total"] else []),
    ]


def _shortened(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _NAME_WIDTH else f"{name[: _NAME_WIDTH - 3]}..."


def _latest_count(place: BriefForecast) -> str:
    """The count, with a star if it is not the final count of the last period."""
    row = latest(place)
    unsure = row["last"] != place["origin"] or row.get("complete", 1) < 0.98
    return "" if row["cases"] is None else f"{row['cases']:,.0f}{'*' if unsure else ''}"


def forecast_report(record: PlacesForecastRecord) -> str:
    """A row for each place, with those likeliest to rise first."""
    places = in_order_shown(record)
    first = max(places, key=lambda place: place["origin"])
    table = {
        "place": [_shortened(place["name"]) for place in places],
        "trend": [TRENDS[trend_kind(place["outlook"])] for place in places],
        "rising": ["" if (told := chance_told(place)) is None else chance(told) for place in places],
        "latest": [_latest_count(place) for place in places],
        "next": [with_interval(place["ahead"][0], "median") for place in places],
    }
    legend = (
        f"rising is the chance that the next {first['outlook']['span_days']} days bring more {noun(first['outlook'])}s "
        f"than the last. next is the forecast for {period(first['ahead'][0]['first'], first['ahead'][0]['last'])}, "
        "with its 95% interval. --format csv has every period."
    )
    if any(count.endswith("*") for count in table["latest"]):
        legend += " A count with * is incomplete, or of an earlier period."
    paragraphs = [wrap(overview(record)), format_texts(table), wrap(legend), *_what_ifs(record)]
    return "\n\n".join([*paragraphs, *map(wrap, warnings(record))])


def _what_ifs(record: PlacesForecastRecord) -> list[str]:
    rows = [(place, row) for place in in_order_shown(record) for row in place.get("what_if", ())]
    if not rows:
        return []
    table = {
        "place": [_shortened(place["name"]) for place, _ in rows],
        "what_if": [row["what_if"] for _, row in rows],
        "infections_averted": [with_interval(row, "infections_averted") for _, row in rows],
    }
    legend = f"These are means {counted_span(rows[0][1])}, reported or not, with 95% intervals."
    return [format_texts(table), wrap(legend)]


def backtest_verdict(scores: list[RoleScores], places: Sequence[PlaceBacktest]) -> str:
    """A sentence on whether the forecast deserves trust in these places."""
    overall = of_blend(scores)
    better = sum((of_blend(place["scores"])["relative_score"] or 1) < 1 for place in places)
    return (
        f"{trust(overall, max(place['origins'] for place in places))}: it beat repeating the last count in {better:,} "
        f"of {counted(len(places), 'place')}, and its 95% intervals held {overall['coverage_95']:.0%} of the counts."
    )


def backtest_report(record: PlacesBacktestRecord) -> str:
    """The verdict, each role's scores over all places, and the blend's in each."""
    legend = (
        "First come the scores of all places together, without their total, and then those of the blend in each. A "
        "relative score under 1 beats flat, which repeats the last count. coverage_95 is the share of counts that fell "
        "inside the 95% interval."
    )
    overall = format_scores(record["scores"], "role")
    by_place = format_scores(
        [{"place": _shortened(place["name"]), **of_blend(place["scores"])} for place in with_total(record)], "place"
    )
    return "\n\n".join([wrap(record["verdict"]), wrap(legend), overall, by_place, *map(wrap, failures(record))])
