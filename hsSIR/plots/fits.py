"""The data, with each model's fitted band, its forecast and its reproduction number."""

import numpy as np
import pyarrow as pa

from hsSIR.arrays import select
from hsSIR.plots.legend import add_caption, add_legend
from hsSIR.plots.periods import (
    NOW,
    DrawnPeriods,
    cut_off,
    draw_reproduction,
    label_time,
    mark_measures,
    saturation_keys,
    scale_reproduction,
)
from hsSIR.plots.style import COLOURS, Figure, house_style, new_figure
from hsSIR.report.findings import alarms, findings
from hsSIR.results.records import FitRecord, models_in
from hsSIR.results.tables import columns_of

ROLES = {"scenario": ("Hot-spot", COLOURS[0]), "baseline": ("Homogeneous", COLOURS[1])}


def warn_of_doubts(figure: Figure, record: FitRecord) -> None:
    if labels := alarms(record):
        figure.suptitle(f"{' and '.join(labels)}: do not rely on this figure", color=COLOURS[5], fontweight="bold")


def _title(record: FitRecord, role: str) -> str:
    model = models_in(record)[role]
    name = ROLES[role][0] if record["config"].get("hotspot_weight") != 0 else ROLES["baseline"][0]
    evidence = f"\nlog evidence {model['log_evidence']:.1f}" if not record["config"]["traced"] else ""
    return f"{name} model{evidence}" + (", poor fit" if model["check"] and model["check"]["poor"] else "")


def _caption(record: FitRecord) -> str:
    """The warnings and assumptions. Dollar signs in a name are escaped, as they would start a formula."""
    warnings = [finding.words for finding in findings(record) if finding.kind == "poor_fit"]
    warnings += [caution["words"] for caution in record["cautions"]]
    if "baseline" in record and not record["config"]["traced"]:
        warnings.append("The higher the log evidence, the better a model explains the counts.")
    _data, model, values, priors, *_measures = record["assumptions"]
    return " ".join([*warnings, model, values, priors]).replace("$", r"\$")


def fit_figure(record: FitRecord, forecast: pa.Table) -> Figure:
    columns, models = columns_of(forecast), models_in(record)
    outlooks = {role: model.get("outlook", record["outlook"]) for role, model in models.items()}
    heights = [3.3, 1.7] if outlooks["scenario"] else [3.3]
    with house_style():
        figure = new_figure(1 + 3.6 * max(len(models), 1.4), sum(heights))
        grid = figure.subplots(
            len(heights), len(models), sharex=True, sharey="row", squeeze=False, height_ratios=heights
        )
        tops = np.zeros(len(heights))
        for panels, role in zip(grid.T, models, strict=True):
            periods, colour = DrawnPeriods(select(columns, columns["role"] == role)), ROLES[role][1]
            periods.draw_bands(panels[0], colour)
            keys = periods.draw_counts(panels[0])
            periods.label(panels[0], record["config"]["observes"])
            panels[0].set_title(_title(record, role))
            height = periods.height() if role == "scenario" else periods.height(0.75)  # the comparison gives way
            outlook = outlooks[role]
            needed = [height, draw_reproduction(panels[1], outlook, colour)] if outlook else [height]
            tops = np.maximum(tops, needed)
            label_time(panels[-1], periods.dated)
        for panels, role in zip(grid.T, models, strict=True):
            for axes in panels:
                mark_measures(axes, models[role]["measures"], named=axes is panels[0])
                axes.label_outer()
        tops[0] *= 1 + 0.09 * min(len(record["scenario"]["measures"]), 5)  # room for their names
        grid[0, 0].set_ylim(-0.02 * tops[0], 1.05 * tops[0])
        if outlooks["scenario"]:
            scale_reproduction(grid[1, 0], tops[1])
        keys += [("Median", {"color": "0.35"}), ("Forecast starts", NOW)]
        keys += [
            (f"{level} band", {"color": grey, "linewidth": 7}) for level, grey in (("50%", "0.65"), ("95%", "0.87"))
        ]
        add_legend(figure, keys + saturation_keys(outlooks["scenario"]))
        add_caption(figure, cut_off(*grid.flat) + _caption(record))
        warn_of_doubts(figure, record)
    return figure
