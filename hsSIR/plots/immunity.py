"""The herd-immunity thresholds, against r_star or whichever parameter has most values."""

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.plots.data import Row, values
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.legend import LegendKey, Look
from hsSIR.plots.panels import SCENARIO, Band, Line, draw_panels
from hsSIR.plots.style import COLOURS, Figure, house_style
from hsSIR.results.varying import distinct, varying
from hsSIR.theory.immunity import THRESHOLDS

_NAMES = ("Vaccinate at random", "Vaccinate at the door", "Vaccinate the\nhighest risks", "By infection")
_STRENGTH = ("r0", "r_star")


def _draw(axes: Axes, lines: list[Line]) -> None:
    for line in lines:
        for name, colour in zip(THRESHOLDS, COLOURS, strict=False):
            look: Look = line.look | {"color": colour}
            axes.plot(line.x, values(line.rows, name), **look)
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def immunity_figures(rows: list[Row], spec: FigureSpec) -> list[Figure]:
    """A figure for each page that the parameters need."""
    names = varying(rows)
    numeric = [name for name in names if not any(isinstance(row[name], str) for row in rows)]
    widest = max(numeric, key=lambda name: (distinct(rows, name), name in _STRENGTH), default="r_star")
    if "x" not in spec and widest in _STRENGTH and not any(name in _STRENGTH for name in spec.values()):
        spec, names = spec | {"x": "r_star"}, [name for name in names if name not in _STRENGTH]
    layout = choose_layout(rows, spec | {"name": "immunity"}, without=["hue"], names=names)
    keys: list[LegendKey] = [(name, {"color": colour}) for name, colour in zip(_NAMES, COLOURS, strict=False)]
    with house_style():
        band = Band("Share of people needed", _draw)
        note = "A line ends where no share is enough."
        return draw_panels(rows, layout, [band], keys=keys, note=note, described=(*SCENARIO, "vaccine_efficacy"))
