"""Rows that share a date: totals are never added to their parts, nor versions to each other."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.inputs.readings import day, lines, read
from tests.support import refusal

A, B, C, D = np.random.default_rng(0).poisson([[40], [25], [9], [16]], (4, 12))
ALL = A + B + C + D
PARTS = {"a": A, "b": B, "c": C, "d": D}


def summed(groups, **keys):
    rows = [(day(at), name, count) for name, counts in groups.items() for at, count in enumerate(counts)]
    header = "date,place" + ",age" * ("," in next(iter(groups))) + ",cases"
    periods, told = read(lines(header, rows), repeats="sum", cumulative=False, **keys)
    return [cases for _, _, cases in periods], told


@pytest.mark.parametrize(
    "totals",
    [
        *({name: ALL} for name in ("All", "00+", "Insgesamt", "Deutschland", "全国", "US", "")),
        {"Total": ALL + (np.arange(12) % 3 == 0)},
        {"World": ALL, "Europe": A + B, "Asia": C, "Africa": D, "High income": A + C, "European Union": B},
        {"Deutschland": ALL, "Nord": A + C, "Süd": B + D},
        {"Europe": A + B, "Asia": C + D, "High income": A + C - 1, "Low income": B + D - 1},
        {"England": A + B + C},
    ],
)
def test_totals_are_left_out_and_named(totals):
    cases, told = summed(totals | PARTS)
    assert cases == ALL.tolist()
    assert all(repr(name) in told for name in totals)


def test_a_total_whose_label_changes_or_is_absent():
    rows = [(at, name, counts[at]) for at in range(12) for name, counts in (PARTS | {"All": ALL}).items()]
    renamed = lines("day,place,cases", [(at, "*" + name if at == 0 else name, n) for at, name, n in rows])
    for content in renamed, lines("day,cases", [(at, n) for at, _, n in rows]):
        assert [cases for _, _, cases in read(content, repeats="sum")[0]] == ALL.tolist()


def test_totals_in_two_columns():
    ages = {"young": np.array([A, B]), "old": np.array([C, D])}
    ages["00+"] = sum(ages.values())
    groups = {}
    for age, (north, south) in ages.items():
        groups |= {f"Nord,{age}": north, f"Süd,{age}": south, f"Deutschland,{age}": north + south}
    assert summed(groups)[0] == ALL.tolist()


@pytest.mark.parametrize("totals", [{"Total": ALL + 20}, {"Sverige": ALL + 1}])
def test_a_total_that_its_parts_do_not_reach_is_refused(totals):
    assert f"where: {{place: {next(iter(totals))}}}" in refusal(summed, totals | PARTS)


def test_what_where_names_is_added():
    cases, told = summed({"All": ALL} | PARTS, where={"place": ["All", *PARTS]})
    assert cases == (2 * ALL).tolist()
    assert "'All' seems to be a total" in told


def test_a_name_alone_makes_no_total():
    assert summed({"All Saints": A, "Europe": B, "All other": C, "Total Fitness": D})[0] == ALL.tolist()


@given(st.integers(0, 10**6), st.integers(2, 12), st.integers(5, 30), st.sampled_from([0.5, 3, 30]))
def test_honest_groups_are_all_added(seed, groups, days, mean):
    generator = np.random.default_rng(seed)
    counts = generator.poisson(generator.gamma(2, mean, (groups, 1)), (groups, days))
    assert summed({f"town {at}": own for at, own in enumerate(counts)})[0] == counts.sum(axis=0).tolist()


def test_the_advice_names_the_group_and_not_a_rate():
    content = "day,age,cases,rate|1,00-14,0,NA|1,60+,7,3.5|2,00-14,6,4.0|2,60+,9,4.5"
    assert "where: {age: 00-14}" in refusal(read, content)


@pytest.mark.parametrize(("column", "new", "old"), [("as_of", day(9), day(3)), ("version", 2, 1)])
def test_the_last_version_is_the_newest_wherever_it_stands(column, new, old):
    content = lines(f"date,{column},cases", [(day(0), new, 6), (day(1), new, 14), (day(0), old, 5), (day(1), old, 8)])
    periods, told = read(content, time="date", repeats="last")
    assert [cases for _, _, cases in periods] == [6, 14]
    assert column in told
    assert "must not be added" in refusal(read, content, time="date", repeats="sum")


def test_a_label_on_the_first_row_only_is_refused():
    assert "first row" in refusal(read, "town,day,cases|Ash,1,3|,2,8|Elm,1,1|,2,0", where={"town": "Ash"})
