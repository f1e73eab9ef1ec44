"""Forecasts as a hubverse model-output file, named and dated as those of the CDC's FluSight are."""

import csv
import datetime
import io
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hsSIR.arrays import Columns, select
from hsSIR.config.fits.fit import FitConfig
from hsSIR.errors import InputError, collected_notes, note
from hsSIR.files import to_path, write_whole
from hsSIR.forecasting.hindsight import history_of
from hsSIR.forecasting.hub_tasks import Allowed, Task, read_task
from hsSIR.forecasting.roles import ahead
from hsSIR.forecasting.scores import by_forecast
from hsSIR.inference.answers.forecast import QUANTILES
from hsSIR.inputs.cases.dates import SATURDAY
from hsSIR.inputs.cases.history import History
from hsSIR.inputs.cases.layouts import open_table
from hsSIR.inputs.cases.options import Reading, setting
from hsSIR.inputs.cases.series import Series
from hsSIR.inputs.located import listed, shown

_MODEL_ID = re.compile(r"\w{1,30}-\w{1,30}", re.ASCII)
_USUAL_COLUMNS = ("reference_date", "target", "horizon", "target_end_date", "location")
_LAST_HORIZON = 3
_MOST_WEEKS_EARLY = 8
"""The counts may end at most so many weeks before the round."""


class Hub(NamedTuple):
    """The hub file that the user asked for. With several places there is no `location`, as each has its own."""

    model_id: str
    location: str | None
    target: str
    reference: int | None = None
    tasks: Path | None = None


class Round(NamedTuple):
    """What is to be written. `reference` is the Saturday that ends the week of horizon 0, as a day's number."""

    hub: Hub
    reference: int
    horizons: list[int]
    task: Task

    @property
    def file(self) -> Path:
        """Its path within the results folder."""
        return Path("hub", self.hub.model_id, f"{_date(self.reference)}-{self.hub.model_id}.csv")

    def reached_by(self, config: FitConfig) -> FitConfig:
        """The config, with a horizon that holds the round's last week."""
        days = self.reference + 7 * self.horizons[-1] - int(config.seen.last[-1])
        return replace(config, horizon=max(config.horizon, days))


def _date(day: int) -> str:
    return datetime.date.fromordinal(day).isoformat()


def read_hub(
    hub: Any, location: Any, target: Any, reference_date: Any = None, hub_config: Any = None, by_place: bool = False
) -> Hub | None:
    """The checked values of the hub's flags, or None if no file is asked for."""
    if all(value is None for value in (hub, location, target, reference_date, hub_config)):
        return None
    if by_place and location is not None:
        raise InputError("--location: with `by`, each place's own value is its location. Leave it out.")
    needed = (
        {"--hub": hub, "--target": target} if by_place else {"--hub": hub, "--location": location, "--target": target}
    )
    if absent := [flag for flag, value in needed.items() if value is None or not str(value).strip()]:
        raise InputError(
            f"a hub's file needs {' and '.join(absent)} too, as in --hub team-model"
            f"{'' if by_place else ' --location 06'} --target 'wk inc flu hosp'."
        )
    if not _MODEL_ID.fullmatch(str(hub)):
        raise InputError(
            f"--hub: {shown(hub)} is not a name that a hub accepts. Join the team's and the model's with one dash, as "
            "in team-model, each of up to 30 letters, digits and underscores."
        )
    if not isinstance(location, str | None):
        raise InputError(f"location: the number {location} would lose any leading zero. Give it as text, as in '06'.")
    if not isinstance(target, str):
        raise InputError("target: a forecast is of one target. Give its name as text.")
    _refuse_formula("--target", target)
    reference = None if reference_date is None else _read_saturday(reference_date)
    tasks = None if hub_config is None else to_path(hub_config)
    return Hub(str(hub), location and location.strip(), target.strip(), reference, tasks)


def _refuse_formula(what: str, text: str) -> None:
    if text.lstrip().startswith(("=", "+", "-", "@")) or not text.strip().isprintable():
        raise InputError(
            f"{what}: {shown(text)} starts like a spreadsheet's formula, or has a control character. Give the hub's "
            "own name for it."
        )


def _read_saturday(given: Any) -> int:
    try:
        date = datetime.datetime.fromisoformat(str(given).strip())
    except ValueError:
        raise InputError(f"--reference-date: {shown(given)} is not a date. Write it like 2025-01-11.") from None
    if date.toordinal() % 7 != SATURDAY:
        raise InputError(
            f"--reference-date: {date:%Y-%m-%d} is a {date:%A}, but a round is named by the Saturday that ends its "
            "week. Give that."
        )
    return date.toordinal()


