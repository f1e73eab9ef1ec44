"""Some days of the difference model, in NumPy. compiled.py does the same in Numba."""

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.inference.quick.state import AT_HOTSPOT, INFECTIONS, INFECTIOUS, ONSETS, RECOVERIES, Forces, State


def _exposure(forces: Forces, hazards: Floats, infectious: Floats) -> Floats:
    """x Σ_v P(h, v) q_v by home."""
    if not len(hazards):
        return np.zeros_like(infectious[1:])
    attendance = (
        forces.attendance * np.exp(-forces.caution * infectious[0]) if len(forces.caution) else forces.attendance
    )
    outings = attendance * infectious[1:]
    if len(hazards) == 1:
        return attendance * -np.expm1(-hazards * outings)
    visitors = forces.stay * outings + (forces.roam * outings).sum(axis=0) * forces.destination
    chances = -np.expm1(-hazards * visitors)
    roaming = forces.roam * (forces.destination * chances).sum(axis=0)
    return attendance * (roaming if len(outings) == 1 else roaming + forces.stay * chances)


def _total(parts: Floats) -> Floats:
    return parts[0] if len(parts) == 1 else parts.sum(axis=0)


def live(state: State, forces: Forces, observed: int, periods: Counts, events: Floats) -> None:
    """A day for each of the `periods`, to whose `events` that day's are added from the `observed` line of the tally."""
    terms, susceptible, sick, leaving, latent_stages, tally = state
    diagonal, before, risks = terms.diagonal[:, None], terms.before[1:, None], terms.risks[:, None]
    by_risk, spare = np.empty_like(susceptible), np.empty_like(susceptible[1:])
    for day, period in enumerate(periods):
        today = min(day, len(forces.community) - 1)
        infectious = _total(sick[latent_stages:])
        community = -np.expm1(-forces.community[today] * infectious[0] - forces.imports)
        escape = 1 - community
        slope = escape * _exposure(forces, forces.hotspot[today], infectious)

        np.multiply(diagonal, susceptible, out=by_risk)
        if terms.counted == 1:
            by_risk[1:] += np.multiply(before, susceptible[:-1], out=spare)
            by_risk[:-1] += np.multiply(before, susceptible[1:], out=spare)
        s0, s1 = _total(susceptible[: terms.counted]), _total(by_risk[: terms.counted])
        s2 = _total(risks * by_risk[: len(risks)])
        at_hotspot = _total(slope * s1)
        infections, their_risk = community * _total(s0) + at_hotspot, community * s1 + slope * s2
        susceptible *= escape
        susceptible -= np.multiply(by_risk, slope, out=by_risk)

        moving = leaving[:, None] * sick
        tally[INFECTIOUS], tally[RECOVERIES] = infectious[0], moving[-1, 0]
        events[period] += tally[observed]
        sick -= moving
        sick[1:] += moving[:-1]
        sick[0, 0] += infections
        sick[0, 1:] += their_risk
        tally[ONSETS] = moving[latent_stages - 1, 0] if latent_stages else infections
        tally[INFECTIONS] += infections
        tally[AT_HOTSPOT] += at_hotspot
