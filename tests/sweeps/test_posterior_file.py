"""What a sweep takes from the fit whose posterior it reads."""

import json

import pytest

from hsSIR.config.sweeps.sweep import read_config
from tests.support import notes, write


@pytest.mark.parametrize(("assumed", "swept"), [(0, 0), (0.0, 0), (0.3, 1), (6.7, 7), (4, 4)])
def test_first_cases_are_rounded_only_if_need_be_and_then_with_a_note(assumed, swept):
    write("fit.json", json.dumps({"config": {"initial_infected": assumed, "imports": 1, "import_days": 9}}))
    write("posterior.csv", "role,chain,draw,r0\nscenario,0,0,1.5\n")
    with notes() as told:
        samples = read_config({"scenarios": "posterior.csv"}).samples
    assert samples.cells[0].scenarios[0].initial_infected == swept
    assert any("is rounded" in text for text in told) == (assumed != swept)
