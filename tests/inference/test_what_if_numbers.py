"""What-ifs on top of a fitted history, against values from a separate implementation."""

import pytest

import hsSIR
from hsSIR.report.console import fit_report
from tests.inference.test_fit_numbers import TOWN, WEEKLY
from tests.support import ENGINES, row

WEEKS = WEEKLY | {"start": "2024-03-04", "baseline": False}


def daily(cases, **parameters):
    data = {"file": {"day": list(range(len(cases))), "cases": cases}, "cumulative": False}
    return {"data": data, "start": 0, "model": "abm", "baseline": False, "chains": 2, "parameters": parameters}


def test_a_closure_is_added_to_the_immunity_of_day_0():
    what_if = {"close": {"intervention_day": "2024-05-06", "hotspot_reduction": 1}}
    assert round(row(hsSIR.fit(WEEKS, vaccination_share=0.2, what_if=what_if).what_if)["infections_averted"]) == 19_779


def test_doses_are_added_to_a_fitted_closure():
    what_if = {
        "later": {"intervention_day": "2024-04-15", "vaccination_share": 0.3},
        "nobody later": {"intervention_day": "2024-04-15", "vaccination_share": 0},
        "nobody": {"vaccination_share": 0},
    }
    averted = hsSIR.fit(WEEKS, intervention_day="2024-03-25", what_if=what_if).what_if["infections_averted"].to_pylist()
    assert averted == [pytest.approx(1188, abs=0.5), 0, 0]


def test_a_lockdown_that_only_delays_shows_as_that_with_a_warning():
    lockdown = {"intervention_day": 35, "community_reduction": 0.95, "hotspot_reduction": 1}
    result = hsSIR.fit(WEEKS, what_if={f"{days} days": lockdown | {"intervention_days": days} for days in (62, 64)})
    for ours, trough in zip(result.what_if.to_pylist(), (0.00013, 0.00007), strict=True):
        assert round(ours["infections_averted"]) == 4843 < ours["infections_averted_by_horizon"] / 5
        assert ours["rebound_from"] == pytest.approx(trough, abs=5e-6)
    said = " ".join(fit_report(result.record).split())
    assert said.count("rebounds from less than one person") == 2
    assert (
        said.count("by 2024-06-02, and 4,843 fewer over the whole epidemic, so part of the gain is only a delay") == 2
    )


def test_a_what_if_whose_trigger_never_fires_says_so():
    record = hsSIR.fit(WEEKS, what_if={"late": {"intervention_prevalence": 0.9}}).record
    assert "late: intervention_prevalence was never reached" in fit_report(record)


@pytest.mark.slow
def test_twins_keep_all_the_data_until_a_later_reopening():
    cases = [0, 5, 8, 12, 11, 13, 15, 18, 20, 23, 26, 29, 32, 35]
    town = {"r0": 2, "hotspot_weight": 0.4, "risk_family": "two_point", "risk_mean": 0.25, "population": 2000}
    config = daily(cases, **town, gamma=0.5, initial_infected=5, report_dispersion=50, report_background=0.05)
    what_if = {"reopen": {"intervention_days": 25}}
    ours = row(hsSIR.fit(config, intervention_day=3, particles=4000, what_if=what_if, jobs=1).what_if)
    # Four standard errors of 400 pairs, which spread by about 95.
    assert (ours["infections_averted"], ours["infections_without"]) == pytest.approx((-544, 737), abs=19)


@pytest.mark.parametrize("engine", [pytest.param(own, marks=pytest.mark.slow) for own in ENGINES])
def test_changing_nothing_in_the_past_averts_exactly_nothing(engine):
    town = TOWN | {"r0": 1.2, "population": 200, "initial_infected": 3, "recovery": "fixed", "infectious_days": 1}
    what_if = {"nothing": {"intervention_day": 1, "hotspot_reduction": 0}}
    ours = row(
        hsSIR.fit(daily([0, 4, 5, 7, 8, 9], **town), engine=engine, particles=400, what_if=what_if, jobs=1).what_if
    )
    assert [ours[f"infections_averted{end}"] for end in ("", "_low", "_high")] == [0, 0, 0]
