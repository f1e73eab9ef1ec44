"""A forecast as a job. Its identity leaves out the counts, so that next week's file updates its folder."""

import contextlib
import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from hsSIR.arrays import Columns
from hsSIR.backends.workers import Progress, Workers
from hsSIR.config.fits.fit import FitConfig, reading_of
from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
from hsSIR.errors import InputError, note
from hsSIR.forecasting.agreement import settle
from hsSIR.forecasting.hindsight import earlier_than, history_of, track_record
from hsSIR.forecasting.hub import Hub, plan_round, refuse_other_place, write_hub_file
from hsSIR.forecasting.roles import as_issued, blended_verdict, origin_of, ready, with_all_roles
from hsSIR.inference import checkpoints
from hsSIR.inference.answers.conclusions import conclude
from hsSIR.inference.runs import Key, Run, sample
from hsSIR.inference.updates import only_adds, update
from hsSIR.inputs.cases.history import History
from hsSIR.jobs.driver import Job, check_fit, folder_name
from hsSIR.jobs.fits import fit_record, fit_tables
from hsSIR.jobs.folder import EARLIER, JobFolder, JobOutput, read_results
from hsSIR.report.assumptions import blend_in_words
from hsSIR.report.scores import track_summary
from hsSIR.report.words import when
from hsSIR.results.manifest import digest
from hsSIR.results.records import ForecastRecord, ShownDay, models_in
from hsSIR.results.tables import columns_of, from_parquet, to_parquet, to_table

_MOVE_WITH_THE_DATA = ("data", "start", "until", "traced", "intervention_day")
"""Day 0 can move with the periods, and then so does the day of each date."""


def is_sequential(config: FitConfig) -> bool:
    """Whether it takes in periods one at a time. The agent-based model is fitted afresh at every origin."""
    return bool(config.settings["model"] == "difference")


def note_nothing_new(folder: JobFolder, origin: ShownDay) -> None:
    note(f"{folder.path}: no new data. Its last forecast was also from {when(origin)}, with the same recent counts.")


class ForecastJob(Job):
    def __init__(
        self, source: Any, overrides: Mapping[str, Any], hub: Hub | None = None, history: History | None = None
    ) -> None:
        """A `history` that was already read stands in for the data."""
        self.config = ready(check_fit(source, overrides, FORECAST_DEFAULTS, history.latest if history else None))
        reading = history.reading if history else reading_of(source, overrides, FORECAST_DEFAULTS)
        self.name = folder_name("forecast", self.config, reading, overrides)
        self._history = history or history_of(reading)
        self._place = ", ".join(value for values in reading.where.values() for value in values) or None
        self._counted = {"where": reading.where, "dated": self.config.series.calendar.dated}
        self._counted |= {key: reading.keys[key] for key in ("sheet", "time", "cases", "observes")}
        self._round = None
        if hub and hub.location:
            refuse_other_place(reading, hub.location)
            self._round = plan_round(hub, self.config, self._history, [hub.location])
            self.config = self._round.reached_by(self.config)

    def folder(self, path: Path) -> JobFolder:
        described = checkpoints.describe(self.config)
        to_a_date = {key.replace("_until", "_days") for key in self.config.chosen if key.endswith("intervention_until")}
        lasting = {
            key: value
            for key, value in described.items()
            if key.rpartition(".")[2] not in _MOVE_WITH_THE_DATA and key not in to_a_date
        }
        tag = "" if is_sequential(self.config) else f"{digest(described)}-"  # its runs do not know their counts
        return JobFolder(path, {"command": "forecast", **self._counted, **lasting}, tag)

    def _reusable(self, folder: JobFolder) -> dict[Key, Run]:
        """Those of the folder's runs that lead to exactly the draws of a fresh forecast."""
        sequential = is_sequential(self.config)
        return {key: run for key, run in folder.runs().items() if not sequential or only_adds(self.config, run)}

    def is_under_way(self, folder: JobFolder) -> bool:
        return bool(self._reusable(folder))

    def opening(self, folder: JobFolder) -> list[str]:
        lines = super().opening(folder)
        if seen := [run.seen.periods for run in self._reusable(folder).values() if run.seen]:
            lines.append(
                f"Update: the fit carries on from the {min(seen):,} periods that it has seen, which are unchanged."
            )
        elif folder.runs() and is_sequential(self.config):
            lines.append(
                "Update: earlier counts or dates have changed, so the fit starts afresh. Earlier forecasts are kept."
            )
        return lines

    def conclude(self, folder: JobFolder, workers: Workers, progress: Progress | None) -> JobOutput:
        config, archive = self.config, Archive(folder, digest(self._counted)[:8])
        sampler = update if is_sequential(config) else sample
        chains = sampler(config, self._reusable(folder), workers, folder.keep_run, progress)
        cost = math.inf if config.priors("scenario") else 0
        settled = {done.role: done for done in workers.run(partial(settle, config), list(chains.items()), cost)}
        predicted = {role: settled[role].predicted for role in chains}
        found = conclude(config, {role: settled[role].runs for role in chains}, workers, predicted)
        rows = with_all_roles(config, found.tables["forecast"])
        verdict = blended_verdict(config, found.predicted["scenario"].around_now, rows)
        found = found._replace(outlook={**found.outlook, **verdict}, tables=found.tables | {"forecast": rows})
        past = earlier_than(config, archive.forecasts())
        track = track_record(past, config, self._history)
        record: ForecastRecord = {
            **fit_record(config, found),
            "name": config.settings["name"],
            "place": self._place,
            "hub_file": self._round.file.as_posix() if self._round else None,
            "origin": origin_of(config),
            "blend": blend_in_words(config),
            **track,
            "track_summary": track_summary(track, bool(self._history.latest.completeness)) if past else None,
        }
        for role, model in models_in(record).items():
            model["forecasts_agree"] = model["converged"] or settled[role].agree
        record["converged"] = bool(record["scenario"]["forecasts_agree"])  # a forecast does not rest on the rest
        with contextlib.suppress(InputError):
            stored = read_results(folder.path, "forecast").record
            if (stored.get("origin"), stored["config"].get("data")) == (record["origin"], record["config"]["data"]):
                note_nothing_new(folder, record["origin"])
        archive.add(as_issued(config, rows))
        if self._round:
            write_hub_file(folder.path, self._round, {str(self._round.hub.location): rows})
        return JobOutput(record, fit_tables(found, "forecast"))


class Archive:
    """The forecasts that a folder has issued for the same rows and columns of a file, which `counted` stands for."""

    def __init__(self, folder: JobFolder, counted: str) -> None:
        self._folder, self._counted = folder, counted
        self._paths = sorted((folder.path / EARLIER).glob(f"{counted}-*-from-*.parquet"))

    def forecasts(self) -> list[Columns]:
        """The rows of each, in their order of issue."""
        tables = []
        for path in self._paths:
            try:
                tables.append(columns_of(from_parquet(path.read_bytes())))
            except (OSError, pa.ArrowException):
                note(f"{path}: is damaged, so that forecast is not scored.")
        return tables

    def add(self, issued: Columns) -> None:
        """Keep a forecast, unless it repeats the last."""
        data = to_parquet(to_table(issued))
        if not self._paths or self._paths[-1].read_bytes() != data:
            number = int(self._paths[-1].name.split("-")[1]) + 1 if self._paths else 1
            name = f"{self._counted}-{number:04}-from-{issued['origin'][0]}.parquet"
            self._folder.write(self._folder.path / EARLIER / name, data, durable=True)
