"""The two humps of final sizes, runs that die out and runs that take off."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.plots.data import SweepData
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.legend import Look
from hsSIR.plots.panels import Band, Line, draw_panels
from hsSIR.theory.homogeneous import final_fraction

_BINS = 100
_PREDICTED: Look = {"color": "black", "linestyle": (0, (4, 1.5)), "linewidth": 1}


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    rows = sweep.rows(spec, ["abm"])
    layout = choose_layout(rows, spec, without=["x"])
    runs = sweep.details("runs", rows, ["final_size"])
    shares = {row["r0"]: float(final_fraction(np.array([row["r0"]]))[0]) for row in rows}

    def draw_histograms(axes: Axes, lines: list[Line]) -> None:
        for series in lines:
            row = series.rows[0]
            width = math.ceil(row["population"] / _BINS)  # whole people, or bins would hold unequal numbers of sizes
            counts = np.bincount((runs["abm", row["scenario"]]["final_size"] - 1).clip(min=0) // width)
            counts = np.pad(counts, (0, math.ceil(row["population"] / width) - len(counts)))
            edges = 100 * width * np.arange(len(counts) + 1) / row["population"]
            axes.stairs(100 * counts / counts.sum(), edges, fill=len(lines) == 1, linewidth=1.1, **series.look)
            axes.axvline(100 * shares[row["r0"]], **_PREDICTED)

    value = f":\n{next(iter(shares.values())):.2%}" if len(shares) == 1 else ""
    return draw_panels(
        rows,
        layout,
        [Band("Runs (%)", draw_histograms)],
        keys=[(f"Homogeneous prediction{value}", _PREDICTED)],
        note=f"{rows[0]['replicates']:,} runs.",
        x_label="Final size (% of the population)",
    )
