"""Any column of the summary or, by default, the main ones."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.errors import InputError
from hsSIR.model.parameters import plain_name
from hsSIR.plots.data import Row, SweepData
from hsSIR.plots.layout import choose_layout
from hsSIR.plots.measures import HOMOGENEOUS, explain, has_baselines, measure_band
from hsSIR.plots.panels import draw_panels

MAIN = ("outbreak_probability", "final_size_mean", "peak_size_mean", "infections_averted")


def draw(sweep: SweepData, spec: FigureSpec) -> list[Figure]:
    column = str(spec.get("y", spec["name"]))
    return draw_columns(sweep.rows(spec), spec, MAIN if column == "overview" else (column,))


def draw_columns(
    rows: list[Row], spec: FigureSpec, wanted: Sequence[str], parameters: Sequence[str] | None = None
) -> list[Figure]:
    """A row of panels for each `wanted` column that has values. The `parameters` that need a place may be named."""
    names = [name for name in wanted if any(row[name] is not None for row in rows)]
    if not names:
        raise InputError(f"--y: {wanted[0]} is empty in every row. Choose another column.")
    models = {row["model"] for row in rows if any(row[name] is not None for name in names)}
    rows = [row for row in rows if row["model"] in models]
    layout = choose_layout(rows, spec, names=parameters)
    # Black lines could not be told apart if the baseline changed with the colour.
    one_baseline = layout.hue is None or plain_name(layout.hue).startswith(
        ("risk_", "hotspot_", "attendance_", "caution")
    )
    compared = [name for name in names if name in MAIN[:3] or name.endswith(("_mean", "_overall"))]
    compared = compared if one_baseline and has_baselines(rows) else []
    bands = [measure_band(rows, name, baseline=name in compared) for name in names]
    return draw_panels(rows, layout, bands, keys=[HOMOGENEOUS] if compared else [], note=explain(rows, names))
