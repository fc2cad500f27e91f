"""The flow area and the critical depth at any chainage of a result's channels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from steady.channels.energy import celerity
from steady.shared import Floats
from transient.elements.channel import Channel
from transient.elements.common.cross_sections import CrossSection
from transient.errors import InputError
from transient.results.stored_elements import stored_channels

if TYPE_CHECKING:
    import xarray as xr

# The depths (m) among which critical depth is bracketed, and the halvings of that bracket.
_TRIAL_DEPTHS, _HALVINGS = np.geomspace(1e-6, 1e3, 46), 24
_DEEPEST, _NO_WIDTH = 2000.0, 1e-30


def lowest_critical_depth(critical_flow: Callable[[Floats], Floats], flow: Floats) -> Floats:
    """`critical_flow` takes a depth for each place, along its last axis, as `flow` has them."""
    above = np.zeros(np.shape(flow), np.intp)
    carried = critical_flow(_TRIAL_DEPTHS[:, None] + np.zeros(np.shape(flow)[-1]))
    for row in np.maximum.accumulate(carried)[:-1]:
        above += row < abs(flow)
    low, high = _TRIAL_DEPTHS[above - 1] * (above > 0), _TRIAL_DEPTHS[above]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_low = critical_flow(middle) < abs(flow)
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return (low + high) / 2


@lru_cache(maxsize=1024)
def widths_of(section: CrossSection) -> Floats:
    """Depths, and the widths of the water there, which are straight between them.

    A depth comes twice, since the width may jump there. A closed section has none above its crown.
    """
    shape, levels = section.geometry(), section.ground[:, 1]
    corners = np.unique(np.r_[levels - levels.min(), section.crown or _DEEPEST].round(9))
    low, span = corners[:-1], np.diff(corners)
    inset = np.minimum(span / 4, 1e-7)
    first, last = shape.surface_width(low + inset), shape.surface_width(low + span - inset)
    beyond = (last - first) * inset / (span - 2 * inset)
    rows = np.array([[low, low + span], [first - beyond, last + beyond]]).swapaxes(1, 2)
    rows = np.maximum(rows.reshape(2, -1), 0.0)
    return np.c_[rows, [[corners[-1], _DEEPEST], [0, 0]]] if section.crown else rows


def between_sections(channel: Channel, chainage: Any) -> tuple[Any, Any, Any]:
    """The sections before and after each chainage, and the share of the way between them."""
    stations = [own.chainage or 0.0 for own in channel.section]
    position = np.interp(chainage, stations, np.arange(len(stations)))
    before = np.floor(position).astype(np.intp)
    return before, np.minimum(before + 1, len(stations) - 1), position - before


class FlowAreas:
    """At some places. The last axis of each argument has a value for every place.

    A flow area is that which gives the velocity head: without dead water, and over √α.
    """

    def __init__(self, dataset: xr.Dataset, links: Sequence[str], chainages: Floats) -> None:
        self._gravity, channels = float(dataset.attrs["gravity"]), stored_channels(dataset)
        self._sides, self._share = np.zeros((2, len(links)), np.intp), np.zeros(len(links))
        widths: list[Floats] = []
        for name in dict.fromkeys(links):
            own = np.asarray(links) == name
            *sides, self._share[own] = between_sections(channels[name], chainages[own])
            self._sides[:, own] = np.array(sides) + len(widths)
            widths += _widths_along(dataset, name, channels[name])
        rows = np.concatenate([_bands(*own) for own in widths], 1)
        self._depth, self._width, self._widening, self._area = rows
        # One search serves all the sections, each of which has its own range of keys.
        section = np.repeat(np.arange(len(widths)), [own.shape[1] - 1 for own in widths])
        self._keys = 2 * _DEEPEST * section + self._depth

    def wetted(self, depth: Floats) -> tuple[Floats, Floats]:
        """The flow area and its width. A depth below 0 is a suction in a full conduit."""
        depth = np.where(depth < -1e-6, _DEEPEST, np.clip(depth, 1e-9, _DEEPEST))
        area = width = 0 * depth
        for section, share in zip(self._sides, (1 - self._share, self._share), strict=True):
            if share.any():
                row = np.searchsorted(self._keys, 2 * _DEEPEST * section + depth, "right") - 1
                over, below = depth - self._depth[row], self._width[row]
                spread = over * self._widening[row]
                area = area + share * (self._area[row] + over * (below + spread / 2))
                width = width + share * (below + spread)
        return np.maximum(area, _NO_WIDTH), np.maximum(width, _NO_WIDTH)

    def celerity(self, area: Floats, width: Floats) -> Floats:
        return celerity(area, width, self._gravity)

    def critical_depth(self, flow: Floats) -> Floats:
        def critical_flow(depth: Floats) -> Floats:
            area, width = self.wetted(depth)
            return area * self.celerity(area, width)

        return lowest_critical_depth(critical_flow, flow)


def _bands(depth: Floats, width: Floats) -> Floats:
    """The depth, width, widening and area at which each starts."""
    span = np.diff(depth)
    area = np.r_[0.0, np.cumsum(span * (width[:-1] + width[1:]) / 2)]
    widening = np.diff(width) / np.where(span > 0, span, np.inf)
    return np.array([depth[:-1], width[:-1], widening, area[:-1]])


def _widths_along(dataset: xr.Dataset, name: str, channel: Channel) -> list[Floats]:
    """Where the stream is not all the water, the result keeps what the solver took it to be."""
    if not channel.has_plains:
        return [widths_of(own) for own in channel.section]
    if "stream_link" not in dataset:
        raise InputError(f"channel {name}", "this result lacks its flow areas: run the case again")
    rows = np.array([dataset["stream_depth"].values, dataset["stream_width"].values])
    each = np.split(rows, np.cumsum(dataset["stream_rows"].values)[:-1], 1)
    return [each[number] for number in np.flatnonzero(dataset["stream_link"].values == name)]
