"""Independent runs of the sampler, in steps that any worker can take and that are small enough to lose."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Floats
from hsSIR.backends.workers import Progress, Workers
from hsSIR.config.fits.fit import FitConfig
from hsSIR.errors import InputError
from hsSIR.inference.cost import FIRST_PARTICLES, check_memory, shares_of_work
from hsSIR.inference.likelihood import estimate, log_likelihoods
from hsSIR.inference.prior_draws import draw_from_prior, where_in_prior
from hsSIR.inference.problem import Periods, Problem
from hsSIR.inference.sampler.cloud import Cloud
from hsSIR.inference.sampler.tempering import ROUGH, THOROUGH, advance
from hsSIR.inputs.located import listed

SAMPLER_VERSION = 4
"""Raise this with any change that alters the draws for a given seed."""
PILOT = -1
_PILOT_DRAWS = 100
_FEWEST_PARTICLES, MOST_PARTICLES = 30, 20_000
_REPEATED_FILTERS = 5
"""In a run with no free parameter."""
_NOISE = 1.0
"""The variance of the log likelihood to aim for, which balances the filter's cost against rejected moves."""
_PRIOR_DRAWS = 1000
_TURN_SECONDS = 3
"""A worker hands a run back after so long, to be stored."""


class Key(NamedTuple):
    """A role's numbered chain, or the PILOT that chooses its number of particles."""

    role: str
    chain: int


class Seen(NamedTuple):
    """What a run that takes in periods one at a time has been fitted to: a model, by its digest, and counts."""

    model: str
    counts: Periods
    revisions: int = 0

    @property
    def periods(self) -> int:
        return len(self.counts.cases)


@dataclass(frozen=True)
class Run:
    key: Key
    particles: int = 1
    cloud: Cloud | None = None
    prior_points: Floats | None = None
    """The first draws: those of the prior, less what makes no scenario."""
    prior_share: float = 1.0
    """The share of the prior that does make one."""
    seen: Seen | None = None

    @property
    def done(self) -> bool:
        return self.cloud is not None and self.cloud.done


def seed_for(config: FitConfig, key: Key, *step: int) -> SeedSequence:
    return SeedSequence(config.settings["seed"], spawn_key=(key.role == "baseline", key.chain + 1, *step))


def begin(problem: Problem, run: Run, seed: SeedSequence) -> Run:
    """The run with its first cloud, drawn from the prior."""
    draws = problem.config.settings["draws"]
    if run.key.chain == PILOT:
        draws = min(draws, _PILOT_DRAWS)
    if not problem.priors:
        draws = _REPEATED_FILTERS
    points, share = draw_from_prior(problem, max(draws, _PRIOR_DRAWS), np.random.default_rng(seed.spawn(1)[0]))
    prior_points, points = points, points[:draws]
    check_memory(problem, points, run.particles)
    found = estimate(problem, points, run.particles, seed)
    if np.isfinite(found).any():
        return replace(run, cloud=Cloud.from_prior(points, found), prior_points=prior_points, prior_share=share)
    if run.key.chain == PILOT and run.particles < MOST_PARTICLES / 10:
        return replace(run, particles=4 * run.particles)
    raise _impossible(problem, log_likelihoods(problem, points, run.particles, seed).failed.tolist())


def _impossible(problem: Problem, failed: list[int]) -> InputError:
    series = problem.config.series
    model = "homogeneous model" if problem.role == "baseline" else "model"
    if max(failed) == len(problem.periods.cases):
        return InputError(
            "traced: the model cannot give that share at hot spots. Let hotspot_weight lie between 0 and 1."
        )
    name = series.calendar.name
    periods = sorted(set(failed), reverse=True)
    early = (problem.periods.last < (problem.config.observes == "onsets")) & (problem.periods.cases > 0)
    remedy = "Raise initial_infected, R0 or the particles"
    if early.any() or problem.periods.first[periods[0]] <= problem.known.get("latent_days", 0):
        periods = np.flatnonzero(early).tolist() or periods
        remedy = "Move `start` earlier, shorten report_delay"
    when = listed(f"{series.cases[at]:g} on {name(series.first[at])}" for at in sorted(periods[:6]))
    return InputError(
        f"data: the {model} cannot produce the cases reported: {when}. {remedy}, or set a report_background above 0."
    )


