import re

import pytest
from hypothesis import given

import hsSIR
from hsSIR.model.parameters import RISK_FAMILIES
from hsSIR.model.risk import FAMILIES
from tests.support import parameter_sets, refusal, scenario


@given(parameter_sets)
def test_betas_give_back_r0_and_the_weight(parameters):
    first = scenario(**parameters)
    rest = {name: value for name, value in parameters.items() if name not in ("r0", "hotspot_weight")}
    second = scenario(beta_community=first.beta_community, beta_hotspot=first.beta_hotspot, **rest)
    assert second.r0 == pytest.approx(first.r0)
    assert second.r0 * second.hotspot_weight == pytest.approx(first.r0 * first.hotspot_weight)


@pytest.mark.parametrize(
    ("share", "people", "size"), [(0.07, 100, 7), (0.05, 1000, 50), (0.05, 30, 2), (0.29, 100, 29)]
)
def test_outbreak_size_is_not_upset_by_rounding(share, people, size):
    assert scenario(r0=1, outbreak_threshold=share, population=people).outbreak_size == size


def test_identity_is_stable_and_ignores_defaults():
    assert scenario(r0=2).id == scenario(r0="2.0", population="1e3", risk_mean="1/4", caution=0).id
    assert scenario(r0=2, gamma="1/8").id == scenario(r0=2, infectious_days=8, recovery="geometric").id
    assert scenario(r0=2).id != scenario(r0=2, intervention_day=0).id


def test_the_largest_r0_that_a_message_offers_works():
    message = refusal(hsSIR.extinction, r0=5, hotspot_weight=0.75, risk_mean=0.03)
    assert "beta_hotspot = 4.167" in message
    largest = re.search(r"largest R0 is ([\d.]+\d)", message)[1]
    assert scenario(r0=largest, hotspot_weight=0.75, risk_mean=0.03).beta_hotspot == pytest.approx(1)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"risk_variance": 0.2}, "below 0.1875"),
        ({"risk_variance": 0}, "constant"),
        ({"infectious_days": 2.5}, "geometric"),
        ({"initial_infected": 1001}, "do not fit"),
        ({"risk_family": "power_law", "risk_exponent": 0.5}, "at least 0.333"),
    ],
)
def test_scenarios_that_cannot_exist_are_refused_with_a_remedy(parameters, words):
    assert words in refusal(hsSIR.extinction, r0=2, **parameters)


def test_a_start_with_no_reduction_closes_the_hot_spot():
    assert scenario(r0=2, intervention_day=3).intervention.hotspot_reduction == 1
    assert scenario(r0=2, intervention_day=3, community_reduction=0.5).intervention.hotspot_reduction == 0


def test_every_risk_family_is_in_the_vocabulary():
    assert tuple(FAMILIES) == RISK_FAMILIES
