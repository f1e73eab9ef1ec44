"""Simulate the regions in configs/: `python -m studies.regions configs`."""

import datetime
import sys
from pathlib import Path
from typing import Any

import numpy as np

import hsSIR

REGIONS = {
    "01": ("Harbour", 420_000),
    "02": ("Old Town", 260_000),
    "03": ("Hills", 150_000),
    "04": ("Lakes", 90_000),
    "05": ("Plains", 60_000),
    "06": ("Islands", 12_000),
}
DISEASE: dict[str, Any] = {"latent_days": 2, "infectious_days": 3, "recovery": "geometric", "hotspot_weight": 0.3}
FIRST_SATURDAY, WINTERS, WEEKS = datetime.date(2022, 9, 3), 3, 124
REPORT_SHARE, OTHER_CASES_A_WEEK = 0.01, 2e-5
"""The second is for each person."""


def _weekly_onsets(population: int, r0: float, seed: int) -> np.ndarray:
    curve = hsSIR.simulate(
        **DISEASE,
        population=population,
        r0=r0,
        initial_infected=population // 2000,
        replicates=1,
        seed=seed,
        output="curves",
    )
    onsets = np.array(curve["onsets"].to_pylist())
    return np.add.reduceat(onsets, np.arange(0, len(onsets), 7))


def main(folder: Path) -> None:
    """Each winter has an outbreak in every region, with a shared strength and timing that each region departs from."""
    generator = np.random.default_rng(1)
    winters = [(52 * winter + generator.integers(4, 10), generator.uniform(1.1, 1.2)) for winter in range(WINTERS)]
    rows = []
    for code, (_, population) in REGIONS.items():
        infections = np.zeros(WEEKS)
        for start, r0 in winters:
            wave = _weekly_onsets(population, r0 + generator.normal(0, 0.02), int(generator.integers(10**6)))
            first = start + generator.integers(0, 6)
            infections[first : first + len(wave)] += wave[: WEEKS - first]
        cases = generator.poisson(REPORT_SHARE * infections + OTHER_CASES_A_WEEK * population)
        rows += [
            f"{FIRST_SATURDAY + datetime.timedelta(weeks=week)},{code},{count}" for week, count in enumerate(cases)
        ]
    (folder / "regions.csv").write_text("\n".join(["week_ending,region,cases", *rows]) + "\n")
    places = [f"{code},{name},{population}" for code, (name, population) in REGIONS.items()]
    (folder / "region_places.csv").write_text("\n".join(["region,name,population", *places]) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
