"""Claims 6 to 9, on the course of an epidemic and on what changes it."""

import numpy as np

from hsSIR.paper.evidence import Judgement, Sweeps, one, where

_NEAR = 0.05
"""Sizes within this share of each other are alike."""


def re_rises_then_falls(sweeps: Sweeps) -> Judgement:
    parts, told = [], []
    for r0 in (1.2, 2, 3):
        hot, even = (where(sweeps("fig4", "curves"), r0=r0, hotspot_weight=weight) for weight in (0.5, 0))
        peaks = [one(sweeps("fig4"), "peak_time_mean", r0=r0, hotspot_weight=weight) for weight in (0.5, 0)]
        falls = [-np.gradient(curve["re"], curve["time"]).min() for curve in (hot, even)]
        parts += [hot["re"].argmax() > 0, falls[0] > falls[1], (np.diff(even["re"]) <= 0).all(), peaks[0] < peaks[1]]
        told.append(
            f"At R0 = {r0:g}, Re rises to {hot['re'].max():.2f}, then falls {falls[0] / falls[1]:.1f} times as "
            f"steeply, and the peak is on day {peaks[0]:.1f} against {peaks[1]:.1f}."
        )
    return Judgement(parts, " ".join(told))


def early_closure_helps(sweeps: Sweeps) -> Judgement:
    """Helping is averting half of the infections, and doing little is averting under a tenth ten days later."""
    closures = where(sweeps("timing"), role="scenario", hotspot_reduction=1)
    parts, told = [], []
    for variance in ("high", "low"):
        shares = {}
        for delay in (0, 1, 2, 5, 10, 14):
            rows = where(closures, risk_variance=variance, intervention_delay=delay)
            lasting = np.isnan(rows["intervention_days"])
            averted = rows["infections_averted"][lasting][0]  # results of format 1 have no share_averted
            shares[delay] = averted / (averted + rows["final_size_overall"][lasting][0])
        parts += [shares[0] > 0.5, shares[10] < 0.1]
        told.append(f"{', '.join(f'{share:.0%}' for share in shares.values())} at {variance} variance")
    return Judgement(
        parts, f"Closing 0, 1, 2, 5, 10 or 14 days after the alarm averts {', and '.join(told)}, of all infections."
    )


def forecast_overshoots(sweeps: Sweeps) -> Judgement:
    table = where(sweeps("fig4"), role="scenario")
    peak, final = (table[f"forecast_{name}"] / table[f"{name}_mean"] for name in ("peak_size", "final_size"))
    return Judgement(
        [(peak > 1).all(), (final > 1).all()],
        f"At R0 = 1.2, 2 and 3 the forecast is {peak.min():.1f} to {peak.max():.1f} times the true peak, and "
        f"{final.min():.2f} to {final.max():.2f} times the true final size.",
    )


def population_hardly_matters(sweeps: Sweeps) -> Judgement:
    def gap(first: float, second: float) -> float:
        return abs(first / second - 1)

    sizes = ("final_size_mean", "peak_size_mean")
    table = where(sweeps("sensitivity_population"), model="abm")
    by_population = max(
        gap(one(table, name, r0=r0, population=10**4) / 10**4, one(table, name, r0=r0, population=10**9) / 10**9)
        for r0 in (1.2, 2, 3)
        for name in sizes
    )
    models = where(sweeps("sensitivity_models"), r0=2)

    def missed_by(model: str, days: int) -> float:
        solved, simulated = (where(models, model=name, infectious_days=days) for name in (model, "abm"))
        return max(gap(solved[name][0], simulated[name][0]) for name in sizes)

    return Judgement(
        [by_population < _NEAR, missed_by("ode", 1) < _NEAR, missed_by("ode", 16) < _NEAR],
        f"From 10,000 people to a billion, the final and peak shares change by at most {by_population:.1%}. But at "
        f"N = 100,000 and R0 = 2 the integro-differential model is off by {missed_by('ode', 1):.0%} for one infectious "
        f"day, and {missed_by('ode', 16):.0%} for 16 with geometric recovery. The difference model is off by "
        f"{missed_by('difference', 1):.1%} and {missed_by('difference', 16):.1%}.",
    )
