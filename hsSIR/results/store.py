"""A results folder.

A part counts as done when its receipt, written after its files, matches the sweep and those files. Parts are the same
whoever makes them, so writers need no locks: at worst they replace a file with an equal one.
"""

import contextlib
import json
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from hsSIR.config.sweeps.columns import DATASETS
from hsSIR.errors import RunError
from hsSIR.files import write_whole
from hsSIR.results.manifest import Manifest, read_manifest

MANIFEST, SUMMARY, PROGRESS = "manifest.json", "summary.parquet", "progress"
FIT_RECORD, BACKTEST_RECORD, IDENTITY = "fit.json", "backtest.json", "fit-identity.json"
_PART = re.compile(r"part-(\d{5,})\.(parquet|json)")
_WROTE, _SHARDS = "wrote-", "shards-"


def holds_fit(folder: Path) -> bool:
    """Whether it is the folder of a fit, a forecast or a backtest, finished or not."""
    return any(path.exists() for path in (folder / FIT_RECORD, folder / BACKTEST_RECORD, folder / PROGRESS / IDENTITY))


def _fingerprint(data: bytes) -> list[int]:
    return [len(data), zlib.crc32(data)]


class Store:
    """The folder of one sweep, which must already have its manifest."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.progress = folder, folder / PROGRESS
        self._stamp = self._manifest_stamp()
        self.manifest: Manifest = read_manifest(folder / MANIFEST)
        self.costs: list[int] = self.manifest["plan"]["costs"]

    def _manifest_stamp(self) -> tuple[int, int] | None:
        with contextlib.suppress(OSError):
            status = (self.folder / MANIFEST).stat()
            return status.st_ino, status.st_mtime_ns
        return None

    def _signature(self, manifest: Manifest) -> list[Any]:
        return [
            manifest["identity"],
            manifest["plan"]["digest"],
            manifest["streams_version"],
            manifest["numpy_version"],
        ]

    def _signature_of(self, receipt: str) -> list[Any]:
        """A part's depends on that part alone, so that it stays good when the sweep grows."""
        whole = self._signature(self.manifest)
        plan = self.manifest["plan"]
        if receipt.startswith("part-") and "signatures" in plan:
            return [plan["signatures"][int(receipt.removeprefix("part-"))], *whole[2:]]
        return whole

    def write(self, receipt: str, files: Mapping[str, bytes], **notes: Any) -> None:
        """Store some files, then the receipt that vouches for them."""
        if (stamp := self._manifest_stamp()) != self._stamp:
            if stamp is None or self._signature(read_manifest(self.folder / MANIFEST)) != self._signature(
                self.manifest
            ):
                raise RunError(
                    f"{self.folder}: was removed, overwritten or extended during this run. Use another --out."
                )
            self._stamp = stamp
        for name, data in files.items():
            write_whole(self.folder / name, data, scratch=self.progress)
        fingerprints = {name: _fingerprint(data) for name, data in files.items()}
        record = {"sweep": self._signature_of(receipt), "files": fingerprints, **notes}
        write_whole(self.progress / f"{receipt}.json", json.dumps(record).encode())

    def receipt(self, name: str) -> dict[str, Any] | None:
        """A receipt, if it is this sweep's and its files are intact."""
        try:
            record = json.loads((self.progress / f"{name}.json").read_bytes())
            files = record["files"].items()
            intact = all(_fingerprint((self.folder / file).read_bytes()) == known for file, known in files)
            return record if intact and record["sweep"] == self._signature_of(name) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save_part(self, number: int, datasets: Mapping[str, bytes], **notes: Any) -> None:
        name = f"part-{number:05d}"
        self.write(name, {f"{dataset}/{name}.parquet": data for dataset, data in datasets.items()}, **notes)

    def discard_part(self, number: int) -> None:
        (self.progress / f"part-{number:05d}.json").unlink(missing_ok=True)
        for dataset in DATASETS:
            (self.folder / dataset / f"part-{number:05d}.parquet").unlink(missing_ok=True)

    def part(self, number: int) -> dict[str, Any] | None:
        """A part's receipt, if it is done."""
        return self.receipt(f"part-{number:05d}")

    def missing(self, numbers: Iterable[int] | None = None) -> list[int]:
        """Which parts are absent or damaged, of these or of all."""
        numbers = range(len(self.costs)) if numbers is None else numbers
        return [number for number in numbers if self.part(number) is None]

    def files_of(self, dataset: str) -> Iterator[Path]:
        """The intact files of a dataset."""
        for number in range(len(self.costs)):
            name = f"{dataset}/part-{number:05d}.parquet"
            if (self.folder / name).exists() and name in (self.part(number) or {"files": ()})["files"]:
                yield self.folder / name

    def claim(self, name: str) -> None:
        """Note that a file is this package's before writing it, so that --overwrite may remove it."""
        write_whole(self.progress / (_WROTE + name), b"")

    def note_shards(self, shards: int) -> None:
        write_whole(self.progress / f"{_SHARDS}{shards}", b"")

    @property
    def shards(self) -> int | None:
        """The number of shards that was last used here."""
        notes = [path for path in self.progress.glob(f"{_SHARDS}*") if path.name.removeprefix(_SHARDS).isdigit()]
        latest = max(notes, key=lambda path: path.stat().st_mtime_ns, default=None)
        return int(latest.name.removeprefix(_SHARDS)) if latest else None


def own_files(folder: Path) -> list[Path]:
    """All that sweeps have written in a folder, but for the manifest. Receipts come first."""
    progress = folder / PROGRESS
    parts = [
        path for name in (PROGRESS, *DATASETS) for path in (folder / name).glob("part-*") if _PART.fullmatch(path.name)
    ]
    claims = list(progress.glob(f"{_WROTE}*"))
    claimed = [folder / claim.name.removeprefix(_WROTE) for claim in claims]
    notes = [progress / "summary.json", progress / "figures.json", *progress.glob(f"{_SHARDS}*")]
    return [path for path in (*notes, folder / SUMMARY, *parts, *claimed, *claims) if path.is_file()]
