"""Many places as one job: a loop over their own jobs, each in a subfolder, shared among the workers."""

import json
import math
import re
from abc import abstractmethod
from collections import Counter
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from hsSIR.backends.workers import Progress, Workers
from hsSIR.config.fits.fit import FitConfig
from hsSIR.config.fits.places import Description, Division
from hsSIR.config.fits.source import is_config
from hsSIR.errors import InputError, RunError, collected_notes, note
from hsSIR.forecasting.pooled import pooled_forecasts
from hsSIR.forecasting.total import sum_of_the_rest
from hsSIR.inference import checkpoints
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.options import Reading
from hsSIR.inputs.cases.places import read_places
from hsSIR.inputs.keys import normal_name, suggest
from hsSIR.inputs.located import listed, shown
from hsSIR.jobs.driver import Job, Running, folder_name
from hsSIR.jobs.folder import CONTENTS, EARLIER, JobFolder, JobOutput, read_results
from hsSIR.jobs.place_workers import Parcel, carried_files, run_place
from hsSIR.report.places import failures, shared_assumptions, title
from hsSIR.results.manifest import digest
from hsSIR.results.place_records import Failure, Heading, PlacesRecord
from hsSIR.results.tables import to_table
from hsSIR.version import __version__

PLACES = "places"
"""The folder that holds each place's subfolder."""
UNDER_WAY = "under-way.json"
"""In the progress of an unfinished run: how many places are done, and how many there are."""
_SENT_AT_ONCE = 100
_MOST_NOTES = 8

PlaceJob = TypeVar("PlaceJob", bound=Job)


def subfolders(places: Sequence[str]) -> dict[str, str]:
    """Each place's subfolder. It has the place's own name where that is safe on any system."""
    spellings = Counter(place.casefold() for place in places)

    def safe(place: str) -> str:
        plain = re.sub(r"[^A-Za-z0-9_]+", "-", place)[:40].strip("-")
        reserved = re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", plain)
        if plain == place and spellings[place.casefold()] == 1 and not reserved:
            return plain
        return f"{plain or 'place'}-{digest(place)[:8]}"

    return {place: f"{PLACES}/{safe(place)}" for place in places}


def of_role(table: pa.Table, role: str) -> pa.Table:
    return table.filter(pc.field("role") == role)


def stacked(tables: Mapping[str, pa.Table]) -> pa.Table:
    """The places' tables as one, with a first column `place`. A column that some lack is missing from their rows."""
    labelled = [table.add_column(0, "place", pa.repeat(place, table.num_rows)) for place, table in tables.items()]
    return pa.concat_tables(labelled, promote_options="permissive")


def stacked_by_name(tables: Mapping[str, Mapping[str, pa.Table]]) -> dict[str, pa.Table]:
    """One table of all places for each name, from each place's tables by name."""
    names = dict.fromkeys(name for named in tables.values() for name in named)
    return {name: stacked({place: named[name] for place, named in tables.items() if name in named}) for name in names}


def with_pooled(configs: Sequence[FitConfig]) -> list[FitConfig]:
    """The configs, each with what `pooled` learns from all those that have its origin and its periods."""
    together: dict[tuple[int, int], list[int]] = {}
    for position, config in enumerate(configs):
        together.setdefault((int(config.seen.last[-1]), config.series.step), []).append(position)
    shared = list(configs)
    for positions in together.values():
        forecasts = pooled_forecasts([configs[position].with_earlier_waves().seen for position in positions])
        for position, pooled in zip(positions, forecasts, strict=True):
            shared[position] = replace(configs[position], pooled=pooled)
    return shared


def counts_by_place(reading: Reading) -> pa.Table:
    """Each place's series as it is read. A place that cannot be read is named."""
    tables = {}
    for place, history in read_places(reading).items():
        if isinstance(history, History):
            tables[place] = to_table(history.latest.columns())
        else:
            note(str(history))
    return stacked(tables)


