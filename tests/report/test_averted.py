"""How what is averted is shown and explained."""

from hsSIR.report.answers import explain
from hsSIR.report.outlook import stray_means, with_share


def test_nothing_averted_has_no_share():
    assert [with_share({"averted": averted, "without": 20}) for averted in (0.4, -0.4, 5)] == ["0", "0", "5 (25%)"]


def test_a_mean_outside_its_interval_is_explained():
    ends = {"infections_averted_low": 1, "infections_averted_high": 567}
    assert "outside its range" in stray_means([ends | {"infections_averted": 598}])
    assert stray_means([ends | {"infections_averted": 500}]) == ""


def test_simulated_benefits_are_said_to_be_over_all_runs():
    for model in ("abm", "difference"):
        notes = explain([{"model": model, "infections_averted": 363}], ["infections_averted"])
        assert any("over all runs" in note for note in notes) == (model == "abm")
