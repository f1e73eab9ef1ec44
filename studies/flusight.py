"""Forecast FluSight's rounds of 2023 to 2025, and score them beside the hub's own: `make flusight DATA=folder`.

Each round sees the counts as they stood that week. A place's runs carry on from round to round, as in a backtest, and
its model's forecasts are kept in results/flusight, from which a stopped study resumes. docs/places.md names the files.
"""

import argparse
import datetime
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc
import pyarrow.parquet as pq

from hsSIR.arrays import Columns, Floats, select
from hsSIR.backends.local import allowed_cpus, run_locally
from hsSIR.backends.workers import Workers
from hsSIR.config.fits.fit import FitConfig, read_fit_config, reading_of
from hsSIR.config.fits.forecast import FORECAST_DEFAULTS
from hsSIR.config.fits.places import read_division
from hsSIR.files import write_whole
from hsSIR.forecasting.agreement import settle
from hsSIR.forecasting.pooled import pooled_forecasts
from hsSIR.forecasting.roles import with_all_roles
from hsSIR.forecasting.scores import at_level, by_forecast
from hsSIR.inference.answers.forecast import QUANTILES, quantile_rows
from hsSIR.inference.runs import Key, Run
from hsSIR.inference.updates import update
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.places import read_places
from hsSIR.inputs.notes import collected_notes
from hsSIR.report.tables import format_texts

GIVEN = {"latent_days": 2, "infectious_days": 3, "baseline": False, "by": "location", "cases": "value", "dated": "last"}
ENSEMBLE, TOTAL = "FluSight-ensemble", "US"
ByRound = dict[datetime.date, Any]


class Scored(NamedTuple):
    """Sums over some forecasts. The hub's own scores do not say whether a count was `inside` the 95% interval."""

    score: float = 0
    log_score: float = 0
    inside: float = 0
    counts: int = 0


def read_configs(data: Path, rounds: ByRound, settings: Mapping[str, Any]) -> dict[str, ByRound]:
    """Each place's config in each round, with what `pooled` learned there. `rounds` has the version that each saw."""
    versions, configs = pq.read_table(data / "flusight_versions.parquet"), dict[str, ByRound]()
    source = {"data": {"file": "unused"}, "places": str(data / "flusight_places.csv")}
    division = read_division(source, {**GIVEN, **settings}, FORECAST_DEFAULTS)
    assert division is not None
    for reference, as_of in rounds.items():
        counts = versions.filter((pc.field("as_of") == as_of) & (pc.field("location") != TOTAL)).drop_columns("as_of")
        histories = read_places(reading_of(counts, GIVEN, FORECAST_DEFAULTS))
        series = {place: history.latest for place, history in histories.items() if isinstance(history, History)}
        for place, pooled in zip(series, pooled_forecasts(list(series.values())), strict=True):
            config = read_fit_config(source, division.overrides_of(place), FORECAST_DEFAULTS, series[place])
            configs.setdefault(place, {})[reference] = replace(config, pooled=pooled)
    return configs


def run_model(out: Path, place_and_configs: tuple[str, ByRound]) -> str:
    """Store the model's rows of forecast.parquet for one place, by round."""
    place, configs = place_and_configs
    runs: dict[Key, Run] = {}
    predicted = {}
    for reference, config in configs.items():
        chains = update(config, runs, Workers(jobs=1), lambda run: None, None)["scenario"]
        runs = {run.key: run for run in chains}
        predicted[reference] = quantile_rows(config, "scenario", settle(config, ("scenario", chains)).predicted.reports)
    write_whole(out / f"{place}.pickle", pickle.dumps(predicted))
    return place


def _interval_score(quantiles: Floats, count: float) -> float:
    return float(2 * np.mean(np.maximum(QUANTILES * (count - quantiles), (QUANTILES - 1) * (count - quantiles))))


