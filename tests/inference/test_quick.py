"""The quick difference model, in NumPy and in Numba, against the plain one that steps a day at a time."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import hsSIR
from hsSIR.config.fits.fit import read_fit_config
from hsSIR.inference import reports
from hsSIR.inference.expectation import _expect, log_likelihoods_of
from hsSIR.inference.likelihood import log_likelihoods
from hsSIR.inference.problem import Problem
from tests.support import COUNTS, KNOWN, QUICK_FIT, arrays

SHARE = "uniform(0,1)"
CAMPAIGN = {"vaccination_share": 0.2, "vaccination_days": 3, "vaccine_efficacy": SHARE}
FEATURES = [
    [
        {"infectious_days": 3},
        {"gamma": "uniform(0.2,1)"},
        {"infectious_days": "uniform(2,6)", "recovery": "geometric", "infectious_stages": 2},
    ],
    [{}, {"latent_days": 2}, {"latent_days": "uniform(2,5)", "latent_stages": 2}],
    [
        {},
        {"risk_mean": "log_uniform(0.01,0.6)", "risk_shape": "log_uniform(0.01,10)"},
        {"risk_family": "constant", "risk_mean": "uniform(0.1,0.9)"},
        {"risk_family": "two_point"},
    ],
    [
        {},
        {"hotspots": 3, "hotspot_skew": 1},
        {"hotspots": 3, "hotspot_skew": "uniform(0,2)", "loyalty": "uniform(0.1,1)"},
    ],
    [{}, {"caution": "uniform(0,30)"}],
    [{}, {"settled_r": "uniform(0.3,3)", "settling_days": "uniform(2,20)"}],
    [{}, {"imports": "uniform(0,3)"}, {"imports": 2, "import_days": 4}],
    [{}, {"initial_immune": "uniform(0,0.5)"}],
    [
        {},
        {"intervention_day": "uniform(0,12)", "intervention_days": 4, "hotspot_reduction": SHARE},
        {"intervention_prevalence": 0.02, "intervention_delay": 1, "attendance_reduction": SHARE},
        {"intervention_day": 3, "hotspots_closed": 1, "displacement": SHARE},
        {"intervention_day": "uniform(0,6)", **CAMPAIGN},
        {"intervention_prevalence": 0.01, "vaccination_target": "visitors", **CAMPAIGN},
    ],
    [{}, {"report_delay": 2}],
]
MEASURES = [
    {},
    {"masks.intervention_day": 5, "masks.intervention_days": 6, "masks.community_reduction": 0.4},
    {"doses.intervention_day": 2, "doses.vaccination_target": "highest_risk", "doses.vaccination_share": 0.2},
]


@settings(max_examples=60)
@given(
    features=st.tuples(*map(st.sampled_from, FEATURES)),
    measure=st.sampled_from(MEASURES),
    observes=st.sampled_from(["onsets", "recoveries", "infectious"]),
    traced=st.booleans(),
    role=st.sampled_from(["scenario", "scenario", "baseline"]),
    seed=st.integers(0, 1000),
)
def test_all_three_give_one_likelihood(features, measure, observes, traced, role, seed):
    parameters = {"r0": "uniform(0.5,6)", "hotspot_weight": SHARE, "initial_infected": "uniform(1,9)"}
    parameters |= {"report_background": 0.1} | {name: own for feature in features for name, own in feature.items()}
    data = {"file": {"day": range(1, 22, 3), "cases": [4, 20, None, 90, 0, 7, 2]}, "observes": observes}
    config = {"data": data, "start": 0, "parameters": parameters}
    config |= {"traced": {"cases": 9, "at_hotspot": 4}} if traced else {}
    config = read_fit_config(config, {})
    config = replace(config, roles={name: own | measure for name, own in config.roles.items()})
    problems = [
        Problem(replace(config, settings=config.settings | {"engine": own}), role) for own in ("counts", "compiled")
    ]
    points = np.random.default_rng(seed).standard_normal((5, len(problems[0].priors)))
    latest = problems[0].periods._replace(complete=np.linspace(1, 0.4, 7), spread=np.linspace(0, 0.3, 7))
    earlier = latest._replace(cases=latest.cases + np.eye(7)[3]).head(5)
    plain = [
        log_likelihoods(problems[0].seeing(own), points, 1, np.random.SeedSequence(0)).log_likelihood
        for own in (earlier, latest)
    ]
    in_numpy, compiled = (log_likelihoods_of(own, points, [earlier, latest]).T for own in problems)
    assert compiled == pytest.approx(in_numpy, rel=1e-9, nan_ok=True)
    assert in_numpy[1] == pytest.approx(plain[1], rel=1e-9, nan_ok=True)
    assert in_numpy[0] == pytest.approx(plain[0], rel=1e-5, nan_ok=True)  # fewer days alone get fewer nodes


def test_expected_reports_are_those_of_the_curve_and_missing_where_there_is_no_scenario():
    problem = Problem(read_fit_config(QUICK_FIT, {"r0": "uniform(0,1000)", "report_share": 0.5}), "scenario")
    exists, _, means, *_ = _expect(problem, stats.norm.ppf([[0.002], [0.9]]), problem.periods, ())
    known = {name: own for name, own in KNOWN.items() if name != "report_dispersion"}
    onsets = arrays(hsSIR.dynamics(model="difference", curves=True, r0=2, **known))["onsets"]
    assert means[:, 0] == pytest.approx(0.5 * onsets[1 : 1 + len(COUNTS["cases"])], rel=1e-5)
    assert exists.tolist() == [True, False]
    assert np.isnan(log_likelihoods_of(problem, np.array([[2.0]]), [problem.periods])).all()


@pytest.mark.parametrize("k", [0.01, 7, 9e4, 1e9])
def test_the_negative_binomial_is_scipys_up_to_the_poisson(k):
    theirs = stats.poisson(12.5) if k == 1e9 else stats.nbinom(k, k / (k + 12.5))
    ours = reports.log_negative_binomial(np.array([[0.0], [9], [40]]), np.array([12.5]), np.array([k], dtype=float))
    assert ours[:, 0] == pytest.approx(theirs.logpmf([0, 9, 40]), rel=1e-6)


def test_an_uncertain_completeness_adds_its_variance():
    generator = np.random.default_rng(0)
    counts = generator.negative_binomial(5, 5 / (5 + 40 * generator.gamma(1 / 0.3**2, 0.3**2, 400_000)))
    assert counts.var() == pytest.approx(40 + 40**2 / reports.widened(np.array(5.0), 0.3), rel=0.02)  # 5 errors


def test_a_point_has_the_same_likelihood_alone_as_among_many_that_need_other_numbers_of_terms():
    risks = {"risk_mean": "log_uniform(0.002,0.5)", "risk_shape": "log_uniform(0.01,10)"}
    data = {"day": range(1, 140, 10), "cases": COUNTS["cases"]}
    problem = Problem(read_fit_config(QUICK_FIT, risks | {"file": data, "population": 10**6}), "scenario")
    points = np.random.default_rng(0).standard_normal((1000, len(problem.priors)))
    alone = [log_likelihoods_of(problem, own[None], [problem.periods])[0] for own in points[:8]]
    assert log_likelihoods_of(problem, points, [problem.periods])[:8] == pytest.approx(np.array(alone), rel=1e-12)
