"""Outcomes and curves of the difference model."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from hsSIR.arrays import TINY, Columns, Counts, Flags, Floats, by_batch, concatenate
from hsSIR.errors import InputError
from hsSIR.model.scenario import Scenario, level_of
from hsSIR.model.susceptibility import TYPICAL_LEVELS
from hsSIR.stepping import curves
from hsSIR.stepping.nodes import theory_rule
from hsSIR.stepping.stack import Stack
from hsSIR.theory.difference import endings
from hsSIR.theory.difference.endings import Rebounds
from hsSIR.theory.difference.expected import Expected
from hsSIR.theory.final_size import LAST_CASE

MOST_DAYS = 1_000_000
_CHECK_EVERY = 8
_NOBODY = 1e-250
_LEVELS = 2 * TYPICAL_LEVELS
"""More than a simulation's, as less error is allowed."""


def _start(scenarios: Sequence[Scenario]) -> Expected:
    return Expected(Stack(scenarios, [theory_rule(one) for one in scenarios]))


def _days(scenario: Scenario) -> Iterator[int]:
    yield from range(MOST_DAYS)
    remedy = "Give run_days." if scenario.renews else "Use the ode model, which takes long steps there."
    raise InputError(
        f"model: with population {scenario.population:,} and so near the threshold, the difference model runs past its "
        f"limit of {MOST_DAYS:,} days. {remedy}"
    )


def _re(batch: Expected) -> Floats:
    """The `re` of the curves, without the work of their other columns."""
    stack = batch.timeline.stack
    risks = batch.risks()
    betas = batch.timeline.betas(batch.infectious)
    people, visits = batch.susceptible, risks.susceptible
    if risks.weighted is not None:
        people, visits = risks.weighted[..., 0].sum(axis=1), risks.weighted[..., 1]
    meetings = betas.visitors(visits) * betas.visitors(risks.infectious / (batch.infectious[:, None] + TINY))
    daily = betas.community * people + (betas.hotspot * meetings).sum(axis=1)
    return stack.infectious_days[batch.timeline.which] * daily


class _Measured:
    """The outcomes so far, by scenario. Its methods take a batch of those scenarios that are still going."""

    def __init__(self, scenarios: list[Scenario]) -> None:
        self._threshold = np.array([level_of(one.outbreak_threshold, one.population) for one in scenarios])
        self.final_size, self.peak_size, self.peak_time, self.duration = np.zeros((4, len(scenarios)))
        self.peak_re, self.end_infectious, self._re = np.zeros((3, len(scenarios)))
        self._stretch_over, self._re_rising = np.zeros((2, len(scenarios)), dtype=bool)
        self.rebounds = Rebounds(len(scenarios))

    def observe(self, batch: Expected) -> None:
        """Take in one morning."""
        timeline, live, infectious = batch.timeline, batch.timeline.which, batch.infectious
        self.peak_time[live[infectious > self.peak_size[live]]] = timeline.day
        self.peak_size[live] = np.maximum(self.peak_size[live], infectious)
        above = infectious >= self._threshold[live]
        self._stretch_over[live] |= ~above & (self.duration[live] > 0)
        self.duration[live] += above & ~self._stretch_over[live]

        re = np.where(infectious > _NOBODY, _re(batch), self._re[live])
        self._re_rising[live] = re > self._re[live] * (1 + 1e-11)
        self._re[live], self.peak_re[live] = re, np.maximum(self.peak_re[live], re)
        if timeline.stack.measures or timeline.stack.renews:
            self.rebounds.observe(live, infectious + batch.latent, timeline.importing())
        if timeline.stack.run_days is not None:
            self.end_infectious[live] = infectious

    def fading(self, batch: Expected) -> Flags:
        """The rows with too few infected for another peak or another day above the threshold, unless a wave follows."""
        live, may_reach = batch.timeline.which, 2 * (batch.infectious + batch.latent)
        fading = (may_reach < self.peak_size[live]) & (self._stretch_over[live] | (may_reach < self._threshold[live]))
        if batch.timeline.stack.renews:  # Re goes on rising after the end
            return fading
        return fading & ~self._re_rising[live] & ((self._re[live] < 1) | (batch.infectious <= _NOBODY))


