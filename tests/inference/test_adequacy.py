"""The check of a model against its data: how often it cries wolf, and what it catches."""

import numpy as np
import pytest
from scipy import stats

import hsSIR
from hsSIR.inference.answers.adequacy import check, expectation
from hsSIR.inputs.cases.dates import Calendar
from hsSIR.inputs.cases.series import Series
from hsSIR.report.console import fit_report
from tests.support import arrays

TRUTH = {"r0": 1.5, "hotspot_weight": 0, "population": 50_000, "gamma": 0.25, "initial_infected": 20}
FREE = {"r0": {"uniform": [1, 4]}, "report_share": {"uniform": [0.1, 1]}, "initial_infected": {"log_uniform": [1, 300]}}


def weekly(**keys):
    onsets = arrays(hsSIR.dynamics(model="difference", curves=True, **TRUTH | keys))["onsets"][1:]
    return 0.5 * np.pad(onsets, (0, 168))[:168].reshape(-1, 7).sum(axis=1)


def noisy(generator, means, k=20):
    return generator.negative_binomial(k, k / (k + means)).astype(float)


def fitted(cases):
    data = {"file": {"week": list(range(1, len(cases) + 1)), "cases": cases.tolist()}, "cumulative": False}
    return hsSIR.fit(
        {"data": data, "parameters": TRUTH | FREE}, draws=100, chains=2, horizon=0, engine="compiled", jobs=1
    )


def checked(cases, means, generator):
    """With the true means known, which is when false alarms are commonest."""
    days = np.arange(len(means))
    reports = noisy(generator, np.tile(means, (2000, 1)))
    series = Series(days, days, cases, Calendar(False))
    return check(series, expectation(series, means[None], np.array([20.0]), reports))


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1, 0.002])
def test_each_pattern_is_as_rare_as_it_claims(scale):
    generator, means = np.random.default_rng(1), scale * weekly()
    failed = [name for _ in range(300) for name in checked(noisy(generator, means), means, generator)["failed"]]
    assert all(failed.count(name) <= stats.binom.ppf(0.999, 300, 0.01) for name in ("outside", "runs", "worst"))


def test_a_stray_count_is_named_and_a_missing_one_is_not():
    means = weekly()
    cases = means.round()
    cases[5], cases[9] = 4 * cases[5], np.nan
    result = checked(cases, means, np.random.default_rng(0))
    assert (result["failed"], result["periods"], result["outside_95"]) == (["worst"], 23, 1)
    assert (result["worst"]["first"], result["worst"]["cases"]) == (5, cases[5])
    tail = stats.nbinom.sf(cases[5] - 1, 20, 20 / (20 + means[5]))
    assert result["chances"]["worst"] == pytest.approx(23 * 2 * tail, rel=1e-3)


TWO_WAVES = {"r0": 2, "intervention_day": 21, "intervention_days": 50, "community_reduction": 0.7}


@pytest.mark.slow
def test_two_waves_are_called_a_poor_fit_at_the_top_of_everything():
    result = fitted(noisy(np.random.default_rng(0), weekly(**TWO_WAVES)))
    assert list(result.record)[:2] == ["converged", "poor_fit"] and result.record["poor_fit"]
    top = fit_report(result.record).split("---")[0].replace("\n", " ")
    assert "POOR FIT of the homogeneous model" in top and "stay on one side of the fitted curve" in top
    assert all("POOR FIT" in figure.get_suptitle() for figure in result.figures().values())


@pytest.mark.slow
def test_false_alarms_are_rare_and_two_waves_are_caught():
    generator = np.random.default_rng(2)
    alarms = [fitted(noisy(generator, weekly(r0=r0))).record["poor_fit"] for r0 in np.linspace(1.3, 2.5, 20)]
    caught = [fitted(noisy(generator, weekly(**TWO_WAVES))).record["poor_fit"] for _ in range(5)]
    assert sum(alarms) <= 1 and sum(caught) == 5
