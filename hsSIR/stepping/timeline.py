"""What is in force on each epidemic's day. Every model asks this, and knows nothing else of measures."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from hsSIR.arrays import Counts, Flags, Floats
from hsSIR.model.hotspots import Routes
from hsSIR.stepping.rates import Rates
from hsSIR.stepping.rows import PerRow
from hsSIR.stepping.stack import Stack

_MOMENT = 1e-9
"""In continuous time a start can be any number, and adding whole days to it rounds."""


class Regimes:
    """The few sets of rates that the rows of a batch are under."""

    def __init__(self, betas: Rates) -> None:
        self.betas = betas._replace(hotspot=betas.hotspot.clip(max=1))

    @cached_property
    def hazards(self) -> Rates:
        return self.betas.as_hazards()


class Timeline(PerRow):
    """`which` is each row's scenario in the stack. `start` is by row and measure, and infinite until it is known."""

    per_row: ClassVar[tuple[str, ...]] = ("which", "day", "start", "_regime", "_until")

    def __init__(self, stack: Stack, which: Counts | None = None) -> None:
        self.stack = stack
        self.which = np.arange(len(stack)) if which is None else which
        self.day: Any = 0
        self.start: Any = stack.start[self.which] if stack.changes else None
        self._forget()

    def _forget(self) -> None:
        """The rates are worked out when they are next asked for. They then hold `_until` some row's next event."""
        self._regime: Any = None
        self._until: Any = None
        self._regimes: Regimes | None = None

    @classmethod
    def join(cls, parts: Sequence[Self], sizes: Sequence[int]) -> Self:
        for part in parts:
            part._forget()
        return super().join(parts, sizes)

    def notice(self, infectious: Counts | Floats) -> None:
        """Set a start wherever this morning's prevalence is the first to call for it."""
        if self.stack.triggered:
            reached = (infectious[:, None] >= self.stack.trigger[self.which]) & np.isinf(self.start)
            if reached.any():
                self.start = np.where(reached, self._days() + self.stack.delay[self.which], self.start)
                self._forget()

    def _days(self) -> Any:
        """The day, to stand beside arrays by row and measure."""
        return np.reshape(self.day, (-1, 1))

    def betas(self, infectious: Counts | Floats | int = 0) -> Rates:
        """Today's betas, with the effect of caution on visits when so many are infectious."""
        regimes, regime = self.regimes()
        return self._with_caution(regimes.betas.at(regime), infectious)

    def hazards(self, infectious: Counts | Floats | int = 0) -> Rates:
        regimes, regime = self.regimes()
        return self._with_caution(regimes.hazards.at(regime), infectious)

    def _with_caution(self, rates: Rates, infectious: Counts | Floats | int) -> Rates:
        if not self.stack.cautious:
            return rates
        return rates._replace(attendance=rates.attendance * np.exp(-self.stack.caution[self.which] * infectious))

    def regimes(self) -> tuple[Regimes, Counts]:
        """Today's rates before any caution, and which of them each row is under."""
        if not self.stack.changes:
            self._regimes = self._regimes or Regimes(self.stack.ordinary)
            return self._regimes, self.which
        if self._regimes is None or (self.day >= self._until).any():
            leaders, self._regime = self._alike()
            betas = leaders.under_measures()
            if self.stack.settles:
                betas, until = betas.scaled(leaders.settled(leaders.day)), np.full(len(leaders.which), leaders.day + 1)
            else:
                until = leaders._first_event(leaders.day + 1, doses=False)
            self._regimes, self._until = Regimes(betas), until[self._regime]
        return self._regimes, self._regime

    def _alike(self) -> tuple[Self, Counts]:
        """One row of each run of neighbours on the same day of the same calendar, and each row's run."""
        is_new = np.ones(len(self.which), dtype=bool)
        is_new[1:] = self.which[1:] != self.which[:-1]
        if np.ndim(self.day):
            is_new[1:] |= self.day[1:] != self.day[:-1]
        for start in self.start.T if self.stack.triggered else ():
            is_new[1:] |= start[1:] != start[:-1]
        return self.take(np.flatnonzero(is_new)), is_new.cumsum() - 1

    def under_measures(self) -> Rates:
        """Today's betas before settling. The measures' factors multiply, and the one that closes most sets routes."""
        stack, which = self.stack, self.which
        ordinary = stack.ordinary.at(which)
        if not stack.changes:
            return ordinary
        active = (self.start <= self._days()) & (self._days() < self.start + stack.length[which])
        community, hotspot, attendance = (np.where(active, factor[which], 1).prod(axis=1) for factor in stack.factors)
        routes = ordinary.routes
        closing = stack.closing[which] * active
        for measure, rerouted in stack.rerouted.items():
            decides = ((closing.argmax(axis=1) == measure) & active[:, measure])[:, None]
            routes = Routes(*(np.where(decides, new[which], old) for new, old in zip(rerouted, routes, strict=True)))
        imports = stack.imports[which] * self.importing() if stack.has_imports else None
        return Rates(ordinary.community * community, ordinary.hotspot * hotspot[:, None], attendance, routes, imports)

    def settled(self, time: Any) -> Floats:
        """s(t) = min(1, settled_r/r_star)^(1 − e^{−t/settling_days}), the factor on both betas."""
        log_floor, days = self.stack.settling
        return np.exp(log_floor[self.which] * (1 - np.exp(-time / days[self.which])))

    def still_to_settle(self, time: Any) -> Floats | float:
        """How much further the logarithm of that factor will fall."""
        if not self.stack.settles:
            return 0.0
        log_floor, days = self.stack.settling
        return -log_floor[self.which] * np.exp(-time / days[self.which])

    def importing(self) -> Flags:
        return self.day < self.stack.import_days[self.which]

    def next_event(self) -> Floats:
        """The first morning, from today's on, on which doses are given or the rates change, settling aside."""
        if not self.stack.changes:
            return np.full(len(self.which), np.inf)
        leaders, run = self._alike()
        return leaders._first_event(leaders.day, doses=True)[run]

    def next_trigger(self) -> Floats:
        """The fewest infectious people who would set a start."""
        if not self.stack.triggered:
            return np.full(len(self.which), np.inf)
        return np.where(np.isinf(self.start), self.stack.trigger[self.which], np.inf).min(axis=1)

    def _first_event(self, day: Any, *, doses: bool) -> Floats:
        day = np.reshape(day, (-1, 1))
        events = [self.start, self.start + self.stack.length[self.which]]
        if self.stack.has_imports:
            events.append(self.stack.import_days[self.which, None])
        if doses:
            first = self.start[:, self.stack.campaigns]
            events.append(np.clip(day, first, first + self.stack.rollout[self.which] - 1))
        days = np.hstack(events)
        return np.where(days >= day, days, np.inf).min(axis=1, initial=np.inf)

    def events(self) -> Floats:
        """For a single epidemic, every moment at which the rates change or doses are given."""
        if not self.stack.changes:
            return np.zeros(0)
        stack, start = self.stack, self.start[0]
        doses = [start[at] + np.arange(days) for at, days in zip(stack.campaigns, stack.rollout[0], strict=True)]
        return np.concatenate([start, start + stack.length[0], stack.import_days, *doses])

    def doses_given(self) -> Floats:
        """By row and campaign, the days of the roll-out that came before today. It is negative before the start."""
        return self._days() - self.start[:, self.stack.campaigns]

    def rolling_out(self) -> Flags:
        """By row and campaign, whether doses are given today."""
        before = self.doses_given()
        return (before >= 0) & (before < self.stack.rollout[self.which])

    def protection(self) -> Floats:
        """By row and campaign, the share of the chosen whom a dose has made immune, today's included."""
        stack, which = self.stack, self.which
        if not stack.campaigns:
            return stack.efficacy[which]
        days = stack.rollout[which]
        return stack.efficacy[which] * np.floor(self.doses_given() + 1 + _MOMENT).clip(0, days) / days

    def spared(self, chosen: Floats, *, by_row: bool = False) -> Floats:
        """The chance that this morning's doses leave someone susceptible, on nodes where v is `chosen`."""
        chance = self.immunizing(chosen, by_row=by_row)
        return np.ones((len(self.which), chosen.shape[2])) if chance is None else 1 - chance

    def immunizing(self, chosen: Floats | None = None, *, by_row: bool = False) -> Floats | None:
        """The chance that a susceptible at each node becomes immune this morning, if any roll-out is under way.

        On day j of T a campaign's is 1 − (1 − e v j/T)/(1 − e v (j − 1)/T).
        `chosen` gives v on other nodes than the stack's: by scenario or else `by_row`, and then by campaign and node.
        """
        stack, which = self.stack, self.which
        if not stack.campaigns:
            return None
        chosen = stack.chosen if chosen is None else chosen
        before, days, today = self.doses_given(), stack.rollout[which], self.rolling_out()
        chance: Any = None
        for at in np.flatnonzero(today.any(axis=0)):
            works = stack.efficacy[which, at, None] * (chosen[:, at] if by_row else chosen[which, at])
            now = today[:, at, None]
            by_campaign = (
                now * works / (np.where(now, days[:, at, None], 1) - works * np.where(now, before[:, at, None], 0))
            )
            chance = by_campaign if chance is None else chance + (1 - chance) * by_campaign
        return chance
