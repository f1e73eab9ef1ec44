"""Outcomes and curves of the difference model."""

from collections.abc import Iterator, Sequence

import numpy as np

from hsSIR.arrays import TINY, Columns, Floats, by_batch, concatenate
from hsSIR.errors import InputError
from hsSIR.model.scenario import Scenario, level_of
from hsSIR.stepping import curves
from hsSIR.stepping.nodes import theory_rule
from hsSIR.stepping.stack import Stack
from hsSIR.theory.difference import endings
from hsSIR.theory.difference.expected import Expected
from hsSIR.theory.final_size import LAST_CASE
from hsSIR.theory.rebounds import Rebounds

MOST_DAYS = 1_000_000
_CHECK_EVERY = 8


def _start(scenarios: Sequence[Scenario]) -> Expected:
    return Expected(Stack(scenarios, [theory_rule(one) for one in scenarios]))


def _days(scenario: Scenario) -> Iterator[int]:
    yield from range(MOST_DAYS)
    raise InputError(
        f"model: with population {scenario.population:,} and so near the threshold, the difference model runs past its "
        f"limit of {MOST_DAYS:,} days. Use the ode model, which takes long steps there."
    )


def _re(batch: Expected) -> Floats:
    stack = batch.timeline.stack
    risks = batch.risks()
    betas = batch.timeline.betas(batch.infectious)
    meetings = betas.visitors(risks.susceptible) * betas.visitors(risks.infectious / (batch.infectious[:, None] + TINY))
    daily = betas.community * batch.susceptible + (betas.hotspot * meetings).sum(axis=1)
    return stack.infectious_days[batch.timeline.which] * daily


def _measure(scenarios: list[Scenario]) -> Columns:
    batch = _start(scenarios)
    threshold = np.array([level_of(one.outbreak_threshold, one.population) for one in scenarios])
    final_size, peak_size, peak_time, duration, peak_re, last_re = np.zeros((6, len(scenarios)))
    stretch_over = np.zeros(len(scenarios), dtype=bool)
    rebounds = Rebounds(len(scenarios))
    for day in _days(scenarios[0]):
        batch.dawn()
        live, infectious = batch.timeline.which, batch.infectious
        re = np.where(infectious > 1e-250, _re(batch), last_re[live])
        peak_time[live[infectious > peak_size[live]]] = day
        peak_size[live], peak_re[live] = np.maximum(peak_size[live], infectious), np.maximum(peak_re[live], re)
        above = infectious >= threshold[live]
        stretch_over[live] |= ~above & (duration[live] > 0)
        duration[live] += above & ~stretch_over[live]
        if batch.timeline.stack.measures:
            rebounds.observe(live, infectious + batch.latent, batch.timeline.importing())
        if day % _CHECK_EVERY == 0:
            may_reach = 2 * (infectious + batch.latent)
            fading = (may_reach < peak_size[live]) & (stretch_over[live] | (may_reach < threshold[live]))
            fading &= (re <= last_re[live] * (1 + 1e-11)) & ((re < 1) | (infectious <= 1e-250))
            if fading.any() and len(done := np.flatnonzero(endings.settled(batch, fading))):
                final_size[live[done]] = endings.final_size(batch.take(done))
                if len(done) == len(batch):
                    break
                batch = batch.take(np.setdiff1d(np.arange(len(batch)), done))
        last_re[live] = re
        batch.step()
    names = ("final_size", "peak_size", "peak_time", "duration", "peak_re")
    return dict(zip(names, (final_size, peak_size, peak_time, duration, peak_re), strict=True)) | {
        "rebound_from": rebounds.lowest
    }


def outcomes(scenarios: Sequence[Scenario]) -> Columns:
    """Final size, peak size and time, duration and peak Re: a row per scenario."""
    together = max(1, 512 // max(len(one.hotspots.homes) for one in scenarios))
    return by_batch(scenarios, lambda one: (one.shape, len(theory_rule(one))), _measure, together)


def _to_the_end(scenario: Scenario) -> Iterator[Expected]:
    """One epidemic on each morning, until next to nobody is infected for good. The caller steps it."""
    batch = _start([scenario])
    for day in _days(scenario):
        batch.dawn()
        few = batch.infectious + batch.latent < LAST_CASE
        last = few[0] and day % _CHECK_EVERY == 0 and endings.settled(batch)[0]
        yield batch
        if last:
            return


def curve(scenario: Scenario) -> Columns:
    """A row a day, up to the first on which next to nobody is infected for good."""
    days = concatenate([curves.morning(batch) | curves.evening(batch.step()) for batch in _to_the_end(scenario)])
    end = np.flatnonzero(days["infectious"] + days["latent"] >= LAST_CASE).max(initial=scenario.import_days or 0) + 2
    return {name: values[:end] for name, values in curves.in_order(days).items()}


def by_hotspot(scenario: Scenario) -> Columns:
    """Each hot spot's beta, share of the visits and infections.

    The visits are those of ordinary days. Infections are those that the community would not have caused anyway.
    """
    infections = np.zeros(scenario.hotspots.count)
    for batch in _to_the_end(scenario):
        hazards = batch.hazards()
        exposed = (hazards.visitors(batch.risks().susceptible) * batch.hotspot_chances(hazards))[0]
        infections += (1 - hazards.community_chance(batch.infectious)[0]) * exposed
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
