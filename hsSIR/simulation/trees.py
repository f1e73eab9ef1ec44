"""Who infected whom, for the agents engine."""

import numpy as np

from hsSIR.arrays import Columns, Counts, Flags, Floats, concatenate, select
from hsSIR.simulation.blocks import Block

_PLACES = np.array([None, "community", "hotspot"], dtype=object)


class Trees:
    """Names an infector for each case in the first `wanted` replicates of a scenario.

    Everyone who could have infected a case in a place is equally likely to have done so. The choice is drawn from
    a stream of the replicate's own, so keeping trees changes no run.
    """

    def __init__(self, block: Block, wanted: int, risk: Floats) -> None:
        self._first = block.first
        kept = range(min(block.size, wanted - block.first))
        self._generators = [block.generator(purpose=1 + row) for row in kept]
        self.any = bool(kept)
        self._cases: list[Columns] = []
        first_cases = np.arange(block.scenario.initial_infected if kept else 0)
        for row in kept:
            self._add(row, np.nan, first_cases, np.full(len(first_cases), np.nan), 0, risk[row])

    def _add(self, row: int, day: float, cases: Counts, infectors: Floats, place: int, risk: Floats) -> None:
        self._cases.append(
            {
                "replicate": np.full(len(cases), self._first + row),
                "day": np.full(len(cases), day),
                "infector": infectors,
                "infectee": cases,
                "place": np.full(len(cases), place),
                "risk": risk[cases],
            }
        )

    def record(
        self, day: int, live: Counts, risk: Floats, infectious: Flags, visits: Flags, community: Flags, hotspot: Flags
    ) -> None:
        """Take in one day's infections, with a row per live replicate."""
        for position, row in enumerate(live[live < len(self._generators)]):
            sources = infectious[position]
            for place, infected, among in ((1, community, sources), (2, hotspot, sources & visits[position])):
                cases = infected[position].nonzero()[0]
                if len(cases):
                    infectors = self._generators[row].choice(among.nonzero()[0], len(cases))
                    self._add(row, float(day), cases, infectors.astype(float), place, risk[position])

    def columns(self) -> Columns:
        """A row per case, by replicate and then by day. First cases have no day, infector or place."""
        cases = concatenate(self._cases)
        cases["place"] = _PLACES[cases["place"]]
        return select(cases, np.argsort(cases["replicate"], kind="stable"))
