"""Risk files and surveys as spreadsheets save them."""

from pathlib import Path

import pandas as pd
import pytest

import hsSIR
from hsSIR.inputs.people_files import read_risk_file, read_survey
from tests.support import refusal, write

CLEAN = "name,risk,weight\nZoë,0.1,2\nAl,0.125,1.5\nBo,1,4\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content):
    risk = read_risk_file(write("risk.csv", content), Path())
    return risk.values.tolist(), risk.weights.tolist()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        EUROPEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("risk,weight", " Risk , WEIGHT"),
        "Risk survey, May 2024\n\n" + CLEAN,
        "Risk\n" + CLEAN,
        CLEAN.replace("\nAl", "\n\n,,\nAl") + "\n\n",
        CLEAN.replace("0.1,", "10%,").replace("0.125", "12.5 %"),
        CLEAN.replace("0.125", '"0,125"').replace("Bo", '"Bo, the\nsecond"'),
        CLEAN.replace("\n", ",\n"),
    ],
)
def test_variants_give_the_same_distribution(content):
    assert read(content) == ([0.1, 0.125, 1], [2, 1.5, 4])


def test_one_column_may_have_decimal_commas():
    assert read("risk\n0,25\n0,5\n") == ([0.25, 0.5], [1, 1])


def test_parquet_is_read_too():
    pd.DataFrame({"Risk": [0.1, 0.3], "other": ["a", "b"]}).to_parquet("risk.parquet")
    assert read_risk_file("risk.parquet", Path()).mean == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("risk\n0.1\n\n25\n", "row 4: risk: 25 is too large"),
        ("risk\n0.1\n-0.2\n", "row 3: risk: -0.2 is too small"),
        ("risk,weight\n0.1,1\n,1\n", "row 3: risk: is empty"),
        ("risk,weight\n0.1,1\n0.2\n", "row 3: weight: is empty"),
        ("risk,weight\n0.1,1\n0.2,none\n", "row 3: weight"),
        ("risk\n0.1\nNA\n", "row 3: risk: 'NA' is not a number"),
        ("risk;weight\n0,1;1.250\n", "row 2: weight: '1.250' could be a decimal or thousands"),
        ("risk,weight\n0,25,3\n", "row 2: has more cells than the header"),
        ('risk,note\n0.1,"open\n0.2,x\n', "row 2: a quote is never closed"),
        ("0.3\nrisk\n0.1\n", "row 1: has data above the header"),
        ("who,risk\nAl,0.1\nBo,0.2\nTotal,0.3\n", "row 4: is labelled 'Total'"),
        ("risk,Risk\n0.1,0.2\n", "2 columns named risk"),
        ("chance\n0.1\n", "no header that names risk"),
        ("risk\n", "no rows"),
        ("risk\n0\n", "nobody visits"),
        ("risk,weight\n0.1,0\n", "every weight is zero"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        (b"PAR1 cut short", "not a Parquet table"),
    ],
)
def test_doubtful_files_are_refused_with_their_row(content, words):
    assert words in refusal(read, content)


def test_a_survey_keeps_every_row():
    visits, days = read_survey(Path(write("survey.csv", "Bar survey\nID;Visits;Days\n1;0;7\n2;3,0;7\n;;\n3;3;14\n")))
    assert (visits.tolist(), days.tolist()) == ([0, 3, 3], [7, 7, 14])


def test_a_file_of_one_risk_is_the_constant_family_in_every_model():
    shared = {"r0": 2, "replicates": 2000, "jobs": 1}
    ours = hsSIR.compare(risk_file=write("risk.csv", "risk\n0.3\n"), **shared).to_pylist()
    theirs = hsSIR.compare(risk_family="constant", risk_mean=0.3, **shared).to_pylist()
    assert abs(ours[0]["final_size_mean"] - theirs[0]["final_size_mean"]) < 4 * 2**0.5 * ours[0]["final_size_se"]
    for name in ("final_size_mean", "outbreak_probability"):
        assert [own[name] for own in ours[1:]] == pytest.approx([own[name] for own in theirs[1:]])
