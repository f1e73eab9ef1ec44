"""The distributions of risk in a sweep."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.model.parameters import RISK_PARAMETERS
from hsSIR.plots.data import SweepData
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.panels import Band, Line, draw_panels
from hsSIR.results.varying import varying

_RISKS = np.linspace(0.002, 0.998, 499)
_BINS = 50


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    rows = list({sweep.scenarios[row["scenario"]].risk: row for row in sweep.rows(spec)}.values())

    def draw_densities(axes: Axes, lines: list[Line]) -> None:
        for line in lines:
            risk = sweep.scenarios[line.rows[0]["scenario"]].risk
            if risk.continuous:
                axes.plot(_RISKS, risk.density(_RISKS), **line.look)
            else:
                heights = np.histogram(risk.atoms.nodes, _BINS, (0, 1), weights=risk.atoms.weights, density=True)
                axes.stairs(*heights, linewidth=1.3, **line.look)
        axes.set_yscale("function", functions=(lambda y: np.sqrt(np.abs(y)) * np.sign(y), lambda y: y * np.abs(y)))
        axes.yaxis.set_major_locator(FixedLocator([0, 1, 2, 5, 10, 20, 50, 100, 200, 500]))

    names = [name for name in varying(rows) if name in RISK_PARAMETERS]
    layout = choose_layout(rows, spec, without=["x"], names=names)
    note = "The vertical axis has a square-root scale."
    if not all(sweep.scenarios[row["scenario"]].risk.continuous for row in rows):
        note += f" Discrete distributions are shown in {_BINS} bins."
    band = Band("Probability density", draw_densities)
    return draw_panels(
        rows, layout, [band], note=note, x_label="Risk (daily chance of a visit)", described=RISK_PARAMETERS
    )
