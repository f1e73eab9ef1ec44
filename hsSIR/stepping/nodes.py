"""How many quadrature nodes a scenario needs.

Risk enters every model through averages like E[e^{−Bρ}], where B, the exposure, is the sum of the hot spot's daily
chances of infection. A geometric infectious period adds averages like E[1/(1 + Bρ)]. A rule is accepted when it gets
those right, to a stated absolute error, for every B up to the most that the scenario can reach.
Waning and differences in susceptibility add averages of the second kind too.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from operator import attrgetter, methodcaller

import numpy as np

from hsSIR.arrays import TINY, Counts, Floats
from hsSIR.model.columns import Number, each, first
from hsSIR.model.conditions import Conditions
from hsSIR.model.hotspots import Hotspots
from hsSIR.model.measures import Vaccination
from hsSIR.model.risk import Beta, Empirical, Risk
from hsSIR.model.risk.many_targeted import targeted_rules
from hsSIR.model.risk.quadrature import Rule, gauss_jacobi_rules, grade
from hsSIR.model.risk.targeting import chance_of_dose, offer_for, targeting
from hsSIR.model.susceptibility import TYPICAL_LEVELS, levels_by_row, levels_for
from hsSIR.stepping.rates import hazard
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.table import Table

MANY_SIZES = (*range(2, 17, 2), 20, 24, 28, 32, 40, 48, 64)
"""Scenarios run together only if their sizes are equal, so even these skip some."""
FEW_SIZES = (4, 8, 12, 16, 24, 32, 48, 64)
"""For work where a spare node costs less than a separate batch."""

_MOST_SORTED = 3
"""Campaigns by risk whose people are sorted into kinds. Each doubles the nodes."""
_WANING_MARGIN = 2
"""People recover and are exposed again, but what they met in one spell of immunity soon stops mattering."""
_STEPS_PER_DOUBLING = 8
_EXPOSURES = 2.0 ** (np.arange(-4 * _STEPS_PER_DOUBLING, 32 * _STEPS_PER_DOUBLING) / _STEPS_PER_DOUBLING)
_REFERENCE_SIZES = (16, 24, 32, 48, 64, 128)


def _crowding(scenario: Conditions, power: float) -> Number:
    """The most that any home's mean exposure can be of a single hot spot's or, with a power of 1/2, its scatter."""
    if first(scenario.hotspots).count == 1:
        return 1

    def under(town: Hotspots, closed: int, displacement: float) -> float:
        routes = town.routes(closed, displacement)
        return float(routes.average(town.intensities * routes.spread(town.homes) ** power).max())

    closures = [
        (measure.hotspots_closed, measure.displacement) for measure in scenario.timeline if measure.hotspots_closed
    ]
    return reduce(np.maximum, (each(under, scenario.hotspots, *closure) for closure in [(0, 0), *closures]))


def mean_exposure(scenario: Conditions) -> Number:
    """The B that is expected if everyone falls ill."""
    visits = scenario.population * scenario.infectious_days * scenario.risk_mean
    return scenario.beta_hotspot * visits * _crowding(scenario, 1)


def most_exposure(scenario: Conditions) -> Number:
    """A bound on B: five standard deviations above that."""
    mean, (days, stages) = scenario.risk_mean, scenario.course.infectious
    days_squared = days**2 + days * (days / stages - 1)
    visits_squared = days * mean + days_squared * (each(attrgetter("variance"), scenario.risk) + mean**2)
    if scenario.infectiousness_k is not None:
        visits_squared = visits_squared + mean * days**2 / scenario.infectiousness_k
    scatter = scenario.beta_hotspot * (scenario.population * visits_squared) ** 0.5 * _crowding(scenario, 0.5)
    return mean_exposure(scenario) + 5 * scatter


def _most_hazard(scenario: Conditions) -> Number:
    """A bound on the sum of the hazards that someone meets who always goes out, in the time that all fall ill once."""
    in_community = hazard(scenario.beta_community) * scenario.population * scenario.infectious_days
    scatter = (1 + 1 / (scenario.infectiousness_k if scenario.infectiousness_k is not None else np.inf)) ** 0.5
    imported = 0 if scenario.import_days is None else scenario.imports * scenario.import_days / scenario.population
    worst = np.maximum(scenario.beta_hotspot * each(attrgetter("highest_intensity"), scenario.hotspots), TINY)
    at_hotspots = most_exposure(scenario) * hazard(worst) / worst
    total = in_community * (1 + 5 * scatter / scenario.population**0.5) + imported + at_hotspots
    return total * (1 if scenario.immune_days is None else _WANING_MARGIN)


def _has_long_tail(scenario: Conditions) -> bool:
    """Whether waning or susceptibility gives some people many times the exposure of others with the same risk."""
    return scenario.immune_days is not None or scenario.susceptibility_varies


def _stretch(scenario: Conditions) -> Number:
    """The factor by which waning and susceptibility raise the B in E[1/(1 + Bρ)]."""
    if not _has_long_tail(scenario):
        return 1
    return np.maximum(scenario.susceptibility_variance, 1) * (1 if scenario.immune_days is None else _WANING_MARGIN)


def _within(scenario: Conditions, exposure: float, tolerance: float, geometric: bool, sizes: tuple[int, ...]) -> Rule:
    """The nodes, and any levels of susceptibility, that meet a tolerance."""
    exposure, geometric = exposure * _stretch(scenario), geometric or _has_long_tail(scenario)
    rule = rule_for(scenario, lambda risk: choose_rule(risk, exposure, tolerance, geometric, sizes))
    if not scenario.susceptibility_varies:
        return rule
    levels = levels_for(scenario.susceptibility_variance, _rounded_up(_most_hazard(scenario)), tolerance)
    return _with_levels(rule, levels)


def _rounded_up(bound: float) -> float:
    """The next power of two, so that many scenarios share what is cached for it."""
    return 2.0 ** math.ceil(math.log2(max(bound, 1)))


@lru_cache(maxsize=1024)
def _with_levels(rule: Rule, levels: Rule) -> Rule:
    """One object for each pair, as scenarios share a batch only if their rules are the same object."""
    return replace(rule, levels=levels)


def simulation_rule(scenario: Conditions) -> Rule:
    """Nodes for the counts engine. The error allowed is 10⁻⁶, and less where a huge population would show it."""
    tolerance = min(1e-6, 1e-3 / math.sqrt(scenario.population))
    sizes = FEW_SIZES if scenario.infectious_days == 1 and scenario.beta_hotspot else MANY_SIZES
    return _within(scenario, most_exposure(scenario), tolerance, not scenario.course.infectious.fixed, sizes)


def theory_rule(scenario: Conditions, *, geometric: bool = False) -> Rule:
    """Nodes for the deterministic models and branching processes, with an error below 10⁻¹¹."""
    return _within(scenario, mean_exposure(scenario), 1e-11, geometric, (16, 32, 64))


def quick_stacks(table: Table, days: int, together: Callable[[int], int]) -> Iterator[tuple[Counts, Stack]]:
    """Rows of a table with their stack, to be stepped for so many days. So many go `together` as their nodes allow."""
    sizes = quick_sizes(table, days)
    order = np.argsort(sizes, kind="stable")
    most = together(int(sizes.max(initial=1)) * kinds_of_people(table))
    for start in range(0, len(table), most):
        rows = order[start : start + most]
        some = table.take(rows)
        yield rows, Stack(some, quick_rules(some, sizes[rows]))


def kinds_of_people(table: Table) -> int:
    """About how many rules stand side by side: for those whom campaigns choose by risk, and for each level of σ."""
    levels = TYPICAL_LEVELS if table.columns.susceptibility_varies else 1
    return levels * 2 ** min(sum(campaign.by_risk for campaign in table.columns.campaigns), _MOST_SORTED)


def quick_sizes(table: Table, days: int) -> Counts:
    """Enough nodes for an error below 10⁻⁶ with any distribution, over so many days. Each adds at most 1 to B.

    The Chebyshev coefficients of e^{−Bρ} fall like e^{−k²/B}, and M nodes are exact up to k = 2M − 1. Those
    of 1/(1 + Bρ) fall like e^{−2k/√B}.
    """
    if not len(table):
        return np.zeros(0, dtype=np.int64)
    exposure = np.minimum(most_exposure(table.columns) * _stretch(table.columns), np.full(len(table), days))
    per_root = math.log(1e6) / 4 if _has_long_tail(table.columns) else math.sqrt(math.log(1e6)) / 2
    enough = np.minimum(np.ceil(np.sqrt(exposure) * per_root) + 2, days // 2 + 2)
    return np.where(exposure > 0, enough, 1).astype(np.int64)


def quick_rules(table: Table, sizes: Counts) -> Sequence[Rule] | Rule:
    """Nodes, and any levels of susceptibility, for parameters that are met only once, as in a fit."""
    rules = _quick_nodes(table, sizes)
    if not table.columns.susceptibility_varies:
        return rules
    variance = np.full(len(table), table.columns.susceptibility_variance)
    levels = levels_by_row(variance, np.full(len(table), _most_hazard(table.columns)), 1e-6)
    if isinstance(rules, Rule):
        return replace(rules, levels=levels)
    return [replace(rule, levels=Rule(*row)) for rule, *row in zip(rules, levels.nodes, levels.weights, strict=True)]


def _quick_nodes(table: Table, sizes: Counts) -> Sequence[Rule] | Rule:
    """The nodes of risk for each row. Those of Beta distributions are found together."""
    risk = table.columns.risk
    campaigns = [campaign for campaign in table.columns.campaigns if campaign.by_risk]
    if campaigns and (not isinstance(risk, Beta) or len(campaigns) > _MOST_SORTED or table.columns.renews):
        return [rule_for(table[row], methodcaller("gauss", size)) for row, size in enumerate(sizes.tolist())]
    if not isinstance(risk, Beta):
        return list(map(_gauss, np.full(len(table), risk), sizes.tolist()))
    a, b = (np.full(len(table), shape) for shape in risk.shapes)
    if campaigns:
        return targeted_rules(a, b, campaigns, sizes)
    nodes, weights = np.zeros((2, len(table), sizes.max()))
    for size in np.unique(sizes).tolist():
        rules = gauss_jacobi_rules(a[sizes == size], b[sizes == size], size)
        nodes[sizes == size, :size], weights[sizes == size, :size] = rules.nodes, rules.weights
    return Rule(nodes, weights)


def rule_for(scenario: Conditions, choose: Callable[[Risk], Rule]) -> Rule:
    """The rule for a scenario's risk. Where a vaccination goes by risk, the chosen and the rest each get their own.

    Where susceptibles are renewed, nobody is chosen once and for all, so each node has its v(ρ) instead.
    """
    campaigns = [campaign for campaign in scenario.campaigns if campaign.by_risk]
    if not campaigns:
        return choose(scenario.risk)
    if len(campaigns) > 1 or scenario.renews:
        return _for_several(scenario, tuple(campaigns), choose)
    target, share = campaigns[0].target, campaigns[0].share
    chosen, rest = _chosen_and_rest(scenario.risk, target, share)
    return _side_by_side(choose(chosen), choose(rest), share)


@lru_cache(maxsize=256)
def _chosen_and_rest(risk: Risk, target: str, share: float) -> list[Empirical]:
    _, chosen, rest = targeting(risk, target, share)
    return [Empirical.of("", part.nodes, part.weights) for part in (chosen, rest)]


@lru_cache(maxsize=1024)
def _side_by_side(chosen: Rule, rest: Rule, share: float) -> Rule:
    weights = np.concatenate([share * chosen.weights, (1 - share) * rest.weights])
    return Rule(
        np.concatenate([chosen.nodes, rest.nodes]), weights, np.repeat([[1.0, 0.0]], [len(chosen), len(rest)], axis=1)
    )


def _for_several(scenario: Conditions, campaigns: tuple[Vaccination, ...], choose: Callable[[Risk], Rule]) -> Rule:
    """A rule between each two quantiles of `highest_risk`. An offer at the door, e^{−κρ}, is like more exposure."""
    risk = scenario.risk
    slices = _slices(risk, tuple(campaign.share for campaign in campaigns if campaign.target == "highest_risk"))
    rules = [choose(part) for part, _, _ in slices]
    if offers := sum(offer_for(risk, campaign.share) for campaign in campaigns if campaign.target == "visitors"):
        exposure = most_exposure(scenario) + offers
        finer = [choose_rule(part, exposure, 1e-11, False, MANY_SIZES) for part, _, _ in slices]
        rules = [max(pair, key=len) for pair in zip(rules, finer, strict=True)]
    return _sliced(risk, campaigns, tuple(rules))


@lru_cache(maxsize=256)
def _slices(risk: Risk, shares: tuple[float, ...]) -> list[tuple[Empirical, float, tuple[float, ...]]]:
    """For each slice of the risks: its distribution, its size, and its chance of being in each highest share."""
    return [
        (Empirical.of("", rule.nodes, rule.weights), rule.moment(0), chances) for rule, chances in risk.slices(shares)
    ]


@lru_cache(maxsize=1024)
def _sliced(risk: Risk, campaigns: tuple[Vaccination, ...], rules: tuple[Rule, ...]) -> Rule:
    ranked = np.array([campaign.target == "highest_risk" for campaign in campaigns])
    _, sizes, chances = zip(
        *_slices(risk, tuple(campaign.share for campaign in campaigns if campaign.target == "highest_risk")),
        strict=True,
    )
    nodes = np.concatenate([rule.nodes for rule in rules])
    chosen = np.array([chance_of_dose(risk, campaign, nodes) for campaign in campaigns])
    chosen[ranked] = np.repeat(chances, list(map(len, rules)), axis=0).T
    return Rule(nodes, np.concatenate([size * rule.weights for size, rule in zip(sizes, rules, strict=True)]), chosen)


def choose_rule(risk: Risk, exposure: float, tolerance: float, geometric: bool, sizes: tuple[int, ...]) -> Rule:
    """The smallest of these Gauss rules that meets the tolerance or, past 64 nodes, a graded rule that always does."""
    most = _rounded_up(exposure)
    for size in sizes:
        if exposure <= _reach(risk, size, tolerance, geometric, most):
            return _gauss(risk, size)
    return graded_rule(risk, math.ceil(math.log2(max(exposure, 2))))


@lru_cache(maxsize=256)
def graded_rule(risk: Risk, halvings: int, size: int = 10) -> Rule:
    """A rule that is accurate for exposures up to 2^halvings."""
    return grade(risk.atoms, halvings, size)


@lru_cache(maxsize=4096)
def _gauss(risk: Risk, size: int) -> Rule:
    return risk.gauss(size)


def _worst_error(size: int, exposure: float, geometric: bool) -> float:
    """A bound for any distribution: twice the sum of the Chebyshev coefficients from 2 size on, which fall as r^−k."""
    order = 2 * size
    log_r = math.asinh(2 * order / exposure)
    bound = math.exp(exposure / 2 * (math.cosh(log_r) - 1) - order * log_r) / -math.expm1(-log_r)
    if geometric:
        log_r = 2 * math.asinh(1 / math.sqrt(exposure))
        bound = max(bound, math.exp(-order * log_r) / -math.expm1(-log_r))
    return 4 * bound


@lru_cache(maxsize=1024)
def _averages(risk: Risk, size: int, geometric: bool, most: float) -> Floats:
    rule = _gauss(risk, size)
    doses = np.outer(_EXPOSURES[most >= _EXPOSURES], rule.nodes)
    escapes = np.stack([np.exp(-doses), 1 / (1 + doses)] if geometric else [np.exp(-doses)])
    return escapes @ rule.weights


@lru_cache(maxsize=16384)
def _reach(risk: Risk, size: int, tolerance: float, geometric: bool, most: float) -> float:
    """The exposure up to which a Gauss rule agrees with one that is exact, or infinity if that is beyond the `most`.

    Sampled scenarios each have a risk of their own, so no rule is worked out that is larger than this needs.
    """
    if _worst_error(size, most, geometric) <= tolerance:
        return math.inf
    exact = next(
        (larger for larger in _REFERENCE_SIZES if _worst_error(larger, most, geometric) < 1e-15), _REFERENCE_SIZES[-1]
    )
    errors = np.abs(_averages(risk, size, geometric, most) - _averages(risk, exact, geometric, most)).max(axis=0)
    failing = np.flatnonzero(errors > tolerance)
    if len(failing) == 0:
        return math.inf
    return float(_EXPOSURES[failing[0] - 1]) if failing[0] else 0.0
