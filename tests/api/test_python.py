"""The library as a notebook sees it."""

import inspect

import pytest
from typer.testing import CliRunner

import hsSIR
import hssir
from hsSIR.cli.main import app
from tests.support import QUICK_FIT, refusal

FUNCTIONS = [name for name in hsSIR.__all__ if inspect.isfunction(getattr(hsSIR, name))]
OPEN_ENDED = [name for name in FUNCTIONS if inspect.getfullargspec(getattr(hsSIR, name)).varkw]


def test_both_spellings_give_the_same_objects():
    assert dir(hssir) == dir(hsSIR)
    assert all(getattr(hssir, name) is getattr(hsSIR, name) for name in hsSIR.__all__)


@pytest.mark.parametrize("name", OPEN_ENDED)
def test_help_shows_real_keywords(name):
    function = getattr(hsSIR, name)
    assert inspect.signature(function).parameters.keys() & {"population", "cumulative"}


def test_keywords_come_with_their_meanings_and_are_taken():
    assert "latent_days: Days infected but not yet infectious" in hsSIR.simulate.__doc__
    assert {"from_", "what_if", "report_share", "first_origin"} <= inspect.signature(hsSIR.backtest).parameters.keys()
    for function in (hsSIR.extinction, hsSIR.homogeneous, hsSIR.immunity):
        unset = {name: None for name, own in inspect.signature(function).parameters.items() if own.default is None}
        assert function(**unset | {"r0": 2}).equals(function(r0=2))


def test_a_fit_prints_as_a_summary_and_shows_its_figure():
    fit = hsSIR.fit(QUICK_FIT, what_if={"<b>close</b>": {"intervention_day": 3}}, baseline=False, jobs=1)
    lines = repr(fit).splitlines()
    assert len(lines) == 4 and lines[1].startswith("  r0: ") and "infections averted" in lines[3]
    page = fit._repr_html_()
    assert "data:image/png;base64,iVBOR" in page and "<b>" not in page


@pytest.mark.parametrize(
    "name", ["simulate", "compare", "extinction", "homogeneous", "dynamics", "offspring", "immunity", "hotspots"]
)
def test_show_prints_what_the_command_does(name, capsys):
    keys = {"replicates": 20, "jobs": 1} if name in ("simulate", "compare") else {}
    hsSIR.show(getattr(hsSIR, name)(r0=2, **keys))
    shown = " ".join(capsys.readouterr().out.split())
    printed = CliRunner().invoke(app, [name, "--R0=2", *(f"--{key}={value}" for key, value in keys.items())]).stdout
    assert len(shown) > 200
    assert " ".join(printed.split()).startswith(shown)
    assert "hssir.show" in getattr(hsSIR, name).__doc__


def test_show_takes_samples_long_tables_and_chosen_columns(capsys):
    def shown(*arguments):
        hsSIR.show(*arguments)
        return capsys.readouterr().out

    config = {"model": "difference", "samples": 8, "baseline": False, "parameters": {"r0": "uniform(1.5,3)"}}
    assert "r0 matters most" in shown(hsSIR.sensitivity(config, out="uncertain", jobs=1))
    assert "Medians across 8 samples" in shown(hsSIR.summary("uncertain", across=True))
    table = hsSIR.extinction(r0="1:5.9:0.1")
    assert "40 of 50 rows" in shown(table)
    assert "two_type" not in shown(table, "r_star")
    assert "5.9" in shown(table.select(["r0", "extinction_two_type"]))
    assert "r_star" in refusal(hsSIR.show, table, "r_stra")
    assert "pyarrow.Table" in refusal(hsSIR.show, {})


def test_help_opens_with_where_to_start():
    assert hssir.__doc__.startswith("Simulate, fit and forecast")
