"""What follows from a depth and a flow at each cell, by the tables that the solver itself reads."""

from __future__ import annotations

from typing import Any

import numpy as np

from steady.channels.energy import celerity
from steady.shared import Floats
from transient.results.flow_areas import lowest_critical_depth
from transient.solvers.channels.geometry import bands_at, perimeter_in, resistance, wetted_in
from transient.solvers.channels.model import Model


class Hydraulics:
    """Each argument has a value for every cell, along its last axis."""

    def __init__(self, model: Model) -> None:
        self._table, self._places = model.waters.table, model.waters.places[model.cell]
        self._gravity = model.case.site.gravity

    def _wetted(self, depth: Floats) -> tuple[Any, Any, Any]:
        depth = np.maximum(depth, 1e-12)
        measured: Any = bands_at(self._table, self._places, depth), depth
        return *wetted_in(*measured)[:2], perimeter_in(*measured)

    def critical_flow(self, depth: Floats) -> Floats:
        area, width, _ = self._wetted(depth)
        return area * celerity(area, width, self._gravity)

    def resistance(self, depth: Floats) -> Floats:
        """The friction slope of unit flow, before the cell's roughness."""
        area, _, perimeter = self._wetted(depth)
        return np.asarray(resistance(perimeter, area))

    def critical_depth(self, flow: Floats) -> Floats:
        """The lowest at which the flow is critical."""
        return lowest_critical_depth(self.critical_flow, flow)
