"""Where infections happen among many hot spots, and closing the worst against cutting attendance at all."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from hsSIR.arrays import positions_by
from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.errors import InputError
from hsSIR.model.scenario import Scenario
from hsSIR.plots.data import Row, SweepData, values
from hsSIR.plots.interventions import CUTS, intervention_rows
from hsSIR.plots.labels import setting
from hsSIR.plots.layout import MOST_PAGES
from hsSIR.plots.legend import LegendKey, Look, add_caption, add_legend
from hsSIR.plots.measures import draw_line, explain_pairs
from hsSIR.plots.panels import SCENARIO, Line, state_constants
from hsSIR.plots.style import COLOURS, DASHES, new_figure
from hsSIR.theory.difference.outcomes import by_hotspot

_MEASURES = ("hotspots_closed", "displacement", "attendance_reduction", "cuts")
_DOTS: Look = {"marker": "o", "markersize": 3}
_EVERYWHERE: Look = {"color": "black", "linestyle": DASHES[1], **_DOTS}


def visits_lost(scenario: Scenario) -> float:
    """The share of all visits that its intervention does away with."""
    town, plan = scenario.hotspots, scenario.intervention
    assert plan is not None
    stay, roam, _ = town.routes(plan.hotspots_closed or 0, plan.displacement or 0)
    return float(1 - (1 - plan.attendance_reduction) * town.homes @ (stay + roam))


def _draw_shares(axes: Axes, control: Scenario) -> None:
    places = by_hotspot(control)
    count = control.hotspots.count
    for name, dashes in (("infection_share", "-"), ("visit_share", DASHES[2])):
        shares = np.cumsum([0, *places[name][control.hotspots.worst_first]])
        axes.plot(np.arange(count + 1) / count, shares, color="0.35", linestyle=dashes)
    axes.legend(["Infections there", "Visits"], loc="lower right")
    axes.set(xlabel="Hot spots, worst first", ylabel="Share, with no intervention")


def _draw_benefit(axes: Axes, rows: list[Row], x: str, look: Look) -> None:
    rows = sorted(rows, key=lambda row: row[x])
    estimates = (values(rows, f"share_averted{end}") for end in ("", "_low", "_high"))
    draw_line(axes, Line(rows, values(rows, x), look), *estimates)


def _other_cuts(row: Row) -> str:
    """What an intervention does besides that which the horizontal axes show."""
    on_axis = "attendance_reduction" if row["displacement"] is None else None
    return "".join(f";\n{setting(name, row[name])}" for name in CUTS if row[name] and name != on_axis)


def _page(sweep: SweepData, rows: list[Row], others: list[str]) -> Figure:
    figure = new_figure(9.4, 3.2)
    shares, by_visits, by_number = figure.subplots(1, 3)
    _draw_shares(shares, sweep.scenarios[rows[0]["control"]["scenario"]])
    rows = [row | {"visits_lost": visits_lost(sweep.scenarios[row["scenario"]])} for row in rows]
    keys: list[LegendKey] = []
    lines = positions_by(rows, lambda row: (row["displacement"], _other_cuts(row)))
    for number, ((displacement, also), positions) in enumerate(lines.items()):
        line = [rows[at] for at in positions]
        look = {"color": COLOURS[number % len(COLOURS)], **_DOTS}
        if displacement is None:
            taken = any(other["color"] == _EVERYWHERE["color"] for _, other in keys)
            keys.append((f"Cut attendance\neverywhere{also}", _EVERYWHERE | look if taken else _EVERYWHERE))
        else:
            keys.append((f"Close the worst;\n{displacement:.0%} go elsewhere{also}", look))
            _draw_benefit(by_number, line, "hotspots_closed", look)
        _draw_benefit(by_visits, line, "visits_lost", keys[-1][1])
    by_visits.set(xlabel="Visits lost", ylabel="Infections averted")
    by_number.set(xlabel="Hot spots closed", ylabel="Infections averted")
    by_number.locator_params("x", integer=True)
    for axes in (by_visits, by_number):
        axes.axhline(0, color="0.6", linewidth=0.7, zorder=1)
    for axis in (shares.xaxis, shares.yaxis, by_visits.xaxis, by_visits.yaxis, by_number.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    add_legend(figure, keys)
    note = "The first panel is the difference model's. Below zero, a measure is worse than none."
    add_caption(figure, f"{state_constants(rows, SCENARIO, others)} {explain_pairs(rows)} {note}")
    return figure


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    if chosen := [channel for channel in ("x", "hue", "style", "col", "row") if channel in spec]:
        raise InputError(f"--{chosen[0]}: the figure venues has a layout of its own. Use --only, or another figure.")
    rows, names = intervention_rows(sweep, spec)
    others = [name for name in names if name not in _MEASURES]
    pages = positions_by(rows, lambda row: tuple(row[name] for name in others)).values()
    if len(pages) > MOST_PAGES:
        raise InputError(f"venues: would take {len(pages):,} figures, past the limit of {MOST_PAGES}. Use --only.")
    return [_page(sweep, [rows[at] for at in page], others) for page in pages]
