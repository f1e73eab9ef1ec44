"""Transmission that drifts: the Kalman filter against a plain particle filter, and its paths in the plain model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from hsSIR.config.fits.fit import read_fit_config
from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
from hsSIR.errors import collected_notes
from hsSIR.inference.answers import outlook, what_if
from hsSIR.inference.answers.drifting import draw_paths, drifting_batches
from hsSIR.inference.answers.forecast import predict
from hsSIR.inference.expectation import log_likelihoods_of
from hsSIR.inference.likelihood import Epidemics
from hsSIR.inference.problem import Problem
from tests.inference.test_quick import FEATURES, MEASURES, SHARE
from tests.support import refusal

SEED = np.random.SeedSequence
TWO_WAVES = [52, 75, 130, 170, 160, 120, 85, 80, 105, 150, 230]
PEOPLE, FIRST, LATENT, INFECTIOUS, R0, SIZE, MEMORY, K = 10**6, 70, 3, 4, 1.2, 0.2, 40, 40
PLAIN = {"population": PEOPLE, "initial_infected": FIRST, "latent_days": LATENT, "infectious_days": INFECTIOUS}
PLAIN |= {"recovery": "geometric", "r0": R0, "hotspot_weight": 0, "report_dispersion": K}
NO_POINT = np.zeros((1, 0))


def weekly(cases, parameters=PLAIN | {"drift": SIZE, "drift_days": MEMORY}, **keys):
    data = {"file": {"day": range(7 * len(cases)), "cases": np.repeat(cases, 7) * np.tile(np.eye(7)[0], len(cases))}}
    config = {"data": data | {"every": 7, "cumulative": False}, "start": 0, "horizon": 28, "parameters": parameters}
    return Problem(read_fit_config(config, keys), "scenario")


def particle_filter(cases, weeks_ahead, particles=40_000):
    """The log likelihood, and by week and particle: x and the expected count, given all the counts."""
    generator = np.random.default_rng(0)
    latent, onsets, x = np.zeros((3, particles))
    infectious, susceptible = np.full(particles, float(FIRST)), np.full(particles, float(PEOPLE - FIRST))
    history, log_likelihood = np.zeros((2, len(cases) + weeks_ahead, particles)), 0
    for week in range(len(cases) + weeks_ahead):
        if week:
            noise = generator.standard_normal(particles)  # as the Kalman filter takes it to have been
            if week >= len(cases):
                noise = generator.standard_t(4, particles).clip(-6, 6) / 1.3592
            x = np.exp(-7 / MEMORY) * x + SIZE * noise
        for _ in range(7):
            history[1, week] += onsets
            infections = susceptible * (1 - (1 - np.exp(x) * R0 / INFECTIOUS / PEOPLE) ** infectious)
            onsets = latent / LATENT
            susceptible, latent = susceptible - infections, latent + infections - onsets
            infectious = infectious * (1 - 1 / INFECTIOUS) + onsets
        history[0, week] = x
        if week < len(cases):
            log_weights = stats.nbinom.logpmf(cases[week], K, K / (K + history[1, week]))
            log_likelihood += special.logsumexp(log_weights) - np.log(particles)
            kept = generator.choice(particles, particles, p=special.softmax(log_weights))
            latent, infectious, susceptible, onsets, x = np.array([latent, infectious, susceptible, onsets, x])[:, kept]
            history = history[:, :, kept]
    return log_likelihood, *history


def test_the_kalman_filter_is_close_to_a_particle_filter():
    """It is an approximation, so the bounds are what would matter to a reader, in standard deviations of the answer."""
    log_likelihood, x, means = particle_filter(TWO_WAVES, 4)
    problem = weekly(TWO_WAVES)
    assert log_likelihoods_of(problem, NO_POINT, [problem.periods])[0, 0] == pytest.approx(log_likelihood, abs=1)
    paths, _ = draw_paths(problem, np.zeros((4000, 0)), problem.periods, SEED(0))
    ours = {"x": (paths.x + paths.x_error)[:-1], "means": np.log(predict(problem, NO_POINT, 1, SEED(0)).means.T)}
    for name, exact in {"x": x, "means": np.log(means)}.items():
        ours_later, exact_later = ours[name][1:], exact[1:]  # the first week has no drift yet
        gap = (ours_later.mean(axis=1) - exact_later.mean(axis=1)) / exact_later.std(axis=1)
        assert np.abs(gap).max() < 0.5, name
        assert ours_later.std(axis=1) == pytest.approx(exact_later.std(axis=1), rel=0.25), name


def test_a_vanishing_drift_gives_the_likelihood_without_any():
    tiny, none = weekly(TWO_WAVES, drift=1e-8), weekly(TWO_WAVES, PLAIN)
    assert tiny.drifts and not none.drifts
    found = [log_likelihoods_of(problem, NO_POINT, [problem.periods]) for problem in (tiny, none)]
    assert found[0] == pytest.approx(found[1], rel=1e-9)


@settings(max_examples=25)
@given(
    features=st.tuples(*map(st.sampled_from, FEATURES)),
    measure=st.sampled_from(MEASURES),
    observes=st.sampled_from(["onsets", "recoveries", "infectious"]),
    traced=st.booleans(),
    revised=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_both_engines_and_the_plain_model_follow_one_path(features, measure, observes, traced, revised, seed):
    parameters = {"r0": "uniform(0.5,4)", "hotspot_weight": SHARE, "initial_infected": "uniform(1,9)"}
    parameters |= {"report_background": 0.1, "drift": "uniform(0,0.6)", "drift_days": "uniform(5,50)"}
    parameters |= {name: value for feature in features for name, value in feature.items()}
    data = {"file": {"day": range(1, 22, 3), "cases": [4, 20, None, 90, 0, 7, 2]}, "observes": observes}
    config = {"data": data, "start": 0, "horizon": 12, "parameters": parameters}
    config = read_fit_config(config | ({"traced": {"cases": 9, "at_hotspot": 4}} if traced else {}), {})
    config = replace(config, roles={"scenario": config.roles["scenario"] | measure})
    problem, compiled = (
        Problem(replace(config, settings=config.settings | {"engine": engine}), "scenario")
        for engine in ("counts", "compiled")
    )
    points = np.random.default_rng(seed).standard_normal((8, len(problem.priors)))
    points = np.vstack([points, 0 * points[:1]])
    points = points[problem.exists(points)]
    latest = problem.periods._replace(complete=np.linspace(1, 0.4, 7), spread=np.linspace(0, 0.3, 7))
    earlier = latest._replace(cases=latest.cases + revised * np.eye(7)[3]).head(5)
    together = log_likelihoods_of(problem, points, [earlier, latest])
    assert log_likelihoods_of(compiled, points, [earlier, latest]) == pytest.approx(together, rel=1e-8)
    assert log_likelihoods_of(problem, points, [earlier])[:, 0] == pytest.approx(together[:, 0], rel=1e-5)

    paths, events = draw_paths(problem, points, problem.periods, SEED(seed))
    stretch, back = (
        paths.stretch_of(problem.periods.last),
        (problem.periods.lengths[:, None] - 1) / 2 * paths.drift.pace,
    )
    filtered = events / np.exp(paths.level_error[stretch] - back * paths.x_error[stretch]).T
    for batch, rows in drifting_batches(problem, points, problem.table(points)[0], 22, SEED(seed)):
        epidemics, reporting = Epidemics(problem, batch), problem.reporting(points[rows])
        means = [epidemics.expect(first, last, reporting) for first, last, *_ in zip(*problem.periods, strict=True)]
        assert means == pytest.approx(reporting.mean(filtered[rows].T, problem.periods.lengths[:, None]), rel=1e-4)
        sick = batch.infectious + batch.latent
        assert (batch.susceptible > -1e-9).all() and (batch.cases >= sick - 1e-9).all()
        assert batch.susceptible + batch.immunized + batch.cases == pytest.approx(1000)


def test_the_reproduction_number_falls_and_rises_again_with_the_counts():
    courses = outlook.follow(weekly(TWO_WAVES, horizon=7), NO_POINT, 1, SEED(0))
    by_week = np.median(courses.numbers, axis=0)[3::7]
    assert by_week[2] > 1.1 and by_week[5] < 0.9 and by_week[10] > 1.2


def test_twins_share_their_drift():
    changes = {"next_to_nothing": 1e-6, "halve": 0.5}
    what_ifs = {name: {"intervention_day": "now", "community_reduction": cut} for name, cut in changes.items()}
    problem = weekly(TWO_WAVES, what_if=what_ifs, population=20_000)
    slight, halved = (what_if.averted(problem, np.zeros((50, 0)), 1, name, SEED(0)).numbers for name in changes)
    assert 0 < slight["infections_averted_by_horizon_low"] < slight["infections_averted_by_horizon_high"] < 0.1
    assert halved["infections_averted_by_horizon_high"] > 3 * halved["infections_averted_by_horizon_low"] > 100


def config_with(defaults=FORECAST_DEFAULTS, **keys):
    return read_fit_config(
        {"day": [1, 2, 3], "cases": [4, 2, 9]}, {"population": 900, "infectious_days": 3} | keys, defaults
    )


def test_drift_is_a_default_of_forecasts_that_is_left_out_where_it_cannot_apply():
    assert {"drift", "drift_days"} <= config_with().priors("scenario").keys() & config_with().priors("baseline").keys()
    with collected_notes(quiet=True):
        simulated, steady = config_with(model="abm"), config_with(drift=0)
    assert any(note.startswith("drift: is left out") for note in simulated.notes)
    assert not {"drift", "drift_days"} & {*simulated.roles["scenario"], *steady.roles["scenario"]}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"model": "abm", "drift": 0.2}, "drift: is for model difference"),
        ({"model": "abm", "drift_days": 20}, "drift_days: does nothing"),
        ({"drift": 0, "drift_days": 20}, "drift_days: does nothing"),
    ],
)
def test_drift_that_was_asked_for_is_refused_where_it_cannot_apply(keys, cause):
    assert cause in refusal(config_with, **keys)


def test_a_weekend_is_not_taken_for_a_decline_and_later_counts_change_no_earlier_factor():
    week = [1600, 1300, 1200, 1200, 1200, 400, 100]

    def daily(days):
        data = {"file": {"day": range(days), "cases": (week * 5)[:days]}, "cumulative": False}
        steady = PLAIN | {"r0": 1, "initial_infected": 5000, "population": 10**8, "drift": SIZE}
        return Problem(read_fit_config({"data": data, "horizon": 14, "parameters": steady}, {}), "scenario")

    means = predict(daily(35), NO_POINT, 1, SEED(0)).means
    assert np.median(means[:, 35:42], axis=0) == pytest.approx(week, rel=0.1)
    assert daily(24).periods.agrees_with(daily(35).periods).all()
