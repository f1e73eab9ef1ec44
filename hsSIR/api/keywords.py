"""Shows the keywords that a function takes as `**parameters` to `help()` and to a notebook's completion."""

import inspect
import keyword
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from hsSIR.config.fits.drift import DRIFT
from hsSIR.config.fits.history import ENDING
from hsSIR.config.settings import FIT_SETTINGS, REPORTING
from hsSIR.inputs.cases.options import DATA_FIELDS
from hsSIR.model.fields import Field
from hsSIR.model.parameters import PARAMETERS

Function = TypeVar("Function", bound=Callable[..., Any])

_MEASURES = {"measures": 'Further interventions by name, as in {"lockdown": {"intervention_day": 20}}.'}
_OPTIONS = {
    "announce": "A function, such as print, that is called with the assumptions before the work starts.",
    "dry_run": "Check everything and say what would be done, but do nothing.",
    "engine": "How the agent-based model is simulated: counts, compiled or agents.",
    "jobs": "Worker processes. The default is all the CPUs that this process may use.",
    "overwrite": "Remove what hssir wrote in the folder, and start afresh.",
    "progress": "A function that is called as progress(done, total) while the work goes on.",
    "refresh": "Replace the folder's results, but only if the data or settings have changed.",
    "replicates": "How many times to simulate each scenario.",
    "scheduler": "The address of a Dask cluster to run on.",
    "seed": "Random seed. The same seed gives the same results.",
    "set": 'Values that replace those of the config, as in {"parameters.r0": 2}.',
    "skip_infeasible": (
        "Skip impossible scenarios, such as those that need a chance above 1, rather than stop with an error."
    ),
}
"""Named arguments that mean the same wherever they appear."""


def meanings(fields: Mapping[str, Field], *, defaults: bool = True, without: Iterable[str] = ()) -> dict[str, str]:
    """Each field's help by name."""

    def words(field: Field) -> str:
        return field.help_with_choices + (
            f" Default: {field.default}." if defaults and field.default is not None else ""
        )

    return {name: words(field) for name, field in fields.items() if name not in without}


SCENARIO = meanings(PARAMETERS) | _MEASURES
DATA = meanings(DATA_FIELDS, without=["file"]) | {"where": 'Keep the matching rows, as in {"prov": "ON"}.'}
FIT = {
    **DATA,
    **meanings(FIT_SETTINGS | REPORTING | DRIFT | PARAMETERS | ENDING, defaults=False, without=["outbreak_threshold"]),
    **_MEASURES,
    "traced": 'How many traced cases were infected at a hot spot, as in {"cases": 60, "at_hotspot": 49}.',
    "what_if": 'Changes to try by name, as in {"close": {"intervention_day": "now"}}.',
}
"""The keywords of a fit. No defaults are listed, as they depend on its source."""


def takes(keywords: Mapping[str, str] | None = None) -> Callable[[Function], Function]:
    """Put these keywords into a signature, and their meanings and those of the options into the docstring."""

    def describe(function: Function) -> Function:
        signature = inspect.signature(function)
        named = {
            name: parameter
            for name, parameter in signature.parameters.items()
            if parameter.kind != parameter.VAR_KEYWORD
        }
        more = {
            name + "_" * keyword.iskeyword(name): text for name, text in (keywords or {}).items() if name not in named
        }
        added = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in more]
        other_spellings = [parameter for name, parameter in signature.parameters.items() if name not in named]
        function.__signature__ = signature.replace(parameters=[*named.values(), *added, *other_spellings])  # type: ignore[attr-defined]
        told = {name: _OPTIONS[name] for name in named if name in _OPTIONS} | more
        lines = [textwrap.fill(f"{name}: {text}", 100, subsequent_indent="    ") for name, text in told.items()]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keywords", "--------", *lines])
        return function

    return describe
