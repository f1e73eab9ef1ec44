"""Sentences on the measures that are part of the fitted history, and so of the forecast. Old records have none."""

from collections.abc import Callable

from hsSIR.report.findings import Record
from hsSIR.report.outlook import unproven_hotspot

_BARE = "intervention"
"""The measure whose keys do not carry its name."""


def _measures(record: Record, ended: bool) -> dict[str, str]:
    """By name, what each does and when, as its line among the assumptions has it."""
    if not (outlook := record.get("outlook")):
        return {}
    words = {}
    for own in record["scenario"].get("measures", ()):
        if (own["last"] is not None and own["last"] <= outlook["now"]) == ended:
            head = f"History: {own['name']} "
            lines = (line.removeprefix(head) for line in record["assumptions"] if line.startswith(head))
            words[own["name"]] = next(lines, "takes effect.")
    return words


def _called(name: str) -> str:
    return "an intervention" if name == _BARE else f"the measure '{name}'"


def _needs_hotspot(record: Record, name: str) -> bool:
    prefix = "" if name == _BARE else f"{name}."
    values = {row["name"]: row["prior"] or row["value"] for row in record.get("assumed", ())}
    targeted = values.get(f"{prefix}vaccination_target", "everyone") != "everyone"
    return targeted or any(values.get(prefix + key) for key in ("hotspot_reduction", "hotspots_closed"))


def built_in(record: Record, dates: Callable[[str], str] = str) -> list[str]:
    """The measures that are in force or still to come, and the caution if their effect rests on the priors."""
    measures = _measures(record, ended=False)
    sentences = [f"This forecast assumes that {_called(name)} {dates(words)}" for name, words in measures.items()]
    return sentences + (unproven_hotspot(record) if any(_needs_hotspot(record, name) for name in measures) else [])


def past_measures(record: Record, dates: Callable[[str], str] = str) -> list[str]:
    return [
        f"The model allows for a past measure, '{name}', which {dates(words)}"
        for name, words in _measures(record, ended=True).items()
    ]
