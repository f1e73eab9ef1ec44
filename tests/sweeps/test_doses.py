"""Infections averted per dose count only the doses that were given."""

import pytest

import hsSIR
from tests.support import row

TOWN = {
    "r0": 2,
    "hotspot_weight": 0,
    "population": 10_000,
    "initial_infected": 20,
    "infectious_days": 4,
    "run_days": 10,
}


def summary(**campaign):
    config = {"model": "difference", "baseline": False, "parameters": TOWN | campaign}
    table = hsSIR.summary(hsSIR.sweep(config, overwrite=True, jobs=1).folder)
    return row(table.filter([role == "scenario" for role in table["role"].to_pylist()]))


def test_doses_after_run_days_are_not_counted():
    found = summary(intervention_day=5, vaccination_share=0.5, vaccination_days=50)
    assert found["averted_per_dose"] == pytest.approx(found["infections_averted"] / 500)


@pytest.mark.parametrize("start", [{"intervention_day": 12}, {"intervention_prevalence": 0.003, "vaccination_days": 9}])
def test_there_is_no_ratio_if_no_dose_or_an_unknown_number_was_given(start):
    assert summary(vaccination_share=0.5, **start)["averted_per_dose"] is None
