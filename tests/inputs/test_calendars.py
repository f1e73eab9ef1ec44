"""Reports that follow a calendar. What is held back on a day without a release comes with the next."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hsSIR.inference.reports import draw_final
from hsSIR.inputs.cases.completeness import estimate
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.releases import releases_of
from hsSIR.inputs.cases.reports import Reports
from tests.inputs.readings import MAY_2, day, lines, read, reading
from tests.inputs.test_reports import DELAY, series

WEEKDAYS, TWICE_A_WEEK, WEDNESDAYS, DAILY = (0, 1, 2, 3, 4), (0, 3), (2,), tuple(range(7))
IN_BY_AGE = np.array([0.3, 0.7, 1])


def calendar(weekdays, closed=(), days=200):
    return np.array([at for at in range(days) if at % 7 in weekdays and at not in closed])


def stood(finals, in_by_age, release):
    """The counts at a release, of all the days up to it."""
    return finals[: release + 1] * in_by_age[np.minimum(np.arange(release, -1, -1), len(in_by_age) - 1)]


def rows_of(finals, in_by_age, releases, versions=False):
    rows, before = [], np.zeros(len(finals))
    for release in releases:
        now = stood(finals, in_by_age, release)
        counts = now if versions else now - before[: len(now)]
        rows += [(day(at), day(release), f"{count:.10g}") for at, count in enumerate(counts) if versions or count]
        before[: len(now)] = now
    return rows


def last_week(rows, today, **keys):
    found = series(lines("onset,seen,cases", rows), today, every=7, cumulative=False, **{"repeats": "sum"} | keys)
    return found.cases[-1], found.complete[-1]


def weekly_versions(releases, in_by_week=(1,), finals=(100,) * 40):
    """The periods and notes of weeks that end on Saturdays, each of which is out by the next Wednesday."""
    rows = [
        (day(7 * week + 5), day(release), finals[week] * in_by_week[min(age // 7, len(in_by_week) - 1)])
        for release in releases
        for week in range(len(finals))
        if (age := release - 7 * week - 8) >= 0
    ]
    return read(lines("week_ending,issue,cases", rows), time="week_ending", reported="issue", cumulative=False)


@pytest.mark.parametrize("in_by_week", [(1,), (0.8, 0.95, 1), (1.3, 1.1, 1)])
@pytest.mark.parametrize(
    "releases",
    [
        [at for at in range(9, 101, 7) if at != 86],
        [at for at in range(9, 101, 7) if at != 93],
        [at + (at == 93) for at in range(9, 101, 7)],
        [at + (at == 100) for at in range(9, 101, 7)],
        [*range(9, 66, 7), 135],
        [*range(9, 66, 7), 135, 142],
        [*range(9, 101, 7), 94, 101],
    ],
    ids=["skipped", "skipped last week", "a day late", "a day late today", "paused", "paused last week", "repeated"],
)
def test_an_odd_release_of_weekly_versions_changes_no_share(releases, in_by_week):
    periods, _ = weekly_versions(releases, in_by_week, finals=range(100, 500, 10))
    assert [row[3] for row in periods[::-1][:5]] == pytest.approx([*in_by_week, 1, 1, 1, 1][:5], abs=1e-3)


def test_a_version_that_only_corrects_an_old_count_is_no_release():
    finals = np.full(70, 100.0)
    rows = rows_of(finals, IN_BY_AGE, calendar(WEDNESDAYS, days=66), versions=True)
    cases, complete = last_week([*rows, (day(3), day(69), 101)], None, repeats="last")
    assert (cases, cases / complete) == pytest.approx((600, 700), abs=1.5)


@pytest.mark.parametrize("stray", [(0, 3), (30, 34), (57, 61), (63, 64), (64, 67)])
def test_a_stray_report_moves_the_share_by_its_own_part_at_most(stray):
    rows = rows_of(np.full(70, 20.0), np.array([0, 0, 1]), calendar(WEDNESDAYS, days=66))
    cases, complete = last_week([*rows, (*map(day, stray), 1)], None)
    assert cases / complete == pytest.approx(140, abs=1.5)


@pytest.mark.parametrize("today", range(35, 42))
@pytest.mark.parametrize(
    "releases",
    [calendar(WEEKDAYS), calendar(WEEKDAYS, [32, 35]), calendar(WEEKDAYS, [39]), calendar(TWICE_A_WEEK)],
    ids=["weekdays", "a long weekend", "a Friday off", "twice a week"],
)
def test_a_day_without_a_release_is_no_sign_of_delay(releases, today):
    cases, complete = last_week(rows_of(np.full(50, 100.0), IN_BY_AGE, releases[releases < 50]), today)
    assert cases / complete == pytest.approx(700, rel=1e-3)


@pytest.mark.parametrize("today", range(35, 42))
def test_delays_may_be_counted_in_working_days(today):
    releases = calendar(WEEKDAYS)
    rows = [
        (day(at), day(release), count)
        for at in range(42)
        for release, count in zip(releases[releases >= at], [30, 40, 30], strict=False)
    ]
    cases, complete = last_week(rows, today)
    assert cases / complete == pytest.approx(700, rel=1e-3)


def test_a_pause_that_still_lasts_is_not_read_as_no_cases():
    rows = rows_of(np.full(70, 100.0), IN_BY_AGE, range(40))
    assert last_week(rows, 60) == last_week(rows, 39) == pytest.approx((600, 6 / 7))


def test_silence_after_the_last_few_cases_is_no_cases():
    rows = [(day(at), day(at + 1), count) for at, count in enumerate([9] * 14 + [5, 4, 3, 2, 2, 1, 1])]
    assert last_week(rows, 40)[0] == 0
    assert last_week(rows, 40)[1] > 0.8


def test_counts_that_end_long_before_the_file_does_are_complete():
    rows = rows_of(np.full(70, 100.0), np.array([0.3, 0.5, 0.7, 1]), calendar(WEEKDAYS, days=70))
    assert last_week(rows, None, to=day(41)) == pytest.approx((700, 1))


def test_monthly_versions_of_monthly_counts():
    rows = [
        (f"2024-{month:02}", f"2024-{issue:02}-{10 + issue % 3}", 80 if issue == month + 1 else 100)
        for issue in range(2, 13)
        for month in range(1, issue)
    ]
    periods, _ = read(lines("month,version,cases", rows), time="month", reported="version", cumulative=False)
    assert [row[3] for row in periods[-3:]] == pytest.approx([1, 1, 0.8])


def test_uneven_revisions_are_named_and_not_corrected_by():
    first = [100, 70, 100, 100, 120, 60, 100, 100, 90]
    rows = [
        (day(7 * week + 5), day(7 * issue + 9), first[week] if week == issue else 100)
        for issue in range(9)
        for week in range(issue + 1)
    ]
    periods, told = read(lines("week_ending,issue,cases", rows), time="week_ending", reported="issue")
    assert {row[3] for row in periods} == {1}
    assert "no correction was made" in told
    assert "no correction" not in weekly_versions(range(9, 101, 7))[1]


def test_a_count_that_will_be_revised_down_is_not_final():
    rows = rows_of(np.full(30, 100.0), np.array([1.3, 1.1, 1]), range(30), versions=True)
    history = History(reading(lines("onset,seen,cases", rows), reported="seen", repeats="last", cumulative=False))
    days = MAY_2.toordinal() + np.array([27, 28, 29])
    assert history.final(days, days).tolist() == pytest.approx([100, np.nan, np.nan], nan_ok=True)


@pytest.mark.parametrize("days_since", [1, 2, 4])
def test_a_sudden_fall_that_is_reported_on_schedule_is_complete(days_since):
    counts = [80] * 30 + [1] * days_since
    found = series(lines("onset,seen,cases", [(day(at), day(at + 1), n) for at, n in enumerate(counts)]), repeats="sum")
    assert found.cases[:-1].tolist() == counts
    assert found.complete[:-1] == pytest.approx(1)


@pytest.mark.parametrize("days_late", [0, 1])
@pytest.mark.parametrize("last", [30, 3])
def test_a_falling_outbreak_keeps_its_last_week(last, days_late):
    counts = [50, 300, 800, 1200, 900, 400, 120, last]
    rows = [(day(7 * at + 5), day(7 * at + 9 + days_late * (n == last)), n) for at, n in enumerate(counts)]
    periods, _ = read(lines("week_ending,seen,cases", rows), time="week_ending", reported="seen", repeats="sum")
    assert [row[2:] for row in periods] == [(count, 1) for count in counts]


def line_list(counts, reported, today):
    """`reported` gives the day of the report from that of the case, and the case's number within its day."""
    rows = [(at, reported(at, case)) for at, count in enumerate(counts) for case in range(count)]
    return series(lines("onset,seen", [(day(at), day(seen)) for at, seen in rows if seen < len(counts) + 1]), today)


