"""Who infected whom, for the agents engine."""

from collections.abc import Callable

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Columns, Counts, Flags, Floats, concatenate, select
from hsSIR.simulation.agents import AT_HOME, Agents

_PLACES = np.array([None, "community", "hotspot"], dtype=object)
_BEFORE_DAY_ZERO = -1


class Trees:
    """Names an infector for each case in the `wanted` runs.

    Everyone who could have infected a case in a place is a candidate, in proportion to their infectiousness that day.
    The choice is drawn from a stream of the run's own, so keeping trees changes no run.
    """

    def __init__(self, batch: Agents, wanted: Flags, seed_of: Callable[[int], SeedSequence]) -> None:
        self._wanted = wanted
        self._cases: list[Columns] = []
        self._onsets: list[Columns] = []
        self._population = batch.risk.shape[1]
        stack = batch.timeline.stack
        self._names = np.array([[*stack.scenarios[at].hotspots.names, None] for at in range(len(stack))], dtype=object)
        self._which = batch.timeline.which
        self.reseed(seed_of)
        for run in self._generators:
            first_cases = np.arange(batch.infectious[run])
            self._add(
                run, _BEFORE_DAY_ZERO, first_cases, np.full(len(first_cases), np.nan), 0, AT_HOME, batch.risk[run]
            )
            self._add_onsets(run, _BEFORE_DAY_ZERO, first_cases)

    def reseed(self, seed_of: Callable[[int], SeedSequence]) -> None:
        self._generators = {run: np.random.default_rng(seed_of(run)) for run in np.flatnonzero(self._wanted).tolist()}

    def _add(
        self, run: int, day: int, cases: Counts, infectors: Floats, place: int, hotspot: int, risk: Floats
    ) -> None:
        same = {"run": run, "day": day, "place": place, "hotspot": hotspot}
        by_case = {"infector": infectors, "infectee": cases, "risk": risk[cases]}
        self._cases.append({name: np.full(len(cases), value) for name, value in same.items()} | by_case)

    def _add_onsets(self, run: int, day: int, people: Counts) -> None:
        self._onsets.append({"run": np.full(len(people), run), "day": np.full(len(people), day), "person": people})

    def evening(self, batch: Agents, runs: Counts) -> None:
        """Take in the day that the batch has just been through."""
        met = batch.encounters
        days = batch.timeline.day - 1 + np.zeros_like(runs)
        for row in np.flatnonzero(self._wanted[runs]):
            run = int(runs[row])
            place = met.place[row]
            sources = met.infectious[row]
            local = met.infected_in_community[row].copy()
            if met.imported_share[row] > 0:
                cases = np.flatnonzero(local)
                cases = cases[self._generators[run].random(len(cases)) < met.imported_share[row]]
                self._add(run, days[row], cases, np.full(len(cases), np.nan), 1, AT_HOME, batch.risk[row])
                local[cases] = False
            groups = [(1, AT_HOME, local, sources)]
            for hotspot in np.unique(place[met.infected_at_hotspot[row]]).tolist():
                groups.append(
                    (2, hotspot, met.infected_at_hotspot[row] & (place == hotspot), sources & (place == hotspot))
                )
            for kind, hotspot, infected, among in groups:
                if len(cases := np.flatnonzero(infected)):
                    weights = None if met.infectiousness is None else met.infectiousness[row, among]
                    shares = None if weights is None else weights / weights.sum()
                    infectors = self._generators[run].choice(np.flatnonzero(among), len(cases), p=shares)
                    self._add(run, days[row], cases, infectors.astype(float), kind, hotspot, batch.risk[row])
            self._add_onsets(run, days[row], np.flatnonzero(met.becoming_infectious[row]))

    def rewind(self, days: Floats) -> None:
        """Forget each run from one of these days on."""
        self._cases, self._onsets = (
            [select(record, record["day"] < days[record["run"]]) for record in records]
            for records in (self._cases, self._onsets)
        )

    def columns(self) -> Columns:
        """A row per infection, by run and day. First cases have no day, infector or place, and imports no infector."""
        cases, onsets = concatenate(self._cases), concatenate(self._onsets)
        cases = select(cases, np.lexsort((cases["day"], cases["run"])))
        return {
            "run": cases["run"],
            "day": np.where(cases["day"] < 0, np.nan, cases["day"]),
            "infector": cases["infector"],
            "infectee": cases["infectee"],
            "place": _PLACES[cases["place"]],
            "risk": cases["risk"],
            "hotspot": self._names[self._which[cases["run"]], cases["hotspot"]],
            "onset_day": self._onset_days(cases, onsets),
        }

    def _onset_days(self, cases: Columns, onsets: Columns) -> Floats:
        """Each case's first infectious day: that person's next onset, or NaN if the run stopped before it."""
        days = max(cases["day"].max(), onsets["day"].max(initial=0)) + 2
        person = cases["run"] * self._population + cases["infectee"]
        known = np.sort((onsets["run"] * self._population + onsets["person"]) * days + onsets["day"] + 1)
        following = np.append(known, -1)[np.searchsorted(known, person * days + cases["day"] + 1)]
        return np.where(following // days == person, following % days, np.nan)
