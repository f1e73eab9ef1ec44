"""Claims 1 to 5, on the chance and the size of outbreaks in the grid of figures 2 and 3."""

import numpy as np

from hsSIR.arrays import Columns, Floats, select
from hsSIR.paper.evidence import Judgement, Sweeps, one, where

WEIGHTS, MEANS, VARIANCES = (0.25, 0.5, 0.75), (0.125, 0.25, 0.5), ("low", "medium", "high")
CLEAR = 2.0
"""An R0 from which every scenario is well above the threshold."""
CLOSE = 0.1
"""Probabilities that differ by less than this are alike: it is about 4.5 standard errors of two runs of 1,000."""


def _grid(table: Columns, name: str) -> tuple[Floats, Floats]:
    """The values of R0, and a column by weight, mean, variance and R0."""
    lines = [
        where(table, role="scenario", hotspot_weight=weight, risk_mean=mean, risk_variance=variance)
        for weight in WEIGHTS
        for mean in MEANS
        for variance in VARIANCES
    ]
    return lines[0]["r0"], np.array([line[name] for line in lines], dtype=float).reshape(3, 3, 3, -1)


def _listed(values: Floats, digits: int = 2) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)


def less_likely(sweeps: Sweeps) -> Judgement:
    r0, chance = _grid(sweeps("fig2"), "outbreak_probability")
    even = np.array([one(sweeps("fig2"), "outbreak_probability", hotspot_weight=0, r0=value) for value in r0])
    drop = (even - chance)[..., r0 >= CLEAR].mean(axis=-1)
    by_weight, by_mean = drop.mean(axis=(1, 2)), drop.mean(axis=(0, 2))
    higher = ((chance - even) > CLOSE).any(axis=(0, 1, 2))
    exception = f"But up to R0 = {r0[higher].max():g} a hot spot can make outbreaks more likely, by as much as "
    return Judgement(
        [(drop > 0).all(), (np.diff(by_weight) > 0).all(), (np.diff(by_mean) < 0).all(), not higher.any()],
        f"Over R0 from {CLEAR:g} to 8 the probability falls by {_listed(by_weight)} at weights 0.25, 0.5, 0.75, and by "
        f"{_listed(by_mean)} at mean risks 1/8, 1/4, 1/2. "
        + (f"{exception}{(chance - even).max():.2f}." if higher.any() else "It is nowhere clearly higher."),
    )


def variance_hardly_matters(sweeps: Sweeps) -> Judgement:
    r0, chance = _grid(sweeps("fig2"), "outbreak_probability")
    gap = np.abs(chance[:, :, -1] - chance[:, :, 0])
    above = gap[..., r0 >= CLEAR]
    below = gap[..., r0 < CLEAR]
    return Judgement(
        [above.max() < CLOSE, below.max() < CLOSE],
        f"From R0 = {CLEAR:g} up, high and low variance differ by {above.mean():.3f} on average and {above.max():.2f} "
        f"at most. Below that they differ by up to {below.max():.2f}, at R0 = {r0[gap.max(axis=(0, 1)).argmax()]:g}.",
    )


def mean_risk_matches(sweeps: Sweeps) -> Judgement:
    def misses(table: Columns) -> list[float]:
        formulas = ("outbreak_probability_mean_risk", "outbreak_probability_two_type")
        return [float(np.abs(table[name] - table["outbreak_probability"]).max()) for name in formulas]

    day = where(sweeps("fig2"), role="scenario")
    week = where(sweeps("sensitivity_period"), infectious_days=8)
    week = where(week, role="scenario", recovery="fixed")
    above = misses(select(day, day["r0"] >= CLEAR))
    below = misses(select(day, day["r0"] < CLEAR))
    longer = misses(select(week, week["r0"] >= CLEAR))
    return Judgement(
        [above[0] < CLOSE, below[0] < CLOSE, longer[0] < CLOSE],
        f"The formula is off by at most {above[0]:.2f} from R0 = {CLEAR:g} up, but by {below[0]:.2f} below that, and "
        f"by {longer[0]:.2f} from R0 = {CLEAR:g} up with eight infectious days. The two-type formula is off by at most "
        f"{above[1]:.2f}, {below[1]:.2f} and {longer[1]:.2f}.",
    )


def outbreaks_below_one(sweeps: Sweeps) -> Judgement:
    table = where(sweeps("fig2"), role="scenario", r0=0.7)
    best = select(table, np.argsort(table["outbreak_probability"])[-1:])
    even = where(sweeps("fig2"), hotspot_weight=0, r0=0.7)
    return Judgement(
        [best["outbreak_probability_low"][0] > even["outbreak_probability_high"][0], best["r_star"][0] > 1],
        f"At R0 = 0.7 the probability reaches {best['outbreak_probability'][0]:.2f} (weight "
        f"{best['hotspot_weight'][0]:g}, mean risk {best['risk_mean'][0]:g}, {best['risk_variance'][0]} variance, "
        f"r_star {best['r_star'][0]:.2f}), against {even['outbreak_probability'][0]:.3f} without a hot spot.",
    )


def three_regimes(sweeps: Sweeps) -> Judgement:
    """Each regime is judged away from its stated edges, on the mean over its range of R0 for each of the 27 lines."""
    (r0, peak), (_, final) = (_grid(sweeps("fig3"), f"{name}_difference") for name in ("peak_size", "final_size"))
    regimes = {(0.9, 1.2): (1, 1), (1.6, 2): (1, -1), (4, 8): (-1, -1)}
    counts, stronger = [], []
    for (low, high), (peak_sign, final_sign) in regimes.items():
        within = (r0 >= low) & (r0 <= high)
        signed = [
            sign * np.nanmean(difference[..., within], axis=-1)
            for sign, difference in ((peak_sign, peak), (final_sign, final))
        ]
        counts.append(int(((signed[0] > 0) & (signed[1] > 0)).sum()))
        for effect in signed:
            stronger += [effect[:, :, -1].mean() > effect[:, :, 0].mean(), effect[:, 0].mean() > effect[:, -1].mean()]
    return Judgement(
        [*(count == 27 for count in counts), all(stronger)],
        f"Of the 27 combinations of weight and risk, {counts[0]} have both larger over R0 from 0.9 to 1.2, "
        f"{counts[1]} a higher peak and a smaller final size from 1.6 to 2, and {counts[2]} both smaller from 4 to 8. "
        f"High variance strengthens {sum(stronger[::2])} of these six effects, and low mean {sum(stronger[1::2])}.",
    )
