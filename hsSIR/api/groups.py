"""The group model."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from hsSIR.api.common import Folder
from hsSIR.backends.workers import Progress
from hsSIR.config.groups import read_groups_config
from hsSIR.errors import InputError, figures_come_last
from hsSIR.files import write_whole
from hsSIR.groups.equations import GroupModel
from hsSIR.groups.solution import GroupSolution, solve
from hsSIR.inputs.source import Source, results_folder
from hsSIR.results.tables import to_parquet, to_table
from hsSIR.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RECORD = "groups.json"
_FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class GroupResult:
    """The tables and measures that docs/groups.md describes, and where they were saved."""

    prevalence: pa.Table
    effective_rates: pa.Table
    measures: dict[str, float | None]
    folder: Path | None
    _model: GroupModel
    _solution: GroupSolution

    def __repr__(self) -> str:
        last = self.prevalence.slice(self.prevalence.num_rows - 1).to_pylist()[0]
        return f"<GroupResult: prevalence {last['prevalence']:.4g} at time {last['time']:g}>"

    def figure(self) -> "Figure":
        """The three prevalence curves, and the force of infection early and late."""
        from hsSIR.plots.groups import groups_figure

        return groups_figure(self._model, self._solution)


def solve_groups(
    config: Source, *, save: bool = False, out: Folder | None = None, progress: Progress | None = None
) -> GroupResult:
    """Spread in groups whose rates differ, by the full equations and two approximations, from a YAML file or mapping.

    With `save` the results go to results/<name>, and with `out` to that folder. They replace earlier ones there.

    >>> config = {"group_size": 10, "membership": 4, "rate": 0.039, "times": [10]}
    >>> round(solve_groups(config).prevalence["prevalence"][0].as_py(), 6)
    0.029115
    """
    name, model = read_groups_config(config)
    folder = results_folder(name, out) if save or out is not None else None
    if folder and ((folder / "manifest.json").exists() or folder.is_file()):
        raise InputError(f"{folder}: is a file, or holds a sweep. Choose another folder with --out.")
    solution = solve(model, progress)
    result = GroupResult(
        to_table(solution.prevalence), to_table(solution.rates), solution.measures, folder, model, solution
    )
    if folder:
        _save(result, model, folder)
    return result


def _save(result: GroupResult, model: GroupModel, folder: Path) -> None:
    """Store a solution. Its record goes first and comes back last, so never describes a mixture of two."""
    config = {
        "disease": model.disease,
        "group_size": {"values": list(model.sizes), "weights": list(model.sizes.values())},
        "membership": {"values": list(model.memberships), "weights": list(model.memberships.values())},
        "rate": {"family": "discrete"} | asdict(model.rates),
        "recovery_rate": model.recovery_rate,
        "initial_prevalence": model.initial_prevalence,
        "times": model.times,
    }
    record = {"format_version": _FORMAT_VERSION, "hssir_version": __version__, "config": config, **result.measures}
    files = {
        "prevalence.parquet": to_parquet(result.prevalence),
        "effective_rates.parquet": to_parquet(result.effective_rates),
        _RECORD: (json.dumps(record, indent=1) + "\n").encode(),
    }
    for name in (_RECORD, "groups.png", "groups.pdf"):
        if (folder / name).is_file():
            (folder / name).unlink()
    for name, data in files.items():
        write_whole(folder / name, data)
    with figures_come_last(folder):
        from hsSIR.plots.style import write_figures

        write_figures(folder, {"groups": result.figure()})
