"""One place's job on a worker, which need not see the results folder.

It is sent the job with the files to carry on from, and returns the results and the new files for the sender to store.
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

from hsSIR.backends.workers import Workers
from hsSIR.errors import InputError, RunError, collected_notes
from hsSIR.files import write_whole
from hsSIR.jobs.driver import Job
from hsSIR.jobs.folder import EARLIER, JobOutput

_CARRIED = ("progress/run-*.npz", f"{EARLIER}/*.parquet")


class Parcel(NamedTuple):
    """A place's job and the files that it carries on from, by their paths within its folder."""

    place: str
    job: Job
    files: dict[str, bytes]


class Reply(NamedTuple):
    """A place's results and the files to keep beside them, or else the cause of its failure."""

    place: str
    output: JobOutput | str
    files: dict[str, bytes]
    notes: list[str]


def carried_files(path: Path) -> dict[str, bytes]:
    """The files of a place's folder that its next run needs."""
    return {file.relative_to(path).as_posix(): file.read_bytes() for pattern in _CARRIED for file in path.glob(pattern)}


def run_place(parcel: Parcel) -> Reply:
    with tempfile.TemporaryDirectory(prefix="hssir-") as scratch, collected_notes(quiet=True) as notes:
        folder = parcel.job.folder(Path(scratch))
        folder.claim(clear=False, overwrite=False)
        for name, data in parcel.files.items():
            write_whole(folder.path / name, data)
        output: JobOutput | str
        try:
            output = parcel.job.conclude(folder, Workers(jobs=1), None)
        except (InputError, RunError) as error:
            output = str(error)
        except (ArithmeticError, LookupError, ValueError) as error:  # whatever one place meets, the others go on
            output = f"its calculation failed ({error!r:.200})."
        files = {name: data for name, data in carried_files(folder.path).items() if parcel.files.get(name) != data}
    return Reply(parcel.place, output, files, [text.replace(scratch, "its folder") for text in notes])
