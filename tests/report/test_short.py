"""What the short reports say beside their tables, and that they stay short."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import app
from hsSIR.forecasting.averted import reports_averted
from hsSIR.report import console, short
from hsSIR.report.findings import findings
from hsSIR.report.outlook import turn_ahead, what_if_basis
from hsSIR.results.tables import columns_of
from tests.forecasting.series import DISEASE, NO_EXTRAS, WAVE, flags, saved, values, weekly
from tests.report.test_headline import RISING
from tests.support import notes

CUT = {"intervention_day": "now", "community_reduction": 0.3, "hotspot_reduction": 0.3}
FALLING = RISING | {"chance_rising": 0.05, "rise": [0.3, 0.5, 0.7]}


@pytest.fixture(scope="module")
def crowded():
    """A forecast with a measure, three what-ifs and late reports."""
    rows = [(day, day + delay, 2 + day // 4) for day in range(42) for delay in range(4) if day + delay < 42]
    data = {"file": pd.DataFrame(rows, columns=["day", "told", "cases"]), "time": "day", "reported": "told"}
    config = {
        "data": data | {"repeats": "sum", "every": 7},
        "parameters": DISEASE | {"r0": 1.3, "initial_infected": 50, "hotspot_weight": 0},
        "measures": {"masks": {"intervention_day": 30, "community_reduction": 0.1}},
        "what_if": {
            "cut": CUT,
            "cut later": CUT | {"intervention_day": 56},
            "cut briefly": CUT | {"intervention_days": 7},
        },
    }
    with notes():
        return hsSIR.forecast(config, **NO_EXTRAS)


def averted_in(result, observes="onsets"):
    return reports_averted(columns_of(result.forecast), columns_of(result.what_if_cases), observes)


def flat(text):
    return " ".join(text.split())


def test_reports_averted_are_the_drop_in_the_medians(crowded):
    without, with_it = (
        sum(crowded.table["median"].to_pylist()),
        values(crowded.what_if_cases, what_if="cut", quantile=0.5),
    )
    assert averted_in(crowded)["cut"] == pytest.approx({"averted": without - sum(with_it), "without": without})
    said = f"({1 - sum(with_it) / without:.0%})"
    for reports in (short, console):
        assert said in reports.forecast_report(crowded.record, crowded.table.to_pylist(), averted_in(crowded))
    assert averted_in(crowded, "infectious") == {}


@pytest.mark.parametrize("cautions", range(8))
@pytest.mark.parametrize("alarmed", [False, True])
@pytest.mark.parametrize("periods", [4, 28])
def test_a_forecast_fits_25_lines_and_counts_the_cautions_that_it_leaves_out(crowded, cautions, alarmed, periods):
    extra = [
        {"kind": "x", "gist": f"Doubt {at} {'is long ' * 12}", "words": "", "remedy": "Do this. " * 9}
        for at in range(cautions)
    ]
    scenario = crowded.record["scenario"] | {"converged": not alarmed, "forecasts_agree": not alarmed}
    scenario["check"] = scenario["check"] | {"poor": alarmed, "failed": ["worst"]}
    record = crowded.record | {"cautions": extra, "scenario": scenario, "track_summary": "So far so good. " * 14}
    report = short.forecast_report(record, crowded.table.to_pylist() * (periods // 4), averted_in(crowded))
    assert len(report.splitlines()) <= 24 and max(map(len, report.splitlines())) <= 80
    assert ("NOT CONVERGED" in report) == ("POOR FIT" in report) == alarmed
    if hidden := len(findings(record, "caution", "what_if")) - report.count("Caution:"):
        assert f"{hidden} more caution" in flat(report)
    assert ("So far so good" in report) != ("the track record" in flat(report))
    assert ("cut briefly" in report) != ("3 more what-ifs" in flat(report))


def ahead(medians, step=7):
    return [{"first": step * at, "last": step * (at + 1) - 1, "median": median} for at, median in enumerate(medians)]


@pytest.mark.parametrize(
    ("outlook", "periods", "said"),
    [
        (RISING, ahead([264, 255, 217, 167]), "highest for days 0 to 6, and ends lower"),
        (RISING, ahead([200, 255, 217, 167]), "highest for days 7 to 13, and ends lower"),
        (RISING, ahead([200, 250, 320, 420]), ""),
        (RISING | {"rise": [0.8, 1, 1.2]}, ahead([250, 260, 330, 410]), "lowest for days 0 to 6, and ends higher"),
        (RISING | {"rise": [0.8, 1, 1.2]}, ahead([250, 260, 255, 245]), ""),
        (RISING, ahead([200]), ""),
        (RISING, ahead(np.tile([9, 9, 9, 9, 9, 3, 2], 4) * 1.001 ** np.arange(28) ** 2, 1), ""),
        (RISING, ahead([9, 9, 3], 1), ""),
        (RISING, [{"first": 0, "last": 30, "median": 310}, {"first": 31, "last": 58, "median": 280}], ""),
        (FALLING, ahead([90, 70, 80, 100]), "lowest for days 7 to 13, and ends higher"),
        (FALLING, ahead([264, 255, 217, 167]), ""),
        (RISING | {"chance_rising": 0.6}, ahead([264, 255, 217, 167]), ""),
    ],
)
def test_a_turn_against_the_headline_is_told(outlook, periods, said):
    assert turn_ahead(outlook, periods) == ([f"But the forecast is {said}."] if said else [])


def test_a_rise_that_is_forecast_to_slow_comes_with_a_warning():
    assert "too low if it does not" in turn_ahead(RISING, ahead([200, 255, 260, 250]))[0]


def test_only_a_fit_without_drift_says_that_transmission_is_steady(crowded):
    drifting = crowded.record | {"config": crowded.record["config"] | {"drift": 0.2}}
    for reports in (short, console):
        assert "takes transmission as steady" in flat(reports.fit_report(crowded.record))
        assert "as steady" not in flat(reports.fit_report(drifting))


@pytest.mark.parametrize(("narrowed", "verb"), [(True, "estimates that 67%"), (False, "assumes that 32% to 98%")])
def test_a_share_that_repeats_its_prior_is_called_assumed(crowded, narrowed, verb):
    share = {"role": "scenario", "parameter": "report_share", "median": 0.67, "low": 0.32, "high": 0.98}
    assert verb in what_if_basis(crowded.record | {"parameters": [share | {"narrowed": narrowed}]})[0]


@pytest.mark.parametrize(
    ("keys", "cautioned"),
    [
        (CUT, False),
        ({"vaccination_share": 0.2}, False),
        (CUT | {"hotspot_reduction": 0.6}, True),
        ({"intervention_day": 40}, True),
        ({"attendance_reduction": 0.5}, True),
        ({"vaccination_share": 0.2, "vaccination_target": "visitors"}, True),
        ({"drop": "masks"}, True),
    ],
)
def test_only_a_what_if_that_may_act_on_the_hot_spot_is_cautioned(crowded, keys, cautioned):
    config = crowded.record["config"] | {"hotspot_weight": {"uniform": [0, 1]}}
    record = crowded.record | {"config": config, "questions": {"what_if": {"cut": keys}}, "log_bayes_factor": None}
    assert ("unproven_hotspot" in [finding.kind for finding in findings(record, "what_if")]) == cautioned


@pytest.mark.parametrize(
    ("weeks", "keys", "refused"),
    [(7, DISEASE, True), (8, DISEASE, False), (7, {}, False)],
)
def test_a_dry_run_says_if_the_counts_are_too_few(weeks, keys, refused):
    done = CliRunner().invoke(app, ["backtest", saved(weekly(WAVE[:weeks])), *flags(keys), "--dry-run"])
    assert done.exit_code == 0 and ("It cannot be run yet. data: 7 periods are too few" in done.stderr) == refused
    assert ("cannot be run" in done.stderr) == refused
