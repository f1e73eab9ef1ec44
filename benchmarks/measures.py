"""What a timeline costs: a day of one epidemic with no measure, with a single intervention and with five measures."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from benchmarks.timing import cpu_in_turns, report
from hsSIR.model.build import build_scenario
from hsSIR.simulation.engines import engine_named
from hsSIR.simulation.outcomes import Outcomes
from hsSIR.stepping.nodes import simulation_rule
from hsSIR.stepping.stack import Stack
from hsSIR.theory.difference.expected import Expected

_DAYS = 50
_ROWS = {"counts": 1000, "compiled": 2000, "agents": 10, "difference": 1000}
_EPIDEMIC = {"r0": 1.5, "hotspot_weight": 0.5, "infectious_days": 4, "population": 10_000, "initial_infected": 20}
_ROLL_OUT = {"vaccination_share": 0.01, "vaccination_days": 10}


def _timelines(doses: dict[str, Any]) -> list[dict[str, Any]]:
    """The cuts are slight, so that the three epidemics are alike and only the timeline's own cost differs."""

    def measure(day: int, place: str) -> dict[str, Any]:
        return {"intervention_day": day, "intervention_days": 12, f"{place}_reduction": 0.01}

    one = measure(5, "attendance") | doses
    five = [one, *map(measure, (13, 21, 29, 37), ("community", "hotspot", "attendance", "community"))]
    return [{}, one, {f"m{at}.{key}": value for at, keys in enumerate(five) for key, value in keys.items()}]


def _stepper(model: str, timeline: dict[str, Any]) -> Callable[[], None]:
    scenario, rows = build_scenario(_EPIDEMIC | timeline), _ROWS[model]
    scenarios = rows if model == "difference" else 1
    stack = Stack([scenario] * scenarios, [simulation_rule(scenario)] * scenarios)

    def solve() -> None:
        batch = Expected(stack)
        for _ in range(_DAYS):
            batch.step()

    def simulate() -> None:
        batch = engine_named(model)(stack, np.zeros(rows, dtype=np.int64), [SeedSequence(0)])
        outcomes = Outcomes(batch, np.full(rows, scenario.outbreak_size))
        while True:
            if batch.skips_ahead:
                batch.skip_ahead(outcomes, _DAYS)
            batch.dawn()
            outcomes.observe(batch)
            going = np.flatnonzero(batch.going() & (batch.timeline.day < _DAYS))
            if len(going) == 0:
                return
            if len(going) < len(batch):
                batch, outcomes = batch.take(going), outcomes.take(going)
            batch.step()

    return solve if model == "difference" else simulate


def measures() -> None:
    for what, doses in (("cuts alone", {}), ("a roll-out of 10 days in the first measure", _ROLL_OUT)):
        print(f"A day of one epidemic, with {what}")
        for model, rows in _ROWS.items():
            none, one, five = cpu_in_turns(*map(partial(_stepper, model), _timelines(doses)))
            report(f"{model}, no timeline", f"{1e6 * none / rows / _DAYS:.2f} µs")
            report("one intervention against none", f"{one / none:.2f}x")
            report("five measures against one", f"{five / one:.2f}x", "<= 1.5", five / one <= 1.5)
