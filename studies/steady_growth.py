"""Forecasts and what-ifs where the truth is known: `python -m studies.steady_growth [ENGINE] [KEY=VALUE ...]`.

Each of 20 plain SEIR outbreaks, with R from 1.3 to 1.9, is seen for eight weeks of steady growth. Nothing slows it but
immunity. The forecast is told only the population and the two periods, and any keys that are given. The what-if cuts
transmission by 30% from then on. A `seed` draws other counts too.
"""

import sys
import warnings
from typing import Any

import numpy as np

import hsSIR
from hsSIR.arrays import Floats

PEOPLE, LATENT_DAYS, INFECTIOUS_DAYS, FIRST_CASES = 200_000, 3, 4, 20
_REPORTED, _DISPERSION, _CUT = 0.3, 30, 0.3
_SEEN, _AHEAD = 8, 4
"""Weeks of counts. They begin a week after day 0."""


def outbreak(r: float, cut: float) -> tuple[Floats, float]:
    """The expected reports by week, and the infections in the end."""
    susceptible, latent, infectious = PEOPLE - FIRST_CASES, 0.0, float(FIRST_CASES)
    onsets = []
    for day in range(7 * 500):
        rate = r * (1 - cut if day >= 7 * (1 + _SEEN) else 1) / INFECTIOUS_DAYS
        infections = susceptible * -np.expm1(-rate * infectious / PEOPLE)
        onsets.append(latent / LATENT_DAYS)
        susceptible, latent = susceptible - infections, latent + infections - onsets[-1]
        infectious += onsets[-1] - infectious / INFECTIOUS_DAYS
    return _REPORTED * np.reshape(onsets, (-1, 7)).sum(axis=1)[1:], PEOPLE - susceptible


def main(engine: str = "counts", *given: str) -> None:
    warnings.simplefilter("ignore", hsSIR.InputWarning)
    keys: dict[str, Any] = {"population": PEOPLE, "latent_days": LATENT_DAYS, "infectious_days": INFECTIOUS_DAYS}
    keys |= {"engine": engine, "baseline": False, "cumulative": False, **dict(pair.split("=") for pair in given)}
    keys["what_if"] = {"cut": {"intervention_day": "now", "community_reduction": _CUT}}
    generator, held, ratios = np.random.default_rng(int(keys.get("seed", 0))), [], []
    print("   R  counts in the 95% interval   averted  its 95% interval")
    for r in np.linspace(1.3, 1.9, 20):
        means, total = outbreak(r, 0)
        counts = generator.negative_binomial(_DISPERSION, _DISPERSION / (_DISPERSION + means[: _SEEN + _AHEAD]))
        result = hsSIR.forecast({"week": range(1, _SEEN + 1), "cases": counts[:_SEEN].tolist()}, jobs=1, **keys)
        table, came, truth = result.table, counts[_SEEN:], total - outbreak(r, _CUT)[1]
        low, high = (result.record["what_if"][0][f"infections_averted_{end}"] for end in ("low", "high"))
        inside = (table["low"].to_numpy() <= came) & (came <= table["high"].to_numpy())
        held.append([*inside, low <= truth <= high])
        ratios.append(table["median"].to_numpy() / came)
        print(f"{r:4.2f}  {inside.astype(int)!s:27}{truth:9,.0f}  {low:,.0f} to {high:,.0f}", flush=True)
    *by_week, what_ifs = np.sum(held, axis=0).tolist()
    print(f"Of {len(held)}, the intervals held {by_week} counts by week, and {what_ifs} what-ifs.")
    print(f"By week, the median was typically {np.median(ratios, axis=0).round(2).tolist()} of the count.")


if __name__ == "__main__":
    main(*sys.argv[1:])
