"""The abm's bands, outlook and what-ifs come from paths given the counts, with few particles as with many."""

import math
from collections import defaultdict
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import hsSIR
from hsSIR.config.fits.fit import read_fit_config
from hsSIR.errors import InputWarning
from hsSIR.inference.answers import outlook, paths
from hsSIR.inference.likelihood import Epidemics
from hsSIR.inference.problem import Problem
from hsSIR.report.outlook import trend
from tests.enumeration import Town, day_zero, next_morning
from tests.support import ENGINES, arrays, histories, row, write

HOMOGENEOUS = {"infectious_days": 3, "recovery": "geometric", "hotspot_weight": 0, "initial_infected": 1}
NOW = {"vaccination_share": 0.2, "intervention_day": "now"}
BEFORE = {"vaccination_share": 0.2, "intervention_day": 0}


def config_of(cases, parameters, *, every=1, observes="onsets", **keys):
    data = {"file": {"day": [1 + every * at for at in range(len(cases))], "cases": cases}, "observes": observes}
    config = {"data": data | {"cumulative": False}, "start": 0, "model": "abm", "baseline": False, "chains": 2}
    return config | {"parameters": parameters} | keys


def problem_of(config):
    return Problem(read_fit_config(config, {}), "scenario")


def cases_in_paths(problem, points, particles, seed=0):
    """The infections of each path, up to the last count."""
    begin = partial(Epidemics, problem)
    batches = paths.filtered_paths(problem, points, particles, 30, np.random.SeedSequence(seed), begin)
    return np.concatenate([epidemics.batch.cases_so_far() for epidemics, _ in batches])


def negative_binomial(cases, mean, k):
    return stats.nbinom.pmf(cases, k, k / (k + mean))


@cache
def enumerated_cases(counts):
    """For each number of infections among four people, its chance given daily counts of the infectious from day 1."""
    town = Town({0.1: 0.6, 0.8: 0.4}, 0.05, (0.5,), leaving=(0.5,))
    states = day_zero(town, 4)
    for count in (None, *counts):
        following = defaultdict(float)
        for people, weight in states.items():
            if count is not None:
                weight *= negative_binomial(count, 0.05 + sum(town.is_infectious(state) for *_, state in people), 50)
            for (after, _), chance in next_morning(town, people, 0).items():
                following[after] += weight * chance
        states = following
    chances = np.bincount([sum(state != "S" for *_, state in people) for people in states], list(states.values()))
    return chances / chances.sum()


@pytest.mark.parametrize("particles", [1, 3, 1000])
@pytest.mark.parametrize("engine", ENGINES)
def test_paths_have_the_enumerated_distribution_given_the_counts(engine, particles):
    counts = (1, 1, 3, 3, 2)
    parameters = {"population": 4, "beta_community": 0.05, "beta_hotspot": 0.5, "gamma": 0.5, "report_dispersion": 50}
    parameters |= {"report_background": 0.05, "risk_file": write("risk.csv", "risk,weight\n0.1,6\n0.8,4\n")}
    problem = problem_of(config_of(list(counts), parameters, observes="infectious", engine=engine))
    cases = cases_in_paths(problem, np.zeros((100, 0)), particles)
    exact = enumerated_cases(counts)
    errors = np.sqrt(exact * (1 - exact) / len(cases))
    assert (np.abs(np.bincount(cases, minlength=5) / len(cases) - exact) <= 4 * errors).all()


@cache
def kept_by_rejection(counts, r0):
    """Final sizes of plain chains of infection among 300 people, each kept with a chance that is its likelihood."""
    generator, runs = np.random.default_rng(1), 400_000
    susceptible, infectious = np.full(runs, 299), np.ones(runs, dtype=int)
    counts = list(counts)
    while infectious.any():
        infectious = generator.binomial(susceptible, 1 - (1 - r0 / 300) ** infectious)
        susceptible = susceptible - infectious
        if counts:
            likelihood = negative_binomial(counts.pop(0), np.arange(300) + 0.1, 50)
            kept = generator.random(len(infectious)) < (likelihood / likelihood.max())[infectious]
            susceptible, infectious = susceptible[kept], infectious[kept]
    return 300 - susceptible


@pytest.mark.parametrize("particles", [2, 2000])
@pytest.mark.parametrize("counts", [(2, 3, 1, 0), (0, 1, 4)], ids=["fading", "late"])
def test_the_fitted_total_is_that_of_rejection_sampling(counts, particles):
    parameters = {"r0": 2, "population": 300, "hotspot_weight": 0, "report_dispersion": 50, "report_background": 0.1}
    what_ifs = {"before": BEFORE, "nothing": NOW | {"vaccination_share": 0}}
    before, nothing = hsSIR.fit(
        config_of(list(counts), parameters, what_if=what_ifs, particles=particles), jobs=1
    ).what_if.to_pylist()
    sizes = kept_by_rejection(counts, 2)
    error = sizes.std() * math.sqrt(1 / len(sizes) + 1 / 200)  # ten filters, each with 20 independent paths or more
    assert before["infections_without"] == pytest.approx(sizes.mean(), abs=4 * error)
    assert nothing["infections_compared"] == pytest.approx(sizes.mean(), abs=4 * error)


