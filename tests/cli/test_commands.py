import contextlib
import csv
import io
import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import COMMANDS, app
from hsSIR.inputs.keys import nearest
from hsSIR.model.parameters import PARAMETERS
from tests.support import COMMAND, COUNTS, LONG, SMALL, write

QUESTIONS = ["extinction", "homogeneous", "dynamics", "offspring", "simulate", "compare", "immunity", "hotspots"]
CROWDED = (
    "--R0 0,2 --risk-family beta,power_law --population 1e3,1e12 --recovery fixed,geometric --initial-infected 1,2"
)


def hssir(line, status=0):
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def assert_fits(text):
    assert text.strip()
    assert max(map(len, text.splitlines())) <= 80, text


@pytest.mark.parametrize("command", QUESTIONS)
def test_every_format_has_what_python_returns(command):
    expected = getattr(hsSIR, command)(r0=[0, 2]).to_pylist()
    assert json.loads(hssir(f"{command} --R0 0,2 --format json").stdout, parse_constant=pytest.fail) == expected
    rows = list(csv.DictReader(io.StringIO(hssir(f"{command} --r0 0 --r0 2 --format csv").stdout)))
    assert rows == [{name: "" if value is None else str(value) for name, value in row.items()} for row in expected]
    assert_fits(hssir(f"{command} --R0 0,2").stdout)
    assert_fits(hssir(f"{command} --R0 0").stdout)


@pytest.mark.parametrize(
    "line",
    [
        f"extinction {CROWDED} --hotspot-weight 0.1,0.2 --outbreak-threshold 0.1,0.2 --infectious-days 1,2",
        "simulate --R0 2,3 --population 1e3,1e12 --intervention-day 2,3 --replicates 10",
        "simulate --R0 2 --population 1e12 --replicates 10",
        "dynamics --R0 2 --curves --model difference",
        "offspring --R0 2 --distribution",
        "simulate --R0 2 --replicates 2 --output trees --engine agents --population 30",
        "simulate --R0 2,3 --vaccination-share 0.1 --vaccination-target everyone,visitors --replicates 10",
    ],
)
def test_tables_fit_80_columns(line):
    assert_fits(hssir(line).stdout)


def test_constant_parameters_stand_once_above_the_table():
    heading, table, note = hssir("extinction --R0 1,2").stdout.split("\n\n")
    assert "population=1000" in heading and "r0=" not in heading and "population" not in table
    assert table.splitlines()[-1].split() == ["2", "0.4275246", "0.4471406", "0.2027531", "3.537020"]
    assert note.startswith("Each extinction value is the chance of no outbreak. Trust extinction_two_type")


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        ("homogeneous --R0 1,2", ["r0"]),
        ("extinction --R0 0 --hotspot-weight 0.1,0.2", ["weight"]),
        ("extinction --beta-community 0.001,0.002 --beta-hotspot 0.01", ["community"]),
    ],
)
def test_rows_are_told_apart_by_the_parameters_that_were_given(line, keys):
    lines = hssir(line).stdout.splitlines()
    rule = next(number for number, text in enumerate(lines) if text.startswith("--"))
    assert lines[rule - 1].split()[:1] == keys


def test_the_histogram_counts_every_run():
    bars = hssir("simulate --R0 2 --replicates 300").stdout.split("runs\n")[-1].splitlines()
    assert sum(int(bar.split()[1]) for bar in bars) == 300


@pytest.mark.parametrize(
    "command", [own for topic in COMMANDS.values() for own in topic], ids=lambda command: command.__name__
)
def test_help_fits_80_columns(command):
    assert_fits(hssir(f"{command.__name__.replace('_', '-')} --help").stdout)


def test_each_parameter_is_a_flag():
    text = hssir("simulate --help-all").stdout
    assert all(f"--{name.replace('_', '-')} " in text for name in PARAMETERS)
    assert_fits(text)


