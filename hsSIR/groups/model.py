"""One fully specified epidemic on groups."""

from dataclasses import dataclass

from hsSIR.groups.rates import GroupRates


@dataclass(frozen=True)
class GroupModel:
    """`sizes` and `memberships` give the share of groups of each size, and of people in each number of groups."""

    disease: str
    sizes: dict[int, float]
    memberships: dict[int, float]
    rates: GroupRates
    recovery_rate: float
    initial_prevalence: float
    times: tuple[float, ...]
