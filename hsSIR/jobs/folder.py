"""The folder of a job. Its identity is written first and its record last, so no file passes for another job's."""

import contextlib
import io
import json
import shutil
import zipfile
import zlib
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from hsSIR.arrays import Columns
from hsSIR.config.fits.parameters import FIT_PARAMETERS
from hsSIR.errors import InputError, RunError
from hsSIR.files import remove_abandoned, require_folder, write_whole
from hsSIR.inference import checkpoints
from hsSIR.inference.runs import Key, Run
from hsSIR.results.manifest import FORMAT_VERSION, digest
from hsSIR.results.records import upgrade
from hsSIR.results.store import BACKTEST_RECORD, FIT_RECORD, IDENTITY, MANIFEST, PROGRESS
from hsSIR.results.tables import from_parquet, to_parquet
from hsSIR.version import __version__

EARLIER = "earlier"
"""Where a forecast keeps those that it has issued."""
_WAY_OUT = "Use --out for another folder, or --overwrite to replace that fit."
_TUNED = {*FIT_PARAMETERS, "draws", "chains", "start"}
"""The keys whose defaults a release may change."""
_DAMAGE = (OSError, zipfile.BadZipFile, ValueError, EOFError, KeyError)
"""What reading a damaged .npz file may raise."""


class Contents(NamedTuple):
    """The names of a finished folder's record and tables, and of all that is drawn from them."""

    record: str
    tables: tuple[str, ...]
    drawn: tuple[str, ...]

    @property
    def files(self) -> list[str]:
        return [self.record, *(f"{name}.parquet" for name in self.tables), *self.drawn]


def _figures(*stems: str) -> tuple[str, ...]:
    return tuple(f"{stem}.{suffix}" for stem in stems for suffix in ("png", "pdf"))


_FIT = Contents(FIT_RECORD, ("posterior", "prior", "forecast", "what_if"), _figures("fit", "posterior"))
CONTENTS = {
    "fit": _FIT,
    "forecast": _FIT._replace(drawn=(*_FIT.drawn, *_figures("forecast"), "brief.html")),
    "backtest": Contents(BACKTEST_RECORD, ("backtest", "verdicts"), _figures("backtest", "scores")),
}
CONTENTS["forecast --by"] = Contents(
    FIT_RECORD, (*_FIT.tables, "estimates", "track_record"), (*_figures("forecast"), "brief.html")
)
CONTENTS["backtest --by"] = CONTENTS["backtest"]._replace(drawn=_figures("scores"))


class JobOutput(NamedTuple):
    record: Mapping[str, Any]
    tables: dict[str, pa.Table]


def _read_json(path: Path) -> Any:
    with contextlib.suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    return None


def _remove(paths: Iterable[Path]) -> None:
    for path in list(paths):
        path.unlink(missing_ok=True)


def _move(files: Iterable[Path], source: Path, target: Path) -> None:
    """Move those of the files that exist to the same places within another folder."""
    for file in filter(Path.is_file, files):
        moved = target / file.relative_to(source)
        moved.parent.mkdir(parents=True, exist_ok=True)
        file.replace(moved)


def _stored_record(path: Path) -> dict[str, Any] | None:
    """The upgraded record of a folder, unless it has none that can be read."""
    for name in (BACKTEST_RECORD, FIT_RECORD):
        with contextlib.suppress(KeyError, TypeError, AttributeError):
            return upgrade(_read_json(path / name))
    return None


def stored_identity(path: Path) -> dict[str, Any] | None:
    """The `config` and `versions` that a job began with. A copy that lacks its progress has them in its record."""
    stored = _read_json(path / PROGRESS / IDENTITY) if (path / PROGRESS / IDENTITY).exists() else _stored_record(path)
    with contextlib.suppress(KeyError, TypeError):
        return {"config": {**stored["config"]}, "versions": {**stored["versions"]}}  # type: ignore[index]
    return None


def command_of(path: Path) -> str | None:
    """Which of `fit`, `forecast` and `backtest` wrote a folder, unless it is empty or too damaged to tell."""
    if record := _stored_record(path):
        return str(record["command"])
    if identity := stored_identity(path):
        return str(identity["config"].get("command", "fit"))
    return "backtest" if (path / BACKTEST_RECORD).exists() else None


