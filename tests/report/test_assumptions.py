"""What a fit says that it assumed, and the data that it refuses."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import app
from hsSIR.jobs.driver import check_fit
from hsSIR.jobs.fits import preview
from hsSIR.report.assumptions import assumed, assumptions
from hsSIR.report.cautions import unchosen_hotspot
from hsSIR.report.console import fit_report, stated
from hsSIR.results.records import upgrade
from tests.support import COUNTS, KNOWN, QUICK_FIT, ROOT, notes, refusal, write

FIXED = QUICK_FIT | {"parameters": KNOWN | {"r0": 2, "report_share": 0.6}, "baseline": False}
HOTSPOT = {"hotspot_weight": 0.5, "risk_mean": 0.25, "risk_variance": "high"}
BARE = {"population": 1000, "infectious_days": 2}


def test_all_that_is_assumed_is_stored_with_the_defaults_marked():
    record = hsSIR.fit(FIXED, risk_mean=0.25).record
    rows = {row["name"]: (row["value"], row["default"]) for row in record["assumed"]}
    assert rows["risk_mean"] == (0.25, False) and rows["start"] == (0, False)
    assert rows["hotspot_weight"] == (0.5, True) and rows["model"] == ("difference", True)
    chosen, defaults = record["assumptions"][2].split("; by default")
    assert "risk_mean=0.25" in chosen and "hotspot_weight=0.5" in defaults and "risk_variance=high" in defaults


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"risk_family": "power_law", "hotspots": 3},
        {"hotspots": 2, "hotspots_closed": 1},
        {"vaccination_share": 0.1},
        {"intervention_day": 3},
    ],
)
def test_writing_out_the_assumptions_changes_nothing(keys):
    first = hsSIR.fit(FIXED, **keys)
    again = hsSIR.fit(FIXED, **{row["name"]: row["value"] for row in first.record["assumed"]})
    assert again.log_evidence == first.log_evidence
    assert not any(row["default"] for row in again.record["assumed"])


def test_the_broad_priors_of_a_data_file_are_defaults():
    config = check_fit(COUNTS, BARE | {"r0": "uniform(1,3)"})
    assert assumptions(config)[3].startswith("Priors: r0=uniform(1,3); by default ")
    assert {"name": "recovery", "value": "geometric", "prior": None, "default": True} in assumed(config)
    assert not unchosen_hotspot(config)


@pytest.mark.parametrize("keys", [{}, {"risk_mean": 0.1}, {"risk_family": "two_point"}, {"risk_variance": 0.01}])
def test_the_line_that_frees_the_hot_spot_works_when_pasted(keys):
    write("fit.yaml", FIXED | {"parameters": FIXED["parameters"] | keys})
    warned = CliRunner().invoke(app, ["fit", "fit.yaml", "--dry-run"]).output
    line = warned.split("let the data choose by adding:\n")[1].splitlines()[0]
    freed = CliRunner().invoke(app, ["fit", "fit.yaml", "--dry-run", *shlex.split(line)])
    assert freed.exit_code == 0 and "did not choose" not in freed.output
    assert "Priors: hotspot_weight=uniform(0,1)" in freed.output


@pytest.mark.parametrize(("keys", "warned"), [({}, True), (HOTSPOT, False), ({"hotspot_weight": 0}, False)])
def test_a_hot_spot_of_defaults_is_warned_of(keys, warned):
    with notes() as told:
        record = hsSIR.fit(FIXED, **keys).record
    assert ("did not choose" in " ".join(told)) == ("did not choose" in " ".join(record["warnings"])) == warned


def test_the_help_has_the_defaults_that_apply():
    shown = re.sub(r"[\s│]+", " ", CliRunner().invoke(app, ["fit", "--help-all"], env={"COLUMNS": "200"}).output)
    for row in assumed(check_fit(COUNTS, BARE)):
        if row["prior"]:
            own = shown.split(f" --{row['name'].replace('_', '-')} ")[-1].split(" --")[0]
            assert f"Default: {row['prior'].replace(' ', '')}" in own
    assert "uniform(0,1) with a data file; 0.5 in a config" in shown


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"intervention_day": 4}, "intervention: says when it starts but not what it does, so it closes the hot spot"),
        ({"vaccination_share": 0.1}, "intervention: has no start, so it begins on day 0"),
        ({"what_if": {"shut": {"intervention_day": 4}}}, "what_if shut: says when it starts but not what it does"),
        ({"what_if": {"jab": {"vaccination_share": 0.1}}}, "what_if jab: has no start"),
    ],
)
def test_what_a_measure_leaves_unsaid_is_noted_and_stored(keys, words):
    with notes() as told:
        record = hsSIR.fit(FIXED, **keys).record
    assert words in " ".join(told) and words in " ".join(stated(record))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"population": 400}, "add up to 412 cases, but the population is 400"),
        ({"population": "uniform(100,400)"}, "the population is at most 400"),
        ({"population": 69, "observes": "infectious"}, "the count on day 7 is 70, but the population is 69"),
        ({"report_share": 0.1}, "report_share at most 0.1 gives about 100 reports"),
        ({"latent_days": 3}, "4 on day 1. With day 0 on day 0, its first report comes on day 2"),
        ({"report_delay": 2}, "4 on day 1, 9 on day 2"),
        ({"traced": {"cases": 2000, "at_hotspot": 5}}, "2,000 cases, but the population is 1,000"),
        ({"traced": {"cases": 9, "at_hotspot": 5}, "hotspot_weight": 0}, "5 of 9"),
    ],
)
def test_impossible_data_are_refused_before_any_work(keys, words):
    assert words in refusal(hsSIR.fit, FIXED, save=True, **keys)
    assert words in refusal(preview, FIXED, keys)
    assert not Path("results").exists()


def test_a_data_file_is_counted_against_its_population_before_its_disease_is_known():
    assert "412 cases, but the population is 284" in refusal(preview, COUNTS, {"population": 284})


@pytest.mark.parametrize("observes", ["onsets", "recoveries", "infectious"])
@pytest.mark.parametrize("course", [{}, {"recovery": "geometric"}, {"latent_stages": 2, "report_delay": 3}])
def test_the_start_that_a_refusal_offers_works_and_no_later_one_would(observes, course):
    parameters = {"r0": 3, "infectious_days": 4, "latent_days": 3, "report_dispersion": 1} | course
    config = FIXED | {"parameters": parameters}
    start = int(re.search(r"Move `start` to day (-?\d+)", refusal(hsSIR.fit, config, observes=observes, start=5))[1])
    assert hsSIR.fit(config, observes=observes, start=start).log_evidence["scenario"] > -1e6
    if observes != "recoveries":
        later = hsSIR.fit(config, observes=observes, start=start + 1, report_background=1e-9).record
        assert later["scenario"]["check"]["chances"]["worst"] < 1e-6


def test_counts_that_are_held_back_refuse_nothing():
    with notes() as told:
        check_fit(FIXED, {"population": 400, "until": 6})
    assert "with the periods after `until`, the counts add up to 412" in " ".join(told)


def test_a_fit_of_an_older_release_still_prints_and_draws():
    result = hsSIR.load_fit(shutil.copytree(ROOT / "tests" / "stored" / "fit-format-2", "old"))
    assert (
        "log_evidence" in fit_report(upgrade(result.record))
        and stated(upgrade(result.record)) == result.record["assumptions"]
    )
    assert set(result.figures()) == {"fit", "posterior"}


def test_older_results_are_named_as_such_until_refreshed(monkeypatch):
    monkeypatch.setattr("hsSIR.api.fits.draw_missing", lambda *_: None)  # which would take most of the time
    hsSIR.fit(FIXED, out="out")
    record = Path("out/fit.json")
    record.write_text(record.read_text().replace('"assumed"', '"unknown"'))
    with notes() as told:
        assert "assumed" not in hsSIR.fit(FIXED, out="out").record
    assert "Add --refresh" in " ".join(told) and "assumed" in hsSIR.fit(FIXED, out="out", refresh=True).record