@pytest.mark.parametrize(("command", "needed"), [("extinction", "--R0"), ("forecast", "--where")])
def test_help_opens_with_what_a_newcomer_needs(command, needed):
    text = hssir(f"{command} --help").stdout
    first = re.findall(r"^│ (--[\w-]+)", text, re.MULTILINE)[:15]
    assert {needed, "--population", "--infectious-days", "--help-all"} <= set(first)
    assert "--vaccine-efficacy" not in text


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("populaton", "population"),
        ("weight", "hotspot-weight"),
        ("infection-rate", None),
        ("days", None),
        ("mask", None),
    ],
)
def test_only_a_name_that_is_really_close_is_offered(typed, offered):
    flag = CliRunner().invoke(app, ["simulate", f"--{typed}", "1"], env={"COLUMNS": "200"}).output
    assert re.findall(r"--[\w-]+", flag.split("No such option")[1]) == [
        f"--{name}" for name in (typed, offered) if name
    ]
    assert nearest(typed.replace("-", "_"), PARAMETERS) == (offered and offered.replace("-", "_"))


def test_help_imports_nothing_heavy():
    done = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "pyarrow", "matplotlib", "joblib", "yaml"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("extinction", "no R0 is given"),
        ("extinction --R0 two", "--R0: 'two' is not a number"),
        ("extinction --R0 -1", "--R0: -1 is too small"),
        ("extinction --R0 2 --risk-variance 0.3", "--risk-variance: no Beta distribution"),
        ("extinction --R0 5 --risk-mean 0.03", "--R0: 5 needs beta_hotspot"),
        ("extinction --R0 2 --population 1,000", "--population: '1,000' has an ambiguous comma"),
        ("simulate --R0 2 --replicates 0", "--replicates: 0 is too small"),
        ("simulate --R0 2 --engine fast", "--engine: 'fast' is not one of the choices"),
        ("simulate --R0 2 --output trees", "agents"),
        ("dynamics --R0 2 --model abm", "--model"),
        ("offspring --R0 2 --figure out.doc", ".png"),
        ("sweep absent.yaml", "absent.yaml: no such file"),
        ("sweep small.yaml --set r00=1", "--set r00: unknown key. Did you mean r0"),
        ("sweep small.yaml --set seed", "KEY=VALUE"),
        ("sweep small.yaml --set r0=x", "--set r0: 'x' is not a number"),
        ("sweep small.yaml --shard 3/3", "--shard"),
        ("sweep small.yaml --shard 0/3 --overwrite", "erase each other"),
        ("sweep small.yaml --jobs 0", "--jobs"),
        ("sweep small.yaml --out small.yaml/inside", "is a file"),
        ("groups small.yaml", "hssir sweep"),
        ("summary nowhere", "holds no sweep"),
        ("sweep small.yaml --extend --overwrite", "Give one of them"),
        ("fit small.yaml", "hssir sweep"),
        ("immunity --R0 2 --figure absent/", "End it in .png"),
        ("claims", "has not been run"),
    ],
)
def test_bad_input_exits_with_2_and_says_where(line, words):
    write("small.yaml", SMALL)
    result = hssir(line, 2)
    assert words in result.stderr
    assert not result.stdout
    assert not Path("results").exists()


