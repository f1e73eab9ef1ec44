"""Sweeps of sampled scenarios, each with a distribution of risk of its own, on two cores."""

import json
import tempfile
from pathlib import Path

from benchmarks.timing import Usage, in_turns, report, report_usage

_SAMPLES = 8192
_PRIORS = {
    "r0": {"uniform": [1.1, 3]},
    "hotspot_weight": {"uniform": [0.1, 0.75]},
    "risk_mean": {"uniform": [0.125, 0.5]},
    "risk_shape": {"log_uniform": [0.1, 2]},
    "initial_infected": {"uniform": [1, 5]},
}


def _sweep(model: str, count: int) -> Usage:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "samples.yaml")
        path.write_text(json.dumps({"model": model, "samples": count, "replicates": 100, "parameters": _PRIORS}))
        return in_turns((("sweep", str(path), "--jobs=2"), 2), repeats=1)[0]


def samples() -> None:
    print(f"{_SAMPLES:,} samples of five inputs, with their baselines")
    for model, seconds in (("difference", 20), ("abm", 60)):
        usage = _sweep(model, _SAMPLES)
        report_usage(f"model {model}", usage, seconds, 500)
        ratio = _sweep(model, 10 * _SAMPLES).seconds / usage.seconds
        report("ten times the samples", f"{ratio:.1f}x", "<= 10", ratio <= 10)
