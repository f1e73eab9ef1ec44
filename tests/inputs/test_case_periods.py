"""The days that each count belongs to."""

import datetime
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hsSIR
from hsSIR.inputs.cases.dates import Calendar
from hsSIR.inputs.cases.series import Series, read_series
from tests.inputs.readings import day, lines, read, reading
from tests.support import notes, refusal, write

WEEKS = [("2022-10-02", "2022-10-08", 4), ("2022-10-09", "2022-10-15", 11), ("2022-10-16", "2022-10-22", 7)]
MONTHS = [("2022-12-01", "2022-12-31", 4), ("2023-01-01", "2023-01-31", 11), ("2023-02-01", "2023-02-28", 7)]
STARTS, ENDS, COUNTS = zip(*WEEKS, strict=True)
DAYS = [(day(at), day(at), count) for at, count in enumerate(COUNTS)]


def table(header, *columns, counts=COUNTS):
    return lines(f"{header},cases", zip(*columns, counts, strict=True))


@pytest.mark.parametrize(
    ("content", "keys", "said"),
    [
        *((table(name, ENDS), {}, name) for name in ("week_ending", "WeekEndDate", "target_end_date", "W/E", "Fin")),
        (table("date", ENDS), {}, "Saturdays"),
        (table("date", STARTS), {}, "dated: last"),
        (table("date", ENDS), {"dated": "last"}, ""),
        (table("week_start", STARTS), {}, ""),
        *((table("week_start,week_end", STARTS, ENDS), {"time": own}, "") for own in (None, "week_end", "week_start")),
        (table("from,to", STARTS, [*STARTS[1:], "2022-10-23"]), {}, "the day before"),
        (table("week", [f"{first} to {last}" for first, last, _ in WEEKS]), {}, ""),
        (table("epiweek", [202240, 202241, 202242]), {"weeks": "sunday"}, ""),
        (table("year_week", ["2022-40", "2022-41", "2022-42"]), {"weeks": "sunday"}, ""),
        (table("week", ["2022-W40", "2022W41", "KW 42 2022"]), {"weeks": "sunday", "to": "2022-W42"}, ""),
        (table("Jahr,Monat,Meldewoche", [2022] * 3, [10] * 3, [40, 41, 42]), {"weeks": "sunday"}, "Monat"),
        (table("week_start", STARTS, counts=[4, 15, 22]), {"cumulative": True}, ""),
        (table("date", ENDS, counts=[4, 15, 22]), {"cumulative": True}, "last of its 7 days"),
        (lines("week_ending", [[end] for _, end, count in WEEKS for _ in range(count)]), {}, "one case"),
        (lines(f"town,{','.join(ENDS)}", [["Ash", *COUNTS]]), {}, "Saturdays"),
    ],
)
def test_weeks_however_they_are_dated(content, keys, said):
    periods, told = read(content, **keys)
    assert periods == WEEKS
    assert said in told


@pytest.mark.parametrize(
    "content",
    [
        table("month", ["2022-12", "2023-01", "2023-02"]),
        table("month", [202212, 202301, 202302]),
        table("period", ["Dec 2022", "janvier 2023", "Februar 2023"]),
        table("date", ["12/2022", "01/2023", "02/2023"]),
        table("year,month", [2022, 2023, 2023], [12, 1, 2]),
        table("año,mes", [2022, 2023, 2023], ["diciembre", "enero", "febrero"]),
        *(table("date", [month[end] for month in MONTHS]) for end in (0, 1)),
        "town,2022-12,2023-01,2023-02|Ash,4,11,7",
    ],
)
def test_whole_months(content):
    assert read(content)[0] == MONTHS


def test_an_absent_month_or_week_is_whole_too():
    assert read("month,cases|2022-12,4|2023-02,7", gaps="zero")[0] == [MONTHS[0], (*MONTHS[1][:2], 0), MONTHS[2]]
    periods, _ = read(table("week_end", [ENDS[0], ENDS[2], "2022-10-29"]), gaps="missing")
    assert periods[:2] == [WEEKS[0], (*WEEKS[1][:2], None)]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (table("year,month,day", [2022] * 3, [5] * 3, [2, 3, 4]), ""),
        (table("date", [f"{day(at)} 00:00:00+00" for at in range(3)]), ""),
        (table("date", ["22-05-02", "22-05-03", "22-05-04"]), "was read as 2022-05-02"),
        (table("date", ["2. Mai 2022", "3 mai 2022", "4 de mayo de 2022"]), ""),
        (table("date", map(day, range(3))) + "Source: Ash clinic, bulletin, 2022, 3", "footnotes: row 5"),
        (f"town,{day(0)},{day(1)},{day(2)}|Ash,4,11,7|* provisional", "footnotes: row 3"),
        (f"town,{day(0)},{day(1)},{day(2)}|North|Ash,4,11,7", "no counts: row 2"),
        (lines("onset", [[first] for first, _, count in DAYS for _ in range(count)]) + "† late", "footnotes: row 24"),
    ],
)
def test_days(content, said):
    periods, told = read(content)
    assert periods == DAYS
    assert said in told


