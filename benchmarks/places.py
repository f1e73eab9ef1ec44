"""Many places in one command: the CPU time of 53 with three winters each, and the memory of 500."""

import resource
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import command, report, report_usage

_DISEASE = ("--by=place", "--population=5000000", "--latent-days=2", "--infectious-days=3")
_FIXED = (
    "--r-star=1.3", "--hotspot-weight=0.3", "--risk-mean=0.2", "--risk-shape=1", "--initial-infected=5000",
    "--imports=1", "--settled-r=0.9", "--settling-days=100", "--report-share=0.01", "--report-background=1",
    "--report-dispersion=20", "--drift=0",
)  # fmt: skip
"""With these nothing is sampled, so that 500 places take minutes."""
_WEEKS = 153


def _write_counts(path: Path, places: int) -> None:
    """Weekly counts of very different sizes, which end in a winter's rise."""
    generator, weeks = np.random.default_rng(0), np.arange(_WEEKS)
    dates, lines = np.datetime64("2022-02-05") + 7 * weeks, ["week_ending,place,cases"]
    for place in range(places):
        season = 2.2 * np.cos(2 * np.pi * (weeks - generator.normal(0, 2)) / 52.18)
        means = generator.lognormal(3.5, 1) * np.exp(season + generator.normal(0, 0.12, _WEEKS))
        lines += [f"{date},{place:03},{cases}" for date, cases in zip(dates, generator.poisson(means), strict=True)]
    path.write_text("\n".join(lines) + "\n")


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def places() -> None:
    print("A forecast of many places, each with three winters, on one core")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "places.csv")
        _write_counts(path, 53)
        for engine in ("compiled", "counts"):
            before = _cpu_seconds()
            usage = command("forecast", str(path), *_DISEASE, f"--engine={engine}", repeats=1)
            report(f"53 places, {engine}", f"{_cpu_seconds() - before:.0f} CPU s {usage.megabytes:3.0f} MB")
        _write_counts(path, 500)
        report_usage(
            "500 places, fixed parameters", command("forecast", str(path), *_DISEASE, *_FIXED, repeats=1), megabytes=500
        )
