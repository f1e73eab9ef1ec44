"""The heights of a fit's panels, and what its caption says of them."""

import pyarrow.compute as pc
import pytest

import hsSIR
from hsSIR.plots.fits import fit_figure
from tests.support import QUICK_FIT


@pytest.fixture(scope="module")
def fit():
    return hsSIR.fit(QUICK_FIT, baseline=False, draws=50, jobs=1)


def with_reproduction(record, number):
    by_day = record["outlook"]["by_day"]
    steady = {name: [number] * len(by_day["day"]) for name in by_day if name != "day"}
    return record | {"outlook": record["outlook"] | {"by_day": by_day | steady}}


@pytest.mark.parametrize(("top_of_band", "runs_off"), [(1.0, False), (1e6, True)])
def test_the_caption_says_so_only_if_a_band_runs_off_the_top(fit, top_of_band, runs_off):
    values = pc.if_else(pc.equal(fit.forecast["quantile"], 0.975), top_of_band, 0.0)
    forecast = fit.forecast.drop_columns("value").append_column("value", values)
    assert (
        "above the chart, up to" in fit_figure(with_reproduction(fit.record, 2), forecast).get_supxlabel()
    ) == runs_off


def test_a_very_high_reproduction_number_leaves_room_below_1(fit):
    axes = fit_figure(with_reproduction(fit.record, 20), fit.forecast).axes[1]
    one, twenty = (axes.transData - axes.transAxes).transform([(0, 1), (0, 20)])[:, 1]
    assert one > 0.2 and twenty < 1