class PlacesJob(Job, Generic[PlaceJob]):
    """`jobs` has the places that are still in the running, and `failures` the cause of each that is not."""

    command: ClassVar[str]
    """The command that is run for each place."""

    def __init__(self, source: Any, division: Division, how: Running) -> None:
        self.division, self._how, self.by = division, how, str(division.reading.keys["by"])
        self.jobs: dict[str, PlaceJob] = {}
        self._notes: dict[str, list[str]] = {}
        self._replaced: dict[str, bool] = {}
        """For each place whose results this run replaced, whether figures had been drawn of the old ones."""
        self._fault: type[Exception] = InputError
        """The error to raise if every place fails. It is bad input, until some work has been done."""
        with collected_notes() as self.notes:
            read = read_places(division.reading)
            self.places = list(read)
            self.histories = {place: found for place, found in read.items() if isinstance(found, History)}
            self.failures = {place: str(found) for place, found in read.items() if isinstance(found, InputError)}
            self.total = self._named_total()
            self._note_unmatched()
        self.align()
        for place in (place for place in self.histories if place != self.total):
            self._add(source, place)
        if not self.jobs:
            raise InputError(self._why_none())
        self.config = max((job.config for job in self.jobs.values()), key=lambda config: config.fitted)
        self.name = folder_name(self.command, self.config, division.reading, division.overrides)
        self.subfolders = subfolders(self.places)

    @classmethod
    def preview(cls, source: Any, division: Division) -> tuple[pa.Table, list[str]]:
        """Each place's counts, and what is assumed. A data file can be looked at before its disease is known."""
        counts = counts_by_place(division.reading)
        try:
            job = cls(source, division, Running())
        except InputError as error:
            if is_config(source):
                raise
            return counts, [f"It cannot be run yet. {error}"]
        job._tell_notes()
        record = job.shared_record()
        return counts, [*record["assumptions"], *failures(record)]

    def align(self) -> None:
        """Change the histories, before their jobs are made."""

    @abstractmethod
    def job_of(self, source: Any, overrides: Mapping[str, Any], history: History) -> PlaceJob:
        """One place's job."""

    def configs_of(self, job: PlaceJob) -> list[FitConfig]:
        """The config at each origin of a place's job."""
        return [job.config]

    def whole_of(self, job: PlaceJob) -> FitConfig:
        """The config of a place's job that has all its counts."""
        return job.config

    def assumptions(self) -> list[str]:
        first = title(self.heading(next(iter(self.jobs))))
        return shared_assumptions(self.by, first, [self.whole_of(job) for job in self.jobs.values()])

    def _named_total(self) -> str | None:
        """The place that the user named as the total, once checked. If there is none, a likely one is noted."""
        total = self.division.total
        if total is None:
            if likely := sum_of_the_rest({place: history.latest for place, history in self.histories.items()}):
                note(
                    f"{self.by} {likely} has the sum of the other places' counts, so the added total counts each case "
                    "twice. If it is their total, name it with `total`."
                )
        elif total not in self.places:
            raise InputError(f"total: the data have no {self.by} {shown(total)}. {suggest(total, self.places[:30])}")
        elif len(self.places) == 1:
            raise InputError(f"total: {shown(total)} is the only place, so is the sum of nothing. Remove `total`.")
        return total

    def _note_unmatched(self) -> None:
        """Name the places that are in only one of the two files."""
        if file := self.division.described_in:
            described = self.division.descriptions
            if absent := [place for place in self.places if place not in described and place != self.total]:
                note(f"{file}: has no row for {self.by} {listed(absent, 20)}.")
            chosen_by = [normal_name(column) for column in self.division.reading.where]
            idle = [place for place in described if place not in self.places and place != self.total]
            if idle and normal_name(self.by) not in chosen_by:
                rows = "the rows that `where` keeps" if chosen_by else "the data"
                note(f"{file}: {rows} have no counts for {self.by} {listed(idle, 20)}.")

    def _add(self, source: Any, place: str) -> None:
        """Make the place's job, or else record why it fails."""
        history = self.histories[place]
        try:
            with collected_notes(quiet=True) as notes:
                self.jobs[place] = self.job_of(source, self.division.overrides_of(place), history)
        except InputError as error:
            file = self.division.described_in
            stray = f"{file} has no row for it. " if file and place not in self.division.descriptions else ""
            self.failures[place] = stray + str(error)
        else:
            told = (*history.latest.notes, *notes)
            self._keep_notes(place, [text.replace(f" ({self.by} {place})", "") for text in told])

    def _keep_notes(self, place: str, notes: Sequence[str]) -> None:
        for text in dict.fromkeys(notes):
            self._notes.setdefault(text, []).append(place)

    def _tell_notes(self) -> None:
        """Give each note once, with the places that it is about. The commonest come first."""
        notes = sorted(self._notes.items(), key=lambda item: -len(item[1]))
        told = [text if len(places) >= len(self.jobs) else f"For {listed(places)}: {text}" for text, places in notes]
        self.notes += told
        self._notes = {}
        for text in told[:_MOST_NOTES]:
            note(text)
        if len(told) > _MOST_NOTES:
            note(f"{len(told) - _MOST_NOTES:,} more notes on single places are under `notes` in the folder's record.")

    def _why_none(self) -> str:
        """The message for when every place has failed."""
        causes: dict[str, list[str]] = {}
        for place, cause in self.failures.items():
            causes.setdefault(cause, []).append(place)
        if len(causes) == 1:
            return next(iter(causes))
        lines = [f"{listed(places)}: {cause}" for cause, places in list(causes.items())[:3]]
        return "\n".join([f"None of the {len(self.failures):,} places can be forecast. For example:", *lines])

    def folder(self, path: Path) -> JobFolder:
        return JobFolder(path, {"command": f"{self.command} --by", "by": self.by, "where": self.division.reading.where})

    def opening(self, folder: JobFolder) -> list[str]:
        return self.assumptions()

    def heading(self, place: str) -> Heading:
        name = self.division.descriptions.get(place, Description()).name
        return {"place": place, "name": name or place, "folder": self.subfolders[place] if place in self.jobs else None}

    def heading_of_total(self) -> Heading:
        if self.total:
            return self.heading(self.total)
        return {"place": "total" if "total" not in self.places else "total (added)", "name": "Total", "folder": None}

    def shared_record(self) -> PlacesRecord:
        failed: list[Failure] = [
            {**self.heading(place), "cause": self.failures[place]} for place in self.places if place in self.failures
        ]
        return {
            "name": self.config.settings["name"],
            "by": self.by,
            "observes": self.config.observes,
            "assumptions": self.assumptions(),
            "notes": self.notes,
            "failures": failed,
        }

    @abstractmethod
    def combined(self, folder: JobFolder, outputs: Iterator[tuple[str, JobOutput]]) -> JobOutput:
        """The results of all places, from those of each as they come."""

    def conclude(self, folder: JobFolder, workers: Workers, progress: Progress | None) -> JobOutput:
        with closing(self._outputs(folder, workers, progress)) as outputs:
            whole = self.combined(folder, outputs)
        (folder.progress / UNDER_WAY).unlink()
        stale = [folder.path] if self._replaced and _has_figures(folder) else []
        stale += [folder.path / self.subfolders[place] for place, drawn in self._replaced.items() if drawn]
        if stale:
            note(
                f"The figures that `hssir plot` drew in {listed(stale)} were of the old results, so they are removed. "
                "It can draw them again."
            )
        return whole

    def _outputs(
        self, folder: JobFolder, workers: Workers, progress: Progress | None
    ) -> Generator[tuple[str, JobOutput], None, None]:
        """Each place's stored results, in any order. A place that fails goes from `jobs` to `failures`."""
        self._tell_notes()
        waiting, done, under_way = list(self.jobs), 0, folder.progress / UNDER_WAY
        folder.write(under_way, json.dumps([done, len(waiting)]).encode())
        try:
            for first in range(0, len(waiting), _SENT_AT_ONCE):
                with closing(self._run(waiting[first : first + _SENT_AT_ONCE], folder, workers)) as finished:
                    for place in finished:
                        if place in self.failures:
                            del self.jobs[place]
                        else:
                            yield place, read_results(folder.path / self.subfolders[place], self.command)
                        done += 1
                        folder.write(under_way, json.dumps([done, len(waiting)]).encode())
                        if progress:
                            progress(done, len(waiting))
        finally:
            self._tell_notes()
        if not self.jobs:
            under_way.unlink()
            raise self._fault(self._why_none())

    def _run(self, places: Sequence[str], top: JobFolder, workers: Workers) -> Generator[str, None, None]:
        """Yield each place once its results are stored or it has failed."""
        parcels, folders = [], {place: self.jobs[place].folder(top.path / self.subfolders[place]) for place in places}
        drawn = {place: _has_figures(folder) for place, folder in folders.items()}
        for place, folder in folders.items():
            if self._claim(place, folder):
                parcels.append(Parcel(place, self.jobs[place], carried_files(folder.path)))
            else:
                yield place
        with closing(workers.run(run_place, parcels, math.inf if len(parcels) > 1 else 0)) as replies:
            for place, output, files, notes in replies:
                self._fault, folder = RunError, folders[place]
                self._keep_notes(place, notes)
                for name, data in files.items():
                    folder.write(folder.path / name, data, durable=name.startswith(EARLIER))
                if isinstance(output, str):
                    self.failures[place] = output
                else:
                    folder.publish(output._replace(record=self._labelled(place, output.record)))
                    self._replaced[place] = drawn[place] and not _has_figures(folder)
                yield place

    def _labelled(self, place: str, record: Mapping[str, Any]) -> dict[str, Any]:
        """A place's record, with what it answers, and with its name for the titles of its figure and brief."""
        labelled, name = {**record, "asked": self._asked(place)}, self.heading(place)["name"]
        if record.get("place") and name.casefold() != place.casefold():
            labelled["place"] = f"{name} ({record['place']})"
        return labelled

    def _claim(self, place: str, folder: JobFolder) -> bool:
        """Claim a place's folder and return True, unless it is another job's or already has these results."""
        overwrite, job = self._how.overwrite, self.jobs[place]
        try:
            clear = folder.must_clear(overwrite, self._how.refresh or folder.differs_only_by_release(job.config.chosen))
        except InputError as error:
            self.failures[place] = str(error)
            return False
        if not clear and _stored_question(folder) == self._asked(place):
            return False
        folder.claim(clear, overwrite)
        return True

    def _asked(self, place: str) -> str:
        """A digest of all that a place's results depend on."""
        configs = [
            [checkpoints.describe(config), checkpoints.questions(config), config.settings["name"], config.notes]
            + ([] if config.pooled is None else config.pooled.tolist())
            for config in self.configs_of(self.jobs[place])
        ]
        return digest([__version__, self.heading(place)["name"], configs, self.histories[place].latest.cases.tolist()])


def _has_figures(folder: JobFolder) -> bool:
    return any((folder.path / name).exists() for name in CONTENTS[folder.command].drawn if name != "brief.html")


def _stored_question(folder: JobFolder) -> str | None:
    try:
        return read_results(folder.path, folder.command).record.get("asked")
    except InputError:
        return None
