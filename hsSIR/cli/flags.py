"""Flags that several commands share. Those of the parameters are generated from their one definition."""

import inspect
import keyword
from collections.abc import Callable, Iterable, Mapping
from enum import StrEnum
from typing import Annotated, Any

import typer

from hsSIR.cli.help import HelpAll
from hsSIR.config.settings import OPTIONS, SETTINGS
from hsSIR.errors import InputError
from hsSIR.inputs.located import Place, Text
from hsSIR.model.fields import Field
from hsSIR.model.parameters import FILE_PARAMETERS, PARAMETERS, TOPICS

Command = Callable[..., None]
RUNNING = "Running"
_FEW_FLAGS = 20
_KINDS = {"word": "NAME", "text": "TEXT", "switch": "BOOL", "integer": "N", "number": "X"}
_TEXTS = {
    **dict.fromkeys(FILE_PARAMETERS, "FILE"),
    **dict.fromkeys(("from", "to", "as_of", "start", "until"), "DATE"),
    **dict.fromkeys(("time", "cases", "reported"), "COLUMN"),
}
"""What the help shows after a flag, where that says more than its kind."""


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


FormatFlag = Annotated[Format, typer.Option("--format", help="How to print the results.", case_sensitive=False)]
Out = Annotated[str | None, typer.Option(metavar="DIR", help="The results folder, in place of results/<name>.")]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Replace any value of the config, as in r0=1,2 or traced.cases=30."
    ),
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Remove what hssir wrote in the folder, and start afresh.")
]
Extend = Annotated[
    bool, typer.Option("--extend", help="Keep the folder's results, and run only the added scenarios or replicates.")
]
Refresh = Annotated[
    bool, typer.Option("--refresh", help="Like --extend where that is possible, and otherwise like --overwrite.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.", rich_help_panel=RUNNING),
]
Only = Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="Show only some values, as in r0=1,2.")]
FigureFile = Annotated[
    str | None, typer.Option("--figure", metavar="FILE", help="Also draw it, to a .png, .pdf or .svg.")
]
DetailsFlag = Annotated[bool, typer.Option("--details", help="Print all that was assumed, estimated and checked.")]
SkipInfeasible = Annotated[bool, typer.Option("--skip-infeasible", help=SETTINGS["skip_infeasible"].help)]


def _flag(name: str) -> str:
    return "--R0" if name == "r0" else "--" + name.replace("_", "-")


def _option(name: str, field: Field, panel: str) -> Any:
    """A flag's value as text that knows its flag, so that the library reads it as it does a config's."""
    default = f"{field.default:g}" if isinstance(field.default, float) else field.default
    option = typer.Option(
        *dict.fromkeys([_flag(name), _flag(name).lower()]),
        metavar=_TEXTS.get(name) or _KINDS[field.kind],
        help=field.help_with_choices + ("" if default is None else f" Default: {default}."),
        rich_help_panel=panel,
        autocompletion=(lambda: list(field.words)) if field.words else None,
    )
    return Annotated[list[str] | None, option]


def with_flags(
    *shared: str, fields: Mapping[str, Mapping[str, Field]] | None = None, passed_to: Callable[..., Any] | None = None
) -> Callable[[Command], Command]:
    """Give a command that ends in `**given` a flag for each of these parameters, settings and options.

    `fields` has more that belong to that command, by their heading in the help. If `given` is `passed_to` a function,
    the command also gets all the flags that it declares.
    """
    flags = {
        name: _option(name, field, panel) for panel, named in (fields or {}).items() for name, field in named.items()
    }
    for name in shared:
        panel = next((topic for topic, names in TOPICS.items() if name in names), RUNNING)
        flags[name] = _option(name, (PARAMETERS | SETTINGS | OPTIONS)[name], panel)
    names = {f"{name}_" if keyword.iskeyword(name) else name: name for name in flags}

    def decorate(command: Command) -> Command:
        declared = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for function in filter(None, [passed_to, command])
            for parameter in inspect.signature(function).parameters.values()
            if parameter.kind == parameter.POSITIONAL_OR_KEYWORD
        ]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flags[names[name]])
            for name in names
        ]
        if len(flags) > _FEW_FLAGS:
            added.append(
                inspect.Parameter("help_all", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=HelpAll)
            )

        def run(help_all: bool = False, **arguments: Any) -> None:
            typed = {name: arguments.pop(argument) for argument, name in names.items()}
            command(**arguments, **{name: _joined(name, texts) for name, texts in typed.items() if texts})

        parameters = [*added, *declared]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        run.__name__, run.__doc__ = command.__name__, command.__doc__
        return run

    return decorate


def _joined(name: str, texts: list[str]) -> Any:
    """The value of a repeated flag: a list for a parameter, and otherwise the last one."""
    if name in FILE_PARAMETERS and len(texts) > 1:
        return [located(_flag(name), text) for text in texts]
    return located(_flag(name), ", ".join(texts) if name in PARAMETERS else texts[-1])


def located(flag: str, text: str | None) -> Any:
    return None if text is None else Text.at(Place(flag), text)


def pairs(flag: str, texts: Iterable[str] | None, example: str = "r0=1,2") -> dict[str, Any]:
    """KEY=VALUE arguments as a mapping."""
    values: dict[str, Any] = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag}: {text!r} is not KEY=VALUE. Write it like {flag} {example}.")
        key = key.strip().removeprefix("parameters.").removeprefix("data.")
        values[located(f"{flag} {key}", key)] = located(f"{flag} {key}", value)
    return values
