"""The rates of transmission that are in force, and the chances of infection that they give."""

from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Counts, Floats
from hsSIR.model.growth import Contacts
from hsSIR.model.hotspots import Routes

_BELOW_ONE = 1 - 2.0**-53


def hazard(beta: Floats) -> Floats:
    """−ln(1 − beta). It stays finite at beta = 1, so that no sources still means no infection."""
    return -np.log1p(-np.minimum(beta, _BELOW_ONE))


def infection_chance(hazard: Floats, sources: Counts | Floats) -> Floats:
    """Chance that at least one of `sources` independent contacts transmits: 1 − (1 − beta)^sources."""
    return -np.expm1(-hazard * sources)


class Rates(NamedTuple):
    """βc and each β_v, or their hazards, and the factor x on visits, with a row per epidemic."""

    community: Floats
    hotspot: Floats
    attendance: Floats
    routes: Routes
    imports: Floats | None = None
    """λ/N."""

    def at(self, rows: Counts) -> "Rates":
        """The rates of these rows. With one hot spot the routes are the same for all, and stay a single row."""
        routes = self.routes
        if self.hotspot.shape[1] > 1:
            routes = Routes(*(part.take(rows, axis=0) for part in routes))
        imports = None if self.imports is None else self.imports[rows]
        return Rates(self.community[rows], self.hotspot.take(rows, axis=0), self.attendance[rows], routes, imports)

    def scaled(self, factor: Floats) -> "Rates":
        """The same rates with both betas multiplied by each row's factor."""
        return self._replace(community=self.community * factor, hotspot=self.hotspot * factor[:, None])

    def as_hazards(self) -> "Rates":
        return self._replace(community=hazard(self.community), hotspot=hazard(self.hotspot))

    def community_chance(self, infectious: Counts | Floats) -> Floats:
        """u = 1 − (1 − βc)^I e^{−λ/N}, from hazards."""
        return -np.expm1(-self.community_hazard(infectious))

    def community_hazard(self, infectious: Counts | Floats) -> Floats:
        """−ln(1 − u), from hazards."""
        return self.community * infectious if self.imports is None else self.community * infectious + self.imports

    def chances_by_level(
        self, infectious: Counts | Floats, visitors: Counts | Floats, levels: Floats
    ) -> tuple[Floats, Floats]:
        """From hazards, u by row and level, and the `exposure` by row, home and level. Each escape is raised to σ."""
        community = infection_chance(self.community_hazard(infectious)[:, None], levels)
        chances = infection_chance(self.hotspot * visitors, levels.T[:, :, None])
        return community, np.moveaxis(self.exposure(chances), 0, -1)

    def visitors(self, risk_by_home: Floats) -> Floats:
        """The expected number at each hot spot, of people with this total risk."""
        outings = self.attendance[:, None] * risk_by_home
        return outings if self.hotspot.shape[1] == 1 else self.routes.spread(outings)

    def exposure(self, chances: Floats) -> Floats:
        """x Σ_v P(h, v) q_v: times their risk, the chance that someone from each home is infected at a hot spot."""
        return self.attendance[:, None] * (chances if self.hotspot.shape[1] == 1 else self.routes.average(chances))

    def contacts(self, days: Floats) -> Contacts:
        """The contacts of a whole infection of so many days, at hot spots that are far from saturated."""
        return Contacts(days * self.community, (days * self.attendance**2)[:, None] * self.hotspot, self.routes)
