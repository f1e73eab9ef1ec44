"""What an engine offers beyond the stepping interface."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Counts, Floats
from hsSIR.model.scenario import Scenario
from hsSIR.simulation.outcomes import Outcomes
from hsSIR.stepping.batch import Batch, Risks
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.timeline import Timeline


class Simulation(Batch):
    """Random epidemics. The rows of each scenario in the stack lie together, and draw on that scenario's seed."""

    whole_blocks: ClassVar[bool] = True
    """Whether those rows share a stream, so that a replicate needs the rest of its block to run beside it."""
    on_nodes: ClassVar[bool] = True
    """Whether its stacks need quadrature rules."""
    skips_ahead: ClassVar[bool] = False
    """Whether `skip_ahead` does anything, and so is worth the working out of its limits."""

    @abstractmethod
    def __init__(
        self,
        stack: Stack,
        which: Counts,
        seeds: Sequence[SeedSequence],
        fork: Stack | None = None,
        *,
        traced: bool = False,
    ) -> None:
        """Day 0. `fork` has the scenarios that rows may later be switched to, and changes no draw.

        If `traced`, a day's infections at the hot spots are drawn. Otherwise they may be those expected of its cases.
        """

    @staticmethod
    @abstractmethod
    def cells(scenario: Scenario, nodes: int) -> int:
        """About how many numbers a row holds."""

    @classmethod
    def get_ready(cls, scenarios: Sequence[Scenario] = ()) -> None:
        """An engine that must be compiled does that here, for these scenarios and for plain ones."""

    def skip_ahead(self, outcomes: Outcomes, until: Floats | float = np.inf, alarm: Floats | float = np.inf) -> None:
        """An engine may run each row on by itself here, keeping `outcomes` up to date, while nobody else watches.

        It stops on the morning of the row's end, of its next event, of day `until`, or of `alarm` infectious people,
        and wherever `outcomes` would stop it.
        """


def risks_of_kinds(timeline: Timeline, susceptible: Floats | Counts, infectious: Floats) -> Risks:
    """The totals of susceptibles who are given by row, home and kind, beside those of the `infectious`."""
    stack, which = timeline.stack, timeline.which
    by_level = stack.by_level(susceptible) @ stack.nodes[which, None, :, None] ** np.arange(3)
    plain = by_level.sum(axis=2)
    weighted = np.einsum("rhlk,rl->rhk", by_level, stack.levels[which]) if stack.susceptibility_varies else None
    return Risks(plain[:, :, 1], plain[:, :, 2], infectious, weighted)


def needs_other_nodes(stack: Stack, fork: Stack) -> bool:
    """Whether people must be put on the fork's own nodes: those that tell the vaccinated apart, or more of them.

    Where people cannot be moved to other nodes, a batch starts on its fork's.
    """
    if stack.tied_to_nodes:
        return False
    return len(fork.campaigns) > len(stack.campaigns) or not np.array_equal(stack.nodes, fork.nodes)
