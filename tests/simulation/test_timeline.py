"""Prior immunity, imports, settling and named measures, against outside numbers and in every model."""

import json

import numpy as np
import pytest

import hsSIR
from tests.support import ENGINES, ROOT, arrays, row

CASES = json.loads((ROOT / "tests" / "reference" / "timeline.json").read_text())


def keywords(case):
    return case["parameters"] | {"measures": case.get("measures")}


@pytest.mark.parametrize("case", CASES)
def test_the_difference_model_gives_the_reference(case):
    solved = row(hsSIR.dynamics(model="difference", **keywords(case)))
    for name in ("final_size", "peak_size", "peak_time"):
        assert solved[name] == pytest.approx(case["difference"][name], rel=2e-5)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", CASES)
def test_the_engines_give_the_reference(case, engine):
    given = keywords(case) | {"population": 200, "replicates": 3000 if engine == "agents" else 30_000}
    runs = arrays(hsSIR.simulate(engine=engine, output="runs", jobs=1, **given))
    for name in ("final_size", "peak_size"):
        mean, error = case["agents"][name]
        assert abs(runs[name].mean() - mean) < 4 * np.hypot(error, runs[name].std() / len(runs[name]) ** 0.5)
