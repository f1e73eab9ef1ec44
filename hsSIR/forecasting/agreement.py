"""Sampling until the runs give the same forecast. They may do so while they differ on parameters that trade off."""

from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.config.fits.fit import FitConfig
from hsSIR.forecasting.scores import at_level
from hsSIR.inference.answers.conclusions import prediction
from hsSIR.inference.answers.forecast import QUANTILES, Predicted
from hsSIR.inference.runs import Run
from hsSIR.inference.updates import moved_further

_MOST_ROUNDS = 3
"""Of further moves."""
_MOST_GAP = 0.25
"""Of the 50% interval. It is a third of a standard deviation, at which two runs have an R-hat of about 1.03."""


def quartiles_agree(forecasts: list[Floats]) -> bool:
    """Whether the runs' quartiles are close in every period. Counts are whole, so may be one case apart."""
    quartiles = np.array([[at_level(rows, level) for level in (0.25, 0.5, 0.75)] for rows in forecasts])
    logs = np.log1p(quartiles)
    width = np.mean(logs[:, 2] - logs[:, 0], axis=0)
    return bool(np.all((np.ptp(logs, axis=0) <= _MOST_GAP * width) | (np.ptp(quartiles, axis=0) <= 1)))


def forecasts_agree(config: FitConfig, role: str, runs: list[Run], together: Predicted) -> bool:
    """Whether the runs, which `together` predict that, give the same forecast each by itself."""
    if "drift" in config.roles[role]:  # whose paths are in the order of the runs
        by_run = np.array_split(together.reports, len(runs))
    else:
        by_run = [prediction(config, role, [run]).reports for run in runs]
    return quartiles_agree([np.quantile(reports[:, config.fitted :], QUANTILES, axis=0).T for reports in by_run])


class Settled(NamedTuple):
    role: str
    runs: list[Run]
    predicted: Predicted
    agree: bool


def settle(config: FitConfig, chains: tuple[str, list[Run]]) -> Settled:
    """A role's runs, moved further while their forecasts differ. Those are never stored, so that updates stay exact."""
    role, runs = chains
    rounds = _MOST_ROUNDS if runs[0].seen else 0  # the agent-based model's runs have had all their moves
    for number in range(rounds + 1):
        if number:
            runs = [moved_further(config, run, number) for run in runs]
        predicted = prediction(config, role, runs)
        if agree := forecasts_agree(config, role, runs, predicted):
            break
    return Settled(role, runs, predicted, agree)
