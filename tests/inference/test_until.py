"""Measures that end on a date."""

import datetime

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hsSIR
from hsSIR.config.fits.fit import read_fit_config
from hsSIR.config.fits.history import measures_in
from hsSIR.config.fits.what_ifs import changed
from hsSIR.config.schema import fit_schema
from hsSIR.report.assumptions import assumed, what_if_in_words
from tests.support import notes, refusal


def date(day):
    return str(datetime.date(2024, 3, 1) + datetime.timedelta(day))


NOW = 25
CONFIG = {
    "data": {"file": {"date": [date(day) for day in range(1, NOW)], "cases": [20] * (NOW - 1)}},
    "start": date(0),
    "parameters": {"r0": 2, "gamma": 0.4, "population": 10**5, "initial_infected": 20, "hotspot_weight": 0},
}
CUT = {"community_reduction": 0.6}
LOCKDOWN = {"intervention_day": date(10)} | CUT


def read(intervention=None, **keys):
    with notes():
        return read_fit_config(CONFIG | keys, intervention or {})


def measures_of(config, what_if):
    return measures_in(changed(config.roles["scenario"], what_if, config.what_ifs[what_if]))


@settings(max_examples=15)
@given(st.integers(0, NOW - 1), st.integers(1, 40), st.sampled_from([date, int]), st.sampled_from([date, int, None]))
def test_a_date_of_lifting_is_the_length_that_it_implies(start, days, write_start, write_end):
    days = days if write_end else NOW - start
    measure = CUT | {"intervention_day": write_start(start)}
    ends = {"intervention_until": write_end(start + days) if write_end else "now"}, {"intervention_days": days}
    dated, counted = (
        read(measure | end, measures={"masks": measure | end}, what_if={"more": {"drop": "masks"} | measure | end})
        for end in ends
    )
    assert (dated.roles, dated.what_ifs) == (counted.roles, counted.what_ifs)
    assert sorted(assumed(dated), key=str) == sorted(assumed(counted), key=str)


@pytest.mark.parametrize("end", [{}, {"intervention_days": 60}, {"intervention_until": date(70)}])
def test_reopening_now_leaves_the_last_fitted_day_in_force(end):
    what_if = {"reopen": {"change": "lockdown", "intervention_until": "now"}}
    config = read(measures={"lockdown": LOCKDOWN | end}, what_if=what_if)
    assert measures_of(config, "reopen")["lockdown"] == CUT | {"intervention_day": 10, "intervention_days": 15}
    assert "from 2024-03-11 to 2024-03-25 (as fitted" in what_if_in_words(config, "reopen")


@pytest.mark.parametrize(
    ("what_if", "start", "days"),
    [
        ({"intervention_day": 4}, 4, 16),
        ({"intervention_days": 3}, 10, 3),
        ({"community_reduction": 0.1}, 10, 10),
        ({"intervention_until": "none"}, 10, None),
    ],
)
def test_a_what_if_keeps_the_date_of_lifting_unless_it_names_an_end(what_if, start, days):
    config = read(LOCKDOWN | {"intervention_until": date(20)}, what_if={"other": what_if})
    measure = measures_of(config, "other")["intervention"]
    assert (measure["intervention_day"], measure.get("intervention_days")) == (start, days)


def test_a_prior_on_the_date_is_one_on_the_length():
    for until, days in [
        ({"uniform": [date(12), "now"]}, "uniform(2,15)"),
        ({"normal": [date(20), 3]}, "normal(10,3)"),
    ]:
        assert (
            read(LOCKDOWN | {"intervention_until": until}).roles == read(LOCKDOWN | {"intervention_days": days}).roles
        )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (LOCKDOWN | {"intervention_days": 5}, "contradicts intervention_days"),
        (CUT | {"intervention_day": "now"}, "would never be in force"),
        (CUT | {"intervention_prevalence": 0.01}, "waits for a prevalence"),
        (CUT | {"intervention_day": "uniform(3,9)"}, "has a prior on intervention_day"),
        ({"vaccination_share": 0.1}, "use vaccination_days"),
        ({}, "has no start"),
        (LOCKDOWN | {"intervention_until": "soon"}, "takes a date"),
        (LOCKDOWN | {"intervention_until": [date(20), date(30)]}, "takes a date"),
        (LOCKDOWN | {"intervention_until": "2023-01-01"}, "before day 0"),
    ],
)
def test_a_contradiction_is_refused_by_name(keys, words):
    message = refusal(read, {"intervention_until": "now"} | keys)
    assert "intervention_until" in message
    assert words in message


def test_a_what_if_cannot_start_a_measure_after_its_lifting():
    message = refusal(read, LOCKDOWN | {"intervention_until": date(20)}, what_if={"late": {"intervention_day": "now"}})
    assert "what_if late: intervention_until" in message


def test_the_schema_and_the_keywords_have_it():
    end = {"intervention_until": "now"}
    config = {"data": {"file": "cases.csv"}, "parameters": end, "measures": {"a": end}, "what_if": {"b": end}}
    jsonschema.validate(config, fit_schema())
    assert "intervention_until" in hsSIR.forecast.__doc__