@pytest.mark.parametrize("tail", [[], [12, 8, 6], [9, 3, 1, 1]])
def test_a_line_list_with_no_new_reports_has_had_no_cases(tail):
    found = line_list([20] * 20 + tail, lambda at, _: at + 1, 45)
    assert found.cases.tolist() == [20] * 20 + tail + [0] * (26 - len(tail))
    assert found.complete[:-1] == pytest.approx(1)


@pytest.mark.parametrize(
    "reported", [lambda at, case: at + case % 4, lambda at, _: at - at % 7 + 7], ids=["with more due", "weekly"]
)
def test_a_line_list_whose_reports_break_off_has_paused(reported):
    assert line_list([20] * 42, reported, 60).last[-1] == MAY_2.toordinal() + 42


@pytest.mark.parametrize("size", [15, 40])
def test_a_large_report_off_schedule_is_still_a_stray(size):
    rows = rows_of(np.full(70, 20.0), np.array([0, 0, 1]), calendar(WEDNESDAYS, days=66))
    cases, complete = last_week([*rows, (day(64), day(68), min(size, 20)), (day(65), day(68), max(size - 20, 0))], None)
    assert cases / complete == pytest.approx(140, rel=1e-3)


@pytest.mark.parametrize("changed", [0, 1])
def test_a_version_that_is_published_again_is_no_release(changed):
    rows = [
        (day(7 * week + 5), day(7 * issue + 9), [50, 80, 100][min(issue - week, 2)])
        for issue in range(10)
        for week in range(issue + 1)
    ]
    again = [(date, day(78), count + changed * (count == 50)) for date, _, count in rows[-10:]]
    periods, _ = read(lines("week_ending,issue,cases", rows + again), reported="issue", cumulative=False)
    assert [row[3] for row in periods[-3:]] == pytest.approx([1, 0.8, 0.5])


