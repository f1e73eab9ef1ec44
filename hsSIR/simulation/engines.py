"""The engines by name."""

from collections.abc import Callable

from hsSIR.errors import InputError
from hsSIR.simulation.agents import Agents
from hsSIR.simulation.counts.engine import Counted
from hsSIR.simulation.engine import Simulation


def _compiled() -> type[Simulation]:
    """Numba is optional and slow to import, so this engine loads on first use."""
    try:
        from hsSIR.simulation.compiled.engine import Compiled
    except ImportError as error:
        raise InputError(
            f"engine: compiled needs Numba ({error}). Install it with: pip install 'hssir[fast]'. Or use engine counts."
        ) from None
    return Compiled


_ENGINES: dict[str, Callable[[], type[Simulation]]] = {
    "counts": lambda: Counted,
    "agents": lambda: Agents,
    "compiled": _compiled,
}


def engine_named(name: str) -> type[Simulation]:
    return _ENGINES[name]()


def require_engine(name: str) -> None:
    """Before any work, so that workers and Slurm tasks find the engine compiled."""
    engine_named(name).get_ready()