def our_scores(config: FitConfig, predicted: Columns, finals: Mapping[str, float]) -> dict[tuple[str, str], Scored]:
    """By role and the week's last day, for the weeks that have a final count."""
    rows = with_all_roles(config, predicted)
    ahead, scores = by_forecast(select(rows, ~rows["fitted"])), {}
    for role, last, quantiles in zip(ahead["role"].tolist(), ahead["last"].tolist(), ahead["value"], strict=True):
        if (count := finals.get(last)) is not None:
            low, high = (at_level(quantiles[None], level)[0] for level in (0.025, 0.975))
            on_logs = _interval_score(np.log1p(quantiles), np.log1p(count))
            scores[role, last] = Scored(_interval_score(quantiles, count), on_logs, low <= count <= high, 1)
    return scores


def all_scores(data: Path, configs: Mapping[str, ByRound], out: Path) -> list[tuple[datetime.date, dict[str, Scored]]]:
    """For each count that the hub's teams were scored on, its round and everyone's scores."""
    finals: dict[str, dict[str, float]] = {}
    for row in pq.read_table(data / "flusight_final.parquet").to_pylist():
        finals.setdefault(row["location"], {})[str(row["date"])] = row["value"]
    scores: dict[tuple[str, datetime.date, str], dict[str, Scored]] = {}
    for row in pq.read_table(data / "flusight_scores.parquet").to_pylist():
        if row["location"] in configs:
            key = (
                row["location"],
                row["reference_date"],
                str(row["reference_date"] + datetime.timedelta(7 * row["horizon"])),
            )
            scores.setdefault(key, {})[row["model"]] = Scored(row["score"], row["log_score"], np.nan, 1)
    for place, by_round in configs.items():
        for reference, predicted in pickle.loads((out / f"{place}.pickle").read_bytes()).items():
            for (role, last), scored in our_scores(by_round[reference], predicted, finals[place]).items():
                scores.get((place, reference, last), {})[f"hssir {role}"] = scored
    return [(reference, by_model) for (_, reference, _), by_model in scores.items()]


def table(scores: Sequence[Mapping[str, Scored]]) -> str:
    """Each model's scores over the ensemble's, on the counts that both forecast."""
    rows = []
    for model in dict.fromkeys(model for by_model in scores for model in by_model):
        pairs = [(by_model[model], by_model[ENSEMBLE]) for by_model in scores if {model, ENSEMBLE} <= by_model.keys()]
        ours, theirs = (Scored(*sums) for sums in np.sum(pairs, axis=0))
        inside = "" if np.isnan(ours.inside) else f"{ours.inside / ours.counts:.1%}"
        ratios = f"{ours.score / theirs.score:.3f}", f"{ours.log_score / theirs.log_score:.3f}"
        rows.append((model, *ratios, inside, f"{ours.counts:,.0f}"))
    names = ("model", "score", "log_score", "in_95", "counts")
    return format_texts(dict(zip(names, map(list, zip(*rows, strict=True)), strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE", help="such as engine=compiled")
    parser.add_argument("--places", type=int, help="only so many, from a fixed random order")
    parser.add_argument("--jobs", type=int, default=allowed_cpus())
    given = parser.parse_args()
    out = Path("results", "flusight", "-".join(given.settings))
    listed = pq.read_table(given.data / "flusight_scores.parquet", columns=["reference_date", "as_of"]).to_pydict()
    rounds = dict(sorted(zip(listed["reference_date"], listed["as_of"], strict=True)))
    with collected_notes(quiet=True):
        configs = read_configs(given.data, rounds, dict(setting.split("=", 1) for setting in given.settings))
    configs = {
        place: configs[place] for place in np.random.default_rng(0).permutation(list(configs))[: given.places].tolist()
    }
    due = [(place, by_round) for place, by_round in configs.items() if not (out / f"{place}.pickle").exists()]
    for place in run_locally(partial(run_model, out), due, given.jobs):
        print(f"{place} is done.", flush=True)
    scores, tuned_on = all_scores(given.data, configs, out), list(rounds)[::3]
    others = [reference for reference in rounds if reference not in tuned_on]
    for title, chosen in {"All": list(rounds), "Every third, which we tuned on": tuned_on, "The rest": others}.items():
        print(f"\n{title}: {len(chosen)} rounds in {len(configs)} places. Scores are relative to the ensemble's.\n")
        print(table([by_model for reference, by_model in scores if reference in chosen]))


if __name__ == "__main__":
    main()
