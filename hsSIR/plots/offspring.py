"""The distribution of secondary cases, and how unequally transmission is shared."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hsSIR.arrays import Floats
from hsSIR.errors import InputError
from hsSIR.model.scenario import Scenario
from hsSIR.plots.legend import LegendKey, add_caption, add_legend
from hsSIR.plots.panels import name_scenarios, state_constants
from hsSIR.plots.style import COLOURS, DASHES, house_style, new_figure
from hsSIR.theory.offspring import CASES, distribution

_TAIL = 1e-4
"""The distribution is drawn until less than this is left of it."""


def _draw(sizes: Axes, shares: Axes, chances: Floats, look: dict[str, object]) -> None:
    shown = chances[: np.searchsorted(np.cumsum(chances), 1 - _TAIL) + 1]
    dots = {"marker": "o", "markersize": 2.5} if len(shown) <= 60 else {}
    sizes.plot(np.where(shown > 1e-8, shown, np.nan), **dots, **look)  # type: ignore[arg-type]
    caused = np.cumsum([0, *(np.arange(len(chances)) * chances)[::-1]])
    if caused[-1]:
        shares.plot(100 * np.cumsum([0, *chances[::-1]]), 100 * caused / caused[-1], **look)  # type: ignore[arg-type]


def offspring_figure(scenarios: list[Scenario]) -> Figure:
    if len(scenarios) > len(COLOURS):
        raise InputError(f"--figure: has room for {len(COLOURS)} scenarios, not {len(scenarios):,}. Give fewer values.")
    rows = [scenario.columns for scenario in scenarios]
    names = name_scenarios(rows)
    with house_style():
        figure = new_figure(7.6, 3.4)
        sizes, shares = figure.subplots(1, 2)
        keys: list[LegendKey] = []
        for scenario, name, colour in zip(scenarios, names, COLOURS, strict=False):
            for case, dashes in zip(CASES, DASHES, strict=False):
                _draw(sizes, shares, distribution(scenario, case), {"color": colour, "linestyle": dashes})
            if name:
                keys.append((name, {"color": colour}))
        sizes.set(xlabel="Secondary cases (people)", ylabel="Probability", yscale="log")
        sizes.locator_params("x", integer=True)
        shares.set(xlabel="Cases, most infectious first (%)", ylabel="Transmission caused (%)")
        shares.axhline(80, color="black", linewidth=0.7)
        colour = "0.35" if keys else COLOURS[0]
        cases = [
            (f"{case.capitalize()} case", {"color": colour, "linestyle": DASHES[at]}) for at, case in enumerate(CASES)
        ]
        add_legend(figure, keys, [*cases, ("80% of transmission", {"color": "black", "linewidth": 0.7})])
        add_caption(figure, state_constants(rows))
    return figure
