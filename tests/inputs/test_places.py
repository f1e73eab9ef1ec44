"""A file with many places is read once, and each place as it would be alone."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hsSIR
from hsSIR.config.fits.fit import reading_of
from hsSIR.inputs.cases import places
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.places import read_places
from hsSIR.inputs.cases.series import read_series
from tests.inputs.readings import day, lines
from tests.support import notes, refusal, write


def by_place(content, **keys):
    with notes():
        return read_places(reading_of(write("cases.csv", content.replace("|", "\n")), {"by": "place"} | keys))


def counts(content, **keys):
    found = by_place(content, **keys)
    return {name: place.latest.cases.tolist() for name, place in found.items() if isinstance(place, History)}


@settings(max_examples=10)
@given(st.integers(0, 99), st.booleans(), st.booleans(), st.sampled_from([None, 14]))
def test_each_place_reads_as_with_where(seed, cumulative, versions, every):
    generator = np.random.default_rng(seed)
    table = generator.poisson(30, (3, 16))
    table = table.cumsum(axis=1) if cumulative else table
    rows = [
        (code, day(7 * week), day(7 * issue + 9), table[at, week] - (issue == week and versions))
        for at, code in enumerate(["06", "6", "US"])
        for week in range(16)
        for issue in (range(week, 16) if versions else [15])
    ]
    content = lines("place,week_start,as_of,cases", generator.permutation(rows))
    keys = {"time": "week_start", "cumulative": cumulative} | ({"every": every} if every else {})
    keys |= {"reported": "as_of"} if versions else {}
    found = by_place(content, **keys)
    assert found.keys() == {"06", "6", "US"}
    for code, history in found.items():
        with notes():
            alone = History(reading_of("cases.csv", keys | {"where": {"place": code}}))
        then = alone.latest.last[-1] + 3 - 14 * versions
        for ours, theirs in (history.latest, alone.latest), (history.at(then), alone.at(then)):
            np.testing.assert_equal(ours.columns(), theirs.columns())


def test_a_place_can_be_read_again_without_the_file():
    history = pickle.loads(pickle.dumps(by_place("place,day,cases|01,1,3|02,1,9|01,2,4")["01"]))
    Path("cases.csv").unlink()
    assert read_series(history.reading).cases.tolist() == [3, 4]
    assert history.reading.where == {"place": ["01"]}


def test_one_place_s_refusal_does_not_stop_the_others():
    found = by_place("place,day,cases|Ash,1,3|Ash,2,many|Elm,1,0|Elm,2,0|Oak,1,2|Oak,2,-1|,1,5")
    assert list(found) == ["Ash", "Elm", "Oak"]
    assert "(place Ash), row 3" in str(found["Ash"])
    assert "--corrections earlier" in str(pickle.loads(pickle.dumps(found["Oak"])))
    assert found["Elm"].latest.cases.tolist() == [0, 0]


def test_what_stops_every_place_is_asked_once():
    rows = [(name, 2024, week, 5 * week) for name in ("Ash", "Elm") for week in range(1, 7)]
    message = refusal(by_place, lines("place,year,week,total_cases", rows))
    assert message.endswith("`--weeks iso --cumulative`.")


def test_one_place_that_only_rises_is_no_running_total():
    table = {"Ash": [1, 2, 4, 8, 9, 12], "Elm": [5, 3, 6, 2, 4, 1]}
    assert counts(lines("place,day,cases", [(name, *row) for name in table for row in enumerate(table[name])])) == table


def test_other_places_settle_the_order_of_day_and_month():
    found = by_place("place,date,cases|Ash,5/1/2022,1|Ash,5/2/2022,2|Elm,5/12/2022,3|Elm,5/13/2022,4")
    assert found["Ash"].latest.columns()["first"].tolist() == ["2022-05-01", "2022-05-02"]


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (
            lines("place,onset", [("Ash", day(0)), ("Ash", day(0)), ("Elm", day(1)), ("Ash", day(2)), ("Oak", day(3))]),
            {},
        ),
        (
            lines(
                "place,week_start,cases",
                [("Ash", day(0), 2), ("Elm", day(7), 1), ("Ash", day(14), 1), ("Oak", day(21), 1), ("Oak", day(14), 0)],
            ),
            {"gaps": "zero"},
        ),
        (
            lines(
                "place,Week 1,Week 2,Week 3,Week 4",
                [("Ash", 2, "", 1, ""), ("Elm", "", 1, "", ""), ("Oak", "", "", "", 1)],
            ),
            {"blanks": "zero"},
        ),
    ],
)
def test_where_no_row_means_no_cases_every_place_spans_the_file(content, keys):
    assert counts(content, **keys) == {"Ash": [2, 0, 1, 0], "Elm": [0, 1, 0, 0], "Oak": [0, 0, 0, 1]}


def test_a_place_with_only_blanks_has_only_zeros():
    assert counts("place,W1,W2,W3|Ash,2,,1|Elm,,,", blanks="zero") == {"Ash": [2, 0, 1], "Elm": [0, 0, 0]}


def test_where_applies_first_and_need_not_match_in_every_place():
    content = "place,age,day,cases|Ash,old,1,3|Ash,young,1,4|Ash,unknown,1,9|Elm,old,1,5"
    assert counts(content, where={"age": ["old", "young"]}, repeats="sum") == {"Ash": [7], "Elm": [5]}


def test_by_is_refused_where_it_cannot_serve(monkeypatch):
    content = "place,day,cases|Ash,1,3|Elm,1,4|Oak,1,4"
    assert "holds times or counts" in refusal(by_place, content, by="day")
    keys = {"by": "place", "population": 1000, "infectious_days": 3}
    assert "is for `forecast` and `backtest`" in refusal(hsSIR.fit, "cases.csv", **keys)
    monkeypatch.setattr(places, "MOST_PLACES", 2)
    assert "past the limit of 2 places" in refusal(by_place, content)
