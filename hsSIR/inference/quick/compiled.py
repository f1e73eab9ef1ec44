"""What days.py does, in Numba. Every inner loop runs along the rows, so that the processor takes several at once."""

import math

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.inference.quick.state import AT_HOTSPOT, INFECTIONS, INFECTIOUS, ONSETS, RECOVERIES, Forces, State
from hsSIR.stepping.compiling import cached, scalar

_HALVINGS = 6


@scalar
def _chances(hazards: Floats) -> None:
    """Turn each x into 1 − e^−x, to 13 digits: a series for x/64, which is doubled six times.

    The C library's expm1 takes one number at a time, and would be half the cost of a day.
    """
    for row in range(len(hazards)):
        x = min(hazards[row], 40.0) / 2**_HALVINGS
        chance = 0.0
        for order in range(8, 0, -1):
            chance = x * (1 / order) * (1 - chance)
        for _ in range(_HALVINGS):
            chance *= 2 - chance
        hazards[row] = chance


@scalar
def _add_product(total: Floats, one: Floats, other: Floats) -> None:
    for row in range(len(total)):
        total[row] += one[row] * other[row]


@scalar
def _add(total: Floats, part: Floats) -> None:
    for row in range(len(total)):
        total[row] += part[row]


@scalar
def _expose(forces: Forces, hazards: Floats, infectious: Floats, exposure: Floats, spare: Floats) -> None:
    """x Σ_v P(h, v) q_v by home."""
    homes, rows = exposure.shape
    attendance = spare[0]
    _copy(attendance, forces.attendance)
    for row in range(len(forces.caution)):
        attendance[row] *= math.exp(-forces.caution[row] * infectious[0, row])
    if len(hazards) == 1:
        for row in range(rows):
            exposure[0, row] = hazards[0, row] * attendance[row] * infectious[1, row]
        _chances(exposure[0])
    else:
        _expose_at_several(forces, hazards, infectious[1:], exposure, spare)
    for home in range(homes):
        for row in range(rows):
            exposure[home, row] *= attendance[row]


@scalar
def _expose_at_several(forces: Forces, hazards: Floats, risk: Floats, exposure: Floats, spare: Floats) -> None:
    homes, rows = exposure.shape
    attendance, roaming, mean_chance, chances = spare[0], spare[1], spare[2], spare[3]
    for row in range(rows):
        roaming[row] = mean_chance[row] = 0
    for home in range(homes):
        _add_product(roaming, forces.roam[home], risk[home])
    for place in range(len(hazards)):
        home = min(place, homes - 1)
        for row in range(rows):
            visitors = forces.stay[home, row] * risk[home, row] + roaming[row] * forces.destination[place, row]
            chances[row] = hazards[place, row] * attendance[row] * visitors
        _chances(chances)
        _add_product(mean_chance, forces.destination[place], chances)
        for row in range(rows):
            exposure[home, row] = forces.stay[home, row] * chances[row]
    for home in range(homes):
        _add_product(exposure[home], forces.roam[home], mean_chance)


@scalar
def _infect(state: State, home: int, community: Floats, exposure: Floats, lost: Floats, infected: Floats) -> None:
    """A share u + (1 − u) q ρ of S(ρ) at one home. The `infected` are added to in the layout of a stage of `sick`."""
    terms, susceptible = state.terms, state.susceptible
    last = len(susceptible) - 1
    for term in range(last + 1):
        people, lower, upper = (
            susceptible[term, home],
            susceptible[max(term - 1, 0), home],
            susceptible[min(term + 1, last), home],
        )
        diagonal, before, after = (
            terms.diagonal[term],
            terms.before[term],
            1.0 if terms.counted <= term + 1 <= last else 0.0,
        )
        for row in range(terms.rows[term]):
            by_risk = diagonal[row] * people[row] + before[row] * lower[row] + after * upper[row]
            lost[term, row] = (1 - community[row]) * exposure[row] * by_risk
    for term in range(last + 1):
        people, gone = susceptible[term, home], lost[term]
        if term < terms.counted:
            _add(state.tally[AT_HOTSPOT], gone)
        for row in range(terms.rows[term]):
            gone[row] += community[row] * people[row]
            people[row] -= gone[row]
        if term < terms.counted:
            _add(infected[0], gone)
        if term < len(terms.risks):
            _add_product(infected[1 + home], terms.risks[term], gone)


@scalar
def _move_on(stage: Floats, leaving: Floats, moving: Floats) -> None:
    """Those `moving` enter the stage, and are replaced by those who leave it."""
    for line in range(len(stage)):
        for row in range(len(leaving)):
            left = leaving[row] * stage[line, row]
            stage[line, row] += moving[line, row] - left
            moving[line, row] = left


@scalar
def _copy(target: Floats, source: Floats) -> None:
    for row in range(len(target)):
        target[row] = source[row]


@cached
def live(state: State, forces: Forces, observed: int, periods: Counts, events: Floats) -> None:
    sick, tally = state.sick, state.tally
    terms, homes, rows = state.susceptible.shape
    infectious, moving = np.empty((1 + homes, rows)), np.empty((1 + homes, rows))
    community, exposure, lost = np.empty(rows), np.zeros((homes, rows)), np.zeros((terms, rows))
    spare = np.empty((4, rows))
    for day, period in enumerate(periods):
        today = min(day, len(forces.community) - 1)
        infectious.fill(0)
        for stage in range(state.latent_stages, len(sick)):
            for line in range(1 + homes):
                _add(infectious[line], sick[stage, line])
        _copy(community, forces.imports)
        _add_product(community, forces.community[today], infectious[0])
        _chances(community)
        if forces.hotspot.size:
            _expose(forces, forces.hotspot[today], infectious, exposure, spare)
        moving.fill(0)
        for home in range(homes):
            _infect(state, home, community, exposure[home], lost, moving)
        _add(tally[INFECTIONS], moving[0])
        if observed != RECOVERIES:
            _add(events[period], infectious[0] if observed == INFECTIOUS else tally[ONSETS])
        for stage in range(len(sick)):
            if stage == state.latent_stages:
                _copy(tally[ONSETS], moving[0])
            _move_on(sick[stage], state.leaving[stage], moving)
        if observed == RECOVERIES:
            _add(events[period], moving[0])
