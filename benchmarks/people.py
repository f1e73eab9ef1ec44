"""What it costs when people differ, habits change or immunity fades, and what stopping at an outbreak saves."""

import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import SeedSequence

import hsSIR
from benchmarks.timing import cpu_in_turns, report
from hsSIR.model.build import build_scenario
from hsSIR.simulation.engines import engine_named
from hsSIR.simulation.outcomes import Outcomes
from hsSIR.stepping.nodes import simulation_rule
from hsSIR.stepping.stack import Stack

_ROWS = {"counts": 2000, "compiled": 4000, "agents": 10}
_FEATURES: dict[str, dict[str, Any]] = {
    "infectiousness": {"infectiousness_k": 0.5},
    "habits": {"habit_days": 30},
    "susceptibility": {"susceptibility_variance": 1},
    "waning": {"immune_days": 90, "run_days": 365},
}
_GENERATIONS = 10


def _stepper(engine: str, days: int, feature: dict[str, Any]) -> Callable[[], None]:
    """A function that steps epidemics through their rise, during which none ends."""
    epidemic = {"r0": 1.2, "infectious_days": days, "population": 10_000 if engine == "agents" else 100_000}
    scenario, rows = build_scenario(epidemic | {"initial_infected": 100} | feature), _ROWS[engine]
    stack = Stack([scenario], [simulation_rule(scenario)])

    def simulate() -> None:
        batch = engine_named(engine)(stack, np.zeros(rows, dtype=np.int64), [SeedSequence(0)])
        if batch.skips_ahead:
            batch.skip_ahead(Outcomes(batch, np.full(rows, scenario.outbreak_size)), _GENERATIONS * days)
            return
        for _ in range(_GENERATIONS * days):
            batch.step()

    simulate()  # so that nothing is compiled while it is timed
    return simulate


def _days() -> None:
    for days in (1, 4):
        print(f"A day of one epidemic, with infectious_days {days}")
        for engine, rows in _ROWS.items():
            plain, *others = cpu_in_turns(*map(partial(_stepper, engine, days), [{}, *_FEATURES.values()]))
            report(f"{engine}, people alike", f"{1e6 * plain / rows / _GENERATIONS / days:.2f} µs")
            for name, seconds in zip(_FEATURES, others, strict=True):
                target = ("<= 2", seconds / plain <= 2) if name in ("infectiousness", "habits") else ()
                report(f"with {name}", f"{seconds / plain:.2f}x", *target)


def _year_of_waning() -> None:
    print("A year of waning among a million people, with 1,000 replicates and their baselines")
    year: dict[str, Any] = {"r0": 1.8, "infectious_days": 4, "population": 10**6, "initial_infected": 10, "jobs": 1}
    for engine in ("counts", "compiled"):
        (seconds,) = cpu_in_turns(partial(hsSIR.simulate, engine=engine, **year | _FEATURES["waning"]))
        report(engine, f"{seconds:.1f} s", "< 30 s", seconds < 30)


def _sweep(engine: str, *, stop: bool) -> None:
    grid = {"r0": "0:8:0.5", "hotspot_weight": [0.25, 0.5, 0.75], "infectious_days": 8}
    replicates = {"counts": 1000, "compiled": 4000, "agents": 100}[engine]
    config = {"engine": engine, "replicates": replicates, "stop_at_outbreak": stop, "parameters": grid}
    with tempfile.TemporaryDirectory() as folder:
        hsSIR.sweep(config, out=folder, jobs=1)


def _stopping() -> None:
    print("A sweep over R0 from 0 to 8 with infectious_days 8, stopped at an outbreak against whole")
    for engine in _ROWS:
        whole, stopped = cpu_in_turns(partial(_sweep, engine, stop=False), partial(_sweep, engine, stop=True))
        report(f"{engine}, of {whole:.1f} s", f"{stopped / whole:.2f}x", "<= 0.5", stopped / whole <= 0.5)


def people() -> None:
    _days()
    _year_of_waning()
    _stopping()
