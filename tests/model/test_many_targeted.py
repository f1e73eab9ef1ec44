"""Rules for many Beta distributions under campaigns by risk, against SciPy's closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special

from hsSIR.model.measures import Vaccination
from hsSIR.model.risk.many_targeted import targeted_rules

SHAPES, MEANS = st.floats(-2.5, 3).map(lambda x: 10**x), st.floats(-3, -0.05).map(lambda x: 10**x)


def chosen_moments(a, b, *campaigns):
    """E[ρ^k] over those whom all the campaigns choose, for k from 0 to 7."""
    campaigns = [Vaccination(share, target, 1, 1.0) for target, share in campaigns]
    rule = targeted_rules(np.array([a]), np.array([b]), campaigns, np.array([12]))
    assert rule.weights.sum() == pytest.approx(1)
    return (rule.weights * rule.chosen.prod(axis=0) * rule.nodes ** np.arange(8)[:, None]).sum(axis=1)


def moments(a, b):
    return np.cumprod([1, *((a + k) / (a + b + k) for k in range(7))])


@settings(max_examples=60)
@given(SHAPES, MEANS, st.floats(0.01, 0.99))
def test_the_highest_risks_have_the_moments_of_the_tail(a, mean, share):
    b, k = a * (1 - mean) / mean, np.arange(8)
    ours = chosen_moments(a, b, ("highest_risk", share))
    assert ours[0] == pytest.approx(share)
    if 1e-300 < (cut := special.betainccinv(a, b, share)) < 1 - 1e-9:  # else a number cannot hold it
        assert ours / moments(a, b) == pytest.approx(special.betaincc(a + k, b, cut), abs=1e-5)


@settings(max_examples=60)
@given(SHAPES, MEANS, st.floats(-1, 4))
def test_visitors_are_those_whom_an_offer_does_not_miss(a, mean, log_offer):
    b, k = a * (1 - mean) / mean, np.arange(8)
    reached = 1 - special.hyp1f1(a + k, a + b + k, -(10**log_offer))
    if reached[0] < 0.999:
        assert chosen_moments(a, b, ("visitors", reached[0])) / moments(a, b) == pytest.approx(reached, abs=1e-5)


def test_two_campaigns_choose_independently():
    offer = optimize.brentq(lambda own: 0.7 - special.hyp1f1(0.5, 4.5, -own), 0, 1e3)
    once, twice = (special.hyp1f1(0.5, 4.5, -times * offer) for times in (1, 2))
    assert chosen_moments(0.5, 4.0, *[("visitors", 0.3)] * 2)[0] == pytest.approx(1 - 2 * once + twice)
