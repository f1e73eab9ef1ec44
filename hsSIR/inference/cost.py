"""What a fit will cost, found before it starts: its memory from its shape, and its time from a short trial."""

import contextlib
import math
import os
import time
from dataclasses import replace

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.config.fits.fit import FitConfig
from hsSIR.errors import InputError, note
from hsSIR.inference.answers import what_if
from hsSIR.inference.likelihood import estimate
from hsSIR.inference.prior_draws import draw_from_prior
from hsSIR.inference.problem import Problem
from hsSIR.model.columns import first
from hsSIR.stepping.nodes import kinds_of_people, quick_sizes

FIRST_PARTICLES = 100
"""The pilot's, before it has chosen."""
_BYTES_PER_CELL = {"agents": 7, "counts": 48, "compiled": 48}
_PROGRAM_BYTES = 6e8
_MOVES_PER_PARAMETER = 20
"""Of every draw, in a whole run."""
_TRIAL_SECONDS = 0.1
_WORTH_SAYING, _LONGEST_RUN = 600, 24 * 3600
"""Seconds of one core: for all the runs together, and for one run, which cannot be shared between cores."""


def _memory() -> float:
    """The bytes that one process may use, as far as the system tells."""
    limits = [math.inf]
    with contextlib.suppress(ImportError, AttributeError, ValueError, OSError):
        import resource

        limits += [limit for limit in resource.getrlimit(resource.RLIMIT_AS) if limit > 0]
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(limits)


def _remedies(problem: Problem, points: Floats, *more: str) -> str:
    """What would make this fit cheaper, with the greatest saving first."""
    settings, columns = problem.config.settings, problem.table(points)[0].columns
    town, course = first(columns.hotspots), columns.course
    remedies = {
        "engine counts, which has the same model": problem.simulated and settings["engine"] == "agents",
        "loyalty 0": len(town.homes) > 10,
        "fewer hot spots": town.count > 10,
        "fewer stages of infection": course.latent.stages + course.infectious.stages > 30,
        "fewer particles": problem.simulated and settings["particles"] is not None,
        "model difference": problem.simulated,
    }
    found = [*(remedy for remedy, helps in remedies.items() if helps), *more]
    return ", or ".join(found)


def check_memory(problem: Problem, points: Floats, particles: int) -> None:
    """Points are stepped in batches of bounded size, but one point's particles have to be held together."""
    if not problem.simulated:
        return
    table, _ = problem.table(points)
    nodes = int(quick_sizes(table, problem.last_day + 1).max()) * kinds_of_people(table)
    needed = particles * problem.cells(table, nodes) * _BYTES_PER_CELL[problem.config.settings["engine"]]
    if needed + _PROGRAM_BYTES > _memory():
        raise InputError(
            f"particles: {particles:,} of them need about {(needed + _PROGRAM_BYTES) / 1e9:,.1f} GB, and a process "
            f"may have {_memory() / 1e9:,.1f} GB. Use {_remedies(problem, points)}."
        )


def shares_of_work(config: FitConfig) -> dict[str, float]:
    """By role, from its free parameters and the size of its epidemics. A baseline has no hot spots to follow."""
    work = {}
    for role in config.roles:
        problem = Problem(config, role)
        table, _ = problem.table(draw_from_prior(problem, 5, np.random.default_rng(0))[0])
        nodes = int(quick_sizes(table, problem.last_day + 1).max())
        work[role] = (1 + len(problem.priors)) * problem.cells(table, nodes)
    return {role: cells / sum(work.values()) for role, cells in work.items()}


def _seconds_per_run(problem: Problem, points: Floats, particles: int) -> float:
    """From ever larger trials, until one is long enough for its overhead to matter little."""
    draws, epidemics = problem.config.settings["draws"], 2
    while True:
        each = min(epidemics, particles)
        size = min(epidemics // each, draws)
        started = time.process_time()
        estimate(problem, np.resize(points, (size, points.shape[1])), each, np.random.SeedSequence(0))
        seconds = time.process_time() - started
        if (seconds > _TRIAL_SECONDS and epidemics > 2) or seconds > 10 * _TRIAL_SECONDS or size == draws:
            evaluations = draws * _MOVES_PER_PARAMETER * len(problem.priors) or 5
            return seconds * evaluations * particles / (size * each)
        epidemics *= 8


def _spoken(seconds: float) -> str:
    if seconds < 2 * 3600:
        return f"{seconds / 60:.0f} minutes"
    return f"{seconds / 3600:.0f} hours" if seconds < 3 * 86400 else f"{seconds / 86400:,.0f} days"


def check_cost(config: FitConfig) -> None:
    """Refuse a fit that is out of reach, and say so if it will be long."""
    settings, problem = config.settings, Problem(config, "scenario")
    points, _ = draw_from_prior(problem, 20, np.random.default_rng(0))
    particles = (settings["particles"] or FIRST_PARTICLES) if problem.simulated else 1
    check_memory(problem, points, particles)
    if config.what_ifs and (draws := what_if.most_draws(problem, points)) < what_if.DRAWS:
        note(
            f"what_if: with loyal visitors to so many hot spots, each is worked out for at most {draws} draws, after "
            "the sampling. For surer intervals, use loyalty 0 or fewer hot spots."
        )
    faster = ["engine compiled"]
    if settings["engine"] == "compiled":  # Numba is slow to load, and needs no trial if NumPy would be quick enough
        in_numpy = Problem(replace(config, settings=settings | {"engine": "counts"}), "scenario")
        if settings["chains"] * _seconds_per_run(in_numpy, points, particles) < _WORTH_SAYING:
            return
        estimate(problem, points[:1], 1, np.random.SeedSequence(0))
        faster = []
    seconds = _seconds_per_run(problem, points, particles)
    remedies = _remedies(problem, points, *faster, "fewer draws")
    if seconds > _LONGEST_RUN:
        raise InputError(
            f"Each run of this fit would take about {_spoken(seconds)}, on any number of cores. Use {remedies}."
        )
    if settings["chains"] * seconds > _WORTH_SAYING:
        note(
            f"This fit is long: about {_spoken(seconds)} of one core for each of its {settings['chains']} runs. "
            f"To shorten it, use {remedies}."
        )
