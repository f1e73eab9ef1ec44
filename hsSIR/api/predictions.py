"""What theory says of some scenarios."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

import numpy as np
import pyarrow as pa

from hsSIR.api.common import Folder, course_figure_path, draw_courses, in_steps
from hsSIR.api.keywords import SCENARIO, takes
from hsSIR.arrays import Floats, concatenate
from hsSIR.backends.workers import Progress
from hsSIR.errors import InputError, note
from hsSIR.files import figure_path
from hsSIR.inputs.grid import read_scenarios
from hsSIR.inputs.keys import Entry
from hsSIR.inputs.located import Problems, listed
from hsSIR.inputs.values import read_arguments, read_values
from hsSIR.model.fields import Field
from hsSIR.model.parameters import HOMOGENEOUS_PARAMETERS, PARAMETERS, Numbers, Parameters, Words
from hsSIR.model.scenario import Scenario
from hsSIR.results.tables import from_rows, with_parameters
from hsSIR.theory import branching
from hsSIR.theory import offspring as secondary_cases
from hsSIR.theory.deterministic import DETERMINISTIC, curve, outcomes_and_forecast
from hsSIR.theory.homogeneous import closed_forms

if TYPE_CHECKING:
    from hsSIR.theory.ode.trajectory import Trajectory

_MODEL = Field("word", "A deterministic model.", "ode", words=tuple(DETERMINISTIC))
_MOST_CURVES = 5000
_SOLVED_TOGETHER = {"ode": 8, "difference": 256}
Reasons = dict[tuple[str, ...], str]
"""Why some parameters leave an answer as it is."""
NOT_EARLY_ON: Reasons = {
    ("susceptibility_variance", "habit_days", "immune_days"): (
        "no effect on spread while few have been infected, unless immunity from day 0 wears off"
    ),
    ("run_days",): "not used by a branching process, which has no calendar",
}
_AVERAGES_OUT: Reasons = {("infectiousness_k",): "no effect on a large epidemic, in which it averages out"}
_OF_THRESHOLDS: Reasons = _AVERAGES_OUT | {
    ("habit_days", "immune_days", "run_days"): "no effect on a threshold, which holds at the moment it is reached. "
    "`hssir dynamics --model difference` shows how it wears off"
}


def _note_unused(scenarios: list[Scenario], reasons: Reasons) -> None:
    """Say which of these parameters were given, and why they leave the answer as it is."""
    for names, reason in reasons.items():
        if given := [name for name in names if any(getattr(scenario, name) for scenario in scenarios)]:
            note(f"{', '.join(given)}: {reason}.")


def read_timeless(parameters: Mapping[str, Any], skip_infeasible: bool, reasons: Reasons) -> list[Scenario]:
    """The scenarios for an answer that follows no epidemic to its end, so that waning needs no `run_days`."""
    if parameters.get("immune_days") is None or parameters.get("run_days") is not None:
        scenarios = read_scenarios(parameters, skip_infeasible)
    else:
        with_an_end = read_scenarios({**parameters, "run_days": 1}, skip_infeasible)
        scenarios = [replace(scenario, run_days=None) for scenario in with_an_end]
    _note_unused(scenarios, reasons)
    return scenarios


class HomogeneousParameters(TypedDict, total=False):
    r0: Numbers
    population: Numbers
    infectious_days: Numbers
    recovery: Words
    gamma: Numbers
    initial_infected: Numbers


@takes(SCENARIO)
def extinction(*, skip_infeasible: bool = False, **parameters: Unpack[Parameters]) -> pa.Table:
    """The chance that no outbreak follows the first cases, by three branching processes.

    `hssir.show(table)` prints the result as a short summary.

    `extinction_two_type` is exact for a large population. `extinction_mean_risk` is the paper's approximation, and
    `extinction_homogeneous` has no hot spot. Outbreaks are possible where `growth_factor` is above 1. That is `r_star`,
    unless an intervention is in force from day 0.

    >>> round(extinction(r0=2)["extinction_two_type"][0].as_py(), 7)
    0.4275246
    """
    scenarios = read_timeless(parameters, skip_infeasible, NOT_EARLY_ON)
    return with_parameters(scenarios, branching.extinction(scenarios))


@takes({name: SCENARIO[name] for name in HOMOGENEOUS_PARAMETERS})
def homogeneous(**parameters: Unpack[HomogeneousParameters]) -> pa.Table:
    """The textbook results of the ordinary SIR model, as shares and in people.

    `hssir.show(table)` prints the result as a short summary.

    The sizes take the first cases into account. The fractions are for a very large population.

    >>> round(homogeneous(r0=2)["final_fraction"][0].as_py(), 6)
    0.796812
    """
    if other := [name for name in parameters if name.lower() not in HOMOGENEOUS_PARAMETERS]:
        raise InputError(f"{other[0]}: the homogeneous model takes only {', '.join(HOMOGENEOUS_PARAMETERS)}.")
    scenarios = read_scenarios({**parameters, "hotspot_weight": 0})
    results = closed_forms(scenarios)
    return with_parameters(scenarios, results).select(
        [*(name for name in HOMOGENEOUS_PARAMETERS if name != "gamma"), *results]
    )


@takes(SCENARIO)
def dynamics(
    *,
    model: Literal["ode", "difference"] = "ode",
    curves: bool = False,
    skip_infeasible: bool = False,
    figure: Folder | None = None,
    progress: Progress | None = None,
    **parameters: Unpack[Parameters],
) -> pa.Table:
    """The epidemic's peak and size by a deterministic model, or its `curves`.

    `hssir.show(table)` prints the result as a short summary.

    `inferred_r0` and the `forecast_` columns are what a homogeneous model would conclude from its early growth.
    With `run_days`, sizes and times are those up to that morning, and `end_infectious` are infectious on it.
    `figure` is a PNG, PDF or SVG file to draw the curves to.

    >>> round(dynamics(r0=2)["final_size"][0].as_py(), 1)
    652.5
    """
    name = read_arguments({"model": _MODEL}, model=model)["model"]
    scenarios = read_scenarios(parameters, skip_infeasible)
    path = course_figure_path(figure, len(scenarios))
    if curves and len(scenarios) > _MOST_CURVES:
        raise InputError(f"curves: {len(scenarios):,} scenarios are past the limit of {_MOST_CURVES:,}. Use a sweep.")
    labels = {"model": [name] * len(scenarios)}
    _note_unused(scenarios, _AVERAGES_OUT)
    outcomes = concatenate(
        [outcomes_and_forecast(name, some) for some in in_steps(scenarios, _SOLVED_TOGETHER[name], progress)]
    )
    _note_doubts(scenarios, outcomes.pop("rebound_from"), outcomes["peak_size"])
    table = with_parameters(scenarios, outcomes, labels=labels)
    if curves or path:
        solved = [curve(name, one) for (one,) in in_steps(scenarios, 1, progress)]
        courses = with_parameters(scenarios, concatenate(solved), [len(course["time"]) for course in solved], labels)
        table = courses if curves else table
    if path:
        draw_courses(courses, path)
    if name != "ode" or len({one.course.recovery for one in scenarios}) > 1:
        return table
    if parameters.get("recovery") is not None and scenarios[0].course.recovery == "fixed":
        note("recovery: fixed is not used by the ode model, whose stages are exponential. Use the difference model.")
    return table.set_column(table.column_names.index("recovery"), "recovery", pa.nulls(table.num_rows, pa.string()))


def _note_doubts(scenarios: list[Scenario], rebound_from: Floats, peak_size: Floats) -> None:
    def among(count: int) -> str:
        return f" in {count:,} of {len(scenarios):,} scenarios" if len(scenarios) > 1 else ""

    if len(troughs := rebound_from[np.isfinite(rebound_from)]):
        note(
            f"A rebound grows from less than one person{among(len(troughs))} "
            f"({listed(f'{trough:.2g}' for trough in troughs)}). A real outbreak could well have ended there: use "
            "`hssir simulate` to see how often, or add imports."
        )
    if never := int(np.sum(peak_size < [one.trigger_level for one in scenarios])):
        note(f"intervention_prevalence: is never reached{among(never)}, so the intervention never starts. Lower it.")


@takes(SCENARIO)
def trajectory(**parameters: Unpack[Parameters]) -> "Trajectory":
    """One scenario's ode solution: the susceptible and infectious by risk and time, with their moments.

    >>> round(float(trajectory(r0=2).susceptible_moment(1, time=0)), 2)
    249.75
    """
    from hsSIR.theory.ode.trajectory import Trajectory

    scenarios = read_scenarios(parameters)
    if len(scenarios) > 1:
        raise InputError(f"A trajectory is of one scenario, not {len(scenarios):,}. Give each parameter one value.")
    _note_unused(scenarios, _AVERAGES_OUT)
    return Trajectory(scenarios[0])


@takes(SCENARIO)
def offspring(
    *, distribution: bool = False, skip_infeasible: bool = False, **parameters: Unpack[Parameters]
) -> pa.Table:
    """Secondary cases of the `first` case and of a typical `later` one: statistics, or the whole `distribution`.

    `hssir.show(table)` prints the result as a short summary.

    `dispersion` is null where the distribution is Poisson, for which it is infinite.

    >>> [round(mean, 3) for mean in offspring(r0=2)["mean"].to_pylist()]
    [2.0, 3.537]
    """
    asked = read_timeless(parameters, skip_infeasible, NOT_EARLY_ON)
    pairs = [(scenario, case) for scenario in asked for case in secondary_cases.CASES]
    scenarios = [scenario for scenario, _ in pairs]
    if not distribution:
        rows = [{"case": case} | secondary_cases.statistics(scenario, case) for scenario, case in pairs]
        return with_parameters(scenarios, from_rows(rows))
    tables = []
    for scenario, case in pairs:
        chances = secondary_cases.distribution(scenario, case)
        counts = np.arange(len(chances))
        tables.append({"case": np.full(len(counts), case), "secondary_cases": counts, "probability": chances})
    return with_parameters(scenarios, concatenate(tables), [len(table["case"]) for table in tables])


@takes({name: text for name, text in SCENARIO.items() if not name.startswith("vaccination_")})
def immunity(
    *,
    skip_infeasible: bool = False,
    figure: Folder | None = None,
    progress: Progress | None = None,
    **parameters: Unpack[Parameters],
) -> pa.Table:
    """The herd immunity threshold, as a share of people: by each way of vaccinating, and by infection.

    `hssir.show(table)` prints the result as a short summary.

    A threshold is null where no share is enough. `figure` is a PNG, PDF or SVG file to draw them to, against the
    parameter with most values.

    >>> round(immunity(r_star=2)["threshold_everyone"][0].as_py(), 6)
    0.5
    """
    from hsSIR.theory.immunity import thresholds

    path = figure_path(figure)
    given = {name: value for name, value in parameters.items() if value is not None}
    for name in given.keys() & {"vaccination_share", "vaccination_target", "vaccination_days"}:
        raise InputError(f"{name}: immunity finds the share for every target. Remove it; vaccine_efficacy may stay.")
    problems = Problems()
    stated = given.pop("vaccine_efficacy", 1)
    efficacies = read_values(PARAMETERS["vaccine_efficacy"], Entry("vaccine_efficacy", stated), problems)
    problems.raise_any()
    scenarios = read_timeless(given, skip_infeasible, _OF_THRESHOLDS)
    if not all(one.constant and not one.campaigns for one in scenarios):
        note(
            "Thresholds assume that transmission stays constant and nobody is immune yet. So caution, imports, "
            "settled_r, initial_immune, vaccination campaigns and measures that start later or end were not used."
        )
    pairs = [(one, efficacy) for one in scenarios for efficacy in efficacies]
    lasting = [(one.lasting(), efficacy) for one, efficacy in pairs]
    rows: list[dict[str, float]] = []

    def tell(share: float) -> None:
        if progress:
            progress(round(100 * (len(rows) + share)), 100 * len(lasting))

    for scenario, efficacy in lasting:
        rows.append(thresholds(scenario, efficacy, tell))
        tell(0)
    columns = {"vaccine_efficacy": np.array([efficacy for _, efficacy in pairs]), **from_rows(rows)}
    table = with_parameters([one for one, _ in pairs], columns)
    if path:
        from hsSIR.plots.immunity import immunity_figures
        from hsSIR.plots.style import save_figure

        page, *more = immunity_figures(table.to_pylist(), {})
        if more:
            raise InputError(f"--figure: these values would take {1 + len(more)} figures. Give fewer.")
        save_figure(page, path)
    return table


@takes(SCENARIO)
def hotspots(
    *,
    skip_infeasible: bool = False,
    figure: Folder | None = None,
    progress: Progress | None = None,
    **parameters: Unpack[Parameters],
) -> pa.Table:
    """A row per hot spot: its share of the visits, and of the hot-spot infections in the difference model.

    `hssir.show(table)` prints the result as a short summary.

    `figure` is a PNG, PDF or SVG file to draw them to.

    >>> hotspots(r0=2, hotspots=3, hotspot_skew=1)["hotspot"].to_pylist()
    ['1', '2', '3']
    """
    from hsSIR.theory.difference.outcomes import by_hotspot

    scenarios = read_scenarios(parameters, skip_infeasible)
    path = course_figure_path(figure, len(scenarios))
    _note_unused(scenarios, _AVERAGES_OUT)
    places = [by_hotspot(one) for (one,) in in_steps(scenarios, 1, progress)]
    if path:
        from hsSIR.plots.hotspots import hotspots_figure
        from hsSIR.plots.style import save_figure

        save_figure(hotspots_figure(scenarios, places), path)
    return with_parameters(scenarios, concatenate(places), [one.hotspots.count for one in scenarios])