def read_results(path: Path, command: str) -> JobOutput:
    """The record of a finished job as it was stored, and its tables."""
    contents = CONTENTS[command]
    record = _read_json(path / contents.record)
    if not isinstance(record, dict) or "format_version" not in record:
        raise InputError(
            f"{path}: holds no finished {command}. Check the path, or run `hssir {command}` again to finish it."
        )
    try:
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path}: has the newer result format {record['format_version']}. Upgrade hssir.")
        current = upgrade(record)
        checksums, _config = dict(current["checksums"]), dict(current["config"])
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{path / contents.record}: is damaged. Run `hssir {command}` again to restore it.") from None
    tables = {}
    for name in (name for name in contents.tables if name in checksums):
        file = path / f"{name}.parquet"
        if zlib.crc32(data := file.read_bytes() if file.is_file() else b"") != checksums[name]:
            raise InputError(f"{file}: is missing or damaged. Run `hssir {current['command']}` again to restore it.")
        tables[name] = from_parquet(data)
    return JobOutput(record, tables)


class JobFolder:
    """`config` is all that must stay the same for work to carry on here. `tag` tells apart the runs kept under it."""

    def __init__(self, path: Path, config: dict[str, Any], tag: str = "") -> None:
        self.path, self.progress = path, path / PROGRESS
        self._aside, self._began = self.progress / "replaced", False
        self.command: str = config.get("command", "fit")
        self.identity = {"config": config, "versions": checkpoints.versions()}
        self._contents, self._run_prefix = CONTENTS[self.command], f"run-{digest(self.identity)}-{tag}"

    def must_clear(self, overwrite: bool, refresh: bool) -> bool:
        """Whether what it holds has to make way. If that is not allowed it is refused, and nothing is changed."""
        require_folder(self.path)
        if (theirs := command_of(self.path)) not in (None, self.command):  # some of its files would stay behind
            raise InputError(f"{self.path}: holds a {theirs}, not a {self.command}. Choose another folder with --out.")
        stored = stored_identity(self.path)
        ours = stored is not None or (self.progress / IDENTITY).exists()
        if found := [
            name for name in (MANIFEST, *(() if ours else self._contents.files)) if (self.path / name).exists()
        ]:
            raise InputError(
                f"{self.path}: has a {found[0]} that does not come from a fit. Choose another folder with --out."
            )
        if not ours or stored == self.identity or overwrite or refresh:
            return overwrite or (ours and stored != self.identity)
        kept = " --refresh replaces it too, but keeps its earlier forecasts." if (self.path / EARLIER).is_dir() else ""
        if stored is None:
            raise InputError(f"{self.progress / IDENTITY}: is damaged. {_WAY_OUT}{kept}")
        if self.command == "forecast" and not (self.progress / IDENTITY).exists():
            raise InputError(f"{self.path}: has lost its progress/, so may hold another forecast. {_WAY_OUT}{kept}")
        old, new = (identity["config"] | identity["versions"] for identity in (stored, self.identity))
        raise InputError(self._what_differs(old, new) + kept)

    def _what_differs(self, old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
        """The message that refuses a folder of another identity. A backtest's `until` is its last origin."""
        changes = {
            key: f"was {old.get(key)}, now {new.get(key)}" for key in {**old, **new} if old.get(key) != new.get(key)
        }
        way_out = _WAY_OUT
        if self.command == "backtest":
            way_out = "Add --refresh to replace that backtest, or use --out for another folder."
            if changes.keys() == {"data", "until"} and _is_later(new["until"], old["until"]):
                grown = "The data in use have grown since the folder's backtest"  # no path, so that places share it
                return f"{grown}: the last forecast date {changes['until']}. {way_out}"
            changes = {"the last forecast date" if key == "until" else key: words for key, words in changes.items()}
        if "data" in changes:
            changes["data"] = "the counts or their dates have changed"
        lines = [f"{self.path}: holds a different fit.", *(f"  {key}: {words}" for key, words in changes.items())]
        return "\n".join([*lines, way_out])

    def differs_only_by_release(self, chosen: Collection[str]) -> bool:
        """Whether it holds this job as other code ran it, differing in no key that was `chosen` now or given then."""
        stored, record = stored_identity(self.path), _stored_record(self.path) or {}
        if stored is None or stored["versions"] == self.identity["versions"]:
            return False
        old, new = stored["config"], self.identity["config"]
        given = {*chosen, *(row["name"] for row in record.get("assumed", ()) if not row["default"])}
        return all(key in _TUNED and key not in given for key in old | new if old.get(key) != new.get(key))

    def claim(self, clear: bool, overwrite: bool) -> None:
        """Make it this job's, and set aside what must make way. Only `overwrite` includes the earlier forecasts."""
        self._began = clear or not (self.progress / IDENTITY).exists()
        if clear:
            shutil.rmtree(self._aside, ignore_errors=True)
            results = [self.path / name for name in self._contents.files]
            earlier = (self.path / EARLIER).glob("*-from-*.parquet") if overwrite else ()
            _move([*results, *earlier, *self._steps()], self.path, self._aside)
        write_whole(self.progress / IDENTITY, json.dumps(self.identity).encode(), replace=False, durable=True)
        remove_abandoned(self.progress)
        self._check_still_ours()

    def _steps(self) -> list[Path]:
        """The files of the work in progress, with the identity last."""
        return [*self.progress.glob("*.npz"), *self.progress.glob("*.txt"), self.progress / IDENTITY]

    def give_back(self) -> None:
        """Undo the claim, for a job whose data turn out to be impossible only as it is sampled."""
        if self._began:
            _remove(self._steps())
            _move(sorted(self._aside.rglob("*.*"), reverse=True), self._aside, self.path)
            shutil.rmtree(self._aside, ignore_errors=True)

    def _check_still_ours(self) -> None:
        if _read_json(self.progress / IDENTITY) != self.identity:
            raise RunError(f"{self.path}: was removed or overwritten during this fit. Use another --out.")

    def write(self, path: Path, data: bytes, *, durable: bool = False) -> None:
        """Store one file, unless another job has taken the folder."""
        self._check_still_ours()
        write_whole(path, data, scratch=self.progress, durable=durable)

    def keep_arrays(self, name: str, arrays: Mapping[str, Any]) -> None:
        """Store a step of the work, to resume from."""
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **arrays)
        self.write(self.progress / f"{name}.npz", buffer.getvalue())

    def arrays(self, name: str) -> Columns | None:
        """What `keep_arrays` stored, or None if it is missing or damaged and so has to be done again."""
        with contextlib.suppress(*_DAMAGE):
            return dict(np.load(io.BytesIO((self.progress / f"{name}.npz").read_bytes())))
        return None

    def keep_run(self, run: Run) -> None:
        self.keep_arrays(self._run_prefix + "-".join(map(str, run.key)), checkpoints.encode(run))

    def runs(self) -> dict[Key, Run]:
        """The sampler's runs, as far as they have come."""
        stored = (self.arrays(path.stem) for path in sorted(self.progress.glob(f"{self._run_prefix}*.npz")))
        return {run.key: run for run in map(checkpoints.decode, filter(None, stored))}

    def publish(self, results: JobOutput) -> None:
        """Replace the files that differ. The old ones stay until all are written, and checksums reveal any mix."""
        files = {f"{name}.parquet": to_parquet(table) for name, table in results.tables.items()}
        checksums = {name: zlib.crc32(files[f"{name}.parquet"]) for name in results.tables}
        provenance = {"format_version": FORMAT_VERSION, "hssir_version": __version__, "checksums": checksums}
        provenance |= {"checksum": checksums["backtest"]} if self.command == "backtest" else {}
        record = {**results.record, "command": self.command, "versions": self.identity["versions"], **provenance}
        record.setdefault("config", self.identity["config"])
        files[self._contents.record] = f"{json.dumps(record, indent=1, allow_nan=False)}\n".encode()
        new = [name for name, data in files.items() if not _holds(self.path / name, data)]
        for name in new:
            self.write(self.progress / "staged" / name, files[name])
        _remove(self.path / name for name in self._contents.drawn if new)
        for name in new:
            (self.progress / "staged" / name).replace(self.path / name)
        _remove(self.path / f"{name}.parquet" for name in self._contents.tables if name not in results.tables)
        shutil.rmtree(self._aside, ignore_errors=True)


def _is_later(day: Any, other: Any) -> bool:
    """A date is not later than a day number, nor the other way round."""
    return type(day) is type(other) and bool(day > other)


def _holds(file: Path, data: bytes) -> bool:
    return file.is_file() and file.read_bytes() == data
