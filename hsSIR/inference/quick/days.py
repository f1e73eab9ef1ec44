"""Some days of the difference model, in NumPy. compiled.py does the same in Numba."""

from itertools import pairwise

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.inference.quick.state import AT_HOTSPOT, INFECTIONS, INFECTIOUS, ONSETS, RECOVERIES, Forces, State

_WORTH_A_BLOCK = 3000
"""The numbers that a second block has to save, to pay for its own calls."""


def _exposure(forces: Forces, hazards: Floats, infectious: Floats) -> Floats:
    """x Σ_v P(h, v) q_v by home."""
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


class _Block:
    """The susceptibles of some rows, with only as many terms as those need."""

    def __init__(self, state: State, rows: slice) -> None:
        terms = state.terms
        size = int(np.sum(terms.rows > rows.start))
        self.rows, self._counted = rows, terms.counted
        self._diagonal, self._before, self._risks = (
            np.ascontiguousarray(by_term[:, None, rows])
            for by_term in (terms.diagonal[:size], terms.before[1:size], terms.risks[:size])
        )
        self.people = state.susceptible[:size, :, rows].copy()
        self._by_risk, self._spare = np.empty_like(self.people), np.empty_like(self.people[1:])

    def expose(self, exposure: Floats, moments: Floats) -> None:
        """Multiply S(ρ) by 1 − `exposure` ρ. Its S₀, S₁ and S₂ before that go into `moments`."""
        people, by_risk, rows = self.people, self._by_risk, self.rows
        np.multiply(self._diagonal, people, out=by_risk)
        if self._counted < len(people):
            by_risk[1:] += np.multiply(self._before, people[:-1], out=self._spare)
            by_risk[:-1] += people[1:]
        moments[0, :, rows] = _total(people[: self._counted])
        moments[1, :, rows] = _total(by_risk[: self._counted])
        moments[2, :, rows] = _total(self._risks * by_risk[: len(self._risks)])
        by_risk *= exposure[:, rows]
        people -= by_risk


def _blocks(state: State) -> list[_Block]:
    """A few rows often need far more terms than the rest. They are set apart if that saves more than it costs."""
    needing = state.terms.rows
    saved = (len(needing) - np.arange(len(needing))) * (needing[0] - needing)
    edges = [0, needing[saved.argmax()], needing[0]] if saved.max() > _WORTH_A_BLOCK else [0, needing[0]]
    return [_Block(state, slice(*ends)) for ends in pairwise(edges)]


def live(state: State, forces: Forces, observed: int, periods: Counts, events: Floats) -> None:
    """A day for each of the `periods`, to whose `events` that day's are added from the `observed` line of the tally."""
    terms, susceptible, sick, leaving, latent_stages, tally = state
    blocks, moments = _blocks(state), np.empty((3, *susceptible.shape[1:]))
    (s0, s1, s2), at_first = moments, susceptible[: terms.counted].sum(axis=(0, 1))
    spared = np.ones(susceptible.shape[2])  # by the community, which takes no heed of risk, so the blocks leave it out
    onsets, hotspot_cases, cases = tally[ONSETS], tally[AT_HOTSPOT], tally[INFECTIONS]
    for day, period in enumerate(periods):
        today = min(day, len(forces.community) - 1)
        infectious = _total(sick[latent_stages:])
        community = -np.expm1(-forces.community[today] * infectious[0] - forces.imports)
        community, spared = spared * community, spared * (1 - community)
        if forces.hotspot.size:
            exposure = _exposure(forces, forces.hotspot[today], infectious)
            for block in blocks:
                block.expose(exposure, moments)
            slope = spared * exposure
            at_hotspot = _total(slope * s1)
            infections, their_risk = community * _total(s0) + at_hotspot, community * s1 + slope * s2
            hotspot_cases += at_hotspot
        else:  # risk plays no part
            infections, their_risk = community * at_first, 0

        moving = leaving[:, None] * sick
        events[period] += {ONSETS: onsets, RECOVERIES: moving[-1, 0], INFECTIOUS: infectious[0]}[observed]
        sick -= moving
        sick[1:] += moving[:-1]
        sick[0, 0] += infections
        sick[0, 1:] += their_risk
        onsets = moving[latent_stages - 1, 0] if latent_stages else infections
        cases += infections
    tally[ONSETS] = onsets
    for block in blocks:
        susceptible[: len(block.people), :, block.rows] = block.people * spared[block.rows]
