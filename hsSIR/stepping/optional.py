"""Numba is optional and slow to import, so compiled code loads on first use."""

from hsSIR.errors import InputError


def require_numba() -> None:
    try:
        from numba.core import config
    except ImportError as error:
        raise InputError(
            f"engine: compiled needs Numba ({error}). Install it with: pip install 'hssir[fast]'. Or use engine counts."
        ) from None
    if config.DISABLE_JIT:
        raise InputError("engine: compiled cannot run while NUMBA_DISABLE_JIT is set. Unset it, or use engine counts.")
