"""Layouts and marks that agencies use, and that could be misread in silence."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hsSIR
from tests.inputs.readings import day, lines, read
from tests.support import refusal


def counts(content, **keys):
    return [cases for _, _, cases in read(content, **keys)[0]]


def daily(values, header="date,cases"):
    return lines(header, [(day(at), value) for at, value in enumerate(values)])


@pytest.mark.parametrize("header", ["Period,Measles", ",Measles", "Period,2022", "Cases of measles|Period,Measles"])
@pytest.mark.parametrize("at", range(4))
def test_a_mark_in_place_of_a_count_never_makes_its_row_the_header(header, at):
    values = [4, 9, 3, 7]
    values[at] = "N"
    assert counts(daily(values, header)) == [None if value == "N" else value for value in values]


@pytest.mark.parametrize("header", ["Patient,Onset,Kind", ",Onset,Kind"])
@pytest.mark.parametrize("word", ["N", "cases", "Date", "week"])
def test_nor_does_a_word_in_a_line_list(header, word):
    rows = [("Ann", day(0), "Y"), ("Bo", day(1), word), ("Cy", day(1), "Y"), ("Di", day(2), word)]
    assert counts(lines(header, rows)) == [1, 2, 1]


def test_nor_does_a_missing_count_before_the_date():
    assert counts(f"Measles;|4;{day(0)}|NA;{day(1)}|3;{day(2)}") == [4, None, 3]
    assert counts(f"Source,Ash clinic|2022,date|4,{day(0)}|9,{day(1)}") == [4, 9]


def test_a_file_with_no_header_is_refused():
    assert "has no header" in refusal(read, daily([4, 9, 3]).partition("\n")[2])


@pytest.mark.parametrize(
    ("year", "week"), [("年", "週"), ("ano", "SE"), ("ev", "het"), ("year", "het"), ("ev", "week")]
)
def test_weeks_keep_their_years_whatever_the_headers(year, week):
    content = lines(f"{year},{week},cases", [(2022, 1, 4), (2022, 2, 9), (2024, 1, 20), (2024, 2, 45)])
    assert "weeks: " in refusal(read, content, time=week, repeats="sum")
    periods, _ = read(content, time=week, repeats="sum", weeks="iso", gaps="missing")
    assert periods[-2:] == [("2024-01-01", "2024-01-07", 20), ("2024-01-08", "2024-01-14", 45)]


def test_the_year_and_week_are_not_confused_with_counts():
    periods, _ = read("year;Current week;week|2.024;7;1|2.024;3;2", cases="Current week", weeks="iso")
    assert periods == [("2024-01-01", "2024-01-07", 7), ("2024-01-08", "2024-01-14", 3)]


def test_weeks_says_that_numbers_are_weeks_unless_their_header_says_days():
    assert read("het,cases|1,4|2,3", time="het", weeks="iso")[0] == [(0, 6, 4), (7, 13, 3)]
    assert "If it counts weeks" in read("het,cases|1,4|2,3", time="het")[1]
    periods, told = read("day,cases|1,4|2,3", weeks="iso")
    assert periods == [(1, 1, 4), (2, 2, 3)]
    assert "`weeks` was not used" in told


@pytest.mark.parametrize(
    ("content", "keys", "right"),
    [
        ("week,cases|2014-W52,3|2014-W53,4|2015-W01,5", {}, "sunday"),
        ("town,2014-W52,2014-W53,2015-W01|Ash,3,4,5", {}, "sunday"),
        ("year,week,cases|2015,52,3|2015,53,4|2016,1,5", {"weeks": "sunday"}, "iso"),
    ],
)
def test_a_week_53_shows_the_day_on_which_weeks_start(content, keys, right):
    assert f"`--weeks {right}`" in refusal(read, content, **keys)
    assert counts(content, weeks=right) == [3, 4, 5]


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("town,Semana 01,Semana 02,Semana 03,Total|Ash,2,7,4,13|Elm,1,1,1,3", {}),
        ("town,W1,W2,W3|Ash,2,7,4", {}),
        ("town,1,2,3|Ash,2,7,4", {"weeks": "iso"}),
        ("town,Meldewoche|,01,02,03|Ash,2,7,4|Elm,1,1,1", {}),
        ("town,period,cases|Ash,Week 1,2|Ash,Week 2,7|Ash,Week 3,4", {"time": "period"}),
    ],
)
def test_weeks_without_a_year(content, keys):
    assert read(content, where={"town": "Ash"}, **keys)[0] == [(0, 6, 2), (7, 13, 7), (14, 20, 4)]


def test_a_row_for_each_year():
    assert read("year,Oct,Nov,Dec|2022,2,7,4")[0][-1] == ("2022-12-01", "2022-12-31", 4)
    assert read("year,Week 1,Week 2,Week 3|2024,2,7,4", weeks="iso")[0][0] == ("2024-01-01", "2024-01-07", 2)


@pytest.mark.parametrize(
    "header", ["Disease,Week|,2024-KW05,2024-KW06,2024-KW07", "Disease,2024,,|Disease,Week 5,Week 6,Week 7"]
)
def test_a_header_of_two_rows(header):
    content = f"{header}|Measles,2,,9|Mumps,1,3,5"
    assert "`--where Disease=Measles`" in refusal(read, content)
    periods, _ = read(content, where={"Disease": "Measles"})
    assert [(first, cases) for first, _, cases in periods] == [
        ("2024-01-29", 2),
        ("2024-02-05", None),
        ("2024-02-12", 9),
    ]


def test_a_column_with_no_name_can_be_chosen():
    content = f",{day(0)},{day(1)},{day(2)}|Ash,2,7,4|Elm,1,1,1"
    assert "`--where 'column 1=Ash'`" in refusal(read, content)
    assert counts(content, where={"column 1": "Ash"}) == [2, 7, 4]


@pytest.mark.parametrize(
    ("page", "column", "town"),
    [("latin-1", "Município", "São José"), ("cp1251", "Город", "Тверь"), ("big5", "縣市", "台北")],
)
def test_names_in_older_encodings(page, column, town):
    Path("old.csv").write_bytes(f"day;{column};cases\n1;{town};3\n1;Elm;5\n".encode(page))
    assert counts(Path("old.csv"), where={column: town}) == [3]


def test_a_total_that_starts_late_is_not_one_day_s_count():
    rises = [31, 35, 31, 44]
    periods, told = read(daily(np.cumsum([2400, *rises])), cumulative=True)
    assert periods == [(day(at), day(at), rise) for at, rise in enumerate(rises, 1)]
    assert "first total, 2,400" in told
    assert counts(daily(np.cumsum([90, *rises])), cumulative=True) == [90, *rises]


def test_zeros_before_a_total_that_starts_late_are_left_out_with_it():
    periods, told = read(daily([0, 0, 0, 900, 912, 930, 941]), cumulative=True)
    assert periods == [(day(at), day(at), rise) for at, rise in enumerate([12, 18, 11], 4)]
    assert "first total, 900" in told


def test_a_daily_total_that_rises_once_a_week_is_kept_without_a_note():
    rises = [0, 0, 700, *[0] * 6, 600, *[0] * 6, 500]
    periods, told = read(daily(np.cumsum(rises)), cumulative=True)
    assert [cases for _, _, cases in periods] == rises
    assert "total" not in told


def test_a_leap_in_a_total_is_named_with_a_way_round_it():
    content = daily(np.cumsum([10, 12, 3000, 11, 14]))
    assert f"leaps by 3,000 on {day(2)}" in (told := read(content, cumulative=True)[1])
    assert f"--from {day(3)}" in told
    assert counts(content, cumulative=True, **{"from": day(3)}) == [11, 14]


@pytest.mark.parametrize(("first_total", "expected"), [(3000, None), (4, 14)])
def test_a_town_that_joins_a_sum_of_totals_brings_no_earlier_cases(first_total, expected):
    rows = [(day(at), "Ash", 10 * (at + 1)) for at in range(6)]
    rows += [(day(at), "Elm", first_total + 5 * (at - 3)) for at in range(3, 6)]
    periods, told = read(lines("date,town,cases", rows), cumulative=True, repeats="sum")
    assert [cases for _, _, cases in periods] == [10, 10, 10, expected, 15, 15]
    assert ("first row of Elm" in told) == (expected is None)


def test_a_blank_total_is_zero_only_before_the_first_case():
    keys = {"cumulative": True, "blanks": "zero"}
    assert counts(daily(["", 5, 12, "", 30, 34]), **keys) == [0, 5, 7, 18, 4]
    totals = {"Ash": [3, 9, 14, "", 30], "Elm": ["", "", 2, 4, 5]}
    rows = [(day(at), town, totals[town][at]) for at in range(5) for town in totals]
    assert counts(lines("date,town,cases", rows), repeats="sum", **keys) == [3, 6, 7, 19]


def test_a_correction_after_until_leaves_the_fitted_rows_alone():
    content, keys = daily([5, 65, 135, 215, 100, 140]), {"cumulative": True, "corrections": "earlier"}
    assert counts(content, **keys) == [5, 60, 35, 0, 0, 40]
    assert counts(content, until=day(3), **keys) == [*counts(content, as_of=day(3), **keys), 0, 40]


@pytest.mark.parametrize(
    ("values", "header", "asked"),
    [
        ([0, 0, 2, 0, 2, 3, 5, 17, 26, 41, 77, 120], "cases", False),
        ([0, 3, 1, 4, 5, 9, 17, 26, 41, 77, 120], "cases", False),
        ([1, 3, 5, 17, 26], "new_cases", False),
        ([0, 0, 2, 0, 2, 3, 5, 17, 26, 41, 77, 120], "total_cases", True),
        ([1, 2, 3, 5, 17, 26, 41, 77, 0, 120], "cases", True),
        ([1, 0, *range(1, 40)], "cases", True),
    ],
)
def test_which_rising_counts_look_like_a_running_total(values, header, asked):
    content = daily(values, f"date,{header}")
    assert "running total" in refusal(read, content) if asked else counts(content) == values


def towns(absent, totals=False):
    rises = {"Ash": [20, 50, 30, 60], "Elm": [10, 30, 20, 40]}
    values = {town: np.cumsum(rises[town]) if totals else rises[town] for town in rises}
    rows = [(day(7 * at + 5), town, values[town][at]) for at in range(4) for town in rises if (at, town) != absent]
    return lines("week_ending,town,cases", rows)


@pytest.mark.parametrize(
    ("at", "keys", "expected"),
    [
        (3, {}, [30, 80, 50, None]),
        (3, {"gaps": "zero"}, [30, 80, 50, 60]),
        (1, {}, [30, 50, 50, 100]),
        (1, {"gaps": "missing"}, [30, None, 50, 100]),
        (1, {"cumulative": True}, [30, 130, 100]),
    ],
)
def test_a_place_with_no_row_is_never_zero_in_silence(at, keys, expected):
    periods, told = read(towns((at, "Elm"), "cumulative" in keys), repeats="sum", **keys)
    assert [cases for _, _, cases in periods] == expected
    assert (f"no row for Elm in the period from {day(7 * at - 1)}" in told) == (keys.get("gaps") != "zero")


@pytest.mark.parametrize(
    ("name", "value"),
    [("year", 2022), ("saison", 2022), ("Lat", 51.5), ("area_code", 81), ("kreis", "05315"), ("epiweek", 18)],
)
def test_a_year_a_code_or_a_latitude_is_never_the_count(name, value):
    assert counts(lines(f"date,{name},metric_value", [(day(0), value, 3), (day(1), value, 8)])) == [3, 8]
    assert name not in refusal(read, lines(f"date,{name},men,women", [(day(at), value, 3, at) for at in range(2)]))


def test_years_are_refused_as_counts_and_rates_are_suggested_last():
    content = lines("date,year,rate,deaths,confirmed", [(day(at), 2022, 1.5 + at, at, 9 + at) for at in range(2)])
    assert "`--cases confirmed`" in refusal(read, content, cases="year")
    assert "Choose from confirmed, deaths, rate" in refusal(read, content)


def test_shares_are_refused_and_rates_are_named():
    assert "shares, not counts" in refusal(read, daily([0.004, 0, 0.9]))
    assert read(daily([0.5, 0, 2.5])) == ([(day(at), day(at), n) for at, n in enumerate([0.5, 0, 2.5])], "")
    assert counts(daily([0, 0, 0])) == [0, 0, 0]
    for name in "rate", "% ILI", "per cent", "cases_per_100k":
        assert "a rate or a percentage" in read(daily([0.5, 2.5], f"date,{name}"))[1]


def test_blanks_make_only_dashes_and_empty_cells_zero():
    content = daily([3, "-", "", "–", "NA", "U", "..", 1]) + "Provisional,\n"
    assert counts(content) == [3, *[None] * 6, 1]
    assert counts(content, blanks="zero") == [3, 0, 0, 0, None, None, None, 1]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('day,cases,cfr|1,655,0.31|2,"1,485",0.27', [655, 1485]),
        ("day;cases;cfr|1;655;0,31|2;1.485;0,27", [655, 1485]),
        ('day,cases|1,"1,485"|2,"1,203,000"', [1485, 1203000]),
        ("day;cases|1;2,5|2;1,485", [2.5, 1.485]),
        ("day,cases|1,2|2,5.333|3,65|4,700", [2, 5.333, 65, 700]),
    ],
)
def test_thousands_or_decimals_where_the_file_shows_which(content, expected):
    assert counts(content) == expected


@pytest.mark.parametrize(("cell", "mark"), [('"1,485"', ","), ("1.485", ".")])
def test_thousands_or_decimals_where_it_does_not(cell, mark):
    content = daily([655, cell, 870])
    assert f"`--thousands {mark}`" in refusal(read, content)
    assert counts(content, thousands=mark) == [655, 1485, 870]
    assert counts(content, thousands=",.".replace(mark, "")) == [655, 1.485, 870]


def test_thousands_is_checked():
    assert "'1,5' does not fit `thousands`" in refusal(read, daily(['"1,5"', 2]), thousands="comma")
    assert "is not a separator" in refusal(read, daily([1, 2]), thousands="x")
    assert counts(pd.DataFrame({"day": [1, 2], "cases": ["1,485", "1,20,000"]}), thousands=",") == [1485, 120000]


@given(
    st.lists(st.integers(0, 3) | st.integers(0, 10**7), min_size=3, max_size=12),
    st.sampled_from([",", ".", " ", "'"]),
    st.sampled_from(["", "-", "0"]),
    st.booleans(),
    st.booleans(),
)
def test_marks_and_separators_in_any_layout(values, separator, zero, wide, summed):
    cells = [f"{value:,}".replace(",", separator) if value else zero for value in values]
    weeks = [f"2024-W{at + 1:02}" for at in range(len(values))]
    table = pd.DataFrame({"Ash": cells, "Elm": "1"}, pd.Index(weeks, name="week")).rename_axis(columns="town")
    table = table.T if wide else table.stack().rename("cases")
    table.to_csv("table.csv")
    keys = {"repeats": "sum"} if summed else {"where": {"town": "Ash"}}
    found = hsSIR.read_cases("table.csv", thousands=separator, blanks="zero", cumulative=False, weeks="iso", **keys)
    assert found["cases"].to_pylist() == [value + summed for value in values]
