"""A first look at epidemic curves, for commands that store nothing."""

import numpy as np
import pyarrow as pa

from hsSIR.arrays import positions_by
from hsSIR.errors import InputError
from hsSIR.model.parameters import INTERVENTION_PARAMETERS, parameter_columns
from hsSIR.plots.labels import TIME, value_label
from hsSIR.plots.legend import LegendKey, Look, add_caption, add_legend
from hsSIR.plots.panels import SCENARIO, mark_rows, name_scenarios, state_constants
from hsSIR.plots.style import COLOURS, DASHES, Figure, house_style, new_figure

_PANELS = {"infectious": "Infectious (people)", "recovered": "Recovered (people)"}
_MODELS: dict[str, Look] = {
    "abm": {"linewidth": 0.7, "alpha": 0.4},
    "difference": {"linewidth": 1.8},
    "ode": {"linewidth": 1.8, "linestyle": DASHES[1]},
}
_MOST_RUNS = 40


def courses_figure(curves: pa.Table) -> Figure:
    """A colour for each scenario, and a kind of line for each model."""
    time, infectious = curves["time"].to_numpy(), curves["infectious"].to_numpy()
    edges = [*np.flatnonzero(time == 0).tolist(), len(time)]
    parameters = parameter_columns(curves.column_names)
    runs = curves.select(["model", *parameters]).take(edges[:-1]).to_pylist()
    by_scenario = list(positions_by(runs, lambda run: tuple(run[name] for name in parameters)).values())
    if len(by_scenario) > len(COLOURS):
        raise InputError(
            f"plot: has room for the curves of {len(COLOURS)} scenarios, not {len(by_scenario):,}. Use only."
        )
    names = name_scenarios([runs[positions[0]] | {"model": None} for positions in by_scenario])
    with house_style():
        figure, end = new_figure(7.6, 3.2), 1.0
        panels = dict(zip(_PANELS, figure.subplots(1, 2, sharex=True), strict=True))
        for positions, colour in zip(by_scenario, COLOURS, strict=False):
            for at in [at for at in positions if runs[at]["model"] != "abm" or at < positions[0] + _MOST_RUNS]:
                days = slice(edges[at], edges[at + 1])
                look = _MODELS[runs[at]["model"]]
                look = look | {"color": colour if names[0] or runs[at]["model"] == "abm" else "black"}
                end = max(end, time[days][infectious[days] >= 0.003 * infectious[days].max()][-1] + 1)
                for name, axes in panels.items():
                    axes.plot(time[days], curves[name][days].to_numpy(), **look)
        for name, axes in panels.items():
            axes.set(xlabel=TIME, ylabel=_PANELS[name], xlim=(0, end))
            mark_rows(axes, [runs[positions[0]] for positions in by_scenario], named=name == "infectious")
        keys: list[LegendKey] = [
            (name, {"color": colour}) for name, colour in zip(names, COLOURS, strict=False) if name
        ]
        models = [model for model in _MODELS if any(run["model"] == model for run in runs)]
        grey = {model: "0.35" if keys else COLOURS[0] if model == "abm" else "black" for model in models}
        kinds = [
            (value_label("model", model).capitalize(), _MODELS[model] | {"color": grey[model]}) for model in models
        ]
        add_legend(figure, keys, kinds if len(models) > 1 else [])
        note = f" Up to {_MOST_RUNS} runs of each scenario, outbreak or not." if "abm" in models else ""
        add_caption(figure, state_constants(runs, (*SCENARIO, *INTERVENTION_PARAMETERS)) + note)
    return figure
