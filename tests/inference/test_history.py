"""A fit's measures, and what its what-ifs make of them."""

import json

import jsonschema
import numpy as np
import pandas as pd
import pytest

import hsSIR
from hsSIR.config.fits.fit import read_fit_config
from hsSIR.config.fits.history import measures_in
from hsSIR.config.fits.what_ifs import changed
from hsSIR.config.schema import fit_schema
from hsSIR.inference import checkpoints
from hsSIR.jobs.driver import check_fit
from hsSIR.jobs.fits import preview
from hsSIR.report.console import fit_report
from hsSIR.report.findings import findings
from tests.forecasting.series import NO_EXTRAS, WAVE, weekly
from tests.support import arrays, refusal

TOWN = {"r0": 2, "gamma": 0.4, "population": 10**5, "initial_infected": 20}
TOWN |= {"hotspot_weight": 0.3, "risk_mean": 0.25, "risk_variance": "low"}
DATA = {"date": [str(day.date()) for day in pd.date_range("2024-03-02", periods=24)], "cases": [20] * 24}
CONFIG = {"data": {"file": DATA}, "start": "2024-03-01", "parameters": TOWN | {"report_dispersion": 500}, "chains": 2}
LOCKDOWN = {"intervention_day": 10, "community_reduction": 0.6}
CLOSURE = {"intervention_day": 5, "hotspot_reduction": 1}
JAB = {"vaccination_share": 0.2}
TRIGGER = {"intervention_prevalence": 0.01, "intervention_delay": 2}


@pytest.mark.parametrize(
    ("fitted", "what_if", "becomes"),
    [
        ({}, {"intervention_day": 5}, {"new": CLOSURE}),
        ({}, JAB, {"new": JAB | {"intervention_day": 0}}),
        ({}, {"intervention_day": "now"} | JAB, {"new": JAB | {"intervention_day": 25}}),
        (JAB, {"intervention_day": 5}, {"intervention": JAB, "new": CLOSURE}),
        (JAB, {"vaccination_days": 3}, {"intervention": JAB | {"vaccination_days": 3, "intervention_day": 0}}),
        (CLOSURE, JAB, {"intervention": CLOSURE, "new": JAB | {"intervention_day": 5}}),
        (TRIGGER, JAB, {"intervention": TRIGGER, "new": JAB | TRIGGER}),
        (TRIGGER, {"intervention_day": "2024-03-06"}, {"intervention": CLOSURE}),
        ({"intervention_day": 5}, {"hotspot_reduction": 0.5}, {"intervention": CLOSURE | {"hotspot_reduction": 0.5}}),
        ({"intervention_day": 5}, {"change": "intervention"} | JAB, {"intervention": CLOSURE | JAB}),
        (CLOSURE, {"drop": "intervention"}, {}),
        ({}, {"drop": "lockdown"}, {"lockdown": None}),
        ({}, {"drop": "lockdown"} | LOCKDOWN, {"lockdown": None, "new": LOCKDOWN}),
        (CLOSURE, {"drop": ["lockdown", "intervention"]}, {"lockdown": None}),
        ({}, {"change": "lockdown", "intervention_days": 4}, {"lockdown": LOCKDOWN | {"intervention_days": 4}}),
        (CLOSURE | {"intervention_days": 4}, {"intervention_days": "none"}, {"intervention": CLOSURE}),
    ],
)
def test_a_what_if_disturbs_nothing_that_it_does_not_name(fitted, what_if, becomes):
    config = read_fit_config(CONFIG, fitted | {"measures": {"lockdown": LOCKDOWN}, "what_if": {"new": what_if}})
    values = changed(config.roles["scenario"], "new", config.what_ifs["new"])
    assert measures_in(values) == {name: own for name, own in ({"lockdown": LOCKDOWN} | becomes).items() if own}
    assert values.items() >= TOWN.items()


