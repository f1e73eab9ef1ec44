"""The kernel's arrays behind the stepping interface."""

from collections.abc import Sequence
from functools import cache
from typing import Any, Self

import numpy as np
from numba.core import event
from numpy.random import SeedSequence

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.errors import note
from hsSIR.model.build import build_scenario
from hsSIR.model.scenario import Scenario
from hsSIR.simulation.compiled import kernel
from hsSIR.simulation.compiled.draws import STREAM
from hsSIR.simulation.engine import Simulation, needs_other_nodes
from hsSIR.simulation.outcomes import Outcomes
from hsSIR.stepping.batch import Batch, Day, Risks
from hsSIR.stepping.rates import Rates
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline

_MEASURED = ("peak_size", "peak_time", "duration", "stretch_over")


def _model(stack: Stack, nodes: Floats, fork_nodes: Floats, traced: bool) -> kernel.Model:
    pooled = bool((stack.infectious_days == 1).all()) and not stack.latent_stages and not traced
    arrays = (nodes, fork_nodes, stack.leaving_latent, stack.leaving_infectious, stack.caution)
    return kernel.Model(pooled, traced, stack.latent_stages, stack.infectious_stages, *map(_plain, arrays))


def _in_force(hazards: Rates) -> kernel.InForce:
    routes = (np.broadcast_to(own, (len(hazards.community), own.shape[1])) for own in hazards.routes)
    imports = np.zeros(len(hazards.community)) if hazards.imports is None else hazards.imports
    return kernel.InForce(*map(_plain, (hazards.community, hazards.hotspot, hazards.attendance, imports, *routes)))


def _plain(array: Floats) -> Floats:
    """Numba compiles anew for each layout of an array."""
    return np.array(array, dtype=float, order="C")


def _ranks(values: Counts) -> Counts:
    """For increasing values, how many equal ones come before each."""
    return np.arange(len(values)) - np.searchsorted(values, values)


