"""The kernel's arrays behind the stepping interface."""

from collections.abc import Sequence
from functools import cache, lru_cache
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
from hsSIR.simulation.compiled.state import (
    IMMUNIZED,
    INFECTIOUS,
    SUSCEPTIBLE,
    Compartments,
    InForce,
    Measured,
    Model,
    Orders,
    Scratch,
    Totals,
    Traits,
)
from hsSIR.simulation.engine import Simulation, needs_other_nodes, risks_of_kinds
from hsSIR.simulation.outcomes import Outcomes
from hsSIR.stepping.batch import Batch, Day, Risks
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Regimes, Timeline

_NUMBERS_A_ROW = 20
"""Its stream, totals, orders and outcomes."""
_UNMEASURED = Measured._make([*np.zeros((4, 0), dtype=np.int64), np.zeros(0, dtype=bool)])


def _model(stack: Stack, nodes: Floats, fork_nodes: Floats, traced: bool) -> Model:
    pooled = bool((stack.infectious_days == 1).all()) and not (stack.latent_stages or traced) and stack.waning is None
    arrays = (nodes, fork_nodes, stack.leaving_latent, stack.leaving_infectious, stack.caution)
    return Model(pooled, traced, stack.latent_stages, *map(_plain, arrays))


def _traits(stack: Stack) -> Traits | None:
    """A stack's traits, or None where people are alike but for their risk, and keep that and their immunity."""
    numbers = (stack.infectiousness_shape, stack.changing_habit, stack.waning)
    if not stack.susceptibility_varies and all(values is None for values in numbers):
        return None
    or_zero = (np.zeros(len(stack)) if values is None else values for values in numbers)
    return Traits(stack.waning is not None, *map(_plain, (stack.levels, stack.weights, *or_zero)))


def _scratch(stack: Stack, nodes: int) -> Scratch:
    homes, levels = stack.homes.shape[1], stack.levels.shape[1]
    return Scratch(
        visitors=np.zeros(stack.hotspots, np.int64),
        hazards=np.zeros(stack.hotspots),
        exposure=np.zeros(homes),
        community=np.zeros(levels),
        slopes=np.zeros((levels, homes)),
        weights=np.zeros(nodes),
        by_hotspot=np.zeros(nodes),
        moving=np.zeros(nodes, np.int64),
        leaving=np.zeros(nodes, np.int64),
    )


@lru_cache(maxsize=1)  # as they seldom change from one day to the next
def _in_force(regimes: Regimes) -> InForce:
    hazards = regimes.hazards
    routes = (np.broadcast_to(part, (len(hazards.community), part.shape[1])) for part in hazards.routes)
    imports = np.zeros(len(hazards.community)) if hazards.imports is None else hazards.imports
    return InForce(*map(_plain, (hazards.community, hazards.hotspot, hazards.attendance, imports, *routes)))


def _plain(array: Floats) -> Floats:
    """Numba compiles anew for each layout of an array."""
    return np.array(array, dtype=float, order="C")


