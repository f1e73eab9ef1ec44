"""Whether the sampler's runs give the same forecast. They may do so while they differ on parameters that trade off."""

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.config.fits.fit import FitConfig
from hsSIR.forecasting.scores import at_level, by_forecast
from hsSIR.inference.answers.conclusions import prediction
from hsSIR.inference.runs import Run

_MOST_GAP = 0.25
"""Of the 50% interval. It is a third of a standard deviation, at which two runs have an R-hat of about 1.03."""


def quartiles_agree(forecasts: list[Floats]) -> bool:
    """Whether the runs' quartiles are close in every period. Counts are whole, so may be one case apart."""
    quartiles = np.array([[at_level(rows, level) for level in (0.25, 0.5, 0.75)] for rows in forecasts])
    logs = np.log1p(quartiles)
    width = np.mean(logs[:, 2] - logs[:, 0], axis=0)
    return bool(np.all((np.ptp(logs, axis=0) <= _MOST_GAP * width) | (np.ptp(quartiles, axis=0) <= 1)))


def forecasts_agree(config: FitConfig, role: str, runs: list[Run]) -> bool:
    return quartiles_agree([by_forecast(prediction(config, role, [run]))["value"][config.fitted :] for run in runs])
