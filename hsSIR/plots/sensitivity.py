"""Sobol' indices as bars, with a panel for each outcome."""

from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from hsSIR.arrays import positions_by
from hsSIR.plots.data import Row, values
from hsSIR.plots.labels import label
from hsSIR.plots.legend import add_caption, add_legend
from hsSIR.plots.panels import name_cells, state_all_constants
from hsSIR.plots.style import COLOURS, Figure, house_style, new_figure

_BARS = {"first_order": ("Alone (first order)", COLOURS[0]), "total": ("With others (total)", COLOURS[1])}
_PANELS_ACROSS, _PANELS_A_PAGE = 3, 12


def _draw(axes: Axes, rows: list[Row], inputs: list[str], where: str) -> None:
    places = np.array([inputs.index(row["parameter"]) for row in rows])
    for shift, (name, (_, colour)) in zip((-0.19, 0.19), _BARS.items(), strict=True):
        axes.barh(places + shift, values(rows, name), 0.38, color=colour)
        axes.hlines(
            places + shift, values(rows, f"{name}_low"), values(rows, f"{name}_high"), color="black", linewidth=0.8
        )
    noise = f"noise removed: {rows[0]['noise_share']:.1%}" if rows[0]["noise_share"] else ""
    axes.set_title("\n".join(filter(None, [label(rows[0]["outcome"]).partition("\n")[0], where, noise])))
    axes.set_yticks(range(len(inputs)), map(label, inputs))
    axes.set(xlabel="Share of the variance", ylim=(len(inputs) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.axvline(0, color="black", linewidth=0.7)
    axes.tick_params(labelbottom=True)
    axes.grid(False, axis="y")


def sensitivity_figures(table: pa.Table) -> list[Figure]:
    """Pages of panels, with the inputs in the order of their largest total index."""
    rows: list[dict[str, Any]] = table.to_pylist()
    cells = name_cells(rows)
    panels = list(positions_by(range(len(rows)), lambda at: (cells[at], rows[at]["outcome"])).items())
    inputs = list(dict.fromkeys(row["parameter"] for row in sorted(rows, key=lambda row: -row["total"])))
    figures = []
    with house_style():
        for first in range(0, len(panels), _PANELS_A_PAGE):
            page = panels[first : first + _PANELS_A_PAGE]
            wide, tall = min(len(page), _PANELS_ACROSS), -(-len(page) // _PANELS_ACROSS)
            figure = new_figure(2 + 3.2 * wide, (1.4 + 0.33 * len(inputs)) * tall)
            grid = figure.subplots(tall, wide, sharex=True, sharey=True, squeeze=False).ravel()
            for axes, ((where, _), positions) in zip(grid, page, strict=False):
                _draw(axes, [rows[at] for at in positions], inputs, where)
            for axes in grid[len(page) :]:
                axes.remove()
            grid[0].set_ylabel("Uncertain input")
            add_legend(figure, [(name, {"color": colour, "linewidth": 6}) for name, colour in _BARS.values()])
            add_caption(figure, f"{state_all_constants(rows)} {rows[0]['samples']:,} samples, with 95% intervals.")
            figures.append(figure)
    return figures
