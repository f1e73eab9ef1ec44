"""Priors against posteriors, and the pairs of parameters that trade off most."""

import itertools
import math
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from hsSIR.arrays import Columns, select
from hsSIR.plots.fits import ROLES, warn_of_doubts
from hsSIR.plots.legend import LegendKey, add_caption, add_legend
from hsSIR.plots.style import Figure, house_style, new_figure
from hsSIR.report.findings import findings
from hsSIR.results.records import FitRecord, ParameterEstimate
from hsSIR.results.tables import columns_of

_COLUMNS = 4
_MOST_DOTS = 1500


def _of(table: pa.Table, role: str) -> Columns:
    columns = columns_of(table)
    return select(columns, columns["role"] == role)


def _label(name: str) -> str:
    """A parameter's axis label, with its measure's name on a line above, escaped from Matplotlib's mathematics."""
    measure, _, key = name.rpartition(".")
    return f"{measure[:30]}\n{key}".strip().replace("$", r"\$")


def _round_ticks(low: float, high: float) -> list[float]:
    """Round ticks for a logarithmic axis that is too short for powers of ten."""
    steps = (1, 3) if high > 10 * low else (1, 2, 5)  # or long labels such as 0.005 and 0.01 would touch
    locator = LogLocator(subs=steps) if high > 5 * low else MaxNLocator(4, steps=[1, 2, 5, 10])
    return [float(tick) for tick in locator.tick_values(low, high) if low <= tick <= high]


def _trade_offs(draws: Columns, names: list[str]) -> list[tuple[str, str]]:
    """The pairs with the strongest rank correlation."""
    ranks = {name: draws[name].argsort().argsort() for name in names}
    pairs = itertools.combinations(names, 2)
    return sorted(pairs, key=lambda pair: -abs(np.corrcoef(ranks[pair[0]], ranks[pair[1]])[0, 1]))[:_COLUMNS]


def _draw_marginal(axes: Axes, row: ParameterEstimate, samples: dict[str, Any]) -> None:
    """Draw one parameter's histograms, each scaled to its highest bar: a narrow posterior would flatten the prior."""
    everything = np.concatenate([np.quantile(values, [0.001, 0.999]) for values in samples.values()])
    low = everything.min()
    high = max(everything.max(), everything.min() * 1.001 + 1e-12)
    edges = (np.geomspace if row["prior"].startswith("log") else np.linspace)(low, high, 41)
    if not row["prior"].startswith("log") and np.all(samples["prior"] % 1 == 0):  # or some bars would hold no value
        width = math.ceil((high - low) / 40)
        edges = np.arange(math.floor(low) - 0.5, high + width, width)
    for name, values in samples.items():
        counts = np.histogram(values, edges)[0]
        look: dict[str, Any] = (
            {"fill": True, "color": "0.85"} if name == "prior" else {"color": ROLES[name][1], "linewidth": 1.3}
        )
        axes.stairs(counts / max(counts.max(), 1), edges, **look)
    told = "narrowed" if row["narrowed"] else "not narrowed"
    axes.set(
        xlabel=_label(row["parameter"]),
        yticks=[],
        title=told + (f"; at {row['at_edge']} edge" if row["at_edge"] else ""),
    )


def posterior_figure(record: FitRecord, prior: pa.Table, posterior: pa.Table) -> Figure:
    rows = {row["parameter"]: row for row in record["parameters"] if row["role"] == "scenario"}
    compared = {row["parameter"] for row in record["parameters"] if row["role"] == "baseline"}
    before = _of(prior, "scenario")
    draws = {role: _of(posterior, role) for role in ROLES}
    pairs = _trade_offs(draws["scenario"], list(rows))
    across = min(max(len(rows), 2), _COLUMNS)
    down = math.ceil(len(rows) / across)

    def scale(axis: Any, set_scale: Any, name: str) -> None:
        if rows[name]["prior"].startswith("log"):
            set_scale("log")
            low, high = axis.get_data_interval()
            axis.set_major_formatter("{x:g}")
            axis.set_minor_locator(NullLocator())
            if high < 100 * low:
                axis.set_ticks(_round_ticks(low, high))

    with house_style():
        figure = new_figure(2.3 * across + 0.4, 1.9 * (down + bool(pairs)) + 0.4)
        grid = figure.subplots(down + bool(pairs), across, squeeze=False).ravel()
        for axes, (name, row) in zip(grid, rows.items(), strict=False):
            baseline = {"baseline": draws["baseline"][name]} if name in compared else {}
            _draw_marginal(axes, row, {"prior": before[name], **baseline, "scenario": draws["scenario"][name]})
            scale(axes.xaxis, axes.set_xscale, name)
        for axes in grid[::across][:down]:
            axes.set_ylabel("Relative density")
        shown = select(draws["scenario"], slice(None, None, math.ceil(len(draws["scenario"]["role"]) / _MOST_DOTS)))
        for axes, (x, y) in zip(grid[down * across :], pairs, strict=False):
            axes.plot(shown[x], shown[y], ".", markersize=2, alpha=0.4, color=ROLES["scenario"][1], markeredgewidth=0)
            axes.set(xlabel=_label(x), ylabel=_label(y))
            scale(axes.xaxis, axes.set_xscale, x)
            scale(axes.yaxis, axes.set_yscale, y)
        for axes in (panel for panel in grid if not panel.has_data()):
            axes.remove()
        keys: list[LegendKey] = [("Prior", {"color": "0.85", "linewidth": 7})]
        keys += [
            (f"{name} model" if "baseline" in record else "Posterior", {"color": colour})
            for role, (name, colour) in ROLES.items()
            if role in record
        ]
        add_legend(figure, keys)
        note = " The last row has the pairs that the data can least tell apart." if pairs else ""
        note += "".join(
            f" {finding.words}" for finding in findings(record, "detail") if finding.kind.startswith("unsettled")
        )
        add_caption(
            figure,
            "Grey is what was assumed beforehand, less any impossible values, and lines are the estimates after "
            "fitting. A title says whether the data narrowed the blue estimate, and whether it lies at an edge of "
            f"its prior.{note}",
        )
        warn_of_doubts(figure, record)
    return figure
