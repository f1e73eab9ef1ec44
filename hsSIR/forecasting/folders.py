"""The folders of a forecast and of a backtest. Like a fit's, each is claimed by an identity before any work starts."""

import contextlib
import io
import json
import re
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from hsSIR.arrays import Columns
from hsSIR.config.fits.fit import FitConfig
from hsSIR.errors import InputError, note
from hsSIR.files import write_whole
from hsSIR.forecasting.sampling import is_sequential
from hsSIR.inference import checkpoints
from hsSIR.inference.runs import Key, Run
from hsSIR.inputs.cases.options import Reading
from hsSIR.results.fit_folder import FIGURES, RECORD, TABLES, FitFolder
from hsSIR.results.kinds import BACKTEST_RECORD, fit_identity
from hsSIR.results.manifest import FORMAT_VERSION, digest
from hsSIR.results.store import PROGRESS
from hsSIR.results.tables import columns_of, from_parquet, to_parquet, to_table
from hsSIR.version import __version__

BRIEF, EARLIER = "brief.html", "earlier"
_BACKTEST_TABLE, _ORIGINS = "backtest.parquet", "origins.txt"
_LONGEST_PLACE = 60
_DRAWN_FROM_RESULTS = (*FIGURES, "forecast.png", "forecast.pdf", BRIEF)
_BACKTEST_FIGURES = ("backtest.png", "backtest.pdf", "scores.png", "scores.pdf")
_MOVE_WITH_THE_DATA = ("data", "start", "until", "traced", "intervention_day")
"""Day 0 can move with the periods, and then so does the day of each date."""


def _remove(paths: Iterable[Path]) -> None:
    for path in list(paths):
        path.unlink(missing_ok=True)


class _RunsFolder(FitFolder):
    def must_clear(self, overwrite: bool, refresh: bool) -> bool:
        """Another command's results are never replaced, as some of their files would stay behind."""
        ours = theirs = self._identity["config"]["command"]
        with contextlib.suppress(InputError):  # it is empty, or damaged
            theirs = fit_identity(self.folder)["config"].get("command", "fit")
        if theirs != ours:
            raise InputError(f"{self.folder}: holds a {theirs}, not a {ours}. Choose another folder with --out.")
        return super().must_clear(overwrite, refresh)

    def runs(self) -> dict[Key, Run]:
        return checkpoints.stored_runs(self)

    def keep(self, run: Run) -> None:
        checkpoints.store_run(self, run)


class ForecastFolder(_RunsFolder):
    """Its identity leaves out the counts, so that next week's file updates it. Every forecast is kept in earlier/."""

    def __init__(self, folder: Path, config: FitConfig, reading: Reading) -> None:
        described = checkpoints.describe(config)
        lasting = {key: own for key, own in described.items() if key.rpartition(".")[2] not in _MOVE_WITH_THE_DATA}
        counted = {"where": reading.where, "dated": config.series.calendar.dated}
        counted |= {key: reading.keys[key] for key in ("sheet", "time", "cases", "observes")}
        super().__init__(folder, {"command": "forecast", **counted, **lasting}, checkpoints.versions())
        self._described, self._counted = described, digest(counted)[:8]
        if not is_sequential(config):  # its runs do not know which counts they have seen
            self._prefix += f"{digest(described)}-"

    def claim(self, overwrite: bool, refresh: bool) -> None:
        """With other assumptions, `refresh` keeps the earlier forecasts and `overwrite` does not."""
        try:
            clear = self.must_clear(overwrite, refresh)
        except InputError as error:
            if not (self.folder / EARLIER).is_dir():
                raise
            raise InputError(f"{error} --refresh replaces it too, but keeps its earlier forecasts.") from None
        if clear:
            _remove(self.folder / name for name in _DRAWN_FROM_RESULTS)
        if overwrite:
            _remove((self.folder / EARLIER).glob("*-from-*.parquet"))
        self.open(clear)

    def _earlier_paths(self) -> list[Path]:
        return sorted((self.folder / EARLIER).glob(f"{self._counted}-*-from-*.parquet"))

    def earlier(self) -> list[Columns]:
        """The forecasts of these same rows and columns of a file, in their order of issue."""
        tables = []
        for path in self._earlier_paths():
            try:
                tables.append(columns_of(from_parquet(path.read_bytes())))
            except (OSError, pa.ArrowException):
                note(f"{path}: is damaged, so that forecast is not scored.")
        return tables

    def _archive(self, issued: Columns) -> None:
        paths, data = self._earlier_paths(), to_parquet(to_table(issued))
        if not paths or paths[-1].read_bytes() != data:
            number = int(paths[-1].name.split("-")[1]) + 1 if paths else 1
            name = f"{self._counted}-{number:04}-from-{issued['origin'][0]}.parquet"
            write_whole(self.folder / EARLIER / name, data, durable=True)

    def publish(self, record: dict[str, Any], tables: Mapping[str, bytes], issued: Columns) -> None:
        """Last week's results stay until this week's are all written. The checksums in fit.json reveal any mix."""
        self._check_still_ours()
        staged = FitFolder(self.folder / PROGRESS / "staged", self._described, checkpoints.versions())
        staged.open(clear=True)
        staged.save_results(record, tables)
        self._archive(issued)
        _remove(self.folder / name for name in _DRAWN_FROM_RESULTS)
        for name in (*(f"{table}.parquet" for table in TABLES), RECORD):
            (staged.folder / name).replace(self.folder / name)