def test_a_what_if_that_has_a_measures_name_leaves_that_measure_alone():
    values = changed({"lockdown.intervention_day": np.arange(3)}, "lockdown", LOCKDOWN)
    assert len(measures_in(values)) == 2 and values["lockdown.intervention_day"].tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("what_if", "words"),
    [
        ({"drop": "lockdown"}, "Drops the measure 'lockdown'."),
        (JAB, "Adds a measure that vaccinates 20% at random, from 2024-03-06 (the fitted intervention's start)."),
        (
            {"intervention_days": 7},
            "Changes the fitted intervention, which now closes the hot spot for 7 days, from 2024-03-06 to 2024-03-12 "
            "(as fitted, it closes the hot spot for good, from 2024-03-06).",
        ),
    ],
)
def test_each_what_if_says_what_it_changes(what_if, words):
    _, lines = preview(CONFIG, CLOSURE | {"measures": {"lockdown": LOCKDOWN}, "what_if": {"new": what_if}})
    assert f"What-if new: {words}" in lines


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"what_if.a.drop": "lockdwon"}, "Did you mean lockdown?"),
        ({"what_if.a.drop": "intervention"}, "has no 'intervention'"),
        ({"what_if.a.change": {"lockdown": {"intervention_days": 9}}}, "{change: lockdown, intervention_days: 120}"),
        ({"what_if.a": {"lockdown.intervention_days": 9}}, "{change: lockdown, intervention_days: 120}"),
        ({"what_if.a": {"lockdown": {"intervention_days": 9}}}, "{change: lockdown, intervention_days: 120}"),
        ({"what_if.a.change": "lockdown"}, "takes the name of one measure"),
        ({"what_if.a": {"change": "lockdown", "drop": "lockdown"} | JAB}, "also dropped"),
        ({"what_if.a": {"change": "lockdown", "community_reduction": "none"}}, "no effect"),
        ({"what_if.a.intervention_days": 5}, "no effect"),
        ({"what_if.a.vaccination_share": "uniform(0,1)"}, "no prior"),
        ({"what_if.a": {"intervention_day": 3, "vaccination_days": 5, "hotspot_reduction": 1}}, "no share of people"),
        ({"lockdown.intervention_day": "2024-02-01"}, "before day 0"),
        ({"lockdown.intervention_day": "uniform(2024-03-09,2024-03-05)"}, "first date"),
        ({"lockdown.intervention_day": "uniform(2024-03-09,20)"}, "a prior with dates"),
        ({"lockdown.intervention_day": "beta(2024-03-09,2024-03-19)"}, "a prior with dates"),
        ({"lockdown.intervention_day": {"uniform": [1]}}, "takes two numbers"),
        ({"lockdown.r0": 1}, "only the keys of an intervention"),
        ({"initial_infected": 0}, "initial_infected"),
    ],
)
def test_a_history_that_makes_no_sense_is_refused(keys, words):
    assert words in refusal(check_fit, CONFIG | {"measures": {"lockdown": LOCKDOWN}}, keys)


@pytest.mark.slow
def test_a_measures_strength_and_date_are_found():
    onsets = arrays(hsSIR.dynamics(model="difference", curves=True, measures={"lockdown": LOCKDOWN}, **TOWN))["onsets"]
    free = {"intervention_day": {"uniform": ["2024-03-05", "2024-03-20"]}, "community_reduction": {"uniform": [0, 1]}}
    config = CONFIG | {
        "data": {"file": DATA | {"cases": onsets[1:25]}, "cumulative": False},
        "measures": {"lockdown": free},
    }
    result = hsSIR.fit(config, draws=100, baseline=False, horizon=7, jobs=1)
    low, high = np.quantile(result.posterior["lockdown.community_reduction"], [0.025, 0.975])
    assert 0.55 < low < 0.6 < high < 0.65
    assert "lockdown starts around 2024-03-11 [2024-03-11, 2024-03-11]" in fit_report(result.record)
    assert "lockdown" in [text.get_text() for text in result.figures()["fit"].axes[0].texts]
    jsonschema.validate(json.loads(json.dumps(config | {"data": {"file": "cases.csv"}})), fit_schema())


def test_the_baseline_keeps_the_measures_that_need_no_hot_spot():
    masks = {"intervention_day": "uniform(1,9)", "hotspot_reduction": "uniform(0,1)", "community_reduction": 0.1}
    measures = {"hotspot masks": masks, "closure": CLOSURE, "door": JAB | {"vaccination_target": "visitors"}}
    config = read_fit_config(CONFIG, {"measures": measures})
    assert list(config.priors("baseline")) == ["hotspot masks.intervention_day"]
    assert {name: set(own) for name, own in measures_in(config.roles["baseline"]).items()} == {
        "hotspot masks": {"intervention_day", "community_reduction"},
        "door": {"intervention_day", "vaccination_share"},
    }


def test_imports_go_on_for_a_year_whatever_the_horizon_and_no_draw_depends_on_that():
    keys = {"initial_infected": 0, "imports": 20, "r0": 0, "report_dispersion": 1e6, "baseline": False}
    short, long = (check_fit(CONFIG, keys | {"horizon": days}) for days in (5, 40))
    assert checkpoints.describe(short) == checkpoints.describe(long)
    assert short.history("scenario") == long.history("scenario")
    assert short.history("scenario")["import_days"] == 25 + 365
    medians = [
        hsSIR.fit(CONFIG, horizon=40, **keys, **more).forecast.to_pandas().query("quantile == 0.5")["value"].iloc[-1]
        for more in ({}, {"import_days": 30})
    ]
    assert medians == [pytest.approx(20, abs=1), 0]


def test_a_campaign_that_outlasts_its_cuts_is_still_in_force():
    response = {"intervention_day": "2025-01-19", "community_reduction": 0.2, "intervention_days": 7}
    response |= {"vaccination_share": 0.6, "vaccination_days": 42}
    town = {"population": 50_000, "infectious_days": 4, "r0": 1.4, "initial_infected": 5, "hotspot_weight": 0}
    record = hsSIR.fit(weekly(WAVE[:4]), measures={"response": response}, **town | NO_EXTRAS).record
    assert record["scenario"]["measures"] == [{"name": "response", "first": "2025-01-19", "last": "2025-03-01"}]
    (assumption,) = findings(record, "assumption")
    assert assumption.words.endswith("from 2025-01-19 to 2025-01-25, with doses until 2025-03-01.")
