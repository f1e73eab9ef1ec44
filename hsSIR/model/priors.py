"""Priors: what is believed of a parameter before the data are seen."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # which loads scipy.special on first use, so that a sweep with no prior does not

from hsSIR.arrays import Floats
from hsSIR.errors import InputError
from hsSIR.model.fields import Field

PRIORS = {
    "uniform": "low, high",
    "log_uniform": "low, high",
    "normal": "mean, sd",
    "lognormal": "mean of the log, sd of the log",
    "beta": "a, b",
}


@dataclass(frozen=True)
class Prior:
    """One of the PRIORS with its two numbers, cut to the range of the parameter's `field`.

    A whole number has the chance of all that rounds to it, at the ends of a range too.
    """

    kind: str
    first: float
    second: float
    field: Field

    def __post_init__(self) -> None:
        least, most = self.field.least, self.field.most
        if self.kind.endswith("uniform"):
            if not self.first < self.second or (self.logarithmic and self.first <= 0):
                raise InputError(f"{self} needs {('0 < ' if self.logarithmic else '')}low < high. Correct it.")
            if self.first < min(least, 0) or self.second > most:
                raise InputError(f"{self} leaves the parameter's range, {least:g} to {most:g}. Narrow it.")
            if self._margin and math.ceil(self.first) > self.second:
                raise InputError(f"{self} holds no whole number. Widen it.")
        elif self.second <= 0 or (self.kind == "beta" and self.first <= 0):
            raise InputError(f"{self} takes [{PRIORS[self.kind]}], with a positive spread. Correct it.")
        if self._below(most + self._margin) - self._below(least - self._margin) < 1e-6:
            raise InputError(f"{self} lies outside the parameter's range, {least:g} to {most:g}. Move it.")

    def __str__(self) -> str:
        return f"{self.kind}({self.first:g}, {self.second:g})"

    @property
    def logarithmic(self) -> bool:
        return self.kind.startswith("log")

    @property
    def _margin(self) -> float:
        return 0.5 if self.field.kind == "integer" else 0

    def _below(self, value: float) -> float:
        """The distribution function, before the cut."""
        if self.kind == "beta":
            return float(scipy.special.betainc(self.first, self.second, min(max(value, 0), 1)))
        if self.logarithmic:
            value = math.log(value) if value > 0 else -math.inf
        if self.kind.endswith("normal"):
            return float(scipy.special.ndtr((value - self.first) / self.second))
        low, high = self._ends()
        return min(max((value - low) / (high - low), 0), 1)

    def _range(self) -> tuple[float, float]:
        """The two ends of a uniform or log-uniform prior."""
        return (math.ceil(self.first), math.floor(self.second)) if self._margin else (self.first, self.second)

    def _ends(self) -> tuple[float, float]:
        low, high = self._range()
        low, high = low - self._margin, high + self._margin
        return (math.log(low), math.log(high)) if self.logarithmic else (low, high)

    def quantile(self, shares: Floats) -> Floats:
        """Values, rounded if the parameter is a whole number."""
        least, most = self._below(self.field.least - self._margin), self._below(self.field.most + self._margin)
        shares = least + (most - least) * shares.clip(1e-15, 1 - 1e-15)
        if self.kind == "beta" and self.second == 1:  # the general inverse is ten times slower
            values = shares ** (1 / self.first)
        elif self.kind == "beta":
            values = scipy.special.betaincinv(self.first, self.second, shares)
        elif self.kind.endswith("normal"):
            values = self.first + self.second * scipy.special.ndtri(shares)
        else:
            low, high = self._ends()
            values = low + (high - low) * shares
        values = (np.exp(values) if self.logarithmic else values).clip(self.field.least, self.field.most)
        if not self._margin:
            return values
        return values.round().clip(*self._range()) if self.kind.endswith("uniform") else values.round()


def quantile_of(value: float | Prior, share: float) -> float:
    """A quantile of a prior, or else the known value itself."""
    return float(value.quantile(np.array([share]))[0] if isinstance(value, Prior) else value)
