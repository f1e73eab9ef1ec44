"""The paper's figure 3: outbreaks with a hot spot, less those without."""

from matplotlib.figure import Figure

from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.plots.data import SweepData
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.measures import HOMOGENEOUS, explain, measure_band
from hsSIR.plots.panels import draw_panels

_NAMES = ("peak_size_difference", "final_size_difference", "duration_difference")


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    rows = sweep.rows(spec, ("abm", "ode", "difference"))
    note = explain(rows, _NAMES)
    if any(row["baseline"] and row["baseline"]["outbreaks"] == 0 for row in rows):
        note += " A baseline with no outbreak gives its mean over all runs."
    bands = [measure_band(rows, name) for name in _NAMES]
    return draw_panels(rows, choose_layout(rows, spec), bands, keys=[HOMOGENEOUS], note=note)
