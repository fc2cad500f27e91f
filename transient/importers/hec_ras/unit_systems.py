"""HEC-RAS's two systems of units."""

import math
from typing import NamedTuple

from steady.constants import GRAVITY
from transient.quantities import units


class UnitSystem(NamedTuple):
    """What 1 in a file is in SI. Storage areas are in acres and acre-feet, or in thousands."""

    length: float
    storage_area: float

    @property
    def flow(self) -> float:
        return self.length**3

    @property
    def storage_volume(self) -> float:
        return self.storage_area * self.length

    def weir_coefficient(self, given: float) -> float:
        """C in Q = C L h^1.5."""
        return given * math.sqrt(self.length)

    def discharge_coefficient(self, given: float) -> float:
        """The same as Cd in Q = ⅔ Cd √(2g) L h^1.5."""
        return self.weir_coefficient(given) / (2 / 3 * math.sqrt(2 * GRAVITY))


SYSTEMS = {
    "us": UnitSystem(units.to_si("1 ft", units.LENGTH), units.to_si("1 acre", units.AREA)),
    "si": UnitSystem(1.0, 1000.0),
}
