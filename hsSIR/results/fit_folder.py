"""The folder of a fit. Its identity is written first and fit.json last, so that no file passes for another fit's."""

import contextlib
import json
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hsSIR.errors import InputError, RunError, note
from hsSIR.files import remove_abandoned, require_folder, write_whole
from hsSIR.results.manifest import FORMAT_VERSION, digest
from hsSIR.results.store import MANIFEST, PROGRESS
from hsSIR.version import __version__

RECORD, IDENTITY = "fit.json", "fit-identity.json"
TABLES = ("posterior", "prior", "forecast")
FIGURES = tuple(f"{stem}.{suffix}" for stem in ("fit", "posterior") for suffix in ("png", "pdf"))
_RESULTS = (RECORD, *(f"{name}.parquet" for name in TABLES), *FIGURES)
_WAY_OUT = "Use --out for another folder, or --overwrite to replace that fit."


def _read_json(path: Path) -> Any:
    with contextlib.suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    return None


def read_results(folder: Path) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The record of a finished fit, and its tables as Parquet."""
    record = _read_json(folder / RECORD)
    if not isinstance(record, dict) or "format_version" not in record:
        raise InputError(f"{folder}: holds no finished fit. Check the path, or run `hssir fit` again to finish it.")
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(f"{folder}: has the newer result format {record['format_version']}. Upgrade hssir.")
    paths = {name: folder / f"{name}.parquet" for name in TABLES}
    files = {name: path.read_bytes() if path.is_file() else b"" for name, path in paths.items()}
    for name, data in files.items():
        if zlib.crc32(data) != record["checksums"][name]:
            raise InputError(f"{paths[name]}: is missing or damaged. Run `hssir fit` again to restore it.")
    return record, files


class FitFolder:
    """`config` is all that the draws depend on, and `versions` the code that draws them."""

    def __init__(self, folder: Path, config: dict[str, Any], versions: dict[str, Any]) -> None:
        self.folder, self._progress = folder, folder / PROGRESS
        self._identity = {"config": config, "versions": versions}
        self._prefix = f"run-{digest(self._identity)}-"

    def finished(self, questions: dict[str, Any], refresh: bool = False) -> bool:
        """Whether it has the intact results of this very config. Those of an older release count, unless `refresh`."""
        try:
            record, _ = read_results(self.folder)
        except InputError:
            return False
        if (record["config"], record["questions"]) != (self._identity["config"], questions):
            return False
        outdated = record["versions"] != self._identity["versions"] or "assumed" not in record
        if outdated and not refresh:
            note(
                f"{self.folder}: these are the stored results of hssir {record['hssir_version']}, without the "
                "corrections and checks made since. Add --refresh to fit again."
            )
        return not (outdated and refresh)

    def must_clear(self, overwrite: bool, refresh: bool) -> bool:
        """Refuses a folder that holds something else. Nothing is changed."""
        require_folder(self.folder)
        stored = _read_json(self._progress / IDENTITY)
        ours = (self._progress / IDENTITY).exists()
        if not ours and isinstance(record := _read_json(self.folder / RECORD), dict) and "checksums" in record:
            stored = {key: record[key] for key in self._identity}
            ours = True
        if found := [name for name in (MANIFEST, *(() if ours else _RESULTS)) if (self.folder / name).exists()]:
            raise InputError(
                f"{self.folder}: has a {found[0]} that does not come from a fit. Choose another folder with --out."
            )
        if not ours or stored == self._identity or overwrite or refresh:
            return overwrite or (ours and stored != self._identity)
        if not isinstance(stored, dict):
            raise InputError(f"{self._progress / IDENTITY}: is damaged. {_WAY_OUT}")
        old, new = (own["config"] | own["versions"] for own in (stored, self._identity))
        lines = [
            "data: the counts or their dates have changed"
            if key == "data"
            else f"{key}: was {old.get(key)}, now {new.get(key)}"
            for key in old | new
            if old.get(key) != new.get(key)
        ]
        raise InputError("\n  ".join([f"{self.folder}: holds a different fit.", *lines]) + f"\n{_WAY_OUT}")

    def open(self, clear: bool) -> None:
        if clear:
            self._remove_results()
            for path in (*self._progress.glob("run-*.npz"), self._progress / IDENTITY):
                path.unlink(missing_ok=True)
        write_whole(self._progress / IDENTITY, json.dumps(self._identity).encode(), replace=False, durable=True)
        remove_abandoned(self._progress)
        self._check_still_ours()

    def _remove_results(self) -> None:
        for name in _RESULTS:
            (self.folder / name).unlink(missing_ok=True)

    def _check_still_ours(self) -> None:
        if _read_json(self._progress / IDENTITY) != self._identity:
            raise RunError(f"{self.folder}: was removed or overwritten during this fit. Use another --out.")

    def save_run(self, name: str, data: bytes) -> None:
        self._check_still_ours()
        write_whole(self._progress / f"{self._prefix}{name}.npz", data)

    def saved_runs(self) -> Iterator[bytes]:
        return (path.read_bytes() for path in sorted(self._progress.glob(f"{self._prefix}*.npz")))

    def save_results(self, record: dict[str, Any], tables: Mapping[str, bytes]) -> None:
        self._check_still_ours()
        self._remove_results()
        for name, data in tables.items():
            write_whole(self.folder / f"{name}.parquet", data, scratch=self._progress)
        checksums = {name: zlib.crc32(data) for name, data in tables.items()}
        provenance = {"format_version": FORMAT_VERSION, "hssir_version": __version__, "checksums": checksums}
        text = json.dumps(record | self._identity | provenance, indent=1, allow_nan=False)
        write_whole(self.folder / RECORD, f"{text}\n".encode(), scratch=self._progress)
