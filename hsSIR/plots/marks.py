"""Marking the named measures on a time course."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from hsSIR.model.parameters import EFFECTS, by_measure
from hsSIR.plots.data import Row
from hsSIR.plots.periods import mark_measures
from hsSIR.results.records import MeasureDays

_MOST_ROOM = 6
_ABOVE_TEXT = 4


def _spans(rows: Sequence[Row]) -> list[MeasureDays]:
    """The name, first and last day of each span that a measure has. A campaign alone lasts for its roll-out."""
    spans = set()
    for row in rows:
        for name, measure in by_measure(row).items():
            if (first := measure["intervention_day"]) is not None:
                days = measure.get("intervention_days")
                if [key for key in EFFECTS if measure.get(key)] == ["vaccination_share"]:
                    days = measure.get("vaccination_days") or 1
                spans.add((first, name, first + days if days else 0))
    return [{"name": name, "first": first, "last": last or None} for first, name, last in sorted(spans)]


def mark_rows(axes: Axes, rows: Sequence[Row], named: bool) -> None:
    """Mark the measures of these rows on curves that are already drawn, with room for the names above them."""
    if not (spans := _spans(rows)):
        return
    if named:
        low, high = axes.dataLim.intervaly
        axes.update_datalim([(0, low + (high - low) / (0.95 - 0.08 * min(len(spans), _MOST_ROOM)))], updatex=False)
        axes.autoscale_view(scalex=False)
    drawn = len(axes.collections)
    mark_measures(axes, spans, named)
    for bar in list(axes.collections)[drawn:]:
        bar.set_zorder(_ABOVE_TEXT)
    for name in axes.texts:  # or the line at a later start would cross it
        name.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 0.5})
