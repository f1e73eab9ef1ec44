"""Posteriors and evidence against a grid, closed forms, ArviZ and simulated truths."""

import arviz
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import hsSIR
from hsSIR.inference.sampler.cloud import Cloud
from hsSIR.inference.sampler.diagnostics import effective_draws, r_hat
from hsSIR.inference.sampler.mixture import Mixture
from hsSIR.inference.sampler.tempering import advance
from tests.support import COUNTS, KNOWN, QUICK_FIT, arrays


def test_posterior_and_evidence_are_those_of_a_grid():
    r0s, shares = 1 + 3 * (np.arange(150) + 0.5) / 150, 0.3 + 0.7 * (np.arange(200) + 0.5) / 200
    known = {name: own for name, own in KNOWN.items() if name != "report_dispersion"}
    curves = hsSIR.dynamics(model="difference", curves=True, r0=r0s, **known).to_pandas().query("1 <= time <= 14")
    means = curves["onsets"].to_numpy().reshape(150, 1, 14) * shares[:, None]
    grid = stats.nbinom.logpmf(COUNTS["cases"], 30, 30 / (30 + means)).sum(axis=2)
    result, weights = hsSIR.fit(QUICK_FIT, draws=1000, chains=4, baseline=False, jobs=1), special.softmax(grid)
    assert result.converged
    assert result.log_evidence["scenario"] == pytest.approx(special.logsumexp(grid) - np.log(grid.size), abs=0.03)
    for ours, values, marginal in zip(
        result.summary.to_pylist(), (r0s, shares), (weights.sum(1), weights.sum(0)), strict=True
    ):
        mean = marginal @ values
        sd = (marginal @ (values - mean) ** 2) ** 0.5
        assert abs(ours["mean"] - mean) < 4 * sd / ours["effective_draws"] ** 0.5
        assert ours["sd"] == pytest.approx(sd, rel=4 / (2 * ours["effective_draws"]) ** 0.5)
        assert ours["narrowed"] and ours["at_edge"] is None


def test_a_prior_is_renormalized_where_it_makes_no_scenario():
    """With 40 people, beta_hotspot passes 1 at R0 = 10."""
    config = QUICK_FIT | {"data": {"file": {"day": [1, 2, 3], "cases": [9, 7, 2]}}, "baseline": False, "draws": 500}
    cut, whole = (hsSIR.fit(config, population=40, r0={"uniform": [1, most]}, jobs=1) for most in (30, 10))
    assert cut.log_evidence["scenario"] == pytest.approx(whole.log_evidence["scenario"], abs=0.12)  # 4 standard errors
    assert max(cut.posterior["r0"].to_pylist()) <= 10


@pytest.mark.parametrize("noise", [0, 1])
def test_two_unequal_modes_get_their_shares_even_from_a_noisy_likelihood(noise):
    generator = np.random.default_rng(0)
    modes = [(np.full(3, 1.0), 0.15), (np.full(3, -0.5), 0.3)]

    def log_likelihood(points):
        exact = np.logaddexp(*(stats.norm.logpdf(points, centre, sd).sum(axis=1) for centre, sd in modes))
        return exact + generator.normal(-(noise**2) / 2, noise, len(points))

    points = generator.standard_normal((2000, 3))
    cloud = Cloud.from_prior(points, log_likelihood(points))
    while not cloud.done:
        cloud = advance(cloud, lambda own: np.column_stack([np.zeros(len(own)), log_likelihood(own)]), generator)
    masses = [stats.norm.pdf(centre, 0, np.hypot(1, sd)).prod() for centre, sd in modes]
    assert cloud.log_evidence == pytest.approx(np.log(sum(masses)), abs=0.08)
    assert np.mean(cloud.points.mean(axis=1) > 0.5) == pytest.approx(masses[0] / sum(masses), abs=0.05)


