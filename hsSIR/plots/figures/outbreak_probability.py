"""The paper's figure 2: simulated outbreak probabilities, and the branching predictions over them."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.plots.data import SweepData, values
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.legend import LegendKey, Look
from hsSIR.plots.measures import HOMOGENEOUS, explain, has_baselines, measure_band
from hsSIR.plots.panels import Band, Line, draw_panels

_SIMULATED: Look = {"linestyle": "none", "marker": "o", "markersize": 1.9, "markeredgewidth": 0}
_TWO_TYPE: Look = {"linewidth": 0.9, "marker": ""}
_MEAN_RISK: Look = {"linewidth": 4.5, "alpha": 0.25, "linestyle": "-", "marker": "", "zorder": 1}


def _draw_predictions(axes: Axes, lines: list[Line]) -> None:
    drawn = set()
    for line in lines:
        lone: Look = {"marker": "_", "markersize": 14} if len(line.rows) == 1 else {}
        if line.rows[0]["model"] == "abm":
            size: Look = {"markersize": 3.5} if "marker" in line.look else {}
            axes.plot(line.x, values(line.rows, "outbreak_probability"), **line.look | _SIMULATED | size)
        axes.plot(line.x, values(line.rows, "outbreak_probability_two_type"), **line.look | _TWO_TYPE | lone)
        mean_risk = values(line.rows, "outbreak_probability_mean_risk")
        if (key := (line.look["color"], mean_risk.round(9).tobytes())) not in drawn:  # it ignores the variance
            drawn.add(key)
            thick: Look = {"markeredgewidth": 4.5} if lone else {}
            axes.plot(line.x, mean_risk, **line.look | _MEAN_RISK | lone | thick)
    axes.set_ylim(-0.03, 1.03)


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    simulated = "abm" in sweep.config.offers
    rows = sweep.rows(spec, ["abm" if simulated else "branching"])
    bands: list[Band] = []
    keys: list[LegendKey] = []
    if simulated:
        bands.append(
            measure_band(rows, "outbreak_probability", baseline=True, title="Outbreak probability,\nsimulated")
        )
        keys += [HOMOGENEOUS] if has_baselines(rows) else []
    if not simulated or any(row["outbreak_probability_two_type"] is not None for row in rows):
        bands.append(Band("Outbreak probability,\npredicted", _draw_predictions))
        keys += [("Simulated", _SIMULATED | {"color": "0.35", "markersize": 3})] if simulated else []
        keys += [
            ("Two-type formula", _TWO_TYPE | {"color": "0.35"}),
            ("Mean-risk formula", _MEAN_RISK | {"color": "0.2"}),
        ]
    return draw_panels(rows, choose_layout(rows, spec), bands, keys=keys, note=explain(rows, ["outbreak_probability"]))
