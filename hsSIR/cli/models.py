"""Commands that answer a question about some scenarios."""

from typing import Annotated, Any

import typer

import hsSIR
from hsSIR.cli.flags import Format, FormatFlag, Out, SkipInfeasible, located, with_flags
from hsSIR.cli.messages import progress_bar, say
from hsSIR.cli.output import BENEFIT_COLUMNS, SUMMARY_COLUMNS, SUMMARY_NOTE, show
from hsSIR.cli.tables import format_histogram, format_note
from hsSIR.model.parameters import HOMOGENEOUS_PARAMETERS, PARAMETERS

_RUNNING = ("replicates", "seed", "engine", "jobs")
_HISTOGRAM_RUNS = 100_000


@with_flags(*PARAMETERS, *_RUNNING, "output")
def simulate(skip_infeasible: SkipInfeasible = False, format: FormatFlag = Format.table, **given: Any) -> None:
    """Run the agent-based model, and save nothing.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    with progress_bar() as progress:
        table = hsSIR.simulate(skip_infeasible=skip_infeasible, progress=progress, **given)
    if "outbreaks" not in table.column_names:
        show(table, format)
        return
    single = table.num_rows == 1
    predicted = ("outbreak_probability_two_type", "outbreak_probability_mean_risk")
    names = (
        (SUMMARY_COLUMNS[0], *predicted, *SUMMARY_COLUMNS[1:], "peak_time_mean", "duration_mean")
        if single
        else SUMMARY_COLUMNS
    )
    show(table, format, (*names, *BENEFIT_COLUMNS), note=SUMMARY_NOTE)
    if single and format == Format.table:
        (row,) = table.to_pylist()
        given |= {"output": "runs", "replicates": min(row["replicates"], _HISTOGRAM_RUNS)}
        runs = hsSIR.simulate(skip_infeasible=skip_infeasible, **given)
        if runs.num_rows < row["replicates"]:
            print(format_note(f"The first {runs.num_rows:,} runs:"), end="")
        print("\n" + format_histogram(runs["final_size"].to_pylist(), row["population"]))


@with_flags(*PARAMETERS)
def extinction(skip_infeasible: SkipInfeasible = False, format: FormatFlag = Format.table, **given: Any) -> None:
    """Predict the chance that no outbreak follows.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    table = hsSIR.extinction(skip_infeasible=skip_infeasible, **given)
    note = (
        "Trust extinction_two_type: it is exact in a large population. The paper's mean-risk formula ignores that "
        "cases caught at the hot spot go there more often. Outbreaks are possible where r_star is above 1."
    )
    if table["extinction_two_type"].null_count:
        note += " No prediction applies under an intervention or caution: use `hssir simulate`."
    show(table, format, digits=7, note=note)


@with_flags(*HOMOGENEOUS_PARAMETERS)
def homogeneous(format: FormatFlag = Format.table, **given: Any) -> None:
    """Give the closed forms of the ordinary SIR model.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    show(hsSIR.homogeneous(**given), format, digits=6, note="Sizes count people. The peak is that of continuous time.")


@with_flags(*PARAMETERS)
def dynamics(
    model: Annotated[str, typer.Option(metavar="NAME", help="ode (integro-differential) or difference.")] = "ode",
    curves: Annotated[bool, typer.Option("--curves", help="Print the time series.")] = False,
    skip_infeasible: SkipInfeasible = False,
    format: FormatFlag = Format.table,
    **given: Any,
) -> None:
    """Solve a deterministic model.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    table = hsSIR.dynamics(model=located("--model", model), curves=curves, skip_infeasible=skip_infeasible, **given)
    note = "Sizes count people and times are in days."
    if not curves:
        note += " The forecast is that of a homogeneous model fitted to the early growth, which infers inferred_r0."
    show(table, format, digits=5, note=note)


@with_flags(*PARAMETERS, *_RUNNING)
def compare(skip_infeasible: SkipInfeasible = False, format: FormatFlag = Format.table, **given: Any) -> None:
    """Put all models side by side.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    with progress_bar() as progress:
        table = hsSIR.compare(skip_infeasible=skip_infeasible, progress=progress, **given)
    note = f"{SUMMARY_NOTE} The branching row is the two-type formula."
    show(table, format, (*SUMMARY_COLUMNS, "peak_time_mean", *BENEFIT_COLUMNS), note=note)


@with_flags(*PARAMETERS)
def offspring(
    distribution: Annotated[bool, typer.Option("--distribution", help="Print the chance of each count.")] = False,
    figure: Annotated[str | None, typer.Option(metavar="FILE", help="Also draw it, to a .png, .pdf or .svg.")] = None,
    skip_infeasible: SkipInfeasible = False,
    format: FormatFlag = Format.table,
    **given: Any,
) -> None:
    """Describe how many people one case infects.

    Each parameter takes a value, a list (1.2,2,3) or a range (0:8:0.1).
    """
    table = hsSIR.offspring(distribution=distribution, skip_infeasible=skip_infeasible, **given)
    if figure is not None:
        hsSIR.plot_offspring(out=figure, skip_infeasible=skip_infeasible, **given)
    note = "A later case is a typical one of the early epidemic."
    if not distribution:
        note += " The smaller the dispersion k, the more superspreading; a Poisson distribution has none to show."
    show(table, format, note=note + ("" if figure else " --figure FILE draws the distribution."))
    if figure is not None:
        say(f"Wrote {figure}.")


def fit_risk(
    survey: Annotated[str, typer.Argument(metavar="FILE", help="CSV or Parquet, with visits and days per person.")],
    format: FormatFlag = Format.table,
) -> None:
    """Fit the distribution of risk to a survey of visits."""
    table = hsSIR.fit_risk(survey)
    if format != Format.table:
        show(table, format)
        return
    (fit,) = table.to_pylist()
    print(f"# A beta-binomial fit to {fit['people']:,} people, to paste under `parameters:`.")
    print(f"risk_family: {fit['risk_family']}")
    for name in ("risk_mean", "risk_variance"):
        fixed = "# " if name == "risk_variance" and fit["risk_family"] != "beta" else ""
        line = f"{fixed}{name}: {fit[name]:.5g}"
        print(f"{line:26}  # 95% interval {fit[f'{name}_low']:.4g} to {fit[f'{name}_high']:.4g}")


def groups(
    config: Annotated[str, typer.Argument(metavar="CONFIG", help="A YAML file such as configs/groups.yaml.")],
    out: Out = None,
    format: FormatFlag = Format.table,
) -> None:
    """Solve the model of groups with unequal rates."""
    result = hsSIR.solve_groups(config, save=True, out=out)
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