def test_the_life_of_a_sweep():
    write("small.yaml", SMALL)
    assert "6 scenarios, 3 baselines" in hssir("sweep small.yaml --dry-run").stdout
    hssir("sweep small.yaml --shard 1/3")
    assert "Missing shards of 3: 0, 2" in hssir("status results/small").stdout
    assert json.loads(hssir("status small.yaml --format json").stdout)[0]["complete"] is False
    assert "incomplete" in hssir("summary results/small", 1).stderr
    assert "incomplete" in hssir("summary results/small --partial").stderr
    assert "Wrote runs/, curves/, summary.parquet to results/small" in hssir("sweep small.yaml").stderr
    assert "Nothing to do" in hssir("sweep small.yaml").stderr
    assert ",True," in hssir("status results/small --format csv").stdout
    assert_fits(hssir("summary results/small").stdout)
    write("small.yaml", SMALL | {"seed": 4})
    assert "seed: was 3, now 4" in hssir("status small.yaml", 2).stderr


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    environment, shown = os.environ | {"TERM": "xterm", "NO_COLOR": "1"}, b""
    with subprocess.Popen([*COMMAND, *arguments], stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        with contextlib.suppress(OSError):  # which is how Linux says that the other end has closed
            while more := os.read(ours, 100_000):
                shown += more
    os.close(ours)
    return shown.decode()


@pytest.mark.parametrize("line", ["sweep long.yaml --jobs 1 --set replicates=3e5", "dynamics --R0 1:9:0.02"])
@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar_with_the_time_left(line):
    write("long.yaml", LONG)
    assert re.search(r"% done, about .* left", on_a_terminal(*line.split()))


def test_a_terminal_gets_part_of_a_long_summary_and_a_pipe_all_of_it():
    hsSIR.sweep({"model": "difference", "baseline": False, "parameters": {"r0": "1:8:0.1"}}, out="out")
    assert "These are 40 of 71 rows" in on_a_terminal("summary", "out")
    assert len(hssir("summary out").stdout.splitlines()) > 71
    chosen = hssir("summary out --only r0=2,3 --columns r0,r_star --format csv").stdout
    assert [line.split(",")[0] for line in chosen.splitlines()] == ["r0", "2.0", "3.0"]


@pytest.mark.parametrize("format", ["csv", "json"])
def test_text_stays_text_in_a_spreadsheet_and_is_utf_8_on_any_console(format):
    name = write("=1+1 東.csv", "risk\n0.2\n")
    command = [*COMMAND, "extinction", "--R0", "2", "--risk-file", name, "--format", format]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}).decode("utf-8")
    assert f",'{name}," in printed if format == "csv" else json.loads(printed)[0]["risk_file"] == name


def test_the_ode_model_claims_no_recovery_law():
    assert "recovery" not in hssir("dynamics --R0 2").stdout
    assert "recovery=fixed" in hssir("dynamics --R0 2 --model difference").stdout


def test_the_shell_completes_flags_and_their_words():
    variables = {"_HSSIR_COMPLETE": "complete_bash", "COMP_WORDS": "hssir simulate --engine co", "COMP_CWORD": "3"}
    assert subprocess.check_output(COMMAND, env=os.environ | variables, text=True).split() == ["counts", "compiled"]


@pytest.mark.slow
def test_a_fit_needs_no_config_and_shows_what_it_took():
    write("cases.csv", "day,cases\n" + "".join(f"{day},{count}\n" for day, count in zip(*COUNTS.values(), strict=True)))
    assert hssir("fit cases.csv --dry-run --every 7 --format csv").stdout == "first,last,cases\n1,7,230.0\n8,14,182.0\n"
    assert "--population: is needed" in hssir("fit cases.csv", 2).stderr
    result = hssir("fit cases.csv --population 1000 --infectious-days 2 --draws 50 --chains 2 --until 10 --jobs 1")
    assert_fits(result.stdout)
    assert "\nNOT CONVERGED" in result.stdout.split("\n\n")[0] and len(result.output.splitlines()) <= 25
    details = hssir("summary results/cases --details")
    assert all(words in details.stderr for words in ("14 periods", "population=1000", "hotspot_weight=uniform(0,1)"))
    assert {"fit.json", "fit.png", "posterior.parquet"} <= {path.name for path in Path("results/cases").iterdir()}


def test_a_reader_that_stops_early_is_no_error():
    done = subprocess.run(
        f"{' '.join(COMMAND)} dynamics --R0 2 --curves --format csv | head -1", shell=True, capture_output=True
    )
    assert done.stdout.startswith(b"model,r0") and not done.stderr


def test_init_replaces_nothing():
    write("work/configs/fig2.yaml", "mine")
    hssir("init work")
    assert Path("work/configs/fig2.yaml").read_text() == "mine"
    assert Path("work/configs/schema.json").exists()


def test_a_fit_can_be_pasted_into_a_config():
    write("survey.csv", "visits,days\n0,7\n1,7\n5,7\n0,7\n2,7\n")
    lines = hssir("fit-risk survey.csv").stdout.splitlines()
    write("own.yaml", "parameters:\n  r0: 2\n" + "".join(f"  {line}\n" for line in lines))
    hssir("sweep own.yaml --set replicates=1")
    fitted = hsSIR.fit_risk("survey.csv")["risk_variance"][0].as_py()
    assert hsSIR.summary("results/own")["risk_variance_value"][0].as_py() == pytest.approx(fitted, rel=1e-4)
