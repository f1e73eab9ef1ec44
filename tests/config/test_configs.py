"""Configs as people type them."""

import codecs
import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import hsSIR
from hsSIR.config.sweeps.sweep import read_config
from hsSIR.inputs.grid import read_scenarios
from tests.support import AWKWARD_FILES, refusal, write

CLEAN = """\
# Café study
seed: 10
replicates: 1000
parameters:
  r0: [0.001, 0.5]
  risk_mean: [0.125, 0.25]
  risk_variance: high
  population: 1000000
"""


def meaning(content):
    config = read_config(write("study.yaml", content))
    return config.settings, config.design


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.upper(),
        CLEAN.replace("risk_", "Risk-"),
        "---\n" + CLEAN + "\t\n...\n",
        CLEAN.replace("0.001", "1e-3")
        .replace("1000000", "1e6")
        .replace("1000\n", "1_000\n")
        .replace(" 10\n", " 010\n"),
        CLEAN.replace("0.5", '"0.5"').replace("0.125", "1/8").replace("0.25", "25%"),
        CLEAN.replace("0.5]", "0.5, .5, 1/2, 0.001]"),
        CLEAN.replace("[0.125, 0.25]", "0.125:0.25:0.125"),
        CLEAN.replace("[0.125, 0.25]", "{Start: 1/8, STOP: 1/4, count: 2, log: yes}"),
        CLEAN.replace("  risk_variance: high", "  <<: &usual {risk_variance: high, R0: 7}"),
        "---\n# a banner\n---\n" + CLEAN,
        "defaults: &usual {risk_variance: high}\n" + CLEAN.replace("risk_variance: high", "<<: *usual"),
        json.dumps(yaml.safe_load(CLEAN), indent="\t"),
    ],
)
def test_variants_mean_the_same_as_the_clean_file(content):
    assert meaning(content) == meaning(CLEAN)


def r0s(value):
    return [scenario.r0 for scenario in read_scenarios({"r0": value})]


def test_ranges_are_decimal_and_include_their_end():
    assert r0s("0:8:0.1") == [step / 10 for step in range(81)]
    assert [one.r0 for one in meaning("parameters: {r0: 1:8:1}")[1].scenarios[:8]] == list(range(1, 9))
    assert r0s({"start": 0.01, "stop": 10, "count": 4, "log": True}) == [0.01, 0.1, 1, 10]
    assert r0s("1.2,2, 3:4:1") == [1.2, 2, 3, 4]


def test_python_values_of_every_usual_type():
    assert r0s(np.array([1, 2])) == r0s(range(1, 3)) == r0s((Fraction(1), Decimal(2))) == [1, 2]
    assert r0s(np.float32(0.1)) == r0s(np.array(0.1)) == [0.1]
    assert "yes-or-no" in refusal(r0s, True)
    assert "not a finite" in refusal(r0s, float("nan"))


