"""The master equations of G(n, i, β), the share of groups with n members, i of them infectious, and rate β.

Infection takes a group from i to i + 1 at rate (n − i)(i β + φ). Recovery, at rate μ i, takes it to (n, i − 1) for SIS
and to (n − 1, i − 1) for SIR. The coarse-grained equations are the same with one layer, whose β depends on the state.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import BDF
from scipy.sparse.linalg import splu

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.errors import RunError
from hsSIR.groups.rates import ContinuousRates, GroupRates

_INSTANT = 1e5
"""A continuous rate is held at this many times the recovery rate or the mean rate, whichever is more. The far tail
and the early closure would otherwise be too stiff to solve, and the delay is 10⁻⁵ of an infection at most."""


@dataclass(frozen=True)
class GroupModel:
    """`sizes` and `memberships` give the share of groups of each size, and of people in each number of groups."""

    disease: str
    sizes: dict[int, float]
    memberships: dict[int, float]
    rates: GroupRates
    recovery_rate: float
    initial_prevalence: float
    times: tuple[float, ...]


def states(model: GroupModel) -> tuple[Counts, Counts]:
    """The n and i of every state, in an order in which all moves lead forward (SIR) or to a neighbour (SIS)."""
    sizes = sorted(model.sizes if model.disease == "sis" else range(max(model.sizes) + 1), reverse=True)
    size, infectious = np.array([(n, i) for n in sizes for i in range(n + 1)]).T
    return size, infectious


def resolution(model: GroupModel) -> float:
    """The solver's absolute tolerance on a share of groups."""
    return 1e-11 * min(model.initial_prevalence, 1e-3)


def _moves(rates: Floats, steps: Counts) -> sparse.csr_array:
    """The generator of moves from each state to the one `steps` further on."""
    origin = np.flatnonzero(rates)
    places = np.concatenate([origin + steps[origin], origin]), np.tile(origin, 2)
    return sparse.csr_array((np.concatenate([rates[origin], -rates[origin]]), places), shape=(len(rates),) * 2)


class MasterEquations:
    """`rates` has a layer per class of group and a column per state, and `weights` the share of groups in each layer.

    The unknowns are G, layer by layer, then S_m and I_m: the shares of people in m groups who are susceptible and
    infectious.
    """

    def __init__(self, model: GroupModel, rates: Floats, weights: Floats) -> None:
        self.model = model
        size, infectious = states(model)
        seed = model.initial_prevalence
        seeded = [
            model.sizes.get(n, 0) * math.comb(n, i) * seed**i * (1 - seed) ** (n - i)
            for n, i in zip(size.tolist(), infectious.tolist(), strict=True)
        ]
        self._memberships, people = np.array(list(model.memberships.items()), dtype=float).T
        self.start = np.concatenate([np.outer(weights, seeded).ravel(), people * (1 - seed), people * seed])
        self.shape = len(weights), len(size)
        if isinstance(model.rates, ContinuousRates):
            rates = rates.clip(max=_INSTANT * max(model.recovery_rate, model.rates.mean))

        size, infectious = np.tile(size, len(weights)), np.tile(infectious, len(weights))
        self._susceptible = (size - infectious).astype(float)
        self._infections: Floats = np.broadcast_to(rates, self.shape).ravel() * infectious * self._susceptible
        up = np.ones_like(size)
        down = -np.ones_like(size) if model.disease == "sis" else size
        self._within = _moves(self._infections, up) + _moves(model.recovery_rate * infectious.astype(float), down)
        self._from_outside = _moves(self._susceptible, up)

    def split(self, state: Floats) -> list[Floats]:
        """G, S_m and I_m."""
        return np.split(state, [len(self._susceptible), len(self._susceptible) + len(self._memberships)])

    def _pressures(self, groups: Floats, susceptible: Floats) -> tuple[float, float]:
        """r, the rate of infection that a susceptible meets in one group, and φ, that from their other groups."""
        m = self._memberships
        floor = resolution(self.model)  # with nobody left to infect, these would be ratios of rounding errors
        per_group = max(float(self._infections @ groups), 0) / max(float(self._susceptible @ groups), floor)
        others = (m * (m - 1)) @ np.abs(susceptible) / (m @ np.abs(susceptible) + TINY)
        return per_group, per_group * others

    def slope(self, _: float, state: Floats) -> Floats:
        groups, susceptible, infectious = self.split(state)
        per_group, outside = self._pressures(groups, susceptible)
        infected, recovered = self._memberships * per_group * susceptible, self.model.recovery_rate * infectious
        returned = recovered if self.model.disease == "sis" else 0
        change = self._within @ groups + outside * (self._from_outside @ groups)
        return np.concatenate([change, returned - infected, infected - recovered])

    def jacobian(self, _: float, state: Floats) -> Any:
        """The slope's Jacobian with r and φ held fixed. That keeps it sparse, and leaves out nothing that is stiff."""
        per_group, outside = self._pressures(*self.split(state)[:2])
        infection = sparse.diags_array(self._memberships * per_group)
        recovery = sparse.eye_array(len(self._memberships)) * self.model.recovery_rate
        people = sparse.block_array([[-infection, recovery * (self.model.disease == "sis")], [infection, -recovery]])
        return sparse.block_diag([self._within + outside * self._from_outside, people], format="csc")

    def solve(self, times: Sequence[float], tolerance: float) -> Iterator[Floats]:
        """The state at each of some increasing times. `tolerance` is the relative error allowed in a step."""
        solver: Any = BDF(
            self.slope, 0, self.start, times[-1], rtol=tolerance, atol=resolution(self.model), jac=self.jacobian
        )
        # In the order of `states` the factors have no fill, and reordering would only add some.
        solver.lu = lambda matrix: splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
        for time in times:
            while solver.t < time:
                if message := solver.step():
                    raise RunError(f"The group equations cannot be solved past time {solver.t:g}: {message}")
            yield solver.dense_output()(time) if time else self.start
