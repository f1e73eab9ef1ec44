"""Where a count that is still coming in will end."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hsSIR
from hsSIR.inference.answers.forecast import final_range
from hsSIR.inputs.cases.completeness import Completeness
from hsSIR.inputs.cases.periods import Series
from tests.forecasting.series import NO_EXTRAS


def ends(shares):
    days = np.arange(2)
    completeness = Completeness(1, days, np.array([[1, share] for share in shares]), np.ones(2))
    found = final_range(Series(days, days, np.array([90.0, 100.0]), None, completeness=completeness))
    assert np.isnan(found["final_low"][0])
    return [found["final_low"][1], found["final_high"][1]]


def test_a_known_share_leaves_chance_alone_and_doubt_widens_it():
    assert ends([0.4, 0.4]) == pytest.approx(100 + stats.nbinom.ppf([0.025, 0.975], 100.5, 0.4), abs=3)
    low, high = (100 + stats.nbinom.ppf(level, 100.5, share) for level, share in ((0.05, 0.6), (0.95, 0.3)))
    assert ends([0.4, 0.3, 0.6]) == pytest.approx([low, high], abs=4)


def test_a_count_that_is_revised_down_ends_lower():
    assert ends([1.3, 1.25, 2]) == [50, 80]
    low, high = ends([0.9, 0.8, 1.25])
    assert low == 80 < 125 < high


def test_the_brief_says_that_a_count_will_fall():
    factors = [1.3, 1.1, *[1] * 8]
    rows = [(7 * week, 7 * issue + 8, 100 * factors[issue - week]) for issue in range(8) for week in range(issue + 1)]
    data = {"file": pd.DataFrame(rows, columns=["day", "version", "cases"]), "time": "day", "reported": "version"}
    town = {"population": 50_000, "infectious_days": 5, "r0": 1, "initial_infected": 70, "hotspot_weight": 0}
    result = hsSIR.forecast({"data": data, "parameters": town}, horizon=7, **NO_EXTRAS)
    assert "fallen on revision: it will probably end at 100 to 100, with 100" in result.brief()
    assert "will fall by 23%" in " ".join(result.record["assumptions"])


def test_the_brief_gives_the_range_and_what_it_supposes():
    rows = pd.DataFrame([(day, day + delay, 10) for day in range(28) for delay in range(4) if day + delay < 28])
    data = {"file": rows.set_axis(["day", "told", "cases"], axis=1), "time": "day", "reported": "told", "every": 7}
    data["repeats"] = "sum"
    town = {"population": 50_000, "infectious_days": 5, "r0": 1, "initial_infected": 200, "hotspot_weight": 0}
    result = hsSIR.forecast({"data": data, "parameters": town}, horizon=7, **NO_EXTRAS)
    latest = result.forecast.to_pandas().query("fitted").iloc[-1]
    assert latest["cases"] == 220 < latest["final_low"] < 280 < latest["final_high"]
    page = result.brief()
    assert f"at {latest['final_low']:.0f} to {latest['final_high']:.0f}, with 280" in page
    assert "delays stay as they were" in page
