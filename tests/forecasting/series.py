"""Made-up counts, and settings that fit them quickly."""

import numpy as np
import pandas as pd

WAVE = [6, 11, 25, 22, 61, 90, 84, 97, 60, 41, 30, 12]
DISEASE = {"population": 50_000, "latent_days": 3, "infectious_days": 4}
FEW_DRAWS = DISEASE | {"draws": 50, "engine": "compiled", "jobs": 1}
KNOWN = {"hotspot_weight": 0.3, "risk_mean": 0.2, "risk_shape": 1, "initial_infected": 10, "imports": 0.1}
KNOWN |= {"settled_r": 0.6, "settling_days": 40, "report_share": 0.5, "report_background": 0.5, "report_dispersion": 2}
QUICK = FEW_DRAWS | KNOWN | {"r_star": "uniform(1.5,3)"}
"""With one free parameter, for tests of all but the defaults."""
NO_EXTRAS = {"imports": 0, "settled_r": 100, "settling_days": 100, "report_share": 1, "report_background": 0}
NO_EXTRAS |= {"recovery": "fixed", "drift": 0, "report_dispersion": 30, "jobs": 1}
"""Values that switch off what a forecast would otherwise estimate, and so make it instant."""


def weekly(counts=WAVE):
    """In weeks from Sunday to Saturday."""
    return pd.DataFrame({"week": pd.date_range("2025-01-05", periods=len(counts), freq="7D"), "cases": counts})


def saved(frame, name="cases.csv"):
    frame.to_csv(name, index=False)
    return name


def flags(keys=QUICK):
    return [f"--{name.replace('_', '-')}={value}" for name, value in keys.items()]


def values(table, **wanted):
    frame = table.to_pandas()
    return frame[np.all([frame[name] == value for name, value in wanted.items()], axis=0)]["value"].tolist()


class Stop(KeyboardInterrupt):
    pass


def stop_after(calls):
    """A `progress` that interrupts the work."""
    told = []

    def progress(done, whole):
        told.append(done)
        if len(told) == calls:
            raise Stop

    return progress
