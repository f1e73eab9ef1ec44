"""Waves that grow from less than one person, as only a deterministic model lets them."""

import numpy as np

from hsSIR.arrays import Counts, Flags, Floats


class Rebounds:
    """Watches some epidemics. `lowest` is the fewest infected from which each grew back to a whole person, or NaN."""

    def __init__(self, epidemics: int) -> None:
        self.lowest = np.full(epidemics, np.nan)
        self._trough = np.ones(epidemics)

    def observe(self, rows: Counts, infected: Floats, importing: Flags) -> None:
        """While imports arrive, a new wave needs no survivor."""
        trough = self._trough[rows] = np.where(importing, 1, np.minimum(self._trough[rows], infected))
        back = rows[(infected >= 1) & (trough < 1)]
        self.lowest[back] = self._trough[back]
