"""A result's pressures, and whatever else is bounded, held against its limits."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from steady.shared import Floats, Values
from transient.doubts import SIDES, Doubt
from transient.results.bounds import bound_checks
from transient.results.extremes import Places, which_are_channels

if TYPE_CHECKING:
    import xarray as xr

_ROUND_OFF = 1e-9
# A fall in pressure (m) along a pipe that is too slight to make a dip.
_SLIGHT_DIP = 0.01
# A surge (m) that is only round-off.
_STILL = 1e-4
_OPEN_TO_AIR = ("reservoir", "tank", "outlet")


class Envelope:
    """The worst pressure head of each node and piece of pipe, by side and then by element.

    The lowest pressures are negated, so that on both sides more is worse.
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset, self.places = dataset, Places(dataset)
        places = self.places
        self._parts = "piece" if "piece" in dataset.coords else "conduit"
        self.spans = places.spans_of(dataset[f"{self._parts}_points"].values)
        starts = [span.start for span in self.spans]
        highest, lowest = (places.pressure_head(side) for side in SIDES)
        judged = [places.counted, places.counted & ~self._near_open_ends(lowest)]
        self.at_places = np.where(judged, [highest, -lowest], -np.inf)
        self.worst = np.maximum.reduceat(self.at_places, starts, axis=1)
        self.swing = np.maximum.reduceat((highest - lowest) * places.counted, starts)
        is_open = places.is_open[starts]
        self.scale = np.where(
            is_open, *(self.swing[own].max(initial=0) for own in (is_open, ~is_open))
        )
        """For each, the largest swing among its like: a canal's would be lost beside a pipe's."""

    def _near_open_ends(self, lowest: Floats) -> Values:
        """Where a pipe meets the air its pressure must fall to nothing, whatever the design.

        So no minimum is asked of it from that end for as long as its lowest pressure keeps rising.
        """
        dataset, places = self.dataset, self.places
        near, links = np.zeros(len(lowest), bool), dataset["point_link"].values
        is_open = np.isin(dataset["network_node_kind"].values, _OPEN_TO_AIR)
        is_pipe = ~which_are_channels(dataset)
        for ends, way in zip(places.conduit_ends, (1, -1), strict=True):
            for index in np.flatnonzero(is_open[ends] | (places.is_open[ends] & is_pipe)):
                pipe = links[places.spans[places.node_count + index].start - places.node_count]
                own = places.node_count + np.flatnonzero(links == pipe)[::way]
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
        names = self.dataset[self._parts].values.tolist()
        return {name: self.places.node_count + index for index, name in enumerate(names)}

    def reach_of(self, doubt: Doubt) -> Floats:
        """How far beyond it a doubt may put each element's pressure (m)."""
        total, sides = np.zeros(self.worst.shape), [[SIDES.index(side)] for side in doubt.sides]
        if isinstance(doubt.head, Mapping):
            total[sides, [self.pipe_index[name] for name in doubt.head]] = [*doubt.head.values()]
        else:
            total[sides, :] = doubt.head
        return total


