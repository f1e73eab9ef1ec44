"""Every remedy that a message on a data file offers works when it is pasted, into a config or a command."""

import ast
import re
import shlex
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import app
from hsSIR.inputs.people_files import read_risk_file
from tests.inputs.readings import day, lines
from tests.support import ROOT, notes, refusal, write

REPORTS = [(day(at), day(at + late), n) for at in range(20) for late, n in enumerate([4, 9, 2])]
VERSIONS = lines("date,as_of,cases", [(day(at), day(issue), 5 + issue) for issue in range(40, 60) for at in (38, 39)])
CASES = {
    "gaps": ("day,cases|1,3|2,4|4,5", {}),
    "dates": ("date,cases|1/2/2022,1|1/2/2022,0", {"repeats": "sum"}),
    "weeks": ("year,week,cases|2021,1,4", {}),
    "week labels": ("week,cases|2021-W01,4", {}),
    "months or weeks": ("period,cases|2021-01,4|2021-02,4", {}),
    "dated": (f"date,cases|{day(5)},3|{day(12)},4", {}),
    "time": (f"Date of onset,death: day,cases|{day(0)},{day(3)},1", {}),
    "cases": ("day,men & boys,women|1,3,4", {}),
    "blanks": ("day,cases|1,3|2,-|3,1", {}),
    "thousands": ('day,cases|1,930|2,"1,485"', {}),
    "serial dates": ("Period,cases|44692,3|44693,1", {}),
    "points": ("day,cases|1,930|2,1.485", {}),
    "days or weeks": ("period,cases|1,3|2,4", {"time": "period"}),
    "week 53": ("week,cases|2014-W53,4|2015-W01,3", {}),
    "absent group": ("day,town,cases|1,a,4|1,b,2|2,a,3|2,b,5|3,a,1", {"repeats": "sum"}),
    "repeats": ("day,cases|1,3|1,4", {}),
    "where": (
        'day,Place name,age,cases|1,"Bonaire, Saba: it\'s #1",old,3|1,Elm,old,4|1,Elm,young,1',
        {"where": {"age": "old"}},
    ),
    "where nothing": ("day,place,cases|1,,3|1,Elm,4", {}),
    "total": ("day,place,cases|1,Total,30|1,a,4|1,b,5", {"repeats": "sum"}),
    "cumulative": (lines("day,cases", enumerate([1, 2, 4, 4, 9, 12])), {}),
    "leap": ("day,cases|1,4|2,9|3,900|4,906|5,910", {"cumulative": True}),
    "corrections": ("day,cases|1,4|2,-1", {}),
    "every": ("week,cases|1,4|2,3|3,3", {"every": 10}),
    "weekdays": (lines("date,cases", [(day(at), 10 if at % 7 > 4 else 40 + at % 5) for at in range(56)]), {}),
    "cut short": ("week,cases|1,40|2,60|3,90|4,20", {}),
    "versions": (VERSIONS, {"time": "date", "incomplete_days": 0}),
    "versions added": (VERSIONS, {"time": "date", "repeats": "sum", "incomplete_days": 0}),
    "reports": (lines("date,seen,cases", REPORTS), {"reported": "seen", "incomplete_days": 0}),
    "reports or versions": (
        lines("date,seen,cases", [(*row[:2], 3) for row in REPORTS]),
        {"reported": "seen", "incomplete_days": 0},
    ),
    "faulty": (lines("date,seen,cases", [*REPORTS, (day(3), "", 1)]), {"reported": "seen", "repeats": "sum"}),
    "short": (lines("date,seen,cases", REPORTS[:9]), {"reported": "seen", "repeats": "sum"}),
    "late": (lines("date,seen,cases", [*REPORTS, (day(3), day(90), 9)]), {"reported": "seen", "repeats": "sum"}),
}


def told(config):
    """The refusal and the notes."""
    with notes() as texts:
        try:
            hsSIR.read_cases(write("fit.yaml", config))
        except hsSIR.InputError as error:
            return str(error), texts
    return None, texts


def config_of(keys, line=""):
    kept = [f"  {key}: {value}" for key, value in keys.items() if not line.startswith(f"{key}:")]
    return "\n".join(["data:", "  file: cases.csv", *kept, f"  {line}"])


def offer(name):
    content, keys = CASES[name]
    write("cases.csv", content.replace("|", "\n"))
    error, texts = told(config_of(keys))
    return error or next(text for text in texts if "under data" in text), keys


@pytest.mark.parametrize("name", CASES)
def test_a_remedy_pasted_into_a_config(name):
    message, keys = offer(name)
    config_lines = re.findall(r"`(\w+: [^`]+)`", message)
    assert config_lines
    for line in config_lines:
        error, texts = told(config_of(keys, line))
        assert (error, message in texts) == (None, False), line


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_remedy_pasted_into_a_command(name):
    message, keys = offer(name)
    flags = re.findall(r"`(--[^`]+)`", message)
    assert flags
    for flag in flags:
        source = ["cases.csv", *(f"--set={key}={value}" for key, value in keys.items() if f"--{key}" not in flag)]
        result = CliRunner().invoke(app, ["fit", *source, *shlex.split(flag), "--dry-run"])
        assert result.exit_code == 0, (flag, result.output)
        assert message not in result.output


