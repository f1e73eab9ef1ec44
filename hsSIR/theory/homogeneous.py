"""Closed forms of the ordinary SIR model."""

from collections.abc import Sequence

import numpy as np

from hsSIR.arrays import Columns, Floats
from hsSIR.model.scenario import Scenario
from hsSIR.theory.branching import extinction
from hsSIR.theory.newton import largest_fixed_point


def final_fraction(r0: Floats, seed: Floats | float = 0) -> Floats:
    """The largest root of z = seed + (1 − seed)(1 − e^{−R0 z}). Lambert's W loses half its digits near R0 = 1."""

    def mapping(z: Floats) -> tuple[Floats, Floats]:
        infected = -np.expm1(-r0 * z[:, 0])
        return (seed + (1 - seed) * infected)[:, None], ((1 - seed) * r0 * (1 - infected))[:, None, None]

    return largest_fixed_point(mapping, np.ones((len(r0), 1)), (r0 > 1) | (seed > 0))[:, 0]


def peak_fraction(r0: Floats, seed: Floats | float = 0) -> Floats:
    """1 − (1 + ln(R0 s))/R0 in continuous time, where s is the share susceptible; or the seed, if cases only fall."""
    excess = np.maximum(r0 * (1 - seed) - 1, 0)
    return seed + (excess - np.log1p(excess)) / np.maximum(r0, 1)


def sizes(scenarios: Sequence[Scenario]) -> Columns:
    """The final and peak size in people, the first cases included."""
    r0, people, first = np.array([(one.r0, one.population, one.initial_infected) for one in scenarios]).T
    return {
        "final_size": people * final_fraction(r0, first / people),
        "peak_size": np.maximum(people * peak_fraction(r0, first / people), first),
    }


def closed_forms(scenarios: Sequence[Scenario]) -> Columns:
    """All that `hssir homogeneous` prints. The fractions are the textbook limits for a vanishing seed."""
    r0, people = np.array([(scenario.r0, scenario.population) for scenario in scenarios]).T
    immune = np.maximum(r0 - 1, 0) / np.maximum(r0, 1)
    return {
        "final_fraction": final_fraction(r0),
        "peak_fraction": peak_fraction(r0),
        "extinction_probability": extinction(scenarios)["extinction_homogeneous"],
        "herd_immunity_threshold": immune,
        **sizes(scenarios),
        "herd_immunity_size": immune * people,
    }