class BacktestFolder(_RunsFolder):
    """It keeps the models' prediction from each origin as soon as it is made."""

    def __init__(self, folder: Path, configs: list[FitConfig]) -> None:
        described = [checkpoints.describe(config) for config in configs]
        last = configs[-1]
        asked = {"horizon": last.horizon, "baseline": "baseline" in last.roles}
        asked |= {key: last.settings[key] for key in ("first_origin", "origin_step")}
        data = digest([own["data"] for own in described])
        self._origins = len(configs)
        super().__init__(
            folder, {"command": "backtest", **described[-1], **asked, "data": data}, checkpoints.versions()
        )

    def claim(self, overwrite: bool, refresh: bool) -> None:
        if clear := self.must_clear(overwrite, refresh):
            _remove(self.folder / name for name in (BACKTEST_RECORD, _BACKTEST_TABLE, *_BACKTEST_FIGURES))
            _remove(self._progress.glob("origin-*.npz"))
        self.open(clear)
        write_whole(self._progress / _ORIGINS, str(self._origins).encode())

    def _path(self, number: int) -> Path:
        return self._progress / f"origin-{digest(self._identity)}-{number}.npz"

    def prediction(self, number: int) -> Columns | None:
        with contextlib.suppress(*checkpoints.DAMAGE):
            return dict(np.load(io.BytesIO(self._path(number).read_bytes())))
        return None

    def keep_prediction(self, number: int, predicted: Columns) -> None:
        self._check_still_ours()
        buffer = io.BytesIO()
        np.savez_compressed(buffer, allow_pickle=False, **predicted)
        write_whole(self._path(number), buffer.getvalue())

    def publish(self, record: dict[str, Any], table: pa.Table) -> None:
        """Figures that are out of date go first, to be drawn again."""
        self._check_still_ours()
        data = to_parquet(table)
        provenance = {"format_version": FORMAT_VERSION, "hssir_version": __version__, "checksum": zlib.crc32(data)}
        text = json.dumps(record | self._identity | provenance, indent=1, allow_nan=False)
        for name, own in {_BACKTEST_TABLE: data, BACKTEST_RECORD: f"{text}\n".encode()}.items():
            path = self.folder / name
            if not path.is_file() or path.read_bytes() != own:
                _remove(self.folder / figure for figure in _BACKTEST_FIGURES)
                write_whole(path, own, scratch=self._progress)


def backtest_progress(folder: Path) -> tuple[int, int]:
    """How many origins of an unfinished backtest have their forecast, and how many there are."""
    done = len(list((folder / PROGRESS).glob("origin-*.npz")))
    with contextlib.suppress(OSError, ValueError):
        return done, int((folder / PROGRESS / _ORIGINS).read_text())
    return done, done


def read_backtest(folder: Path) -> tuple[dict[str, Any], pa.Table]:
    """The record of a finished backtest, and its forecasts."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        record, data = json.loads((folder / BACKTEST_RECORD).read_bytes()), (folder / _BACKTEST_TABLE).read_bytes()
        if zlib.crc32(data) == record["checksum"]:
            return record, from_parquet(data)
    raise InputError(
        f"{folder}: {BACKTEST_RECORD} or {_BACKTEST_TABLE} is missing or damaged. Run `hssir backtest` again to "
        "restore it."
    )


def default_name(command: str, config: FitConfig, reading: Reading, overrides: Mapping[str, Any]) -> str:
    """Of a folder. A `where` given outside the config is part of it, so that each region of a file has its own."""
    chosen = any("where" in key.split(".") for key in overrides) and "name" not in overrides
    places = [value for values in reading.where.values() for value in values] if chosen else []
    place = re.sub(r"\W+", "-", "-".join(places))[:_LONGEST_PLACE].strip("-")
    return "-".join(filter(None, [config.settings["name"], place, command]))
