"""From columns of NumPy arrays to Arrow tables and Parquet.

Arrays are built from buffers because `pyarrow.array` imports pandas where it is installed, which takes longer than
many commands do.
"""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from hsSIR.arrays import Columns, Counts, Flags
from hsSIR.config.sweeps.columns import OUTCOMES
from hsSIR.model.parameters import PARAMETER_COLUMNS, parameter_columns
from hsSIR.model.scenario import Scenario

_WHOLE = {"replicate", "replicates", "outbreaks", "day", "infector", "onset_day", "sample"} | {
    name for name, kind in PARAMETER_COLUMNS.items() if kind == "integer"
}
"""Integer columns that arrive as floats when some of their values are missing."""
_COUNTED = {"replicate", *OUTCOMES}
"""Integer columns of many values, whose differences are written twice as fast as a dictionary."""
_CHUNK = 16_384
"""Rows that are handled together while they are in the cache."""


def _bits(flags: NDArray[Any]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _array(values: NDArray[Any], whole: bool = False) -> pa.Array:
    if values.dtype.kind in "OU":
        texts = [(text or "").encode(errors="replace") for text in values.tolist()]
        offsets = np.cumsum([0, *map(len, texts)], dtype=np.int32)
        present = _bits(np.array([text is not None for text in values.tolist()], dtype=bool))
        return pa.Array.from_buffers(pa.string(), len(texts), [present, *map(pa.py_buffer, (offsets, b"".join(texts)))])
    if values.dtype.kind == "b":
        return pa.Array.from_buffers(pa.bool_(), len(values), [None, _bits(values)])
    validity = None
    if values.dtype.kind == "f":
        finite = np.isfinite(values)
        validity = None if finite.all() else _bits(finite)
        values = np.where(finite, values, 0).astype(np.int64) if whole else values
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [validity, buffer])


def to_table(columns: Columns, flags: Sequence[str] = ()) -> pa.Table:
    """NaN becomes null, and nothing is rounded. The columns named in `flags` hold 1 for true and 0 for false."""
    arrays = [_array(values).cast(pa.bool_()) if name in flags else _array(values) for name, values in columns.items()]
    return pa.Table.from_arrays(arrays, list(columns))


def with_nulls(table: pa.Table, name: str, values: Counts, known: Flags) -> pa.Table:
    """The table with these whole numbers in a column, and null where they are not `known`."""
    buffers = [_bits(known), pa.py_buffer(np.ascontiguousarray(values))]
    column = pa.Array.from_buffers(pa.int64(), len(values), buffers)
    return table.set_column(table.column_names.index(name), name, column)


def columns_of(table: pa.Table) -> Columns:
    """A table's columns as arrays, made without `to_numpy`, which imports pandas."""
    return {
        name: np.array([np.nan if value is None else value for value in values])
        for name, values in table.to_pydict().items()
    }


def rows_of(columns: Columns) -> list[dict[str, Any]]:
    """A mapping of plain Python values for each row."""
    lists = [values.tolist() for values in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def from_rows(rows: Sequence[dict[str, Any]]) -> Columns:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _repeated(values: list[Any], kind: str, repeats: Counts, rows: int) -> pa.Array:
    if kind == "text":
        distinct = {text: code for code, text in enumerate(sorted(set(values) - {None}))}
        codes = np.repeat(np.array([distinct.get(value, -1) for value in values], dtype=np.int32), repeats)
        validity = _bits(codes >= 0) if None in values else None
        indices = pa.Array.from_buffers(pa.int32(), rows, [validity, pa.py_buffer(codes)])
        return pa.DictionaryArray.from_arrays(indices, _array(np.array([*distinct], dtype=object)), safe=False)
    if all(value is None for value in values):
        return pa.nulls(rows, pa.int64() if kind == "integer" else pa.float64())
    exact = kind == "integer" and None not in values
    return _array(np.repeat(np.array(values, dtype=np.int64 if exact else float), repeats), kind == "integer")


def _in_chunks(values: list[Any], kind: str, repeats: Counts, rows: int) -> pa.Array | pa.ChunkedArray:
    """The repeated values, where one that all scenarios share is spelt out for a single chunk."""
    if len(set(values)) > 1 or rows <= _CHUNK:
        return _repeated(values, kind, repeats, rows)
    chunk = _chunk_of(values[0], kind)
    return pa.chunked_array([chunk.slice(0, rows - start) for start in range(0, rows, _CHUNK)])


@lru_cache(maxsize=64)  # as most parameters are the same in every part of a sweep
def _chunk_of(value: Any, kind: str) -> pa.Array:
    return _repeated([value], kind, np.array([_CHUNK]), _CHUNK)


def with_parameters(
    scenarios: Sequence[Scenario],
    columns: Columns,
    repeats: Sequence[int] | None = None,
    labels: dict[str, list[str]] | None = None,
    *,
    compact: bool = False,
) -> pa.Table:
    """A table of `labels`, parameters and `columns`, in which each scenario takes its number of `repeats` rows.

    `compact` is for a table that goes straight to Parquet, which writes dictionary-encoded text several times faster.
    """
    counts = np.ones(len(scenarios), dtype=np.int64) if repeats is None else np.array(repeats, dtype=np.int64)
    rows = int(counts.sum())

    def array(values: list[Any], kind: str) -> pa.Array | pa.ChunkedArray:
        if compact:
            return _in_chunks(values, kind, counts, rows)
        if kind != "text":
            return _repeated(values, kind, counts, rows)
        if repeats is None:  # which saves importing Arrow's functions to decode it
            return _array(np.array(values, dtype=object))
        return _repeated(values, kind, counts, rows).dictionary_decode()

    arrays = {name: array(values, "text") for name, values in (labels or {}).items()}
    for name, kind in parameter_columns(scenarios[0].measure_columns if scenarios else ()).items():
        arrays[name] = array([scenario.columns[name] for scenario in scenarios], kind)
    # One of `columns` that has a parameter's name takes that parameter's place.
    arrays |= {name: _array(values, name in _WHOLE) for name, values in columns.items()}
    return pa.Table.from_arrays(list(arrays.values()), list(arrays))


def to_parquet(table: pa.Table) -> bytes:
    """The table's Parquet file. It lacks Arrow's schema, so every reader sees plain text where it was compact."""
    import pyarrow.parquet as pq

    sink = pa.BufferOutputStream()
    parameters = parameter_columns(table.column_names)
    counted = [field.name for field in table.schema if field.name in _COUNTED and field.type == pa.int64()]
    repetitive = [
        field.name
        for field, column in zip(table.schema, table.columns, strict=True)
        if (field.name in parameters or field.type != pa.float64()) and field.name not in counted
        if column.null_count < len(column)
    ]
    pq.write_table(
        table,
        sink,
        store_schema=False,
        use_dictionary=repetitive,
        column_encoding=dict.fromkeys(counted, "DELTA_BINARY_PACKED"),
        write_statistics=["scenario", "r0"],
        write_batch_size=_CHUNK,
    )
    return bytes(sink.getvalue())


def from_parquet(data: bytes, columns: Sequence[str] | None = None) -> pa.Table:
    import pyarrow.parquet as pq

    return pq.ParquetFile(pa.BufferReader(data)).read(columns, use_threads=False)


def schema_of(path: Path) -> pa.Schema:
    """The columns of a Parquet file, of which only the end is read."""
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        return pq.read_schema(file)