def versions_of_towns(count, **keys):
    """Weekly versions for two towns. `count` gives a cell from the town, the week and the issue."""
    rows = [
        (day(7 * week + 5), day(7 * issue + 9), town, count(town, week, issue))
        for issue in range(10)
        for week in range(issue + 1)
        for town in ("Ash", "Elm")
    ]
    return read(lines("week_ending,issue,town,cases", rows), reported="issue", repeats="sum", **keys)[0]


@pytest.mark.parametrize("keys", [{}, {"from": day(20)}])
def test_a_total_that_starts_late_leaves_the_correction_alone(keys):
    periods = versions_of_towns(
        lambda _, week, issue: 9000 + 100 * (week + 1) - [70, 20, 0][min(issue - week, 2)], cumulative=True, **keys
    )
    assert [row[3] for row in periods[-3:]] == pytest.approx([1, 0.8, 0.5])


@pytest.mark.parametrize(("blank_week", "last"), [(9, None), (8, 100)])
def test_a_blank_in_a_version_is_not_added_as_zero(blank_week, last):
    def count(town, week, issue):
        return "" if (town, week, issue) == ("Elm", blank_week, blank_week) else 50 if week == issue else 100

    periods = versions_of_towns(count, cumulative=False)
    assert [row[2:] for row in periods[-2:]] == [(200, 1), (last, pytest.approx(0.5))]


