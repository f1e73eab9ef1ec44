"""A fit that is out of reach is refused before any work, with the remedy that fits it."""

import itertools
import warnings

import pytest

from hsSIR.config.fits.fit import read_fit_config
from hsSIR.errors import InputWarning
from hsSIR.inference import cost
from hsSIR.inference.runs import Key, Run, take_step
from tests.support import QUICK_FIT, refusal

AGENTS = {"model": "abm", "engine": "agents", "population": 10_000}
VENUES = {"hotspots": 40, "hotspot_skew": 1, "loyalty": 0.5, "population": 10**5}


def each_trial_takes(monkeypatch, seconds):
    monkeypatch.setattr(cost.time, "process_time", itertools.count(0, seconds).__next__)


def test_particles_that_cannot_be_held_are_refused_also_when_the_pilot_chose_them(monkeypatch):
    monkeypatch.setattr(cost, "_memory", lambda: 4e9)
    message = refusal(cost.check_cost, read_fit_config(QUICK_FIT, AGENTS | {"particles": 200_000}))
    assert all(words in message for words in ("200,000", "4.0 GB", "engine counts", "fewer particles"))
    message = refusal(take_step, read_fit_config(QUICK_FIT, AGENTS), Run(Key("scenario", 0), 20_000))
    assert "engine counts" in message and "fewer particles" not in message


def test_a_long_fit_is_announced_and_an_endless_one_refused(monkeypatch):
    """A trial has 2 points, and a run 100 draws × 2 parameters × 20 moves."""
    config = read_fit_config(QUICK_FIT, VENUES)
    each_trial_takes(monkeypatch, 3)
    with pytest.warns(InputWarning, match="about 100 minutes .* loyalty 0, or fewer hot spots"):
        cost.check_cost(config)
    each_trial_takes(monkeypatch, 216)
    assert "about 5 days" in refusal(cost.check_cost, config)


def test_an_ordinary_fit_passes_in_silence():
    with warnings.catch_warnings(action="error"):
        cost.check_cost(read_fit_config(QUICK_FIT, {}))


def test_what_ifs_among_very_many_hot_spots_say_that_they_use_fewer_draws():
    keys = VENUES | {"hotspots": 100, "what_if": {"close": {"intervention_day": 3}}}
    with pytest.warns(InputWarning, match="at most 400 draws"):
        cost.check_cost(read_fit_config(QUICK_FIT, keys))


def test_progress_counts_a_baseline_for_little_beside_many_hot_spots():
    shares = cost.shares_of_work(read_fit_config(QUICK_FIT, VENUES))
    assert shares["baseline"] < 0.05 and sum(shares.values()) == pytest.approx(1)
