"""A grid of panels from a layout. A figure only has to say how one line is drawn."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hsSIR.arrays import Floats, positions_by
from hsSIR.model.parameters import EFFECTS, INTERVENTION_PARAMETERS, RISK_PARAMETERS, TOPICS, by_measure
from hsSIR.plots.data import Row
from hsSIR.plots.labels import TIME, label, setting, value_label
from hsSIR.plots.layout import Layout, follows, levels
from hsSIR.plots.legend import LegendKey, Look, Looks, add_caption, add_legend
from hsSIR.plots.periods import mark_measures
from hsSIR.plots.style import new_figure
from hsSIR.results.records import MeasureDays
from hsSIR.results.varying import distinct, stated_by_r_star, varying, what_differs, worth_stating

_MOST_ROOM = 6
_ABOVE_TEXT = 4
_FEW_POINTS, _MOST_STATED = 15, 12
SCENARIO = (
    *("model", "r0", "r_star", "hotspot_weight", *RISK_PARAMETERS, "population", "hotspots", "hotspot_skew"),
    *("hotspot_file", "loyalty", "caution"),
    *("latent_days", "latent_stages", "infectious_days", "infectious_stages", "recovery"),
    *TOPICS["People"],
    *TOPICS["History"],
    "measures",
)
"""What a caption states, where it is constant. `measures` stands for all their keys."""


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


class Line(NamedTuple):
    """The rows of one line, in the order of `x`. Without a parameter on x there is just one."""

    rows: list[Row]
    x: Floats
    look: Look


class Band(NamedTuple):
    """A row of panels: its vertical axis, and how to draw all the lines of one panel."""

    label: str
    draw: Callable[[Axes, list[Line]], None]


def state_constants(rows: Sequence[Row], names: Sequence[str] = SCENARIO, always: Sequence[str] = ()) -> str:
    """A sentence for each of these parameters that is constant and worth stating, for a caption."""
    names = [*names, *(name for name in rows[0] if "." in name and "measures" in names)]
    told = [name for name in dict.fromkeys([*always, *names]) if name in always or worth_stating(rows, name)]
    sentences = {name: f"{setting(name, rows[0][name])}." for name in told}
    if "r_star" in told and isinstance(rows[0]["r_star"], float) and stated_by_r_star(rows[0]):
        given = f"{sentences.pop('r_star')[:-1]} (r_star, the $R_0$ of most papers)."
        if sentences.pop("r0", None) and isinstance(rows[0]["r0"], float):
            given += f" A random first case infects {rows[0]['r0']:.3g}."
        return " ".join([given, *sentences.values()])
    return " ".join(sentences.values())


def state_all_constants(rows: Sequence[Row]) -> str:
    """`state_constants` for the scenario, its intervention, and the priors that these rows of cells share."""
    return state_constants(rows, (*SCENARIO, "initial_infected", *INTERVENTION_PARAMETERS))


def _state_implied(rows: Sequence[Row], layout: Layout) -> Iterator[str]:
    """The parameters that differ between lines, though no legend or title has them."""
    shown = [name for name in (layout.hue, layout.style, layout.col, layout.row) if name]
    for name in layout.implied:
        used = [row for row in rows if row[name] is not None]
        implies_it = any(
            all((row[other] is None) == (row[name] is None) for row in rows) for other in [*shown, layout.x] if other
        )
        if not used or (distinct(used, name) == 1 and implies_it) or distinct(rows, name) == 1:
            continue
        leaders = next(([other] for other in shown if follows(rows, name, other)), shown)
        cases = {" and ".join(setting(leader, row[leader]) for leader in leaders): row[name] for row in used}
        if len(cases) > _MOST_STATED:
            yield f"{label(name)} differs between the lines."
        else:
            yield from (f"With {case}: {setting(name, value)}." for case, value in cases.items())


def name_scenarios(rows: Sequence[Row]) -> list[str]:
    """For a legend, the values that tell each scenario from the others. A lone scenario gets an empty name."""
    names = varying(rows)
    return [", ".join(setting(name, row[name]) for name in names) for row in rows]


def name_cells(rows: Sequence[Row]) -> list[str]:
    """For a legend, the values that tell each cell of a sweep with samples from the others, one to a line."""
    return ["\n".join(setting(name, value) for name, value in differing.items()) for differing in what_differs(rows)]


def draw_panels(
    rows: list[Row],
    layout: Layout,
    bands: Sequence[Band],
    *,
    keys: Sequence[LegendKey] = (),
    note: str = "",
    x_label: str = "",
    described: Sequence[str] = (*SCENARIO, *INTERVENTION_PARAMETERS),
) -> list[Figure]:
    """A figure per page. Its caption has the parameters that are constant on it, and the `note`."""
    figures = []
    for positions in positions_by(rows, lambda row: tuple(row[name] for name in layout.pages)).values():
        page = [rows[position] for position in positions]
        figure = _draw_page(page, layout, bands, keys, x_label)
        steady = [name for name in layout.implied if distinct(page, name) == 1 and page[0][name] is not None]
        constants = state_constants(page, described, [*layout.pages, *steady])
        add_caption(figure, " ".join([constants, *_state_implied(page, layout), note]))
        figures.append(figure)
    return figures


def _draw_page(
    rows: list[Row], layout: Layout, bands: Sequence[Band], keys: Sequence[LegendKey], x_label: str
) -> Figure:
    xs, columns, layers = levels(rows, layout.x), levels(rows, layout.col), levels(rows, layout.row)
    numeric = all(isinstance(x, int | float) for x in xs)
    places = {x: x if numeric else position for position, x in enumerate(xs)}
    looks = Looks(rows, layout, markers=layout.x is not None and len(xs) <= _FEW_POINTS)
    tall = len(bands) * len(layers)
    figure = new_figure(max(2.9 * len(columns), 4) + 0.7, (2.7 if tall <= 2 else 2.1) * tall + 0.5)
    grid = figure.subplots(tall, len(columns), sharex="all" if layout.x else "col", sharey="row", squeeze=False)

    def value(row: Row, name: str | None) -> Any:
        return row[name] if name else None

    timed = []
    cells = positions_by(rows, lambda row: (value(row, layout.row), value(row, layout.col)))
    for (y, (band, layer)), (x, column) in itertools.product(
        enumerate(itertools.product(bands, layers)), enumerate(columns)
    ):
        axes = grid[y, x]
        cell = [rows[position] for position in cells.get((layer, column), ())]
        cell.sort(key=lambda row: places[value(row, layout.x)])
        lines = []
        for positions in positions_by(cell, lambda row: (value(row, layout.hue), value(row, layout.style))).values():
            points = [cell[position] for position in positions]
            look = looks.of(points[0]) | (
                {"marker": "o", "markersize": 3.2} if len(points) == 1 < len(xs) > _FEW_POINTS else {}
            )
            lines.append(Line(points, np.array([places[value(row, layout.x)] for row in points], dtype=float), look))
        if layout.x:
            _scale_x(axes, layout.x, xs, numeric)
        band.draw(axes, lines)
        if x_label == TIME:
            timed.append((axes, cell, band is bands[0]))
        titles = [setting(layout.col, column)] if layout.col and (y == 0 or layout.row) else []
        axes.set_title("\n".join(titles + ([setting(layout.row, layer)] if layout.row else [])))
        if x == 0:
            axes.set_ylabel(band.label)
        if y == tall - 1:
            axes.set_xlabel(label(layout.x) if layout.x else x_label)
    for axes, cell, named in timed:  # last, as they fix the limits that panels share
        mark_rows(axes, cell, named)
    figure.align_ylabels()
    add_legend(figure, looks.keys(), keys)
    return figure


def _scale_x(axes: Axes, name: str, xs: list[Any], numeric: bool) -> None:
    if not numeric:
        tilt: dict[str, Any] = (
            {"rotation": 30, "ha": "right"} if sum(len(value_label(name, x)) for x in xs) > 30 else {}
        )
        axes.set_xticks(range(len(xs)), [value_label(name, x) for x in xs], **tilt)
        axes.set_xlim(-0.5, len(xs) - 0.5)
    elif len(xs) == 1:
        axes.set_xticks(xs)
    elif xs[0] > 0 and xs[-1] >= 100 * xs[0] and np.median(xs) < xs[-1] / 4:
        axes.set_xscale("log")
    elif all(isinstance(x, int) for x in xs):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
