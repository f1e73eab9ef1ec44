"""Epidemics of one shape as arrays, so that each row of a batch can have parameters of its own."""

from collections.abc import Callable, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hsSIR.arrays import Floats
from hsSIR.model.columns import Number, each, first
from hsSIR.model.conditions import Conditions
from hsSIR.model.hotspots import Hotspots, Routes
from hsSIR.model.risk.quadrature import Rule
from hsSIR.model.scenario import level_of
from hsSIR.stepping.rates import Rates
from hsSIR.stepping.table import Table

_ONE_WAY = Routes(np.zeros((1, 1)), np.ones((1, 1)), np.ones((1, 1)))


def _padded(rules: Sequence[Rule]) -> tuple[Floats, Floats]:
    """The nodes and the weights, with a row for each rule. Shorter rows end in nodes of weight 0."""
    nodes, weights = np.zeros((2, len(rules), max(map(len, rules))))
    for row, rule in enumerate(rules):
        nodes[row, : len(rule)], weights[row, : len(rule)] = rule.nodes, rule.weights
    return nodes, weights


class Stack:
    """Each array has a row per scenario. Those of the timeline have a column per measure, or per campaign.

    `rules` has a rule for each scenario, or is one rule with a row for each.
    """

    def __init__(self, scenarios: Sequence[Conditions] | Table, rules: Sequence[Rule] | Rule = ()) -> None:
        self.scenarios, self.rules = scenarios, rules
        alike = scenarios.columns if isinstance(scenarios, Table) else scenarios[0]
        self.latent_stages, self.infectious_stages = alike.course.latent.stages, alike.course.infectious.stages
        self.hotspots: int = first(alike.hotspots).count
        self.population = self._column(attrgetter("population"))
        self.initial_infected = self._column(attrgetter("initial_infected"))
        self.infectious_days = self._column(attrgetter("infectious_days"))
        self.leaving_latent = self._column(attrgetter("course.latent.leaving"))
        self.leaving_infectious = self._column(attrgetter("course.infectious.leaving"))
        self.risk_mean = self._column(attrgetter("risk_mean"))
        self.caution = self._column(attrgetter("caution")) / self.population
        self.homes = self._of_town(attrgetter("homes"))

        self.imports = self._column(attrgetter("imports")) / self.population
        self.has_imports, self.settles = bool(self.imports.any()), alike.settled_r is not None
        self.import_days = self._column(attrgetter("import_days")) if self.has_imports else np.zeros(len(self))

        self.infectiousness_shape = self._if_given(
            alike.infectiousness_k, lambda one: one.infectiousness_k / one.infectious_days
        )
        """κ = k/D, the shape of a case's daily multiplier. This and the next three are None where they do not apply."""
        self.changing_habit = self._if_given(alike.habit_days, lambda one: 1 / one.habit_days)
        self.waning = self._if_given(alike.immune_days, lambda one: 1 / one.immune_days)
        self.run_days = self._if_given(alike.run_days, attrgetter("run_days"))
        self.susceptibility_varies, self.renews = alike.susceptibility_varies, alike.renews
        self.tied_to_nodes = alike.tied_to_nodes

        self.measures = len(alike.timeline)
        self.start = self._by_measure("day", np.inf)
        self.trigger = level_of(self._by_measure("prevalence", np.inf), self.population[:, None])
        self.delay, self.length = self._by_measure("delay", 0), self._by_measure("days", np.inf)
        self.campaigns = [at for at, measure in enumerate(alike.timeline) if measure.vaccination]
        """The measures that vaccinate."""
        self.efficacy, self.rollout = self._by_campaign("efficacy"), self._by_campaign("days")

        self.changes = bool(self.measures) or self.has_imports or self.settles
        """Whether anything but caution can change from day to day."""
        self.triggered, self.cautious = bool(np.isfinite(self.trigger).any()), bool(self.caution.any())
        self.has_hotspot = bool(self._column(attrgetter("beta_hotspot")).any())
        self.nodes, self.weights, self.chosen = self._on_nodes(rules)
        """`chosen` is v(ρ), by scenario, campaign and node. Without rules it is the mean."""
        self.levels, self.level_weights = self._on_levels(rules)
        """σ and its weights, by scenario and level. Where people do not differ in it there is one level, of 1."""

    def __len__(self) -> int:
        return len(self.scenarios)

    def _column(self, value: Callable[[Conditions], Number]) -> NDArray[Any]:
        if isinstance(self.scenarios, Table):
            return np.full(len(self), value(self.scenarios.columns))
        return np.array([value(one) for one in self.scenarios])

    def _if_given(self, parameter: Number | None, value: Callable[[Any], Number]) -> NDArray[Any] | None:
        return None if parameter is None else self._column(value)

    def _side_by_side(self, count: int, value: Callable[[Conditions, int], Number]) -> Floats:
        columns = np.empty((len(self), count))
        for at in range(count):
            columns[:, at] = self._column(lambda one, at=at: value(one, at))  # type: ignore[misc]
        return columns

    def _by_measure(self, name: str, absent: float) -> Floats:
        values = self._side_by_side(self.measures, lambda one, at: getattr(one.timeline[at], name))
        return np.where(np.isnan(values), absent, values)

    def _by_campaign(self, name: str) -> Floats:
        return self._side_by_side(len(self.campaigns), lambda one, at: getattr(one.campaigns[at], name))

    def _of_town(self, value: Callable[..., Floats], *arguments: Floats) -> Floats:
        """An array of each scenario's hot spots, which may depend on further columns."""
        if self.hotspots == 1:
            return np.ones((len(self), 1))
        return each(value, self._column(attrgetter("hotspots")), *arguments)

    def _on_nodes(self, rules: Sequence[Rule] | Rule) -> tuple[Floats, Floats, Floats]:
        shares = self._by_campaign("share")[:, :, None]
        if isinstance(rules, Rule):
            chosen = np.repeat(shares, rules.nodes.shape[1], axis=2)
            if rules.chosen is not None:
                chosen[:, [campaign.by_risk for campaign in self.scenarios[0].campaigns]] = rules.chosen
            return rules.nodes, rules.weights, chosen
        nodes, weights = _padded(rules) if rules else np.zeros((2, len(self), 1))
        chosen = np.repeat(shares, nodes.shape[1], axis=2)
        for row, rule in enumerate(rules):
            if rule.chosen is not None:
                by_risk = [campaign.by_risk for campaign in self.scenarios[row].campaigns]
                chosen[row, by_risk, : len(rule)] = rule.chosen[: sum(by_risk)]  # a control may be on its twin's nodes
        return nodes, weights, chosen

    def _on_levels(self, rules: Sequence[Rule] | Rule) -> tuple[Floats, Floats]:
        if isinstance(rules, Rule) and rules.levels is not None:
            return rules.levels.nodes, rules.levels.weights
        by_row = [] if isinstance(rules, Rule) else [rule.levels for rule in rules if rule.levels is not None]
        return _padded(by_row) if by_row else (np.ones((len(self), 1)), np.ones((len(self), 1)))

    @cached_property
    def kind_weights(self) -> Floats:
        """The share of each kind of person, by scenario. A kind is a level and a node, each level's nodes in turn."""
        return (self.level_weights[:, :, None] * self.weights[:, None, :]).reshape(len(self), -1)

    def for_each_kind(self, by_node: Floats) -> Floats:
        """Values by node along the last axis, repeated for each level."""
        return np.tile(by_node, self.levels.shape[1])

    def by_level(self, people: NDArray[Any]) -> NDArray[Any]:
        """People by row, home and kind, as by row, home, level and node."""
        return people.reshape(*people.shape[:2], self.levels.shape[1], -1)

    @cached_property
    def ordinary(self) -> Rates:
        """The betas under no measure. With several hot spots, the highest may be a rounding error above 1."""
        community, hotspot = (self._column(attrgetter(name)) for name in ("beta_community", "beta_hotspot"))
        routes = _ONE_WAY if self.hotspots == 1 else self._routes(np.zeros(len(self)), np.zeros(len(self)))
        return Rates(community, hotspot[:, None] * self._of_town(attrgetter("intensities")), np.ones(len(self)), routes)

    @cached_property
    def factors(self) -> tuple[Floats, Floats, Floats]:
        """What each measure multiplies βc, βh and the visits by."""
        community, hotspot, attendance = (
            1 - self._by_measure(f"{place}_reduction", 0) for place in ("community", "hotspot", "attendance")
        )
        if self.hotspots == 1:  # closing it leaves nowhere to go
            attendance[self.closing > 0] = 0
        return community, hotspot, attendance

    @cached_property
    def settling(self) -> tuple[Floats, Floats]:
        """ln min(1, settled_r/r_star), and the settling_days."""
        settled, days, r_star = (self._column(attrgetter(name)) for name in ("settled_r", "settling_days", "r_star"))
        return np.log(settled / np.maximum(r_star, settled)), days

    @cached_property
    def closing(self) -> Floats:
        """Ranks the measures: by the hot spots that they close, then by their displacement. It is 0 if none closes."""
        closed = self._by_measure("hotspots_closed", 0)
        return closed + (closed > 0) * self._by_measure("displacement", 0) / 2

    @cached_property
    def rerouted(self) -> dict[int, Routes]:
        """The routes under each measure that closes some of several hot spots."""
        closed, displacement = self._by_measure("hotspots_closed", 0), self._by_measure("displacement", 0)
        closers = np.flatnonzero(closed.any(axis=0)).tolist() if self.hotspots > 1 else []
        return {at: self._routes(closed[:, at], displacement[:, at]) for at in closers}

    def _routes(self, closed: Floats, displacement: Floats) -> Routes:
        towns = self._column(attrgetter("hotspots"))
        routes = map(Hotspots.routes, towns, closed.astype(int).tolist(), displacement.tolist())
        return Routes(*map(np.array, zip(*routes, strict=True)))

    @property
    def goes_by_risk(self) -> bool:
        """Whether any campaign chooses some nodes rather than others."""
        rules = [self.rules] if isinstance(self.rules, Rule) else self.rules
        return any(rule.chosen is not None for rule in rules)

    @property
    def unvaccinated(self) -> Floats:
        """The weights of those who are still susceptible after every roll-out, were there no epidemic."""
        return self.weights * (1 - self.efficacy[:, :, None] * self.chosen).prod(axis=1)

    def moments(self, weights: Floats) -> Floats:
        """S₀, S₁ and S₂ by scenario and home, for a whole population with these weights on the nodes."""
        per_person = np.stack([(weights * self.nodes**order).sum(axis=1) for order in range(3)], axis=1)
        return (self.population[:, None] * self.homes)[:, :, None] * per_person[:, None, :]
