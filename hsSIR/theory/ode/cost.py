"""The memory that a solution takes, as the solver keeps every step."""

import math

from hsSIR.errors import InputError
from hsSIR.model.scenario import Scenario

MOST_BYTES = 2e9
BYTES_PER_NUMBER = 72
"""For each variable and step: the state, and the polynomial between two states."""


def require_room(scenario: Scenario) -> None:
    """Refuse a scenario whose solution would not fit in memory.

    A step spans a few stages at most, and an epidemic some generations for each factor of e in the population.
    """
    periods = scenario.course.continuous
    stages, homes = sum(period.stages for period in periods), len(scenario.hotspots.homes)
    days = sum(period.days for period in periods) * (2 + math.log(scenario.population)) + (scenario.import_days or 0)
    steps = (
        100
        + 10 * sum(campaign.days for campaign in scenario.campaigns)
        + days * max(period.leaving for period in periods if period.stages) / 3
    )
    size = BYTES_PER_NUMBER * steps * stages * (1 + homes)
    if size > MOST_BYTES and homes > 1:
        raise InputError(
            f"model: with {stages} stages and loyalty to {homes:,} hot spots, the ode model would take about "
            f"{size / 1e9:.0f} GB. Use model difference, or fewer stages or hot spots."
        )
