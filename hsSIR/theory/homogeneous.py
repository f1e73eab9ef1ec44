"""Closed forms of the ordinary SIR model, for a vanishing seed."""

from collections.abc import Sequence

import numpy as np

from hsSIR.arrays import Columns, Floats
from hsSIR.model.scenario import Scenario
from hsSIR.theory.branching import extinction
from hsSIR.theory.newton import largest_fixed_point


def final_fraction(r0: Floats) -> Floats:
    """The positive root of z = 1 − e^{−R0 z}. Lambert's W gives it too, but loses half its digits near R0 = 1."""

    def mapping(z: Floats) -> tuple[Floats, Floats]:
        return -np.expm1(-r0 * z), np.eye(2)[:, :, None] * r0 * np.exp(-r0 * z)

    return largest_fixed_point(mapping, np.ones((2, len(r0))), r0 > 1)[0]


def closed_forms(scenarios: Sequence[Scenario]) -> Columns:
    """The peak share is 1 − (1 + ln R0)/R0, that of the model in continuous time."""
    r0, people = np.array([(scenario.r0, scenario.population) for scenario in scenarios]).T
    excess = np.maximum(r0 - 1, 0)
    final, peak, immune = final_fraction(r0), (excess - np.log1p(excess)) / (1 + excess), excess / (1 + excess)
    return {
        "final_fraction": final,
        "peak_fraction": peak,
        "extinction_probability": extinction(scenarios)["extinction_homogeneous"],
        "herd_immunity_threshold": immune,
        "final_size": final * people,
        "peak_size": peak * people,
        "herd_immunity_size": immune * people,
    }
