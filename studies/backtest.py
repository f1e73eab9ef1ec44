"""Backtests of many outbreaks: `python -m studies.backtest FOLDER [ENGINE]`. outbreak_files.py describes the folder.

Each is forecast four weeks ahead from every second week, starting with the fourth. Over several outbreaks, a relative
score is the geometric mean of theirs, and coverage is the share of all their counts. The homogeneous model is
left out, as the blend does not use it.
"""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import hsSIR
from hsSIR.arrays import Columns, concatenate, select
from hsSIR.errors import collected_notes
from hsSIR.forecasting.hindsight import score_verdicts
from hsSIR.jobs.backtests import BacktestJob
from hsSIR.jobs.driver import Running, run_job
from hsSIR.jobs.folder import JobOutput
from hsSIR.results.records import FEWEST_RECENT_CASES
from hsSIR.results.tables import columns_of
from studies.outbreak_files import Outbreak, outbreaks_in, weeks_by_outbreak
from studies.tuning import leave_one_disease_out

Row = dict[str, Any]
_CHANCES = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
BENCHMARK, BENCHMARK_ORIGINS = "mpox_thursday_weeks.csv", ("2022-07-14", "2023-02-01")
"""The weeks of Bleichrodt and others' forecasts, and the start of the first and the end of the last that they saw."""


def backtested(outbreak: Outbreak) -> JobOutput:
    """What `hssir backtest` stores, without its figures. A folder that has it already is only read."""
    with collected_notes(quiet=True):
        return run_job(BacktestJob(outbreak.file, outbreak.keys), outbreak.out, Running(refresh=True))


def scores_of(outbreak: Outbreak, record: Mapping[str, Any]) -> list[Row]:
    """A row for each role, as a whole and in each part."""
    rows = [row | {"part": "all"} for row in record["scores"]]
    rows += [row | {"part": row["phase"]} for row in record["by_phase"]]
    rows += [row | {"part": f"{row['periods_ahead']} ahead"} for row in record["by_periods_ahead"]]
    return [row | {"outbreak": outbreak.name, "disease": outbreak.disease, "file": outbreak.file.stem} for row in rows]


def show_verdicts(verdicts: Columns) -> None:
    """The Brier score of `chance_rising`, and how often the counts rose at each chance."""
    line = "{origins} scored, Brier {brier_score:.3f}, very likely in {very_likely} and wrong in {very_likely_wrong}"
    print("\nverdicts:", line.format(**score_verdicts(verdicts)))
    scored = select(verdicts, np.isfinite(verdicts["rose"]) & (verdicts["recent_cases"] >= FEWEST_RECENT_CASES))
    band = np.searchsorted(_CHANCES[1:-1], scored["chance_rising"])
    for at in np.unique(band):
        rose = scored["rose"][band == at]
        print(f"  chance {_CHANCES[at]:4.0%} to {_CHANCES[at + 1]:4.0%}: rose in {rose.mean():4.0%} of {len(rose)}")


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
    for label, group in groups.items():
        print(f"{label:36}{pooled(group)}", flush=True)


def study(title: str, outbreaks: list[Outbreak]) -> None:
    rows, verdicts = [], []
    for outbreak in outbreaks:
        record, tables = backtested(outbreak)
        rows += scores_of(outbreak, record)
        verdicts.append(columns_of(tables["verdicts"].drop_columns("origin")))
    print(f"\n{title}: {len(outbreaks)} outbreaks")
    rows = [row for row in rows if row["role"] != "flat" or row["part"] == "all"]
    whole = [row for row in rows if row["part"] == "all"]
    blend = [row for row in whole if row["role"] == "forecast"]
    show(whole, "role")
    show([row for row in rows if row["part"] != "all"], "part", "role")
    for name in ("file", "disease", "outbreak"):
        show(blend, name)
    show_verdicts(concatenate(verdicts))


def benchmark(file: Path, assumed: Path, running: dict[str, Any]) -> list[Outbreak]:
    first, until = BENCHMARK_ORIGINS
    weeks = weeks_by_outbreak(file)
    return [
        outbreak._replace(keys=outbreak.keys | {"first_origin": weeks[outbreak.name].index(first) + 1})
        for outbreak in outbreaks_in(file, assumed, until=until, **running)
    ]


def main(folder: str = "", engine: str = "") -> None:
    data = Path(folder).expanduser()
    if not folder or not (assumed := sorted(data.glob("*_assumed.csv"))):
        sys.exit("Name a folder with NAME.csv and NAME_assumed.csv, as in `make backtest DATA=~/data`.")
    running: dict[str, Any] = {"baseline": False} | ({"engine": engine} if engine else {})
    try:
        outbreaks = []
        for path in assumed:
            file = path.with_name(path.name.replace("_assumed.csv", ".csv"))
            outbreaks += outbreaks_in(file, path, origin_step=2, **running)
        study(data.name, outbreaks)
        leave_one_disease_out(outbreaks)
        if (data / BENCHMARK).exists():
            study(BENCHMARK, benchmark(data / BENCHMARK, data / "outbreaks_assumed.csv", running))
    except (hsSIR.InputError, hsSIR.RunError, FileNotFoundError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
