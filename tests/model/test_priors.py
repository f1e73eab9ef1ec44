"""Priors of whole numbers, against the chances that their names promise."""

import numpy as np
import pytest
from scipy import stats

from hsSIR.model.fields import Field
from hsSIR.model.priors import Prior
from tests.support import refusal

WHOLE = Field("integer", "", least=1, most=4)
EDGES = np.arange(0.5, 5)


@pytest.mark.parametrize(
    ("prior", "weights"),
    [
        (("uniform", 1, 3), [1, 1, 1, 0]),
        (("uniform", 0, 4), [1, 1, 1, 1]),
        (("uniform", 1.7, 3.2), [0, 1, 1, 0]),
        (("log_uniform", 1, 4), np.diff(np.log(EDGES))),
        (("normal", 1, 2), np.diff(stats.norm.cdf(EDGES, 1, 2))),
        (("lognormal", 0, 1), np.diff(stats.lognorm.cdf(EDGES, 1))),
    ],
)
def test_the_ends_of_a_range_get_their_full_share(prior, weights):
    values = Prior(*prior, WHOLE).quantile(np.linspace(0, 1, 10_001))
    shares = np.bincount(values.astype(int), minlength=5) / len(values)
    assert shares == pytest.approx([0, *np.divide(weights, sum(weights))], abs=2e-4)
    assert set(values) == set(np.flatnonzero(weights) + 1)


def test_a_range_without_a_whole_number_is_refused():
    assert "no whole number" in refusal(Prior, "uniform", 1.2, 1.8, WHOLE)
