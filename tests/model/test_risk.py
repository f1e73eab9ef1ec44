import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from hsSIR.model.risk import Beta, Constant, Empirical, PowerLaw, TwoPoint
from hsSIR.stepping.nodes import most_exposure, simulation_rule, theory_rule
from tests.support import scenario

SAMPLE = np.random.default_rng(0).beta(0.3, 2, 6000)
RISKS = [
    Beta(0.125, "high"),
    Beta(0.5, "low"),
    Beta(0.3, 1e-4),
    Constant(0.2),
    TwoPoint(0.3),
    PowerLaw(0.1, 2),
    PowerLaw(0.2, 1),
    Empirical.of("sample", SAMPLE, np.ones(len(SAMPLE))),
]


@pytest.mark.parametrize("risk", RISKS, ids=lambda risk: risk.family)
def test_draws_and_nodes_have_the_stated_mean_and_variance(risk):
    rule, draws = risk.gauss(8), risk.draw(np.random.default_rng(1), (100_000,))
    assert rule.moment(1) == pytest.approx(risk.mean, rel=1e-10)
    assert rule.moment(2) - risk.mean**2 == pytest.approx(risk.variance, abs=1e-12)
    for order in (1, 2, 5):  # 4 standard errors
        assert abs(np.mean(draws**order) - rule.moment(order)) <= 4 * np.std(draws**order) / 316 + 1e-12


@pytest.mark.parametrize(("name", "a"), [("low", 2), ("medium", 1), ("high", 0.1)])
def test_named_variances_are_the_papers_beta_distributions(name, a):
    law, risk = stats.beta(a, 3 * a), Beta(0.25, name)
    assert [risk.gauss(6).moment(order) for order in range(12)] == pytest.approx([law.moment(k) for k in range(12)])
    assert risk.density(np.array([0.1, 0.9])) == pytest.approx(law.pdf([0.1, 0.9]))


def test_power_law_has_its_exponent_and_mean():
    risk = PowerLaw(0.1, 2)
    least = np.exp(risk.log_least)
    assert -least * np.log(least) / (1 - least) == pytest.approx(0.1)
    assert integrate.quad(lambda x: risk.density(np.array([x]))[0], least, 1)[0] == pytest.approx(1)


def test_empirical_risk_ignores_order_and_merges_equal_values():
    first = Empirical.of("a", np.array([0.1, 0.5, 0.1]), np.ones(3))
    second = Empirical.of("b", np.array([0.5, 0.1, 0.9]), np.array([1.0, 2, 0]))
    assert first.identity() == second.identity()
    assert first.mean == pytest.approx(0.7 / 3)


@pytest.mark.parametrize("parameters", [{"r0": 1}, {"r0": 8, "risk_mean": 0.125}, {"r0": 50, "risk_mean": 0.01}])
@pytest.mark.parametrize("days", [1, 8])
def test_nodes_meet_their_error_bounds_against_the_hypergeometric_function(parameters, days):
    own = scenario(population=10**6, infectious_days=days, **parameters)
    a, b = own.risk.shapes
    for rule, most, bound in (
        (simulation_rule(own), most_exposure(own), 1e-6),
        (theory_rule(own), own.r0 * own.hotspot_weight / own.risk.mean, 1e-11),
    ):
        for exposure in most * np.array([0.01, 0.3, 1]):
            exact = float(mpmath.hyp1f1(a, a + b, -exposure))
            assert abs(rule.weights @ np.exp(-exposure * rule.nodes) - exact) < bound
