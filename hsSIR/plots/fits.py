"""The data, with each model's fitted band and its forecast."""

from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from hsSIR.arrays import Columns, select
from hsSIR.plots.legend import Key, Look, add_caption, add_legend
from hsSIR.plots.style import COLOURS, DASHES, Figure, house_style, new_figure
from hsSIR.results.fit_words import poor_fit

ROLES = {"scenario": ("Hot spot", COLOURS[0]), "baseline": ("Homogeneous", COLOURS[1])}
_FITTED: Look = {"color": "black", "linestyle": "none", "marker": "o", "markersize": 3}
_HELD_BACK: Look = _FITTED | {"markerfacecolor": "white"}
_END: Look = {"color": "0.4", "linestyle": DASHES[2], "linewidth": 1}


def warn_of_doubts(figure: Figure, record: dict[str, Any]) -> None:
    doubts = [] if record["converged"] else ["NOT CONVERGED"]
    doubts += ["POOR FIT"] if record.get("poor_fit") else []
    if doubts:
        figure.suptitle(f"{' and '.join(doubts)}: do not rely on this figure", color=COLOURS[5], fontweight="bold")


def _draw(axes: Axes, rows: Columns, colour: str) -> float:
    """Returns the height that the data and the fitted band need. Periods of unequal length are drawn per day."""
    median = select(rows, rows["quantile"] == 0.5)
    dated = median["first"].dtype == object
    first, last = (median[end].astype("datetime64[D]") if dated else median[end] for end in ("first", "last"))
    lengths = (last - first).astype(int) + 1
    time = first + (last - first) // 2
    scale = 1 / lengths if np.ptp(lengths) else 1

    def quantile(share: float) -> Any:
        return rows["value"][np.isclose(rows["quantile"], share)] * scale

    for share, alpha in ((0.025, 0.18), (0.25, 0.3)):
        axes.fill_between(time, quantile(share), quantile(1 - share), color=colour, alpha=alpha, linewidth=0)
    axes.plot(time, quantile(0.5), color=colour)
    cases, fitted = median["cases"] * scale, median["fitted"]
    axes.plot(time[fitted], cases[fitted], **_FITTED)
    axes.plot(time[~fitted], cases[~fitted], **_HELD_BACK)
    axes.axvline(last[fitted][-1], **_END)
    per = (
        "per day" if np.ptp(lengths) or lengths[0] == 1 else "per week" if lengths[0] == 7 else f"per {lengths[0]} days"
    )
    axes.set(xlabel="Date" if dated else "Day", ylabel=f"Reported cases {per}")
    if dated:
        locator = AutoDateLocator(maxticks=8)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    return float(max(np.nanmax(cases), min(quantile(0.975).max(), 3 * np.nanmax(cases)), 1))


def fit_figure(record: dict[str, Any], forecast: pa.Table) -> Figure:
    columns = {name: forecast[name].to_numpy() for name in forecast.column_names}
    roles = [role for role in ROLES if role in record]
    with house_style():
        figure = new_figure(1 + 3.6 * max(len(roles), 1.4), 3.3)
        panels = figure.subplots(1, len(roles), sharey=True, squeeze=False)[0]
        top = 0.0
        for axes, role in zip(panels, roles, strict=True):
            name = ROLES[role][0] if record["config"].get("hotspot_weight") != 0 else ROLES["baseline"][0]
            top = max(top, _draw(axes, select(columns, columns["role"] == role), ROLES[role][1]))
            evidence = f": log evidence {record[role]['log_evidence']:.1f}" if not record["config"]["traced"] else ""
            poor = ", poor fit" if record[role].get("check", {}).get("poor") else ""
            axes.set_title(name + evidence + poor)
            if record["config"]["observes"] == "infectious":
                axes.set_ylabel("Reported infectious (people)")
            axes.label_outer()
        panels[0].set_ylim(-0.02 * top, 1.05 * top)
        keys: list[Key] = [("Fitted data", _FITTED)]
        keys += [("Held back", _HELD_BACK)] if any(record[role]["scores"] for role in roles) else []
        keys += [("Median", {"color": "0.35"}), ("Forecast starts", _END)]
        keys += [
            (f"{level} of reports", {"color": grey, "linewidth": 7})
            for level, grey in (("50%", "0.65"), ("95%", "0.87"))
        ]
        add_legend(figure, keys)
        warnings = [text.partition(" Give values under")[0] for text in (*poor_fit(record), *record["warnings"])]
        add_caption(figure, " ".join([*warnings, *record["assumptions"][1:], "A band may run off the top."]))
        warn_of_doubts(figure, record)
    return figure
