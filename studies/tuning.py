"""How much the blend owes to hindsight: its numbers are chosen again without one disease, and scored on that one.

The best recipe of a grid is the one with the least product of the two relative scores. The priors are not chosen again.
"""

import itertools
from functools import partial

import numpy as np

from hsSIR.arrays import Floats, select
from hsSIR.backends.workers import Workers
from hsSIR.errors import collected_notes
from hsSIR.forecasting.blend import Evidence, Member, blend, taking_part
from hsSIR.forecasting.roles import evidence_of
from hsSIR.forecasting.scores import SCORES, by_forecast, score_roles
from hsSIR.jobs.backtests import BacktestJob
from studies.outbreak_files import Outbreak

GRID = {
    "flat": (0.1, 0.2, 0.3, 0.4),
    "trend": (0, 0.1, 0.2),
    "narrowing": (0, 0.3, 0.6),
    "damping": (0, 0.2, 0.4),
}
RECIPES = list(itertools.product(*GRID.values()))


def _worked_out(evidence: Evidence) -> list[Member]:
    """The members, each with its quantiles ready, as every recipe has the same."""
    return [
        member._replace(logs=partial(lambda logs, _: logs, member.logs(evidence)))
        for member in taking_part(evidence.pooled)
    ]


def _scores(outbreak: Outbreak) -> Floats:
    """For each recipe, the SCORES and the number of counts. The models' part is read from the finished backtest."""
    with collected_notes(quiet=True):
        job = BacktestJob(outbreak.file, outbreak.keys)
    predictions = job.predictions(job.folder(outbreak.out), Workers(), None)
    forecasts = by_forecast(job.tables(predictions)[0])
    forecasts = select(forecasts, np.isin(forecasts["role"], ["forecast", "flat"]))
    evidence = [evidence_of(config, at.rows) for config, at in zip(job.configs, predictions, strict=True)]
    rows, by_origin = [], list(map(_worked_out, evidence))
    for flat, trend, *corrections in RECIPES:
        weights = {"scenario": 1 - flat - trend, "flat": flat, "trend": trend, "pooled": 1}
        blends = [
            blend(seen, [member._replace(weight=weights[member.role]) for member in members], *corrections)
            for seen, members in zip(evidence, by_origin, strict=True)
        ]
        forecasts["value"][forecasts["role"] == "forecast"] = np.vstack(blends)
        row = dict(score_roles(forecasts)[0])
        rows.append([row[name] for name in (*SCORES, "counts")])
    return np.array(rows, dtype=float)


def _pooled(scores: Floats) -> str:
    means, shares = np.exp(np.log(scores[:, :2]).mean(axis=0)), np.average(scores[:, 2:4], 0, scores[:, 4])
    return "{:8.3f}{:8.3f}{:8.1%}{:8.1%}".format(*means, *shares)


def leave_one_disease_out(outbreaks: list[Outbreak]) -> None:
    diseases = np.array([outbreak.disease for outbreak in outbreaks])
    if len(set(diseases)) < 2:
        return
    scores = np.array([_scores(outbreak) for outbreak in outbreaks])
    losses = np.log(scores[:, :, :2]).sum(axis=2)
    held_out = np.zeros_like(scores[:, 0])
    print(f"\n{'tuned without':14}   score     log  in 50%  in 95%  {', '.join(GRID)}")
    for disease in dict.fromkeys(diseases):
        best = int(np.argmin(np.nanmean(losses[diseases != disease], axis=0)))
        held_out[diseases == disease] = scores[diseases == disease, best]
        print(f"{disease:14}{_pooled(held_out[diseases == disease])}  {', '.join(map(str, RECIPES[best]))}")
    print(f"{'each in turn':14}{_pooled(held_out)}", flush=True)
