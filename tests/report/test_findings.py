"""Whether a result can be trusted is decided once, and every output shows that decision."""

from dataclasses import replace
from pathlib import Path

import pytest

import hsSIR
from hsSIR.cli.flags import Format
from hsSIR.cli.summaries import show_job
from hsSIR.report.findings import findings
from tests.forecasting.series import NO_EXTRAS, WAVE, weekly


@pytest.fixture(scope="module")
def forecast():
    town = {"population": 50_000, "infectious_days": 4, "r0": 1.4, "initial_infected": 5, "hotspot_weight": 0}
    never = {"never": {"intervention_prevalence": 0.9, "community_reduction": 0.5}}
    return hsSIR.forecast(weekly(WAVE[:5]), what_if=never, **town | NO_EXTRAS | {"report_dispersion": 1})


def printed(result, capsys, format=Format.table, details=False):
    show_job(result, format, details)
    return " ".join(" ".join(capsys.readouterr()).split())


@pytest.mark.parametrize(("agree", "kind"), [(True, "unsettled_parameters"), (False, "not_converged")])
def test_runs_that_agree_on_the_forecast_raise_no_alarm_anywhere(forecast, capsys, agree, kind):
    doubted = {"converged": False, "forecasts_agree": agree, "doubts": ["the runs disagree on r0"]}
    result = replace(forecast, record=forecast.record | {"scenario": forecast.record["scenario"] | doubted})
    assert findings(result.record)[0].kind == kind
    outputs = [
        repr(result),
        result.brief(),
        *(figure.get_suptitle() for figure in result.figures().values()),
        printed(result, capsys),
        printed(result, capsys, details=True),
        printed(result, capsys, Format.csv),
    ]
    assert ["NOT CONVERGED" in output for output in outputs] == [not agree] * len(outputs)


def test_rows_come_with_every_finding_and_a_short_report_with_its_gist(forecast, capsys):
    (finding,) = findings(forecast.record, "what_if")
    assert finding.kind == "unfired_trigger"
    assert finding.text in printed(forecast, capsys, Format.csv) and finding.text in printed(
        forecast, capsys, details=True
    )
    assert finding.gist in printed(forecast, capsys)


@pytest.mark.parametrize(("drift", "suggested"), [({}, True), ({"drift": 0.1}, False)])
def test_a_poor_fit_without_drift_suggests_it(forecast, drift, suggested):
    check = forecast.record["scenario"]["check"] | {"poor": True, "failed": ["runs"]}
    record = forecast.record | {"scenario": forecast.record["scenario"] | {"check": check}}
    (finding,) = findings(record | {"config": record["config"] | drift}, "alarm")
    assert ("--drift" in finding.remedy) == suggested


@pytest.mark.parametrize("format", [Format.csv, Format.json])
def test_rows_say_where_the_what_ifs_are(forecast, capsys, format):
    show_job(replace(forecast, folder=Path("out")), format, details=False)
    rows, messages = capsys.readouterr()
    assert "what_if" not in rows and "under what_if in out/fit.json" in messages
    assert "leave out" not in printed(replace(forecast, record=forecast.record | {"what_if": []}), capsys, format)


def test_a_repr_says_over_what_time_infections_are_averted(forecast):
    waning = [forecast.record["what_if"][0] | {"counted_until": "2026-02-08"}]
    fit = hsSIR.FitResult(
        forecast.posterior, forecast.prior, forecast.forecast, forecast.record | {"what_if": waning}, None
    )
    assert repr(fit).endswith("averted up to 2026-02-08")
    assert repr(forecast).endswith("averted in the end")
