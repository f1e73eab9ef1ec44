"""The brief of several places. Its small charts are plain SVG, as Matplotlib would take a minute over 500 of them."""

from collections.abc import Iterable
from typing import Any

from hsSIR.report import places as words
from hsSIR.report.outlook import span_of, trend, trend_kind, turn_ahead, what_is_counted
from hsSIR.report.pages import rendered, written_date
from hsSIR.report.words import day_number
from hsSIR.results.place_records import BriefForecast, PlacesForecastRecord
from hsSIR.results.records import ShownDay

_LEFT, _RIGHT, _TOP, _BOTTOM = 4, 236, 16, 104
"""The edges of a chart's panel, in the units of the template's viewBox."""


def _chart(place: BriefForecast) -> dict[str, Any]:
    """The shapes of a place's chart. It is tall enough for the counts and the median, and a wide band is cut off."""
    seen, ahead = place["seen"], place["ahead"]
    counts = [(day, cases) for day, cases in zip(seen["last"], seen["cases"], strict=True) if cases is not None]
    highest = max([1, *(cases for _, cases in counts), *(row["median"] for row in ahead)])
    top = float(f"{1.06 * max(highest, min(2 * highest, max(row['high'] for row in ahead))):.2g}")
    first, days = day_number(seen["last"][0]), day_number(ahead[-1]["last"]) - day_number(seen["last"][0])

    def x(day: ShownDay) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (day_number(day) - first) / days, 1)

    def y(value: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * min(value / top, 1), 1)

    def points(pairs: Iterable[tuple[ShownDay, float]]) -> str:
        return " ".join(f"{x(day)},{y(value)}" for day, value in pairs)

    def line(rows: list[Any], name: str) -> list[tuple[ShownDay, float]]:
        """A lone period is drawn from its first day, so that it has a width."""
        return [(rows[0]["first"], rows[0][name])] * (len(rows) == 1) + [(row["last"], row[name]) for row in rows]

    incomplete = words.incomplete_counts(place)
    whole = [count for count in counts if not incomplete or day_number(count[0]) < day_number(incomplete[0][0])]
    earlier = [row for row in place["before"]["ahead"] if day_number(row["last"]) >= first] if place["before"] else []
    return {
        "top": top,
        "now": x(place["origin"]),
        "counts": points(whole),
        "so_far": points(counts[max(len(whole) - 1, 0) :]),
        "incomplete": [(x(day), y(cases)) for day, cases in incomplete],
        "median": points(line(ahead, "median")),
        "likely": points(line(ahead, "low_50") + line(ahead, "high_50")[::-1]),
        "possible": points(line(ahead, "low") + line(ahead, "high")[::-1]),
        "earlier": points(line(earlier, "median")) if earlier else "",
    }


def _shown(place: BriefForecast) -> dict[str, Any]:
    """All that the template shows of a place, or of the total, which has no what-ifs or alarms."""
    return {
        "what_if": [],
        "alarms": [],
        **place,
        "title": words.title(place),
        "kind": trend_kind(place["outlook"]),
        "headline": trend(place["outlook"]),
        "turn": " ".join(turn_ahead(place["outlook"], place["ahead"])),
        "rising": words.chance_told(place),
        "latest": words.latest(place),
        "chart": _chart(place),
        "change": words.since_last(place),
    }


def places_page(record: PlacesForecastRecord) -> str:
    """The page, from fit.json alone."""
    everywhere = [_shown(place) for place in words.in_order_shown(record)]
    total, places = (everywhere[:1], everywhere[1:]) if record["total"] else ([], everywhere)
    newest = max(places, key=lambda place: place["origin"])
    content = {
        "record": record,
        "title": "" if record["name"] == "unnamed" else record["name"],
        "now": newest["origin"],
        "places": places,
        "total": total,
        "what": what_is_counted(newest["outlook"], record["observes"]),
        "newest": newest,
        "overview": words.overview(record),
        "warnings": words.warnings(record),
        "blends": list(dict.fromkeys(place["blend"] for place in places)),
        "trends": words.TRENDS,
        "last_time": words.how_the_last_did(record),
        "what_ifs": [
            {
                "name": row["what_if"],
                "changes": words.what_if_changes(record["places"], number),
                "in_all": words.averted_in_all(record["places"], row["what_if"]),
                "span": span_of([row], written_date),
            }
            for number, row in enumerate(newest["what_if"])
        ],
        "rests_on_share": words.RESTS_ON_SHARE,
    }
    return rendered("places_brief.html", content)
