"""The difference model: the agent-based model with expected values in place of draws, and its limit for large N."""

from collections.abc import Sequence

import numpy as np

from hsSIR.arrays import TINY, Columns, Counts, Flags, Floats, by_batch
from hsSIR.errors import InputError
from hsSIR.model.nodes import theory_rule
from hsSIR.model.scenario import Scenario
from hsSIR.model.transmission import Policy, Rates, complete_curve, effective_beta, hazard
from hsSIR.theory.final_size import cases_to_come, growth_factor
from hsSIR.theory.steps import LAST_CASE

MOST_DAYS = 1_000_000


class _Epidemics:
    """A batch of one kind. Arrays have a column per epidemic."""

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self.scenario = scenario = scenarios[0]
        rule, count = theory_rule(scenario), len(scenarios)
        self.risk, self.powers = rule.nodes, rule.nodes ** np.arange(3)[:, None]
        self.policy = Policy(scenario, *np.array([(one.beta_community, one.beta_hotspot) for one in scenarios]).T)
        self.susceptible = np.outer(rule.weights, np.full(count, scenario.population - scenario.initial_infected))
        self.infected = np.full(count, float(scenario.initial_infected))
        # I₀ and I₁ of the cases of each of the last D days or, for geometric recovery, of all together.
        self.cohorts = np.zeros((1 if scenario.geometric else int(scenario.infectious_days), 2, count))
        self.cohorts[0] = self.infected, self.infected * scenario.risk.mean

    def pass_day(self, day: int) -> tuple[Columns, Rates]:
        """Each day a share u + (1 − u) q ρ of S(ρ) is infected. Returns the day's measurements and rates."""
        infectious, visits = self.cohorts.sum(axis=0)
        s0, s1, s2 = self.powers @ self.susceptible
        rates = self.policy.rates(day, infectious)
        community, hotspot = self.policy.chances(rates, infectious, visits * rates.attendance)
        hotspot *= rates.attendance
        mean_susceptible, mean_infectious = s1 / (s0 + TINY), visits / (infectious + TINY)
        today = {
            "time": np.full(len(s0), day),
            "susceptible": s0,
            "infectious": infectious,
            "incidence_community": community * s0,
            "incidence_hotspot": (1 - community) * hotspot * s1,
            "effective_beta": effective_beta(rates, mean_susceptible, mean_infectious),
            "risk_mean_susceptible": np.where(s0 > 0, mean_susceptible, np.nan),
            "risk_mean_infectious": np.where(infectious > 0, mean_infectious, np.nan),
            "risk_variance_susceptible": np.where(
                s0 > 0, np.maximum(s2 / (s0 + TINY) - mean_susceptible**2, 0), np.nan
            ),
        }
        new_cases = community * np.array([s0, s1]) + (1 - community) * hotspot * np.array([s1, s2])
        self.susceptible = self.susceptible * (1 - community) * (1 - self.risk[:, None] * hotspot)
        self.infected = self.infected + new_cases[0]
        staying = (1 - 1 / self.scenario.infectious_days) * self.cohorts[0] if self.scenario.geometric else 0
        self.cohorts[(day + 1) % len(self.cohorts)] = staying + new_cases
        return today, rates

    def contacts(self, rates: Rates) -> Floats:
        """(βc D, βh D) as hazards, for a hot spot that is far from saturated."""
        hazards = [hazard(rates.beta_community), hazard(rates.beta_hotspot) * rates.attendance**2]
        return self.scenario.infectious_days * np.array(hazards)

    def settled(self, day: int, infectious: Floats, rates: Rates) -> Flags:
        """Whether the rates are final, no wave can follow, and the days no longer matter to the final size."""
        scenario, intervention = self.scenario, self.scenario.intervention
        settled: Flags = growth_factor(self.contacts(rates), self.powers @ self.susceptible) < 1
        settled &= infectious * (hazard(rates.beta_hotspot) + scenario.caution / scenario.population) < 1e-8
        if intervention:
            start = self.policy.start
            settled &= np.isinf(start) | (day >= start + (intervention.days or 0))
        return settled | (infectious == 0)

    def final_size(self, day: int, rates: Rates, done: Flags) -> Floats:
        """The cases so far, and the tail from the final-size equations."""
        days = len(self.cohorts)
        unspent = 1 - (day + 1 - np.arange(days)) % days / days
        contacts = self.contacts(rates)[:, done]
        pending = contacts * np.tensordot(unspent, self.cohorts[:, :, done], 1)
        total: Floats = self.infected[done] + cases_to_come(self.risk, self.susceptible[:, done], contacts, pending)
        return total.clip(max=self.scenario.population)

    def keep(self, live: Counts) -> None:
        self.policy.keep(live)
        self.susceptible, self.infected = self.susceptible[:, live], self.infected[live]
        self.cohorts = self.cohorts[:, :, live]


def _too_slow(scenario: Scenario) -> InputError:
    return InputError(
        f"model: with population {scenario.population:,} and so near the threshold, the difference model runs past its "
        f"limit of {MOST_DAYS:,} days. Use the ode model, which takes long steps there."
    )


def _measure(scenarios: list[Scenario]) -> Columns:
    scenario, epidemics = scenarios[0], _Epidemics(scenarios)
    threshold = scenario.outbreak_threshold * scenario.population * (1 - 1e-15)
    live = np.arange(len(scenarios))
    final_size, peak_size, peak_time, duration, peak_re, last_re = np.zeros((6, len(scenarios)))
    stretch_over = np.zeros(len(scenarios), dtype=bool)
    for day in range(MOST_DAYS):
        today, rates = epidemics.pass_day(day)
        infectious = today["infectious"]
        re = scenario.infectious_days * today["susceptible"] * today["effective_beta"] * (infectious > 1e-250)
        peak_time[live[infectious > peak_size[live]]] = day
        peak_size[live], peak_re[live] = np.maximum(peak_size[live], infectious), np.maximum(peak_re[live], re)
        above = infectious >= threshold
        stretch_over[live] |= ~above & (duration[live] > 0)
        duration[live] += above & ~stretch_over[live]
        done = ~above & (infectious < peak_size[live] / 2) & (re < 1) & (re <= last_re[live] * (1 + 1e-11))
        last_re[live] = re
        if day % 8 == 0 and done.any() and (done := done & epidemics.settled(day, infectious, rates)).any():
            final_size[live[done]] = epidemics.final_size(day, rates, done)
            live = live[~done]
            if len(live) == 0:
                names = ("final_size", "peak_size", "peak_time", "duration", "peak_re")
                return dict(zip(names, (final_size, peak_size, peak_time, duration, peak_re), strict=True))
            epidemics.keep(np.flatnonzero(~done))
    raise _too_slow(scenario)


def outcomes(scenarios: Sequence[Scenario]) -> Columns:
    """Final size, peak size and time, duration and peak Re: a row per scenario."""
    return by_batch(scenarios, lambda scenario: (scenario.kind, theory_rule(scenario)), _measure)


def curve(scenario: Scenario) -> Columns:
    """A row a day, up to the first on which next to nobody is infectious for good."""
    epidemics, days, end = _Epidemics([scenario]), [], 0
    for day in range(MOST_DAYS):
        today, rates = epidemics.pass_day(day)
        days.append(np.concatenate(list(today.values())))
        if today["infectious"][0] >= LAST_CASE:
            end = day + 1
        elif epidemics.settled(day, today["infectious"], rates)[0]:
            return complete_curve(scenario, dict(zip(today, np.array(days[: end + 1]).T, strict=True)))
    raise _too_slow(scenario)
