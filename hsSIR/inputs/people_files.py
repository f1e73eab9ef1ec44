"""The files that describe a real town: its people's risks, a survey of their visits, and its hot spots."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.errors import InputError
from hsSIR.inputs.located import Problems
from hsSIR.inputs.sheets import Request, Sheet, read_request, read_sheet
from hsSIR.model.fields import Field
from hsSIR.model.hotspots import Venues
from hsSIR.model.parameters import MOST_HOTSPOTS, SMALLEST_RISK_MEAN
from hsSIR.model.risk import Empirical

DAYS = Field("integer", "Days observed.", least=1, most=10_000)
_WEIGHTS = {
    "count": Field("integer", "People who gave this answer.", most=10**15, optional=True),
    "weight": Field("number", "Sampling weight.", most=10**15, optional=True),
}
_RISK_COLUMNS = {
    "risk": Field("number", "Daily chance of a visit.", most=1),
    "count": replace(_WEIGHTS["count"], kind="number"),
    "weight": _WEIGHTS["weight"],
}
_SURVEY_COLUMNS = {"visits": Field("integer", "Days with a visit.", most=10_000), "days": DAYS} | _WEIGHTS
_SURVEY_ADVICE = {
    "days": "give everyone the same with --days",
    "missing": "use --skip-missing",
    "rename": "choose it with --column {}=NAME",
}
_HOTSPOT_COLUMNS = {
    "size": Field("number", "Visits, in any unit.", most=10**15),
    "rate": Field("number", "Relative rate of transmission.", most=10**15, optional=True),
}


class Survey(NamedTuple):
    """A row stands for so many `people`, each with a sampling `weight`."""

    visits: Counts
    days: Counts
    people: Floats
    weight: Floats


def _count_and_weight(sheet: Sheet) -> tuple[Floats, Floats]:
    count, weight = (sheet.columns.get(name, np.ones(len(sheet.positions))) for name in _WEIGHTS)
    if not (count * weight).any():
        name = "weight" if count.any() else "count"
        raise InputError(f"{sheet.cells.source}: every {name} is zero. Give some row a positive {name}.")
    return count, weight


def read_risk_file(name: str, folder: Path) -> Empirical:
    sheet = read_sheet(read_request(name, folder), _RISK_COLUMNS)
    risk = Empirical.of(name, sheet.columns["risk"], np.multiply(*_count_and_weight(sheet)))
    if risk.mean < SMALLEST_RISK_MEAN:
        raise InputError(
            f"{sheet.cells.source}: the mean risk is {risk.mean:g}, so nobody visits the hot spot. Check the column."
        )
    return risk


def read_survey(request: Request, days: int | None = None) -> Survey:
    """`days` stands in for a column of the days over which visits were counted."""
    fields = _SURVEY_COLUMNS if days is None else _SURVEY_COLUMNS | {"days": replace(DAYS, optional=True)}
    sheet = read_sheet(request, fields, _SURVEY_ADVICE)
    visits = sheet.columns["visits"].astype(np.int64)
    observed = sheet.columns.get("days", np.full(len(visits), days)).astype(np.int64)
    if days is not None and (observed != days).any():
        raise InputError(f"--days: {days} contradicts the days in {sheet.cells.source}. Leave it out.")
    problems = Problems()
    for at in np.flatnonzero(visits > observed)[:100]:
        message = f"{visits[at]} visits in {observed[at]} days. Count at most one visit a day."
        problems.add_at(sheet.cells.place(sheet.positions[at]), message)
    problems.raise_any()
    return Survey(visits, observed, *_count_and_weight(sheet))


def read_hotspot_file(name: str, folder: Path) -> Venues:
    request = read_request(name, folder)
    columns, cells, positions = read_sheet(request, _HOTSPOT_COLUMNS, texts=["name"])
    sizes = columns["size"]
    rates = columns.get("rate", np.ones(len(positions)))
    if len(sizes) > MOST_HOTSPOTS:
        raise InputError(
            f"{cells.source}: has {len(sizes):,} hot spots, past the limit of {MOST_HOTSPOTS:,}. Keep the largest."
        )
    if not (sizes * rates).any():
        what = "size" if not sizes.any() else "rate of a hot spot with visitors"
        raise InputError(f"{cells.source}: every {what} is zero. Give some hot spot a positive size and rate.")
    column = cells.require(request.columns["name"]) if "name" in request.columns else cells.find("name")
    names: dict[str, int] = {}
    for number, at in enumerate(positions, 1):
        label = (column is not None and cells.columns[column][at].strip()) or str(number)
        if label in names:
            raise InputError(
                f"{cells.place(at)}: the name {label} is also in row {cells.rows[names[label]]}. Rename or merge them."
            )
        names[label] = at
    return Venues(name, tuple(names), tuple(sizes.tolist()), tuple(rates.tolist()))
