"""What a fit held fixed, which its posterior lacks and a sweep of that posterior needs."""

import contextlib
import json
from collections.abc import Collection
from typing import Any

from hsSIR.errors import InputError, note
from hsSIR.inputs.cells import Cells
from hsSIR.inputs.combinations import contradictions
from hsSIR.inputs.keys import Entries, Entry
from hsSIR.inputs.located import Place, Text
from hsSIR.inputs.sheets import Request
from hsSIR.model.parameters import FILE_PARAMETERS, PARAMETERS, plain_name


def stated_by_fit(request: Request, cells: Cells) -> dict[str, Any]:
    """The parameters in the record beside a posterior. Priors are mappings."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        record = json.loads(request.source.with_name("fit.json").read_bytes())
        if "drift" in record["config"]:
            note(
                f"{cells.source}: drift is left out, as a sweep has none. These epidemics follow the fitted parameters "
                "alone, and not the fitted counts."
            )
        # A fit supplies the length of its imports, unless its config does.
        implied = {row["name"]: row["value"] for row in record.get("assumed", ()) if row["name"] == "import_days"}
        return {name: value for name, value in (implied | record["config"]).items() if plain_name(name) in PARAMETERS}
    note(
        f"{cells.source}: has only what was fitted, and no fit.json lies beside it. Give the values that the fit "
        "assumed, such as the population, under `parameters`: any that are left out take their defaults."
    )
    return {}


def _clashes(names: Collection[str]) -> set[str]:
    """The messages about parameters that cannot be given together."""
    return {message for _, message in contradictions({name: [] for name in names}) if message.startswith("contradicts")}


def _whole_people(cells: Cells, first_cases: float) -> int:
    """The first cases as a sweep takes them. 0 stays 0, as imports then start the epidemic."""
    whole = max(round(first_cases), 1) if first_cases else 0
    if whole != first_cases:
        note(f"{cells.source}: the fit's initial_infected of {first_cases:g} is rounded to {whole}, as a sweep needs.")
    return whole


def inherited_from_fit(cells: Cells, stated: dict[str, Any], taken: Collection[str]) -> Entries:
    """What the fit held fixed, unless the config says otherwise."""
    fixed = {
        name: value
        for name, value in stated.items()
        if name not in taken and not isinstance(value, dict) and _clashes([*taken, name]) <= _clashes(taken)
    }
    if files := [name for name in fixed if name in FILE_PARAMETERS]:
        raise InputError(f"{cells.source}: the fit used a {files[0]}. Name it under `parameters` too.")
    if "initial_infected" in fixed:
        fixed["initial_infected"] = _whole_people(cells, fixed["initial_infected"])
    if fixed:
        told = ", ".join(f"{name}={value}" for name, value in fixed.items())
        note(f"{cells.source}: took what the fit assumed from fit.json: {told}.")
    return {name: Entry(Text.at(Place(f"fit.json: {name}"), name), value) for name, value in fixed.items()}