def _particles_needed(problem: Problem, cloud: Cloud, particles: int, seed: SeedSequence) -> int:
    """The variance of the estimate falls as one over their number. It is measured at a few points of the pilot."""
    points = np.repeat(cloud.points[:: len(cloud.points) // 5][:5], 12, axis=0)
    while True:
        check_memory(problem, points, particles)
        estimates = estimate(problem, points, particles, seed).reshape(5, -1)
        noise = float(np.median(np.nan_to_num(estimates, neginf=-1e6).var(axis=1, ddof=1)))
        if noise <= 2 * _NOISE or particles == MOST_PARTICLES:
            return int(np.clip(math.ceil(particles * noise / _NOISE), _FEWEST_PARTICLES, MOST_PARTICLES))
        particles = min(math.ceil(particles * min(noise / _NOISE, 4)), MOST_PARTICLES)


def take_step(config: FitConfig, run: Run) -> Run:
    """The run after one more step, whose draws depend only on the seed, the run and the number of the step."""
    problem = Problem(config, run.key.role)
    pilot = run.key.chain == PILOT
    if run.cloud is None:
        return begin(problem, run, seed_for(config, run.key, 0))
    seed = seed_for(config, run.key, run.cloud.steps + 1)
    generator = np.random.default_rng(seed.spawn(1)[0])

    def from_nothing(points: Floats) -> Floats:
        return np.column_stack([np.zeros(len(points)), estimate(problem, points, run.particles, seed)])

    cloud = advance(
        run.cloud, where_in_prior(problem, from_nothing, generator), generator, ROUGH if pilot else THOROUGH
    )
    particles = _particles_needed(problem, cloud, run.particles, seed) if pilot and cloud.done else run.particles
    return replace(run, cloud=cloud.at_rest() if cloud.done else cloud, particles=particles)


def take_turn(
    step: Callable[[FitConfig, Run], Run], finished: Callable[[FitConfig, Run], bool], config: FitConfig, run: Run
) -> Run:
    """Steps until it is time to be stored. Where the turns end changes no draw."""
    end = time.monotonic() + _TURN_SECONDS
    run = step(config, run)
    while not finished(config, run) and time.monotonic() < end:
        run = step(config, run)
    return run


def _finished(_: FitConfig, run: Run) -> bool:
    return run.done


def _due(config: FitConfig, runs: dict[Key, Run]) -> list[Run]:
    """The runs that can take a step. A role's chains wait for its pilot."""
    due = []
    simulated = config.settings["model"] == "abm"
    for role in config.roles:
        particles = config.settings["particles"] if simulated else 1
        pilot = runs.get(Key(role, PILOT), Run(Key(role, PILOT), FIRST_PARTICLES))
        if particles is None and not pilot.done:
            due.append(pilot)
        else:
            keys = [Key(role, chain) for chain in range(config.settings["chains"])]
            due += [runs.get(key, Run(key, particles or pilot.particles)) for key in keys]
    return [run for run in due if not run.done]


def _share_done(run: Run) -> float:
    """A guess: the power rises by a like factor in each stage, and the last moves are a good part of the work."""
    if run.cloud is None or run.cloud.power == 0 or run.done:
        return float(run.done)
    to_come = (3 if run.cloud.last else 10) - 3 * math.log(run.cloud.power)
    return run.cloud.steps / (run.cloud.steps + to_come)


def sample(
    config: FitConfig, runs: dict[Key, Run], workers: Workers, keep: Callable[[Run], None], progress: Progress | None
) -> dict[str, list[Run]]:
    """Each role's finished chains, going on from the `runs` so far. Every turn is handed to `keep`."""
    runs = dict(runs)
    chains = config.settings["chains"]
    told, work = 0, shares_of_work(config) if progress else {}
    free = any(config.priors(role) for role in config.roles) or config.settings["model"] == "abm"
    turn = partial(take_turn, take_step, _finished, config)
    while due := _due(config, runs):
        with closing(workers.run(turn, due, math.inf if free else 0)) as stepped:
            for run in stepped:
                keep(run)
                runs[run.key] = run
                if progress:
                    shares = sum(
                        work[key.role] * _share_done(latest) for key, latest in runs.items() if key.chain != PILOT
                    )
                    told = max(told, round(1000 * shares / chains))
                    progress(told, 1000)
    return {role: [runs[Key(role, chain)] for chain in range(chains)] for role in config.roles}