@settings(max_examples=60)
@given(
    weekdays=st.sampled_from([DAILY, WEEKDAYS, TWICE_A_WEEK, WEDNESDAYS]),
    holidays=st.sets(st.integers(28, 110), max_size=4),
    pause=st.tuples(st.integers(35, 100), st.sampled_from([0, 10, 60])),
    stray=st.none() | st.tuples(st.integers(0, 69), st.integers(0, 30)),
    in_by_age=st.sampled_from([[1], [0.3, 0.7, 1], [0, 0, 0.5, 0.5, 0.9, 1], [1.3, 1.2, 1.1, 1], [0.5, 1.2, 1]]),
    growth=st.sampled_from([-0.02, 0, 0.03]),
    fall=st.none() | st.tuples(st.integers(1, 25), st.sampled_from([0.8, 0.5, 0])),
    versions=st.booleans(),
    today=st.integers(70, 110),
)
def test_any_calendar_gives_the_final_counts(
    weekdays, holidays, pause, stray, in_by_age, growth, fall, versions, today
):
    """The stray is one case in over a hundred, so 2% allows for it. A fall leaves a hundredth of the cases."""
    finals = 1000 * np.exp(growth * np.arange(111))
    if fall:
        days_ago, daily_factor = fall
        finals *= 100 * np.maximum(float(daily_factor) ** (np.arange(111) - today + days_ago).clip(min=0), 0.01)
    releases = calendar(weekdays, {*holidays, *range(pause[0], sum(pause))}, today + 1)
    assume(not fall or releases[-2] - releases[-3] <= 7)  # a fall that a pause hid looks like a stray for one release
    rows = rows_of(finals, np.array(in_by_age, float), releases, versions)
    if stray and not versions and sum(stray) not in releases:
        rows.append((day(stray[0]), day(sum(stray)), 1))
    keys = {"repeats": "last" if versions else "sum", "cumulative": False, "corrections": "earlier"}
    found = series(lines("onset,seen,cases", rows), today, **keys)
    ages = releases[-1] - (found.last - MAY_2.toordinal())
    expected = np.where(ages < 0, 0, np.take(in_by_age, ages.clip(0, len(in_by_age) - 1)))
    assert found.complete == pytest.approx(expected, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("level", [3, 30])
@pytest.mark.parametrize("weekdays", [DAILY, WEEKDAYS, TWICE_A_WEEK, WEDNESDAYS])
def test_with_chance_in_the_counts_the_share_is_unbiased_and_the_final_range_holds(weekdays, level):
    """The mean may miss by 4 standard errors. 85 of 100 is 4.6 of them below the 95 that the interval should hold."""
    generator, releases, errors, held = np.random.default_rng(0), calendar(weekdays), [], 0
    today = releases[releases < 60][-1]
    days, week = np.arange(today + 1), (np.array([today - 6]), np.array([today]))
    for _ in range(100):
        onsets = np.repeat(days, generator.poisson(level * np.exp(0.02 * (days - today))))
        reported = releases[np.searchsorted(releases, onsets + DELAY.rvs(len(onsets), random_state=generator))]
        seen = reported <= today
        reports = Reports(onsets[seen], reported[seen], np.ones(seen.sum()), False)
        found = estimate(days, reports, releases_of(reports, today))
        shares, is_in = found.of(*week)[:, 0], seen[onsets > today - 7]
        errors.append(shares[0] - is_in.mean())
        low, high = np.quantile(draw_final(generator, is_in.sum(), shares[1:]), [0.025, 0.975])
        held += low <= len(is_in) <= high
    assert abs(np.mean(errors)) < 4 * np.std(errors) / 10
    assert held >= 85
