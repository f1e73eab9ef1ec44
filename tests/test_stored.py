"""What every release stored keeps opening. The samples hold only made-up data."""

import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest

import hsSIR
from tests.support import ROOT


@pytest.mark.parametrize("version", [1, 2])
def test_every_format_opens_whole(version):
    folder = shutil.copytree(ROOT / "tests" / "stored" / f"format-{version}", "sample")
    expected = pq.read_table("sample/summary.parquet").to_pandas()
    assert hsSIR.status(folder).complete
    pd.testing.assert_frame_equal(hsSIR.summary(folder).to_pandas(), expected)
    assert hsSIR.sweep(folder).parts_run == 0
    for dataset in ("runs", "curves", "trees"):
        both = hsSIR.load(folder, dataset).to_pandas(), pq.read_table(f"sample/{dataset}").to_pandas()
        pd.testing.assert_frame_equal(*(own.sort_values(list(own), ignore_index=True) for own in both))
    shutil.move("sample/summary.parquet", "kept.parquet")
    pd.testing.assert_frame_equal(hsSIR.summary(folder).to_pandas()[list(expected)], expected)
    assert hsSIR.plot(folder)


def test_a_stored_fit_opens_whole():
    result = hsSIR.load_fit(ROOT / "tests" / "stored" / "fit-format-2")
    assert result.draws()["r0"].mean() == pytest.approx(result.summary["mean"][0].as_py())
    assert result.what_if.num_rows == 1 and len(result.figures()) == 2