class Compiled(Simulation):
    """Each row has a stream of its own: the branch of its scenario's seed that has its number."""

    whole_blocks = False
    skips_ahead = True
    per_row = (*Batch.per_row, "_streams", "_people")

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
        self.reseed(seeds)
        self.infectious = stack.initial_infected[which]
        self.susceptible = stack.population[which] - self.infectious
        self._fork = other = fork if fork is not None and needs_other_nodes(stack, fork) else None
        fork_nodes, fork_weights = (other.nodes, other.weights) if other else np.zeros((2, len(stack), 0))
        nodes = stack.nodes if stack.waning is None else stack.for_each_kind(stack.nodes)
        self._model, self._traits = _model(stack, nodes, fork_nodes, traced), _traits(stack)
        self._people = self._on_day_zero(fork_weights)

    def _on_day_zero(self, fork_weights: Floats) -> Compartments:
        stack, which = self.timeline.stack, self.timeline.which
        homes, kinds = stack.homes.shape[1], stack.kind_weights.shape[1]

        def at_each_home(by_scenario: Floats) -> Floats:
            return np.repeat(by_scenario[:, None], homes, axis=1).take(which, axis=0)

        if stack.waning is None:
            well = np.zeros((len(self), homes, 3, 0), dtype=np.int64)
            susceptible = kernel.split(self._streams, which, self.susceptible, stack.homes)
            density, sick = at_each_home(stack.kind_weights), self._first_cases(stack.weights)
        else:
            well = np.zeros((len(self), homes, 3, kinds), dtype=np.int64)
            well[:, :, SUSCEPTIBLE] = self._split(self.susceptible, stack.kind_weights)
            susceptible = well[:, :, SUSCEPTIBLE].sum(axis=2)
            density, sick = np.zeros((len(self), homes, 0)), self._first_cases(stack.kind_weights)
        return Compartments(susceptible, density, at_each_home(fork_weights), sick, at_each_home(stack.risk_mean), well)

    @classmethod
    def get_ready(cls, scenarios: Sequence[Scenario] = ()) -> None:
        compile_now()
        if any(one.susceptibility_varies or one.renews or one.infectiousness_k for one in scenarios):
            compile_now(by_level=True)

    def reseed(self, seeds: Sequence[SeedSequence]) -> None:
        words = np.array([seed.generate_state(4, np.uint64) for seed in seeds])
        self._streams = words.view(STREAM)[:, 0].take(self.timeline.which)
        kernel.branch_copies(self._streams, self.timeline.which, True)

    def _split(self, people: Counts, weights: Floats) -> Counts:
        """Each row's people by home, and then by its scenario's weights."""
        shares = self.timeline.stack.homes[:, :, None] * weights[:, None, :]
        counts = kernel.split(self._streams, self.timeline.which, people, shares.reshape(len(shares), -1))
        return counts.reshape(-1, *shares.shape[1:])

    def _first_cases(self, weights: Floats) -> Counts:
        """The `sick` of day 0, who are all in the first infectious stage."""
        stack = self.timeline.stack
        cases = self._split(self.infectious, np.ones((len(stack), 1)) if self._model.pooled else weights)
        stages = 0 if self._model.pooled else stack.latent_stages + stack.infectious_stages
        sick = np.zeros((len(self), cases.shape[1], stages + 1, cases.shape[2]), dtype=np.int64)
        sick[:, :, stack.latent_stages] = sick[:, :, INFECTIOUS] = cases
        return sick

    @staticmethod
    def cells(scenario: Scenario, nodes: int) -> int:
        stages = scenario.course.latent.stages + scenario.course.infectious.stages
        return len(scenario.hotspots.homes) * nodes * (stages + 1) + _NUMBERS_A_ROW

    def take(self, rows: Counts) -> Self:
        """Each copy of a repeated row takes a branch of its stream. The first does too, or two takes could meet."""
        taken = super().take(rows)
        kernel.branch_copies(taken._streams, np.ascontiguousarray(rows, dtype=np.int64), False)
        return taken

    def _run_on(
        self, until: Any, alarm: Any = np.inf, enough: Any = np.inf, measured: Measured = _UNMEASURED
    ) -> Totals:
        rows, timeline = len(self), self.timeline
        regimes, regime = timeline.regimes()
        orders = Orders(
            timeline.which, regime, *(np.full(rows, limit, dtype=float) for limit in (until, alarm, enough))
        )
        counts = (timeline.day, self.susceptible, self.latent, self.infectious, 0)
        totals = Totals._make([*(np.full(rows, count, dtype=np.int64) for count in counts), np.zeros(rows)])
        scratch = _scratch(timeline.stack, self._model.nodes.shape[1])
        arguments = (self._streams, orders, totals, measured, self._people, self._model, _in_force(regimes), scratch)
        if self._traits is None:
            kernel.run_on(*arguments)
        else:
            kernel.run_on_by_level(*arguments, self._traits)
        if timeline.stack.waning is not None:
            immunized = self._people.well[:, :, IMMUNIZED].sum(axis=(1, 2))
            returned = totals.susceptible + totals.infections - self.susceptible
            self.immunized, self.waned = immunized, self.waned + returned - (self.immunized - immunized)
        self.susceptible, self.infectious = totals.susceptible, totals.infectious
        if self._model.latent_stages:
            self.latent = totals.latent
        return totals

    def _spread(self, by_place: bool) -> Day:
        latent, infectious = self.latent, self.infectious
        after = self._run_on(until=self.timeline.day + 1)
        infections = after.infections
        onsets = infections + latent - after.latent if self._model.latent_stages else infections
        return Day(infections, onsets, onsets + infectious - after.infectious, after.at_hotspot)

    def skip_ahead(self, outcomes: Outcomes, until: Floats | float = np.inf, alarm: Floats | float = np.inf) -> None:
        if self.timeline.stack.settles:  # no two days have the same rates
            return
        measured = Measured(*(getattr(outcomes, name) for name in Measured._fields))
        until = np.minimum(until, self.timeline.next_event())
        if (run_days := self.timeline.stack.run_days) is not None:
            until = np.minimum(until, run_days[self.timeline.which])
        enough = outcomes.threshold - self.cases_so_far() if outcomes.stop_at_outbreak else np.inf
        self.timeline.day = self._run_on(until, alarm, enough, measured).day

    def _give_doses(self) -> None:
        if (chance := self.timeline.immunizing()) is None:
            return
        chance = self.timeline.stack.for_each_kind(chance)
        immunized = self._thin_density(chance) if self.timeline.stack.waning is None else self._thin_kinds(chance)
        self._people.susceptible[:] -= immunized
        self.susceptible = self._people.susceptible.sum(axis=1)
        self.immunized = self.immunized + immunized.sum(axis=1)

    def _thin_kinds(self, chance: Floats) -> Counts:
        """Draw how many of each home become immune, where everyone is counted by kind."""
        well = self._people.well
        susceptible = np.ascontiguousarray(well[:, :, SUSCEPTIBLE])
        immunized = kernel.thin(self._streams, susceptible.reshape(len(self), -1), np.tile(chance, well.shape[1]))
        immunized = immunized.reshape(susceptible.shape)
        well[:, :, SUSCEPTIBLE] -= immunized
        well[:, :, IMMUNIZED] += immunized
        return immunized.sum(axis=2)

    def _thin_density(self, chance: Floats) -> Counts:
        """Draw how many of each home become immune, where the susceptibles have a density on the last nodes."""
        density = self._people.density[:, :, -chance.shape[1] :]
        mean = np.einsum("rhn,rn->rh", density, chance) / (density.sum(axis=2) + TINY)
        immunized = kernel.thin(self._streams, self._people.susceptible, np.ascontiguousarray(mean))
        density *= 1 - chance[:, None, :]
        if self._fork:
            self._people.fork_density[:] *= self.timeline.spared(self._fork.chosen)[:, None, :]
        return immunized

    def risks(self) -> Risks:
        people, stack = self._people, self.timeline.stack
        nodes = self._model.nodes[self.timeline.which, None, :]
        infectious = people.sick[:, :, INFECTIOUS] * (people.case_risk[:, :, None] if self._model.pooled else nodes)
        susceptible: Counts | Floats = people.well[:, :, SUSCEPTIBLE]
        if stack.waning is None:
            susceptible = people.density * (people.susceptible / (people.density.sum(axis=2) + TINY))[:, :, None]
        if stack.tied_to_nodes:
            return risks_of_kinds(self.timeline, susceptible, infectious.sum(axis=2))
        return Risks(*(risks.sum(axis=2) for risks in (susceptible * nodes, susceptible * nodes**2, infectious)))

    def switch(self, timeline: Timeline, seeds: Sequence[SeedSequence]) -> None:
        """Each row keeps its stream. The infected keep their nodes, and the susceptibles move to the fork's."""
        self.timeline, self._fork = timeline, None
        people = self._people
        nodes = self._model.nodes
        if new := self._model.fork_nodes.shape[1]:
            density = np.pad(people.fork_density, [(0, 0), (0, 0), (nodes.shape[1], 0)])
            nodes = np.hstack([nodes, timeline.stack.nodes])
            sick = np.pad(people.sick, [(0, 0), (0, 0), (0, 0), (0, 0 if self._model.pooled else new)])
            self._people = people._replace(density=density, fork_density=density[:, :, :0].copy(), sick=sick)
        self._model = _model(timeline.stack, nodes, nodes[:, :0], self._model.traced)
        self._traits = _traits(timeline.stack)


class _Announcer(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, _: Any) -> None:
        if not self.told:
            note("Compiling the engine, which takes some seconds. The result is kept if a cache can be written.")
        self.told = True

    def on_end(self, _: Any) -> None:
        pass


@cache
def compile_now(*, by_level: bool = False) -> None:
    """Use the entry points of the kernel once, and say so if they are not in the cache."""
    scenario = build_scenario({"r0": 1, "vaccination_share": 0.5, "habit_days": 1 if by_level else None})
    with event.install_listener("numba:compile", _Announcer()):
        Compiled(Stack([scenario], [scenario.risk.gauss(2)]), np.zeros(1, dtype=np.int64), [SeedSequence(0)]).step()
