"""Each hot spot's share of visits and of infections, by name."""

import numpy as np
from matplotlib.ticker import PercentFormatter

from hsSIR.arrays import Columns
from hsSIR.model.parameters import INTERVENTION_PARAMETERS
from hsSIR.model.scenario import Scenario
from hsSIR.plots.labels import value_label
from hsSIR.plots.legend import add_caption, add_legend
from hsSIR.plots.panels import SCENARIO, name_scenarios, state_constants
from hsSIR.plots.style import COLOURS, Figure, house_style, new_figure

_MOST_SHOWN = 25
_BARS = {"visit_share": ("Visits", "0.7"), "infection_share": ("Infections", COLOURS[5])}


def hotspots_figure(scenarios: list[Scenario], places: list[Columns]) -> Figure:
    """A panel per scenario, with its worst hot spots at the top."""
    rows = [scenario.columns for scenario in scenarios]
    most = max(one.hotspots.count for one in scenarios)
    with house_style():
        figure = new_figure(1.2 + 3.4 * len(scenarios), 1.4 + 0.24 * min(most, _MOST_SHOWN))
        panels = figure.subplots(1, len(scenarios), sharex=True, squeeze=False)[0]
        for axes, scenario, table, title in zip(panels, scenarios, places, name_scenarios(rows), strict=True):
            shown = scenario.hotspots.worst_first[:_MOST_SHOWN]
            for shift, (name, (_, colour)) in zip((-0.2, 0.2), _BARS.items(), strict=True):
                axes.barh(np.arange(len(shown)) + shift, table[name][shown], 0.4, color=colour)
            names = [
                value_label("hotspot", table["hotspot"][at][:30]) + (" (closed)" if table["closed"][at] else "")
                for at in shown
            ]
            axes.set_yticks(range(len(shown)), names)
            axes.set(xlabel="Share among all hot spots", title=title, ylim=(len(shown) - 0.4, -0.6))
            axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
            axes.grid(False, axis="y")
        panels[0].set_ylabel("Hot spot")
        add_legend(figure, [(name, {"color": colour, "linewidth": 6}) for name, colour in _BARS.values()])
        note = " Visits are before any intervention, and infections are from the difference model."
        note += f" The worst {_MOST_SHOWN} are shown." if most > _MOST_SHOWN else ""
        add_caption(figure, state_constants(rows, (*SCENARIO, *INTERVENTION_PARAMETERS)) + note)
    return figure
