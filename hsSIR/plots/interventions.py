"""Treating an intervention's cuts and length as one parameter, since they usually vary together."""

from hsSIR.config.sweeps.figures import FigureSpec
from hsSIR.errors import InputError
from hsSIR.model.parameters import REDUCTIONS, VACCINATION_PARAMETERS
from hsSIR.plots.data import Row, SweepData
from hsSIR.results.varying import distinct, varying

CUTS = (*REDUCTIONS, "intervention_days")
_PLACES = dict(zip(REDUCTIONS, ("hot spot", "attendance", "community"), strict=True))


def _cuts(row: Row) -> str:
    hotspot, attendance, community = (row[name] for name in REDUCTIONS)
    if (hotspot, attendance, community) == (1, 0, 0):
        words = "closure"
    elif hotspot == community > 0 and not attendance:
        words = f"even cut of {100 * hotspot:g}%"
    else:
        words = ", ".join(f"{place} −{100 * row[name]:g}%" for name, place in _PLACES.items() if row[name])
    words = words or ("vaccination" if row["hotspots_closed"] is None else "closing some")
    return words + (f" for {row['intervention_days']} d" if row["intervention_days"] else "")


def intervention_rows(sweep: SweepData, spec: FigureSpec) -> tuple[list[Row], list[str]]:
    """The rows that have an intervention, each with its `cuts` in words, and the parameters that vary among them."""
    rows = [row | {"cuts": _cuts(row)} for row in sweep.rows(spec, ("abm", "ode", "difference")) if row["control"]]
    if not rows:
        raise InputError(f"--only: leaves no scenario with an intervention for {spec['name']}. Choose other values.")
    if any(name in spec.values() for name in CUTS):  # the user wants them apart
        return rows, varying(rows)
    names = [name for name in varying(rows) if name not in CUTS]
    return rows, names + (["cuts"] if distinct(rows, "cuts") > 1 else [])


def with_start_on_x(spec: FigureSpec, names: list[str]) -> FigureSpec:
    """The figure with the intervention's start on x, unless the user has placed the start or chosen x."""
    start = next((name for name in ("intervention_delay", "intervention_day") if name in names), None)
    return ({"x": start} if start and start not in spec.values() else {}) | spec


DESCRIBED = (
    "cuts",
    "intervention_day",
    "intervention_prevalence",
    "intervention_delay",
    "hotspots_closed",
    "displacement",
    *VACCINATION_PARAMETERS,
)
