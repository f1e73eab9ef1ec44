"""Colours and line styles for parameters, and the legend and caption that explain a figure."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hsSIR.arrays import evenly
from hsSIR.plots.data import Row
from hsSIR.plots.labels import label, value_label
from hsSIR.plots.layout import Layout, levels
from hsSIR.plots.style import COLOURS, DASHES, MARKERS

Look = dict[str, Any]
"""Keywords of a Matplotlib line."""
LegendKey = tuple[str, Look]

_MOST_KEYS = 12
_HEADING: Look = {"linestyle": "none"}


class Looks:
    """The look of each combination of hue and style."""

    def __init__(self, rows: Sequence[Row], layout: Layout, markers: bool) -> None:
        self._layout, self._markers = layout, markers
        hues = levels(rows, layout.hue)
        ramp = matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(hues)))
        self._colours = dict(zip(hues, COLOURS if len(hues) <= len(COLOURS) else map(tuple, ramp), strict=False))
        self._styles = {value: position for position, value in enumerate(levels(rows, layout.style))}

    def _line(self, position: int) -> Look:
        marker = {"marker": MARKERS[position], "markersize": 3.2} if self._markers else {}
        return {"linestyle": DASHES[position], **marker}

    def of(self, row: Row) -> Look:
        hue, style = (row[name] if name else None for name in (self._layout.hue, self._layout.style))
        return {"color": self._colours[hue], **self._line(self._styles[style])} | self._ring(hue)

    def _ring(self, hue: Any) -> Look:
        """The simulation gets rings, or the models that agree with it would hide it."""
        ringed = self._markers and self._layout.hue == "model" and hue == "abm"
        return {"marker": "o", "markersize": 7, "markerfacecolor": "none"} if ringed else {}

    def keys(self) -> list[LegendKey]:
        keys: list[LegendKey] = []
        if name := self._layout.hue:
            hues = list(self._colours)
            shown = [hues[at] for at in evenly(len(hues), _MOST_KEYS)]
            keys.append((label(name) + (f"\n({len(shown)} of {len(hues)} values)" if shown != hues else ""), _HEADING))
            for hue in shown:
                keys.append((value_label(name, hue), {"color": self._colours[hue], "linewidth": 2} | self._ring(hue)))
        if name := self._layout.style:
            keys.append((label(name), _HEADING))
            keys += [
                (value_label(name, style), {"color": "0.35", **self._line(at)}) for style, at in self._styles.items()
            ]
        return keys


def add_legend(figure: Figure, keys: Sequence[LegendKey], extras: Sequence[LegendKey] = ()) -> None:
    """Put a legend beside the panels, where it covers nothing. The figure grows to hold it."""
    keys = [*keys, *([("", _HEADING)] if keys and extras else []), *extras]
    if not keys:
        return
    legend = figure.legend(
        [Line2D([], [], **look) for _, look in keys], [text for text, _ in keys], loc="outside right center"
    )
    for text, (_, look) in zip(legend.get_texts(), keys, strict=True):
        if look is _HEADING:
            text.set_fontweight("bold")
    width, height = np.array(legend.get_window_extent().size) / figure.dpi
    figure.set_size_inches(figure.get_figwidth() + width, max(figure.get_figheight(), height + 1.2))


def add_caption(figure: Figure, text: str) -> None:
    """Put a caption under the panels. The figure grows to hold it."""
    if lines := textwrap.wrap(text, int(figure.get_figwidth() * 15.5)):
        figure.supxlabel("\n".join(lines), x=0.01, horizontalalignment="left", fontsize=7.5, color="0.25")
        figure.set_figheight(figure.get_figheight() + 0.15 * len(lines))
