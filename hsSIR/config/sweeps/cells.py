"""The scenarios of a sweep with samples: every cell of its grid, with the same samples in each."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hsSIR.config.sweeps.sampling import Inputs, Sampling
from hsSIR.errors import InputError
from hsSIR.inputs.grid import Axes
from hsSIR.model.build import build_scenario
from hsSIR.model.scenario import Scenario


class Cell(NamedTuple):
    """One value of each list. Its lists have an item for each sample that is kept."""

    origins: dict[str, str]
    inputs: Inputs
    scenarios: list[Scenario]
    others: list[list[Scenario]]
    """For sensitivity indices: the second set; then, for each input, the first set with that one from the second."""


class FailedCell(NamedTuple):
    """`sample` is a position among the samples, and `parameter` the one that the `reason` says to change."""

    sample: int
    grid: int
    parameter: str
    reason: str


@dataclass
class Samples:
    """A sample that cannot exist in one cell is left out of all, so that they are compared on the same uncertainty."""

    sampling: Sampling
    numbers: list[int] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    failures: list[FailedCell] = field(default_factory=list)
    empty_cells: list[FailedCell] = field(default_factory=list)
    """The first failure of each cell in which no sample can exist. Such a cell is left out instead."""

    @property
    def left_out(self) -> int:
        return len(self.sampling.numbers) - len(self.numbers)

    @property
    def asked(self) -> list[Scenario]:
        return list({one.id: one for cell in self.cells for one in cell.scenarios}.values())

    @property
    def others(self) -> list[Scenario]:
        return list({one.id: one for cell in self.cells for scenarios in cell.others for one in scenarios}.values())

    def why_left_out(self) -> str:
        """Empty if none is."""
        causes: dict[str, list[FailedCell]] = {}
        for failure in self.failures:
            causes.setdefault(failure.parameter, []).append(failure)
        lines = [
            f"{len({one.sample for one in alike}):,} for {name}, such as {self.name(alike[0])}: {alike[0].reason}"
            for name, alike in causes.items()
        ]
        where = " of every cell" if len(self.cells) > 1 else ""
        head = f"{self.left_out:,} of {len(self.sampling.numbers):,} samples cannot exist, and are left out{where}."
        return "\n".join([head, *lines]) if lines else ""

    def name(self, failure: FailedCell) -> str:
        settings = self.sampling.settings
        if settings["scenarios"]:
            return f"{settings['scenarios']}, row {settings['rows'][failure.sample]}"
        return f"sample {self.sampling.numbers[failure.sample]}"


def points_of(axes: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))


def attempt(values: Mapping[str, Any]) -> Scenario | InputError:
    """A measure's key stays even where it is empty, so that every scenario has the same columns."""
    try:
        return build_scenario({name: value for name, value in values.items() if value is not None or "." in name})
    except InputError as error:
        return error.with_traceback(None)


def expand_samples(grids: Sequence[Axes], sampling: Sampling) -> Samples:
    samples = Samples(sampling)
    count = len(sampling.numbers)
    built: list[tuple[int, list[list[Any]]]] = []
    for grid, (axes, first) in enumerate(zip(grids, sampling.first, strict=True)):
        sets = [first]
        if sampling.second:
            second = sampling.second[grid]
            sets += [second, *(first | {name: second[name]} for name in first)]
        for point in points_of(axes):
            tried: list[list[Any]] = [
                [attempt(point | {name: values[at] for name, values in inputs.items()}) for at in range(count)]
                for inputs in sets
            ]
            failures = [
                FailedCell(at, grid, *str(error).split(": ", 1))
                for attempts in tried
                for at, error in enumerate(attempts)
                if isinstance(error, InputError)
            ]
            if len(failures) == count * len(sets):
                samples.empty_cells.append(failures[0])
            else:
                samples.failures += failures
                built.append((grid, tried))
    kept = sorted(set(range(count)) - {failure.sample for failure in samples.failures})
    samples.numbers = [sampling.numbers[at] for at in kept]
    cells: dict[tuple[str, ...], Cell] = {}
    for grid, tried in built:
        scenarios, *others = ([attempts[at] for at in kept] for attempts in tried)
        inputs = {name: [values[at] for at in kept] for name, values in sampling.first[grid].items()}
        cells.setdefault(tuple(one.id for one in scenarios), Cell(sampling.origins[grid], inputs, scenarios, others))
    samples.cells = list(cells.values())
    return samples
