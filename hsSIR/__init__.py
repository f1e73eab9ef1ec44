"""Simulate, fit and forecast epidemics that spread partly at a hot spot.

Where to start:

    hssir.show(hssir.simulate(r_star=2.5))    simulate outbreaks, and print a summary
    hssir.forecast("cases.csv", ...)          forecast the next weeks from case counts
    hssir.fit("cases.csv", ...)               estimate the model's parameters from them

`help(hssir.simulate)` and the like explain each keyword. A published R0 usually belongs in `r_star`.
"""

# The names in `__all__` are the public interface. Each loads on first use, which keeps the command quick to start.

import importlib
from typing import TYPE_CHECKING, Any

from hsSIR.errors import InputError, InputWarning, RunError
from hsSIR.version import __version__

if TYPE_CHECKING:
    from hsSIR.api.claims import claims
    from hsSIR.api.cluster import submit
    from hsSIR.api.figures import plot, plot_offspring
    from hsSIR.api.fit_results import BacktestResult, FitResult, ForecastResult, load_fit
    from hsSIR.api.fits import backtest, fit, forecast, read_cases
    from hsSIR.api.groups import GroupResult, solve_groups
    from hsSIR.api.place_results import PlacesBacktest, PlacesForecast
    from hsSIR.api.predictions import dynamics, extinction, homogeneous, hotspots, immunity, offspring, trajectory
    from hsSIR.api.sensitivity import sensitivity
    from hsSIR.api.showing import show
    from hsSIR.api.simulations import compare, simulate
    from hsSIR.api.surveys import fit_risk
    from hsSIR.api.sweeps import SweepReport, init, load, status, summary, sweep
    from hsSIR.sweeps.reading import Status
    from hsSIR.sweeps.submission import Submission
    from hsSIR.theory.ode.trajectory import Trajectory

_HOMES = {
    "api.claims": ("claims",),
    "api.cluster": ("submit",),
    "api.figures": ("plot", "plot_offspring"),
    "api.groups": ("GroupResult", "solve_groups"),
    "api.place_results": ("PlacesBacktest", "PlacesForecast"),
    "api.predictions": ("dynamics", "extinction", "homogeneous", "hotspots", "immunity", "offspring", "trajectory"),
    "api.surveys": ("fit_risk",),
    "api.fit_results": ("BacktestResult", "FitResult", "ForecastResult", "load_fit"),
    "api.fits": ("backtest", "fit", "forecast", "read_cases"),
    "api.sensitivity": ("sensitivity",),
    "api.showing": ("show",),
    "api.simulations": ("compare", "simulate"),
    "api.sweeps": ("SweepReport", "init", "load", "status", "summary", "sweep"),
    "sweeps.reading": ("Status",),
    "sweeps.submission": ("Submission",),
    "theory.ode.trajectory": ("Trajectory",),
}

__all__ = [
    "BacktestResult",
    "FitResult",
    "ForecastResult",
    "GroupResult",
    "InputError",
    "InputWarning",
    "PlacesBacktest",
    "PlacesForecast",
    "RunError",
    "Status",
    "Submission",
    "SweepReport",
    "Trajectory",
    "__version__",
    "backtest",
    "claims",
    "compare",
    "dynamics",
    "extinction",
    "fit",
    "fit_risk",
    "forecast",
    "homogeneous",
    "hotspots",
    "immunity",
    "init",
    "load",
    "load_fit",
    "offspring",
    "plot",
    "plot_offspring",
    "read_cases",
    "sensitivity",
    "show",
    "simulate",
    "solve_groups",
    "status",
    "submit",
    "summary",
    "sweep",
    "trajectory",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"hsSIR.{home}"), name)
    raise AttributeError(f"module 'hsSIR' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
