"""A folder of outbreaks to backtest.

NAME.csv has the columns outbreak, week_start and cases. NAME_assumed.csv has a row for each outbreak, with its
population, latent_days and infectious_days. An outbreak's disease is in the column `disease`, or is the first word of
its name.
"""

import csv
import sys
from pathlib import Path
from typing import Any, NamedTuple


class Outbreak(NamedTuple):
    name: str
    disease: str
    file: Path
    keys: dict[str, Any]
    """For `hsSIR.backtest`."""

    @property
    def out(self) -> Path:
        return Path("results", "backtest", self.file.stem, self.name.replace(" ", "_").replace("/", "_"))


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def weeks_by_outbreak(file: Path) -> dict[str, list[str]]:
    weeks: dict[str, list[str]] = {}
    for row in _rows(file):
        weeks.setdefault(row["outbreak"], []).append(row["week_start"])
    return weeks


def outbreaks_in(file: Path, assumed: Path, **keys: Any) -> list[Outbreak]:
    values = {row.pop("outbreak"): row for row in _rows(assumed)}
    names = list(weeks_by_outbreak(file))
    if lacking := [name for name in names if name not in values]:
        sys.exit(f"Error: {assumed}: has no row for {', '.join(lacking)}. Add one for each.")
    reading = {"time": "week_start", "cases": "cases", "cumulative": False}
    outbreaks = []
    for name in names:
        disease = values[name].get("disease", name.split()[0]).lower().removesuffix("-19")
        given = {key: values[name][key] for key in ("population", "latent_days", "infectious_days")}
        outbreaks.append(Outbreak(name, disease, file, {"where": {"outbreak": name}} | reading | given | keys))
    return outbreaks
