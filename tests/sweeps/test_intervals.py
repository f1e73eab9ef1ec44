import numpy as np
import pytest

import hsSIR
from tests.support import arrays, row

TOWN = {"r0": 2, "population": 10_000, "replicates": 2000, "jobs": 1}


def test_ratios_have_the_intervals_that_a_bootstrap_of_the_pairs_gives():
    """2,000 resamples know a width to 1.6%, so 8% is five standard errors. Ignoring the doses' noise gave 14-fold."""
    dosed = TOWN | {"vaccination_share": 0.3, "intervention_prevalence": 0.01}
    summary = row(hsSIR.simulate(**dosed))
    control, runs = (arrays(hsSIR.simulate(**own, output="runs")) for own in (TOWN, dosed))
    averted = control["final_size"] - runs["final_size"]
    pairs = np.random.default_rng(0).integers(2000, size=(2000, 2000))
    wholes = {"averted_per_dose": 3000 * (control["peak_size"] >= 100), "share_averted": control["final_size"]}
    for name, whole in wholes.items():
        assert summary[name] == pytest.approx(averted.sum() / whole.sum())
        spread = np.std(averted[pairs].sum(axis=1) / whole[pairs].sum(axis=1))
        assert summary[f"{name}_high"] - summary[name] == pytest.approx(1.96 * spread, rel=0.08)
