"""Counts that are still coming in."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import hsSIR
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.series import read_series
from tests.inputs.readings import MAY_2, day, lines, read, reading
from tests.support import refusal

DELAY = stats.nbinom(4, 0.5)
ZERO = MAY_2.toordinal()


def triangle(days=50, growth=0.06, level=20, seed=0):
    """Cases by day and delay."""
    means = level * np.exp(growth * np.arange(days))[:, None] * DELAY.pmf(np.arange(20))
    return np.random.default_rng(seed).poisson(means)


def as_reports(cases, today=10**3):
    rows = [(day(at), day(at + late), n) for (at, late), n in np.ndenumerate(cases) if n and at + late <= today]
    return lines("onset,seen,cases", rows)


def as_line_list(cases):
    return lines("onset,seen", [(day(at), day(at + late)) for (at, late), n in np.ndenumerate(cases) for _ in range(n)])


def as_versions(cases, issues, running=False):
    rows = []
    for issue in issues:
        counts = [cases[at, : issue - at + 1].sum() for at in range(min(issue + 1, len(cases)))]
        rows += [(day(at), day(issue), n) for at, n in enumerate(np.cumsum(counts) if running else counts)]
    return lines("onset,seen,cases", rows[::-1])


def series(content, today=None, **keys):
    return read_series(reading(content, True, reported="seen", as_of=today and day(today), **keys))


def test_the_shares_by_hand():
    """Of every 10 cases, 2 are in on their own day, 7 after one day, and all after two."""
    rising = np.outer(10 * np.exp(0.1 * np.arange(20)), [2, 5, 3])
    periods, _ = read(as_reports(rising, today=19), reported="seen")
    assert [row[2] for row in periods[-3:]] == pytest.approx(rising[-3:].sum(axis=1) * [1, 0.7, 0.2])
    assert [row[3] for row in periods[-4:]] == pytest.approx([1, 1, 0.7, 0.2])
    (*_, (_, _, cases, complete)), _ = read(as_reports(rising, today=19), reported="seen", every=5)
    assert cases / complete == pytest.approx(rising[-5:].sum(), rel=0.01)


@pytest.mark.parametrize("growth", [0.1, -0.05])
def test_growth_does_not_bias_the_shares(growth):
    """The tolerance is 4 binomial standard errors for 14 days of cases. One day's shift would miss by 0.13."""
    cases = triangle(40, growth, 2000 * np.exp(-40 * growth))
    assert series(as_reports(cases), 39).complete[::-1][:8] == pytest.approx(DELAY.cdf(np.arange(8)), abs=0.02)


@pytest.mark.slow
def test_the_uncertainty_covers_the_truth():
    """It should cover 95%, and 24 of 30 is 3.8 standard errors below that."""
    covered = 0
    for seed in range(30):
        cases = triangle(30, 0.03, 10, seed)
        own = series(as_reports(cases), 29, every=7)
        low, high = np.quantile(own.draw_complete(np.random.default_rng(0), 1000)[:, -1], [0.025, 0.975])
        covered += low <= own.cases[-1] / cases[-7:].sum() <= high
        assert 0 < own.complete_spread[-1] < 0.4
    assert covered >= 24


def test_every_layout_gives_the_same_estimate():
    cases = triangle(30, level=8)
    expected = series(as_reports(cases), 25)
    others = [
        series(as_line_list(cases), 25),
        series(as_reports(cases, today=25)),
        series(as_versions(cases, range(35)), 25),
        series(as_versions(cases, range(35), running=True), 25, cumulative=True),
    ]
    for other in others:
        assert other.cases.tolist() == expected.cases.tolist()
        assert other.complete == pytest.approx(expected.complete)


def test_weekly_versions_that_begin_late():
    """Their first has weeks of cases that came at unknown times, and their last is three days old."""
    own = series(as_versions(triangle(60, 0.02, 1000), range(27, 70, 7)), 58)
    assert own.last[-1] == ZERO + 55
    assert own.complete[::-1][:9] == pytest.approx(DELAY.cdf(np.arange(9)), abs=0.02)


