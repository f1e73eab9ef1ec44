"""Which uncertain inputs decide an outcome."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from hsSIR.api.common import Folder
from hsSIR.api.keywords import takes
from hsSIR.backends.workers import Progress
from hsSIR.config.settings import OPTIONS
from hsSIR.config.sweeps.figures import FIGURE_FIELDS
from hsSIR.errors import InputError, figures_come_last
from hsSIR.files import to_path
from hsSIR.inputs.keys import Entry
from hsSIR.inputs.located import Place, Problems, Text
from hsSIR.inputs.source import Source
from hsSIR.inputs.values import read_arguments, read_values
from hsSIR.sweeps.opening import Leave
from hsSIR.sweeps.reading import read_results, read_summary
from hsSIR.sweeps.run import prepare, run
from hsSIR.sweeps.sensitivity import indices, require_outcomes


@takes()
def sensitivity(
    config: Source,
    outcome: str | Sequence[str] = "final_size_overall",
    *,
    out: Folder | None = None,
    jobs: int | None = None,
    set: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    refresh: bool = False,
    extend: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pa.Table:
    """First-order and total Sobol' indices of some summary columns, with 95% intervals: a row per outcome and input.

    `hssir.show(table)` prints the result as a short summary.

    `config` is a sweep with priors and `samples`, or the folder of one that ran with `sensitivity: true`. What the
    folder lacks is run as by `sweep`, and the figure `sensitivity` is saved there. The noise of simulated outcomes is
    removed, and `noise_share` is the share of their variance that it was. The table's metadata has the `folder`.
    """
    jobs = read_arguments(OPTIONS, jobs=jobs)["jobs"]
    problems = Problems()
    outcomes = read_values(FIGURE_FIELDS["y"], Entry("--outcome", outcome), problems)
    problems.raise_any()
    if isinstance(config, Mapping) or not to_path(config).is_dir():
        set = {**(set or {}), Text.at(Place("hssir sensitivity"), "sensitivity"): True}
    prepared = prepare(config, set, out, Leave(overwrite, refresh, extend))
    if not prepared.config.has_indices:
        raise InputError(
            f"{prepared.folder}: lacks the extra scenarios that a sensitivity analysis needs. Give a config with "
            "priors instead."
        )
    require_outcomes(prepared.config, outcomes)
    prepared.require_engine()
    store, _ = run(prepared, None, jobs, scheduler, progress)
    table = indices(prepared.config, read_summary(store, prepared.config), read_results(store)[0], outcomes)
    with figures_come_last(store.folder):
        from hsSIR.plots.drawing import numbered, save_figures
        from hsSIR.plots.sensitivity import sensitivity_figures

        save_figures(store, numbered("sensitivity", sensitivity_figures(table), ()), None, configured=False)
    return table.replace_schema_metadata({"folder": str(store.folder).encode(errors="replace")})
