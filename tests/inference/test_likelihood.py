"""Likelihoods against SciPy, enumeration and pomp. With no prior, a fit's evidence is its likelihood."""

import math
import os
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import hsSIR
from hsSIR.config.fits.fit import read_fit_config
from hsSIR.inference.likelihood import log_likelihoods
from hsSIR.inference.problem import Problem
from tests.enumeration import Town, day_zero, next_morning
from tests.support import COUNTS, ENGINES, arrays, refusal, write

REPORTS = {"report_share": 0.6, "report_dispersion": 8, "report_background": 0.2}


def negative_binomial(cases, mean, k=8):
    return stats.nbinom.logpmf(cases, k, k / (k + mean))


def likelihood(config, **keys):
    return hsSIR.fit({"start": 0, "baseline": False, "horizon": 0, "chains": 2} | config, jobs=1, **keys).log_evidence[
        "scenario"
    ]


@pytest.mark.parametrize("observes", ["onsets", "recoveries", "infectious"])
@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize("more", [{}, {"hotspots": 3, "loyalty": 0.5, "latent_days": 1, "intervention_day": 6}])
def test_the_difference_likelihood_is_negative_binomial_about_the_curve(observes, delay, more):
    parameters = {"r0": 2, "infectious_days": 2, "initial_infected": 5} | more
    curve = arrays(hsSIR.dynamics(model="difference", curves=True, **parameters))
    events = np.pad((curve | {"recoveries": np.diff(curve["recovered"])})[observes], (delay, 0))[1:15]
    expected = negative_binomial(COUNTS["cases"], 0.2 + 0.6 * events).sum()
    config = {"data": {"file": COUNTS, "observes": observes}, "parameters": parameters | REPORTS}
    assert likelihood(config, report_delay=delay) == pytest.approx(expected, rel=1e-5)


def test_periods_add_their_days_a_missing_one_adds_nothing_and_tracing_is_binomial():
    parameters = {"r0": 2, "infectious_days": 2, "initial_infected": 5}
    curve = arrays(hsSIR.dynamics(model="difference", curves=True, **parameters))
    means = 0.2 * 3 + 0.6 * curve["onsets"][1:10].reshape(3, 3).sum(axis=1)
    share = curve["incidence_hotspot"][:10].sum() / curve["incidence"][:10].sum()
    expected = negative_binomial([30, 90], means[::2]).sum() + stats.binom.logpmf(25, 40, share)
    config = {"data": {"file": {"day": [1, 4, 7], "cases": [30, None, 90]}}, "parameters": parameters | REPORTS}
    assert likelihood(config, traced={"cases": 40, "at_hotspot": 25}) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_filter_is_unbiased_for_an_enumerated_likelihood(engine):
    town, cases = Town({0.1: 0.6, 0.8: 0.4}, 0.1, (0.7,), leaving=(1, 0.5), latent=1), [1, 0, 2, 2, 1]
    states = day_zero(town, 4)
    for count in cases:
        following = defaultdict(float)
        for people, weight in states.items():
            weight *= math.exp(
                negative_binomial(count, 0.2 + 0.6 * sum(town.is_infectious(person.state) for person in people))
            )
            for (after, _), chance in next_morning(town, people, 0).items():
                following[after] += weight * chance
        states = following
    parameters = {"population": 4, "beta_community": 0.1, "beta_hotspot": 0.7, "gamma": 0.5, "latent_days": 1}
    parameters |= REPORTS | {"risk_file": write("risk.csv", "risk,weight\n0.1,6\n0.8,4\n")}
    data = {"file": {"day": range(5), "cases": cases}, "observes": "infectious"}
    config = read_fit_config({"data": data, "start": 0, "model": "abm", "engine": engine, "parameters": parameters}, {})
    filtered = log_likelihoods(Problem(config, "scenario"), np.zeros((4000, 0)), 5, np.random.SeedSequence(0))
    estimates = np.exp(filtered.log_likelihood)
    assert abs(estimates.mean() - sum(states.values())) < 4 * stats.sem(estimates) < 0.08 * estimates.mean()


@pytest.mark.parametrize("engine", ["counts", "compiled"])
def test_the_filter_gives_the_difference_likelihood_in_a_huge_population(engine):
    parameters = {"r0": 2, "gamma": 0.5, "population": 10**9, "initial_infected": 5 * 10**6, "latent_days": 1.5}
    config = {"data": {"file": COUNTS}, "parameters": parameters | REPORTS | {"report_share": 1e-6}}
    assert likelihood(config, model="abm", engine=engine, particles=20) == pytest.approx(likelihood(config), abs=0.02)


@pytest.mark.parametrize("model", ["difference", "abm"])
def test_data_that_the_model_cannot_produce_are_named_by_date(model):
    data = {"date": ["2022-05-01", "2022-05-02", "2022-05-03"], "cases": [3, 1, 2]}
    config = {"data": {"file": data}, "start": "2022-05-01", "model": model, "parameters": {"r0": 2}}
    message = refusal(hsSIR.fit, config, jobs=1)
    assert "3 on 2022-05-01" in message and "report_background" in message


@pytest.mark.slow
@pytest.mark.skipif("HSSIR_DATA" not in os.environ, reason="needs the real counts; see tests/reference/README.md")
@pytest.mark.parametrize("engine", ["counts", "compiled"])
def test_the_filter_gives_pomps_likelihood_for_measles_in_consett(engine):
    data = {"file": Path(os.environ["HSSIR_DATA"], "measles_consett_1948.csv"), "to": 42, "observes": "recoveries"}
    parameters = {"hotspot_weight": 0, "recovery": "geometric", "population": 23278, "infectious_days": 4.023777}
    parameters |= {"r0": 1.277945, "report_share": 0.0556942, "report_dispersion": 10}
    ours = likelihood({"data": data, "parameters": parameters}, start=1, model="abm", engine=engine, particles=20_000)
    assert ours == pytest.approx(-104.27, abs=0.15)  # single filters of 40,000 particles range over that much
