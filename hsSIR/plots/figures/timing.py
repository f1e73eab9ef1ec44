"""How much an intervention achieves, and how much of that is left when it comes later."""

from matplotlib.figure import Figure

from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.plots.data import SweepData
from hsSIR.plots.interventions import DESCRIBED, intervention_rows, with_start_on_x
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.measures import explain_pairs, measure_band
from hsSIR.plots.panels import SCENARIO, draw_panels


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    rows, names = intervention_rows(sweep, spec)
    usual = {"cuts": "hue", "risk_variance": "col"}
    layout = choose_layout(rows, with_start_on_x(spec, names), usual=usual, names=names)
    bands = [measure_band(rows, name) for name in ("share_averted", "infections_averted", "peak_reduction")]
    return draw_panels(rows, layout, bands, note=explain_pairs(rows), described=(*SCENARIO, *DESCRIBED))