class Compiled(Simulation):
    """Each row has a stream of its own: the branch of its scenario's seed that has its number."""

    whole_blocks = False
    per_row = (*Batch.per_row, "_runs", "_people")

    def __init__(
        self,
        stack: Stack,
        which: Counts,
        seeds: Sequence[SeedSequence],
        fork: Stack | None = None,
        *,
        traced: bool = False,
    ) -> None:
        self.timeline = Timeline(stack, which)
        self._runs = np.zeros(len(which), dtype=kernel.RUN)
        self.reseed(seeds)
        self._runs["which"], self._runs["infectious"] = which, stack.initial_infected[which]
        self.infectious = stack.initial_infected[which]
        self.susceptible = stack.population[which] - self.infectious
        self._fork = other = fork if fork is not None and needs_other_nodes(stack, fork) else None
        fork_nodes, fork_weights = (other.nodes, other.weights) if other else np.zeros((2, len(stack), 0))
        self._model = _model(stack, stack.nodes, fork_nodes, traced)
        homes = stack.homes.shape[1]
        susceptible = kernel.split(self._runs, self.susceptible, stack.homes)
        density, fork_density = (np.repeat(own[which, None, :], homes, axis=1) for own in (stack.weights, fork_weights))
        case_risk = np.repeat(stack.risk_mean[which, None], homes, axis=1)
        self._people = kernel.People(susceptible, density, fork_density, self._first_cases(), case_risk)

    @classmethod
    def get_ready(cls) -> None:
        compile_now()

    def reseed(self, seeds: Sequence[SeedSequence]) -> None:
        words = np.array([seed.generate_state(4, np.uint64) for seed in seeds])
        for (name, _), word in zip(STREAM, words.T, strict=True):
            self._runs[name] = word[self.timeline.which]
        kernel.branch_streams(self._runs, _ranks(self.timeline.which) + 1)

    def _first_cases(self) -> Counts:
        """They are in the first infectious stage or, in a fixed period, in the slot that is the last to empty."""
        stack = self.timeline.stack
        rows = np.arange(len(self))
        shares = stack.homes[:, :, None] * (1.0 if self._model.pooled else stack.weights[:, None, :])
        cases = kernel.split(self._runs, self.infectious, shares.reshape(len(stack), -1)).reshape(-1, *shares.shape[1:])
        sick = np.zeros((*cases.shape, stack.latent_stages + stack.infectious_stages + 1), dtype=np.int64)
        stage = stack.latent_stages + np.where(stack.leaving_infectious == 1, stack.infectious_stages - 1, 0)
        sick[rows, :, :, stage[self.timeline.which]] = sick[..., kernel.INFECTIOUS] = cases
        return sick

    @staticmethod
    def cells(scenario: Scenario, nodes: int) -> int:
        stages = scenario.course.latent.stages + scenario.course.infectious.stages
        return len(scenario.hotspots.homes) * nodes * (stages + 1) + kernel.RUN.itemsize // 8

    def take(self, rows: Counts) -> Self:
        """Each copy of a repeated row takes a branch of its stream. The first does too, or two takes could meet."""
        taken = super().take(rows)
        if (repeats := rows[1:] == rows[:-1]).any():
            repeated = np.append(repeats, False) | np.append(False, repeats)
            kernel.branch_streams(taken._runs, (_ranks(rows) + 1) * repeated)
        return taken

    def _run_on(self, until: Any, alarm: Any = np.inf) -> None:
        runs = self._runs
        regimes, regime = self.timeline.regimes()
        runs["day"], runs["regime"], runs["until"], runs["alarm"] = self.timeline.day, regime, until, alarm
        kernel.run_on(runs, self._people, self._model, _in_force(regimes.hazards))
        self.latent, self.infectious = runs["latent"].copy(), runs["infectious"].copy()
        self.susceptible = self.susceptible - runs["infections"]

    def _spread(self, by_place: bool) -> Day:
        self._run_on(until=self.timeline.day + 1)
        return Day(*(self._runs[name].copy() for name in Day._fields))

    def skip_ahead(self, outcomes: Outcomes, until: Floats | float = np.inf, alarm: Floats | float = np.inf) -> None:
        if self.timeline.stack.settles:  # no two days have the same rates
            return
        for name in ("threshold", *_MEASURED):
            self._runs[name] = getattr(outcomes, name)
        self._run_on(np.minimum(until, self.timeline.next_event()), alarm)
        self.timeline.day = self._runs["day"].copy()
        for name in _MEASURED:
            getattr(outcomes, name)[:] = self._runs[name]

    def _give_doses(self) -> None:
        """The susceptibles are at the last of the nodes."""
        if (chance := self.timeline.immunizing()) is None:
            return
        susceptible, density = self._people.susceptible, self._people.density[:, :, -chance.shape[1] :]
        mean = np.einsum("rhn,rn->rh", density, chance) / (density.sum(axis=2) + TINY)
        immunized = kernel.thin(self._runs, susceptible, np.ascontiguousarray(mean))
        susceptible -= immunized
        density *= 1 - chance[:, None, :]
        if self._fork:
            self._people.fork_density[:] *= self.timeline.spared(self._fork.chosen)[:, None, :]
        self.susceptible = susceptible.sum(axis=1)
        self.immunized = self.immunized + immunized.sum(axis=1)

    def risks(self) -> Risks:
        people = self._people
        nodes = self._model.nodes[self.timeline.which, None, :]
        susceptible = people.density * (people.susceptible / (people.density.sum(axis=2) + TINY))[:, :, None]
        infectious = people.sick[..., kernel.INFECTIOUS] * (
            people.case_risk[:, :, None] if self._model.pooled else nodes
        )
        return Risks(*(own.sum(axis=2) for own in (susceptible * nodes, susceptible * nodes**2, infectious)))

    def switch(self, timeline: Timeline, seeds: Sequence[SeedSequence]) -> None:
        """Each row keeps its stream. The infected keep their nodes, and the susceptibles move to the fork's."""
        self.timeline, self._fork = timeline, None
        people = self._people
        nodes = self._model.nodes
        if new := self._model.fork_nodes.shape[1]:
            density = np.pad(people.fork_density, [(0, 0), (0, 0), (nodes.shape[1], 0)])
            nodes = np.hstack([nodes, timeline.stack.nodes])
            sick = np.pad(people.sick, [(0, 0), (0, 0), (0, 0 if self._model.pooled else new), (0, 0)])
            self._people = people._replace(density=density, fork_density=density[:, :, :0].copy(), sick=sick)
        self._model = _model(timeline.stack, nodes, nodes[:, :0], self._model.traced)


class _Announcer(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, _: Any) -> None:
        if not self.told:
            note("Compiling the engine, which takes some seconds. The result is kept if a cache can be written.")
        self.told = True

    def on_end(self, _: Any) -> None:
        pass


@cache
def compile_now() -> None:
    """Use every entry point of the kernel once, and say so if they are not in the cache."""
    scenario = build_scenario({"r0": 1, "vaccination_share": 0.5})
    with event.install_listener("numba:compile", _Announcer()):
        Compiled(Stack([scenario], [scenario.risk.gauss(2)]), np.zeros(1, dtype=np.int64), [SeedSequence(0)]).step()
