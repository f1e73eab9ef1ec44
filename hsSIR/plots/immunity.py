"""The herd-immunity thresholds against r_star."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from hsSIR.errors import InputError
from hsSIR.plots.data import Row, values
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.legend import LegendKey, Look
from hsSIR.plots.panels import SCENARIO, Band, Line, draw_panels
from hsSIR.plots.style import COLOURS, Figure, house_style
from hsSIR.results.varying import varying

_NAMES = ("Vaccinate at random", "Vaccinate at the door", "Vaccinate the\nhighest risks", "By infection")


def immunity_figure(rows: list[Row], thresholds: Sequence[str]) -> Figure:
    def draw(axes: Axes, lines: list[Line]) -> None:
        for series in lines:
            for name, colour in zip(thresholds, COLOURS, strict=False):
                look: Look = series.look | {"color": colour}
                axes.plot(series.x, values(series.rows, name), **look)
        axes.set_ylim(-0.02, 1.02)
        axes.yaxis.set_major_formatter(PercentFormatter(1))

    names = [name for name in varying(rows) if name not in ("r0", "r_star")]
    layout = choose_layout(rows, {"name": "immunity", "x": "r_star"}, without=["hue"], names=names)
    if layout.pages:
        raise InputError(f"--figure: has no room for the values of {layout.pages[0]}. Give fewer.")
    keys: list[LegendKey] = [(name, {"color": colour}) for name, colour in zip(_NAMES, COLOURS, strict=False)]
    with house_style():
        band = Band("Share of people needed", draw)
        note = "A line ends where no share is enough."
        return draw_panels(rows, layout, [band], keys=keys, note=note, described=(*SCENARIO, "vaccine_efficacy"))[0]
