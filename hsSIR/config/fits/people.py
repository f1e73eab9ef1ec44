"""What a fit makes of `infectiousness_k` and `run_days`, which the counts cannot always bear on."""

from hsSIR.config.fits.history import Values
from hsSIR.errors import note
from hsSIR.inputs.keys import Entries
from hsSIR.inputs.located import Problems
from hsSIR.model.priors import Prior


def check_infectiousness(values: Values, entries: Entries, simulated: bool, problems: Problems) -> None:
    """Refuse a prior, and note a value, that model difference would not use."""
    if simulated or "infectiousness_k" not in values:
        return
    unused = "has no effect on model difference, in which it averages out. Use model abm, or remove this."
    if isinstance(values["infectiousness_k"], Prior):
        problems.add(entries["infectiousness_k"].key, unused)
    else:
        note(f"infectiousness_k: {unused}")


def check_run_days(
    values: Values, entries: Entries, has_what_ifs: bool, forecast_days: int, problems: Problems
) -> None:
    """In a fit, `run_days` only ends the count of what a what-if averts. The forecast takes up `forecast_days`."""
    if "run_days" not in values:
        return
    key = entries["run_days"].key
    if isinstance(values["run_days"], Prior):
        problems.add(key, "says how long what-ifs are followed for, which the counts cannot tell. Give it a value.")
    elif not has_what_ifs:
        note("run_days: is not used, as in a fit it only says how long what-ifs are followed for.")
    elif values["run_days"] < forecast_days:
        problems.add(key, f"would end the what-ifs before the forecast. Raise it to {forecast_days:,} or more.")
