"""What to say, and when to stop, where the samples of a sweep make scenarios that cannot exist."""

from collections.abc import Sequence
from itertools import islice

from hsSIR.config.sweeps.cells import FailedCell, Samples, expand_samples
from hsSIR.config.sweeps.ranges import narrower_priors
from hsSIR.config.sweeps.sampling import Sampling
from hsSIR.errors import note
from hsSIR.inputs.grid import MOST_SCENARIOS, Grid
from hsSIR.inputs.located import Place, Problems
from hsSIR.model.priors import Prior

_MOST_REMEDIES = 3


def checked_samples(
    grids: Sequence[Grid], sampling: Sampling, priors: Sequence[dict[str, Prior]], skip: bool, problems: Problems
) -> Samples:
    """Draws from priors are left out with a note. A file's rows and whole cells were asked for, so need `skip`."""
    each = sum(
        grid.size * (len(uncertain) + 2 if sampling.second else 1)
        for grid, uncertain in zip(grids, priors, strict=True)
    )
    if (total := each * len(sampling.numbers)) > MOST_SCENARIOS:
        remedy = f"Use samples: {MOST_SCENARIOS // each}" if each <= MOST_SCENARIOS else "Use fewer values"
        problems.add(
            "samples",
            f"{len(sampling.numbers):,} make {total:,} scenarios, past the limit of {MOST_SCENARIOS:,}. {remedy}.",
        )
        return Samples(sampling)
    samples = expand_samples([grid.axes for grid in grids], sampling)

    def refuse(failure: FailedCell, message: str) -> None:
        problems.add(failure.parameter, message, grids[failure.grid].keys.get(failure.parameter))

    if samples.failures and sampling.second:
        first = samples.failures[0]
        refuse(first, f"{first.reason} {_not_for_indices(samples, grids[first.grid], priors[first.grid])}")
    elif sampling.settings["scenarios"] and not (skip and samples.cells):
        for failure in [*samples.failures, *samples.empty_cells][:100]:
            remedy = " Or leave out such rows with skip_infeasible." if samples.cells else ""
            problems.add_at(Place(samples.name(failure)), f"{failure.parameter}: {failure.reason}{remedy}")
    elif samples.empty_cells and not (skip and samples.cells):
        where = " in a cell of the grid; skip_infeasible leaves it out" if samples.cells else ""
        refuse(samples.empty_cells[0], f"{samples.empty_cells[0].reason} No sample can exist{where}.")
    if not problems and not samples.numbers:
        refuse(samples.failures[0], f"{samples.failures[0].reason} No sample can exist in every cell of the grid.")
    if not problems and samples.left_out:
        note(samples.why_left_out())
    return samples


def _not_for_indices(samples: Samples, grid: Grid, priors: dict[str, Prior]) -> str:
    names = sorted(priors, key=lambda name: name != samples.failures[0].parameter)
    lines = list(islice(narrower_priors(grid.axes, priors, names), _MOST_REMEDIES))
    remedy = "Narrowing one prior is not enough: narrow several."
    if lines:
        remedy = f"Every scenario can exist with {' or with '.join(f'`{line}`' for line in lines)}."
    return (
        f"The priors make {len(samples.failures):,} scenarios that cannot exist, and leaving them out would make the "
        f"sensitivity indices meaningless. {remedy}"
    )
