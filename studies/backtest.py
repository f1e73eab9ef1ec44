"""Backtests of many outbreaks: `python -m studies.backtest FOLDER [ENGINE]`. outbreak_files.py describes the folder.

Each is forecast four weeks ahead from every second week, starting with the fourth. Over several outbreaks, a relative
score is the geometric mean of theirs, and coverage is the share of all their counts.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import hsSIR
from studies.outbreak_files import Outbreak, outbreaks_in, weeks_by_outbreak
from studies.tuning import leave_one_disease_out

Row = dict[str, Any]
BENCHMARK, BENCHMARK_ORIGINS = "mpox_thursday_weeks.csv", ("2022-07-14", "2023-02-01")
"""The weeks of Bleichrodt and others' forecasts, and the start of the first and the end of the last that they saw."""


def scores_of(outbreak: Outbreak) -> list[Row]:
    """Of each role, as a whole and in each part."""
    record = hsSIR.backtest(outbreak.file, out=outbreak.out, refresh=True, **outbreak.keys).record
    rows = [row | {"part": "all"} for row in record["scores"]]
    rows += [row | {"part": row["phase"]} for row in record["by_phase"]]
    rows += [row | {"part": f"{row['periods_ahead']} ahead"} for row in record["by_periods_ahead"]]
    return [row | {"outbreak": outbreak.name, "disease": outbreak.disease} for row in rows]


def pooled(rows: list[Row]) -> str:
    rows = [row for row in rows if row["relative_score"]]
    if not rows:
        return "       -"
    means = [np.exp(np.mean([np.log(row[name]) for row in rows])) for name in ("relative_score", "relative_log_score")]
    counts = [row["counts"] for row in rows]
    shares = [np.average([row[name] for row in rows], weights=counts) for name in ("coverage_50", "coverage_95")]
    return "{:8.3f}{:8.3f}{:8.1%}{:8.1%}{:8}".format(*means, *shares, sum(counts))


def show(rows: list[Row], *names: str) -> None:
    print(f"\n{', '.join(names):36}   score     log  in 50%  in 95%  counts")
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(", ".join(row[name] for name in names), []).append(row)
    for label, own in groups.items():
        print(f"{label:36}{pooled(own)}", flush=True)


def study(title: str, outbreaks: list[Outbreak]) -> None:
    began = time.monotonic()
    rows = [row for outbreak in outbreaks for row in scores_of(outbreak)]
    print(f"\n{title}: {len(outbreaks)} outbreaks in {time.monotonic() - began:.0f} s")
    rows = [row for row in rows if row["role"] != "flat" or row["part"] == "all"]
    whole = [row for row in rows if row["part"] == "all"]
    show(whole, "role")
    show([row for row in rows if row["part"] != "all"], "part", "role")
    show([row for row in whole if row["role"] != "flat"], "disease", "role")
    show([row for row in whole if row["role"] == "forecast"], "outbreak")


def benchmark(file: Path, assumed: Path, engine: dict[str, str]) -> list[Outbreak]:
    first, until = BENCHMARK_ORIGINS
    weeks = weeks_by_outbreak(file)
    return [
        own._replace(keys=own.keys | {"first_origin": weeks[own.name].index(first) + 1})
        for own in outbreaks_in(file, assumed, until=until, **engine)
    ]


def main(folder: str = "", engine: str = "") -> None:
    data = Path(folder).expanduser()
    if not folder or not (assumed := sorted(data.glob("*_assumed.csv"))):
        sys.exit("Name a folder with NAME.csv and NAME_assumed.csv, as in `make backtest DATA=~/data`.")
    running = {"engine": engine} if engine else {}
    try:
        for path in assumed:
            file = path.with_name(path.name.replace("_assumed.csv", ".csv"))
            outbreaks = outbreaks_in(file, path, origin_step=2, **running)
            study(file.name, outbreaks)
            leave_one_disease_out(outbreaks)
        if (data / BENCHMARK).exists():
            study(BENCHMARK, benchmark(data / BENCHMARK, data / "outbreaks_assumed.csv", running))
    except (hsSIR.InputError, hsSIR.RunError, FileNotFoundError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
