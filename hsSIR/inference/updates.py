"""Runs of the difference model that take in the periods one at a time, and so can carry on when more arrive.

The draws depend only on the seed, the run and the counts that it has seen, in their order. So a run that stopped and
carried on is exactly a fresh one, and a backtest is one pass through the data.
"""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import SeedSequence

from hsSIR.arrays import Floats
from hsSIR.backends.workers import Progress, Workers
from hsSIR.config.fits.fit import FitConfig
from hsSIR.inference.checkpoints import model_digest
from hsSIR.inference.expectation import log_likelihoods_of
from hsSIR.inference.prior_draws import where_in_prior
from hsSIR.inference.problem import Periods, Problem
from hsSIR.inference.runs import Key, Run, Seen, begin, seed_for, take_turn
from hsSIR.inference.sampler.cloud import Cloud
from hsSIR.inference.sampler.resampling import effective_share
from hsSIR.inference.sampler.tempering import FURTHER, STEADY, Effort, advance, brisk

_FEWEST_MOVES, _MOST_MOVES = 2, 6
_EARLY_PERIODS = 6
"""Each later one is a smaller part of the data, and gets fewer moves unless it surprises."""
_SHOCK = 5
"""Halvings of the effective draws."""


def can_carry_on(config: FitConfig, run: Run) -> bool:
    """Whether it has this model, and the periods that it has seen are the config's first. Their counts may differ."""
    if run.seen is None or run.seen.model != model_digest(config):
        return False
    seen, now = run.seen.counts, Problem(config, run.key.role).periods.head(run.seen.periods)
    return np.array_equal(seen.first, now.first) and np.array_equal(seen.last, now.last)


def only_adds(config: FitConfig, run: Run) -> bool:
    """Whether it can carry on with no count revised, now or before, and so become exactly a fresh run."""
    if run.seen is None or run.seen.revisions or not can_carry_on(config, run):
        return False
    return bool(run.seen.counts.agrees_with(Problem(config, run.key.role).periods).all())


def _up_to_date(config: FitConfig, run: Run) -> bool:
    if run.seen is None or run.seen.periods != config.fitted:
        return False
    return bool(run.seen.counts.agrees_with(Problem(config, run.key.role).periods).all())


def _effort(cloud: Cloud, periods: int) -> Effort:
    """By how often the new counts halve the effective draws. After a shock, moves go on until the points are still."""
    old, new = cloud.log_likelihoods.T
    halvings = -math.log2(effective_share(new - old))
    if halvings > _SHOCK and periods > 1:
        return STEADY
    share = min(max(halvings, _EARLY_PERIODS / periods), 1)
    return brisk(max(round(_MOST_MOVES * share), _FEWEST_MOVES))


def _take_period(config: FitConfig, run: Run) -> Run:
    """The run after it has taken in the next period, if there is one, and any revision of those that it has seen."""
    problem = Problem(config, run.key.role)
    seen = run.seen or Seen(model_digest(config), problem.periods.head(0))
    begun = 1 + int(np.searchsorted(config.series.last, config.start))  # earlier periods have no epidemic to trace
    counts = problem.periods.head(max(seen.periods + 1, begun))
    revised = not seen.counts.agrees_with(counts).all()
    now = Seen(seen.model, counts, seen.revisions + revised)
    if run.cloud is None:
        return _from_prior(problem, run.key, now)
    if np.isnan(counts.cases[-1]) and not revised and not problem.traced:
        return replace(run, seen=now)
    found = log_likelihoods_of(problem, run.cloud.points, [counts])[:, 0]
    if not np.isfinite(found).any():  # no draw can give this count, though others of the prior might
        return _from_prior(problem, run.key, now)
    return replace(run, cloud=_take_in(problem, run.key, run.cloud.towards(found), seen.counts, now), seen=now)


def _from_prior(problem: Problem, key: Key, now: Seen) -> Run:
    seed = seed_for(problem.config, key, now.periods, now.revisions, 0)
    run = begin(problem.seeing(now.counts), Run(key), seed)
    assert run.cloud is not None
    return replace(run, cloud=_take_in(problem, key, run.cloud, None, now), seen=now)


def _take_in(problem: Problem, key: Key, cloud: Cloud, old: Periods | None, now: Seen) -> Cloud:
    seed = seed_for(problem.config, key, now.periods, now.revisions, 1)
    return _bridge(problem, cloud, old, now.counts, _effort(cloud, now.periods), seed)


def _bridge(
    problem: Problem, cloud: Cloud, old: Periods | None, new: Periods, effort: Effort, seed: SeedSequence
) -> Cloud:
    """The cloud, moved to the posterior of the `new` counts from that of the `old` ones, or from the prior."""

    def both(points: Floats) -> Floats:
        if old is None:
            return np.column_stack([np.zeros(len(points)), log_likelihoods_of(problem, points, [new])])
        return log_likelihoods_of(problem, points, [old, new])

    generator = np.random.default_rng(seed)
    while not cloud.done:
        cloud = advance(cloud, where_in_prior(problem, both, generator), generator, effort)
    return cloud.at_rest()


def moved_further(config: FitConfig, run: Run, round_number: int) -> Run:
    """An up-to-date run after one more round of moves, which leave its posterior as it is. Rounds count from 1."""
    assert run.cloud is not None and run.seen is not None
    problem, seen = Problem(config, run.key.role), run.seen
    seed = seed_for(config, run.key, seen.periods, seen.revisions, 1 + round_number)
    cloud = run.cloud.towards(run.cloud.log_likelihoods[:, 1])
    return replace(run, cloud=_bridge(problem, cloud, seen.counts, seen.counts, FURTHER, seed))


def _usable(config: FitConfig, run: Run) -> Run:
    return run if can_carry_on(config, run) else Run(run.key)


def update(
    config: FitConfig, runs: dict[Key, Run], workers: Workers, keep: Callable[[Run], None], progress: Progress | None
) -> dict[str, list[Run]]:
    """Each role's chains, carried on from the `runs` so far by the workers. Every turn is handed to `keep`."""
    keys = {role: [Key(role, chain) for chain in range(config.settings["chains"])] for role in config.roles}
    runs = {key: _usable(config, runs.get(key, Run(key))) for chains in keys.values() for key in chains}

    def periods_left() -> int:
        due = [run for run in runs.values() if not _up_to_date(config, run)]
        return sum(max(config.fitted - (run.seen.periods if run.seen else 0), 1) for run in due)

    whole = periods_left()
    cost = math.inf if config.priors("scenario") else 0
    turn = partial(take_turn, _take_period, _up_to_date, config)
    while due := [run for run in runs.values() if not _up_to_date(config, run)]:
        with closing(workers.run(turn, due, cost)) as stepped:
            for run in stepped:
                keep(run)
                runs[run.key] = run
                if progress:
                    progress(whole - periods_left(), whole)
    return {role: [runs[key] for key in chains] for role, chains in keys.items()}
