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
    textbook = [row for row in rows if not (row["susceptibility_variance"] or row["run_days"])]
    shares = {row["r0"]: float(final_fraction(np.array([row["r0"]]))[0]) for row in textbook}

    def draw_histograms(axes: Axes, lines: list[Line]) -> None:
        for line in lines:
            row = line.rows[0]
            sizes = runs["abm", row["scenario"]]["final_size"]
            most = max(row["population"], int(sizes.max()))  # with waning, infections can outnumber people
            width = math.ceil(most / _BINS)  # whole people, or bins would hold unequal numbers of sizes
            counts = np.bincount((sizes - 1).clip(min=0) // width, minlength=math.ceil(most / width))
            edges = 100 * width * np.arange(len(counts) + 1) / row["population"]
            axes.stairs(100 * counts / counts.sum(), edges, fill=len(lines) == 1, linewidth=1.1, **line.look)
            if row in textbook:
                axes.axvline(100 * shares[row["r0"]], **_PREDICTED)

    value = f":\n{next(iter(shares.values())):.2%}" if len(shares) == 1 else ""
    waning = any(row["immune_days"] for row in rows)
    return draw_panels(
        rows,
        layout,
        [Band("Runs (%)", draw_histograms)],
        keys=[(f"Homogeneous prediction{value}", _PREDICTED)] if textbook else [],
        note=f"{rows[0]['replicates']:,} runs.",
        x_label="Infections per 100 people" if waning else "Final size (% of the population)",
    )
