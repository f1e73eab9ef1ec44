"""Scoring the forecasts that would have been made in the past."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from hsSIR.api.common import Folder, ShowsFigure, summary_lines
from hsSIR.api.fits import check_fit, overrides_of
from hsSIR.api.forecasts import blend_in_words
from hsSIR.api.keywords import FIT, meanings, takes
from hsSIR.backends.workers import Progress, hire
from hsSIR.config.fits.fit import FitConfig, read_fit_config, reading_of
from hsSIR.config.fits.forecast import BACKTEST_DEFAULTS
from hsSIR.config.settings import OPTIONS
from hsSIR.errors import figures_come_last
from hsSIR.forecasting.backtest import backtest_rows, origins, predict_from_each
from hsSIR.forecasting.folders import BacktestFolder, default_name
from hsSIR.forecasting.outcomes import history_of
from hsSIR.forecasting.roles import ready
from hsSIR.forecasting.sampling import prepare_engine
from hsSIR.forecasting.verdict import judge
from hsSIR.inference.cost import check_cost
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.source import results_folder
from hsSIR.inputs.values import read_arguments
from hsSIR.report.assumptions import assumptions, stated
from hsSIR.results.tables import columns_of, to_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class BacktestResult(ShowsFigure):
    """The `forecasts` of backtest.parquet, the `record` of backtest.json, and where they were saved."""

    forecasts: pa.Table
    record: dict[str, Any]
    folder: Path | None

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
        """For the origins before the peak, and for those from then on."""
        return pa.Table.from_pylist(self.record["by_phase"])

    def figures(self) -> dict[str, "Figure"]:
        """`backtest` lays the forecasts over what came, and `scores` has the scores and the calibration."""
        from hsSIR.plots.forecasts import backtest_figure, scores_figure

        rows = columns_of(self.forecasts)
        return {"backtest": backtest_figure(self.record, rows), "scores": scores_figure(self.record, rows)}


def plan(source: Any, overrides: Mapping[str, Any]) -> tuple[FitConfig, History, list[FitConfig]]:
    """The config of the whole file, the file's history, and the config at each origin."""
    whole = ready(check_fit(source, overrides, BACKTEST_DEFAULTS))
    history = history_of(reading_of(source, overrides, BACKTEST_DEFAULTS))
    return whole, history, origins(whole, history, partial(read_fit_config, source, overrides, BACKTEST_DEFAULTS))


def origins_in_words(configs: list[FitConfig]) -> str:
    dates = configs[0].series.calendar.span(configs[0].series.last[-1], configs[-1].series.last[-1])
    return f"Forecast dates (origins): {len(configs):,}, {dates}. Each forecast looks {configs[0].horizon} days ahead."


@takes(FIT | meanings(BACKTEST_DEFAULTS.own_settings))
def backtest(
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
) -> BacktestResult:
    """Forecast from each of many past dates with only what was known there, and score it on the later counts.

    It takes what `forecast` takes, with `first_origin` and `origin_step`. With `save` the results go to
    results/<name>-backtest, and with `out` to that folder, from which an interrupted backtest resumes.
    """
    jobs = read_arguments(OPTIONS, jobs=jobs)["jobs"]
    overrides = overrides_of(set, keys)
    whole, history, configs = plan(source, overrides)
    if announce:
        announce("\n".join([*assumptions(whole), origins_in_words(configs)]))
    prepare_engine(whole)
    folder = None
    if save or out is not None:
        name = default_name("backtest", whole, reading_of(source, overrides, BACKTEST_DEFAULTS), overrides)
        folder = BacktestFolder(results_folder(name, out), configs)
    if overwrite or not (folder and folder.prediction(len(configs) - 1)):
        check_cost(configs[-1])
    with hire(jobs, scheduler) as workers:
        if folder:
            folder.claim(overwrite, refresh)
        rows = backtest_rows(configs, predict_from_each(configs, workers, folder, progress), history)
    record = judge(rows, whole.series) | stated(whole)
    record |= {"name": whole.settings["name"], "blend": blend_in_words(whole), "observes": whole.observes}
    record |= {"series": to_table(whole.series.columns()).to_pydict()}
    result = BacktestResult(to_table(rows), record, folder.folder if folder else None)
    if folder:
        folder.publish(record, result.forecasts)
        with figures_come_last(folder.folder):
            from hsSIR.plots.style import write_figures

            write_figures(folder.folder, result.figures())
    return result
