"""Scenarios of one shape as arrays, so that each row of a batch can have parameters of its own."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.model.growth import Contacts
from hsSIR.model.hotspots import Routes
from hsSIR.model.measures import Intervention
from hsSIR.model.risk.quadrature import Rule
from hsSIR.model.scenario import Scenario, level_of

_BELOW_ONE = 1 - 2.0**-53
_NONE = Intervention(None, None, None, None, 0, 0, 0)


def hazard(beta: Floats) -> Floats:
    """−ln(1 − beta). It stays finite at beta = 1, so that no sources still means no infection."""
    return -np.log1p(-np.minimum(beta, _BELOW_ONE))


def infection_chance(hazard: Floats, sources: Counts | Floats) -> Floats:
    """Chance that at least one of `sources` independent contacts transmits: 1 − (1 − beta)^sources."""
    return -np.expm1(-hazard * sources)


class Rates(NamedTuple):
    """What is in force, with a row per epidemic: βc and each β_v, or their hazards, and the factor x on visits."""

    community: Floats
    hotspot: Floats
    attendance: Floats
    routes: Routes

    def at(self, rows: Counts) -> "Rates":
        """With one hot spot the routes are the same for all, and stay a single row."""
        routes = self.routes
        if self.hotspot.shape[1] > 1:
            routes = Routes(*(own.take(rows, axis=0) for own in routes))
        return Rates(self.community[rows], self.hotspot.take(rows, axis=0), self.attendance[rows], routes)

    def visitors(self, risk_by_home: Floats) -> Floats:
        """The expected number at each hot spot, of people with this total risk."""
        outings = self.attendance[:, None] * risk_by_home
        return outings if self.hotspot.shape[1] == 1 else self.routes.spread(outings)

    def exposure(self, chances: Floats) -> Floats:
        """x Σ_v P(h, v) q_v: times their risk, the chance that someone from each home is infected at a hot spot."""
        return self.attendance[:, None] * (chances if self.hotspot.shape[1] == 1 else self.routes.average(chances))

    def contacts(self, days: Floats) -> Contacts:
        """Over a whole infection, at hot spots that are far from saturated."""
        return Contacts(days * self.community, (days * self.attendance**2)[:, None] * self.hotspot, self.routes)


class Stack:
    """Each array has a row per scenario. `nodes`, `weights` and `chosen` have a column per node of its rule."""

    def __init__(self, scenarios: Sequence[Scenario], rules: Sequence[Rule] = ()) -> None:
        self.scenarios, self.rules = scenarios, rules
        first = scenarios[0]
        self.latent_stages, self.infectious_stages = first.course.latent.stages, first.course.infectious.stages
        self.population = np.array([one.population for one in scenarios])
        self.initial_infected = np.array([one.initial_infected for one in scenarios])
        self.infectious_days = self._each(lambda one: one.infectious_days)
        self.leaving_latent = self._each(lambda one: one.course.latent.leaving)
        self.leaving_infectious = self._each(lambda one: one.course.infectious.leaving)
        self.risk_mean = self._each(lambda one: one.risk.mean)
        self.caution = self._each(lambda one: one.caution / one.population)
        self.homes = np.array([one.hotspots.homes for one in scenarios])

        self._plans = plans = [one.intervention or _NONE for one in scenarios]
        self.start = np.array([np.inf if plan.day is None else plan.day for plan in plans], dtype=float)
        self.trigger = np.array(
            [level_of(plan.prevalence or np.inf, one.population) for one, plan in zip(scenarios, plans, strict=True)]
        )
        self.delay = np.array([plan.delay or 0 for plan in plans], dtype=float)
        self.length = np.array([plan.length for plan in plans], dtype=float)
        self.efficacy = self._each(lambda one: one.vaccination.efficacy if one.vaccination else 0)
        self.rollout = self._each(lambda one: one.vaccination.days if one.vaccination else 0)

        self.intervenes = any(plan is not _NONE for plan in plans)
        self.triggered = bool(np.isfinite(self.trigger).any())
        self.vaccinates, self.cautious = bool(self.rollout.any()), bool(self.caution.any())
        self.has_hotspot = any(one.beta_hotspot for one in scenarios)

        self.nodes, self.weights, self.chosen = np.zeros((3, len(rules), max(map(len, rules), default=0)))
        for row, (one, rule) in enumerate(zip(scenarios, rules, strict=False)):
            self.nodes[row, : len(rule)], self.weights[row, : len(rule)] = rule.nodes, rule.weights
            if one.vaccination:
                self.chosen[row, : len(rule)] = one.vaccination.share if rule.chosen is None else rule.chosen

    def __len__(self) -> int:
        return len(self.scenarios)

    def _each(self, value: Callable[[Scenario], float]) -> Floats:
        return np.array([value(one) for one in self.scenarios], dtype=float)

    @cached_property
    def betas(self) -> Rates:
        """A row per scenario for ordinary days, followed by a row per scenario for the days of its intervention."""
        scenarios = [*self.scenarios] * 2
        plans = [_NONE] * len(self) + self._plans
        both = list(zip(scenarios, plans, strict=True))
        community = np.array([one.beta_community * (1 - plan.community_reduction) for one, plan in both])
        hotspot = np.array([[one.beta_hotspot * (1 - plan.hotspot_reduction)] for one, plan in both])
        attendance = np.array([1.0 - plan.attendance_reduction for plan in plans])
        if scenarios[0].hotspots.count == 1:  # closing it leaves nowhere to go
            attendance[[bool(plan.hotspots_closed) for plan in plans]] = 0
            return Rates(community, hotspot, attendance, Routes(np.zeros((1, 1)), np.ones((1, 1)), np.ones((1, 1))))
        hotspot = (hotspot * [one.hotspots.intensities for one in scenarios]).clip(max=1)
        routes = [one.hotspots.routes(plan.hotspots_closed or 0, plan.displacement or 0) for one, plan in both]
        return Rates(community, hotspot, attendance, Routes(*map(np.array, zip(*routes, strict=True))))

    @cached_property
    def hazards(self) -> Rates:
        return self.betas._replace(community=hazard(self.betas.community), hotspot=hazard(self.betas.hotspot))

    @property
    def on_day_zero(self) -> Rates:
        """The betas of scenarios that are constant."""
        return self.betas.at(np.arange(len(self)) + len(self) * (self.start == 0))

    @property
    def unvaccinated(self) -> Floats:
        """The weights of those who are still susceptible after the whole roll-out, were there no epidemic."""
        return self.weights * (1 - self.efficacy[:, None] * self.chosen)

    def moments(self, weights: Floats) -> Floats:
        """S₀, S₁ and S₂ by scenario and home, for a whole population with these weights on the nodes."""
        per_person = np.stack([(weights * self.nodes**order).sum(axis=1) for order in range(3)], axis=1)
        return (self.population[:, None] * self.homes)[:, :, None] * per_person[:, None, :]
