"""Forecast FluSight's rounds of 2023 to 2025, and score them beside the hub's own: `make flusight DATA=folder`.

Each round sees the counts as they stood that week. A place's runs carry on from round to round, as in a backtest, and
its model's forecasts are kept in results/flusight, from which a stopped study resumes. docs/places.md names the files.
"""

import argparse
import datetime
import pickle
from collections.abc import Iterator, Mapping, Sequence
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
from hsSIR.errors import collected_notes
from hsSIR.files import write_whole
from hsSIR.forecasting.agreement import settle
from hsSIR.forecasting.blend import Evidence, pooled_forecast
from hsSIR.forecasting.pooled import pooled_forecasts
from hsSIR.forecasting.recent import Recent
from hsSIR.forecasting.roles import ahead, with_all_roles
from hsSIR.forecasting.scores import at_level, by_forecast, weighted_interval_score
from hsSIR.inference.answers.forecast import quantile_rows
from hsSIR.inference.runs import Key, Run
from hsSIR.inference.updates import update
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.places import read_places
from hsSIR.report.tables import format_texts

GIVEN = {"latent_days": 2, "infectious_days": 3, "baseline": False, "by": "location", "cases": "value", "dated": "last"}
ENSEMBLE, TOTAL = "FluSight-ensemble", "US"
_EVERYWHERE = ("FluSight-baseline", ENSEMBLE, "UMass-flusion", "hssir pooled")
ByRound = dict[datetime.date, Any]


class Asked(NamedTuple):
    """One count that a round asked for. `last` is the last day of its week."""

    place: str
    reference: datetime.date
    last: str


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


def our_forecasts(config: FitConfig, predicted: Columns | None) -> Iterator[tuple[str, str, Floats]]:
    """The role, last day and quantiles of each forecast. Where the model was not run, there is only `pooled`."""
    if predicted is None:
        weeks = ahead(config)
        quantiles = pooled_forecast(Evidence(Recent(config.seen, weeks), np.empty(0), config.pooled))
        return zip(["pooled"] * len(weeks), weeks.columns()["last"].tolist(), quantiles, strict=True)
    rows = with_all_roles(config, predicted)
    found = by_forecast(select(rows, ~rows["fitted"]))
    return zip(found["role"].tolist(), found["last"].tolist(), found["value"], strict=True)


def _scored(quantiles: Floats, count: float) -> Scored:
    low, high = (at_level(quantiles[None], level)[0] for level in (0.025, 0.975))
    forecasts, counts = np.column_stack([quantiles, np.log1p(quantiles)]), np.array([count, np.log1p(count)])
    score, log_score = weighted_interval_score(forecasts, counts)
    return Scored(score, log_score, low <= count <= high, 1)


def all_scores(
    data: Path, configs: Mapping[str, ByRound], models: Mapping[str, Path]
) -> dict[Asked, dict[str, Scored]]:
    """Everyone's scores on each count that the hub's teams were scored on. `models` has the files of `run_model`."""
    finals = {
        (row["location"], str(row["date"])): row["value"]
        for row in pq.read_table(data / "flusight_final.parquet").to_pylist()
    }
    scores: dict[Asked, dict[str, Scored]] = {}
    for row in pq.read_table(data / "flusight_scores.parquet").to_pylist():
        if row["location"] in configs:
            last = row["reference_date"] + datetime.timedelta(weeks=row["horizon"])
            by_model = scores.setdefault(Asked(row["location"], row["reference_date"], str(last)), {})
            by_model[row["model"]] = Scored(row["score"], row["log_score"], np.nan, 1)
    for place, by_round in configs.items():
        predicted = pickle.loads(models[place].read_bytes()) if place in models else {}
        for reference, config in by_round.items():
            for role, last, quantiles in our_forecasts(config, predicted.get(reference)):
                if (asked := Asked(place, reference, last)) in scores:
                    scores[asked][f"hssir {role}"] = _scored(quantiles, finals[place, last])
    return scores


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
    chosen = np.random.default_rng(0).permutation(list(configs))[: given.places].tolist()
    models = {place: out / f"{place}.pickle" for place in chosen}
    due = [(place, configs[place]) for place in chosen if not models[place].exists()]
    for place in run_locally(partial(run_model, out), due, given.jobs):
        print(f"{place} is done.", flush=True)
    scores, tuned_on = all_scores(given.data, configs, models), list(rounds)[::3]
    untuned = [reference for reference in rounds if reference not in tuned_on]
    for title, references in {"All": list(rounds), "Those that we did not tune on": untuned}.items():
        print(f"\n{title}: {len(references)} rounds. Scores are relative to the ensemble's.")
        asked = [asked for asked in scores if asked.reference in references]
        if chosen:
            print(f"\nIn the {len(chosen)} places where the model was run:\n")
            print(table([scores[key] for key in asked if key.place in models]))
        if len(chosen) < len(configs):
            print(f"\nIn all {len(configs)} places:\n")
            print(
                table([{model: scores[key][model] for model in _EVERYWHERE if model in scores[key]} for key in asked])
            )


if __name__ == "__main__":
    main()