def refuse_other_place(reading: Reading, location: str) -> None:
    """Refuse a location that the file itself has as the name of other rows than those that `where` keeps."""
    if not reading.where:
        return
    with collected_notes(quiet=True):
        cells = open_table(reading)
    for column, values in reading.where.items():
        in_file, kept = (
            {text.strip().casefold() for text in texts} for texts in (set(cells.columns[cells.require(column)]), values)
        )
        names_a_part = location.casefold() in kept and len(kept) > 1
        names_another = location.casefold() in in_file - kept and len(kept) == 1
        if names_a_part or names_another:
            raise InputError(
                f"--location: {shown(location)} is a value of the column {column}, but `where` keeps the rows of "
                f"{listed(values)}. Make them agree."
            )


def require_hub_weeks(ahead: Series, history: History) -> None:
    """Refuse a forecast, before it is made, unless the periods `ahead` are weeks from Sunday to Saturday."""
    if not ahead.calendar.dated:
        raise InputError("--hub: a hub's weeks have dates, but the file has only numbers. Write dates in it.")
    weekly = (ahead.lengths == 7).all()
    if weekly and (ahead.last % 7 == SATURDAY).all():
        return
    found = f"end on {datetime.date.fromordinal(ahead.last[0]):%A}" if weekly else "are no weeks"
    cause = f"--hub: a hub's weeks end on Saturday, but these periods {found}"
    rows, keys = history.rows, history.reading.keys
    saturdays = rows.last[(rows.last % 7 == SATURDAY) & (rows.last < ahead.first[0])]
    if not len(saturdays) or saturdays[-1] < ahead.first[0] - 8 or rows.step > 7:
        raise InputError(
            f"{cause}, and the file's rows do not make up such weeks. Give counts by day or by those weeks, or check "
            "`dated` and `weeks`."
        )
    remedies = [] if keys["every"] == 7 else [setting("every", "7")]
    if saturdays[-1] < rows.last[-1]:
        remedies.append(setting("to", rows.calendar.name(saturdays[-1])))
        remedies += [setting("incomplete_days", "0")] if keys["incomplete_days"] else []
    raise InputError(f"{cause}. Give {'; and '.join(remedies) or '`until` as a Saturday'}.")


def _next_round(config: FitConfig, history: History) -> int:
    """The first Saturday after the data. Days that were left out as incomplete are data too."""
    last, reading = int(config.seen.last[-1]), history.reading
    if reading.keys["incomplete_days"] and config.fitted == len(config.series):
        last = int(history_of(reading.with_key("incomplete_days", 0).with_key("every", None)).latest.last[-1])
    return last + 7 - (last - SATURDAY) % 7


def plan_round(hub: Hub, config: FitConfig, history: History, locations: Collection[str]) -> Round:
    """The round of a forecast from that config. All that the hub forbids is refused here, before the work."""
    require_hub_weeks(ahead(config), history)
    origin, reference = int(config.seen.last[-1]), hub.reference or _next_round(config, history)
    if not origin <= reference <= origin + 7 * _MOST_WEEKS_EARLY:
        remedy = "Check it" if reference > origin else "Check it, or cut the counts short with `as_of`"
        raise InputError(
            f"--reference-date: the round of {_date(reference)} cannot be forecast from counts that end on "
            f"{_date(origin)}. {remedy}."
        )
    for location in locations:
        _refuse_formula("location", location)
    first = (origin - reference) // 7 + 1
    last = (origin + config.horizon - reference) // 7 if "horizon" in config.chosen else None
    if hub.tasks is None:
        task = _usual_task()
        horizons = list(range(max(first, 0), (_LAST_HORIZON if last is None else last) + 1))
    else:
        task = read_task(hub.tasks, hub.target, _date(reference))
        _check_task(hub, task, locations)
        horizons = _allowed_horizons(hub, task, reference, first, last)
    if not horizons:
        raise InputError(f"horizon: the forecast has no week of the round of {_date(reference)}. Give a longer one.")
    return Round(hub, reference, horizons, task)


def _usual_task() -> Task:
    """FluSight's columns and quantiles, with no limit on their values."""
    levels = tuple(QUANTILES.round(3).tolist())
    columns = dict.fromkeys(_USUAL_COLUMNS, Allowed((), ()))
    return Task(columns, "reference_date", "target", Allowed(levels, levels), False, np.inf)


