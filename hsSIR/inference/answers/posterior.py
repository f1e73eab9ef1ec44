"""What the finished runs of one model say: its draws, their summary, its evidence, and whether to trust them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from hsSIR.arrays import Columns, Floats, evenly
from hsSIR.inference.problem import Problem
from hsSIR.inference.runs import Run
from hsSIR.inference.sampler.diagnostics import effective_draws, r_hat
from hsSIR.inference.sampler.resampling import log_mean_exp
from hsSIR.results.records import ParameterEstimate, SamplingNumbers

MOST_R_HAT, FEWEST_DRAWS, MOST_EVIDENCE_ERROR = 1.05, 100, 0.5
_NARROWED = 0.7
"""Of the prior's standard deviation, on the scale of its quantiles."""
_EDGE, _PRESSED = 0.05, 0.2
"""A posterior is pressed against an edge if the prior's outer twentieth holds a fifth of it."""


class Unsettled(NamedTuple):
    """Whether the runs differ on the evidence, the parameters that they differ on, and those with too few draws."""

    evidence: bool
    apart: list[str]
    few_draws: list[str]


class Posterior:
    def __init__(self, problem: Problem, runs: list[Run]) -> None:
        clouds = [run.cloud for run in runs if run.cloud]
        self.problem, self.particles = problem, runs[0].particles
        self.chains = len(clouds)
        self.draws = len(clouds[0].points)
        self.points = np.vstack([cloud.points for cloud in clouds])
        self.prior_points = np.vstack([run.prior_points for run in runs if run.prior_points is not None])
        self.log_evidences = np.array([cloud.log_evidence for cloud in clouds]) - np.log(
            [run.prior_share for run in runs]
        )
        self.values = problem.values(self.points)

    @cached_property
    def summary(self) -> list[ParameterEstimate]:
        return [self._describe(at, name) for at, name in enumerate(self.problem.priors)]

    def _describe(self, at: int, name: str) -> ParameterEstimate:
        values = self.values[name]
        after = ndtr(self.points[:, at])
        before = ndtr(self.prior_points[:, at])
        edges = {"lower": after < np.quantile(before, _EDGE), "upper": after > np.quantile(before, 1 - _EDGE)}
        low, median, high = np.quantile(values, [0.025, 0.5, 0.975]).tolist()
        return {
            "role": self.problem.role,
            "parameter": name,
            "mean": float(values.mean()),
            "sd": float(values.std(ddof=1)),
            "median": median,
            "low": low,
            "high": high,
            "prior": str(self.problem.priors[name]),
            "narrowed": bool(after.std() < _NARROWED * before.std()),
            "at_edge": " and ".join(edge for edge, there in edges.items() if there.mean() > _PRESSED) or None,
            "effective_draws": round(effective_draws(values.reshape(self.chains, -1))),
            "r_hat": r_hat(values.reshape(self.chains, -1)),
        }

    def thinned(self, size: int) -> Floats:
        """Up to so many points, evenly from all chains."""
        return self.points[evenly(len(self.points), size)]

    def columns(self) -> Columns:
        """The draws, each also with its R0 and r_star."""
        table, _ = self.problem.table(self.points)
        chain, draw = np.divmod(np.arange(len(self.points)), self.draws)
        derived = {name: np.full(len(table), getattr(table.columns, name)) for name in ("r0", "r_star")}
        return {"role": np.full(len(chain), self.problem.role), "chain": chain, "draw": draw, **derived, **self.values}

    @cached_property
    def evidence_error(self) -> float:
        return float(self.log_evidences.std(ddof=1) / self.chains**0.5)

    def unsettled(self) -> Unsettled:
        return Unsettled(
            self.evidence_error > MOST_EVIDENCE_ERROR,
            [row["parameter"] for row in self.summary if row["r_hat"] > MOST_R_HAT],
            [row["parameter"] for row in self.summary if row["effective_draws"] < FEWEST_DRAWS],
        )

    def sampling(self) -> SamplingNumbers:
        """How the runs went. The evidence is their mean, over the part of the prior that makes a scenario."""
        return {
            "converged": not any(self.unsettled()),
            "log_evidence": float(log_mean_exp(self.log_evidences)),
            "log_evidence_se": self.evidence_error,
            "log_evidence_by_chain": self.log_evidences.tolist(),
            "particles": self.particles if self.problem.simulated else None,
        }
