"""The two files that describe a real population: its risks, or a survey of its visits."""

from pathlib import Path

import numpy as np

from hsSIR.arrays import Counts
from hsSIR.errors import InputError
from hsSIR.inputs.located import Place, Problems
from hsSIR.inputs.sheets import read_sheet
from hsSIR.model.fields import Field
from hsSIR.model.parameters import SMALLEST_RISK_MEAN
from hsSIR.model.risk import Empirical

_RISK_COLUMNS = {
    "risk": Field("number", "Daily chance of a visit.", most=1),
    "weight": Field("number", "People that the row stands for.", most=10**15, optional=True),
}
_SURVEY_COLUMNS = {
    "visits": Field("integer", "Days with a visit.", most=10_000),
    "days": Field("integer", "Days observed.", least=1, most=10_000),
}


def read_risk_file(name: str, folder: Path) -> Empirical:
    path = folder / Path(name).expanduser()
    if not path.exists() and "\\" in name:
        path = folder / name.replace("\\", "/")
    columns = read_sheet(path, _RISK_COLUMNS).columns
    weights = columns.get("weight", np.ones(len(columns["risk"])))
    if not weights.any():
        raise InputError(f"{path}: every weight is zero. Give some row a positive weight.")
    risk = Empirical.of(name, columns["risk"], weights)
    if risk.mean < SMALLEST_RISK_MEAN:
        raise InputError(f"{path}: the mean risk is {risk.mean:g}, so nobody visits the hot spot. Check the column.")
    return risk


def read_survey(path: Path) -> tuple[Counts, Counts]:
    """Each person's visits, and the days over which they were counted."""
    columns, rows = read_sheet(path, _SURVEY_COLUMNS)
    visits, days = columns["visits"].astype(np.int64), columns["days"].astype(np.int64)
    problems = Problems()
    for position in np.flatnonzero(visits > days):
        message = f"{visits[position]} visits in {days[position]} days. Count at most one visit a day."
        problems.add_at(Place(f"{path}, row {rows[position]}"), message)
    problems.raise_any()
    return visits, days
