"""A finished fit: its tables, its record and its figures."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from hsSIR.api.common import Folder, ShowsFigure, summary_lines
from hsSIR.backends.local import run_locally
from hsSIR.errors import InputError, figures_come_last
from hsSIR.files import to_path, write_whole
from hsSIR.results.fit_folder import FIGURES, read_results
from hsSIR.results.tables import from_parquet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUMMARY = pa.schema(
    [("role", pa.string()), ("parameter", pa.string())]
    + [(name, pa.float64()) for name in ("mean", "sd", "median", "low", "high")]
    + [("prior", pa.string()), ("narrowed", pa.bool_()), ("at_edge", pa.string())]
    + [("effective_draws", pa.int64()), ("r_hat", pa.float64()), ("converged", pa.bool_())]
)


@dataclass(frozen=True, repr=False)
class FitResult(ShowsFigure):
    """The tables that docs/fitting.md describes, the `record` of fit.json, and where they were saved."""

    posterior: pa.Table
    prior: pa.Table
    forecast: pa.Table
    record: dict[str, Any]
    folder: Path | None

    def __repr__(self) -> str:
        evidence = ", ".join(f"{role} {value:.1f}" for role, value in self.log_evidence.items())
        poor = ", POOR FIT" if self.record.get("poor_fit") else ""
        head = f"<FitResult: {'converged' if self.converged else 'NOT CONVERGED'}{poor}; log evidence: {evidence}>"
        rows = [row for row in self.record["parameters"] if row["role"] == "scenario"]
        estimates = ["  {parameter}: {median:.4g} [{low:.4g}, {high:.4g}]".format(**row) for row in rows]
        return summary_lines([head, *estimates, *self._what_if_lines()])

    def _what_if_lines(self) -> list[str]:
        ends = [f"infections_averted{end}" for end in ("", "_low", "_high")]
        line = "  what if {}: {:,.0f} [{:,.0f}, {:,.0f}] infections averted"
        return [line.format(row["what_if"], *map(row.get, ends)) for row in self.record["what_if"]]

    @property
    def converged(self) -> bool:
        return bool(self.record["converged"])

    @property
    def log_evidence(self) -> dict[str, float]:
        """By role."""
        return {role: self.record[role]["log_evidence"] for role in ("scenario", "baseline") if role in self.record}

    @property
    def summary(self) -> pa.Table:
        """A row per role and free parameter. `low` and `high` hold 95% of the posterior."""
        rows = [row | {"converged": self.record[row["role"]]["converged"]} for row in self.record["parameters"]]
        return pa.Table.from_pylist(rows, _SUMMARY)

    @property
    def what_if(self) -> pa.Table:
        return pa.Table.from_pylist(self.record["what_if"])

    @property
    def reproduction_number(self) -> pa.Table:
        """A row per `day` to the end of the forecast, with the `median` and the ends of the 50% and 95% intervals."""
        if "outlook" not in self.record:
            raise InputError(
                f"{self.folder}: was fitted by an older release, which stored no reproduction number. Fit it with "
                "--refresh."
            )
        return pa.table(self.record["outlook"]["by_day"])

    def draws(self, role: str = "scenario") -> dict[str, Any]:
        """Each free parameter's draws, by chain and draw. `arviz.convert_to_dataset` takes them, in 0.x and 1.x."""
        if role not in self.log_evidence:
            raise InputError(f"role: this fit has {' and '.join(self.log_evidence)}, not {role!r}.")
        rows = np.array(self.posterior["role"].to_pylist()) == role
        names = [row["parameter"] for row in self.record["parameters"] if row["role"] == role]
        chains = self.record["config"]["chains"]
        return {name: self.posterior[name].to_numpy()[rows].reshape(chains, -1) for name in names}

    def to_arviz(self, role: str = "scenario") -> Any:
        """The draws as the posterior of an InferenceData in ArviZ 0.x, or of a DataTree in 1.x."""
        try:
            import arviz
        except ImportError:
            raise InputError("to_arviz: needs ArviZ. Install it with `pip install arviz`.") from None
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=self.draws(role))
        return arviz.from_dict({"posterior": self.draws(role)})

    def figures(self) -> dict[str, "Figure"]:
        """`fit` has the data, the fitted bands and the forecasts; `posterior` the priors, posteriors and trade-offs."""
        return {stem: figure_of(self, stem) for stem in _stems(self)}


def _stems(result: FitResult) -> list[str]:
    return ["fit", "posterior"] if result.record["parameters"] else ["fit"]


def figure_of(result: FitResult, stem: str) -> "Figure":
    from hsSIR.plots.fits import fit_figure
    from hsSIR.plots.posteriors import posterior_figure

    if stem == "fit":
        return fit_figure(result.record, result.forecast)
    return posterior_figure(result.record, result.prior, result.posterior)


def figure_files(stem: str, figure: "Figure") -> dict[str, bytes]:
    from hsSIR.plots.style import render

    return {f"{stem}.{suffix}": data for suffix, data in render(figure).items()}


def _files(result: FitResult, stem: str) -> dict[str, bytes]:
    return figure_files(stem, figure_of(result, stem))


def write_drawn(folder: Path, draw: Callable[[str], dict[str, bytes]], stems: list[str], jobs: int) -> None:
    """The files that `draw` gives for each stem. That takes as long as a quick fit, so workers may share it."""
    with figures_come_last(folder):
        for files in run_locally(draw, stems, jobs):
            for name, data in files.items():
                write_whole(folder / name, data)


def with_figures(result: FitResult, jobs: int = 1) -> FitResult:
    """Once its folder has them."""
    assert result.folder is not None
    stems = _stems(result)
    if not all((result.folder / name).exists() for name in FIGURES if name.partition(".")[0] in stems):
        write_drawn(result.folder, partial(_files, result), stems, jobs)
    return result


def load_fit(folder: Folder) -> FitResult:
    """A finished fit, from its folder."""
    record, files = read_results(to_path(folder))
    return FitResult(
        **{name: from_parquet(data) for name, data in files.items()}, record=record, folder=to_path(folder)
    )
