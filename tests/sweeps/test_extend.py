"""A sweep that has grown is the larger sweep run afresh."""

import itertools
import json
import os
import shutil
from pathlib import Path

import pytest

import hsSIR
from hsSIR.results.tables import to_parquet
from tests.support import ENGINES, ROOT, refusal, stored, write

BEGUN = {"replicates": 130, "curves": 1, "parameters": {"r0": [2, 3], "population": 300, "intervention_day": 3}}
GROWN = {
    "replicates": 1100,
    "curves": 2,
    "model": ["abm", "difference"],
    "parameters": BEGUN["parameters"] | {"r0": [1.5, 3, 2]},
}


def tables(folder):
    return [hsSIR.load(folder, name) for name in ("summary", "runs", "curves")]


@pytest.fixture(scope="module")
def afresh(tmp_path_factory):
    return tables(hsSIR.sweep(GROWN, out=tmp_path_factory.mktemp("afresh")).folder)


@pytest.mark.parametrize("engine", ENGINES)
def test_it_has_the_rows_and_summary_of_the_larger_sweep(engine):
    hsSIR.sweep(BEGUN | {"engine": engine}, out="grown")
    for out in ("grown", "afresh"):
        hsSIR.sweep(GROWN | {"engine": engine}, out=out, extend=True, jobs=1)
    assert tables("grown") == tables("afresh")


@pytest.mark.parametrize("option", ["extend", "refresh"])
def test_only_what_is_lacking_runs(option):
    first = hsSIR.sweep(BEGUN, out="out")
    before = {path: path.stat().st_mtime_ns for path in Path("out/runs").iterdir()}
    report = hsSIR.sweep(BEGUN, out="out", set={"replicates": 200, "r0": "2,3,4"}, **{option: True})
    assert 0 < report.parts_run == report.parts - first.parts
    assert before == {path: path.stat().st_mtime_ns for path in before}


def test_shards_extend_together(afresh):
    hsSIR.sweep(BEGUN, out="out", shard="1/2")
    for shard in range(3):
        hsSIR.sweep(GROWN, out="out", shard=(shard, 3), extend=True)
    assert tables("out") == afresh


@pytest.mark.slow
def test_a_stop_before_any_change_to_the_folder_loses_nothing(afresh, monkeypatch):
    hsSIR.sweep(BEGUN, out="begun")
    old = tables("begun")
    for moment in [*range(14), 20, 30]:
        shutil.copytree("begun", out := f"stopped-{moment}")
        changes = itertools.count()

        def stopping(function, changes=changes, moment=moment):
            def changed(*arguments, **keywords):
                if next(changes) >= moment:  # and every later one, as a killed process cleans nothing up
                    raise KeyboardInterrupt
                return function(*arguments, **keywords)

            return changed

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            for name in ("replace", "unlink"):
                patch.setattr(os, name, stopping(getattr(os, name)))
            hsSIR.sweep(GROWN, out=out, extend=True, jobs=1)
        assert not hsSIR.status(out).complete or tables(out) == old
        hsSIR.sweep(GROWN, out=out, extend=True, jobs=1)
        assert tables(out) == afresh


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seed": 1}, "another seed gives other random numbers"),
        ({"engine": "agents"}, "another engine"),
        ({"replicates": 100}, "fewer replicates"),
        ({"r0": "3,4"}, "lacks 1 of its 2 scenarios"),
    ],
)
def test_what_is_no_extension_is_refused_with_the_reason(changes, words):
    hsSIR.sweep(BEGUN, out="out")
    before = stored("out")
    assert words in refusal(hsSIR.sweep, BEGUN, out="out", set=changes, extend=True)
    assert "Add --extend" in refusal(hsSIR.sweep, GROWN, out="out")
    assert stored("out") == before


def test_results_of_other_streams_cannot_grow():
    shutil.copytree(ROOT / "tests" / "stored" / "format-1", "old")
    manifest = json.loads(Path("old/manifest.json").read_text())
    config, risks = manifest["config"], manifest["risk_files"]["risk.csv"]
    write("risk.csv", "risk,weight\n" + "".join(map("{},{}\n".format, risks["risk"], risks["weight"])))
    assert "cannot be extended: it was begun with hssir 1.0.0" in refusal(
        hsSIR.sweep, config | {"replicates": 50}, out="old", extend=True
    )


def test_parts_from_before_a_column_existed_are_read_with_its_default(monkeypatch):
    def as_in_1_2(table):
        return to_parquet(table.drop_columns(["susceptibility_variance", "habit_days", "end_infectious"]))

    grown = {"replicates": 20, "parameters": {"r0": 2, "habit_days": [None, 5]}}
    with monkeypatch.context() as patch:
        patch.setattr("hsSIR.sweeps.work.to_parquet", as_in_1_2)
        hsSIR.sweep(grown | {"parameters": {"r0": 2}}, out="grown", jobs=1)
    for folder in ("grown", "fresh"):
        hsSIR.sweep(grown, out=folder, jobs=1, extend=True)
    assert hsSIR.load("grown").equals(hsSIR.load("fresh"))
