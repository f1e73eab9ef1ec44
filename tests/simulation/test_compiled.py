"""What is the compiled engine's own: its sampler, its cache and its extra. The other tests here cover its epidemics."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from scipy import stats

import hsSIR
from hsSIR.simulation.compiled import by_level, day, draws, kernel, one_day, state
from tests.support import COMMAND, ROOT, SMALL, refusal, stored

SIZE = 400_000


def streams(size):
    runs = np.random.SeedSequence(0).generate_state(4, np.uint64).view(draws.STREAM).repeat(size)
    kernel.branch_copies(runs, np.zeros(size, dtype=np.int64), True)
    return runs


def sample(trials, chance, shape):
    """A stream for each row."""
    return kernel.thin(streams(shape[0]), np.full(shape, trials), np.full(shape, chance))


@pytest.mark.parametrize(
    ("trials", "chance"),
    [
        *[(1, 0.3), (16, 0.2), (63, 0.5), (64, 0.9), (65, 0.001), (128, 0.3)],  # trying each, in one word or two
        *[(129, 0.1), (129, 0.2), (1000, 0.02), (1000, 0.02001), (1000, 0.97999)],  # inversion's border with rejection
        *[(4095, 0.006), (4096, 0.006), (10**5, 0.99e-4), (10**5, 1.01e-4)],  # those of the table, and of log1p
        *[(500, 0.3), (10**6, 0.75), (10**9, 0.5), (10**12, 0.5), (10**12, 1e-6)],
        *[(10**12, 1e-15), (10**12, 1e-12), (10**12, 2e-11), (10**12, 2.1e-11), (10**12, 1 - 2**-37)],
    ],
)
@pytest.mark.parametrize("shape", [(SIZE, 1), (1, SIZE)], ids=["across streams", "along one"])
def test_draws_have_the_binomial_probabilities(trials, chance, shape):
    drawn = sample(trials, chance, shape).ravel()
    if chance > 0.5:
        drawn, chance = trials - drawn, 1 - chance
    mean, sd = trials * chance, (trials * chance * (1 - chance)) ** 0.5
    edges = np.unique(np.floor(mean + sd * np.linspace(-4.5, 4.5, 60)).clip(min=0))
    below = stats.binom.cdf(edges, trials, chance)
    edges = edges[(below > 10 / SIZE) & (below < 1 - 10 / SIZE)]
    expected = SIZE * np.diff([0, *stats.binom.cdf(edges, trials, chance), 1])
    assert stats.chisquare(np.bincount(np.searchsorted(edges, drawn), minlength=len(expected)), expected).pvalue > 1e-4
    assert abs(drawn.mean() - mean) < 4 * sd / SIZE**0.5


@pytest.mark.parametrize(("trials", "chance", "count"), [(0, 0.5, 0), (10**12, 0.0, 0), (10**12, 1.0, 10**12)])
def test_certain_draws(trials, chance, count):
    assert set(sample(trials, chance, (100, 1)).ravel()) == {count}


def test_the_generator_is_numpys_sfc64():
    runs, theirs = streams(1), np.random.SFC64()
    theirs.state = theirs.state | {"state": {"state": np.array([runs[name][0] for name, _ in draws.STREAM])}}
    heads = kernel.thin(runs, np.full((1, 1000), 64), np.full((1, 1000), 0.5))
    assert heads[0].tolist() == [word.bit_count() for word in theirs.random_raw(1000).tolist()]


@pytest.mark.slow
@pytest.mark.parametrize("chance", [0.25, 0.3])
def test_cells_that_share_a_word_are_independent_binomials(chance):
    trials, size = np.array([3, 0, 48, 13, 1, 49, 30, 40]), 100_000
    counts = np.zeros((size, len(trials)), dtype=np.int64)

    @numba.njit
    def fill(streams, counts):
        for row in range(size):
            draws.binomials(streams[row], trials, chance, counts[row])

    fill(streams(size), counts)
    assert not counts[:, trials == 0].any()
    scaled = (counts - trials * chance)[:, trials > 0] / np.sqrt(trials[trials > 0] * chance * (1 - chance))
    assert np.abs(scaled.mean(axis=0)).max() < 4.5 / size**0.5
    assert np.abs(np.cov(scaled.T) - np.eye(7)).max() < 4.5 * (2 / size) ** 0.5


@pytest.mark.parametrize("people", [1, draws.MOST_PLACED, draws.MOST_PLACED + 1, 1000])
def test_people_are_split_by_the_multinomial(people):
    """Any set of cells holds a binomial share of them."""
    shares, size = np.array([[0, 0.5, 0, 0.125, 0.375, 0]]), 50_000
    counts = kernel.split(streams(size), np.zeros(size, dtype=np.int64), np.full(size, people), shares)
    assert (counts.sum(axis=1) == people).all() and not counts[:, shares[0] == 0].any()
    for cells in ([1], [3], [4]):
        law = stats.binom(people, shares[0, cells].sum())
        observed = np.bincount(counts[:, cells].sum(axis=1), minlength=people + 1).cumsum() / size
        assert np.abs(observed - law.cdf(np.arange(people + 1))).max() < stats.kstwo.isf(1e-4, size)


def test_a_change_in_what_the_kernel_calls_renews_the_cache():
    sources = b"".join(Path(module.__file__).read_bytes() for module in (by_level, day, draws, one_day, state))
    assert hashlib.sha256(sources).hexdigest()[:16] == kernel.DIGEST, "copy the new digest into kernel.py"


def test_the_rows_are_the_same_on_any_workers_and_shards():
    config = SMALL | {"engine": "compiled"}
    hsSIR.sweep(config, out="one", jobs=1)
    for shard in ("0/2", "1/2"):
        hsSIR.sweep(config, out="two", jobs=2, shard=shard)
    hsSIR.summary("two")
    assert stored("one") == stored("two")


@pytest.mark.parametrize("function", [hsSIR.sweep, hsSIR.submit])
def test_without_numba_the_extra_is_named_before_any_work(function, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba.core", None)
    monkeypatch.delitem(sys.modules, "hsSIR.simulation.compiled.engine", raising=False)
    assert "pip install 'hssir[fast]'" in refusal(function, SMALL | {"engine": "compiled"})
    assert not Path("results").exists()


def start_copy(**variables):
    command = [*COMMAND, "simulate", "--R0", "2", "--engine", "compiled", "--format", "csv"]
    return subprocess.Popen(
        command, env=os.environ | variables, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


@pytest.mark.slow
def test_processes_that_start_at_once_compile_safely_and_later_ones_need_not():
    first = [copy.communicate() for copy in [start_copy(NUMBA_CACHE_DIR="cache") for _ in range(4)]]
    later, said = start_copy(NUMBA_CACHE_DIR="cache").communicate()
    assert later and {printed for printed, _ in first} == {later}
    assert any("Compiling" in said for _, said in first) and "Compiling" not in said


@pytest.mark.slow
def test_it_runs_where_no_cache_can_be_written():
    """Files stand where the folders would go, which stops root too."""
    shutil.copytree(ROOT / "hsSIR", "hsSIR", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("hsSIR/simulation/compiled/__pycache__", "home"):
        Path(name).touch()
    printed, said = start_copy(HOME=str(Path("home").absolute()), XDG_CACHE_HOME="home/cache").communicate()
    assert printed.startswith("model,") and "Compiling" in said
    assert not list(Path().rglob("*.nbi"))


def test_with_compiling_switched_off_the_variable_is_named():
    printed, said = start_copy(NUMBA_DISABLE_JIT="1").communicate()
    assert not printed and said.startswith("Error: engine: compiled cannot run while NUMBA_DISABLE_JIT")


@pytest.mark.slow
def test_a_damaged_cache_is_named_and_changes_no_row():
    expected, _ = start_copy(NUMBA_CACHE_DIR="cache").communicate()
    for number, path in enumerate(sorted(Path("cache").rglob("*.nb?"))):
        path.write_bytes(path.read_bytes()[: 40 * (number % 3)])
    printed, said = start_copy(NUMBA_CACHE_DIR="cache").communicate()
    assert printed == expected and "is damaged" in said and "Traceback" not in said
