"""A finished fit, forecast or backtest: its tables, its record and its figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
import pyarrow as pa

from hsSIR.api.common import Folder, ShowsFigure, summary_lines
from hsSIR.arrays import Columns, select
from hsSIR.backends.local import run_locally
from hsSIR.errors import InputError, RunError, figures_come_last
from hsSIR.files import to_path, write_whole
from hsSIR.forecasting.scores import by_forecast, intervals
from hsSIR.jobs.folder import CONTENTS, JobOutput, command_of, read_results
from hsSIR.report.findings import alarms
from hsSIR.report.outlook import in_the_end, what_is_counted
from hsSIR.report.words import with_interval
from hsSIR.results.records import models_in, upgrade
from hsSIR.results.tables import columns_of, to_table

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
    what_if_cases: pa.Table | None = None
    """For each `what_if` and period ahead, the `value` of the reported cases at each `quantile`."""

    def __repr__(self) -> str:
        record = upgrade(self.record, "fit")
        evidence = ", ".join(f"{role} {value:.1f}" for role, value in self.log_evidence.items())
        labels = ["converged", *alarms(record)] if self.converged else alarms(record) or ["parameters not converged"]
        rows = [row for row in record["parameters"] if row["role"] == "scenario"]
        estimates = ["  {parameter}: {median:.4g} [{low:.4g}, {high:.4g}]".format(**row) for row in rows]
        head = f"<FitResult: {', '.join(labels)}; log evidence: {evidence}>"
        return summary_lines([head, *estimates, *self._what_if_lines()])

    def _what_if_lines(self) -> list[str]:
        span = in_the_end(upgrade(self.record, "fit"))
        return [
            f"  what if {row['what_if']}: {with_interval(row, 'infections_averted')} infections averted {span}"
            for row in self.record["what_if"]
        ]

    @property
    def converged(self) -> bool:
        return bool(self.record["converged"])

    @property
    def log_evidence(self) -> dict[str, float]:
        """Each role's log evidence."""
        return {role: model["log_evidence"] for role, model in models_in(upgrade(self.record, "fit")).items()}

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
        if not (outlook := upgrade(self.record, "fit")["outlook"]):
            raise InputError(
                f"{self.folder}: was fitted by an older release, which stored no reproduction number. Fit it with "
                "--refresh."
            )
        return pa.table(outlook["by_day"])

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
        return {stem: _figure(self, stem) for stem in _fit_figures(self)}


@dataclass(frozen=True, repr=False)
class ForecastResult(FitResult):
    """A fit whose `forecast` table also has the roles forecast, trend and flat. docs/forecasting.md describes it."""

    def __repr__(self) -> str:
        record = upgrade(self.record, "forecast")
        counts = what_is_counted(record["outlook"], record["config"]["observes"])
        line = "  {first} to {last}: {median:,.0f} {counts} [{low:,.0f}, {high:,.0f}]"
        periods = [line.format(**row, counts=counts) for row in self.table.to_pylist()]
        head = f"<ForecastResult from {', '.join([str(record['origin']), *alarms(record)])}>"
        return summary_lines([head, *periods, *self._what_if_lines()])

    @property
    def table(self) -> pa.Table:
        """A row per period ahead. `low` to `high` holds 95% of the outcomes, and `low_50` to `high_50` half."""
        rows = columns_of(self.forecast)
        blend = by_forecast(select(rows, rows["role"] == "forecast"))
        return to_table({"first": blend["first"], "last": blend["last"]} | intervals(blend))

    @property
    def track_record(self) -> pa.Table:
        """A row for each period of the folder's earlier forecasts that now has its count."""
        return pa.Table.from_pylist(self.record["track_record"])

    def brief(self) -> str:
        """The page brief.html, for a reader who is no modeller."""
        from hsSIR.plots.brief import pictures
        from hsSIR.report.brief import brief_page

        record, rows = upgrade(self.record, "forecast"), columns_of(self.forecast)
        what_ifs = _columns(self.what_if_cases)
        return brief_page(record, rows, pictures(record, rows, what_ifs), what_ifs)

    def figures(self) -> dict[str, "Figure"]:
        """`forecast` has the counts and the blend. The others are those of a fit."""
        return {"forecast": _figure(self, "forecast")} | super().figures()


