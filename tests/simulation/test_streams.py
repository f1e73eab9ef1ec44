import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import hsSIR
from hsSIR.model.risk.quadrature import Rule
from hsSIR.simulation.inversion import invert_binomial
from hsSIR.simulation.streams import Streams
from tests.support import ENGINES, parameter_sets, wider_sets


@given(st.integers(0, 10**12), st.floats(1e-3, 30), st.sampled_from([5, 2000]))
def test_inversion_is_the_binomial_quantile(trials, mean, size):
    chance, uniform = min(mean / max(trials, 1), 0.5), np.random.default_rng(trials).random(size)
    draws = invert_binomial(np.full(size, trials), np.full(size, chance), uniform)
    below = np.cumsum([0, *stats.binom.pmf(np.arange(121), trials, chance)])
    assert np.all((below[draws] - 1e-9 <= uniform) & (uniform <= below[draws + 1] + 1e-9))


@pytest.mark.parametrize(("trials", "chance"), [(10, 0.9), (100, 0.31), (1000, 0.99), (10**9, 4e-8), (10**9, 0.6)])
def test_draws_are_binomial_on_both_sides_of_every_switch(trials, chance):
    streams = Streams([np.random.SeedSequence(0)], np.zeros(100_000, int))
    draws = streams.binomial(np.full(100_000, trials), np.full(100_000, chance))
    for share in (0.01, 0.3, 0.5, 0.9):
        count = stats.binom.ppf(share, trials, chance)
        expected = stats.binom.cdf(count, trials, chance)
        assert abs(np.mean(draws <= count) - expected) <= 4 * np.sqrt(expected * (1 - expected) / 1e5)


@given(
    st.lists(st.floats(0, 1) | st.sampled_from([0.25, 0.5]), min_size=1, max_size=5), st.sampled_from([4, 140, 10**6])
)
def test_looking_draws_up_changes_none(nodes, most):
    seeds, which = np.random.SeedSequence(0).spawn(2), np.repeat([0, 1], 2000)
    trials, rule = np.random.default_rng(most).integers(most, size=(4000, len(nodes))), Rule(np.array(nodes), None)
    computed = Streams(seeds, which).binomial(trials, np.tile(nodes, (4000, 1)))
    assert np.array_equal(Streams(seeds, which).binomial_at_nodes(trials, rule), computed)


def runs(**arguments):
    return hsSIR.simulate(output="runs", jobs=1, **arguments)


@pytest.mark.slow
@settings(max_examples=20)
@given(parameter_sets | wider_sets.map(lambda own: own | {"r0": 0.3}), st.sampled_from(["counts", "compiled"]))
def test_a_replicate_does_not_depend_on_the_rest_of_the_grid_or_on_the_total(parameters, engine):
    parameters |= {"engine": engine}
    alone = runs(replicates=30, **parameters)
    among = runs(replicates=1001, **parameters | {"r0": [parameters["r0"], 1.75, 1.8]})
    assert among.slice(0, 30).equals(alone)


@pytest.mark.parametrize("engine", ENGINES)
def test_keeping_details_changes_no_run(engine):
    config = {
        "engine": engine,
        "replicates": 150,
        "parameters": {"r0": 2, "infectious_days": [1, 2], "intervention_day": [None, 3]},
    }
    hsSIR.sweep(config, out="plain")
    hsSIR.sweep(config | {"curves": 120, "trees": 5 * (engine == "agents")}, out="detailed")
    assert hsSIR.load("plain").equals(hsSIR.load("detailed"))


@pytest.mark.parametrize("engine", ["counts", "compiled"])
def test_seeds_and_blocks_share_no_runs(engine):
    sizes = [
        runs(r0=2, replicates=2000, seed=seed, engine=engine)["final_size"].to_numpy().reshape(2, -1) for seed in (1, 2)
    ]
    correlations = np.corrcoef(np.concatenate(sizes))[np.triu_indices(4, 1)]
    assert np.abs(correlations).max() < 4 / np.sqrt(1000)
