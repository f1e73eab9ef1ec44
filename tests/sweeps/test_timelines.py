"""Measures, imports and triggers in sweeps, their tables and their figures."""

import pytest
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import app
from hsSIR.config.sweeps.sweep import read_config
from tests.support import notes, refusal, row, write

MEASURES = {
    "Lock down": {"intervention_day": [2, 4], "intervention_days": 3, "community_reduction": [0.2, 0.6]},
    "campaign": {"intervention_day": 5, "vaccination_share": 0.1, "vaccination_days": 2},
}
CONFIG = {"model": "difference", "curves": 1, "baseline": False, "parameters": {"r0": 2}, "measures": MEASURES}


def test_a_measures_keys_choose_rows_and_channels_and_are_named_in_figures():
    hsSIR.sweep(CONFIG, out="out", jobs=1)
    early = {"Lock down.intervention-day": 2}
    assert hsSIR.summary("out", only=early)["Lock down.intervention_day"].to_pylist() == [2, 2]
    (figure,) = hsSIR.plot("out", x="Lock down.community_reduction", only=early).values()
    assert figure.axes[-1].get_xlabel() == "Lock down community reduction"
    assert "campaign start: day 5." in " ".join(figure.get_supxlabel().split())
    assert "Did you mean Lock down.intervention_day" in refusal(hsSIR.plot, "out", x="lockdown.intervention_day")

    top = hsSIR.plot("out", figure="time_course", only=early)["time_course"].axes[0]
    assert [text.get_text() for text in top.texts] == ["Lock down", "campaign"]
    assert [bar.get_segments()[0][:, 0].tolist() for bar in top.collections] == [[2, 5], [5, 7]]


def test_a_measures_keys_take_priors_and_columns():
    uncertain = {"cut": {"intervention_day": "uniform(1,4)", "community_reduction": {"uniform": [0, 1]}}}
    found = hsSIR.sensitivity(CONFIG | {"samples": 8, "curves": 0, "measures": uncertain}, jobs=1)
    assert found["parameter"].to_pylist() == ["cut.intervention_day", "cut.community_reduction"]
    rows = write("rows.csv", "R0,Cut.intervention_day,Cut.community_reduction\n2,3,50%\n2,,\n")
    cut, plain = read_config({"scenarios": rows}).samples.asked
    assert (cut.columns["Cut.community_reduction"], plain.columns["Cut.community_reduction"]) == (0.5, None)
    assert not plain.measures


@pytest.mark.parametrize(("model", "words"), [("abm", "any run"), ("difference", "the difference model")])
def test_a_trigger_that_never_fires_is_named(model, words):
    config = {"model": model, "replicates": 20, "parameters": {"r0": 2, "intervention_prevalence": [0.01, 0.9]}}
    with notes() as told:
        hsSIR.sweep(config, jobs=1)
    assert any(f"never reached in {words} of 1 of 2 scenarios" in text for text in told)


def test_runs_may_have_no_case_at_all():
    none = {"r0": 2, "initial_infected": 0, "imports": 1e-9, "import_days": 2, "intervention_day": 1}
    summary = row(hsSIR.simulate(replicates=20, **none))
    assert (summary["final_size_overall"], summary["infections_averted"], summary["share_averted"]) == (0, 0, None)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in none.items()]
    assert "0-50    20  ###" in CliRunner().invoke(app, ["simulate", "--replicates=20", *flags]).stdout
    hsSIR.sweep({"replicates": 20, "parameters": none}, out="out", jobs=1)
    (bars,) = hsSIR.plot("out", figure="final_size_histogram")["final_size_histogram"].axes[0].patches
    assert bars.get_data().values[0] == 100


def test_a_summary_is_keyed_by_role_and_by_what_was_swept():
    measures = {"cut": {"intervention_day": [2, 4], "community_reduction": 0.5, "hotspot_reduction": 0.9}}
    hsSIR.sweep(CONFIG | {"baseline": True, "measures": measures}, out="out", jobs=1)
    done = CliRunner().invoke(app, ["summary", "out", "--columns", "final_size_mean,infections_averted"])
    rows = [line.split() for line in done.stdout.splitlines() if line.startswith(("scenario ", "baseline "))]
    assert [own[:-1] for own in rows] == [["scenario", "2"], ["scenario", "4"], ["baseline", "2"], ["baseline", "4"]]
    assert "infections_averted is empty in every row. It needs an intervention" in done.output
    curves = hsSIR.plot("out", figure="time_course")["time_course"].axes[1].lines[:4]
    assert len({(line.get_color(), line.get_alpha()) for line in curves}) == 4
