"""Values from NumPy, Arrow, pandas and Polars as their plain equivalents, without importing any of those."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from hsSIR.errors import InputError


def plain(value: Any) -> Any:
    """One value. A NumPy float stays, as its text is the shortest for its own width: 0.1 for a 32-bit 0.1."""
    if hasattr(value, "as_py"):
        return _from_arrow(value)
    if isinstance(value, str):  # NumPy's own too
        return value.item() if hasattr(value, "item") else value
    if getattr(value, "ndim", None) == 0:
        value = value[()]
        return value if getattr(getattr(value, "dtype", None), "kind", "f") == "f" else value.item()
    return None if type(value).__name__ == "NAType" else value


def _from_arrow(scalar: Any) -> Any:
    narrow = str(scalar.type) == "float" and scalar.is_valid
    return float(scalar.cast("string").as_py()) if narrow else scalar.as_py()


def is_list(value: Any) -> bool:
    """Whether it holds several values. A table holds values too, but iterates over something else."""
    if isinstance(value, str | bytes | Mapping) or hasattr(value, "as_py") or getattr(value, "ndim", 1) == 0:
        return False
    if len(getattr(value, "shape", ())) > 1 or hasattr(value, "columns"):
        raise InputError(f"a {type(value).__name__} with rows and columns is not a list of values. Give one column.")
    return isinstance(value, Iterable)


def plain_list(values: Any, most: int) -> list[Any]:
    """Up to `most` items of a list, an array, a column or an iterator."""
    if str(getattr(values, "dtype", "")).lower() == "float32" and hasattr(values, "to_numpy"):
        values = values.to_numpy()
    return [plain(item) for item in islice(values, most)]
