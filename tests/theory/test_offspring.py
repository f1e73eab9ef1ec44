from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

import hsSIR
from hsSIR.theory import offspring
from tests.support import arrays, courses, refusal, risks, scenario


@pytest.mark.parametrize(("mean", "k", "share"), [(2, 0.5, 0.264419), (1, 0.1, 0.08693433), (3, 0.3, 0.21039108)])
def test_share_agrees_with_the_r_package_superspreading(mean, k, share):
    """From github.com/epiverse-trace/superspreading at e76d7b4, for negative binomial offspring."""
    assert offspring.share_causing(stats.nbinom.pmf(range(5000), k, k / (k + mean))) == pytest.approx(share, abs=1e-7)


def test_without_a_hot_spot_offspring_are_poisson():
    own = scenario(r0=2.5, hotspot_weight=0, infectious_days=4)
    chances = offspring.distribution(own, "later")
    assert chances == pytest.approx(stats.poisson.pmf(range(len(chances)), 2.5), abs=1e-14)
    assert hsSIR.offspring(r0=[0, 2.5], hotspot_weight=0)["dispersion"].null_count == 4


@given(courses, risks)
def test_the_distribution_has_the_stated_moments(course, risk):
    own = scenario(**course, **risk)
    for case, mean in (("first", own.r0), ("later", own.r_star)):
        chances, stated = offspring.distribution(own, case), offspring.statistics(own, case)
        counts = np.arange(len(chances))
        assert chances.sum() == pytest.approx(1, abs=1e-9)
        assert [stated["mean"], chances @ counts] == pytest.approx([mean, mean], abs=1e-7)
        assert chances @ (counts - mean) ** 2 == pytest.approx(stated["variance"], abs=1e-4)


@pytest.mark.slow
def test_the_distribution_agrees_with_simulated_trees():
    """A total lockdown ends each run as soon as its first cases have recovered."""
    parameters = {"r0": 1.5, "infectious_days": 2, "population": 5000, "risk_variance": "medium"}
    lockdown = {"intervention_day": 2, "hotspot_reduction": 1, "community_reduction": 1}
    trees = arrays(
        hsSIR.simulate(engine="agents", replicates=300, initial_infected=15, output="trees", **parameters, **lockdown)
    )
    caused = Counter(zip(trees["replicate"], trees["infector"], strict=True))
    first = np.isnan(trees["day"])
    counts = np.array([caused[case] for case in zip(trees["replicate"][first], trees["infectee"][first], strict=True)])
    check_sample(counts, offspring.distribution(scenario(**parameters), "first"))


@pytest.mark.slow
def test_later_cases_in_simulated_trees_have_the_later_distribution():
    # With these eigenvalues the mix of types is within 1% of its limit after three generations.
    parameters = {"r0": 0.8, "population": 50_000, "risk_variance": "medium", "risk_mean": 0.5}
    trees = arrays(
        hsSIR.simulate(
            engine="agents",
            replicates=120,
            initial_infected=60,
            output="trees",
            **parameters,
            intervention_day=5,
            hotspot_reduction=1,
            community_reduction=1,
        )
    )
    caused = Counter(zip(trees["replicate"], trees["infector"], strict=True))
    later = (trees["day"] == 2) | (trees["day"] == 3)
    counts = np.array([caused[case] for case in zip(trees["replicate"][later], trees["infectee"][later], strict=True)])
    check_sample(counts, offspring.distribution(scenario(**parameters), "later"))
    unlike = offspring.distribution(scenario(**parameters), "first")
    assert counts.mean() - unlike @ np.arange(len(unlike)) > 4 * counts.std() / np.sqrt(len(counts))


def check_sample(counts, chances):
    for most in (0, 1, 2, 4):  # 4 standard errors
        expected = chances[: most + 1].sum()
        assert abs(np.mean(counts <= most) - expected) < 4 * np.sqrt(expected * (1 - expected) / len(counts)), most


def test_trees_account_for_every_case():
    shared = {"r0": 2, "infectious_days": 3, "population": 200, "engine": "agents", "replicates": 5}
    cases = hsSIR.simulate(output="trees", **shared).to_pylist()
    day_of = {(case["replicate"], case["infectee"]): -1 if case["day"] is None else case["day"] for case in cases}
    assert len(day_of) == len(cases) == sum(hsSIR.simulate(output="runs", **shared)["final_size"].to_pylist())
    assert {case["day"] - day_of[case["replicate"], case["infector"]] for case in cases if case["place"]} == {1, 2, 3}
    assert {case["place"] for case in cases} == {None, "community", "hotspot"}


def test_offspring_refuses_an_intervention():
    assert "Remove the intervention" in refusal(hsSIR.offspring, r0=2, intervention_day=1)
