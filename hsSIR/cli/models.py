"""Commands that answer a question about some scenarios."""

from functools import partial
from typing import Annotated, Any

import typer

import hsSIR
from hsSIR.cli.flags import FigureFile, Format, FormatFlag, Out, SkipInfeasible, located, with_flags
from hsSIR.cli.output import progress_bar, say, show, show_as
from hsSIR.model.parameters import HOMOGENEOUS_PARAMETERS, PARAMETERS
from hsSIR.report import answers
from hsSIR.report.tables import format_histogram, format_note

_RUNNING = ("replicates", "seed", "engine", "jobs")


def _tell_of(figure: str | None) -> None:
    if figure is not None:
        say(f"Wrote {figure}.")


@with_flags(*PARAMETERS, *_RUNNING, "output")
def simulate(
    figure: FigureFile = None, skip_infeasible: SkipInfeasible = False, format: FormatFlag = Format.table, **given: Any
) -> None:
    """Simulate many outbreaks and summarize them, saving nothing.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    from hsSIR.api.simulations import HISTOGRAM_RUNS, run_in_memory

    settings = {name: given.pop(name) for name in (*_RUNNING, "output") if name in given}
    settings |= {"skip_infeasible": skip_infeasible, "figure": figure, "sample": format == Format.table}
    with progress_bar() as progress:
        tables = run_in_memory(given, progress=progress, **settings)
    table = tables["output"]
    _tell_of(figure)
    if "outbreaks" not in table.column_names:
        show(table, format)
        return
    show_as(table, format, answers.simulation)
    if "runs" in tables:
        (row,) = table.to_pylist()
        sizes = tables["runs"]["final_size"][:HISTOGRAM_RUNS].to_pylist()
        if len(sizes) < row["replicates"]:
            print(format_note(f"The first {len(sizes):,} runs:"), end="")
        print("\n" + format_histogram(sizes, row["population"]))


@with_flags(*PARAMETERS)
def extinction(skip_infeasible: SkipInfeasible = False, format: FormatFlag = Format.table, **given: Any) -> None:
    """Predict the chance that the first cases cause no outbreak.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    with progress_bar():
        table = hsSIR.extinction(skip_infeasible=skip_infeasible, **given)
    show_as(table, format, answers.extinction)


@with_flags(*HOMOGENEOUS_PARAMETERS)
def homogeneous(format: FormatFlag = Format.table, **given: Any) -> None:
    """Give the textbook results of the SIR model with no hot spot.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    with progress_bar():
        table = hsSIR.homogeneous(**given)
    show_as(table, format, answers.homogeneous)


@with_flags(*PARAMETERS)
def dynamics(
    model: Annotated[
        str, typer.Option(metavar="NAME", help="ode (continuous time) or difference (daily steps).")
    ] = "ode",
    curves: Annotated[bool, typer.Option("--curves", help="Print the time series.")] = False,
    figure: FigureFile = None,
    skip_infeasible: SkipInfeasible = False,
    format: FormatFlag = Format.table,
    **given: Any,
) -> None:
    """Compute the epidemic's peak and size, leaving chance aside.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    given |= {"curves": curves, "figure": figure, "skip_infeasible": skip_infeasible}
    with progress_bar() as progress:
        table = hsSIR.dynamics(model=located("--model", model), progress=progress, **given)
    show_as(table, format, answers.dynamics)
    _tell_of(figure)


@with_flags(*PARAMETERS, *_RUNNING)
def compare(
    figure: FigureFile = None, skip_infeasible: SkipInfeasible = False, format: FormatFlag = Format.table, **given: Any
) -> None:
    """Set simulation beside the deterministic and branching models.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    with progress_bar() as progress:
        table = hsSIR.compare(figure=figure, skip_infeasible=skip_infeasible, progress=progress, **given)
    show_as(table, format, answers.comparison)
    _tell_of(figure)


@with_flags(*PARAMETERS)
def offspring(
    distribution: Annotated[
        bool, typer.Option("--distribution", help="Print the chance of each number of secondary cases.")
    ] = False,
    figure: FigureFile = None,
    skip_infeasible: SkipInfeasible = False,
    format: FormatFlag = Format.table,
    **given: Any,
) -> None:
    """Describe how many people one case infects.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    with progress_bar():
        table = hsSIR.offspring(distribution=distribution, skip_infeasible=skip_infeasible, **given)
        if figure is not None:
            hsSIR.plot_offspring(out=figure, skip_infeasible=skip_infeasible, **given)
    hint = "" if figure else " --figure FILE draws the distribution."
    show_as(table, format, partial(answers.offspring, hint=hint))
    _tell_of(figure)


@with_flags(*(name for name in PARAMETERS if not name.startswith("vaccination_")))
def immunity(
    figure: FigureFile = None, skip_infeasible: SkipInfeasible = False, format: FormatFlag = Format.table, **given: Any
) -> None:
    """Find the herd immunity threshold, by vaccination or infection.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    with progress_bar() as progress:
        table = hsSIR.immunity(figure=figure, skip_infeasible=skip_infeasible, progress=progress, **given)
    show_as(table, format, answers.immunity)
    _tell_of(figure)


@with_flags(*PARAMETERS)
def hotspots(
    figure: FigureFile = None, skip_infeasible: SkipInfeasible = False, format: FormatFlag = Format.table, **given: Any
) -> None:
    """Show each hot spot's share of visits and of infections.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    with progress_bar() as progress:
        table = hsSIR.hotspots(figure=figure, skip_infeasible=skip_infeasible, progress=progress, **given)
    show_as(table, format, answers.hotspots)
    _tell_of(figure)


def groups(
    config: Annotated[str, typer.Argument(metavar="CONFIG", help="A YAML file such as configs/groups.yaml.")],
    out: Out = None,
    format: FormatFlag = Format.table,
) -> None:
    """Model spread in groups, such as workplaces, whose rates differ."""
    with progress_bar() as progress:
        result = hsSIR.solve_groups(config, save=True, out=out, progress=progress)
    notes = {
        "early_exponent": "At the first time, the force of infection grows as i^{early_exponent:.2f}.",
        "early_closure_exponent": "The early closure has i^{early_closure_exponent:.2f}.",
        "late_rate_ratio": "At the last time, the effective rate averages {late_rate_ratio:.3g} times the mean rate, "
        "and runs from {late_rate_ratio_least:.3g} to {late_rate_ratio_most:.3g} times it over the states.",
        "prevalence_error": "The rates take {rate_nodes} nodes. A third fewer change the prevalence by "
        "{prevalence_error:.0e} and the effective rates by {effective_rate_error:.0e}, relative, at most.",
    }
    note = " ".join(text.format(**result.measures) for name, text in notes.items() if result.measures[name])
    show(result.prevalence, format, digits=6, note=note)
    if format != Format.table and note:
        say(note)
    say(f"Wrote prevalence.parquet, effective_rates.parquet and the figure to {result.folder}.")
