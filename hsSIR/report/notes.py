"""How to read a printed summary: each sentence only where what it explains was printed."""

from collections.abc import Sequence

from hsSIR.report.tables import Row

_COLUMNS = {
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
"""By the start of a column's name."""
_ROLES = {
    "control": "A control is the same scenario without the intervention.",
    "baseline": "A baseline has no hot spot, and the same r_star if you gave that, or else the same r0.",
}
_OVER_OUTBREAKS = ("final_size_mean", "peak_size_mean", "peak_time_mean", "duration_mean")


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
    if any(
        row.get("model") == "abm" and row.get(name) is not None
        for name in shown
        if name in _OVER_OUTBREAKS
        for row in rows
    ):
        notes.append("Simulated sizes and times are averages over the runs that became outbreaks.")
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
