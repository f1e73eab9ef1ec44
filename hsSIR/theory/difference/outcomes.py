"""Outcomes and curves of the difference model."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from hsSIR.arrays import TINY, Columns, Floats, by_batch, concatenate
from hsSIR.errors import InputError
from hsSIR.model.scenario import Scenario, level_of
from hsSIR.stepping import curves
from hsSIR.stepping.nodes import theory_rule
from hsSIR.stepping.stack import Stack
from hsSIR.theory.difference import endings
from hsSIR.theory.difference.endings import Rebounds
from hsSIR.theory.difference.expected import Expected
from hsSIR.theory.final_size import LAST_CASE

MOST_DAYS = 1_000_000
_CHECK_EVERY = 8
_USUAL_LEVELS = 32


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
    stack = batch.timeline.stack
    risks = batch.risks()
    betas = batch.timeline.betas(batch.infectious)
    people, visits = batch.susceptible, risks.susceptible
    if risks.weighted is not None:
        people, visits = risks.weighted[..., 0].sum(axis=1), risks.weighted[..., 1]
    meetings = betas.visitors(visits) * betas.visitors(risks.infectious / (batch.infectious[:, None] + TINY))
    daily = betas.community * people + (betas.hotspot * meetings).sum(axis=1)
    return stack.infectious_days[batch.timeline.which] * daily


def _measure(scenarios: list[Scenario]) -> Columns:
    batch = _start(scenarios)
    stack = batch.timeline.stack
    threshold = np.array([level_of(one.outbreak_threshold, one.population) for one in scenarios])
    final_size, peak_size, peak_time, duration, peak_re, last_re, end_infectious = np.zeros((7, len(scenarios)))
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
        if stack.measures or stack.renews:
            rebounds.observe(live, infectious + batch.latent, batch.timeline.importing())
        fading = np.zeros(len(batch), dtype=bool)
        if stack.run_days is not None:
            fading, end_infectious[live] = ~batch.going(), infectious
        elif day % _CHECK_EVERY == 0:
            may_reach = 2 * (infectious + batch.latent)
            fading = (may_reach < peak_size[live]) & (stretch_over[live] | (may_reach < threshold[live]))
            if not stack.renews:  # or Re would go on rising after the end
                fading &= (re <= last_re[live] * (1 + 1e-11)) & ((re < 1) | (infectious <= 1e-250))
        if fading.any() and len(done := np.flatnonzero(endings.settled(batch, fading))):
            final_size[live[done]] = endings.final_size(batch.take(done))
            if len(done) == len(batch):
                break
            batch = batch.take(np.setdiff1d(np.arange(len(batch)), done))
        last_re[live] = re
        batch.step()
    return {
        "final_size": final_size,
        "peak_size": peak_size,
        "peak_time": peak_time,
        "duration": duration,
        "peak_re": peak_re,
        "end_infectious": end_infectious,
        "rebound_from": rebounds.lowest,
    }


def outcomes(scenarios: Sequence[Scenario]) -> Columns:
    """Final size, peak size and time, duration, peak Re and the infectious at the end: a row per scenario."""
    widest = max(len(one.hotspots.homes) * (_USUAL_LEVELS if one.susceptibility_varies else 1) for one in scenarios)
    return by_batch(scenarios, _shape, _measure, max(1, 512 // widest))


def _shape(scenario: Scenario) -> Hashable:
    """Equal for scenarios that share a batch with no padding, so that none depends on the others to the last digit."""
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