def test_no_remedy_is_left_untried():
    """Each key that the source offers is offered in one of the messages above."""
    offered = set()
    for path in (ROOT / "hsSIR" / "inputs" / "cases").glob("*.py"):
        calls = (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call))
        for call in calls:
            position = {"setting": 0, "Offer": 1}.get(getattr(call.func, "id", ""))
            if position is not None and isinstance(call.args[position], ast.Constant):
                offered.add(call.args[position].value)
    tried = {key for name in CASES for key in re.findall(r"`(\w+): ", offer(name)[0])}
    assert offered <= tried


@pytest.mark.parametrize(
    ("content", "pattern"),
    [
        ("visits,days|1,7|3,7|0,7|,7", "--skip-missing"),
        ("visits|1|3|0", "--days"),
        ("Q7,days|1,7|3,7|0,7", r"--column \w+=NAME"),
    ],
)
def test_the_remedies_for_a_survey(content, pattern):
    command = ["fit-risk", write("survey.csv", content.replace("|", "\n"))]
    (flag,) = re.findall(pattern, CliRunner().invoke(app, command).output)
    flag = flag.replace("NAME", "Q7") + " 7" * (flag == "--days")
    assert CliRunner().invoke(app, [*command, *flag.split()]).exit_code == 0


def test_the_remedies_after_a_file_s_name():
    book = openpyxl.Workbook()
    for sheet in book.create_sheet("Week's end"), book.create_sheet("Later"):
        for row in ["id", "Chance"], ["a", 0.2], ["b", None], ["c", 0.4]:
            sheet.append(row)
    book.save("risks.xlsx")
    name = "risks.xlsx"
    for pattern in (r"as in (.*)\.$", r"#(risk=COLUMN)", r"#(missing=skip)"):
        with pytest.raises(hsSIR.InputError) as caught:
            read_risk_file(name, Path())
        (remedy,) = re.findall(pattern, str(caught.value))
        name = f"{name},{remedy.replace('COLUMN', 'Chance')}" if "#" in name else shlex.split(remedy)[0]
    assert read_risk_file(name, Path()).mean == pytest.approx(0.3)


def test_all_that_is_unclear_is_asked_at_once_with_one_line_that_reads_the_file():
    rows = [(2021, week, town, week % 4, 9) for week in (1, 2, 3, 6) for town in ("Ash Vale", "Elm")]
    command = ["fit", write("cases.csv", lines("year,week,town,men,women", rows)), "--dry-run"]
    message = refusal(hsSIR.read_cases, "cases.csv")
    (flags,) = re.findall(r"`(--[^`]+)`", message)
    assert flags == "--cases men --weeks iso --where 'town=Ash Vale' --gaps zero"
    assert len(message.splitlines()) == 5
    assert CliRunner().invoke(app, [*command, *shlex.split(flags)]).exit_code == 0


@pytest.mark.parametrize(
    ("counts", "likeliest"),
    [
        ({at: 2 + at for at in range(40) if at % 7 < 5 and at != 14}, "merged"),  # working days, less a holiday
        ({at: at % 2 for at in range(28) if at % 7 in (0, 3)}, "merged"),  # twice a week
        ({0: 1, 3: 2, 4: 1, 6: 5, 7: 20, 8: 31, 9: 12, 10: 3, 15: 1, 19: 1}, "zero"),
        ({0: 1, 2: 4, 3: 30, 4: 80, 6: 200, 7: 260, 11: 310, 12: 280, 16: 150}, "missing"),
        ({0: 1, 1: 0, 2: 1, 4: 2}, "missing"),  # it writes its zeros
    ],
)
def test_the_likeliest_meaning_of_absent_dates_is_offered_first(counts, likeliest):
    file = write("cases.csv", lines("date,new_cases", [(day(at), cases) for at, cases in counts.items()]))
    assert f"`--gaps {likeliest}`" in refusal(hsSIR.read_cases, file)


@pytest.mark.parametrize("joined", ["06,36", "[06, 36]", "06;36"])
def test_values_joined_in_one_where_are_offered_apart(joined):
    file = write("cases.csv", "day,state,cases\n1,06,3\n1,36,4\n1,48,50\n")
    message = refusal(lambda: hsSIR.read_cases(file, where={"state": joined}))
    assert "where: {state: [06, 36]}" in message
    assert "`--where state=06 --where state=36 --repeats sum`" in message


def test_an_answer_that_would_not_read_the_file_is_not_offered_to_paste():
    message = refusal(hsSIR.read_cases, write("cases.csv", "day,men,women\n1,3,4\n2,many,5\n3,1,1\n"))
    assert "--cases men" not in message
    assert "row 3: men: 'many' is not a number" in message
