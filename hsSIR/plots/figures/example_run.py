"""The infectious and the recovered in one simulated run."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.plots.data import CurveData, SweepData
from hsSIR.plots.labels import TIME
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.legend import Look
from hsSIR.plots.panels import Band, Line, draw_panels
from hsSIR.plots.style import COLOURS

_LOOKS: dict[str, Look] = {
    "infectious": {"color": COLOURS[5], "marker": "o", "markersize": 3},
    "recovered": {"color": COLOURS[0], "marker": "s", "markersize": 3},
}


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    rows = sweep.rows(spec, ["abm"])
    layout = choose_layout(rows, spec, without=["x", "hue", "style"])
    curves = CurveData(sweep, rows, list(_LOOKS))

    def draw_run(axes: Axes, lines: list[Line]) -> None:
        for line in lines:
            run = curves.example(line.rows[0])
            for name, look in _LOOKS.items():
                axes.plot(run["time"], run[name], markevery=len(run["time"]) // 40 + 1, **look)
        axes.locator_params("x", integer=True)

    keys = [(name.capitalize(), look) for name, look in _LOOKS.items()]
    note = "The first kept run that is an outbreak, if any is."
    return draw_panels(rows, layout, [Band("People", draw_run)], keys=keys, note=note, x_label=TIME)