class Limits:
    """Arrays with an entry for each limit on each element: pressures first, and then the `bounds`.

    A margin is in its limit's own units, and is negative if that is broken.
    """

    def __init__(self, envelope: Envelope) -> None:
        self.envelope, dataset = envelope, envelope.dataset
        element = "piece" if "limit_piece" in dataset else "element"
        kinds, names, self._keys, self._allowed = (
            dataset[f"limit_{column}"].values if "limit_key" in dataset else np.zeros(0, object)
            for column in ("kind", element, "key", "pressure_head")
        )
        nodes = {name: index for index, name in enumerate(dataset["network_node"].values.tolist())}
        elements = [
            (envelope.pipe_index if kind == "pipe" else nodes)[name]
            for kind, name in zip(kinds.tolist(), names.tolist(), strict=True)
        ]
        self._is_min = np.array([key == "min_pressure" for key in self._keys.tolist()], bool)
        self._index = (self._is_min.astype(np.intp), np.array(elements, np.intp))
        self.bounds, self.pressures = bound_checks(dataset), len(elements)
        margin = np.r_[
            np.where(self._is_min, -1, 1) * self._allowed.astype(float)
            - envelope.worst[self._index],
            [bound["margin"] for bound in self.bounds],
        ]
        self.margin = np.where(np.abs(margin) > _ROUND_OFF, margin, 0.0)
        self.surge = float(envelope.swing.max(initial=0))
        self._swings = dataset["bound_swing"].values if self.bounds else np.zeros(0)
        self.swing = np.r_[envelope.swing[self._index[1]], self._swings]

    @classmethod
    def of(cls, dataset: xr.Dataset) -> Limits | None:
        return cls(Envelope(dataset)) if has_limits(dataset) else None

    def pick(self, by_element: Floats) -> Floats:
        """Heads (m) that are shaped as the envelope is, as each limit feels them.

        A bound is moved by the share of its swing that the largest of them is of the surge.
        """
        share = (by_element / np.maximum(self.envelope.scale, _STILL)).max(initial=0)
        of_bounds = np.full(len(self.bounds), share) if share == np.inf else share * self._swings
        return np.r_[by_element[self._index], of_bounds]

    def reach_of(self, doubt: Doubt) -> Floats:
        """How far a doubt may move each margin."""
        if doubt.about:
            about = [f"{own['kind']}.{own['name']}" == doubt.about for own in self.bounds]
            return np.r_[np.zeros(self.pressures), np.where(about, np.inf, 0.0)]
        reach = self.pick(self.envelope.reach_of(doubt))
        if not isinstance(doubt.head, Mapping):  # It is then in levels as it is in pressures.
            reach[self.pressures :][[own["units"] == "m" for own in self.bounds]] = doubt.head
        return reach

    def worsening_in(self, other: Limits) -> Floats:
        """How much less each margin is in another run of the same case."""
        both = np.isfinite(self.margin) & np.isfinite(other.margin)
        return np.subtract(self.margin, other.margin, out=np.zeros(len(both)), where=both)

    def as_heads(self, margins: Floats) -> Floats:
        """So that unlike margins can be ranked: a bound's share of its swing, of the surge (m)."""
        own = margins[self.pressures :]
        finite = np.where(np.isfinite(own), own, 0.0)
        share = finite / np.maximum(self._swings + np.abs(finite), _ROUND_OFF)
        heads = np.where(np.isfinite(own), share * max(self.surge, 1.0), own)
        return np.r_[margins[: self.pressures], heads]

    @property
    def broken(self) -> bool:
        return bool((self.margin < 0).any())

    def within_reason(self, allowance: Floats) -> Floats:
        """No pressure goes below that of the vapour, so long as the model holds at all."""
        lowest, own = -self.envelope.worst[self._index], allowance[: self.pressures]
        room = np.maximum(lowest - self.envelope.dataset.attrs["vapour_pressure_head"], 0.0)
        own = np.where(self._is_min & (own < np.inf), np.minimum(own, room), own)
        return np.r_[own, allowance[self.pressures :]]

    def span(self, row: int) -> slice:
        """The places that a limit on pressure covers."""
        return self.envelope.spans[self._index[1][row]]

    def check(self, row: int) -> dict[str, Any]:
        """One limit at its element's worst place, as a summary describes a breach."""
        if row >= self.pressures:
            return self.bounds[row - self.pressures] | {"margin": float(self.margin[row])}
        envelope, side, span = self.envelope, self._index[0][row], self.span(row)
        index = span.start + np.argmax(envelope.at_places[side, span])
        found = envelope.places.pressure_at(int(index), SIDES[side])
        return {
            "limit": str(self._keys[row]),
            "quantity": "pressure",
            "side": SIDES[side],
            "units": "m",
            "allowed": float(self._allowed[row]),
            "value": found["pressure_head"],
            "margin": float(self.margin[row]),
        } | found

    def breaches(self) -> list[dict[str, Any]]:
        rows = np.argsort(self.as_heads(self.margin), kind="stable")
        return [self.check(row) for row in rows[self.margin[rows] < 0]]

    def tightest(self) -> dict[str, Any] | None:
        row = int(self.as_heads(self.margin).argmin())
        return self.check(row) if self.margin[row] < np.inf else None

    @property
    def names(self) -> list[str]:
        """Each side of each limit has one, which all its elements share."""
        return [*self._keys.tolist(), *(f"{own['limit']} {own['side']}" for own in self.bounds)]

    def by_name(self) -> list[dict[str, Any]]:
        """Each side of each limit, where it is tightest."""
        names = self.names
        tightest: dict[str, int] = dict.fromkeys(names, 0)
        tightest |= {names[row]: row for row in np.argsort(self.margin, kind="stable")[::-1]}
        return [self.check(row) for row in tightest.values() if self.margin[row] < np.inf]


def has_limits(dataset: xr.Dataset) -> bool:
    return "limit_key" in dataset or "bound_limit" in dataset
