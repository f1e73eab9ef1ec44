"""A command's help: what a newcomer needs comes first, and the model's other parameters are one flag away."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperOption

from hsSIR.config.settings import SETTINGS
from hsSIR.inputs.keys import nearest, normal_name
from hsSIR.model.parameters import TOPICS

_OF_MODEL = {*TOPICS, "Reporting", "Drift"}
"""The headings that only --help-all shows."""
_FOR_SCENARIO = (
    *("r0", "r_star", "hotspot_weight", "risk_mean", "risk_variance", "population", "infectious_days", "latent_days"),
    *("initial_infected", "replicates", "figure", "format"),
)
_FOR_DATA = (
    *("population", "infectious_days", "latent_days", "cases", "time", "where", "by", "every", "reported"),
    *("horizon", "dry_run", "out", "details"),
)


def _show_all(context: typer.Context, asked: bool) -> None:
    if asked:
        context.meta["hssir.help_all"] = True
        print(context.get_help())
        raise typer.Exit


HelpAll = Annotated[
    bool,
    typer.Option("--help-all", help="Show every parameter of the model too.", is_eager=True, callback=_show_all),
]


class NewcomersFirst(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        options = {str(option.name): option for option in self.params if isinstance(option, TyperOption)}
        if "help_all" in options:
            first = [*(_FOR_DATA if "where" in options else _FOR_SCENARIO), "help_all"]
            self.params.sort(key=lambda option: first.index(option.name) if option.name in first else len(first))
            for name, option in options.items():
                option.rich_help_panel = None if name in first else option.rich_help_panel or "Results"
                option.hidden = option.rich_help_panel in _OF_MODEL and "hssir.help_all" not in ctx.meta
        super().format_help(ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse as usual, but offer an unknown flag only a name that is really close."""
        try:
            return super().parse_args(ctx, args)
        except Exception as error:  # whose class is Click's or Typer's, by version
            if hasattr(error, "possibilities") and hasattr(error, "option_name"):
                if (name := normal_name(error.option_name.lstrip("-"))) in SETTINGS:
                    ctx.fail(f"{error.option_name} is a setting of a sweep. Write {name} at the top of its config.")
                flags = [flag.lstrip("-") for option in self.params for flag in option.opts if flag.startswith("--")]
                guess = nearest(error.option_name.lstrip("-"), flags)
                error.possibilities = [f"--{guess}"] if guess else []
            raise
