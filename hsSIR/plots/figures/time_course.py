"""The paper's figure 4: epidemics over time, with a hot spot and without."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.plots.data import CurveData, SweepData
from hsSIR.plots.labels import TIME
from hsSIR.plots.layout import choose_layout, follows
from hsSIR.plots.legend import LegendKey, Look
from hsSIR.plots.measures import HOMOGENEOUS, REFERENCE, has_baselines
from hsSIR.plots.panels import Band, Line, draw_panels
from hsSIR.plots.style import COLOURS

_COMPARED = {"re": "$R_e$", "infectious": "Infectious (people)", "recovered": "Recovered (people)"}
_RISKS: dict[str, Look] = {
    "risk_mean_infectious": {"marker": "^", "markersize": 4.5, "markevery": 0.1},
    "risk_mean_susceptible": {"marker": "o", "markersize": 4, "markevery": 0.1, "markerfacecolor": "white"},
}
_PALE: Look = {"linewidth": 3, "alpha": 0.25}
_RARE_VISITS = 0.2
"""If no mean risk is above this, its axis stops short of 1."""
_LAST_SHOWN = 0.003
"""Curves are drawn until the infectious have fallen to this share of their peak."""


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    rows = sweep.rows(spec, ("abm", "ode", "difference"))
    layout = choose_layout(rows, spec, without=["x"], usual={"r0": "col"})
    curves = CurveData(sweep, rows, [*_COMPARED, *_RISKS])

    # Black lines could not be told apart if the baseline changed with the colour.
    baselines = [row | {"baseline": id(row["baseline"])} for row in rows if has_baselines([row])]
    apart = [name for name in (layout.style, layout.col, layout.row, *layout.pages) if name]
    reference = REFERENCE if follows(baselines, "baseline", *apart) else _PALE

    def band(name: str) -> Band:
        def draw_curves(axes: Axes, lines: list[Line]) -> None:
            end = 1.0
            for line in lines:
                row = line.rows[0]
                others = [(row["baseline"], line.look | reference)] if has_baselines([row]) else []
                for drawn, look in [*others, (row, line.look)]:
                    curve = curves.example(drawn)
                    axes.plot(curve["time"], curve[name], **look)
                    end = max(end, curve["time"][curve["infectious"] >= _LAST_SHOWN * curve["infectious"].max()][-1])
            if name == "re":
                axes.axhline(1, color="0.6", linewidth=0.7, zorder=1)
            axes.set_xlim(0, end)

        return Band(_COMPARED[name], draw_curves)

    highest_risk = max(np.nanmax(curves.example(row)[name], initial=1e-6) for row in rows for name in _RISKS)

    def draw_risks(axes: Axes, lines: list[Line]) -> None:
        for line in lines:
            curve = curves.example(line.rows[0])
            for name, look in _RISKS.items():
                axes.plot(curve["time"], curve[name], **line.look | look)
        axes.set_ylim(0, 1.03 if highest_risk > _RARE_VISITS else 1.1 * highest_risk)

    colour = {"color": "0.35" if layout.hue else COLOURS[0]}
    keys: list[LegendKey] = [] if layout.hue else [("Hot-spot model", colour)]
    keys += [(HOMOGENEOUS[0], colour | reference)] if has_baselines(rows) else []
    for name, look in _RISKS.items():
        keys.append((f"How often the\n{name.removeprefix('risk_mean_')} visit", look | colour | {"markevery": None}))
    note = "A curve ends when its epidemic does."
    if any(row["model"] == "abm" for row in rows):
        note += " A simulation shows its first kept run that is an outbreak, if any is."
    bands = [*map(band, _COMPARED), Band("Usual hot-spot visits per day", draw_risks)]
    return draw_panels(rows, layout, bands, keys=keys, note=note, x_label=TIME)
