"""Forecasting the next weeks from case counts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from hsSIR.api.common import Folder, summary_lines
from hsSIR.api.fit_results import FitResult, figure_files, figure_of, write_drawn
from hsSIR.api.fits import check_fit, overrides_of
from hsSIR.api.keywords import FIT, takes
from hsSIR.arrays import Columns, select
from hsSIR.backends.local import allowed_cpus
from hsSIR.backends.workers import Progress, Workers, hire
from hsSIR.config.fits.fit import FitConfig, reading_of
from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
from hsSIR.config.settings import OPTIONS
from hsSIR.errors import InputError
from hsSIR.forecasting.agreement import forecasts_agree
from hsSIR.forecasting.blend import RECIPE
from hsSIR.forecasting.folders import BRIEF, ForecastFolder, default_name
from hsSIR.forecasting.hub import read_hub, require_hub_weeks, write_hub_file
from hsSIR.forecasting.outcomes import history_of
from hsSIR.forecasting.roles import ROLES, ahead, as_issued, intervals, origin_of, ready, with_all_roles
from hsSIR.forecasting.sampling import Chains, how_it_starts, prepare_engine, reusable, sample_up_to
from hsSIR.forecasting.scores import by_forecast
from hsSIR.forecasting.track_record import track_record
from hsSIR.inference import checkpoints
from hsSIR.inference.answers.conclusions import conclude
from hsSIR.inference.cost import check_cost
from hsSIR.inputs.source import results_folder
from hsSIR.inputs.values import read_arguments
from hsSIR.report.assumptions import assumptions, stated
from hsSIR.results.tables import columns_of, to_parquet, to_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class ForecastResult(FitResult):
    """A fit whose `forecast` table also has the roles forecast, trend and flat. docs/forecasting.md describes it."""

    def __repr__(self) -> str:
        doubts = "" if self.converged else ", NOT CONVERGED"
        doubts += ", POOR FIT" if self.record.get("poor_fit") else ""
        line = "  {first} to {last}: {median:,.0f} cases [{low:,.0f}, {high:,.0f}]"
        periods = [line.format(**row) for row in self.table.to_pylist()]
        head = f"<ForecastResult from {self.record['origin']}{doubts}>"
        return summary_lines([head, *periods, *self._what_if_lines()])

    @property
    def table(self) -> pa.Table:
        """A row per period ahead. `low` to `high` holds 95% of the outcomes, and `low_50` to `high_50` half."""
        rows = columns_of(self.forecast)
        ours = by_forecast(select(rows, rows["role"] == "forecast"))
        return to_table({"first": ours["first"], "last": ours["last"]} | intervals(ours))

    @property
    def track_record(self) -> pa.Table:
        """A row for each period of the folder's earlier forecasts that now has its count."""
        return pa.Table.from_pylist(self.record["track_record"])

    def brief(self) -> str:
        """The page brief.html, for a reader who is no modeller."""
        from hsSIR.plots.brief import brief_page

        return brief_page(self.record, self.forecast)

    def figures(self) -> dict[str, "Figure"]:
        """`forecast` has the counts and the blend. The others are those of a fit."""
        return {"forecast": _forecast_figure(self)} | super().figures()


def _forecast_figure(result: ForecastResult) -> "Figure":
    from hsSIR.plots.forecasts import forecast_figure

    return forecast_figure(result.record, columns_of(result.forecast))


def _files(result: ForecastResult, stem: str) -> dict[str, bytes]:
    if stem == "brief":
        return {BRIEF: result.brief().encode()}
    return figure_files(stem, _forecast_figure(result) if stem == "forecast" else figure_of(result, stem))


def hand_over(folder: Path, result: ForecastResult, jobs: int) -> None:
    """The files that are made from the stored results. The posterior's figure is slow, so is left to `hssir plot`."""
    write_drawn(folder, partial(_files, result), ["fit", "forecast", "brief"], jobs)


def blend_in_words(config: FitConfig) -> str:
    return RECIPE.in_words(ROLES["baseline" if config.roles["scenario"].get("hotspot_weight") == 0 else "scenario"])


def _conclude(config: FitConfig, chains: Chains, workers: Workers) -> tuple[dict[str, Any], dict[str, Columns]]:
    record, tables = conclude(config, chains, workers)
    for role, runs in chains.items():
        record[role]["forecasts_agree"] = record[role]["converged"] or forecasts_agree(config, role, runs)
    record |= {"name": config.settings["name"], "origin": origin_of(config), "blend": blend_in_words(config)}
    record |= stated(config) | {"questions": checkpoints.questions(config), "config": checkpoints.describe(config)}
    return record, tables | {"forecast": with_all_roles(config, tables["forecast"])}


@takes(FIT)
def forecast(
    source: Any,
    *,
    save: bool = False,
    out: Folder | None = None,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    refresh: bool = False,
    hub: str | None = None,
    location: str | None = None,
    target: str | None = None,
    progress: Progress | None = None,
    announce: Callable[[str], None] | None = None,
    **keys: Any,
) -> ForecastResult:
    """Forecast the next four weeks of reported cases. It takes what `fit` takes, with defaults chosen to forecast well.

    With `save` the results go to results/<name>-forecast (the name includes any `where` keyword's values), and with
    `out` to that folder. A later call on a longer or revised file updates the folder, and scores the forecasts that it
    has kept. With `hub` (TEAM-MODEL), `location` and `target`, it also gets the quantiles as a hubverse file.
    """
    for_hub = read_hub(hub, location, target)
    if for_hub and not save and out is None:
        raise InputError("hub: its file needs a folder. Give save=True, or `out`.")
    jobs = read_arguments(OPTIONS, jobs=jobs)["jobs"]
    overrides = overrides_of(set, keys)
    config = ready(check_fit(source, overrides, FORECAST_DEFAULTS))
    reading = reading_of(source, overrides, FORECAST_DEFAULTS)
    history = history_of(reading)
    if for_hub:
        require_hub_weeks(ahead(config), history)
    prepare_engine(config)
    folder = None
    if save or out is not None:
        folder = ForecastFolder(
            results_folder(default_name("forecast", config, reading, overrides), out), config, reading
        )
    if overwrite or not (folder and reusable(config, folder.runs())):
        check_cost(config)
    with hire(jobs, scheduler) as workers:
        if folder:
            folder.claim(overwrite, refresh)
        stored = folder.runs() if folder else {}
        if announce:
            announce("\n".join([*assumptions(config), *how_it_starts(config, stored)]))
        chains = sample_up_to(config, reusable(config, stored), workers, folder.keep if folder else None, progress)
        record, columns = _conclude(config, chains, workers)
    record |= track_record(folder.earlier() if folder else [], config, history)
    tables = {name: to_table(own) for name, own in columns.items()}
    result = ForecastResult(**tables, record=record, folder=folder.folder if folder else None)
    if folder:
        files = {name: to_parquet(table) for name, table in tables.items()}
        rows = columns["forecast"]
        folder.publish(record, files, as_issued(config, rows))
        if for_hub:
            write_hub_file(folder.folder, for_hub, select(rows, rows["role"] == "forecast"))
        hand_over(folder.folder, result, 1 if scheduler else jobs or allowed_cpus())
    return result