def test_cases_do_not_lie_in_the_future():
    assert read("date,cases|14/10/57,3|15/10/57,8")[0][0] == ("1957-10-14", "1957-10-14", 3)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("week,cases|51,3|52,8|1,15|2,4", "row 4: week starts again"),
        ("week,cases|2,3|1,8|52,15|51,4", "row 4: week starts again"),
        (lines("week,cases", [(week % 52 + 1, 1) for week in range(39, 91)]), "row 15: week starts again"),
        ("day,cases|30,3|31,8|1,15|2,4", "row 4: day starts again"),
        ("month,cases|1,3|2,8", "a year and a month"),
        ("year,week,cases|2021,52,3|2021,53,8", "row 3: '2021 53'"),
    ],
)
def test_times_that_cannot_be_put_in_order(content, words):
    assert words in refusal(read, content, gaps="zero", weeks="iso")


@pytest.mark.parametrize("frequency", ["D", "W", "W-SAT", "W-TUE", "M"])
def test_the_periods_of_pandas(frequency):
    index = pd.period_range("2022-05-02", periods=3, freq=frequency)
    frame = pd.DataFrame({"when": index, "cases": COUNTS})
    expected = [(str(own.start_time.date()), str(own.end_time.date()), n) for own, n in zip(index, COUNTS, strict=True)]
    assert read(frame)[0] == read(frame.to_csv(index=False))[0] == expected


