"""Case counts as agencies publish them."""

import datetime

import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hsSIR
from tests.support import notes, refusal, write

FIRST = datetime.date(2022, 5, 11)
COUNTS = [3, 0, 5, 2]
DATES = [FIRST + datetime.timedelta(day) for day in range(4)]
DAILY = [(str(date), str(date), count) for date, count in zip(DATES, COUNTS, strict=True)]


def read(content, **keys):
    source = write("cases.csv", content) if isinstance(content, str) else content
    return [tuple(row.values()) for row in hsSIR.read_cases(source, **keys).to_pylist()]


def table(times, counts=COUNTS, header="date,cases"):
    return "\n".join([header, *(f"{time},{count}" for time, count in zip(times, counts, strict=True))]) + "\n"


@pytest.mark.parametrize(
    "style",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%d %B %Y",
        '"%b %d, %Y"',
        "%Y%m%d",
        "%Y-%m-%dT08:00:00Z",
        "%a %d-%b-%y",
    ],
)
def test_dates_in_any_style(style):
    assert read(table(date.strftime(style) for date in DATES)) == DAILY


LINE_LIST = table(
    [date for date, count in zip(DATES, COUNTS, strict=True) for _ in range(count)], range(10), "onset,id"
)
PLACES = table(DATES * 2, [*(f"{count},ON" for count in COUNTS), *["9,QC"] * 4], "date,cases,prov")


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (table(range(44692, 44696)), {}),
        (table(DATES[::-1], COUNTS[::-1]), {}),
        ("Weekly report\n\n" + table(DATES).replace(",", ";") + "Total;10\n", {}),
        (table(DATES, [3, 3, 8, 10]), {"cumulative": True}),
        (table(DATES, [3, 4, 8, 10]).replace(",4", ",3"), {"cumulative": True}),
        (table([DATES[0], *DATES[2:]], [3, 5, 2]), {"gaps": "zero"}),
        (table([*DATES, DATES[2]], [3, 0, 4, 2, 1]), {"repeats": "sum"}),
        (table([*DATES, DATES[2]], [3, 0, 4, 2, 5]), {"repeats": "last"}),
        (table(DATES, [3, 1, 5, 2]).replace(",1\n", ",0\n"), {"cases": "Cases", "time": "DATE"}),
        (table(DATES, [4, -1, 5, 2]), {"corrections": "earlier"}),
        (PLACES, {"where": {"prov": "ON"}}),
        (LINE_LIST, {}),
        (
            "place," + ",".join(f"{date:%m/%d/%y}" for date in DATES) + "\nA,3,0,5,2\nB,1,1,1,1\n",
            {"where": {"place": "A"}},
        ),
        (
            table([FIRST - datetime.timedelta(9), *DATES, "2023-01-01"], [7, *COUNTS, 7]),
            {"from_": FIRST, "to": "2022-05-14"},
        ),
        (pd.DataFrame({"when": pd.to_datetime(DATES), "n": COUNTS}), {}),
        (pd.Series(COUNTS, pd.to_datetime(DATES), name="cases"), {}),
        (pl.DataFrame({"date": DATES, "cases": COUNTS}), {}),
    ],
)
def test_every_layout_gives_the_same_series(content, keys):
    assert read(content, **keys) == DAILY


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "parquet"])
def test_typed_files(suffix):
    frame = pd.DataFrame({"date": DATES, "cases": COUNTS})
    (frame.to_parquet if suffix == "parquet" else frame.to_excel)(f"cases.{suffix}", index=False)
    assert [tuple(own.values()) for own in hsSIR.read_cases(f"cases.{suffix}").to_pylist()] == DAILY


