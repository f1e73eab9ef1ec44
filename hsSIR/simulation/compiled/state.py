"""The arrays that the kernel works on."""

from typing import NamedTuple

from hsSIR.arrays import Counts, Flags, Floats

INFECTIOUS = -1
"""After the stages comes the total of the infectious ones."""
SUSCEPTIBLE, RECOVERED, IMMUNIZED = range(3)
"""The compartments of those who are `well`."""


class Compartments(NamedTuple):
    """By row and home, and then by node.

    The susceptibles are only counted by home: given the history, their risks are independent, with density
    ∝ f(ρ) Π(1 − q_s ρ), which is kept on the nodes.
    """

    susceptible: Counts
    density: Floats
    fork_density: Floats
    """The same on the nodes of a fork, of which there may be none."""
    sick: Counts
    """By row, home, stage and node."""
    case_risk: Floats
    """If cases are `pooled`, they have no stages, and their mean risk stands in for their nodes."""
    well: Counts
    """By row, home, compartment and kind. These take the density's place with waning, and are otherwise empty."""


class Totals(NamedTuple):
    """By row. The kernel brings them up to date."""

    day: Counts
    susceptible: Counts
    latent: Counts
    infectious: Counts
    infections: Counts
    at_hotspot: Floats
    """The last two count from the start of the call."""


class Orders(NamedTuple):
    """Each row's scenario and regime, and the day, number infectious and new infections at which it is to stop."""

    which: Counts
    regime: Counts
    until: Floats
    alarm: Floats
    enough: Floats


class Measured(NamedTuple):
    """The arrays of `Outcomes`, or empty ones."""

    threshold: Counts
    peak_size: Counts
    peak_time: Counts
    duration: Counts
    stretch_over: Flags


class Model(NamedTuple):
    """The arrays of a stack, by scenario."""

    pooled: bool
    """Whether cases are infectious for just the next day, so that each has a single chance to go out."""
    traced: bool
    """Whether the place of each infection is drawn. That tells of a case's risk, so they are then not pooled."""
    latent_stages: int
    nodes: Floats
    fork_nodes: Floats
    leaving_latent: Floats
    leaving_infectious: Floats
    caution: Floats


class Traits(NamedTuple):
    """How people differ and change, by scenario. A number is 0 where it does not apply."""

    wanes: bool
    levels: Floats
    weights: Floats
    """Of the nodes of risk."""
    infectiousness_shape: Floats
    changing_habit: Floats
    waning: Floats


class InForce(NamedTuple):
    """The hazards and routes, by regime."""

    community: Floats
    hotspot: Floats
    attendance: Floats
    imports: Floats
    stay: Floats
    roam: Floats
    destination: Floats


class Scratch(NamedTuple):
    """Room for one day's work."""

    visitors: Counts
    hazards: Floats
    """Both by hot spot."""
    exposure: Floats
    """By home."""
    community: Floats
    """By level."""
    slopes: Floats
    """By level and home."""
    weights: Floats
    by_hotspot: Floats
    moving: Counts
    leaving: Counts
    """All four by node or, with waning, by kind."""
