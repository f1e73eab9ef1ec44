import shutil

import pandas as pd
import pytest

import hsSIR
from hsSIR.config.sweeps.sweep import read_config
from tests.support import QUICK_FIT, ROOT, notes, refusal, write

TABLE = {"r0": [1.0, 2.0, 3.0], "population": [1000, 2000, 3000], "risk_variance": ["low", 0.05, "high"]}


def read(text, name="rows.csv", **config):
    return read_config({"scenarios": write(name.partition("#")[0], text) and name, **config}).samples


@pytest.mark.parametrize(
    "text",
    [
        "r0,population,risk_variance\n1,1000,low\n2,2000,0.05\n3,3000,high\n",
        "\ufeffR0;Population;Risk variance\r\n1,0;1 000;Low\r\n2,0;2 000;0,05\r\n\r\n3,0;3 000;HIGH\r\n",
        "Our cases\n\nname\tr0\tpopulation\trisk-variance\n"
        "a\t1\t1000\tlow\nb\t2\t2000\t5%\nc\t3\t3000\thigh\nTotal\t6\t6000\t\n",
        "r0,population,risk_variance\n1,1000,low\n2,2000,0.05\n3,3000,high\n".encode("utf-16"),
    ],
)
def test_a_file_gives_the_same_scenarios_however_it_was_saved(text):
    with notes():
        assert read(text).cells[0].inputs == TABLE


def test_workbooks_and_frames_are_read_and_other_columns_named():
    frame = pd.DataFrame(TABLE | {"label": list("abc"), "hotspot_wieght": 0.2}).astype({"risk_variance": str})
    frame.to_excel("rows.xlsx", index=False)
    frame.to_parquet("rows.parquet")
    for source in ("rows.xlsx", "rows.parquet", frame):
        with notes() as told:
            assert read_config({"scenarios": source}).samples.cells[0].inputs == TABLE
        assert "label, hotspot_wieght (did you mean hotspot_weight?)" in told[0]


def test_a_cell_may_be_empty_where_its_parameter_does_not_apply():
    text = "r0,intervention_day,intervention_prevalence,vaccination_share,vaccination_target\n"
    rows = read(text + "2,,,,\n2,5,,0.1,visitors\n2,none,1%,,\n").cells[0].scenarios
    found = [
        [one.columns[name] for name in ("intervention_day", "intervention_prevalence", "vaccination_target")]
        for one in rows
    ]
    assert found == [[None, None, None], [5, None, "visitors"], [None, 0.01, None]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("r0,population\n2,1000\n3,\n", "row 3: population: is missing"),
        ("r0,hotspot_weight\n2,50\n", "row 2: hotspot_weight: 50 is too large"),
        ("r0,recovery\n2,geometirc\n", "Did you mean geometric"),
        ("r0,population\n2,10.5\n", "not a whole number"),
        ("r0,r0\n2,3\n", "several columns named r0"),
        ("growth,size\n2,3\n", "add #r0=COLUMN"),
        ("population\n1000\n", "no R0 is given"),
        ("r0,loyalty\n2,0.5\n", "row 2: loyalty: needs several hot spots"),
        ("r0,population\n2,1000\n2,10\n", "row 3: r0: 2 needs beta_hotspot"),
    ],
)
def test_faults_are_refused_with_their_row(text, words):
    with notes():
        assert words in refusal(read, text)


def test_the_remedies_work():
    with notes() as told:
        assert read("r0,population\n2,1000\n3,\n", "rows.csv#missing=skip").cells[0].inputs["r0"] == [2]
        assert read("growth,size\n2,3\n", "rows.csv#r0=growth").cells[0].inputs == {"r0": [2]}
        assert read("r0,population\n2,1000\n2,10\n", skip_infeasible=True).numbers == [0]
    assert "skipped 1 of 2 rows" in told[0] and "1 of 2 samples cannot exist" in told[-1]


def test_a_row_that_may_be_an_average_is_used_and_named():
    with notes() as told:
        assert read("name,r0\na,1\nb,3\nMean,2\n").cells[0].inputs == {"r0": [1, 3, 2]}
    assert "row 4 is used" in told[0]


def test_added_rows_extend_a_sweep_and_the_folder_needs_the_file_no_more():
    config = {"model": "difference", "scenarios": write("rows.csv", "r0\n2\n3\n"), "parameters": {"caution": [0, 5]}}
    hsSIR.sweep(config, out="out", jobs=1)
    write("rows.csv", "r0\n2\n3\n2\n4\n")
    assert "contents of rows.csv have changed" in refusal(hsSIR.sweep, config, out="out")
    hsSIR.sweep(config, out="out", extend=True, jobs=1)
    write("rows.csv", "")
    assert hsSIR.summary("out")["r0"].to_pylist()[:8] == [2, 3, 2, 4] * 2
    assert hsSIR.sweep("out").parts_run == 0


def test_a_posterior_brings_what_its_fit_assumed():
    shutil.copytree(ROOT / "tests" / "stored" / "fit-format-2", "fit")
    fit = hsSIR.load_fit("fit")
    draws = fit.posterior.to_pandas().query("role == 'scenario'")
    with notes() as told:
        whole, some, more = (
            read_config({"scenarios": "fit/posterior.parquet", **own}).samples
            for own in ({}, {"samples": 5}, {"samples": 9})
        )
        replaced = read_config({"scenarios": "fit/posterior.parquet", "parameters": {"infectious_days": 3}}).samples
    columns = pd.DataFrame(one.columns for one in whole.cells[0].scenarios)
    for name in ("r0", "r_star"):
        assert columns[name].tolist() == pytest.approx(draws[name].tolist())
    assert {*columns["population"]} == {fit.record["config"]["population"]}
    assert {*some.numbers} < {*more.numbers} and len(more.numbers) == 9
    assert replaced.cells[0].scenarios[0].infectious_days == 3
    assert any("role, chain, draw" in text for text in told)


@pytest.mark.slow
def test_a_fit_with_a_timeline_feeds_a_sweep_as_it_is():
    parameters = QUICK_FIT["parameters"] | {"imports": "uniform(0,1)", "initial_infected": "log_uniform(1,9)"}
    measures = {"Lock down": {"intervention_day": 4, "community_reduction": "uniform(0,1)"}}
    with notes():
        fit = hsSIR.fit(QUICK_FIT | {"parameters": parameters, "measures": measures, "draws": 50}, out="fit", jobs=1)
        hsSIR.sweep({"model": "difference", "scenarios": "fit/posterior.parquet", "samples": 20}, out="out", jobs=1)
    rows = hsSIR.summary("out").to_pandas().query("role == 'scenario'")
    for name in ("r0", "imports", "Lock down.community_reduction"):
        assert rows[name].tolist() == fit.posterior[name].take(rows["sample"].astype(int).tolist()).to_pylist()
    assert rows[["Lock down.intervention_day", "import_days", "infectious_days"]].values.tolist() == [[4, 380, 2]] * 20
