"""Which inputs decide an outcome, for each model and cell of a finished sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from hsSIR.arrays import Columns, Floats
from hsSIR.config.sweeps.columns import BENEFITS, NEED_WHOLE_RUNS
from hsSIR.config.sweeps.sweep import Config
from hsSIR.errors import InputError, note
from hsSIR.results.varying import what_differs, with_values
from hsSIR.sweeps import tally
from hsSIR.sweeps.across import describe_cell, outcome_in, summary_rows, table_of
from hsSIR.sweeps.estimates import measures, over_outbreaks
from hsSIR.sweeps.sobol import ConstantOutcomeError, sobol_indices
from hsSIR.sweeps.work import ODD, Results

_FEWEST_REPLICATES = 4


def require_outcomes(config: Config, outcomes: Sequence[str]) -> None:
    """Refuse, before any work, what the sweep is sure not to give."""
    needs = {
        "an intervention": ("intervention", (*BENEFITS, "share_averted")),
        "a vaccination_share": ("vaccination", ("averted_per_dose",)),
        "model abm, ode or difference": ("sizes", ("final_size", "peak_", "duration")),
    }
    for outcome in outcomes:
        for words, (need, starts) in needs.items():
            if outcome.startswith(starts) and need not in config.offers:
                raise InputError(f"--outcome: {outcome} needs {words}. Add that, or choose another.")
        if outcome.startswith(NEED_WHOLE_RUNS) and config.sizes_cut_short:
            raise InputError(f"--outcome: {outcome} needs whole runs. Remove stop_at_outbreak, or choose another.")
        if outcome == "outbreak_probability" and "chance" not in config.offers:
            raise InputError(f"--outcome: {outcome} needs model abm or branching. Add that, or choose another.")
    if "abm" in config.offers and config.settings["replicates"] < _FEWEST_REPLICATES:
        raise InputError(f"replicates: it takes {_FEWEST_REPLICATES} or more to measure the noise. Raise it.")


def _halves(config: Config, tallies: dict[str, Any]) -> list[Columns]:
    """The measures of the odd replicates alone, and of the even ones."""
    odd = [tallies[one.id + ODD] for one in config.design.scenarios]
    even = [tally.less(tallies[one.id], half) for one, half in zip(config.design.scenarios, odd, strict=True)]
    return [measures(config.design, "abm", half) for half in (odd, even)]


def _noise(halves: Sequence[Columns], outcome: str) -> Floats:
    """The difference of the halves, scaled to be as noisy as the whole. Scenarios that share noise share this too."""
    sizes = [half["outbreaks" if over_outbreaks(outcome) else "replicates"] for half in halves]
    runs = sizes[0] + sizes[1]
    with np.errstate(invalid="ignore", divide="ignore"):
        # A count grows with the number of runs, and a standard error falls with its root.
        power = 0.0
        if outcome in ("outbreaks", "replicates"):
            power = -1
        elif outcome.endswith("_se"):
            power = 0.5
        odd, even = (half[outcome] * (size / runs) ** power for half, size in zip(halves, sizes, strict=True))
        return (odd - even) * np.sqrt(sizes[0] * sizes[1]) / runs


def _require_defined(outcome: str, outputs: Floats, noise: Floats | None) -> None:
    undefined = ~np.isfinite(outputs)
    if undefined.all():
        raise ConstantOutcomeError("is empty", "Choose another outcome")
    size = outcome.removesuffix("_mean")
    remedy = "Choose another"
    if size in ("final_size", "peak_size"):
        remedy = f"Use {size}_overall, which is over all runs"
    if undefined.any():
        cause = ", as where no run is an outbreak" if over_outbreaks(outcome) else ""
        raise InputError(
            f"--outcome: {outcome} is undefined in {undefined.sum():,} of {undefined.size:,} scenarios{cause}, and "
            f"leaving them out would make the indices meaningless. {remedy}, or narrow the priors."
        )
    if noise is not None and (unknown := ~np.isfinite(noise)).any():
        raise InputError(
            f"--outcome: in {unknown.sum():,} of {unknown.size:,} scenarios {outcome} rests on too few runs to measure "
            f"its noise. {remedy}, or raise the replicates."
        )


def indices(config: Config, summary: pa.Table, results: Results, outcomes: Sequence[str]) -> pa.Table:
    """A row per model, cell, outcome and input. A model or cell in which an outcome cannot vary is named."""
    assert config.samples is not None
    scenarios, cells = config.design.scenarios, config.samples.cells
    position = {one.id: at for at, one in enumerate(scenarios)}
    row_of = summary_rows(summary)
    groups = [({"model": model} | describe_cell(cell), cell) for model in config.settings["model"] for cell in cells]
    halves = _halves(config, results["abm"]) if "abm" in results else []
    rows, passed_over = [], []
    for outcome in outcomes:
        column = outcome_in(summary, outcome)
        simulated = bool(halves) and outcome in halves[0] and np.isfinite(halves[0][outcome] + halves[1][outcome]).any()
        noises = _noise(halves, outcome) if simulated or (halves and over_outbreaks(outcome)) else None
        for (described, cell), differing in zip(
            groups, what_differs([described for described, _ in groups]), strict=True
        ):
            ids = [[one.id for one in some] for some in (cell.scenarios, *cell.others)]
            outputs = column[[[row_of[described["model"], scenario_id] for scenario_id in some] for some in ids]]
            noise = None
            if noises is not None and described["model"] == "abm":
                noise = noises[[[position[scenario_id] for scenario_id in some] for some in ids]]
            try:
                _require_defined(outcome, outputs, noise)
                found = sobol_indices(outputs, noise, config.settings["seed"])
            except ConstantOutcomeError as error:
                passed_over.append(f"{outcome} {error}{with_values(differing)}")
                remedy = error.remedy
                continue
            shared = described | {"samples": outputs.shape[1], "outcome": outcome}
            rows += [
                shared | {"parameter": name} | {key: float(values[at]) for key, values in found.items()}
                for at, name in enumerate(cell.inputs)
            ]
        if not rows or rows[-1]["outcome"] != outcome:
            raise InputError(f"--outcome: {passed_over[-1]}. {remedy}.")
    for reason in passed_over:
        note(f"Left out: {reason}.")
    return table_of(rows)
