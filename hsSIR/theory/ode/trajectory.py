"""The integro-differential model resolved by risk."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from hsSIR.arrays import Floats
from hsSIR.errors import InputError
from hsSIR.model.risk.quadrature import gauss_jacobi
from hsSIR.model.risk.targeting import chance_of_dose
from hsSIR.model.scenario import Scenario
from hsSIR.stepping.nodes import graded_rule, most_exposure, rule_for
from hsSIR.theory.ode import outcomes as ode

_PANEL = gauss_jacobi(1, 1, 12)
_MEMORY = 40
"""Lengths of an infection after which a case is forgotten: e^−40 is below rounding."""


class Trajectory:
    """One solution of the integro-differential model, at any risk and time. `hsSIR.trajectory` makes it.

    Sizes count people. Arguments may be numbers or arrays, and the result has the shape of the first followed by that
    of `time`. For a discrete risk family, S(ρ, t) and I(ρ, t) are the people at exactly that risk, not densities.
    """

    def __init__(self, scenario: Scenario) -> None:
        if scenario.run_days is not None and not scenario.renews:
            raise InputError("run_days: a trajectory can be asked about any time. Remove it.")
        self._scenario = scenario
        self._solution = ode.solve(scenario)
        halvings = int(np.log2(most_exposure(scenario) + 1)) + 4
        self._rule = rule_for(scenario, lambda risk: graded_rule(risk, halvings, 24))
        self.times: Floats = ode.curve_times(self._solution)
        """Times that cover the epidemic, in days."""

    def __repr__(self) -> str:
        return (
            f"<Trajectory: R0 {self._scenario.r0:g} among {self._scenario.population:,}, over {self.times[-1]:g} days>"
        )

    def susceptible(self, risk: ArrayLike, time: ArrayLike) -> Floats:
        """S(ρ, t) = S(ρ, 0) E[e^{−σ(A + ρB)}], where σ is the susceptibility."""
        return self._density(risk, time, infectious=False)

    def infectious(self, risk: ArrayLike, time: ArrayLike) -> Floats:
        """I(ρ, t): the cases at that risk so far, each weighted by its chance of being infectious at that age."""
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
        people = self._scenario.risk.density(risks)[:, None] * self._per_share(risks, None, time, infectious)
        return people.reshape(np.shape(risk) + np.shape(time))[()]

    def _total(self, values: Floats, time: ArrayLike, *, infectious: bool) -> Floats:
        totals = (values * self._rule.weights) @ self._per_share(self._rule.nodes, self._rule.chosen, time, infectious)
        return totals.reshape(values.shape[:-1] + np.shape(time))[()]

    def _per_share(self, risks: Floats, by_risk: Floats | None, time: ArrayLike, infectious: bool) -> Floats:
        """S(ρ, t)/f(ρ) or I(ρ, t)/f(ρ), with a row per risk and a column per time."""
        times, order = np.unique(np.ravel(time).astype(float), return_inverse=True)
        if not np.all((times >= 0) & np.isfinite(times)):
            raise InputError("time: counts days from the start. Give finite values from 0 up.")
        if times.max(initial=0) > self._solution[-1].path.times[-1]:
            self._solution = ode.solve(self._scenario, until=times.max())
        campaigns = self._scenario.campaigns
        chosen = np.reshape(
            [chance_of_dose(self._scenario.risk, campaign, risks) for campaign in campaigns], (-1, len(risks))
        )
        if by_risk is not None:
            chosen[[campaign.by_risk for campaign in campaigns]] = by_risk
        return (self._infectious(risks, chosen, times) if infectious else self._flows(risks, chosen, times)[0])[
            :, order
        ]

    def _flows(self, risks: Floats, chosen: Floats, times: Floats) -> tuple[Floats, Floats]:
        """S(ρ, t)/f(ρ) at increasing times, and the rate at which it is infected."""
        people = (self._scenario.population - self._scenario.initial_infected) * self._scenario.hotspots.homes
        susceptible, incidence = [np.zeros((0, len(risks)))], [np.zeros((0, len(risks)))]
        for equations, _, states in ode.by_stretch(self._solution, times):
            exposure, variance = equations.exposure(states, risks), self._scenario.susceptibility_variance
            log_escape = -np.log1p(variance * exposure) / variance if variance else -exposure
            left = people[:, None] * equations.spared(chosen) * np.exp(log_escape)
            community, hotspot = equations.forces(states)
            force = (community[:, None, None] + hotspot[:, :, None] * risks) / (1 + variance * exposure)
            susceptible.append(left.sum(axis=1))
            incidence.append(np.exp(equations.log_infected(states))[:, None] * (left * force).sum(axis=1))
        return np.vstack(susceptible).T, np.vstack(incidence).T

    def _infectious(self, risks: Floats, chosen: Floats, times: Floats) -> Floats:
        """Pass the incidence through the stages, from each time to the next, on panels within the solver's steps."""
        equations, course = self._solution[0].equations, self._scenario.course
        stride = 2 / equations.leaving.max()
        length = course.latent_days + course.infectious_days
        lookback = (times[:, None] // stride - np.arange(_MEMORY * length / stride + 1)) * stride
        edges = np.unique(np.concatenate([*(path.times for _, path, _ in self._solution), times, lookback.ravel()]))
        edges = edges[(edges >= 0) & (edges <= times.max(initial=0))]
        widths = np.diff(edges)
        _, incidence = self._flows(risks, chosen, (edges[:-1, None] + widths[:, None] * _PANEL.nodes).ravel())
        stages = np.zeros((len(equations.leaving), len(risks)))
        stages[equations.latent_stages] = self._scenario.initial_infected
        infectious = [stages.sum(axis=0)]
        for width, cases in zip(widths, incidence.T.reshape(-1, len(_PANEL), len(risks)), strict=True):
            moved = expm(equations.chain * width * np.append(1 - _PANEL.nodes, 1)[:, None, None])
            stages = moved[-1] @ stages + (width * _PANEL.weights * moved[:-1, :, 0].T) @ cases
            infectious.append(stages[equations.latent_stages :].sum(axis=0))
        return np.array(infectious).T[:, np.searchsorted(edges, times)]
