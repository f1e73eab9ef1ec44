"""What is said under a table is true of that table."""

import pytest
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import app


def said(*arguments):
    return " ".join(CliRunner().invoke(app, arguments, catch_exceptions=False).output.split())


def test_a_simulation_explains_what_it_printed_and_no_more():
    plain = said("simulate", "--R0", "2", "--replicates", "20")
    closed = said("simulate", "--R0", "2", "--replicates", "20", "--intervention-day", "3")
    assert "are predictions" in plain
    assert "duration is not the epidemic's length" in plain
    assert "peak_reduction" not in plain
    assert "two_type" not in closed
    assert "peak_reduction is a number of people" in closed


@pytest.mark.parametrize("given", ["r0", "r_star"])
def test_a_deterministic_summary_tells_of_its_baseline_but_not_of_chance(given):
    hsSIR.sweep({"model": "difference", "parameters": {given: 2.5}}, out="calm", jobs=1)
    text = said("summary", "calm")
    assert "95%" not in text
    assert "Simulated" not in text
    assert "the same r_star if you gave that, or else the same r0" in text
    assert hsSIR.summary("calm")[given].to_pylist() == pytest.approx([2.5, 2.5])


def test_whichever_of_r0_and_r_star_was_not_given_is_shown():
    for command in (["simulate", "--replicates", "5"], ["immunity"]):
        text = said(*command, "--R0", "2")
        assert "r_star 3.537" in text
        assert "r_star is how many people" in text
    assert "r_star is" not in said("simulate", "--replicates", "5", "--r-star", "2")
    assert "1.130895" in said("extinction", "--r-star", "2", "--hotspot-weight", "0,0.5")


def test_init_and_help_name_the_same_next_step():
    step = "hssir forecast configs/forecast.yaml"
    assert step in said("init")
    assert step in said("--help")
