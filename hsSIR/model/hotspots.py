"""The hot spots of a town, and where those who go out end up."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import TINY, Floats


@dataclass(frozen=True)
class Venues:
    """The contents of a `hotspot_file`. `name` is the file as it was written."""

    name: str
    names: tuple[str, ...]
    sizes: tuple[float, ...]
    rates: tuple[float, ...]

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps([self.names, self.sizes, self.rates]).encode()).hexdigest()


class Routes(NamedTuple):
    """P(h, v) = stay_h [h = v] + roam_h destination_v, the chance that an outing from home h leads to hot spot v.

    A home is someone's usual hot spot. In this form a day costs V rather than V². Arrays may have leading axes.
    """

    stay: Floats
    roam: Floats
    destination: Floats

    def spread(self, by_home: Floats) -> Floats:
        """Σ_h P(h, v) × something by home."""
        return self.stay * by_home + (self.roam * by_home).sum(axis=-1, keepdims=True) * self.destination

    def average(self, by_hotspot: Floats) -> Floats:
        """Σ_v P(h, v) × something by hot spot."""
        roaming = self.roam * (self.destination * by_hotspot).sum(axis=-1, keepdims=True)
        return roaming if self.stay.shape[-1] == 1 else roaming + self.stay * by_hotspot

    def matrix(self) -> Floats:
        homes, hotspots = self.stay.shape[-1], self.destination.shape[-1]
        return self.stay[..., None] * np.eye(homes, hotspots) + self.roam[..., None] * self.destination[..., None, :]


@dataclass(frozen=True)
class Hotspots:
    """`count` places whose shares of the visits fall as a power of their rank, or else the `venues` of a file."""

    count: int = 1
    skew: float = 0.0
    loyalty: float = 0.0
    venues: Venues | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return self.venues.names if self.venues else tuple(str(rank + 1) for rank in range(self.count))

    @cached_property
    def shares(self) -> Floats:
        """π_v."""
        sizes = np.array(self.venues.sizes) if self.venues else np.arange(1.0, self.count + 1) ** -self.skew
        return sizes / sizes.sum()

    @cached_property
    def intensities(self) -> Floats:
        """β_v/βh = r_v/Σ π_u² r_u, which keeps R0 what it is with one hot spot. A place with no visitors has none."""
        rates = (np.array(self.venues.rates) if self.venues else 1.0) * (self.shares > 0)
        return rates / np.sum(self.shares**2 * rates)

    @cached_property
    def highest_intensity(self) -> float:
        return float(self.intensities.max()) if self.count > 1 else 1.0

    @cached_property
    def homes(self) -> Floats:
        """The share of people with each usual hot spot. Without loyalty that is no distinction, so there is one."""
        return self.shares if self.loyalty else np.ones(1)

    @cached_property
    def worst_first(self) -> list[int]:
        """The hot spots in falling order of π_v² r_v, their part in R0, with ties in order."""
        return np.argsort(-(self.shares**2 * self.intensities).round(14), kind="stable").tolist()

    def routes(self, closed: int = 0, displacement: float = 0) -> Routes:
        """The routes with the worst few `closed`. Their visitors go elsewhere with chance `displacement`."""
        return _routes(self, closed, displacement)


@lru_cache(maxsize=256)
def _routes(hotspots: Hotspots, closed: int, displacement: float) -> Routes:
    is_open = np.ones(hotspots.count)
    is_open[hotspots.worst_first[:closed]] = 0
    open_share = float(hotspots.shares @ is_open) if closed else 1.0
    loyalty, usual_open = (hotspots.loyalty, is_open) if len(hotspots.homes) > 1 else (0.0, np.ones(1))
    turned_away = loyalty * (1 - usual_open) + (1 - loyalty) * max(1 - open_share, 0)
    roam = (1 - loyalty) * open_share + turned_away * (displacement if open_share else 0)
    return Routes(loyalty * usual_open, roam.clip(max=1), hotspots.shares * is_open / (open_share + TINY))


ONE_HOTSPOT = Hotspots()