@given(st.floats(0, 100))
def test_a_float_survives_being_written(number):
    assert r0s(repr(number)) == [number]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("  r0: 3", "duplicate key, first given on line 2"),
        ("  R0: 3", "same key as r0"),
        ("  risk_maen: 0.2", "Did you mean risk_mean"),
        ("  replicates: 5", "is a setting"),
        ("population: 5", "is a parameter"),
        ("\trisk_mean: 0.2", "tab"),
        ("  risk_mean: 0,25", "ambiguous comma"),
        ("  caution: [0,25, 0,5]", "ambiguous"),
        ("  caution: {start: 0, stop: 1, step: 0,5}", "ambiguous"),
        ("  population: [1,000]", "ambiguous"),
        ("  population: 1.000", "ambiguous"),
        ("  population: 10.5", "not a whole number"),
        ("  caution: .nan", "not a finite number"),
        ("  caution: 1e999999999", "not a number"),
        ("  population: 10⁴", "not a number"),
        ("  caution: 1½", "not a number"),
        ("  caution: 1/0", "divides by zero"),
        ("  caution: yes", "yes-or-no"),
        ("  caution:", "has no value"),
        ("  caution: []", "list is empty"),
        ("  caution: 0:1:0", "step of zero"),
        ("  caution: 1:0:0.1", "backward"),
        ("  caution: 0:1:1e-9", "limit of 100,000"),
        ("  risk_mean: 25", "write 25%"),
        ("  risk_variance: hgih", "Did you mean high"),
        ("  beta_hotspot: 0.1", "contradicts r0"),
        ("  risk_exponent: 3", "no meaning for risk_family beta"),
        ("  hotspot_reduction: 0.5", "has no start"),
        ("  intervention_delay: 2", "counts from intervention_prevalence"),
        ("  risk_family: empirical", "needs a risk_file"),
        ("  risk_file: absent.csv", "no such file"),
        ("  caution: *nothing", "no anchor"),
        ("  caution: [1, 2", "is not closed"),
        ('  risk_file: "C:\\Users\\me.csv"', "backslashes"),
        ('  risk_file: "C:\\temp.csv"', "backslashes"),
        ("  risk_file: @home.csv", "Put the value in quotes"),
        ("  risk_file: a: b.csv", "colon and a space"),
        ("unused: &anchor 1", "unknown key"),
        ("name: ../elsewhere", "leave the results folder"),
        ("name: ..", "leave the results folder"),
        ("trees: 1", "only the agents engine"),
        ("figures: [example_run]", "needs curves"),
        ("figures: [outbreak_probabilty]", "Did you mean outbreak_probability"),
        ("curves: 1e9", "limit is 10,000"),
    ],
)
def test_faults_are_refused_with_file_line_and_cause(line, words):
    message = refusal(meaning, f"parameters:\n  r0: 2\n{line}\n")
    assert "study.yaml, line 3: " in message
    assert words in message


def test_all_faults_are_reported_at_once_in_order():
    message = refusal(meaning, "sead: 1\nreplicates: 0\nparameters:\n  r0: x\n  gamma: 0.5\n  infectious_days: 3\n")
    assert [line.split(":")[0] for line in message.splitlines()] == [f"study.yaml, line {n}" for n in (1, 2, 4, 5)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("#" * 300_000, "limit of 256 KiB"),
        ("a: " + "[" * 50_000, "nested deeper"),
        ("a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)), "expands past"),
        ("a: &a [*a]", "no anchor"),
        ("parameters: {r0: 0:9:0.01, caution: 0:9:0.01}", "811,801 scenarios"),
        ("engine: agents\nparameters: {r0: 1, population: 1e9}", "Use engine counts"),
        ("replicates: 1e9\nparameters: {r0: 0:9:1}", "runs in all"),
        ("", "key: value"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: value[:20],
)
def test_limits_and_nonsense_are_refused(content, words):
    assert words in refusal(meaning, content)


@given(st.lists(st.sampled_from([*"[]{}:,-&*!?|>'\"#%1 \n\t", "r0", "parameters", "<<", "grids", "figures", "\n  "])))
def test_no_text_gives_anything_but_a_config_or_a_message(tokens):
    try:
        settings, _ = meaning("parameters:\n  r0: 1" + "".join(tokens))
    except hsSIR.InputError as error:
        assert "study.yaml" in str(error)
    else:
        assert settings["name"] == "study"


def test_infeasible_scenarios_stop_a_sweep_or_are_counted():
    config = {"parameters": {"r0": [1, 5], "hotspot_weight": 0.75, "risk_mean": 0.03}}
    assert "1 of 2 scenarios; skip_infeasible" in refusal(read_config, config)
    report = hsSIR.sweep(config | {"skip_infeasible": True}, dry_run=True)
    assert (report.scenarios, report.skipped) == (1, 1)


def test_parameters_that_do_not_apply_add_no_scenarios():
    parameters = {"r0": 1, "risk_family": "beta,constant", "risk_variance": "low,high", "intervention_day": "none,3"}
    assert len(read_scenarios(parameters)) == 6


def test_awkward_configs():
    for name in ("comment_banner", "anchor_holder"):
        assert read_config(AWKWARD_FILES / f"{name}.yaml").design.scenarios[0].risk.mean == 0.125
    assert "line 5: not valid YAML: backslashes" in refusal(read_config, AWKWARD_FILES / "windows_path.yaml")
