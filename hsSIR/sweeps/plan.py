"""Dividing a sweep into parts, and parts among shards. Both follow from the manifest, so need no coordinator."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hsSIR.arrays import positions_by
from hsSIR.config.sweeps.sweep import Config
from hsSIR.errors import note
from hsSIR.model.scenario import Scenario
from hsSIR.model.susceptibility import TYPICAL_LEVELS
from hsSIR.results.manifest import digest
from hsSIR.simulation.blocks import Details, block_size, blocks_of

# Costs are rough microseconds. They only have to be fair to one another.
_PARTS_WANTED, _MOST_PARTS = 32, 50_000
_LEAST_COST, _MOST_COST = 5_000, 500_000
_MOST_ROWS = 100_000
_SOLVING_COST = {"ode": 8000, "difference": 600, "branching": 300}
_CURVE_COST = 60_000
_SOLVING_DAY_COST, _CURVE_DAY_COST = 100, 300
_SHARE_BEFORE_OUTBREAK = 0.3
_WORTH_A_NOTE = 60e6

Plan = dict[str, Any]
"""The parts as a manifest keeps them."""


class Piece(NamedTuple):
    """Some consecutive replicates of a scenario. A deterministic model has just one."""

    scenario: Scenario
    first: int
    stop: int


@dataclass(frozen=True)
class Part:
    """The unit of work and of storage, with all that a worker needs to know."""

    number: int
    model: str
    pieces: tuple[Piece, ...]
    cost: int
    engine: str
    seed: int
    details: Details
    halved: bool
    """Whether the odd replicates are also tallied alone, which lets sensitivity indices measure the noise."""
    stop_at_outbreak: bool

    @property
    def signature(self) -> str:
        """Changes whenever the part's files would."""
        kept = [[min(max(count, first), stop) for count in self.details] for _, first, stop in self.pieces]
        switches = [name for name in ("halved", "stop_at_outbreak") if getattr(self, name)]
        return digest([self.model, self.engine, self.seed, _contents(self), kept, *switches])


def _contents(part: Part) -> list[list[Any]]:
    return [[scenario.id, first, stop] for scenario, first, stop in part.pieces]


def _part(config: Config, number: int, model: str, pieces: Sequence[Piece], cost: int) -> Part:
    settings = config.settings
    details = Details(settings["curves"], settings["trees"])
    return Part(
        number,
        model,
        tuple(pieces),
        cost,
        settings["engine"],
        settings["seed"],
        details,
        halved=config.samples is not None,
        stop_at_outbreak=settings["stop_at_outbreak"],
    )


def write_plan(parts: Sequence[Part]) -> Plan:
    signatures = [part.signature for part in parts]
    return {
        "digest": digest(signatures),
        "costs": [part.cost for part in parts],
        "signatures": signatures,
        "parts": [[part.model, _contents(part)] for part in parts],
    }


def read_plan(config: Config, plan: Plan) -> list[Part]:
    """The parts of a stored plan, less any scenario that this config no longer adds for comparison."""
    scenarios = {scenario.id: scenario for scenario in config.design.scenarios}
    parts = []
    for number, ((model, contents), cost) in enumerate(zip(plan["parts"], plan["costs"], strict=True)):
        pieces = [
            Piece(scenarios[scenario_id], first, stop)
            for scenario_id, first, stop in contents
            if scenario_id in scenarios
        ]
        parts.append(_part(config, number, model, pieces, cost))
    return parts


def plan_parts(config: Config, earlier: Sequence[Part] = ()) -> list[Part]:
    """The `earlier` parts, then new ones for all that they lack, whatever the order of the config's values."""
    settings, scenarios = config.settings, config.design.scenarios
    shapes = [[scenarios[at] for at in alike] for alike in positions_by(scenarios, lambda one: one.shape).values()]
    # Neighbours in this order use the same nodes, and so run in one batch.
    shapes = [sorted(alike, key=_neighbourhood) for alike in shapes]
    ordered = [scenario for alike in sorted(shapes, key=lambda alike: alike[0].id) for scenario in alike]
    reached = {(part.model, scenario.id): stop for part in earlier for scenario, _, stop in part.pieces}
    parts = list(earlier)
    for model in sorted(settings["model"]):
        stop = settings["replicates"] if model == "abm" else 1
        lacking = [Piece(one, first, stop) for one in ordered if (first := reached.get((model, one.id), 0)) < stop]
        if model == "abm":
            divided = _divide_runs(lacking, settings)
        else:
            divided = _divide_solving(lacking, _SOLVING_COST[model], bool(settings["curves"]) and model != "branching")
        for pieces, cost in divided:
            parts.append(_part(config, len(parts), model, pieces, cost))
    return parts


