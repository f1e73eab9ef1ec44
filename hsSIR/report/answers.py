"""What each kind of table shows of itself, with a note on how to read it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hsSIR.config.sweeps.columns import AT_THE_END
from hsSIR.model.parameters import parameter_columns
from hsSIR.report.tables import format_note, format_table
from hsSIR.results.varying import Row, stated_by_r_star

if TYPE_CHECKING:
    import pyarrow as pa

_R_STAR = "r_star is how many people a typical early case infects."
_COLUMNS = {
    "r_star": _R_STAR,
    "outbreak_probability_two_type": "The two_type and mean_risk values are predictions: see `hssir extinction`.",
    "duration": (
        "duration is not the epidemic's length: it counts the first stretch of days with at least outbreak_threshold "
        "of the people infectious."
    ),
    "still_going": (
        "still_going is the share of all runs, outbreak or not, that had not ended by run_days, and "
        "end_infectious_overall their mean number infectious then."
    ),
    "peak_reduction": "peak_reduction is a number of people, not a share.",
}
"""Notes on the columns whose names start so."""
_ROLES = {
    "control": "A control is the same scenario without the intervention.",
    "baseline": "A baseline has no hot spot, and the same r_star if you gave that, or else the same r0.",
}
_OVER_OUTBREAKS = ("final_size_mean", "peak_size_mean", "peak_time_mean", "duration_mean")
SUMMARY_COLUMNS = ("outbreak_probability", "final_size_mean", "peak_size_mean")
BENEFIT_COLUMNS = ("infections_averted", "share_averted", "averted_per_dose", "peak_reduction")
MOST_ROWS = 40
"""The rows of a summary that a terminal or a notebook shows."""
_KEYS = ("case", "replicate", "time", "secondary_cases", "infectee", "hotspot")


def explain(rows: Sequence[Row], names: Sequence[str]) -> list[str]:
    """The notes for a table of these rows, which leaves out those of `names` that are empty."""

    def filled(name: str) -> bool:
        return any(row.get(name) is not None for row in rows)

    shown = [name for name in names if filled(name)]
    brackets = any(filled(f"{name}_low") for name in shown)
    margins = any(row.get(name.removesuffix("_mean") + "_se") for name in shown for row in rows)
    notes = []
    if brackets or margins:
        marks = "Brackets and ±" if brackets and margins else "Brackets" if brackets else "The ± values"
        notes.append(f"{marks} are 95% intervals.")
    simulated = [row for row in rows if row.get("model") == "abm"]
    if any(row.get(name) is not None for name in shown if name in _OVER_OUTBREAKS for row in simulated):
        notes.append("Simulated sizes and times are averages over the runs that became outbreaks.")
    if any(row.get(name) is not None for name in shown if name in BENEFIT_COLUMNS for row in simulated):
        notes.append("What a measure averts or reduces is over all runs, with or without an outbreak.")
    if filled("run_days"):
        again = " As immunity fades, final_size counts infections, and may exceed the population."
        notes.append(
            "Outbreaks, sizes and benefits count only up to run_days." + (again if filled("immune_days") else "")
        )
        if "outbreak_probability_two_type" in shown:
            notes.append("The predictions are for runs with no such end.")
    if any(row.get("outbreaks") and row.get("final_size_mean", 0) is None for row in rows):
        notes.append("Runs were stopped once they were outbreaks, so they have no sizes or times.")
    notes += [words for start, words in _COLUMNS.items() if any(name.startswith(start) for name in shown)]
    return notes + [words for role, words in _ROLES.items() if any(row.get("role") == role for row in rows)]


def spread(table: "pa.Table", rows: int = MOST_ROWS) -> "pa.Table":
    """So many rows of a longer table, from its first to its last."""
    return table.take([at * (table.num_rows - 1) // (rows - 1) for at in range(rows)])


def _has(table: "pa.Table", name: str) -> bool:
    """Whether any row has a value in this column, which a table from an older release may lack."""
    return name in table.column_names and table[name].null_count < table.num_rows


def table_text(table: "pa.Table", names: Sequence[str] = (), *, digits: int = 4, note: str = "") -> str:
    """A table of the columns `names`, by default all the results, with the `note` under it."""
    keys = [key for key in _KEYS if key in table.column_names]
    keys = [key for key in keys if key != "hotspot" or "infectee" not in keys]
    described = (*parameter_columns(table.column_names), "model", "scenario", "role", *keys)
    names = names or [name for name in table.column_names if name not in described]
    text = format_table(table.to_pylist(), names, keys, digits)
    return f"{text}\n{format_note(note)}" if note else text


def summary(table: "pa.Table", names: Sequence[str], note: str = "") -> str:
    """Some outcomes, with what they need explained and then the `note`."""
    notes = [*explain(table.to_pylist(), names), note]
    return table_text(table, names, note=" ".join(notes).strip())


def simulation(table: "pa.Table") -> str:
    names = list(SUMMARY_COLUMNS)
    if table.num_rows == 1:
        predicted = ("outbreak_probability_two_type", "outbreak_probability_mean_risk")
        names = [names[0], *predicted, *names[1:], "peak_time_mean", "duration_mean"]
    if _hides_r_star(table):
        names.insert(0, "r_star")
    return summary(table, [name for name in (*names, *AT_THE_END, *BENEFIT_COLUMNS) if name in table.column_names])


def _hides_r_star(table: "pa.Table") -> bool:
    """Whether R0 was given, and a hot spot makes the epidemic grow faster than that says."""
    rows = table.to_pylist()
    return not any(map(stated_by_r_star, rows)) and any(row.get("r_star") and row["hotspot_weight"] for row in rows)


def extinction(table: "pa.Table") -> str:
    note = (
        "Each extinction value is the chance of no outbreak. Trust extinction_two_type: it is exact in a large "
        "population. The paper's mean-risk formula ignores that cases caught at the hot spot go there more often, "
        "and the homogeneous one has no hot spot and the same r0, not the same r_star. "
        f"{_R_STAR} Outbreaks need it above 1."
    )
    if table["extinction_two_type"].null_count:
        note += (
            " A dash means that the formulas do not apply, as with caution, imports, settled_r, immunity that "
            "wears off, or an intervention that starts later or ends: use `hssir simulate`."
        )
    if _has(table, "infectiousness_k"):
        note += " The mean-risk formula does not apply with infectiousness_k."
    r0 = ["r0"] if len(set(table["r0"].to_pylist())) > 1 else []
    names = ["extinction_two_type", "extinction_mean_risk", "extinction_homogeneous", *r0, "r_star"]
    slowed = _has(table, "intervention_day") or any(table["initial_immune"].to_pylist())
    if slowed and _has(table, "growth_factor"):
        names.append("growth_factor")
        note += " Under an intervention or prior immunity, growth_factor takes the place of r_star."
    return table_text(table, names, digits=7, note=note)


def homogeneous(table: "pa.Table") -> str:
    note = (
        "The fractions are the textbook shares of a very large population. Sizes count people, and take the first "
        "cases into account. The peak is that of the continuous-time model."
    )
    return table_text(table, digits=6, note=note)


def dynamics(table: "pa.Table") -> str:
    note = "Sizes count people and times are in days."
    if "end_infectious" in table.column_names and not _has(table, "run_days"):
        table = table.drop_columns("end_infectious")
    if "time" not in table.column_names:
        note += (
            " peak_re is the highest effective reproduction number, and growth_rate is per day at the start. "
            "inferred_r0 and the forecast values show what someone who ignored the hot spot would conclude, by "
            "fitting a homogeneous model to the early growth."
        )
    return table_text(table, digits=5, note=" ".join([note, *explain(table.to_pylist(), ["duration"])]))


def comparison(table: "pa.Table") -> str:
    note = (
        "abm is the simulation, difference and ode are deterministic, and branching is the formula "
        "for a large population. In the ode model, the time in each stage of infection is always exponential."
    )
    return summary(table, (*SUMMARY_COLUMNS, "peak_time_mean", *BENEFIT_COLUMNS), note)


def offspring(table: "pa.Table", hint: str = "") -> str:
    note = (
        "The first case is a person picked at random. A later case is a typical one early in the epidemic, when "
        "frequent visitors of the hot spot are over-represented."
    )
    if "dispersion" in table.column_names:
        note += (
            " share_causing_80 is the share of cases that cause 80% of transmission. The smaller the dispersion k, "
            "the more superspreading; a dash means no more than in a Poisson distribution."
        )
    return table_text(table, note=note + hint)


def immunity(table: "pa.Table") -> str:
    note = (
        "Each threshold is the share of people to vaccinate for herd immunity: at random (everyone), as they come to "
        "the hot spot (visitors), or its most frequent visitors first (highest_risk). threshold_infection is the "
        "share if immunity comes from infection. A dash means that no share is enough. "
        f"{_R_STAR} The thresholds follow from it, not from r0: give r_star if your R0 was estimated from cases."
    )
    return table_text(
        table, ["r_star", *(name for name in table.column_names if name.startswith("threshold_"))], note=note
    )


def hotspots(table: "pa.Table") -> str:
    closed = ["closed"] if any(table["closed"].to_pylist()) else []
    note = (
        "visit_share is before any intervention. Infections come from the deterministic difference model, and "
        "infection_share is out of those at all hot spots."
    )
    return table_text(table, [*closed, "beta", "visit_share", "infections", "infection_share"], note=note)
