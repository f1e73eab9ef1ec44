"""Columns and their values in words, with units."""

from typing import Any

INFINITE_IF_ABSENT = {"infectiousness_k": "all alike", "habit_days": "for ever", "immune_days": "for ever"}
"""The parameters for which no value stands for infinity, and the words for that."""
_NAMES = {
    "r0": "$R_0$",
    "hotspot_weight": "Hot-spot weight",
    "beta_community": r"$\beta_c$ (per pair and day)",
    "beta_hotspot": r"$\beta_h$ (per pair and day)",
    "risk_mean": "Mean risk",
    "population": "Population (people)",
    "infectious_days": "Infectious period (days)",
    "initial_infected": "First cases (people)",
    "intervention_day": "Start of intervention (day)",
    "intervention_prevalence": "Trigger prevalence",
    "intervention_delay": "Delay of intervention (days)",
    "intervention_days": "Length of intervention (days)",
    "hotspot_reduction": "Hot-spot reduction",
    "latent_days": "Latent period (days)",
    "hotspots": "Hot spots",
    "hotspot_skew": "Hot-spot skew",
    "hotspots_closed": "Hot spots closed",
    "vaccination_days": "Roll-out (days)",
    "share_averted": "Share of infections averted",
    "averted_per_dose": "Infections averted per dose",
    "initial_immune": "Share immune at first",
    "imports": "Imports per day",
    "import_days": "Length of imports (days)",
    "settled_r": "Settled $r^*$",
    "settling_days": "Settling time (days)",
    "infectiousness_k": "Infectiousness $k$",
    "habit_days": "Habits last (days)",
    "immune_days": "Immunity lasts (days)",
    "run_days": "Followed for (days)",
    "still_going": "Share of runs still going",
    "end_infectious_overall": "Infectious at the end, all runs\n(people)",
    "extinction_two_type": "Chance of no outbreak",
    "cuts": "Intervention",
    "r_star": "$r^*$ (infections per early case)",
    "peak_re": "Peak $R_e$",
    "growth_rate": "Early growth rate (per day)",
    "inferred_r0": "Inferred $R_0$",
    "dispersion": "Dispersion $k$",
    "share_causing_80": "Share of cases causing 80%",
}
_OF_MEASURE = {"intervention_day": "Start (day)", "intervention_days": "Length (days)"}
_ENDINGS = {"_mean": "", "_difference": " − baseline", "_overall": ", all runs", "_sd": " SD", "_se": " SE"}
_MODELS = {"abm": "agent-based", "ode": "integro-differential"}
TIME = "Time (days)"


def counts_people(name: str) -> bool:
    return "_size" in name or name.startswith(("infections_averted", "peak_reduction"))


def label(name: str, *, per_person: bool = False) -> str:
    """A column's name in words, with its unit, for an axis."""
    if name in _NAMES:
        return _NAMES[name]
    if "." in name:
        measure, _, key = name.rpartition(".")
        words = _OF_MEASURE.get(key) or label(key)
        return f"{measure} {words[0].lower()}{words[1:]}"
    ending = next((ending for ending in _ENDINGS if name.endswith(ending)), "")
    words = name.removesuffix(ending).replace("_", " ").capitalize() + _ENDINGS.get(ending, "")
    if counts_people(name):
        return f"{words}\n({'share of population' if per_person else 'people'})"
    return f"{words}\n(days)" if name.startswith(("peak_time", "duration")) else words


def value_label(name: str, value: Any) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:.6g}"
    if value is None and name in INFINITE_IF_ABSENT:
        return INFINITE_IF_ABSENT[name]
    text = "none" if value is None else str(value)
    if name.endswith("vaccination_target"):
        return text.replace("_", " ")
    return _MODELS.get(text, text) if name == "model" else text.replace("$", r"\$")


def setting(name: str, value: Any) -> str:
    """A parameter and its value, for a title."""
    words, _, unit = label(name).partition(" (")
    if unit == "days)" and not isinstance(value, str | None):
        return f"{words} {value_label(name, value)} {'day' if value == 1 else 'days'}"
    if unit == "day)" and not isinstance(value, str | None):
        return f"{words}: day {value_label(name, value)}"
    return f"{words}{' =' if '$' in words else ':' if isinstance(value, str | None) else ''} {value_label(name, value)}"
