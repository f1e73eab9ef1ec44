"""The keys that let transmission drift, which only a fit of the difference model has."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from hsSIR.errors import note
from hsSIR.model.fields import Field

if TYPE_CHECKING:  # the command line imports this module for its help, which must load nothing heavy
    from hsSIR.inputs.keys import Entries
    from hsSIR.inputs.located import Problems

DRIFT = {
    "drift": Field(
        "number",
        "How much transmission changes from week to week for reasons that nobody dated: 0.2 is about 20% up or down. "
        "0 turns it off. For model difference only.",
        0.0,
        most=5,
    ),
    "drift_days": Field(
        "number", "Days after which such a change has faded to 37% of its size.", 30.0, least=1, most=10_000
    ),
}


def with_usable_drift(
    values: Mapping[str, Any], entries: "Entries", chosen: Collection[str], simulated: bool, problems: "Problems"
) -> dict[str, Any]:
    """The values with both keys of DRIFT if transmission drifts, and with neither if not.

    A key that the user has `chosen` is refused where it cannot apply. A default is left out.
    """
    drifts = bool(values.get("drift"))
    if drifts and not simulated:
        return {"drift_days": DRIFT["drift_days"].default, **values}
    if drifts and "drift" in chosen:
        problems.add(entries["drift"].key, "is for model difference. Use that model, or remove this.")
    elif "drift_days" in chosen:
        remedy = "Use model difference" if simulated else "Give drift a value above 0 or a prior"
        problems.add(
            entries["drift_days"].key, f"does nothing, as transmission does not drift. {remedy}, or remove this."
        )
    elif drifts:
        note("drift: is left out, as model abm has none. Its transmission changes only by measures and settling.")
    return {name: value for name, value in values.items() if name not in DRIFT}
