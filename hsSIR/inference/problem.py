"""One model of one series: from points of the prior to scenarios and batches."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence
from scipy.special import ndtr

from hsSIR.arrays import Columns, Counts, Floats, positions_by
from hsSIR.config.fit import FitConfig
from hsSIR.config.fit_parameters import Values, laid_over
from hsSIR.config.settings import REPORTING
from hsSIR.errors import InputError
from hsSIR.inference.reports import Reporting
from hsSIR.model.build import build_scenario
from hsSIR.model.scenario import Scenario
from hsSIR.simulation.engines import engine_named
from hsSIR.stepping.batch import Batch
from hsSIR.stepping.nodes import quick_rules
from hsSIR.stepping.stack import Stack
from hsSIR.theory.difference.expected import Expected

_BATCH_CELLS = 2_000_000


class Periods(NamedTuple):
    """Periods of reports, by the days of their events. `cases` is NaN where there is nothing to fit."""

    first: Counts
    last: Counts
    cases: Floats


class Problem:
    """A point has a coordinate for each free parameter, on a scale where the prior is a standard normal."""

    def __init__(self, config: FitConfig, role: str) -> None:
        self.config = config
        self.role = role
        self.priors = config.priors(role)
        self.known = {name: own for name, own in config.roles[role].items() if name not in self.priors}
        self.simulated = config.settings["model"] == "abm"
        self.traced = config.traced if role == "scenario" else None
        self.last_day = int(config.series.last[config.fitted - 1]) - config.start
        fitted = config.series.only(slice(config.fitted))
        self.periods = self.in_event_days(fitted.first, fitted.last, fitted.cases)

    def in_event_days(self, first: Counts, last: Counts, cases: Floats) -> Periods:
        """For periods that begin with the series' first."""
        first, last = first - self.config.start, last - self.config.start
        if self.config.series.open_start:
            first[0] = min(first[0], 0)
        delay = self.known.get("report_delay", 0)
        return Periods(first - delay, last - delay, cases)

    def values(self, points: Floats) -> Columns:
        return {name: prior.quantile(ndtr(points[:, at])) for at, (name, prior) in enumerate(self.priors.items())}

    def reporting(self, points: Floats) -> Reporting:
        values = {name: field.default for name, field in REPORTING.items()} | self.known | self.values(points)
        return Reporting(*(values[f"report_{name}"] + np.zeros(len(points)) for name in Reporting._fields))

    def scenarios(self, points: Floats, what_if: Values | None = None) -> list[Scenario | InputError]:
        """Each point's scenario, or the reason why it has none."""
        whole = [name for name, prior in self.priors.items() if prior.field.kind == "integer"]
        columns = {
            name: (own.astype(int) if name in whole else own).tolist() for name, own in self.values(points).items()
        }
        rows = (self.known | {name: own[at] for name, own in columns.items()} for at in range(len(points)))
        return [self._scenario(laid_over(row, what_if) if what_if else row) for row in rows]

    def _scenario(self, values: dict[str, Any]) -> Scenario | InputError:
        try:
            scenario = build_scenario(values)
        except InputError as error:
            return error
        if self.role == "baseline" and scenario.hotspot_weight:  # it was given by its two betas
            return scenario.baseline() or InputError("beta_community: would pass 1 without the hot spot. Lower it.")
        return scenario

    def batches(
        self, scenarios: Sequence[Scenario | InputError], particles: int, days: int
    ) -> Iterator[tuple[Counts, Stack]]:
        """The positions of scenarios that can be stepped together for so many days, and their stack."""
        exist = {at: one for at, one in enumerate(scenarios) if isinstance(one, Scenario)}
        positions = np.array(list(exist))
        agents = self.simulated and self.config.settings["engine"] == "agents"
        for alike in positions_by(exist.values(), lambda one: one.shape).values():
            chosen = positions[alike].tolist()
            rules = dict(zip(chosen, quick_rules([exist[at] for at in chosen], days), strict=True))
            first = exist[positions[alike[0]]]
            stages = first.course.latent.stages + first.course.infectious.stages
            nodes = max(map(len, rules.values())) * len(first.hotspots.homes)
            cells = 8 * first.population if agents else (nodes + stages) * (stages + 2 if self.simulated else 4)
            together = max(1, _BATCH_CELLS // (particles * cells))
            ordered = sorted(rules, key=lambda at: len(rules[at]))
            for start in range(0, len(ordered), together):
                own = ordered[start : start + together]
                yield np.array(own), Stack([exist[at] for at in own], [rules[at] for at in own])

    def start(self, stack: Stack, particles: int, seeds: Sequence[SeedSequence], fork: Stack | None = None) -> Batch:
        """Day 0, with so many rows for each scenario."""
        if not self.simulated:
            return Expected(stack)
        which = np.repeat(np.arange(len(stack)), particles)
        return engine_named(self.config.settings["engine"])(stack, which, seeds, fork)