@settings(max_examples=12)
@given(st.integers(0, 99), st.integers(22, 34), st.sampled_from([None, 7]), st.sampled_from([None, 2]), st.booleans())
def test_an_origin_sees_the_file_of_its_day_and_nothing_later(seed, today, every, incomplete, versions):
    cases = triangle(40, level=10, seed=seed)
    keys = {"every": every, "incomplete_days": incomplete}
    whole, then = (as_versions(cases, range(end + 1)) if versions else as_reports(cases, end) for end in (59, today))
    history = History(reading(whole, True, reported="seen", **keys))
    seen, expected = history.at(ZERO + today), series(then, today, cumulative=False, **keys)
    for name in ("first", "last", "cases", "complete", "complete_spread"):
        assert getattr(seen, name).tolist() == getattr(expected, name).tolist()
    final = [cases[first - ZERO : last - ZERO + 1].sum() for first, last in zip(seen.first, seen.last, strict=True)]
    assert history.final(seen.first, seen.last).tolist() == final


def test_a_count_that_is_still_coming_in_is_not_final():
    history = History(reading(as_reports(triangle(), today=49), reported="seen"))
    days = ZERO + np.array([20, 47, 60])
    assert np.isnan(history.final(days, days)).tolist() == [False, True, True]


def test_a_short_history_is_named_and_not_corrected_by():
    early = History(reading(as_reports(triangle()), reported="seen")).at(ZERO + 5)
    assert early.completeness is None
    assert any("too short" in text and "No correction" in text and "incomplete_days" in text for text in early.notes)


def test_an_origin_leaves_out_later_versions_unasked():
    history = History(reading(as_versions(triangle(), range(50)), time="onset", repeats="last", cumulative=False))
    assert history.at(ZERO + 20).cases[-1] == triangle()[20, 0]


def test_an_origin_cannot_settle_the_order_of_dates_by_later_ones():
    history = History(reading(lines("date,cases", [(f"{at}/5/2022", 5) for at in range(2, 20)])))
    assert "the day or the month first" in refusal(history.at, ZERO + 6)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (f"{day(9)},{day(8)}", "dated before its case"),
        (f"{day(9)},", "is missing"),
        (f"{day(9)},soon", "not a report date"),
    ],
)
def test_a_faulty_report_date_is_named(row, words):
    header, rows = as_line_list(triangle(20, level=5)).split("\n", 1)
    message = refusal(series, f"{header}\n{row}\n{rows}")
    assert "row 2" in message
    assert words in message


@pytest.mark.parametrize(
    ("counts", "noticed"),
    [
        ([40, 60, 90, 30], True),
        ([40, 60, 90, 80], False),
        ([400, 200, 100, 45], False),
        ([4, 6, 5, 1], False),
        ([50, 50, 50, 50, 50, 9, 9] * 4, False),
        ([50] * 18 + [35, 20, 5], True),
    ],
)
def test_a_last_period_that_looks_cut_short(counts, noticed):
    content = lines("day,cases", enumerate(counts))
    assert ("cut short" in read(content)[1]) == noticed
    assert "cut short" not in read(content, incomplete_days=0)[1]


def test_two_stragglers_among_the_first_cases_do_not_make_every_week_incomplete():
    onsets = np.repeat(np.arange(63), np.round(3 * np.exp(0.05 * np.arange(63))).astype(int))
    reports = onsets + np.arange(len(onsets)) % 5
    reports[:2] = 58
    dates = {
        name: np.datetime64("2024-01-01") + own[reports < 63] for name, own in (("onset", onsets), ("seen", reports))
    }
    read = hsSIR.read_cases(dates, time="onset", reported="seen", cases="none", every=7)
    assert min(read["complete"].to_pylist()[:7]) > 0.97  # unpooled, they take 2 in 16 off
