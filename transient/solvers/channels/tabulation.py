"""Turns the sections of `steady.channels` into the tables that `geometry` reads."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from steady.channels import Channel
from steady.shared import Floats
from transient.solvers.channels import geometry

SLOT = 0.02
"""The width, in diameters, of the slot in which a full pipe's head rises (Preissmann)."""

_HIGHEST, _THINNEST = 1024.0, 1e-5
_FRICTION_TOLERANCE = 2e-5
# Samples are taken this share inside a row, because the width can jump between rows.
_INSIDE = 1e-7


def _width(channel: Channel, depth: Floats) -> Floats:
    crown = channel.section._deepest
    width = channel.section.surface_width(np.minimum(depth, crown))
    return np.maximum(width, np.where(depth > crown / 2, SLOT * crown, 0.0))


def _friction(channel: Channel, depth: Floats) -> Floats:
    """A^2.5 / K^1.5. It is straight in depth wherever one Manning's n wets straight sides."""
    section, within = channel.section, np.minimum(depth, channel.section._deepest)
    area = section.area(within) + (depth - within) * _width(channel, depth)
    return area**2.5 * channel.friction_slope(1.0, within) ** 0.75


def _inside(edges: Floats, share: float) -> Floats:
    return edges[:-1] + share * np.diff(edges)


def depths_for(channel: Channel) -> Floats:
    """The edges of rows: the section's corners, halved until friction is straight between."""
    corners = channel.section._corners()
    edges = np.r_[corners, corners[-1] + _HIGHEST]
    while True:
        low, middle, high = (
            _friction(channel, _inside(edges, share)) for share in (_INSIDE, 0.5, 1 - _INSIDE)
        )
        bent = abs((low + high) / 2 - middle) > _FRICTION_TOLERANCE * middle
        bent &= np.diff(edges) > _THINNEST
        if not bent.any():
            return edges
        edges = np.union1d(edges, _inside(edges, 0.5)[bent])


def _rows(channel: Channel, edges: Floats) -> Floats:
    rows, span = np.zeros((len(edges) - 1, geometry.COLUMNS)), np.diff(edges)
    rows[:, geometry.DEPTH] = edges[:-1]
    for measure, column in ((_width, geometry.WIDTH), (_friction, geometry.FRICTION)):
        low, high = (measure(channel, _inside(edges, share)) for share in (_INSIDE, 1 - _INSIDE))
        rise = (high - low) / (1 - 2 * _INSIDE)
        rows[:, column], rows[:, column + 1] = np.maximum(low - _INSIDE * rise, 0), rise / span
    width, spread = rows[:, geometry.WIDTH], span * rows[:, geometry.WIDENING]
    rows[1:, geometry.AREA] = np.cumsum(span * (width + spread / 2))[:-1]
    gained = span * (rows[:, geometry.AREA] + span * (width / 2 + spread / 6))
    rows[1:, geometry.MOMENT] = np.cumsum(gained)[:-1]
    return rows


def tabulate(channels: Sequence[Channel]) -> list[Floats]:
    """A table from each section to the next, or one table for a lone section."""
    channels = [*channels, channels[0]] if len(channels) == 1 else channels
    depths, tables = [depths_for(channel) for channel in channels], []
    for index in range(len(channels) - 1):
        edges = np.union1d(depths[index], depths[index + 1])
        # Corners that differ by round-off would make a row too thin to sample.
        edges = edges[np.r_[True, np.diff(edges) > 1e-7]]
        here, there = (_rows(channel, edges) for channel in channels[index : index + 2])
        tables.append(np.stack([here, there - here], axis=1))
    return tables
