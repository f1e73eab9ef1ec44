"""Several places in words: what they assume, how they compare, and their reports for the console."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from hsSIR.config.fits.fit import FitConfig
from hsSIR.forecasting.hindsight import Misses
from hsSIR.forecasting.scores import of_blend
from hsSIR.inputs.cases.completeness import AS_GOOD_AS_FINAL
from hsSIR.inputs.located import listed
from hsSIR.report.assumptions import assumed, assumptions
from hsSIR.report.console import headline_score, split_scores
from hsSIR.report.outlook import averted_legend, noun, span_of, stray_means, trend_kind, with_share
from hsSIR.report.scores import TRUSTED, as_it_came, trust, verdict_on
from hsSIR.report.tables import format_counts, format_scores, format_texts
from hsSIR.report.words import chance, counted, period, when, with_interval, wrap
from hsSIR.results.place_records import (
    BriefForecast,
    Heading,
    PlaceBacktest,
    PlaceForecast,
    PlacesBacktestRecord,
    PlacesForecastRecord,
    PlacesRecord,
    TotalForecast,
    with_total,
)
from hsSIR.results.records import BacktestScores, ReportsAverted, ShownDay, assumed_values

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
_NEARLY_COMPLETE = 0.98
RESTS_ON_SHARE = "These means rest on the share of infections that is reported, which counts alone hardly show."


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


def incomplete_counts(place: BriefForecast) -> list[tuple[ShownDay, float]]:
    """The last day and the count of each period whose reports are still coming in."""
    seen = place["seen"]
    rows = zip(seen["last"], seen["cases"], seen.get("complete", ()), strict=False)
    return [(day, cases) for day, cases, share in rows if cases is not None and share < _NEARLY_COMPLETE]


def since_last(place: BriefForecast) -> dict[str, Any] | None:
    """What the last forecast said of the latest count and of the next period, and how the count came out."""
    if not (before := place["before"]):
        return None
    by_end, row = {row["last"]: row for row in before["ahead"]}, latest(place)
    expected, side = by_end.get(row["last"]), None
    final = bool(expected) and row["cases"] is not None and row.get("complete", 1) >= AS_GOOD_AS_FINAL
    if expected and final:
        side = "above" if row["cases"] > expected["high"] else "below" if row["cases"] < expected["low"] else None
    next_period = by_end.get(place["ahead"][0]["last"])
    return {**before, "expected": expected, "final": final, "side": side, "next": next_period}


def how_the_last_did(record: PlacesForecastRecord) -> list[str]:
    """Sentences that set the last forecast beside the latest counts, where those are final."""
    sentences = []
    if (total := record["total"]) and (change := since_last(total)) and change["final"]:
        sentences.append(as_it_came(change["expected"], latest(total)["cases"], "The total's"))
    sides = [(place, change["side"]) for place in record["places"] if (change := since_last(place)) and change["final"]]
    if sides:
        missed = [place["name"] for place, side in sides if side]
        sentences.append(
            f"The latest count lay in the last forecast's 95% interval in {len(sides) - len(missed):,} of "
            f"{counted(len(sides), 'place')}{f' (not in {listed(missed)})' if missed else ''}."
        )
    return sentences


def averted_in_all(places: Sequence[PlaceForecast], what_if: str) -> ReportsAverted | None:
    """The sum of the reports that a what-if averts, if there are several places and all have the same periods."""
    parts = [place["reports_averted"][what_if] for place in places if what_if in place["reports_averted"]]
    periods = {(place["ahead"][0]["first"], place["ahead"][-1]["last"]) for place in places}
    if len(parts) < max(len(places), 2) or len(periods) > 1:
        return None
    return {"averted": sum(part["averted"] for part in parts), "without": sum(part["without"] for part in parts)}


def what_if_changes(places: Sequence[PlaceForecast], number: int) -> str:
    """A sentence on what a what-if changes. If that differs among the places, it is of the first."""
    first, *others = dict.fromkeys(place["what_if"][number]["changes"] for place in places)
    return f"In {places[0]['name']}, for example: {first}" if others else first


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
    unsure = row["last"] != place["origin"] or row.get("complete", 1) < _NEARLY_COMPLETE
    return "" if row["cases"] is None else f"{row['cases']:,.0f}{'*' if unsure else ''}"


def forecast_report(record: PlacesForecastRecord, details: bool = False) -> str:
    """A row for each place, with those likeliest to rise first. The `details` are all their periods ahead."""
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
        f"with its 95% interval.{'' if details else ' --details has every period.'}"
    )
    if any(count.endswith("*") for count in table["latest"]):
        legend += " A count with * is incomplete, or of an earlier period."
    opening = wrap(" ".join([overview(record), *how_the_last_did(record)]))
    paragraphs = [opening, format_texts(table), wrap(legend)]
    if details:
        rows = [{"place": _shortened(place["name"]), **row} for place in places for row in place["ahead"]]
        paragraphs += [format_counts(rows, ("place", "first", "last", "median", "low", "high"))]
        paragraphs += map(wrap, filter(None, [record["track_summary"]]))
    return "\n\n".join([*paragraphs, *_what_ifs(record), *map(wrap, warnings(record))])


def _what_ifs(record: PlacesForecastRecord) -> list[str]:
    """A table for each what-if, and then how to read them."""
    places = [place for place in in_order_shown(record) if place is not record["total"]]
    counts, reported, paragraphs = f"{noun(places[0]['outlook'])}s", bool(places[0]["reports_averted"]), []
    for number, first in enumerate(places[0]["what_if"]):
        name, in_all = first["what_if"], averted_in_all(places, first["what_if"])
        table = {"place": ["Together"] * bool(in_all) + [_shortened(place["name"]) for place in places]}
        if reported:
            parts = [in_all, *(place["reports_averted"][name] for place in places)]
            table[f"{counts} averted"] = [with_share(part) for part in parts if part]
        infections = [with_interval(place["what_if"][number], "infections_averted") for place in places]
        table[f"infections averted {span_of([first])}"] = [""] * bool(in_all) + infections
        paragraphs.append(wrap(f"{name}: {what_if_changes(places, number)}", "  ") + f"\n{format_texts(table)}")
    legend = averted_legend(counts) if reported else "Infections averted are means with 95% intervals."
    legend += stray_means((row for place in places for row in place["what_if"]), by_horizon=False)
    return [*paragraphs, wrap(f"{legend} {RESTS_ON_SHARE}")] if paragraphs else []


def backtest_verdict(numbers: BacktestScores, misses: Sequence[Misses], places: Sequence[PlaceBacktest]) -> str:
    """The verdict on all places together, by the rules for one. Trust comes with the places that do not earn it."""
    origins, in_all = max(place["origins"] for place in places), Misses(*map(sum, zip(*misses, strict=True)))
    doubted = [
        place["name"]
        for place, own in zip(places, misses, strict=True)
        if trust(of_blend(place["scores"]), place["origins"], own) != TRUSTED
    ]
    exceptions = ""
    if doubted and trust(of_blend(numbers["scores"]), origins, in_all) == TRUSTED:
        exceptions = f" as a whole, but not in {len(doubted):,} of the {len(places):,} places ({listed(doubted)})"
    return verdict_on(numbers, origins, in_all, exceptions)


def backtest_report(record: PlacesBacktestRecord, details: bool = False) -> str:
    """The verdict, each role's scores over all places, and the blend's in each. The `details` split the blend's."""
    legend = (
        "First come the scores of all places together, without their total, and then those of the blend in each. A "
        "relative score under 1 beats flat, which assumes no change. coverage_95 is the share of counts that fell "
        "inside the 95% interval."
    )
    overall = format_scores(record["scores"], "role")
    by_place = format_scores(
        [{"place": _shortened(place["name"]), **of_blend(place["scores"])} for place in with_total(record)], "place"
    )
    paragraphs = [wrap(record["verdict"]), wrap(legend), overall, by_place]
    if details and record["by_phase"]:
        split = "Next is the blend in all places: by periods ahead, and before or after each place's own peak."
        paragraphs += [*headline_score(record, "forecast"), wrap(split), *split_scores(record)]
    return "\n\n".join([*paragraphs, *map(wrap, failures(record))])
