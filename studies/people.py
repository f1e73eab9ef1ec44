"""The numbers of docs/people.md: `make spreaders habits persistence`, and then `python -m studies.people [results]`.

Each config's header has the thresholds by which its results are judged here.
"""

import itertools
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np

import hsSIR
from hsSIR.arrays import Columns, Floats, select
from hsSIR.results.tables import columns_of

KINDS = ("individuals", "crowd", "regulars")
ALIKE, DIFFERENT = 0.1, 0.25
TRACED, STANDARD_ERRORS = 100, 3
WAVE = 0.005
LIVES_ON, DIES_OUT = 0.5, 0.1
_GROWING_DAY = 15
"""By then the early cases have settled into their mix, and next to nobody is immune."""


def _curves(folder: Path, row: dict[str, Any]) -> list[Columns]:
    """Those of one row of the summary."""
    days = columns_of(hsSIR.load(folder, "curves"))
    days = select(days, (days["scenario"] == row["scenario"]) & (days["model"] == row["model"]))
    starts = np.flatnonzero(days["time"] == 0)
    return [select(days, slice(*ends)) for ends in zip(starts, [*starts[1:], None], strict=True)]


def spreaders(folder: Path) -> None:
    rows = hsSIR.summary(folder).to_pylist()
    simulated, expected = ([row for row in rows if row["model"] == model] for model in ("abm", "difference"))
    for name in ("outbreak_probability", "peak_time_mean", "peak_size_mean", "final_size_mean"):
        values = [row[name] for row in simulated]
        gaps = [abs(value / values[0] - 1) for value in values[1:]]
        verdicts = ["alike" if gap < ALIKE else "differ" if gap > DIFFERENT else "in between" for gap in gaps]
        print(name, dict(zip(KINDS, np.round(values, 3).tolist(), strict=True)), "against individuals:", verdicts)
    seen: dict[str, list[float]] = {"infect nobody": [], "infected at the hot spot": []}
    for kind, row in zip(KINDS, expected, strict=True):
        (curve,) = _curves(folder, row)
        day = select(curve, curve["time"] == _GROWING_DAY)
        given = ("r_star", "hotspot_weight", "risk_mean", "risk_family", "risk_variance", "infectiousness_k")
        parameters = {name: row[name] for name in (*given, "infectious_days", "population") if row[name] is not None}
        counts = columns_of(hsSIR.offspring(distribution=True, **parameters))
        seen["infect nobody"].append(counts["probability"][counts["case"] == "later"][0])
        seen["infected at the hot spot"].append((day["incidence_hotspot"] / day["incidence"])[0])
        visits, usual = day["risk_mean_infectious"][0], row["risk_mean"]
        apart = (visits - usual) / math.sqrt(visits * (1 - visits) / TRACED)
        print(f"{kind}: cases visit on {visits:.1%} of days and all people on {usual:.1%}: {apart:.1f} standard errors")
    for name, shares in seen.items():
        print(name, dict(zip(KINDS, np.round(shares, 3).tolist(), strict=True)))
        for (kind, first), (other, second) in itertools.combinations(zip(KINDS, shares, strict=True), 2):
            apart = abs(first - second) / math.sqrt(max(first * (1 - first), second * (1 - second)) / TRACED)
            print(f"  {kind} and {other}: {apart:.1f} standard errors, told apart: {apart > STANDARD_ERRORS}")


def _days_below_one(numbers: Floats) -> int | None:
    """From when a reproduction number falls below 1 until it is above 1 again, or None if it never is."""
    turns = np.flatnonzero(np.diff(numbers[np.argmax(numbers > 1) :] > 1))
    return int(turns[1] - turns[0]) if len(turns) > 1 else None


def _growth_factors(row: dict[str, Any], curve: Columns) -> Floats:
    """r_star among each day's susceptibles: the larger eigenvalue of D S [[βc, βh m₁], [βc m₁, βh m₂]]."""
    mean, community = curve["risk_mean_susceptible"], row["beta_community"]
    hotspot = row["beta_hotspot"] * (curve["risk_variance_susceptible"] + mean**2)
    root = np.sqrt((community - hotspot) ** 2 + 4 * community * row["beta_hotspot"] * mean**2)
    return row["infectious_days"] * curve["susceptible"] * (community + hotspot + root) / 2


def _second_wave(infectious: Floats, level: float) -> int | None:
    """The day on which so many are infectious again, after a fall from the peak to under half as many."""
    days = np.arange(len(infectious))
    trough = days[(days > infectious.argmax()) & (infectious < level / 2)].min(initial=len(days))
    again = days[(days > trough) & (infectious >= level)]
    return int(again[0]) if len(again) else None


def habits(folder: Path) -> None:
    for row in hsSIR.summary(folder).to_pylist():
        curves = _curves(folder, row)
        waves = [day for curve in curves if (day := _second_wave(curve["infectious"], WAVE * row["population"]))]
        told = f"{row['model']}, habit_days {row['habit_days']}: {row['final_size_overall'] / row['population']:.0%}"
        told += f" infected, a second wave in {len(waves)} of {len(curves)}"
        told += f", on day {np.median(waves):.0f} (median)" if waves else ""
        if row["model"] == "difference":
            told += f", Re below 1 for {_days_below_one(curves[0]['re'])} days"
            told += f", the growth factor for {_days_below_one(_growth_factors(row, curves[0]))}"
        print(told)


def persistence(folder: Path) -> None:
    for row in hsSIR.summary(folder).to_pylist():
        share = row["still_going"]
        verdict = "lives on" if share > LIVES_ON else "dies out" if share < DIES_OUT else "in between"
        names = ("r0", "hotspot_weight", "intervention_days", "population")
        print(*(f"{name} {row[name]}," for name in names), f"{share:.0%}: {verdict}")


if __name__ == "__main__":
    for study in (spreaders, habits, persistence):
        study(Path(sys.argv[1] if len(sys.argv) > 1 else "results") / study.__name__)
