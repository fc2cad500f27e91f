"""A result's pressures, held against its limits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from steady.shared import Floats, Values
from transient.doubts import SIDES, Doubt
from transient.results.extremes import Places

if TYPE_CHECKING:
    import xarray as xr

_ROUND_OFF = 1e-9
# A fall in pressure (m) along a pipe that is too slight to make a dip.
_SLIGHT_DIP = 0.01
_OPEN_TO_AIR = ("reservoir", "tank", "outlet")


class Envelope:
    """The worst pressure head of each node and pipe, as arrays by side and then by element.

    The lowest pressures are negated, so that on both sides more is worse.
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset, self.places = dataset, Places(dataset)
        places = self.places
        starts = [span.start for span in places.spans]
        highest, lowest = (places.pressure_head(side) for side in SIDES)
        judged = [places.counted, places.counted & ~self._near_open_ends(lowest)]
        self.at_places = np.where(judged, [highest, -lowest], -np.inf)
        self.worst = np.maximum.reduceat(self.at_places, starts, axis=1)
        self.swing = np.maximum.reduceat((highest - lowest) * places.counted, starts)

    def _near_open_ends(self, lowest: Floats) -> Values:
        """Where a pipe meets the air its pressure must fall to nothing, whatever the design.

        So no minimum is asked of it from that end for as long as its lowest pressure keeps rising.
        """
        dataset, places = self.dataset, self.places
        near = np.zeros(len(lowest), bool)
        is_open = np.isin(dataset["network_node_kind"].values, _OPEN_TO_AIR)
        for ends, way in zip(places.conduit_ends, (1, -1), strict=True):
            for index in np.flatnonzero(is_open[ends]):
                span = places.spans[places.node_count + index]
                own = np.arange(span.start, span.stop)[::way]
                pressure = lowest[own]
                rising = pressure[1:] > np.maximum.accumulate(pressure[:-1]) - _SLIGHT_DIP
                # The point before a fall is a crest, which the dip beyond it speaks for.
                near[own[:-1]] |= np.logical_and.accumulate(rising & (pressure[:-1] > -_SLIGHT_DIP))
        return near

    def growth_since(self, other: Envelope) -> Floats:
        """How much worse each element is than in another run of the same case."""
        both = np.isfinite(self.worst) & np.isfinite(other.worst)
        return np.subtract(self.worst, other.worst, out=np.zeros(both.shape), where=both)

    @cached_property
    def pipe_index(self) -> dict[str, int]:
        names = self.dataset["conduit"].values.tolist()
        return {name: self.places.node_count + index for index, name in enumerate(names)}

    def reach_of(self, doubts: Iterable[Doubt]) -> Floats:
        """How far beyond it these doubts may put each element's pressure (m)."""
        total = np.zeros(self.worst.shape)
        for doubt in doubts:
            sides = [[SIDES.index(side)] for side in doubt.sides]
            if isinstance(doubt.head, Mapping):
                total[sides, [self.pipe_index[name] for name in doubt.head]] += [
                    *doubt.head.values()
                ]
            else:
                total[sides, :] += doubt.head
        return total


class Limits:
    """Arrays with an entry for each limit on each element. A margin is negative if it is broken."""

    def __init__(self, envelope: Envelope) -> None:
        self.envelope, dataset = envelope, envelope.dataset
        kinds, names, self._keys, self._allowed = (
            dataset[f"limit_{column}"].values
            for column in ("kind", "element", "key", "pressure_head")
        )
        nodes = {name: index for index, name in enumerate(dataset["network_node"].values.tolist())}
        elements = [
            (envelope.pipe_index if kind == "pipe" else nodes)[name]
            for kind, name in zip(kinds.tolist(), names.tolist(), strict=True)
        ]
        self._is_min = self._keys == "min_pressure"
        self._index = (self._is_min.astype(np.intp), np.array(elements, np.intp))
        margin = np.where(self._is_min, -self._allowed, self._allowed) - self.pick(envelope.worst)
        self.margin = np.where(np.abs(margin) > _ROUND_OFF, margin, 0.0)

    @classmethod
    def of(cls, dataset: xr.Dataset) -> Limits | None:
        return cls(Envelope(dataset)) if "limit_key" in dataset else None

    def pick(self, by_element: Floats) -> Floats:
        """The limits' own entries of an array that is shaped as the envelope is."""
        return by_element[self._index]

    @property
    def broken(self) -> bool:
        return bool((self.margin < 0).any())

    def within_reason(self, allowance: Floats) -> Floats:
        """No pressure goes below that of the vapour, so long as the model holds at all."""
        lowest = -self.pick(self.envelope.worst)
        room = np.maximum(lowest - self.envelope.dataset.attrs["vapour_pressure_head"], 0.0)
        return np.where(self._is_min & (allowance < np.inf), np.minimum(allowance, room), allowance)

    def check(self, row: int) -> dict[str, Any]:
        """One limit at its element's worst place, as a summary describes a breach."""
        envelope, (side, element) = self.envelope, (column[row] for column in self._index)
        span = envelope.places.spans[element]
        index = span.start + np.argmax(envelope.at_places[side, span])
        return {
            "limit": str(self._keys[row]),
            "allowed": float(self._allowed[row]),
            "margin": float(self.margin[row]),
        } | envelope.places.pressure_at(int(index), SIDES[side])

    def breaches(self) -> list[dict[str, Any]]:
        rows = np.argsort(self.margin, kind="stable")
        return [self.check(row) for row in rows[self.margin[rows] < 0]]

    def tightest(self) -> dict[str, Any] | None:
        row = int(self.margin.argmin())
        return self.check(row) if self.margin[row] < np.inf else None
