"""Figures of the tables that functions return."""

from pathlib import Path

import pytest

import hsSIR
from tests.support import refusal


def lines(figure, panel=0):
    return [(list(line.get_xdata()), list(line.get_ydata())) for line in figure.axes[panel].lines]


@pytest.mark.parametrize(
    ("ask", "column"),
    [
        (hsSIR.extinction, "extinction_two_type"),
        (hsSIR.homogeneous, "final_fraction"),
        (hsSIR.dynamics, "final_size"),
        (lambda **given: hsSIR.simulate(replicates=20, **given), "outbreak_probability"),
    ],
)
def test_a_table_is_drawn_against_what_varies(ask, column):
    table = ask(r0=[1.5, 2, 3])
    assert lines(hsSIR.plot(table)["overview"]) == [([1.5, 2, 3], table[column].to_pylist())]


def test_the_first_and_later_cases_get_lines_of_their_own():
    drawn = hsSIR.plot(hsSIR.offspring(r0=[1, 2, 3], hotspot_weight=[0.2, 0.5]), y="mean", only={"hotspot_weight": 0.5})
    first, later = lines(drawn["mean"])
    assert first[1] == pytest.approx([1, 2, 3])
    assert later[1][1] == pytest.approx(3.537020)


@pytest.mark.slow
def test_curves_are_drawn_and_written():
    days = hsSIR.dynamics(r0=2, model="difference", curves=True)
    assert lines(hsSIR.plot(days, out="here")["curves"])[0][1] == days["infectious"].to_pylist()
    assert sorted(path.name for path in Path("here").iterdir()) == ["curves.pdf", "curves.png"]


@pytest.mark.parametrize("strength", ["r0", "r_star"])
def test_immunity_takes_a_range_of_weights(strength):
    table = hsSIR.immunity(hotspot_weight="0:1:0.125", **{strength: 3})
    drawn = lines(hsSIR.plot(table)["immunity"])
    assert drawn[3] == (table["hotspot_weight"].to_pylist(), table["threshold_infection"].to_pylist())


def test_what_cannot_be_drawn_is_refused_with_a_remedy():
    table = hsSIR.extinction(r0=[1, 2])
    assert "extinction_two_type" in refusal(hsSIR.plot, table, y="extinction_two_typ")
    assert refusal(hsSIR.plot, table, save=True).startswith("save: ")
    assert 'as in y="share_averted"' in refusal(hsSIR.plot, table, figure="venues")
    assert refusal(hsSIR.plot, table, only={"r0": 5}).startswith("only: ")
    assert refusal(hsSIR.plot, table, hue="model").startswith("hue: ")
    assert "whole" in refusal(hsSIR.plot, table.select(["r0"]))
    assert "plot_offspring" in refusal(hsSIR.plot, hsSIR.offspring(r0=2, distribution=True))
    assert "summary or curves" in refusal(hsSIR.plot, hsSIR.simulate(r0=2, replicates=2, output="runs"))
    assert "room" in refusal(hsSIR.plot, hsSIR.dynamics(r0="1:4:0.5", model="difference", curves=True))
