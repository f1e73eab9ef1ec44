"""What a fit takes where its user says nothing. A command that is built on fits may bring its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from hsSIR.model.fields import Field
from hsSIR.model.parameters import BETAS

Written = Mapping[str, Any]
"""By key, values and priors as a config has them."""
DISPERSION = {"report_dispersion": {"log_uniform": [1, 200]}}


def broad_priors(given: Written) -> dict[str, Any]:
    """For all that is left unsaid, and that would not contradict what is `given`."""
    broad: dict[str, Any] = {"recovery": "geometric", "report_share": {"uniform": [0.3, 1]}, "report_background": 0.01}
    broad["initial_infected"] = {"log_uniform": [1, 300]}
    if not given.keys() & {"r0", *BETAS}:
        broad["r_star"] = {"log_uniform": [0.5, 20]}
    if not given.keys() & BETAS:
        broad["hotspot_weight"] = {"uniform": [0, 1]}
    if "risk_file" not in given:
        broad["risk_mean"] = {"log_uniform": [0.001, 0.5]}
    if not given.keys() & {"risk_file", "risk_variance"} and given.get("risk_family", "beta") == "beta":
        broad["risk_shape"] = {"log_uniform": [0.003, 10]}
    return DISPERSION | broad


@dataclass(frozen=True)
class Defaults:
    """Whatever the user gives is laid over these."""

    for_data: Callable[[Written], Written] = broad_priors
    """From the parameters that were given with a bare data file, to values and priors for the rest."""
    for_config: Callable[[Written], Written] = lambda given: DISPERSION
    """The same for a config."""
    horizon: int = 56
    scores_all: bool = True
    """Whether that horizon grows to hold all the periods after `until`."""
    draws: int = 1000
    """In each run of the difference model."""
    ending: bool = False
    """Whether `every` makes periods that end on the last date, rather than start on the first."""
    skips_zeros: bool = False
    """Whether day 0 goes by the first case, rather than by the first count."""
    one_wave: bool = False
    """Whether counts that go back more than a year are fitted from their current wave on."""
    settings: Written = field(default_factory=dict)
    """Such as `draws` or `baseline`."""
    own_settings: Mapping[str, Field] = field(default_factory=dict)
    """Further keys at the top of the config, which go into its settings."""


FIT_DEFAULTS = Defaults()