@pytest.mark.slow
def test_parquet_without_pandas_and_with_dates_that_python_lacks():
    pd.DataFrame({"date": pd.period_range(day(0), periods=3), "cases": COUNTS}).to_parquet("cases.parquet")
    more = pq.read_table("cases.parquet").append_column("loaded", pa.array([1, 2, 3], pa.timestamp("ns")))
    pq.write_table(more.append_column("until", pa.array([10**7] * 3, pa.date32())), "cases.parquet")
    code = (
        "import sys, hsSIR; print(hsSIR.read_cases('cases.parquet', time='date')['first'][0], 'pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [day(0), "False"]


def test_blank_rows_before_a_batch_are_as_good_as_absent():
    periods, told = read("day,cases|1,4|2,6|3,|4,|5,17|6,5|7,", gaps="merged")
    assert periods == [(1, 1, 4), (2, 2, 6), (3, 5, 17), (6, 6, 5), (7, 7, None)]
    assert "row 4, 5" in told


def test_a_line_list_has_no_cases_up_to_the_ends_that_are_given():
    periods, told = read(f"id,onset|a,{day(2)}|b,{day(2)}|c,{day(4)}", from_=day(0), to=day(6))
    assert [cases for _, _, cases in periods] == [0, 0, 2, 0, 1, 0, 0]
    assert "no cases" in told


def test_weeks_are_laid_so_that_no_weekend_batch_is_split():
    workdays = [at for at in range(19) if at % 7 < 5]
    periods, told = read(lines("date,cases", [(day(at), at + 1) for at in workdays]), cumulative=True, every=7)
    assert periods == [(day(0), day(4), 5), (day(5), day(11), 7), (day(12), day(18), 7)]
    assert "only 5 days" in told


@given(st.lists(st.integers(0, 50), min_size=15, max_size=40), st.integers(1, 7), st.integers(0, 6), st.booleans())
def test_periods_can_end_on_the_last_day_that_is_kept(counts, every, incomplete, cumulative):
    column = pd.Series(counts).cumsum() if cumulative else counts
    keys = {"cumulative": cumulative, "every": every, "incomplete_days": incomplete}
    with notes() as told:
        series = read_series(reading(lines("date,cases", zip(map(day, range(40)), column, strict=False)), True, **keys))
    kept = counts[: len(counts) - incomplete]
    assert str(datetime.date.fromordinal(series.last[-1])) == day(len(kept) - 1)
    whole = len(kept) // every
    assert series.cases[::-1][:whole].tolist() == [sum(kept[::-1][at * every :][:every]) for at in range(whole)]
    assert list(series.notes) == told
    assert ("left out" in "".join(told)) == bool(incomplete or (len(kept) % every and not cumulative))


@pytest.mark.parametrize(
    "text", ["month,cases\nDec-22,12\nJan-23,30\nFeb-23,18\n", "town,Dec-22,Jan-23,Feb-23\nAsh,12,30,18\n"]
)
def test_months_as_a_spreadsheet_shows_them(text):
    with notes() as told:
        read = hsSIR.read_cases(write("months.csv", text)).to_pydict()
    assert read["first"] == ["2022-12-01", "2023-01-01", "2023-02-01"] and read["cases"] == [12, 30, 18]
    assert any("Dec-22 was taken for the month Dec 2022" in own for own in told)


def test_days_without_a_year_are_not_taken_for_months():
    assert refusal(hsSIR.read_cases, write("days.csv", "date,cases\nJan-22,12\nJan-23,30\nJan-24,18\n"))


def test_a_count_with_a_footnote_mark_is_read_and_named():
    text = "date,region,Confirmed cases\n2024-03-04,A,9\n2024-03-04,B,1\n2024-03-05,A,6*\n2024-03-05,B,2\n"
    with notes() as told:
        assert hsSIR.read_cases(write("starred.csv", text), repeats="sum")["cases"].to_pylist() == [10, 8]
    assert any("footnote mark of '6*' was ignored: row 4" in own for own in told)


def test_a_note_names_a_single_day_once():
    with notes() as told:
        hsSIR.read_cases({"day": [2, 3, 4, 5], "cases": [4, 9, 2, 7]}, from_=1, gaps="zero", incomplete_days=1)
    assert "no rows for day 1, which" in told[0]
    assert "incomplete: day 5, with" in told[1]


@pytest.mark.parametrize("frequency", ["D", "W-SAT", "M", "Q"])
@given(st.integers(0, 30), st.integers(2, 8), st.integers(0, 400))
def test_the_periods_that_come_next_are_the_calendar_s(frequency, start, known, horizon):
    periods = pd.period_range("2015-01-01", periods=450, freq=frequency)[start:]
    first, last = (np.array([end.toordinal() for end in ends]) for ends in (periods.start_time, periods.end_time))
    series = Series(first[:known], last[:known], np.ones(known), Calendar(True))
    origin = last[known - 1]
    longer, wanted = series.through(origin + horizon), last <= origin + horizon
    assert (longer.first.tolist(), longer.last.tolist()) == (first[wanted].tolist(), last[wanted].tolist())
    assert np.isnan(longer.cases[known:]).all()
    assert series.periods_between(origin, last[known : known + 30]).tolist() == list(range(1, 31))
    assert len(series.ends_ahead(origin, series.step)) == 1


@pytest.mark.parametrize(
    ("dates", "then"), [(["01-01", "02-01", "03-01"], "04-01"), (["11-30", "12-31", "01-31"], "02-28")]
)
def test_a_monthly_number_infectious_keeps_its_day_of_the_month(dates, then):
    content = table("date", [f"{2022 + (date < '11')}-{date}" for date in dates])
    series = read_series(reading(content, observes="infectious"))
    columns = series.through(series.last[-1] + 31).columns()
    assert columns["first"][3:].tolist() == columns["last"][3:].tolist() == [f"2023-{then}"]


@pytest.mark.slow
def test_months_are_forecast_and_scored_as_calendar_months():
    rows = list(zip(pd.period_range("2023-09", periods=7, freq="M"), [14, 95, 60, 240, 410, 380, 200], strict=True))
    keys = {"population": 100_000, "infectious_days": 7, "draws": 100, "baseline": False, "jobs": 1, "horizon": 62}
    with notes():
        for months in (5, 7):
            hsSIR.forecast(write("months.csv", lines("month,cases", rows[:months])), out="forecast", **keys)
        hsSIR.backtest("months.csv", out="backtest", first_origin=5, **keys)
    record = json.loads(Path("forecast/fit.json").read_text())["track_record"]
    scored = pq.read_table("backtest/backtest.parquet").to_pylist()
    for table in record, scored:
        periods = {(row["first"], row["last"], row["cases"]) for row in table}
        assert periods == {("2024-02-01", "2024-02-29", 380), ("2024-03-01", "2024-03-31", 200)}
