"""The scenarios that a sweep runs: those asked for, and those that they are compared with."""

from collections.abc import Sequence
from dataclasses import dataclass

from hsSIR.model.scenario import Scenario


@dataclass(frozen=True)
class Design:
    """Parallel lists. `baselines` and `controls` give the position of each scenario's own, where it has one.

    A role is `scenario` (asked for), `control` (added: the same without its intervention) or `baseline` (added: the
    same without a hot spot). The scenarios that only sensitivity indices need have the role `sensitivity`.
    """

    scenarios: list[Scenario]
    roles: list[str]
    baselines: list[int | None]
    controls: list[int | None]


def design_study(asked: Sequence[Scenario], with_baselines: bool, for_indices: Sequence[Scenario] = ()) -> Design:
    ids = {scenario.id for scenario in asked}
    asked = [*asked, *(scenario for scenario in for_indices if scenario.id not in ids)]
    scenarios = list(asked)
    roles = ["scenario" if scenario.id in ids else "sensitivity" for scenario in asked]
    positions = {scenario.id: position for position, scenario in enumerate(scenarios)}

    has_twins = any(scenario.hotspot_weight == 0 for scenario in asked)

    def include(scenario: Scenario | None, role: str) -> int | None:
        if scenario is not None and scenario.id not in positions:
            positions[scenario.id] = len(scenarios)
            scenarios.append(scenario)
            roles.append(role)
        return None if scenario is None else positions[scenario.id]

    def baseline(scenario: Scenario) -> int | None:
        """The grid's own weight-0 twin where it has one, so that differences are those that the table shows."""
        if scenario.hotspot_weight == 0:
            return positions[scenario.id]
        twin = scenario.without_hotspot() if has_twins else None
        if twin is not None and positions.get(twin.id, len(asked)) < len(asked):
            return positions[twin.id]
        return include(scenario.baseline(), "baseline") if with_baselines else None

    controls = [include(scenario.control(), "control") if scenario.intervention else None for scenario in asked]
    baselines = [baseline(scenario) for scenario in list(scenarios)]
    baselines += range(len(baselines), len(scenarios))
    controls += [None] * (len(scenarios) - len(controls))
    return Design(scenarios, roles, baselines, controls)
