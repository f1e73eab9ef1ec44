"""What many tests share."""

import csv
import json
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import hsSIR
from hsSIR.inputs.grid import read_scenarios

ROOT = Path(__file__).resolve().parent.parent
COMMAND = [sys.executable, "-m", "hsSIR"]
WIDER = json.loads((ROOT / "tests" / "reference" / "wider.json").read_text())
AWKWARD_FILES = ROOT / "tests" / "inputs" / "awkward"
ENGINES = ["counts", "agents", "compiled"]
SMALL = {"replicates": 2500, "seed": 3, "curves": 2, "parameters": {"r0": [0.5, 1.5, 3], "risk_mean": [0.25, 0.5]}}
LONG = {"replicates": 100_000, "parameters": {"r0": [1.5, 2]}}
"""Long enough to interrupt."""
COUNTS = {"day": list(range(1, 15)), "cases": [4, 9, 14, 30, 41, 62, 70, 58, 47, 30, 22, 13, 8, 4]}
KNOWN = {"population": 1000, "gamma": 0.5, "initial_infected": 5, "report_dispersion": 30}
QUICK_FIT = {
    "data": {"file": COUNTS},
    "start": 0,
    "draws": 100,
    "chains": 2,
    "horizon": 5,
    "parameters": KNOWN | {"r0": {"uniform": [1, 4]}, "report_share": {"uniform": [0.3, 1]}},
}


def reference(name):
    with (ROOT / "tests" / "reference" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def scenario(**parameters):
    (only,) = read_scenarios(parameters)
    return only


def row(table):
    (only,) = table.to_pylist()
    return only


def arrays(table):
    return {name: table[name].to_numpy() for name in table.column_names}


def write(name, content):
    """A file of text, of bytes, or of a config as JSON, which is YAML too."""
    content = json.dumps(content) if isinstance(content, dict) else content
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def refusal(function, *arguments, **keywords):
    with pytest.raises(hsSIR.InputError) as caught:
        function(*arguments, **keywords)
    return str(caught.value)


def run(*arguments, **options):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, timeout=150, check=False, **options)


def stored(folder):
    """Every result file of a sweep, byte for byte."""
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*.parquet")}


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


def standard_errors_apart(first, second):
    """Between the means of two independent samples."""
    first, second = np.asarray(first, float), np.asarray(second, float)
    error = np.sqrt(first.var() / len(first) + second.var() / len(second))
    return abs(first.mean() - second.mean()) / error if error else float(first.mean() != second.mean()) * 1e9


risks = st.one_of(
    st.fixed_dictionaries({"risk_mean": st.floats(0.1, 0.9), "risk_variance": st.sampled_from(["low", "high", 0.01])}),
    st.fixed_dictionaries(
        {"risk_mean": st.floats(0.1, 0.9), "risk_family": st.sampled_from(["constant", "two_point", "power_law"])}
    ),
)
changes = st.sampled_from(
    [
        {},
        {"caution": 15},
        {"intervention_day": 2, "intervention_days": 4},
        {"intervention_prevalence": 0.02, "intervention_delay": 1, "attendance_reduction": 0.5},
    ]
)
courses = st.fixed_dictionaries(
    {
        "r0": st.floats(0, 5),
        "hotspot_weight": st.floats(0, 1),
        "population": st.integers(500, 3000),
        "infectious_days": st.integers(1, 4),
        "recovery": st.sampled_from(["fixed", "geometric"]),
        "initial_infected": st.integers(1, 60),
    }
)
parameter_sets = st.builds(lambda *parts: parts[0] | parts[1] | parts[2], courses, risks, changes)


extensions = st.sampled_from(
    [
        {},
        {"latent_days": 2},
        {"latent_days": 2.5, "latent_stages": 2},
        {"hotspots": 3, "hotspot_skew": 1, "loyalty": 0.5},
        {"hotspots": 4, "hotspots_closed": 1, "displacement": 0.5, "latent_days": 1},
        {
            "vaccination_share": 0.3,
            "vaccination_target": "highest_risk",
            "vaccination_days": 3,
            "hotspot_reduction": 0.1,
        },
        {"vaccination_share": 0.05, "vaccination_target": "visitors", "vaccine_efficacy": 0.8, "hotspot_reduction": 0},
    ]
)
wider_sets = st.builds(
    lambda plain, more: plain | more | {"population": 20 * plain["population"]}, parameter_sets, extensions
)


cuts = st.sampled_from(
    [{}, {"community_reduction": 0.4, "intervention_days": 3}, {"attendance_reduction": 0.3}, {"hotspots_closed": 1}]
)
campaigns = st.fixed_dictionaries(
    {
        "vaccination_share": st.sampled_from([0.03, 0.08]),
        "vaccination_target": st.sampled_from(["everyone", "visitors", "highest_risk"]),
        "vaccination_days": st.sampled_from([1, 4]),
    }
)
measures = st.builds(lambda day, effect: {"intervention_day": day} | effect, st.integers(0, 6), cuts | campaigns)
histories = st.builds(
    lambda named, *parts: {"measures": named} | {key: value for part in parts for key, value in part.items()},
    st.dictionaries(st.sampled_from(["first", "second", "third"]), measures),
    st.sampled_from([{}, {"initial_immune": 0.2}]),
    st.sampled_from([{}, {"imports": 0.7, "import_days": 5}]),
    st.sampled_from([{}, {"settled_r": 0.8, "settling_days": 6}]),
)
people = st.builds(
    lambda *parts: {key: value for part in parts for key, value in part.items()},
    st.sampled_from([{}, {"infectiousness_k": 0.6}]),
    st.sampled_from([{}, {"susceptibility_variance": 0.5}]),
    st.sampled_from([{}, {"habit_days": 6}]),
    st.sampled_from([{}, {"run_days": 12}, {"immune_days": 8, "run_days": 25}]),
)
alike_people = st.builds(lambda wider, history: wider | history, wider_sets, histories)
"""All that every model takes."""
everything = st.builds(lambda rest, traits: rest | traits, alike_people, people)


@contextmanager
def notes():
    """The texts of the notes that the library gives meanwhile."""
    texts = []
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda message, *_: texts.append(str(message))
        yield texts
