"""A forecast and a backtest in words and tables."""

from collections.abc import Iterator, Sequence
from typing import Any

from hsSIR.report.console import outlook_lines, paragraph, what_if_parts
from hsSIR.report.findings import Record, cautions, when
from hsSIR.report.history import built_in
from hsSIR.report.tables import format_texts
from hsSIR.report.words import counted, wrap

Rows = Sequence[dict[str, Any]]
_MOST_TRACKED = 12
_ROLES = (
    "Each role is a way to forecast. forecast is the blend that `hssir forecast` gives, scenario is the hot-spot "
    "model alone, baseline is the model with no hot spot, trend extends the recent trend, and flat repeats the last "
    "count."
)


def _cell(name: str, value: Any) -> str:
    if value is None:
        return "-"
    if name.startswith("coverage"):
        return f"{value:.0%}"
    if name.startswith("relative"):
        return f"{value:.2f}"
    return f"{value:,.0f}" if isinstance(value, float) else str(value)


def _table(rows: Rows, *names: str) -> str:
    return format_texts({name: [_cell(name, row[name]) for row in rows] for name in names})


def _track_record(record: Record) -> Iterator[str]:
    if rows := record["track_record"]:
        yield _table(rows[-_MOST_TRACKED:], "origin", "first", "last", "median", "low", "high", "cases")
    if summary := record["track_summary"]:
        yield wrap(summary + f" The table has the last {_MOST_TRACKED}." * (len(rows) > _MOST_TRACKED))


def forecast_report(record: Record, rows: Rows) -> str:
    """Any doubt comes first."""
    counts = (
        "the number infectious"
        if record["config"]["observes"] == "infectious"
        else "the cases in each period once all its reports are in"
    )
    return "\n\n".join(
        [
            *map(paragraph, [*cautions(record), *built_in(record)]),
            *outlook_lines(record),
            _table(rows, *rows[0]),
            wrap(
                f"These are {counts}, forecast from {when(record['origin'])}. There is a 95% chance of a count from "
                f"low to high, and a 50% chance from low_50 to high_50. {record['blend']}"
            ),
            *what_if_parts(record),
            *_track_record(record),
        ]
    )


def _breakdown(rows: Rows, *by: str) -> str:
    """The forecast's own rows. Those of the other roles are in backtest.json."""
    ours = [row for row in rows if row["role"] == "forecast"]
    return _table(ours, *by, "relative_score", "relative_log_score", "coverage_50", "coverage_95")


def backtest_report(record: Record) -> str:
    unscored = f" {counted(record['unscored'], 'more period')} had no final count." * bool(record["unscored"])
    peak = f"The peak is the period that ended on {when(record['peak'])}."
    if not record.get("peaked", True):
        peak = "The counts have not peaked yet."
    return "\n\n".join(
        [
            _table(record["scores"], "role", "relative_score", "relative_log_score", "coverage_50", "coverage_95"),
            wrap(
                f"{_ROLES}\n\nrelative_score is the average error (the weighted interval score) divided by that of "
                "flat, so under 1 beats flat. relative_log_score does the same on a log scale, where being out by "
                "half matters as much in a quiet period as at the peak. coverage_50 and coverage_95 are the shares "
                "of counts that fell inside the 50% and 95% intervals. All this rests on "
                f"{counted(record['scores'][0]['counts'], 'count')} from "
                f"{counted(record['origins'], 'forecast date')} (origins).{unscored}"
            ),
            wrap(
                "Next is the blend alone: by how many periods it looked ahead, and by whether it was made before or "
                f"after the peak. {peak}"
            ),
            _breakdown(record["by_periods_ahead"], "periods_ahead"),
            _breakdown(record["by_phase"], "phase", "origins"),
            wrap(record["verdict"]),
        ]
    )
