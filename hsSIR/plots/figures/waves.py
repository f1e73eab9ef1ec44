"""The infectious over time under an intervention, which shows whether its end brings a second wave."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hsSIR.arrays import Columns
from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.plots.data import CurveData, Row, SweepData
from hsSIR.plots.interventions import DESCRIBED, intervention_rows
from hsSIR.plots.labels import TIME
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.legend import Look
from hsSIR.plots.panels import SCENARIO, Band, Line, draw_panels

_MOST_RUNS = 3
_PARTING: Look = {"color": "black", "linestyle": "none", "marker": "o", "markersize": 2.5}
_WITHOUT: Look = {"color": "0.7", "zorder": 1}


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    rows, names = intervention_rows(sweep, spec)
    usual = {"cuts": "hue", "risk_variance": "col", "intervention_delay": "row"}
    layout = choose_layout(rows, spec, without=["x"], usual=usual, names=names)
    curves = CurveData(sweep, rows, ["infectious"])

    def pairs(row: Row) -> list[tuple[Columns, Columns]]:
        kept = list(zip(curves.all_of(row["control"]), curves.all_of(row), strict=True))
        trigger = (row["intervention_prevalence"] or 0) * row["population"]
        return ([pair for pair in kept if pair[0]["infectious"].max() >= trigger] or kept)[:_MOST_RUNS]

    def draw_runs(axes: Axes, lines: list[Line]) -> None:
        for line in lines:
            for control, run in pairs(line.rows[0]):
                days = min(len(control["time"]), len(run["time"]))
                differs = np.flatnonzero(control["infectious"][:days] != run["infectious"][:days])
                parting = max(differs[0] - 1, 0) if len(differs) else days - 1
                axes.plot(control["time"], control["infectious"], linewidth=0.9, **_WITHOUT)
                axes.plot(run["time"][parting:], run["infectious"][parting:], linewidth=0.9, **line.look)
                if len(differs):
                    axes.plot(run["time"][parting], run["infectious"][parting], **_PARTING)

    note = ""
    if any(row["model"] == "abm" for row in rows):
        note = f"Up to {_MOST_RUNS} pairs of runs: the first kept ones that reach the trigger, if there is one."
    band = Band("Infectious (people)", draw_runs)
    keys = [("No intervention", _WITHOUT), ("Intervention starts\nto have an effect", _PARTING)]
    return draw_panels(rows, layout, [band], keys=keys, note=note, x_label=TIME, described=(*SCENARIO, *DESCRIBED))
