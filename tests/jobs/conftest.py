import pytest

import hsSIR
from tests.forecasting.series import QUICK, weekly


@pytest.fixture(scope="session")
def backtested():
    return hsSIR.backtest(weekly(), **QUICK)
