"""The engines by name."""

from collections.abc import Callable, Sequence

from hsSIR.model.scenario import Scenario
from hsSIR.simulation.agents import Agents
from hsSIR.simulation.counts.engine import Counted
from hsSIR.simulation.engine import Simulation
from hsSIR.stepping.optional import require_numba


def _compiled() -> type[Simulation]:
    require_numba()
    from hsSIR.simulation.compiled.engine import Compiled

    return Compiled


_ENGINES: dict[str, Callable[[], type[Simulation]]] = {
    "counts": lambda: Counted,
    "agents": lambda: Agents,
    "compiled": _compiled,
}


def engine_named(name: str) -> type[Simulation]:
    return _ENGINES[name]()


def require_engine(name: str, scenarios: Sequence[Scenario] = ()) -> None:
    """Load and compile an engine before any work, so that workers and Slurm tasks find it ready."""
    engine_named(name).get_ready(scenarios)