def note_long_runs(config: Config, parts: Sequence[Part]) -> None:
    """Say beforehand what these parts will cost, if `run_days` makes that more than a minute."""
    cost = sum(part.cost for part in parts)
    if cost > _WORTH_A_NOTE and any(scenario.immune_days for scenario in config.design.scenarios):
        time = f"{cost / 60e6:.0f} min" if cost < 6e9 else f"{cost / 3600e6:,.1f} h"
        note(f"run_days: with waning, this takes roughly {time} of one core. Fewer days or replicates take less.")


def _neighbourhood(scenario: Scenario) -> tuple[Any, ...]:
    return scenario.risk.mean, scenario.risk.variance, scenario.beta_hotspot, scenario.id


def _divide_solving(pieces: list[Piece], cost: int, curves: bool) -> Iterator[tuple[list[Piece], int]]:
    """The pieces of each part, with its cost. That grows with the length of an epidemic that need never end."""
    cost += curves * _CURVE_COST
    together = min(_MOST_COST // cost, 256)
    for first in range(0, len(pieces), together):
        some = pieces[first : first + together]
        longest = max((scenario.run_days or 0) if scenario.immune_days else 0 for scenario, _, _ in some)
        yield some, cost * len(some) + longest * (_SOLVING_DAY_COST + (len(some) * _CURVE_DAY_COST if curves else 0))


def _expected_days(scenario: Scenario, stop_at_outbreak: bool) -> float:
    """A run that takes off rises and falls over about ln N/ln r_star generations each. None ends before its imports."""
    growth = scenario.r_star
    generations = 1 + growth
    if growth > 1:
        generations = 2 + 1.7 * math.log(scenario.population) * (1 - 1 / growth) / math.log(growth)
    course = scenario.course
    days = generations * (course.latent_days + course.infectious_days) * (1 if course.infectious.fixed else 1.5)
    days = days * (_SHARE_BEFORE_OUTBREAK if stop_at_outbreak else 1) + (scenario.import_days or 0)
    if scenario.run_days is None:
        return days
    endemic = scenario.immune_days is not None and growth > 1 and not stop_at_outbreak
    return scenario.run_days if endemic else min(days, scenario.run_days)


def _daily_cost(scenario: Scenario, engine: str) -> float:
    if engine == "agents":
        return 0.02 * scenario.population
    per_home = 0.3 if scenario.infectious_days == 1 else 0.7
    if scenario.immune_days is not None:
        per_home = 2 * (TYPICAL_LEVELS / 2 if scenario.susceptibility_varies else 1) * (2 if scenario.habit_days else 1)
    elif scenario.susceptibility_varies:
        per_home = 1.7
    each = per_home * len(scenario.hotspots.homes) + scenario.hotspots.count / 20
    return each / 3 if engine == "compiled" else each


def _divide_runs(lacking: list[Piece], settings: dict[str, Any]) -> Iterator[tuple[list[Piece], int]]:
    """The pieces of each part, with its cost. Pieces are cut between blocks."""
    engine, details = settings["engine"], Details(settings["curves"], settings["trees"])
    loads = []
    for scenario, first, stop in lacking:
        size = block_size(scenario, engine)
        days = _expected_days(scenario, settings["stop_at_outbreak"])
        in_first = sum(map(len, blocks_of(scenario, engine, first, min(stop, first + size))))
        runs = min(size, stop - first if engine == "compiled" else in_first)
        rows = runs + min(runs, details.curves) * days + min(runs, details.trees) * scenario.most_infections
        loads.append((size, math.ceil(runs * days * _daily_cost(scenario, engine)), math.ceil(rows)))
    total = sum(
        math.ceil((stop - first) / load[0]) * load[1] for (_, first, stop), load in zip(lacking, loads, strict=True)
    )
    budget = max(min(max(total // _PARTS_WANTED, _LEAST_COST), _MOST_COST), total // _MOST_PARTS)
    pieces: list[Piece] = []
    spent = filled = 0
    for (scenario, first, stop), (size, cost, rows) in zip(lacking, loads, strict=True):
        while first < stop:
            room = min(math.ceil((budget - spent) / cost), math.ceil((_MOST_ROWS - filled) / rows))
            blocks = min(math.ceil(stop / size) - first // size, room)
            pieces.append(Piece(scenario, first, min((first // size + blocks) * size, stop)))
            first, spent, filled = pieces[-1].stop, spent + blocks * cost, filled + blocks * rows
            if spent >= budget or filled >= _MOST_ROWS:
                yield pieces, spent
                pieces, spent, filled = [], 0, 0
    if pieces:
        yield pieces, spent


def assign_shards(costs: Sequence[int], shards: int) -> list[int]:
    """Each part's shard. The costliest part left always goes to the shard with the least work."""
    loads = [(0, shard) for shard in range(min(shards, len(costs)))]
    assigned = [0] * len(costs)
    for part in sorted(range(len(costs)), key=lambda part: -costs[part]):
        load, assigned[part] = loads[0]
        heapq.heapreplace(loads, (load + costs[part], assigned[part]))
    return assigned
