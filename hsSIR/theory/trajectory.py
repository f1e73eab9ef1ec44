"""The integro-differential model resolved by risk."""

import numpy as np
from numpy.typing import ArrayLike

from hsSIR.arrays import Floats
from hsSIR.errors import InputError
from hsSIR.model.nodes import graded_rule, most_exposure
from hsSIR.model.quadrature import gauss_jacobi
from hsSIR.model.scenario import Scenario
from hsSIR.theory import ode

_PANEL = gauss_jacobi(1, 1, 12)
_MEMORY = 40
"""Infectious periods after which a case is forgotten: e^−40 is below rounding."""


class Trajectory:
    """One solution of the integro-differential model, at any risk and time. `hsSIR.trajectory` makes it.

    Sizes count people. Arguments may be numbers or arrays, and the result has the shape of the first followed by that
    of `time`. For a discrete risk family, S(ρ, t) and I(ρ, t) are the people at exactly that risk, not densities.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._solution = ode.solve([scenario])
        self._rule = graded_rule(scenario.risk, int(np.log2(most_exposure(scenario) + 1)) + 4, 24)
        self.times: Floats = ode.curve_times(self._solution)
        """Times that cover the epidemic, in days."""

    def susceptible(self, risk: ArrayLike, time: ArrayLike) -> Floats:
        """S(ρ, t) = S(ρ, 0) e^{−A − ρB}."""
        return self._density(risk, time, infectious=False)

    def infectious(self, risk: ArrayLike, time: ArrayLike) -> Floats:
        """I(ρ, t): the cases at that risk so far, each weighted by its chance e^{−γ age} of being infectious still."""
        return self._density(risk, time, infectious=True)

    def susceptible_moment(self, order: ArrayLike, time: ArrayLike) -> Floats:
        """S_k = ∫ ρ^k S(ρ, t) dρ."""
        return self._total(self._rule.nodes ** np.expand_dims(order, -1), time, infectious=False)

    def infectious_moment(self, order: ArrayLike, time: ArrayLike) -> Floats:
        """I_k = ∫ ρ^k I(ρ, t) dρ."""
        return self._total(self._rule.nodes ** np.expand_dims(order, -1), time, infectious=True)

    def susceptible_generating_function(self, v: ArrayLike, time: ArrayLike) -> Floats:
        """G_S(v, t) = Σ S_k v^k / k! = ∫ e^{vρ} S(ρ, t) dρ."""
        return self._total(np.exp(self._rule.nodes * np.expand_dims(v, -1)), time, infectious=False)

    def infectious_generating_function(self, v: ArrayLike, time: ArrayLike) -> Floats:
        """G_I(v, t) = Σ I_k v^k / k! = ∫ e^{vρ} I(ρ, t) dρ."""
        return self._total(np.exp(self._rule.nodes * np.expand_dims(v, -1)), time, infectious=True)

    def _density(self, risk: ArrayLike, time: ArrayLike, *, infectious: bool) -> Floats:
        risks = np.ravel(risk).astype(float)
        if not np.all((risks >= 0) & (risks <= 1)):
            raise InputError("risk: is a chance. Give values from 0 to 1.")
        people = self._scenario.risk.density(risks)[:, None] * self._per_share(risks, time, infectious)
        return people.reshape(np.shape(risk) + np.shape(time))[()]

    def _total(self, values: Floats, time: ArrayLike, *, infectious: bool) -> Floats:
        totals = (values * self._rule.weights) @ self._per_share(self._rule.nodes, time, infectious)
        return totals.reshape(values.shape[:-1] + np.shape(time))[()]

    def _per_share(self, risks: Floats, time: ArrayLike, infectious: bool) -> Floats:
        """S(ρ, t)/f(ρ) or I(ρ, t)/f(ρ), with a row per risk and a column per time."""
        times = np.ravel(time).astype(float)
        if not np.all((times >= 0) & np.isfinite(times)):
            raise InputError("time: counts days from the start. Give finite values from 0 up.")
        steps = self._solution.steps
        if times.max(initial=0) > steps.time[-1] + steps.length[-1]:
            self._solution = ode.solve([self._scenario], until=times.max())
        return self._infectious(risks, times) if infectious else self._flows(risks, times)[0]

    def _flows(self, risks: Floats, times: Floats) -> tuple[Floats, Floats]:
        """S(ρ, t)/f(ρ), and the rate at which it falls."""
        equations, state = self._solution.at(times)
        slope = equations.slope(state)
        people = self._scenario.population - self._scenario.initial_infected
        susceptible = people * np.exp(-state[0] - risks[:, None] * state[1])
        return susceptible, susceptible * (slope[0] + risks[:, None] * slope[1])

    def _infectious(self, risks: Floats, times: Floats) -> Floats:
        """Integrate the incidence from each time to the next, on panels within the solver's own steps."""
        days, distinct = self._scenario.infectious_days, np.unique(times)
        lookback = (distinct[:, None] // days - np.arange(0, _MEMORY + 1, 2)) * days
        edges = np.unique(np.concatenate([self._solution.steps.time, distinct, lookback.ravel()]))
        edges = edges[(edges >= 0) & (edges <= distinct.max(initial=0))]
        widths = np.diff(edges)[:, None]
        _, incidence = self._flows(risks, (edges[:-1, None] + widths * _PANEL.nodes).ravel())
        weights = widths * _PANEL.weights * np.exp(-widths * (1 - _PANEL.nodes) / days)
        gained = (incidence.reshape(len(risks), *weights.shape) * weights).sum(axis=2)
        infectious = np.full((len(risks), len(edges)), float(self._scenario.initial_infected))
        for panel, kept in enumerate(np.exp(-widths[:, 0] / days)):
            infectious[:, panel + 1] = kept * infectious[:, panel] + gained[:, panel]
        return infectious[:, np.searchsorted(edges, times)]
