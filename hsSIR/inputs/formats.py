"""Parquet and data frames, with each cell as the text that a careful person would type."""

import datetime
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hsSIR.errors import InputError

Named = list[tuple[str, list[str]]]
MOST_ROWS = 2_000_000
_WEEKS = ("W-SUN", "W-MON", "W-TUE", "W-WED", "W-THU", "W-FRI", "W-SAT")


def as_text(cell: Any) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return f"{cell:.15g}" if isinstance(cell, float) and cell.is_integer() else str(cell)


def parquet_columns(path: Path, data: bytes) -> Named:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        check_rows(str(path), file.metadata.num_rows)
        return _columns(file.read())
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is not a Parquet table ({error}). Save it again.") from None


def frame_columns(frame: Any) -> Named:
    """The columns of a pandas, Polars or Arrow table, or of a mapping. A pandas index with a meaning is one too."""
    import pyarrow as pa

    if hasattr(frame, "to_frame") and not hasattr(frame, "columns"):  # a series, with its dates in the index
        frame = frame.to_frame()
    try:
        table = pa.table(dict(frame) if isinstance(frame, Mapping) else frame)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(f"data: is neither a file name nor a table ({error}). Give one of those.") from None
    check_rows("the data frame", table.num_rows)
    return _columns(table)


def check_rows(source: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{source}: has more than the limit of {MOST_ROWS:,} rows. Use a sample of them.")


def _columns(table: Any) -> Named:
    return [
        ("index" if field.name.startswith("__index_level") else field.name, _texts(field, column))
        for field, column in zip(table.schema, table.columns, strict=True)
    ]


def _texts(field: Any, column: Any) -> list[str]:
    import pyarrow as pa

    if frequency := _period_frequency(field):
        numbers = (number for chunk in column.chunks for number in getattr(chunk, "storage", chunk).to_pylist())
        return ["" if number is None else _period(number, frequency) for number in numbers]
    if pa.types.is_floating(column.type):  # Arrow's own text keeps a 32-bit 0.1 as 0.1
        return ["" if text in (None, "nan") else text for text in column.cast(pa.string()).to_pylist()]
    if pa.types.is_timestamp(column.type):  # Python has no nanoseconds
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False) if column.type.unit == "ns" else column
    try:
        if pa.types.is_date(column.type):  # they repeat, so each is written once
            encoded = column.combine_chunks().dictionary_encode(null_encoding="encode")
            distinct = list(map(as_text, encoded.dictionary.to_pylist()))
            return [distinct[at] for at in encoded.indices.to_pylist()]
        return list(map(as_text, column.to_pylist()))
    except (OverflowError, ValueError):
        return list(map(_text_if_any, column))


def _text_if_any(scalar: Any) -> str:
    """The text of a value, or a stand-in if Python cannot hold it. That matters only if its column is used."""
    try:
        return as_text(scalar.as_py())
    except (OverflowError, ValueError):
        return f"a {scalar.type} out of range"


def _period_frequency(field: Any) -> str | None:
    """The frequency of a column of pandas' periods, whose type Arrow knows only once pandas has made one."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return str(field.type.freq)
    about = field.metadata or {}
    is_period = about.get(b"ARROW:extension:name") == b"pandas.period"
    return json.loads(about[b"ARROW:extension:metadata"])["freq"] if is_period else None


def _period(number: int, frequency: str) -> str:
    """A period as pandas prints it, from its number since 1970."""
    if frequency in ("M", "ME"):
        return f"{1970 + number // 12}-{number % 12 + 1:02}"
    if frequency == "D":
        return str(np.datetime64(number, "D"))
    if frequency in _WEEKS:
        last = np.datetime64(7 * number - 4 + _WEEKS.index(frequency), "D")
        return f"{last - np.timedelta64(6, 'D')}/{last}"
    return f"a period of frequency {frequency}"
