"""Fitting the model to case counts."""

import contextlib
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from hsSIR.api.common import Folder, ShowsFigure, summary_lines
from hsSIR.api.keywords import DATA, FIT, takes
from hsSIR.backends.workers import Progress, hire
from hsSIR.config.fit import FitConfig, is_config, read_data, read_fit_config, reading_of, values_so_far
from hsSIR.config.fit_defaults import FIT_DEFAULTS, Defaults
from hsSIR.config.possible import check_head_count, check_possible
from hsSIR.config.settings import OPTIONS
from hsSIR.errors import InputError, figures_come_last, note
from hsSIR.files import to_path, write_whole
from hsSIR.inference import checkpoints
from hsSIR.inference.assumptions import assumptions, stated, unchosen_hotspot
from hsSIR.inference.conclusions import conclude
from hsSIR.inference.measure_words import what_if_in_words
from hsSIR.inference.prior_draws import draw_from_prior
from hsSIR.inference.problem import Problem
from hsSIR.inference.runs import Key, Run, sample
from hsSIR.inference.what_if import changed_scenarios
from hsSIR.inputs.cases.series import read_series
from hsSIR.inputs.source import results_folder
from hsSIR.inputs.values import read_arguments
from hsSIR.results.fit_folder import FIGURES, FitFolder, read_results
from hsSIR.results.tables import from_parquet, to_parquet, to_table
from hsSIR.simulation.engines import require_engine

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
            raise InputError(f"{self.folder}: was fitted by an older release, which kept none. Fit it with --refresh.")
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
        from hsSIR.plots.fits import fit_figure
        from hsSIR.plots.posteriors import posterior_figure

        figures = {"fit": fit_figure(self.record, self.forecast)}
        if self.record["parameters"]:
            figures["posterior"] = posterior_figure(self.record, self.prior, self.posterior)
        return figures


def overrides_of(set: Mapping[str, Any] | None, keys: Mapping[str, Any]) -> dict[str, Any]:
    return {**(set or {}), **{name.removesuffix("_"): value for name, value in keys.items() if value is not None}}


@takes(DATA)
def read_cases(source: Any, *, set: Mapping[str, Any] | None = None, **keys: Any) -> pa.Table:
    """The series as a fit would read it: each period's `first` and `last` day, and its `cases`.

    >>> read_cases({"week": [1, 2, 3], "cases": [4, 9, 2]}).to_pylist()[1]
    {'first': 7, 'last': 13, 'cases': 9.0}
    """
    return to_table(read_data(source, overrides_of(set, keys)).columns())


def check_fit(source: Any, overrides: Mapping[str, Any], defaults: Defaults = FIT_DEFAULTS) -> FitConfig:
    """The config, once its data are seen to be possible, and its priors and what-ifs to make scenarios."""
    config = read_fit_config(source, overrides, defaults)
    check_possible(config)
    problem = Problem(config, "scenario")
    points, _ = draw_from_prior(problem, 20, np.random.default_rng(0))
    for name, changes in config.what_ifs.items():
        changed_scenarios(problem, points, name, changes)
    return config


def preview(source: Any, overrides: Mapping[str, Any], defaults: Defaults = FIT_DEFAULTS) -> tuple[pa.Table, list[str]]:
    """The series and the checked assumptions. A data file can be looked at before its disease is known."""
    if not is_config(source):
        values = values_so_far(source, overrides, defaults)
        if not ("population" in values and values.keys() & {"infectious_days", "gamma"}):
            reading = reading_of(source, overrides, defaults)
            series = read_series(reading)
            if "population" in values:
                check_head_count(series, reading.keys["observes"], values)
            return to_table(series.columns()), ["Add --population and --infectious-days to see what would be assumed."]
    config = check_fit(source, overrides, defaults)
    what_ifs = [f"What-if {name}: {what_if_in_words(config, name)}" for name in config.what_ifs]
    return to_table(config.series.columns()), assumptions(config) + what_ifs + unchosen_hotspot(config)


@takes(FIT)
def fit(
    source: Any,
    *,
    save: bool = False,
    out: Folder | None = None,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    refresh: bool = False,
    progress: Progress | None = None,
    announce: Callable[[str], None] | None = None,
    **keys: Any,
) -> FitResult:
    """Fit the hot-spot and the homogeneous model to case counts, then forecast and try the what-ifs.

    `source` is a config, as a YAML file or a mapping. Or it is a data file or frame, which gets broad priors and needs
    `population` and `infectious_days`. Any setting, data key or parameter may be a keyword (`from_` for `from`).
    With `save` the results go to results/<name>, and with `out` to that folder, from which an interrupted fit resumes.
    `announce` is told the assumptions before the work starts.
    """
    jobs = read_arguments(OPTIONS, jobs=jobs)["jobs"]
    config = check_fit(source, overrides_of(set, keys))
    if announce:
        announce("\n".join(assumptions(config)))
    else:
        for warning in unchosen_hotspot(config):
            note(warning)
    folder = None
    if save or out is not None:
        folder = FitFolder(
            results_folder(config.settings["name"], out), checkpoints.describe(config), checkpoints.versions()
        )
        if not overwrite and folder.finished(checkpoints.questions(config), refresh):
            return with_figures(load_fit(folder.folder))
    clear = folder.must_clear(overwrite, refresh) if folder else False
    if config.settings["model"] == "abm":
        require_engine(config.settings["engine"])

    def keep(run: Run) -> None:
        if folder:
            folder.save_run("-".join(map(str, run.key)), checkpoints.encode(run))

    with hire(jobs, scheduler) as workers:
        if folder:
            folder.open(clear)
        record, columns = conclude(config, sample(config, resumed(folder), workers, keep, progress), workers)
    record |= stated(config) | {"questions": checkpoints.questions(config)}
    tables = {name: to_table(own) for name, own in columns.items()}
    if folder is None:
        return FitResult(**tables, record=record | {"config": checkpoints.describe(config)}, folder=None)
    folder.save_results(record, {name: to_parquet(table) for name, table in tables.items()})
    return with_figures(load_fit(folder.folder))


def resumed(folder: FitFolder | None) -> dict[Key, Run]:
    """A run whose file is damaged starts again."""
    runs = {}
    for data in folder.saved_runs() if folder else ():
        with contextlib.suppress(zipfile.BadZipFile, ValueError, EOFError, KeyError):
            run = checkpoints.decode(data)
            runs[run.key] = run
    return runs


def with_figures(result: FitResult) -> FitResult:
    assert result.folder is not None
    if not all((result.folder / name).exists() for name in FIGURES[: 4 if result.record["parameters"] else 2]):
        with figures_come_last(result.folder):
            from hsSIR.plots.style import render

            for stem, figure in result.figures().items():
                for suffix, data in render(figure).items():
                    write_whole(result.folder / f"{stem}.{suffix}", data)
    return result


def load_fit(folder: Folder) -> FitResult:
    """A finished fit, from its folder."""
    record, files = read_results(to_path(folder))
    return FitResult(
        **{name: from_parquet(data) for name, data in files.items()}, record=record, folder=to_path(folder)
    )
