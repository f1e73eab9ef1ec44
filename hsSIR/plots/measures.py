"""Drawing one column of the summary, with its interval and the homogeneous case."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from hsSIR.arrays import Floats
from hsSIR.plots.data import Row, values
from hsSIR.plots.labels import counts_people, label
from hsSIR.plots.legend import LegendKey, Look
from hsSIR.plots.panels import Band, Line
from hsSIR.results.varying import distinct
from hsSIR.sweeps.estimates import Z_95, over_outbreaks, wilson_interval

FEWEST_OUTBREAKS = 10
REFERENCE: Look = {"color": "black", "linewidth": 1.1}
HOMOGENEOUS: LegendKey = ("Homogeneous model\n(no hot spot)", REFERENCE)


def too_few(row: Row | None, name: str) -> bool:
    """Whether a mean over outbreaks rests on too few of them, its own or its baseline's."""
    if row is None or row["outbreaks"] is None or not over_outbreaks(name):
        return False
    theirs = row["baseline"]["outbreaks"] if "_difference" in name and row["baseline"] else 0
    return bool(row["outbreaks"] < FEWEST_OUTBREAKS or 0 < theirs < FEWEST_OUTBREAKS)


def explain(rows: Sequence[Row], names: Sequence[str]) -> str:
    """The caption's note on intervals and on what was left out."""
    simulated = [row for row in rows if row["model"] == "abm"]
    if not simulated:
        return ""
    note = f"{simulated[0]['replicates']:,} runs per point, with 95% intervals."
    if any(map(over_outbreaks, names)):
        note += " Simulated sizes and times are means over outbreaks."
    if left_out := sum(any(too_few(row, name) for name in names) for row in simulated):
        whose = ", their own or their baseline's," if any("_difference" in name for name in names) else ""
        note += f" Points that rest on fewer than {FEWEST_OUTBREAKS} outbreaks{whose} are left out"
        note += f" ({left_out:,} of {len(simulated):,})."
    return note


def explain_pairs(rows: Sequence[Row]) -> str:
    note = explain(rows, [])
    return note and f"{note} Each is compared with its control, and means are over all runs, outbreak or not."


def _interval(rows: Sequence[Row], name: str) -> tuple[Floats, Floats]:
    if f"{name}_low" in rows[0]:
        return values(rows, f"{name}_low"), values(rows, f"{name}_high")
    if name == "still_going":
        runs = values(rows, "replicates")
        return wilson_interval(np.round(values(rows, name) * runs), runs)
    margin = Z_95 * values(rows, name.removesuffix("_mean") + "_se")
    return values(rows, name) - margin, values(rows, name) + margin


def draw_line(axes: Axes, line: Line, y: Floats, low: Floats, high: Floats) -> None:
    """A line with its interval: bars where points are few, and else a band."""
    known = np.isfinite(np.pad(y, 1, constant_values=np.nan))
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    axes.plot(line.x, y, **({"marker": ".", "markersize": 3, "markevery": alone.tolist()} | line.look))
    if "marker" in line.look:
        axes.lines[-1].set_markevery(None)
        axes.vlines(line.x, low, high, color=line.look["color"], linewidth=0.8)
    else:
        axes.fill_between(line.x, low, high, color=line.look["color"], alpha=0.15, linewidth=0)


def has_baselines(rows: Sequence[Row]) -> bool:
    return any(row["baseline"] is not None and row["baseline"] is not row for row in rows)


def measure_band(rows: Sequence[Row], name: str, *, baseline: bool = False, title: str = "") -> Band:
    """A row of panels for one column. Sizes are drawn as shares of the population where that varies."""
    per_person = counts_people(name) and distinct(rows, "population") > 1

    def scale(points: Sequence[Row | None]) -> Floats:
        shown = np.array([np.nan if too_few(row, name) else 1 for row in points])
        return shown / values(points, "population") if per_person else shown

    def draw(axes: Axes, lines: list[Line]) -> None:
        references = {}
        for line in lines:
            factor = scale(line.rows)
            low, high = _interval(line.rows, name)
            draw_line(axes, line, values(line.rows, name) * factor, low * factor, high * factor)
            if baseline and has_baselines(line.rows):
                theirs = [row["baseline"] for row in line.rows]
                references[tuple(map(id, theirs))] = line, values(theirs, name) * scale(theirs)
        for line, reference in references.values():
            dashes = {"linestyle": line.look["linestyle"]} if len(references) > 1 else {}
            axes.plot(line.x, reference, marker="_" if len(reference) == 1 else "", **REFERENCE, **dashes)
        if name.endswith("_difference"):
            axes.axhline(0, **REFERENCE, zorder=1)
        if name == "share_averted":
            axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        if name.startswith(("outbreak_probability", "still_going")):
            axes.set_ylim(-0.03, 1.03)

    return Band(title or label(name, per_person=per_person), draw)
