"""Every role's forecast from one origin. `forecast` and `backtest` both get theirs here."""

from dataclasses import replace

import numpy as np

from hsSIR.arrays import Columns, Floats, concatenate, select
from hsSIR.config.fits.fit import FitConfig
from hsSIR.errors import InputError, note
from hsSIR.forecasting.blend import Evidence, blend, taking_part
from hsSIR.forecasting.pooled import pooled_forecasts
from hsSIR.forecasting.recent import Recent, require_enough
from hsSIR.forecasting.scores import by_forecast
from hsSIR.inference.answers.forecast import QUANTILES, periods_to_predict
from hsSIR.inference.answers.rising import AroundNow, Comparison, verdict
from hsSIR.inference.weekdays import knows_weekdays, weekday_factors
from hsSIR.inputs.cases.series import Series
from hsSIR.model.parameters import PARAMETERS
from hsSIR.model.priors import quantile_of
from hsSIR.results.records import Verdict


def ahead(config: FitConfig) -> Series:
    return periods_to_predict(config).only(slice(config.fitted, None))


def origin_of(config: FitConfig) -> str | int:
    """The last date that was seen."""
    return config.series.calendar.show(config.seen.last[-1])


def ready(config: FitConfig) -> FitConfig:
    """The config, once it is seen to allow a forecast, with what its earlier years foretell.

    The default horizon holds at least one period.
    """
    require_enough(config.seen)
    step = config.series.step
    if step == 1 and config.fitted >= 21 and "every" not in config.chosen and config.observes != "infectious":
        note("The counts are daily, so the forecast is too. `--every 7` gives weekly totals, and is faster.")
    if "horizon" not in config.chosen:
        config = replace(config, horizon=max(config.horizon, step))
    if not len(ahead(config)):
        raise InputError(
            f"horizon: {config.horizon} days is shorter than one period of these data. Give {step} or more."
        )
    return replace(config, pooled=pooled_forecasts([config.with_earlier_waves().seen])[0])


def _most_people(config: FitConfig) -> float:
    population = config.roles["scenario"].get("population", PARAMETERS["population"].default)
    return quantile_of(population, 0.99)


def _evidence(config: FitConfig, periods: Series, quantiles: Floats) -> Evidence:
    """For the first `periods` ahead, from the model's `quantiles` of them."""
    factors = weekday_factors(config, config.fitted + len(periods))[config.fitted :]
    return Evidence(Recent(config.seen, periods), quantiles, config.pooled, factors if knows_weekdays(config) else None)


def evidence_of(config: FitConfig, predicted: Columns) -> Evidence:
    """What the members go by, given the models' rows of forecast.parquet."""
    model = by_forecast(select(predicted, predicted["role"] == "scenario"))["value"]
    return _evidence(config, ahead(config), model[config.fitted :])


def with_all_roles(config: FitConfig, predicted: Columns) -> Columns:
    """The models' rows, and the same for the other roles. Those fit nothing, so have only the periods ahead."""
    evidence = evidence_of(config, predicted)
    future = select(predicted, (predicted["role"] == "scenario") & ~predicted["fitted"])

    def rows(role: str, quantiles: Floats) -> Columns:
        return future | {"role": np.full(quantiles.size, role), "value": quantiles.ravel()}

    alone = [
        rows(member.role, member.alone(evidence)) for member in reversed(taking_part(config.pooled)) if member.alone
    ]
    table = concatenate([rows("forecast", blend(evidence)), predicted, *alone])
    return table | {"value": np.minimum(table["value"], _most_people(config))}


def blended_verdict(config: FitConfig, paths: AroundNow, table: Columns) -> Verdict:
    """The verdict of the model's paths, once they are mapped rank for rank onto the blend's rows in the `table`."""
    after = Comparison.of(config).after
    quantiles = by_forecast(select(table, table["role"] == "forecast"))["value"]
    if len(quantiles) < len(after):  # the horizon is too short to print them all
        quantiles = blend(_evidence(config, after, np.quantile(paths.after, QUANTILES, axis=0).T))
    mapped, generator = np.empty_like(paths.after), np.random.default_rng(0)
    levels = (np.arange(len(mapped)) + 0.5) / len(mapped)
    for period, reports in enumerate(paths.after.T):
        order = np.lexsort((generator.random(len(reports)), reports))  # ties fall at random
        mapped[order, period] = np.interp(levels, QUANTILES, quantiles[period]).round()
    return verdict(config, paths._replace(after=mapped))


def as_issued(config: FitConfig, table: Columns) -> Columns:
    """The periods ahead, in the columns of backtest.parquet. Their `cases` are not yet known."""
    future = select(table, ~table["fitted"])
    size = len(future["role"])
    return {
        "role": future["role"],
        "origin": np.full(size, origin_of(config)),
        "first": future["first"],
        "last": future["last"],
        "cases": np.full(size, np.nan),
        "quantile": np.tile(QUANTILES, size // len(QUANTILES)),
        "value": future["value"],
    }
