"""From a survey of visits to a distribution of risk."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from hsSIR.api.common import Folder
from hsSIR.errors import InputError
from hsSIR.inference.survey import fit
from hsSIR.inputs.keys import normal_name
from hsSIR.inputs.people_files import DAYS, read_survey
from hsSIR.inputs.sheets import read_request
from hsSIR.inputs.values import read_arguments
from hsSIR.results.tables import from_rows, to_table


def fit_risk(
    survey: Folder | Any,
    *,
    days: int | None = None,
    columns: Mapping[str, str] | None = None,
    skip_missing: bool = False,
    sheet: str | None = None,
) -> pa.Table:
    """`risk_mean` and `risk_variance` with 95% intervals, from each person's `visits` out of `days`.

    `survey` is a data file or a data frame. A `count` column makes a row several people, and a `weight` column is a
    sampling weight. `columns` gives the survey's own name for any of those four, as in {"visits": "Q7"}.
    """
    request = read_request(survey)
    chosen = {**request.columns, **{normal_name(name): str(theirs) for name, theirs in (columns or {}).items()}}
    request = replace(
        request, columns=chosen, sheet=sheet or request.sheet, skip_missing=skip_missing or request.skip_missing
    )
    answers = read_survey(request, read_arguments({"days": DAYS}, days=days)["days"])
    try:
        return to_table(from_rows([fit(*answers)]))
    except InputError as error:
        raise InputError(f"{request.source if isinstance(request.source, Path) else 'survey'}: {error}") from None
