"""What a hub's tasks.json allows for one target in one round. The format is the hubverse's."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hsSIR.errors import InputError
from hsSIR.inputs.decoding import decode, read_bytes
from hsSIR.inputs.located import listed, shown

_MOST_BYTES = 16 * 1024 * 1024
_NO_COUNT = re.compile(r"(?i)%|\b(per|rate|ratio|prop\w*|percent\w*|pct|cum\w*)\b")


class Allowed(NamedTuple):
    """The values that a column must have, and all that it may have. A column with none is left empty."""

    required: tuple[Any, ...]
    values: tuple[Any, ...]

    @classmethod
    def of(cls, entry: Mapping[str, Any]) -> "Allowed":
        required = tuple(entry.get("required") or ())
        return cls(required, (*required, *(entry.get("optional") or ())))


class Task(NamedTuple):
    """`columns` are the task's own, in order. `round_column` is the one that names the round."""

    columns: dict[str, Allowed]
    round_column: str
    target_column: str | None
    levels: Allowed
    whole_numbers: bool
    most: float


def read_task(path: Path, target: str, reference_date: str) -> Task:
    """The task of that target and round, unless it asks for more than quantiles of weekly counts."""
    try:
        return _task(json.loads(decode(read_bytes(path, _MOST_BYTES))), target, reference_date)
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: is not a hub's tasks.json. Give that file, from the hub's hub-config.") from None


def _task(document: Any, target: str, reference_date: str) -> Task:
    offers = [
        (round_, task, about)
        for round_ in document["rounds"]
        for task in round_["model_tasks"]
        for about in task["target_metadata"]
    ]
    matching = [offer for offer in offers if _name(offer[2]) == target]
    if not matching:
        names = dict.fromkeys(repr(_name(about)) for _, _, about in offers)
        raise InputError(f"has no target {shown(target)}. Its targets are {listed(names, 12)}.")
    dates: list[str] = []
    for round_, task, about in matching:
        _require_weekly_counts(task, about)
        columns = {name: Allowed.of(entry) for name, entry in task["task_ids"].items()}
        if not {round_["round_id"], "horizon", "location"} <= columns.keys():
            raise InputError(
                f"{target!r} lacks a column for the round's date, `horizon` or `location`, so cannot be written."
            )
        dates += columns[round_["round_id"]].values
        if reference_date in columns[round_["round_id"]].values:
            quantile = task["output_type"]["quantile"]
            return Task(
                columns,
                round_["round_id"],
                next(iter(about.get("target_keys") or ()), None),
                Allowed.of(quantile["output_type_id"]),
                quantile["value"]["type"] == "integer",
                float(quantile["value"].get("maximum", "inf")),
            )
    before = sorted(date for date in dates if date < reference_date)[-1:]
    after = sorted(date for date in dates if date > reference_date)[:1]
    raise InputError(
        f"has no round of {target!r} on {reference_date}. The nearest: {listed(before + after)}. Check the last date "
        "of the counts, or give --reference-date."
    )


def _name(about: Mapping[str, Any]) -> str:
    return str(next(iter((about.get("target_keys") or {}).values()), about["target_id"]))


def _require_weekly_counts(task: Mapping[str, Any], about: Mapping[str, Any]) -> None:
    name, units, outputs = _name(about), about["target_units"], task["output_type"]
    if not about["is_step_ahead"] or about.get("time_unit") != "week":
        cause = "is not a value for each week ahead"
    elif _NO_COUNT.search(units) or about["target_type"] not in ("continuous", "discrete"):
        cause = f"is measured as {units!r}"
    elif re.search(r"(?i)\bcum", name):
        cause = "is a running total"
    elif "quantile" not in outputs:
        cause = "takes no quantiles"
    elif others := [kind for kind, output in outputs.items() if kind != "quantile" and output.get("is_required")]:
        cause = f"must also have the output type {others[0]}"
    else:
        return
    raise InputError(f"the target {name!r} {cause}, and hssir gives only quantiles of weekly counts. Choose another.")
