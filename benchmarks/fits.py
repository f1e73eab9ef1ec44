"""Whole fits on two cores. New York needs its counts, in the folder that HSSIR_DATA names."""

import itertools
import json
import os
import tempfile
from pathlib import Path

from benchmarks.timing import in_turns, report, report_usage

_NEW_YORK = Path(__file__).resolve().parent.parent / "configs" / "outbreaks" / "new_york.yaml"
_NEW_YORK_SECONDS = {"counts": 25, "compiled": 10}
"""A quarter and a tenth of what release 1.1.0 took."""
_SIMULATED = "0 1 0 0 2 2 2 4 2 4 6 10 10 11 19 11 19 24 23 17 21 17 14 16 18 10 10 6 7 4 10 3 4 5 2 1 2 0 3 1"
"""60% of the onsets in one run with R0 = 1.5 and the known values below."""
_SMALL = {
    "data": {"file": {"day": list(range(1, 41)), "cases": _SIMULATED.split()}},
    "start": 0,
    "model": "abm",
    "parameters": {
        "gamma": 0.25,
        "initial_infected": 3,
        "report_dispersion": 20,
        "r0": "log_uniform(0.3,6)",
        "hotspot_weight": "uniform(0,1)",
        "report_share": "uniform(0.3,1)",
    },
}


def small_outbreak() -> None:
    print("An abm fit of 3 parameters to 40 days among 1,000 people, with its baseline")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "small.yaml")
        path.write_text(json.dumps(_SMALL))
        commands = ((("fit", str(path), f"--engine={engine}"), 2) for engine in ("counts", "compiled"))
        counts, compiled = in_turns(*commands, repeats=1)
    report_usage("engine counts", counts, 300, 1000)
    report_usage("engine compiled", compiled, 300)
    ratio = counts.seconds / compiled.seconds
    report("compiled against counts", f"{ratio:.1f}x", ">= 2.5", ratio >= 2.5)


def new_york() -> None:
    print("New York's 24 weeks, with 7 free parameters and the baseline")
    if "HSSIR_DATA" not in os.environ:
        report("skipped, as HSSIR_DATA is not set", "")
        return
    data = Path(os.environ["HSSIR_DATA"], "mpox_nyc_daily.csv").absolute()
    evidences = []
    for seed, (engine, seconds) in itertools.product((1, 2, 3), _NEW_YORK_SECONDS.items()):
        with tempfile.TemporaryDirectory() as out:
            arguments = ("fit", str(_NEW_YORK), f"--set=file={data}", f"--seed={seed}", f"--engine={engine}")
            (usage,) = in_turns(((*arguments, f"--out={out}"), 2), repeats=1)
            report_usage(f"engine {engine}, seed {seed}", usage, seconds, 500)
            record = json.loads(Path(out, "fit.json").read_text())
        fewest = min(row["effective_draws"] for row in record["parameters"])
        report("fewest effective draws", f"{fewest:,}", ">= 1,000", fewest >= 1000)
        evidences.append(record["scenario"]["log_evidence"])
    spread = max(evidences) - min(evidences)
    report(f"log evidence, from {min(evidences):.2f} up by", f"{spread:.2f}", "< 0.3", spread < 0.3)
