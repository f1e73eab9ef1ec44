"""Runs that take in periods one at a time, against fresh ones and a grid."""

import numpy as np
import pytest
from scipy import special, stats

import hsSIR
from hsSIR.backends.workers import Workers
from hsSIR.config.fits.fit import read_fit_config
from hsSIR.inference import checkpoints, updates
from hsSIR.inference.problem import Problem
from hsSIR.inference.runs import Key, Run
from hsSIR.inference.updates import can_carry_on, only_adds, update
from tests.support import COUNTS, KNOWN, QUICK_FIT, refusal

NEW = Run(Key("scenario", 0))
CASES = COUNTS["cases"][:7]
R0S, SHARES = 1 + 3 * (np.arange(200) + 0.5) / 200, 0.3 + 0.7 * (np.arange(200) + 0.5) / 200


def config_of(cases, **keys):
    data = {"day": list(range(1, len(cases) + 1)), "cases": cases}
    return read_fit_config(QUICK_FIT, {"file": data, "cumulative": False, **keys})


def carry_on(config, run):
    """What `update` does with each of its runs."""
    run = updates._usable(config, run)
    while not updates._up_to_date(config, run):
        run = updates._take_period(config, run)
    return run


@pytest.fixture(scope="module")
def onsets():
    known = {name: own for name, own in KNOWN.items() if name != "report_dispersion"}
    curves = hsSIR.dynamics(model="difference", curves=True, r0=R0S, **known).to_pandas().query("1 <= time <= 7")
    return curves["onsets"].to_numpy().reshape(200, 1, 7)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        pytest.param(CASES[:4], CASES, id="more periods"),
        pytest.param(CASES[:6], [*CASES[:6], 0], id="a surprising count"),
        pytest.param([*CASES[:4], 12, 3], CASES, id="revised, with one more"),
        pytest.param([*CASES[:5], 12, 3], CASES, id="revised only"),
    ],
)
def test_carrying_on_gives_the_posterior_and_evidence_of_a_grid(onsets, before, after):
    means = onsets * SHARES[:, None]
    grid = stats.nbinom.logpmf(after, 30, 30 / (30 + means)).sum(axis=2)
    config = config_of(after, draws=600)
    cloud = carry_on(config, carry_on(config_of(before, draws=600), NEW)).cloud
    assert cloud.log_evidence == pytest.approx(special.logsumexp(grid) - np.log(grid.size), abs=0.1)
    draws, weights = Problem(config, "scenario").values(cloud.points), special.softmax(grid)
    for ours, values, marginal in zip(draws.values(), (R0S, SHARES), (weights.sum(1), weights.sum(0)), strict=True):
        mean = marginal @ values
        sd = (marginal @ (values - mean) ** 2) ** 0.5
        assert abs(ours.mean() - mean) < 4 * sd / 300**0.5  # the draws are worth at least half their number
        assert ours.std() == pytest.approx(sd, rel=4 / 600**0.5)


@pytest.mark.parametrize("keys", [{}, {"traced": {"cases": 10, "at_hotspot": 4}}, {"report_delay": 1, "start": -1}])
def test_a_stored_run_that_carries_on_is_exactly_a_fresh_one(keys):
    cases = [4, 9, None, 30, 41]
    early = checkpoints.decode(
        {
            name: np.asarray(value)
            for name, value in checkpoints.encode(carry_on(config_of(cases[:3], **keys), NEW)).items()
        }
    )
    config = config_of([*cases, 1000], until=5, horizon=20, **keys)
    assert only_adds(config, early) and not only_adds(config_of([5, *cases[1:]], **keys), early)
    np.testing.assert_equal(
        checkpoints.encode(carry_on(config, early)), checkpoints.encode(carry_on(config_of(cases, **keys), NEW))
    )


@pytest.mark.parametrize("keys", [{"seed": 1}, {"population": 2000}, {"until": 2}, {"every": 2}, {"start": -1}])
def test_a_run_of_another_model_or_other_periods_starts_afresh(keys):
    other, config = carry_on(config_of(CASES[:3]), NEW), config_of(CASES[:4], **keys)
    assert not can_carry_on(config, other)
    np.testing.assert_equal(checkpoints.encode(carry_on(config, other)), checkpoints.encode(carry_on(config, NEW)))


def test_an_update_keeps_each_run_and_does_nothing_twice():
    config, kept, told = config_of(CASES[:3]), [], []
    chains = update(config, {}, Workers(1), kept.append, lambda done, whole: told.append(done / whole))
    np.testing.assert_equal(checkpoints.encode(chains["scenario"][0]), checkpoints.encode(carry_on(config, NEW)))
    assert len({run.key for run in kept}) == 4 and told[-1] == 1
    update(config, {run.key: run for run in kept}, Workers(1), pytest.fail, None)


def test_a_count_that_no_draw_can_give_is_named():
    config = config_of([0, 0, 3], report_share={"uniform": [0.3, 1]}, r0=0)
    assert "3 on day 3" in refusal(carry_on, config, NEW)
