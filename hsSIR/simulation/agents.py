"""The agents engine: the model taken literally, with a row per replicate and a cell per agent."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from hsSIR.arrays import TINY, Flags, Floats
from hsSIR.model.scenario import Scenario
from hsSIR.model.transmission import Policy
from hsSIR.simulation.blocks import Block, Details, Tables
from hsSIR.simulation.curves import Curves
from hsSIR.simulation.outcomes import Outcomes
from hsSIR.simulation.trees import Trees

_BLOCK_AGENTS = 100_000


def block_size(scenario: Scenario) -> int:
    """Replicates per block: as many as hold 100,000 agents, which bounds the memory."""
    return min(max(_BLOCK_AGENTS // scenario.population, 1), 1000)


def run(blocks: Sequence[Block], details: Details) -> Iterator[tuple[Block, Tables]]:
    """Simulate the blocks one at a time."""
    for block in blocks:
        yield block, _simulate(block, details)


def _simulate(block: Block, details: Details) -> Tables:
    scenario, generator = block.scenario, block.generator()
    replicates = block.first + np.arange(block.size)
    policy = Policy(scenario, np.full(block.size, scenario.beta_community), np.full(block.size, scenario.beta_hotspot))
    outcomes = Outcomes(scenario, block.size)
    curves = Curves(scenario, replicates < details.curves)

    risk = scenario.risk.draw(generator, (block.size, scenario.population))
    # Risks are independent, so the first few agents are as random a choice of first cases as any.
    infectious = np.zeros(risk.shape, dtype=bool)
    infectious[:, : scenario.initial_infected] = True
    susceptible = ~infectious
    days_ill = np.zeros(risk.shape, dtype=np.int16)
    trees = Trees(block, details.trees, risk)

    def happens(chance: Floats | float) -> Flags:
        """An independent event for every agent."""
        return generator.random(risk.shape) < chance

    for day in itertools.count():
        still_susceptible, now_infectious = susceptible.sum(axis=1), infectious.sum(axis=1)
        if curves.any:
            rows = curves.chosen(outcomes.live)
            risks = (*_moments(risk[rows], susceptible[rows]), _moments(risk[rows], infectious[rows])[0])
            curves.morning(day, replicates[outcomes.live[rows]], still_susceptible[rows], now_infectious[rows], risks)
        going = outcomes.observe(day, still_susceptible, now_infectious)
        if going is not None:
            if len(going) == 0:
                break
            risk, susceptible, infectious, days_ill = (
                risk[going],
                susceptible[going],
                infectious[going],
                days_ill[going],
            )
            now_infectious = now_infectious[going]
            policy.keep(going)

        # 1. Every agent decides whether to visit the hot spot.
        rates = policy.rates(day, now_infectious)
        visits = happens(risk * np.reshape(rates.attendance, (-1, 1)))

        # 2. The infectious expose everyone, and those at the hot spot expose the other visitors as well.
        community_chance, hotspot_chance = policy.chances(rates, now_infectious, (infectious & visits).sum(axis=1))
        in_community = susceptible & happens(community_chance[:, None])
        at_hotspot = susceptible & visits & happens(hotspot_chance[:, None]) & ~in_community
        new_cases = in_community | at_hotspot
        trees.record(day, outcomes.live, risk, infectious, visits, in_community, at_hotspot)
        if curves.any:
            rows = curves.chosen(outcomes.live)
            curves.evening(rows, rates, new_cases[rows].sum(axis=1), at_hotspot[rows].sum(axis=1))

        # 3. Some recover, and today's cases are infectious from tomorrow.
        if scenario.geometric:
            recovers = happens(1 / scenario.infectious_days)
        else:
            days_ill += infectious
            recovers = days_ill == int(scenario.infectious_days)
        infectious = (infectious & ~recovers) | new_cases
        susceptible &= ~new_cases

    tables = {"runs": {"replicate": replicates} | outcomes.columns()}
    if curves.any:
        tables["curves"] = curves.columns()
    if trees.any:
        tables["trees"] = trees.columns()
    return tables


def _moments(risk: Floats, among: Flags) -> tuple[Floats, Floats]:
    """The mean and variance of risk among some agents of each replicate."""
    people = among.sum(axis=1) + TINY
    mean = (risk * among).sum(axis=1) / people
    return mean, ((risk - mean[:, None]) ** 2 * among).sum(axis=1) / people
