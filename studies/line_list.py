"""Simulate the line list in configs/: `python -m studies.line_list configs/line_list.csv`."""

import datetime
import sys
from pathlib import Path
from typing import Any

import numpy as np

import hsSIR

START, EXPORTED = datetime.date(2025, 3, 2), datetime.date(2025, 4, 26)
OUTBREAK: dict[str, Any] = {
    "population": 20_000,
    "r0": 1.0,
    "hotspot_weight": 0.6,
    "risk_mean": 0.13,
    "risk_variance": 0.036,
    "latent_days": 3,
    "infectious_days": 4,
    "recovery": "geometric",
    "initial_infected": 10,
}
REPORT_SHARE = 0.5
MEAN_DELAY, DELAY_SHAPE = 4, 4


def main(path: Path) -> None:
    generator = np.random.default_rng(1)
    curve = hsSIR.simulate(**OUTBREAK, replicates=1, seed=1, output="curves")
    cases = generator.binomial(np.array(curve["onsets"].to_pylist(), dtype=int), REPORT_SHARE)
    onsets = np.repeat(np.arange(len(cases)), cases)
    reports = onsets + generator.negative_binomial(DELAY_SHAPE, DELAY_SHAPE / (DELAY_SHAPE + MEAN_DELAY), len(onsets))
    known = sorted(
        pair for pair in zip(reports.tolist(), onsets.tolist(), strict=True) if pair[0] <= (EXPORTED - START).days
    )
    rows = [f"{START + datetime.timedelta(onset)},{START + datetime.timedelta(report)}" for report, onset in known]
    path.write_text("\n".join(["onset,reported", *rows]) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
