"""The overview of a sweep with samples: each outcome's range in each cell, and the outcome against each input."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from hsSIR.arrays import Floats
from hsSIR.config.sweeps.figures import CHANNELS, FigureSpec
from hsSIR.config.sweeps.sweep import Config
from hsSIR.errors import InputError
from hsSIR.plots.labels import label, value_label
from hsSIR.plots.layout import MOST_PAGES, levels
from hsSIR.plots.legend import add_caption, add_legend
from hsSIR.plots.panels import name_cells, state_all_constants
from hsSIR.plots.style import COLOURS, Figure, new_figure
from hsSIR.sweeps.across import Group, groups_of, spread

_MAIN = ("outbreak_probability", "final_size_overall", "peak_size_overall", "infections_averted")
_MOST_DOTS, _MOST_INPUTS = 1000, 8
_BINS, _FEWEST_IN_BIN = 12, 20


def _draw_ranges(axes: Axes, groups: Sequence[Group], outcome: str) -> None:
    for place, (group, colour) in enumerate(zip(groups, COLOURS, strict=False)):
        median, low, high = spread(group.outcome(outcome)).values()
        if median is not None:
            axes.plot([place] * 2, np.array([low, high]), color=colour)
            axes.plot(place, median, "o", color=colour, markersize=5)
    axes.set(xticks=[], xlim=(-0.7, len(groups) - 0.3), ylabel=label(outcome))


def _places(axes: Axes, groups: Sequence[Group], name: str) -> dict[Any, float] | None:
    """Where each value goes on the axis, unless they are all numbers."""
    values = levels([{name: value} for group in groups for value in group.inputs.get(name, ())], name)
    if all(isinstance(value, int | float) for value in values):
        if values[0] > 0 and values[-1] >= 10 * values[0] and values[len(values) // 2] < values[-1] / 3:
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter(NullFormatter())
        return None
    named = values[:: len(values) // 6 + 1]
    axes.set_xticks(
        [values.index(value) for value in named], [value_label(name, value) for value in named], rotation=30
    )
    return {value: place for place, value in enumerate(values)}


def _medians(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The median x and y in each of some bins of x with about equally many samples."""
    edges = np.quantile(x, np.linspace(0, 1, min(len(x) // _FEWEST_IN_BIN, _BINS) + 1)[1:-1])
    bins = np.searchsorted(edges, x)
    middle_x, middle_y = (
        np.array([np.median(along[bins == number]) for number in np.unique(bins)]) for along in (x, y)
    )
    return middle_x, middle_y


def _draw_against(axes: Axes, groups: Sequence[Group], outcome: str, name: str) -> None:
    places = _places(axes, groups, name)
    for group, colour in zip(groups, COLOURS, strict=False):
        if name in group.inputs:
            x = np.array([places[value] for value in group.inputs[name]] if places else group.inputs[name], dtype=float)
            y = group.outcome(outcome)
            x, y = x[np.isfinite(y)], y[np.isfinite(y)]
            many = len(x) >= 3 * _FEWEST_IN_BIN
            dots = np.random.default_rng(0).permutation(len(x))[:_MOST_DOTS]  # every nth of Sobol' points is biased
            axes.plot(
                x[dots],
                y[dots],
                ".",
                color=colour,
                markersize=4 if many else 8,
                alpha=0.3 if many else 1,
                markeredgewidth=0,
            )
            if many and not places:
                axes.plot(*_medians(x, y), color=colour, linewidth=1.8, zorder=3)


def _page(groups: Sequence[Group], outcomes: Sequence[str], inputs: Sequence[str], replicates: int) -> Figure:
    figure = new_figure(2 + 1.9 * max(len(inputs), 1.6), 1.9 * len(outcomes) + 0.7)
    grid = figure.subplots(
        len(outcomes),
        1 + len(inputs),
        sharex="col",
        sharey="row",
        squeeze=False,
        width_ratios=[0.5, *[1] * len(inputs)],
    )
    for (ranges, *others), outcome in zip(grid, outcomes, strict=True):
        _draw_ranges(ranges, groups, outcome)
        for axes, name in zip(others, inputs, strict=True):
            _draw_against(axes, groups, outcome, name)
    for axes, words in zip(grid[-1], ["All samples", *map(label, inputs)], strict=True):
        axes.set_xlabel(textwrap.fill(words, 24))
    figure.align_ylabels()
    described = [group.described for group in groups]
    names = name_cells(described)
    add_legend(
        figure,
        [(name, {"color": colour, "linewidth": 2}) for name, colour in zip(names, COLOURS, strict=False) if name],
    )
    count = max(map(len, groups))
    runs = f" of {replicates:,} runs" if any(row["model"] == "abm" for row in described) else ""
    note = f"{count:,} samples{runs}. At the left, their median and the range that holds 95% of them. A dot is a sample"
    note += f" ({_MOST_DOTS:,} are shown)" if count > _MOST_DOTS else ""
    note += ", and a line the median over all the other inputs." if count >= 3 * _FEWEST_IN_BIN else "."
    if any(0 < np.isnan(group.outcome(name)).sum() < len(group) for group in groups for name in outcomes):
        note += " Samples in which an outcome is undefined are left out."
    add_caption(figure, f"{state_all_constants(described)} {note}")
    return figure


def draw_samples(config: Config, summary: pa.Table, spec: FigureSpec) -> list[Figure]:
    if chosen := [channel for channel in CHANNELS if channel in spec and channel != "x"]:
        raise InputError(f"--{chosen[0]}: with samples, each cell of the grid has a colour. Pick cells with --only.")
    if not (groups := groups_of(config, summary, spec)):
        raise InputError("--only: no row has those values. See `hssir summary`.")
    column = str(spec.get("y", spec["name"]))
    wanted = _MAIN if column == "overview" else (column,)
    outcomes = [name for name in wanted if any(np.isfinite(group.outcome(name)).any() for group in groups)]
    if not outcomes:
        raise InputError(f"--y: {wanted[0]} is empty in every row of this sweep. Choose another column.")
    inputs = list(dict.fromkeys(name for group in groups for name in group.inputs))
    if "x" in spec and spec["x"] not in inputs:
        raise InputError(f"--x: with samples it picks an input. Choose from {', '.join(inputs)}.")
    inputs = [spec["x"]] if "x" in spec else inputs
    pages = [
        (groups[first : first + len(COLOURS)], inputs[start : start + _MOST_INPUTS])
        for first in range(0, len(groups), len(COLOURS))
        for start in range(0, len(inputs), _MOST_INPUTS)
    ]
    if len(pages) > MOST_PAGES:
        raise InputError(f"{column}: would take {len(pages):,} figures, past the limit of {MOST_PAGES}. Use --only.")
    return [
        _page(
            some,
            outcomes,
            [name for name in names if any(name in group.inputs for group in some)],
            config.settings["replicates"],
        )
        for some, names in pages
    ]
