"""Our reproduction number against EpiEstim's: `python -m studies.reproduction OUTBREAKS.csv ASSUMED.csv`.

The first file has the columns outbreak, week_start and cases, and the second outbreak, population, latent_days and
infectious_days. It needs Numba, and R with EpiEstim. Each outbreak is fitted whole, by `forecast`.

- EpiEstim takes daily counts, so each week is spread along a smooth running total. Its windows are the weeks.
- Its serial interval is our model's, from one onset to the next.
- It dates an infection by the onset, so ours is taken a latent period and a day earlier.
- Weeks count from the third on, if they and the week before have at least 12 cases each.
"""

import csv
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from scipy.interpolate import PchipInterpolator

import hsSIR
from hsSIR.arrays import Floats

_EPIESTIM = """
lines <- lapply(strsplit(readLines("stdin"), " "), as.numeric)
ends <- seq(14, length(lines[[1]]), 7)
config <- EpiEstim::make_config(list(si_distr = lines[[2]], t_start = ends - 6, t_end = ends))
estimate <- EpiEstim::estimate_R(lines[[1]], method = "non_parametric_si", config = config)$R
write.table(estimate[c("Quantile.0.025(R)", "Median(R)", "Quantile.0.975(R)")], row.names = FALSE, col.names = FALSE)
"""
_FEWEST_CASES = 12
ENDS = ("low", "median", "high")


def serial_interval(latent_days: float, latent_stages: int, infectious_days: float) -> Floats:
    """The infector's days since onset, the day of infection, and the latent period of the one infected."""
    days = np.arange(300)
    latent = stats.nbinom.pmf(days - latent_stages, latent_stages, latent_stages / latent_days)
    chances = np.convolve(stats.geom.pmf(days, 1 / infectious_days), latent)[: len(days)]
    return chances / chances.sum()


def epiestim(weeks: Floats, interval: Floats) -> Floats:
    """The ENDS for each week but the first."""
    total = PchipInterpolator(7 * np.arange(len(weeks) + 1), np.append(0, weeks.cumsum()))
    daily = np.diff(total(np.arange(7 * len(weeks) + 1))).clip(min=0)
    lines = "".join(" ".join(map(repr, values.tolist())) + "\n" for values in (daily, interval))
    done = subprocess.run(["Rscript", "-e", _EPIESTIM], input=lines, capture_output=True, text=True, check=True)
    return np.genfromtxt(done.stdout.splitlines())


def compare(path: str, assumed: dict[str, str]) -> dict[str, Any]:
    """Both estimates, by week and end. Ours also has the median that allows for a saturated hot spot."""
    name = assumed["outbreak"]
    disease: dict[str, Any] = {key: int(assumed[key]) for key in ("population", "latent_days", "infectious_days")}
    reading: dict[str, Any] = {"where": {"outbreak": name}, "cumulative": False}
    periods = hsSIR.read_cases(path, **reading)
    sampling: dict[str, Any] = {"engine": "compiled", "baseline": False, "jobs": 1}
    result = hsSIR.forecast(path, horizon=7, **sampling, **reading, **disease)
    weeks, by_day = periods["cases"].to_numpy(), result.record["outlook"]["by_day"]
    stages = result.record["config"].get("latent_stages", 1)
    theirs = epiestim(weeks, serial_interval(disease["latent_days"], stages, disease["infectious_days"]))
    counted = [at for at in range(2, len(weeks)) if weeks[at - 1 : at + 1].min() >= _FEWEST_CASES]
    days = [by_day["day"].index(str(periods["last"][at])) - 3 - disease["latent_days"] - 1 for at in counted]
    ours = np.array([by_day[end] for end in (*ENDS, "saturated")]).T[days]
    doubts = "  poor fit" * result.record["poor_fit"] + "  not converged" * (not result.converged)
    return {"name": name, "ours": ours, "theirs": theirs[np.array(counted) - 1], "doubts": doubts}


def _agreement(ours: Floats, theirs: Floats) -> str:
    """The median ratio, how far apart they typically are, and how often they are on the same side of 1."""
    apart = np.exp(np.median(np.abs(np.log(ours / theirs)))) - 1
    return f"{np.median(ours / theirs):7.2f}{apart:7.0%}{np.mean((ours > 1) == (theirs > 1)):6.0%}"


def describe(name: str, ours: Floats, theirs: Floats, doubts: str = "") -> str:
    overlap = np.mean((ours[:, 0] <= theirs[:, 2]) & (theirs[:, 0] <= ours[:, 2]))
    widths = np.median((ours[:, 2] - ours[:, 0]) / (theirs[:, 2] - theirs[:, 0]))
    plain, saturated = (_agreement(ours[:, at], theirs[:, 1]) for at in (1, 3))
    return f"{name:20}{len(ours):5}{plain}{overlap:9.0%}{widths:8.1f} |{saturated}{doubts}"


def main(outbreaks: str, assumptions: str) -> None:
    warnings.simplefilter("ignore", hsSIR.InputWarning)
    print(f"{'':20}weeks  ratio  apart  side  overlap  widths | the same three, saturated")
    compared = []
    for assumed in csv.DictReader(Path(assumptions).read_text().splitlines()):
        compared.append(compare(outbreaks, assumed))
        print(describe(**compared[-1]), flush=True)
    for label, rows in {"all weeks": slice(None), "first two": slice(2), "last two": slice(-2, None)}.items():
        ours, theirs = (np.vstack([outbreak[whose][rows] for outbreak in compared]) for whose in ("ours", "theirs"))
        print(describe(label, ours, theirs))


if __name__ == "__main__":
    main(*sys.argv[1:])
