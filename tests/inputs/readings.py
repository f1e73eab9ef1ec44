"""What the tests of case files share."""

import datetime
from pathlib import Path

import hsSIR
from hsSIR.inputs.cases.options import DATA_FIELDS, Reading
from tests.support import notes, write

MAY_2 = datetime.date(2022, 5, 2)


def day(number):
    """Counted from a Monday."""
    return str(MAY_2 + datetime.timedelta(int(number)))


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def read(content, **keys):
    """The periods, and all the notes as one text. In the text of a file, | ends a line too."""
    source = write("cases.csv", content.replace("|", "\n")) if isinstance(content, str) else content
    with notes() as told:
        periods = [tuple(row.values()) for row in hsSIR.read_cases(source, **keys).to_pylist()]
    return periods, "\n".join(told)


def reading(content, ending=False, **keys):
    defaults = {name: field.default for name, field in DATA_FIELDS.items()}
    return Reading(Path(write("cases.csv", content)), {}, defaults | keys, ending)
