"""Simulated extinction beside the two-type prediction, which at weight 0 is the homogeneous one."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.plots.data import SweepData, values
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.legend import LegendKey, Look
from hsSIR.plots.measures import explain
from hsSIR.plots.panels import Band, Line, draw_panels


def _draw(axes: Axes, lines: list[Line]) -> None:
    for line in lines:
        simulated, low, high, predicted = (
            1 - values(line.rows, f"outbreak_probability{end}") for end in ("", "_high", "_low", "_two_type")
        )
        colour = line.look["color"]
        look: Look = {"marker": "_" if len(predicted) == 1 else ""}
        axes.plot(line.x, predicted, **line.look | look)
        errors = np.abs([simulated - low, high - simulated])
        axes.errorbar(line.x, simulated, errors, fmt="o", color=colour, markersize=3, mfc="white", linewidth=0.8)
    axes.set_ylim(-0.03, 1.03)


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    rows = sweep.rows(spec, ["abm"])
    keys: list[LegendKey] = [
        ("Simulated", {"color": "0.35", "linestyle": "none", "marker": "o", "markersize": 3, "mfc": "white"}),
        ("Predicted", {"color": "0.35"}),
    ]
    note = explain(rows, []) + " A run is extinct if it stays below the outbreak threshold."
    return draw_panels(rows, choose_layout(rows, spec), [Band("Extinction probability", _draw)], keys=keys, note=note)
