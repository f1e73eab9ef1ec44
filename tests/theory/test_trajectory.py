"""The identities of the integro-differential model, along real trajectories."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import hsSIR
from tests.support import arrays, refusal, scenario

TIMES, STEP = np.array([0.5, 3, 6, 10, 20]), 1e-3


class Case:
    def __init__(self, parameters):
        self.parameters = {"r0": 2, "infectious_days": 2, "initial_infected": 3, **parameters}
        self.path, own = hsSIR.trajectory(**self.parameters), scenario(**self.parameters)
        self.community, self.hotspot = own.beta_community, own.beta_hotspot
        self.s, self.i = self.path.susceptible_moment(range(6), TIMES), self.path.infectious_moment(range(6), TIMES)


@pytest.fixture(scope="module", params=[{}, {"risk_family": "power_law"}, {"risk_family": "two_point"}], ids=str)
def case(request):
    return Case(request.param)


def derivative(function, at=TIMES):
    return pytest.approx((function(at + STEP) - function(at - STEP)) / (2 * STEP), rel=2e-5, abs=1e-6)


@pytest.mark.parametrize("k", range(5))
def test_moment_hierarchy(case, k):
    loss = case.community * case.s[k] * case.i[0] + case.hotspot * case.s[k + 1] * case.i[1]
    assert -loss == derivative(lambda t: case.path.susceptible_moment(k, t))
    assert loss - case.i[k] / 2 == derivative(lambda t: case.path.infectious_moment(k, t))


@pytest.mark.parametrize("v", [-3, 0.7])
def test_generating_function_equations(case, v):
    g_s, g_i = case.path.susceptible_generating_function, case.path.infectious_generating_function
    by_v = (g_s(v + STEP, TIMES) - g_s(v - STEP, TIMES)) / (2 * STEP)
    loss = case.community * case.i[0] * g_s(v, TIMES) + case.hotspot * case.i[1] * by_v
    assert -loss == derivative(lambda t: g_s(v, t))
    assert loss - g_i(v, TIMES) / 2 == derivative(lambda t: g_i(v, t))
    moments = case.path.susceptible_moment(range(30), 3)
    assert g_s(v, 3) == pytest.approx(sum(moments[k] * v**k / math.factorial(k) for k in range(30)))


def test_mean_risk_derivatives(case):
    path = case.path
    mean_s, mean_i = case.s[1] / case.s[0], case.i[1] / case.i[0]
    variance = case.s[2] / case.s[0] - mean_s**2
    falling = -case.hotspot * case.i[0] * mean_i * variance
    assert falling == derivative(lambda t: path.susceptible_moment(1, t) / path.susceptible_moment(0, t))
    drawn = case.community * (mean_s - mean_i) + case.hotspot * mean_s * mean_i * (mean_s + variance / mean_s - mean_i)
    assert case.s[0] * drawn == derivative(lambda t: path.infectious_moment(1, t) / path.infectious_moment(0, t))


def test_curve_columns_are_the_moments(case):
    curve = arrays(hsSIR.dynamics(curves=True, **case.parameters))
    s, i = case.path.susceptible_moment(range(3), curve["time"]), case.path.infectious_moment(range(2), curve["time"])
    expected = {
        "susceptible": s[0],
        "infectious": i[0],
        "incidence_community": case.community * s[0] * i[0],
        "incidence_hotspot": case.hotspot * s[1] * i[1],
        "risk_mean_infectious": i[1] / i[0],
        "risk_variance_susceptible": s[2] / s[0] - (s[1] / s[0]) ** 2,
        "re": 2 * s[0] * (case.community + case.hotspot * s[1] / s[0] * i[1] / i[0]),
    }
    for name, values in expected.items():
        assert curve[name] == pytest.approx(values, rel=1e-6), name


def test_those_who_leave_are_the_recovered(case):
    nodes, weights = np.polynomial.legendre.leggauss(60)
    recovered = 5 * weights @ case.path.infectious_moment(0, 5 * (nodes + 1)) / 2
    assert case.s[0][3] + case.i[0][3] + recovered == pytest.approx(1000, rel=1e-8)


def test_densities_integrate_to_the_totals_even_long_after_the_end():
    path = hsSIR.trajectory(r0=2, risk_variance="low")
    for time in (4, 300):
        assert quad(path.susceptible, 0, 1, (time,))[0] == pytest.approx(path.susceptible_moment(0, time))
    assert quad(path.infectious, 0, 1, (4,))[0] == pytest.approx(path.infectious_moment(0, 4))
    assert path.infectious([0.1, 0.2], [[1, 2, 3]]).shape == (2, 1, 3)
    assert "time" in refusal(path.susceptible, 0.5, -1)