@pytest.mark.parametrize(
    ("content", "keys", "expected"),
    [
        (
            "week,cases\n2020-W53,1.5\n2021-W01,NA\n",
            {},
            [("2020-12-28", "2021-01-03", 1.5), ("2021-01-04", "2021-01-10", None)],
        ),
        ("year,week,cases\n2021,1,4\n", {"weeks": "sunday"}, [("2021-01-03", "2021-01-09", 4)]),
        ("week,cases\n1,4\n2,3\n", {}, [(0, 6, 4), (7, 13, 3)]),
        ("day,cases\n1,4\n2,3\n5,6\n6,1\n", {"gaps": "merged"}, [(1, 1, 4), (2, 2, 3), (3, 5, 6), (6, 6, 1)]),
        ("day,cases\n1,4\n2,3\n5,6\n6,1\n", {"gaps": "spanned"}, [(1, 1, 4), (2, 4, 3), (5, 5, 6), (6, 6, 1)]),
        ("day,cases\n1,4\n2,3\n4,1\n", {"gaps": "missing"}, [(1, 1, 4), (2, 2, 3), (3, 3, None), (4, 4, 1)]),
        ("day,cases\n1,4\n2,7\n5,13\n6,14\n", {"cumulative": True, "from_": 2}, [(2, 2, 3), (3, 5, 6), (6, 6, 1)]),
        ("day,cases\n1,4\n2,3\n3,1\n4,0\n5,2\n", {"every": 2}, [(1, 2, 7), (3, 4, 1), (5, 5, 2)]),
        (
            "date,cases\n1/2/2022,1\n2/2/2022,0\n",
            {"dates": "dmy"},
            [("2022-02-01",) * 2 + (1,), ("2022-02-02",) * 2 + (0,)],
        ),
    ],
)
def test_periods(content, keys, expected):
    assert read(content, **keys) == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("date,cases\n1/2/2022,1\n2/2/2022,0\n", ["row 2", "dates: dmy"]),
        (table([DATES[0], *DATES[2:]], [3, 5, 2]), ["row 3", "2022-05-12 is absent", "gaps: zero"]),
        (PLACES, ["row 6", "where: {prov: ON}"]),
        (table([*DATES, DATES[2]], [*COUNTS, 1]), ["row 6", "also in row 4", "repeats: sum"]),
        (table(DATES, [4, -1, 5, 2]), ["row 3", "corrections: earlier"]),
        (table(range(6), [1, 2, 4, 4, 9, 12], "day,cases"), ["row 2", "cumulative: true"]),
        ("year,week,cases\n2021,1,4\n", ["row 2", "weeks: iso"]),
        (table(DATES, ["1,2"] * 4, "date,men,women"), ["men, women", "cases: men"]),
        (table(DATES, DATES, "onset,death"), ["onset, death", "time: onset"]),
        (table([*DATES[:3], "2022-02-30"]), ["row 5", "is not a date"]),
        (table(DATES, [1, "<5", 2, 0]), ["row 3", "Leave it empty"]),
        (table([*DATES[:3], "2222-05-14"]), ["row 5"]),
    ],
)
def test_nothing_that_matters_is_guessed(content, words):
    message = refusal(read, content)
    assert [own for own in words if own not in message] == [], message


@pytest.mark.parametrize(("weekend", "noticed"), [(0.3, True), (1, False)])
def test_a_weekday_pattern_is_pointed_out(weekend, noticed):
    days = [FIRST + datetime.timedelta(day) for day in range(56)]
    counts = [(40 + at * 13 % 11) * (weekend if day.weekday() > 4 else 1) for at, day in enumerate(days)]
    with notes() as told:
        read(table(days, counts))
    assert any("every: 7" in text for text in told) == noticed


@given(st.lists(st.integers(0, 50), min_size=8, max_size=40), st.integers(1, 7), st.randoms())
def test_no_case_is_lost_whatever_the_order_and_the_periods(counts, every, random):
    rows = list(enumerate(pd.Series(counts).cumsum()))
    random.shuffle(rows)
    periods = read(table(*zip(*rows, strict=True), "day,cases"), cumulative=True, every=every)
    assert [cases for _, _, cases in periods] == [sum(counts[at : at + every]) for at in range(0, len(counts), every)]
