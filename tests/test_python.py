"""The library as a notebook sees it."""

import inspect

import pytest

import hsSIR
import hssir
from tests.support import QUICK_FIT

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
