"""What follows from a depth and a flow at each cell, by the tables that the solver itself reads."""

from __future__ import annotations

from typing import Any

import numpy as np

from steady.channels.energy import celerity
from steady.shared import Floats
from transient.solvers.channels.geometry import bands_at, perimeter_in, resistance, wetted_in
from transient.solvers.channels.model import Model

# The depths (m) among which critical depth is bracketed, and the halvings of that bracket.
_TRIAL_DEPTHS, _HALVINGS = np.geomspace(1e-6, 1e3, 46), 24


class Hydraulics:
    """Each argument has a value for every cell, along its last axis."""

    def __init__(self, model: Model) -> None:
        self._table, self._places = model.waters.table, model.waters.places[model.cell]
        self._gravity = model.case.site.gravity

    def _wetted(self, depth: Floats) -> tuple[Any, Any, Any]:
        depth = np.maximum(depth, 1e-12)
        measured: Any = bands_at(self._table, self._places, depth), depth
        return *wetted_in(*measured)[:2], perimeter_in(*measured)

    def flow_area(self, depth: Floats) -> Floats:
        """That which gives the velocity head (m²): without dead water, and over √α."""
        return self._wetted(depth)[0]

    def critical_flow(self, depth: Floats) -> Floats:
        area, width, _ = self._wetted(depth)
        return area * celerity(area, width, self._gravity)

    def resistance(self, depth: Floats) -> Floats:
        """The friction slope of unit flow, before the cell's roughness."""
        area, _, perimeter = self._wetted(depth)
        return resistance(perimeter, area)

    def critical_depth(self, flow: Floats) -> Floats:
        """The lowest at which the flow is critical."""
        above = np.zeros(np.shape(flow), np.intp)
        carried = np.maximum.accumulate(
            self.critical_flow(_TRIAL_DEPTHS[:, None] + 0 * self._places["share"])
        )
        for row in carried[:-1]:
            above += row < abs(flow)
        low, high = _TRIAL_DEPTHS[above - 1] * (above > 0), _TRIAL_DEPTHS[above]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_low = self.critical_flow(middle) < abs(flow)
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return (low + high) / 2
