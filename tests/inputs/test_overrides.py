"""Any key of a config can be set from outside it."""

import copy
import ntpath
from pathlib import Path
from types import SimpleNamespace

import pytest

from hsSIR.cli.flags import pairs
from hsSIR.inputs import source
from hsSIR.inputs.located import Problems
from hsSIR.inputs.overrides import with_overrides
from hsSIR.inputs.source import Loaded
from tests.support import refusal

DOCUMENT = {
    "data": "cases.csv",
    "parameters": {"R0": "2"},
    "grids": [{"r0": "1", "population": "50"}, {"population": "60"}],
    "measures": {"Lockdown": {"community_reduction": "0.2"}},
    "what_if": {"open": {"intervention_day": "9"}},
}
SECTIONS = {"data": ("file", "where", "cases"), "parameters": ("r0", "population", "risk_file")}


def changed(overrides):
    problems, document = Problems(), copy.deepcopy(DOCUMENT)
    loaded = Loaded(document, "config", Path("configs"), "unnamed")
    result = with_overrides(loaded, overrides, (*DOCUMENT, "traced"), SECTIONS, problems).document
    problems.raise_any()
    assert document == DOCUMENT
    return {key: result.get(key) for key in DOCUMENT | result if result.get(key) != DOCUMENT.get(key)}


@pytest.mark.parametrize("as_flag", [True, False])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("what_if={close: {intervention_day: 30}}", {"what_if": {"close": {"intervention_day": "30"}}}),
        ("what_if.close.intervention_day=30", {"what_if": DOCUMENT["what_if"] | {"close": {"intervention_day": "30"}}}),
        ("what_if=null", {"what_if": None}),
        ("traced.cases=30", {"traced": {"cases": "30"}}),
        ("measures.lockdown.community_reduction=0.5", {"measures": {"Lockdown": {"community_reduction": "0.5"}}}),
        ("lockdown.community-reduction=0.5", {"measures": {"Lockdown": {"community_reduction": "0.5"}}}),
        ("data.where.prov=ON", {"data": {"file": "cases.csv", "where": {"prov": "ON"}}}),
        ("where.age.group=[1, 2]", {"data": {"file": "cases.csv", "where": {"age.group": ["1", "2"]}}}),
        ("cases=[n]", {"data": {"file": "cases.csv", "cases": "[n]"}}),
        ("data=new.csv", {"data": {"file": "../new.csv"}}),
        ("grids=[{risk_file: a.csv}]", {"grids": [{"risk_file": "../a.csv"}]}),
        ("grids[1].population=7", {"grids": [DOCUMENT["grids"][0], {"population": "7"}]}),
        ("r0=1,3", {"parameters": {"R0": "1,3"}, "grids": [{"population": "50"}, {"population": "60"}]}),
        ("parameters={population: 9}", {"parameters": {"R0": "2", "population": "9"}, "grids": [{"r0": "1"}, {}]}),
    ],
)
def test_a_key_at_any_depth(text, expected, as_flag):
    assert changed(pairs("--set", [text]) if as_flag else dict([text.split("=")])) == expected


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (["what_iff.x=1"], "--set what_iff.x: unknown key. Did you mean what_if?"),
        (["what_if={close: {intervention_day: 30}"], "is not closed"),
        (["grids.2.r0=1"], "from 0 to 1"),
        (["traced=null"], "no traced to remove"),
        (["r0=1", "R0=2"], "is the same key as r0"),
    ],
)
def test_a_bad_override_is_named(texts, words):
    assert words in refusal(changed, pairs("--set", texts))


def test_a_file_on_another_windows_drive_keeps_its_full_path(monkeypatch):
    monkeypatch.setattr(source, "os", SimpleNamespace(path=ntpath))
    config_folder = SimpleNamespace(resolve=lambda: "C:\\configs")
    files = source.relative_to(config_folder, ["D:\\cases.csv", "C:\\data\\cases.csv"])
    assert files == ["D:\\cases.csv", "..\\data\\cases.csv"]
