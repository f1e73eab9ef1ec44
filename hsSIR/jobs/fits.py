"""A fit as a job, and the record that it shares with a forecast."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from hsSIR.arrays import select
from hsSIR.backends.workers import Progress, Workers
from hsSIR.config.fits.defaults import FIT_DEFAULTS, Defaults
from hsSIR.config.fits.fit import FitConfig, reading_of, values_so_far
from hsSIR.config.fits.possible import check_head_count
from hsSIR.config.fits.source import is_config
from hsSIR.errors import InputError, note
from hsSIR.forecasting.scores import score_held_back
from hsSIR.inference import checkpoints
from hsSIR.inference.answers.conclusions import Conclusions, conclude
from hsSIR.inference.answers.what_if import what_if_rows
from hsSIR.inference.runs import sample
from hsSIR.inputs.cases.series import Series, read_series
from hsSIR.jobs.driver import Job, check_fit
from hsSIR.jobs.folder import JobFolder, JobOutput, read_results
from hsSIR.report import assumptions, cautions
from hsSIR.results.records import FitRecord, ModelRecord
from hsSIR.results.tables import to_table


class FitJob(Job):
    def __init__(self, source: Any, overrides: Mapping[str, Any]) -> None:
        self.config = check_fit(source, overrides)
        self.name = self.config.settings["name"]

    def folder(self, path: Path) -> JobFolder:
        return JobFolder(path, checkpoints.describe(self.config))

    def finished(self, folder: JobFolder, refresh: bool) -> JobOutput | None:
        return finished_fit(self.config, folder, refresh)

    def conclude(self, folder: JobFolder, workers: Workers, progress: Progress | None) -> JobOutput:
        found = conclude(self.config, sample(self.config, folder.runs(), workers, folder.keep_run, progress), workers)
        return JobOutput(fit_record(self.config, found), fit_tables(found, "scenario"))


def fit_tables(found: Conclusions, role: str) -> dict[str, pa.Table]:
    """All the tables of a folder. That of the what-ifs stands beside the forecast of the `role`."""
    tables, forecast = dict(found.tables), found.tables["forecast"]
    if found.what_ifs:
        tables["what_if"] = what_if_rows(found.what_ifs, select(forecast, forecast["role"] == role))
    return {name: to_table(rows) for name, rows in tables.items()}


def finished_fit(config: FitConfig, folder: JobFolder, refresh: bool) -> JobOutput | None:
    """The intact results of this very config, if the folder has them. An older release's count, unless `refresh`."""
    with contextlib.suppress(InputError):
        results = read_results(folder.path, "fit")
        record = results.record
        if (record["config"], record["questions"]) != (folder.identity["config"], checkpoints.questions(config)):
            return None
        outdated = record["versions"] != folder.identity["versions"] or "assumed" not in record
        if outdated and not refresh:
            note(
                f"{folder.path}: these are the stored results of hssir {record['hssir_version']}, without the "
                "corrections and checks made since. Add --refresh to fit again."
            )
        return None if outdated and refresh else results
    return None


def fit_record(config: FitConfig, found: Conclusions) -> FitRecord:
    """The numbers with their sentences, as in fit.json."""
    models: dict[str, ModelRecord] = {}
    for role, numbers in found.models.items():
        scores, total = score_held_back(config, found.predicted[role].reports)
        doubts = cautions.doubts(numbers, found.unsettled[role])
        models[role] = {**numbers, "doubts": doubts, "scores": scores, "total": total, "forecasts_agree": None}
    check, warned = models["scenario"]["check"], cautions.of_fit(config, found)
    record: FitRecord = {
        "converged": all(model["converged"] for model in models.values()),
        "poor_fit": check is not None and check["poor"],
        "warnings": [cautions.whole(caution) for caution in warned],
        "cautions": warned,
        "scenario": models["scenario"],
        "log_bayes_factor": found.log_bayes_factor,
        "log_bayes_factor_se": found.log_bayes_factor_se,
        "parameters": found.estimates,
        "what_if": [
            {**row, "changes": assumptions.what_if_in_words(config, row["what_if"])} for row, _ in found.what_ifs
        ],
        "history": assumptions.history(config),
        "horizon_ends": config.series.calendar.show(config.start + config.last_day + config.horizon),
        "outlook": found.outlook,
        "assumptions": assumptions.assumptions(config),
        "assumed": assumptions.assumed(config),
        "notes": list(config.notes),
        "questions": checkpoints.questions(config),
        "config": checkpoints.describe(config),
    }
    if "baseline" in models:
        record["baseline"] = models["baseline"]
    return record


def preview(source: Any, overrides: Mapping[str, Any], defaults: Defaults = FIT_DEFAULTS) -> tuple[Series, list[str]]:
    """The series and the checked assumptions. A data file can be looked at before its disease is known."""
    if not is_config(source):
        values = values_so_far(source, overrides, defaults)
        if not ("population" in values and values.keys() & {"infectious_days", "gamma"}):
            reading = reading_of(source, overrides, defaults)
            series = read_series(reading)
            if "population" in values:
                check_head_count(series, reading.keys["observes"], values)
            return series, ["Add --population and --infectious-days to see what would be assumed."]
    config = check_fit(source, overrides, defaults)
    what_ifs = [f"What-if {name}: {assumptions.what_if_in_words(config, name)}" for name in config.what_ifs]
    unchosen = [cautions.whole(caution) for caution in cautions.unchosen_hotspot(config)]
    return config.series, assumptions.assumptions(config) + what_ifs + unchosen
