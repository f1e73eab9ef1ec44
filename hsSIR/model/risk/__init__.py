"""Distributions of risk. A new family is a subclass of `Risk`, named here and in `parameters.RISK_FAMILIES`."""

from hsSIR.model.risk.base import Risk
from hsSIR.model.risk.beta import Beta
from hsSIR.model.risk.discrete import Constant, Empirical, TwoPoint
from hsSIR.model.risk.power_law import PowerLaw

__all__ = ["FAMILIES", "Beta", "Constant", "Empirical", "PowerLaw", "Risk", "TwoPoint"]

_CLASSES: tuple[type[Risk], ...] = (Beta, Constant, TwoPoint, PowerLaw, Empirical)
FAMILIES = {family.family: family for family in _CLASSES}
