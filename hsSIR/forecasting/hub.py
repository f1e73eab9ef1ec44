"""A forecast's quantiles as a hubverse model-output file, named and dated as those of the CDC's FluSight are."""

import csv
import datetime
import io
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Columns
from hsSIR.errors import InputError
from hsSIR.files import write_whole
from hsSIR.inputs.cases.dates import SATURDAY
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.options import setting
from hsSIR.inputs.cases.series import Series
from hsSIR.inputs.located import shown

_COLUMNS = (
    "reference_date",
    "target",
    "horizon",
    "target_end_date",
    "location",
    "output_type",
    "output_type_id",
    "value",
)
_MODEL_ID = re.compile(r"\w{1,30}-\w{1,30}", re.ASCII)


class Hub(NamedTuple):
    model_id: str
    location: str
    target: str


def read_hub(hub: Any, location: Any, target: Any) -> Hub | None:
    """None if no file is asked for."""
    given = {"--hub": hub, "--location": location, "--target": target}
    if all(value is None for value in given.values()):
        return None
    if absent := [flag for flag, value in given.items() if value is None or not str(value).strip()]:
        raise InputError(
            f"a hub's file needs {' and '.join(absent)} too, as in --hub team-model --location 06 --target "
            "'wk inc flu hosp'."
        )
    if not _MODEL_ID.fullmatch(str(hub)):
        raise InputError(
            f"--hub: {shown(hub)} is not a name that a hub accepts. Join the team's and the model's with one dash, as "
            "in team-model, each of up to 30 letters, digits and underscores."
        )
    if not isinstance(location, str):
        raise InputError(f"location: the number {location} would lose any leading zero. Give it as text, as in '06'.")
    return Hub(str(hub), location.strip(), str(target).strip())


def require_hub_weeks(ahead: Series, history: History) -> None:
    """Refuse a forecast, before it is made, unless the periods `ahead` are weeks from Sunday to Saturday."""
    if not ahead.calendar.dated:
        raise InputError("--hub: a hub's weeks have dates, but the file has only numbers. Write dates in it.")
    weekly = (ahead.lengths == 7).all()
    if weekly and (ahead.last % 7 == SATURDAY).all():
        return
    found = f"end on {datetime.date.fromordinal(ahead.last[0]):%A}" if weekly else "are no weeks"
    cause = f"--hub: a hub's weeks end on Saturday, but these periods {found}"
    rows, keys = history.rows, history.reading.keys
    saturdays = rows.last[(rows.last % 7 == SATURDAY) & (rows.last < ahead.first[0])]
    if not len(saturdays) or saturdays[-1] < ahead.first[0] - 8 or rows.step > 7:
        raise InputError(
            f"{cause}, and the file's rows do not make up such weeks. Give counts by day or by those weeks, or check "
            "`dated` and `weeks`."
        )
    remedies = [] if keys["every"] == 7 else [setting("every", "7")]
    if saturdays[-1] < rows.last[-1]:
        remedies.append(setting("to", rows.calendar.name(saturdays[-1])))
        remedies += [setting("incomplete_days", "0")] if keys["incomplete_days"] else []
    raise InputError(f"{cause}. Give {'; and '.join(remedies) or '`until` as a Saturday'}.")


def write_hub_file(folder: Path, hub: Hub, rows: Columns) -> Path:
    """`rows` has one role's `last`, `quantile` and `value` for the weeks ahead. The first of those is horizon 0."""
    ends = np.array(rows["last"], dtype="datetime64[D]")
    reference = ends.min()
    text = io.StringIO()
    # In quotes, a location such as 06 is text to any reader.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    text.write(",".join(_COLUMNS) + "\n")
    for end, level, value in zip(ends, rows["quantile"].tolist(), rows["value"].tolist(), strict=True):
        horizon = int((end - reference) // np.timedelta64(7, "D"))
        writer.writerow(
            [str(reference), hub.target, horizon, str(end), hub.location, "quantile", round(level, 3), value]
        )
    path = folder / "hub" / hub.model_id / f"{reference}-{hub.model_id}.csv"
    write_whole(path, text.getvalue().encode())
    return path
