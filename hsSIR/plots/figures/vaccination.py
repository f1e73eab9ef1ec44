"""What a dose averts under each way of choosing people, and how that fades as the outbreak goes on."""

from matplotlib.figure import Figure

from hsSIR.arrays import positions_by
from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.errors import InputError
from hsSIR.plots.data import Row, SweepData
from hsSIR.plots.interventions import DESCRIBED, intervention_rows, with_start_on_x
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.measures import explain_pairs, measure_band
from hsSIR.plots.panels import SCENARIO, draw_panels

_LEAST_AVERTED = 0.02
"""Below this many infections a dose, a ratio would be of two numbers that are both next to nothing."""


def _add_advantage(rows: list[Row], names: list[str]) -> bool:
    """Each row's infections averted per dose, over those of doses at random. Returns whether any row has one."""
    for alike in positions_by(
        rows, lambda row: tuple(row[name] for name in names if name != "vaccination_target")
    ).values():
        at_random = [rows[at]["averted_per_dose"] for at in alike if rows[at]["vaccination_target"] == "everyone"]
        for row in (rows[at] for at in alike):
            known = at_random and (at_random[0] or 0) > _LEAST_AVERTED
            row["advantage"] = row["averted_per_dose"] / at_random[0] if known else None
    return any(row["advantage"] is not None and row["vaccination_target"] != "everyone" for row in rows)


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    rows, names = intervention_rows(sweep, spec)
    if not (rows := [row for row in rows if row["vaccination_share"]]):
        raise InputError("--only: leaves no scenario with a vaccination. Choose other values.")
    usual = {"vaccination_target": "hue", "risk_variance": "col"}
    layout = choose_layout(rows, with_start_on_x(spec, names), usual=usual, names=names)
    bands = [measure_band(rows, "averted_per_dose")]
    note = explain_pairs(rows)
    if _add_advantage(rows, names):
        bands.append(measure_band(rows, "advantage", title="Times as many as\na dose at random"))
        note += f" The ratio is left out where a dose at random averts under {_LEAST_AVERTED:g}."
    return draw_panels(rows, layout, bands, note=note, described=(*SCENARIO, *DESCRIBED))
