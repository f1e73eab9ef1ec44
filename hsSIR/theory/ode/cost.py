"""What the ode model refuses: scenarios that break its closed form, and solutions that would not fit in memory."""

import math

from hsSIR.errors import InputError
from hsSIR.model.scenario import Scenario

MOST_BYTES = 2e9
BYTES_PER_NUMBER = 72
"""For each variable and step: the state, and the polynomial between two states."""


def require_room(scenario: Scenario) -> None:
    """Refuse a scenario that the ode model cannot solve.

    The solver keeps every step. A step spans a few stages at most, and an epidemic some generations for each factor of
    e in the population.
    """
    if scenario.renews:
        name = "habit_days" if scenario.immune_days is None else "immune_days"
        raise InputError(
            f"{name}: the ode model does not take it, as its susceptibles only fall. Use model difference."
        )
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