def _ended(batch: Expected, measured: _Measured) -> Counts:
    """The rows that can stop this morning."""
    if batch.timeline.stack.run_days is not None:
        return np.flatnonzero(~batch.going())
    if batch.timeline.day % _CHECK_EVERY or not (fading := measured.fading(batch)).any():
        return np.zeros(0, dtype=np.int64)
    return np.flatnonzero(endings.settled(batch, fading))


def _measure(scenarios: list[Scenario]) -> Columns:
    batch, measured = _start(scenarios), _Measured(scenarios)
    for _ in _days(scenarios[0]):
        batch.dawn()
        measured.observe(batch)
        if len(ended := _ended(batch, measured)):
            measured.final_size[batch.timeline.which[ended]] = endings.final_size(batch.take(ended))
            if len(ended) == len(batch):
                break
            batch = batch.take(np.setdiff1d(np.arange(len(batch)), ended))
        batch.step()
    names = ("final_size", "peak_size", "peak_time", "duration", "peak_re", "end_infectious")
    return {name: getattr(measured, name) for name in names} | {"rebound_from": measured.rebounds.lowest}


def outcomes(scenarios: Sequence[Scenario]) -> Columns:
    """Final size, peak size and time, duration, peak Re and the infectious at the end: a row per scenario."""
    widest = max(len(one.hotspots.homes) * (_LEVELS if one.susceptibility_varies else 1) for one in scenarios)
    return by_batch(scenarios, _shape, _measure, max(1, 512 // widest))


def _shape(scenario: Scenario) -> Hashable:
    """A key for scenarios that can share a batch with no padding, which would change their last digits."""
    rule = theory_rule(scenario)
    return scenario.shape, len(rule), rule.levels and len(rule.levels)


def _to_the_end(scenario: Scenario) -> Iterator[Expected]:
    """One epidemic on each morning, to `run_days` or until next to nobody is infected. The caller steps it."""
    batch = _start([scenario])
    for day in _days(scenario):
        batch.dawn()
        few = batch.infectious + batch.latent < LAST_CASE
        last = day == scenario.run_days or (few[0] and day % _CHECK_EVERY == 0 and endings.settled(batch)[0])
        yield batch
        if last:
            return


def curve(scenario: Scenario) -> Columns:
    """A row a day, up to `run_days` or else to the first on which next to nobody is infected for good."""
    days = concatenate([curves.morning(batch) | curves.evening(batch.step()) for batch in _to_the_end(scenario)])
    if scenario.run_days is not None:
        for name in ("incidence", "incidence_community", "incidence_hotspot"):
            days[name][-1] = 0  # as in a simulation, no day follows the last morning
        return curves.in_order(days)
    end = np.flatnonzero(days["infectious"] + days["latent"] >= LAST_CASE).max(initial=scenario.import_days or 0) + 2
    return {name: values[:end] for name, values in curves.in_order(days).items()}


def by_hotspot(scenario: Scenario) -> Columns:
    """Each hot spot's beta, share of the visits and infections.

    The visits are those of ordinary days. Infections are those that the community would not have caused anyway.
    """
    infections = np.zeros(scenario.hotspots.count)
    for batch in _to_the_end(scenario):
        infections += batch.infections_by_hotspot()[0] * batch.going()[0]
        batch.step()
    town, closed = scenario.hotspots, max((measure.hotspots_closed or 0 for measure in scenario.timeline), default=0)
    return {
        "hotspot": np.array(town.names, dtype=object),
        "closed": np.isin(np.arange(town.count), town.worst_first[:closed]),
        "beta": scenario.beta_hotspot * town.intensities,
        "visit_share": town.shares,
        "infections": infections,
        "infection_share": infections / infections.sum() if infections.any() else np.full(town.count, np.nan),
    }