@settings(max_examples=150)
@given(st.integers(1, 12), st.integers(1, 40), st.integers(0, 1000))
def test_a_mixture_fits_even_copies_of_a_few_points(dimensions, distinct, seed):
    generator = np.random.default_rng(seed)
    points = generator.standard_normal((distinct, dimensions)) * 10 ** generator.uniform(-4, 0, dimensions)
    points = generator.choice(points, 25 * generator.integers(1, 8), p=generator.dirichlet(np.full(distinct, 0.3)))
    assert np.isfinite(Mixture(points, generator).place(points).log_density).all()


@pytest.mark.parametrize("dimensions", [1, 2, 5])
def test_a_mixtures_draws_have_the_density_that_it_states(dimensions):
    """Weighted by a normal density over that one, they average 1."""
    generator = np.random.default_rng(0)
    points = generator.standard_normal((1000, dimensions))
    points[:, -1] = 0.8 * points[:, -1] + 0.3 * points[:, 0] ** 2
    mixture = Mixture(points, generator)
    drawn = mixture.place(np.zeros((40_000, dimensions))).propose(np.ones(40_000), generator)
    assert mixture.place(drawn.points()).log_density == pytest.approx(drawn.log_density, abs=1e-5)
    weights = np.exp(-(drawn.points() ** 2).sum(axis=1) / 0.5 - drawn.log_density) / 0.5**dimensions
    assert abs(weights.mean() - 1) < 4 * weights.std() / 200 < 0.2


@pytest.mark.parametrize(("memory", "offset"), [(0, 0), (0.8, 0), (0.5, 0.5)])
def test_diagnostics_are_those_of_arviz(memory, offset):
    draws = np.random.default_rng(1).standard_normal((4, 2000))
    for at in range(1, 2000):
        draws[:, at] += memory * draws[:, at - 1]
    draws[0] += offset
    data = arviz.convert_to_dataset(draws)
    assert r_hat(draws) == pytest.approx(float(arviz.rhat(data)["x"]), abs=1e-3)
    assert effective_draws(draws) == pytest.approx(float(arviz.ess(data)["x"]), rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "studies"), [("difference", 150), ("abm", 80)])
def test_90_percent_intervals_cover_truths_drawn_from_the_prior(model, studies):
    generator, ranks = np.random.default_rng(0), []
    known = {"population": 300, "gamma": 0.5, "initial_infected": 5}
    priors = {"r0": [0.5, 4], "hotspot_weight": [0, 1], "report_share": [0.3, 1]}
    running = {"model": "abm", "engine": "compiled", "particles": 30} if model == "abm" else {}
    for seed in range(studies):
        truth = {name: generator.uniform(*ends) for name, ends in priors.items()}
        scenario = known | {name: truth[name] for name in ("r0", "hotspot_weight")}
        if running:
            curve = hsSIR.simulate(replicates=1, seed=seed, output="curves", jobs=1, **scenario)
        else:
            curve = hsSIR.dynamics(model=model, curves=True, **scenario)
        means = 0.1 + truth["report_share"] * np.pad(arrays(curve)["onsets"], (0, 13))[1:13]
        data = {"day": range(1, 13), "cases": generator.negative_binomial(20, 20 / (20 + means))}
        if data["cases"].sum() > known["population"]:  # which is refused; choosing by the data alone biases no rank
            continue
        parameters = known | {name: {"uniform": ends} for name, ends in priors.items()}
        parameters |= {"report_dispersion": 20, "report_background": 0.1}
        config = QUICK_FIT | {"data": {"file": data, "cumulative": False}, "parameters": parameters}
        draws = hsSIR.fit(config, seed=seed, baseline=False, jobs=1, **running).draws()
        ranks.append([np.mean(draws[name] < truth[name]) for name in priors])
    assert len(ranks) >= 0.95 * studies
    covered = np.mean(np.abs(np.array(ranks) - 0.5) < 0.45, axis=0)
    assert np.all(np.abs(covered - 0.9) < 3 * (0.09 / studies) ** 0.5), covered
    assert min(stats.kstest(own, "uniform").pvalue for own in np.transpose(ranks)) > 1e-3
