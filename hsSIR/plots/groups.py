"""The group model: prevalence under both closures, and the force of infection beside its two limits."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from hsSIR.groups.equations import GroupModel
from hsSIR.groups.solution import GroupSolution, early_and_late
from hsSIR.plots.legend import LegendKey, Look, add_legend
from hsSIR.plots.style import COLOURS, DASHES, house_style, new_figure

_CLOSURES: dict[str, LegendKey] = {
    "early_closure": ("Early closure", {"color": COLOURS[1], "linestyle": DASHES[1]}),
    "mean_rate": ("Mean rate", {"color": COLOURS[0], "linestyle": DASHES[2]}),
}
_DETAILED: Look = {"color": "black"}
_MOMENTS: tuple[Look, ...] = (
    {"color": COLOURS[5], "linestyle": "none", "marker": "o", "markersize": 4},
    {"color": COLOURS[2], "linestyle": "none", "marker": "s", "markersize": 4, "markerfacecolor": "none"},
)


def groups_figure(model: GroupModel, solution: GroupSolution) -> Figure:
    with house_style():
        figure = new_figure(7.6, 3.3)
        course, force = figure.subplots(1, 2)
        curves = solution.curves
        moments = early_and_late(model, solution.rates)
        course.plot(curves["time"], curves["prevalence"], **_DETAILED)
        keys: list[LegendKey] = [("Detailed equations", _DETAILED), *_CLOSURES.values()]
        for name, (_, look) in _CLOSURES.items():
            course.plot(curves["time"], curves[f"prevalence_{name}"], **look)
            force.plot(moments[0]["i"], moments[0]["i"] * moments[0][f"effective_rate_{name}"], **look)
        for states, look in zip(moments, _MOMENTS, strict=True):
            force.plot(states["i"], states["i"] * states["effective_rate"], **look)
            known = "" if np.isfinite(states["effective_rate"]).any() else "\n(no such groups left)"
            keys.append((f"Detailed, at time {states['time'][0]:g}{known}", look))
        course.set(xlabel="Time (unit of the rates)", ylabel="Prevalence (share infectious)")
        course.set_title(f"{model.disease.upper()}, recovery rate {model.recovery_rate:g}")
        force.set(xlabel="Infectious members, $i$", ylabel=r"Force of infection, $i\,\bar\beta$ (per unit time)")
        force.set_title(f"Groups of {max(model.sizes)}")
        if model.rates.mean > 0:
            force.set(xscale="log", yscale="log")
            force.xaxis.set_major_formatter(LogFormatter())
            force.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 1)))
        add_legend(figure, keys)
    return figure