def _check_task(hub: Hub, task: Task, locations: Collection[str]) -> None:
    known = task.columns["location"]
    if unknown := [location for location in locations if location not in known.values]:
        raise InputError(
            f"{hub.tasks}: {hub.target!r} has no location {listed(map(shown, unknown))}. It has "
            f"{listed(known.values)}. Use the hub's codes, or leave other places out with `where`."
        )
    if absent := [location for location in known.required if location not in locations]:
        raise InputError(f"{hub.tasks}: requires the locations {listed(absent)} too. Forecast them all, with `by`.")
    if beyond := [level for level in task.levels.required if not QUANTILES[0] <= level <= QUANTILES[-1]]:
        raise InputError(f"{hub.tasks}: requires the quantile {listed(beyond)}, and hssir gives 0.01 to 0.99.")
    for name, allowed in task.columns.items():
        if name == task.target_column and set(allowed.required) - {hub.target}:
            raise InputError(
                f"{hub.tasks}: requires all of {listed(allowed.required)}, and a forecast is of one target."
            )
        if name not in (*_USUAL_COLUMNS, task.round_column, task.target_column) and len(allowed.values) > 1:
            raise InputError(f"{hub.tasks}: divides {hub.target!r} by {name}, which hssir cannot do. Choose another.")


def _allowed_horizons(hub: Hub, task: Task, reference: int, first: int, last: int | None) -> list[int]:
    """Those of the hub's horizons that lie from the `first` week ahead to any `last`, and end on one of its dates."""
    allowed, ends = task.columns["horizon"], task.columns.get("target_end_date")
    horizons = [
        horizon
        for horizon in sorted(allowed.values)
        if first <= horizon <= (horizon if last is None else last)
        and (ends is None or _date(reference + 7 * horizon) in ends.values)
    ]
    if absent := [horizon for horizon in allowed.required if horizon not in horizons]:
        raise InputError(
            f"{hub.tasks}: requires horizon {listed(absent)}, which this forecast does not have. Remove `horizon`, or "
            "leave out a week that is already counted with `incomplete_days`."
        )
    return horizons


def _rows(round_: Round, location: str, rows: Columns) -> list[list[Any]]:
    task, forecasts = round_.task, by_forecast(select(rows, rows["role"] == "forecast"))
    by_end = dict(zip(forecasts["last"].tolist(), forecasts["value"], strict=True))
    levels = sorted(level for level in task.levels.values if QUANTILES[0] <= level <= QUANTILES[-1])
    lines = []
    for horizon in round_.horizons:
        end = _date(round_.reference + 7 * horizon)
        cells: dict[str | None, Any] = {
            task.round_column: _date(round_.reference),
            task.target_column: round_.hub.target,
        }
        cells |= {"horizon": horizon, "target_end_date": end, "location": location}
        ids = [cells.get(name, next(iter(allowed.values), "")) for name, allowed in task.columns.items()]
        values = np.minimum(np.interp(levels, QUANTILES.round(3), by_end[end]), task.most)
        for level, value in zip(levels, values.round(0 if task.whole_numbers else 3).tolist(), strict=True):
            lines.append([*ids, "quantile", level, int(value) if value.is_integer() else value])
    return lines


def _other_targets(path: Path, header: str, round_: Round) -> list[str]:
    """The lines that an earlier run wrote to this file for other targets. A hub takes one file for them all."""
    lines = path.read_text(encoding="utf-8", errors="replace").splitlines() if path.is_file() else []
    if lines[:1] != [header] or round_.task.target_column is None:
        if lines and lines[0] != header:
            note(f"{path}: had other columns, and was replaced.")
        return []
    targets = {line: next(csv.DictReader([header, line]))[round_.task.target_column] for line in lines[1:] if line}
    others = {line: target for line, target in targets.items() if target != round_.hub.target}
    if others:
        names = listed(map(shown, dict.fromkeys(others.values())))
        note(
            f"{path}: keeps its rows for the target {names} too. To be rid of them, delete the file and run this again."
        )
    return list(others)


def write_hub_file(folder: Path, round_: Round, forecasts: Mapping[str, Columns]) -> None:
    """Write the round's file, from the rows of forecast.parquet for each location."""
    path, header = folder / round_.file, ",".join([*round_.task.columns, "output_type", "output_type_id", "value"])
    text = io.StringIO()
    text.writelines(f"{line}\n" for line in [header, *_other_targets(path, header, round_)])
    # In quotes, a location such as 06 is text to any reader.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for location, rows in forecasts.items():
        writer.writerows(_rows(round_, location, rows))
    write_whole(path, text.getvalue().encode())
