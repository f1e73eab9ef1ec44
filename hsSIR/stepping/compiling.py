"""How functions are compiled with Numba. Call `optional.require_numba` before importing this."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from hsSIR.errors import note

Compilable = TypeVar("Compilable", bound=Callable[..., Any])


def scalar(function: Compilable) -> Compilable:
    """Compile a function for other compiled ones to call. It may not make or return an array.

    Without `_nrt=False`, Numba counts references to every array at every call, and the engine takes 2.5 times as long.
    """
    return cast(Compilable, numba.njit(error_model="numpy", forceinline=True, _nrt=False)(function))


def cached(function: Compilable) -> Compilable:
    """Compile an entry point for Python to call, and keep it beside the package or in the home folder if possible."""
    afresh = numba.njit(error_model="numpy")(function)
    try:
        compiled = numba.njit(error_model="numpy", cache=True)(function)
    except RuntimeError:  # neither place can be written
        return cast(Compilable, afresh)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        try:
            return compiled(*arguments)
        except MemoryError:
            raise
        except Exception:  # kernels raise nothing, and a damaged cache can raise anything
            if compiled is afresh:
                raise
            note(
                f"Numba's cache in {compiled.stats.cache_path} is damaged or cannot be written, so the engine is "
                "compiled afresh. To save that time, delete the folder or set NUMBA_CACHE_DIR to another."
            )
            compiled = afresh
            return afresh(*arguments)

    return cast(Compilable, call)