@dataclass(frozen=True, repr=False)
class BacktestResult(ShowsFigure):
    """The `forecasts` of backtest.parquet, the `record` of backtest.json, and where they were saved."""

    forecasts: pa.Table
    record: dict[str, Any]
    folder: Path | None
    verdicts: pa.Table | None = None
    """By `origin`, the `chance_rising` and whether the counts `rose`. An older release's folder has none."""

    def __repr__(self) -> str:
        return summary_lines([f"<BacktestResult: {self.verdict}>"])

    @property
    def verdict(self) -> str:
        """A sentence on whether the forecast deserves trust on these data."""
        return str(self.record["verdict"])

    @property
    def scores(self) -> pa.Table:
        """A row per role. A relative score under 1 beats the flat forecast."""
        return pa.Table.from_pylist(self.record["scores"])

    @property
    def by_periods_ahead(self) -> pa.Table:
        return pa.Table.from_pylist(self.record["by_periods_ahead"])

    @property
    def by_phase(self) -> pa.Table:
        """The scores for the origins before the peak, and for those from then on."""
        return pa.Table.from_pylist(self.record["by_phase"])

    def figures(self) -> dict[str, "Figure"]:
        """`backtest` lays the forecasts over what came, and `scores` has the scores and how honest the chances were."""
        return {stem: _figure(self, stem) for stem in ("backtest", "scores")}


JobResult = FitResult | BacktestResult
Fitted = TypeVar("Fitted", bound=FitResult)


def _columns(table: pa.Table | None) -> Columns | None:
    return columns_of(table) if table else None


def _fit_figures(result: FitResult) -> list[str]:
    return ["fit", "posterior"] if result.record["parameters"] else ["fit"]


def _figure(result: JobResult, stem: str) -> "Figure":
    from hsSIR.plots import fits, forecasts, posteriors

    if isinstance(result, BacktestResult):
        record, rows = upgrade(result.record, "backtest"), columns_of(result.forecasts)
        if stem == "backtest":
            return forecasts.backtest_figure(record, rows)
        return forecasts.scores_figure(record, rows, _columns(result.verdicts))
    if stem == "forecast":
        return forecasts.forecast_figure(
            upgrade(result.record, "forecast"), columns_of(result.forecast), _columns(result.what_if_cases)
        )
    if stem == "fit":
        return fits.fit_figure(upgrade(result.record, "fit"), result.forecast)
    return posteriors.posterior_figure(upgrade(result.record, "fit"), result.prior, result.posterior)


def _drawn_files(result: JobResult, stem: str) -> dict[str, bytes]:
    from hsSIR.plots.style import render

    if isinstance(result, ForecastResult) and stem == "brief":
        return {"brief.html": result.brief().encode()}
    return {f"{stem}.{suffix}": data for suffix, data in render(_figure(result, stem)).items()}


def draw_missing(result: JobResult, jobs: int) -> None:
    """Write the figures and the brief that its folder lacks. That is as slow as a quick fit, so workers share it."""
    if (folder := result.folder) is None:
        return
    if isinstance(result, BacktestResult):
        stems, jobs = ["backtest", "scores"], 1
    else:  # a forecast leaves the posterior's figure, which is slow, to `hssir plot`
        stems = ["fit", "forecast", "brief"] if isinstance(result, ForecastResult) else _fit_figures(result)
    drawn = CONTENTS[upgrade(result.record)["command"]].drawn
    missing = {Path(name).stem for name in drawn if not (folder / name).exists()}
    with figures_come_last(folder):
        for files in run_locally(partial(_drawn_files, result), [stem for stem in stems if stem in missing], jobs):
            for name, data in files.items():
                write_whole(folder / name, data)


def as_fit(kind: type[Fitted], results: JobOutput, folder: Path | None) -> Fitted:
    tables = results.tables
    return kind(
        tables["posterior"], tables["prior"], tables["forecast"], dict(results.record), folder, tables.get("what_if")
    )


def as_backtest(results: JobOutput, folder: Path | None) -> BacktestResult:
    return BacktestResult(results.tables["backtest"], dict(results.record), folder, results.tables.get("verdicts"))


def load_fit(folder: Folder) -> FitResult:
    """A finished fit, from its folder."""
    if command_of(path := to_path(folder)) == "forecast --by":
        return cast(FitResult, load_job(path, {}))
    return as_fit(FitResult, read_results(path, "fit"), path)


def load_job(folder: Path, for_sweeps: Mapping[str, Any]) -> JobResult:
    """What the folder's command returned. The options `for_sweeps` mean nothing here, and are refused if given."""
    command = command_of(folder) or "fit"
    if given := [name for name, value in for_sweeps.items() if value]:
        raise InputError(f"--{given[0]}: is for sweeps, and {folder} holds a {command}. Leave it out.")
    if not (folder / CONTENTS[command].record).exists():
        raise RunError(f"{folder}: the {command} is unfinished. Run the command that began it again, and it resumes.")
    results = read_results(folder, command)
    if command.endswith("--by"):
        from hsSIR.api.place_results import as_places_backtest, as_places_forecast

        return (as_places_forecast if command == "forecast --by" else as_places_backtest)(results, folder)
    if command == "backtest":
        return as_backtest(results, folder)
    return as_fit(ForecastResult if command == "forecast" else FitResult, results, folder)


def main_table(result: JobResult) -> pa.Table:
    """The table that its command prints as CSV or JSON."""
    if isinstance(result, BacktestResult):
        return result.scores
    return result.table if isinstance(result, ForecastResult) else result.summary