@pytest.mark.parametrize(
    "keys",
    [
        {"r_star": 1.6, "particles": 30},
        pytest.param({"r_star": {"uniform": [1.2, 2.5]}, "draws": 100}, marks=pytest.mark.slow),
    ],
    ids=["known", "fitted"],
)
def test_nothing_is_averted_or_expected_in_an_outbreak_that_is_over(keys):
    parameters = HOMOGENEOUS | {"population": 5000, "report_dispersion": 50}
    what_if = {"vaccinate": NOW | {"vaccination_share": 0.5}}
    fit = hsSIR.fit(config_of([2, 1, 0, 0, 0, 0, 0, 0], parameters, every=7, what_if=what_if), jobs=1, **keys)
    averted, bands = row(fit.what_if), arrays(fit.forecast)
    assert [averted[f"infections_averted{end}"] for end in ("", "_low", "_high")] == [0, 0, 0]
    assert 4 < averted["infections_without"] < 8
    highs = bands["value"][bands["quantile"] == 0.975]
    assert highs[:4].max() < 15
    assert not highs[4:].any()
    present = fit.record["outlook"]
    assert (present["chance_over"], present["chance_growing"]) == (1, 0)
    assert trend(present) == "The outbreak is very likely over"


def test_the_total_without_any_what_if_is_the_fitted_one_whatever_the_what_ifs():
    cases = [3, 10, 41, 130, 260, 195, 70, 20, 4, 1]
    parameters = HOMOGENEOUS | {"population": 1000, "r_star": 1.8, "report_dispersion": 20}

    def answers(**what_ifs):
        fit = hsSIR.fit(config_of(cases, parameters, every=7, what_if=what_ifs, particles=30, horizon=7), jobs=1)
        return {answer["what_if"]: answer for answer in fit.what_if.to_pylist()}

    both = answers(before=BEFORE, now=NOW)
    assert answers(now=NOW, before=BEFORE) == both
    assert both["before"]["infections_without"] == both["now"]["infections_without"] == pytest.approx(734, abs=15)
    low, share, high = (both["before"][f"share_averted{end}"] for end in ("_low", "", "_high"))
    assert -1 < low < 0 < share < high <= 1  # by luck, a twin may take off only with the vaccine


def test_a_share_of_added_infections_lies_in_its_interval_when_most_runs_die_out():
    parameters = {"r0": 2.5, "population": 500, "hotspot_weight": 0, "intervention_day": 0, "community_reduction": 0.56}
    parameters |= {"report_share": 0, "report_background": 1, "report_dispersion": 5}
    added = row(hsSIR.fit(config_of([1, 1], parameters, what_if={"lift": {"drop": "intervention"}}), jobs=1).what_if)
    assert -100 < added["share_averted_low"] < added["share_averted"] < -1  # a pair of 1 and 450 would give -449


def test_each_point_keeps_its_weight_when_its_filter_has_to_be_run_again(monkeypatch):
    """With no trial, and so with too few particles, more filters collapse at the lower R0."""
    monkeypatch.setattr(paths._Filters, "enough_particles", lambda *_: 20)
    parameters = {"r0": {"uniform": [0.5, 3]}, "report_share": {"uniform": [0.5, 1]}, "hotspot_weight": 0}
    problem = problem_of(config_of([2, 5, 9], parameters | {"population": 300, "report_dispersion": 50}))
    points = np.repeat([[-0.8, -0.8], [1.0, 1.0]], 50, axis=0)
    batches = paths.filtered_paths(problem, points, 20, 9, np.random.SeedSequence(0), partial(Epidemics, problem))
    shares = np.concatenate([reporting.share for _, reporting in batches])
    assert np.unique(shares, return_counts=True)[1].tolist() == [200, 200]


def test_the_chance_that_an_outbreak_is_over_is_that_of_its_first_case_infecting_nobody():
    parameters = {"r0": 1.2, "population": 300, "hotspot_weight": 0}
    parameters |= {"report_share": 0, "report_background": 1, "report_dispersion": 5}
    present = hsSIR.fit(config_of([1, 1], parameters, start=1, particles=5), jobs=1).record["outlook"]
    assert present["chance_over"] == pytest.approx((1 - 1.2 / 300) ** 299, abs=0.095)  # 4 errors; a day later, 0.43
    assert present["chance_growing"] == pytest.approx(1 - present["chance_over"])


def test_a_note_says_when_no_affordable_filter_is_enough(monkeypatch):
    monkeypatch.setattr(paths, "_MOST_PARTICLES", 10)
    parameters = {"r0": 1, "population": 300, "hotspot_weight": 0, "report_background": 0.1, "report_dispersion": 50}
    problem = problem_of(config_of([2, 5, 9], parameters))
    with pytest.warns(InputWarning, match="Even among 10 simulated epidemics"):
        cases_in_paths(problem, np.zeros((10, 0)), 2)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=3)
@given(histories, st.sampled_from([{}, {"traced": {"cases": 5, "at_hotspot": 2}}]), st.integers(0, 2))
def test_watching_only_the_rows_that_last_changes_no_reproduction_number(engine, history, traced, delay):
    parameters = {"r0": 1.6, "population": 40, "initial_infected": 3, "infectious_days": 2, "report_background": 0.5}
    parameters |= history | {"report_delay": delay}
    keys = {"measures": parameters.pop("measures"), "engine": engine} | traced
    problem = problem_of(config_of([1, 3, None, 4, 2], parameters, horizon=2, **keys))

    def numbers():
        return outlook.follow(problem, np.zeros((2, len(problem.priors))), 5, np.random.SeedSequence(0)).numbers

    selected = numbers()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paths.Selective, "lasting_rows", lambda epidemics: np.arange(len(epidemics.batch)))
        assert selected == pytest.approx(numbers())
