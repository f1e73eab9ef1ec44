"""Which headline a verdict gets."""

import pytest

from hsSIR.report.outlook import few_periods, grounds, has_spread, trend, trend_kind

RISING = {"chance_rising": 0.95, "rise": [1.5, 2, 3], "span_days": 14, "recent_cases": 80, "days_without_cases": 0}
RISING |= {"grows_again": None}


@pytest.mark.parametrize(
    ("changes", "kind", "words"),
    [
        ({}, "growing", "very likely growing"),
        ({"chance_rising": 0.89}, "growing", "probably growing"),
        ({"chance_rising": 0.05, "rise": [0.3, 0.5, 0.7]}, "shrinking", "very likely shrinking"),
        ({"chance_rising": 0.05, "grows_again": {"measure": "masks"}}, "shrinking", "but should grow again"),
        ({"chance_rising": 0.2, "rise": [0.4, 0.6, 0.9], "rose_twice": True}, "unclear", "not clear"),
        ({"chance_rising": 0.2, "rise": [0.4, 0.6, 0.9], "rose_twice": False}, "shrinking", "probably shrinking"),
        ({"chance_rising": 0.6, "rise": [0.6, 1.05, 2]}, "unclear", "not clear"),
        ({"chance_rising": 0.4, "rise": [0.8, 0.97, 1.2]}, "level", "about level"),
        ({"chance_rising": 0.95, "rise": [1.01, 1.02, 1.03]}, "level", "about level"),
        ({"recent_cases": 9}, "too_few", "too few cases to tell"),
        ({"recent_cases": 0, "days_without_cases": 55, "chance_rising": 0.1}, "too_few", "too few cases to tell"),
        ({"recent_cases": 0, "days_without_cases": 56, "chance_rising": 0.1}, "quiet", "no cases for 8 weeks"),
        ({"recent_cases": 0, "days_without_cases": 14, "chance_over": 0.99}, "over", "very likely over"),
        ({"recent_cases": 0, "days_without_cases": None}, "no_cases", "no cases"),
        (dict.fromkeys(RISING), "unknown", "older release"),
    ],
)
def test_the_headline_rests_on_the_chance_of_a_rise(changes, kind, words):
    outlook = RISING | changes
    assert trend_kind(outlook) == kind and words in trend(outlook)
    assert has_spread(outlook) == (kind not in ("no_cases", "quiet", "over"))


@pytest.mark.parametrize(
    ("column", "plural"),
    [
        ("new_deaths", "deaths"),
        ("Hospital Admissions", "admissions"),
        ("wk inc flu hosp", "admissions"),
        ("ED visits", "visits"),
        ("hospital_cases", "cases"),
        ("studied", "cases"),
        (None, "cases"),
    ],
)
def test_the_headline_names_what_the_column_counts(column, plural):
    outlook = RISING | {"column": column}
    assert f"bring more {plural} than" in grounds(outlook)[0]
    assert f"too few {plural} to tell" in trend(outlook | {"recent_cases": 3})
    quiet = outlook | {"days_without_cases": 56}
    assert f"no {plural} for 8 weeks" in trend(quiet)
    assert ("over for now" in grounds(quiet)[0]) == (plural == "cases")


@pytest.mark.parametrize("periods", range(1, 400, 3))
def test_a_short_table_has_the_first_and_last_period_and_at_most_six(periods):
    shown = few_periods(range(periods))
    assert (shown[0], shown[-1]) == (0, periods - 1) and len(shown) <= 6 and list(shown) == sorted(set(shown))
