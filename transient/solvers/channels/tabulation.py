"""Turns the sections of `steady.channels` into the tables that `geometry` reads.

A section's corners cut it into bands, in which the width is straight. Bands are then cut into rows,
in which friction is a parabola. Here each of the table's columns is a row of an array.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from steady.channels import Box, Channel, Surveyed
from steady.shared import Floats, Indices, SectionCurves
from transient.solvers.channels.geometry import (
    AREA,
    COLUMNS,
    DEPTH,
    FRICTION,
    FRICTION_BEND,
    FRICTION_SLOPE,
    MOMENT,
    WIDENING,
    WIDTH,
    perimeter_in,
    wetted_in,
)

SLOT = 0.02
"""Where no wave speed sets it, the width in heights of the slot above a crown (Preissmann)."""

# A flat lid's friction comes in over this share of the height, so that it has no jump.
_LID = 0.02

_HIGHEST, _THINNEST = 1024.0, 1e-5
_FRICTION_TOLERANCE = 2e-5
# Samples are taken this share inside a row, because the width can jump between rows.
_INSIDE = 1e-7
_SAMPLES = _INSIDE + (1 - 2 * _INSIDE) * np.linspace(0, 1, 5)[:, None]
_MOST_CUTS = 6
# So many surveyed sections are worked on together: enough to be quick, and to stay in the cache.
_BATCH = 8


class _Bands(NamedTuple):
    """Of one or more sections, each of which starts at depth 0.

    ``friction(bands, heights in them)`` is A^2.5 / K^1.5, which is straight in depth wherever one
    Manning's n wets straight sides.
    """

    depth: Floats
    width: Floats
    widening: Floats
    friction: Callable[[Indices, Floats], Floats]


def _spans(depth: Floats) -> Floats:
    spans = np.append(depth[1:], 0.0) - depth
    return np.where(spans > 0, spans, _HIGHEST)


def _sampled_bands(channel: Channel, yielding: float) -> _Bands:
    section, crown = channel.section, channel.section._deepest
    corners, slot = section._corners(), SLOT * crown if crown < np.inf else 0.0
    if yielding:
        slot = yielding * section.area(crown)
    if has_lid := isinstance(section, Box):
        corners = np.array([0, 1 - _LID, 1]) * crown

    def width(depth: Floats) -> Floats:
        open_width = section.surface_width(np.minimum(depth, crown))
        return np.maximum(open_width, np.where(depth > crown / 2, slot, 0.0))

    def friction(band: Indices, over: Floats) -> Floats:
        depth = corners[band] + over
        within = np.minimum(depth, crown)
        area, slope = section.area(within), channel.friction_slope(1.0, within)
        if has_lid:
            wetted = np.maximum(1 - (crown - within) / (_LID * crown), 0.0)
            slope += wetted * (channel.friction_slope(1.0, crown) - slope)
        if not yielding:
            return (area + (depth - within) * slot) ** 2.5 * slope**0.75
        # The same as a parabola, so that the slot is one row, which also serves for a suction.
        swelling = (depth - within) * yielding
        return area**2.5 * slope**0.75 * (1 + swelling * (2.5 + 1.875 * swelling))

    spans = _spans(corners)
    low, high = width(corners + spans * _SAMPLES[[0, -1]])
    rise = (high - low) / (1 - 2 * _INSIDE)
    return _Bands(corners, np.maximum(low - _INSIDE * rise, 0), rise / spans, friction)


def _surveyed_bands(channels: Sequence[Channel]) -> _Bands:
    """From each panel's own polynomials, so that a sample does not visit every point."""
    own = [channel.section._bands() for channel in channels]  # type: ignore[attr-defined]
    depth = np.concatenate([corners for corners, _ in own])
    panels, first = np.zeros((6, max(bands.shape[1] for _, bands in own), len(depth))), 0
    for channel, (corners, bands) in zip(channels, own, strict=True):
        part = panels[:, : bands.shape[1], first : first + len(corners)]
        first, span = first + len(corners), corners[1:] - corners[:-1]
        part[:4] = bands
        part[4, :, 1:] = np.cumsum(span * (bands[0, :, :-1] + span / 2 * bands[1, :, :-1]), 1)
        manning = np.reshape(channel.manning or 0.0, (-1, 1))
        part[5] = channel.chezy or 1 / np.where(manning > 0, manning, 1e-100)
    exponent = 1 / 2 if channels[0].chezy else 2 / 3

    def friction(band: Indices, over: Floats) -> Floats:
        whole = conveyance = 0.0 * over
        for width, widening, perimeter, slope, below, smoothness in panels.take(band, 2).swapaxes(
            0, 1
        ):
            area = below + over * (width + over * (widening / 2))
            radius = np.maximum(area / (perimeter + 1e-20 + over * slope), 1e-100)
            whole, conveyance = whole + area, conveyance + smoothness * area * radius**exponent
        ratio = whole / conveyance
        return whole * ratio * np.sqrt(ratio)

    return _Bands(depth, panels[0].sum(0), panels[1].sum(0), friction)


def _fit_friction(bands: _Bands) -> tuple[Indices, Floats]:
    """Each row's band, and its height in that and its three coefficients of friction."""
    band, span = np.arange(len(bands.depth)), _spans(bands.depth)
    over, found_bands, found = np.zeros(len(band)), [], []
    while len(band):
        low, quarter, middle, third, high = bands.friction(band, over + span * _SAMPLES)
        bulge, rise = middle - (low + high) / 2, high - low
        misses = quarter - low - rise / 4 - 0.75 * bulge, third - high + rise / 4 - 0.75 * bulge
        excess = np.maximum(*map(abs, misses)) / (_FRICTION_TOLERANCE * middle + 1e-300)
        fits, sampled = ~(excess > 1) | (span <= _THINNEST), span * (1 - 2 * _INSIDE)
        slope, bend = (rise + 4 * bulge) / sampled, -4 * bulge / sampled**2
        inset = _INSIDE * span
        rows = over, np.maximum(low - inset * slope, 0), slope - 2 * inset * bend, bend
        found.append(np.array(rows)[:, fits])
        found_bands.append(band[fits])
        # A parabola's error falls as the cube of its span.
        cuts = np.minimum(np.ceil(1.1 * np.cbrt(excess[~fits])), _MOST_CUTS).astype(np.intp)
        parent = np.repeat(np.flatnonzero(~fits), cuts)
        part = np.arange(len(parent)) - np.repeat(np.cumsum(cuts) - cuts, cuts)
        band, span = band[parent], span[parent] / np.repeat(cuts, cuts)
        over = over[parent] + part * span
    band, fitted = np.concatenate(found_bands), np.concatenate(found, 1)
    order = np.lexsort((fitted[0], band))
    return band[order], fitted[:, order]


def _rows(bands: _Bands) -> list[Floats]:
    """Those of each section."""
    band, (over, *friction) = _fit_friction(bands)
    rows = np.zeros((COLUMNS, len(band)))
    rows[DEPTH], rows[WIDENING] = bands.depth[band] + over, bands.widening[band]
    rows[WIDTH], rows[FRICTION:] = bands.width[band] + over * rows[WIDENING], friction
    return [*map(_integrated, np.split(rows, np.flatnonzero(rows[DEPTH] == 0)[1:], axis=1))]


def _integrated(rows: Floats) -> Floats:
    """With the areas and moments that their widths give."""
    span, width = rows[DEPTH, 1:] - rows[DEPTH, :-1], rows[WIDTH, :-1]
    spread = span * rows[WIDENING, :-1]
    rows[AREA, 1:] = np.cumsum(span * (width + spread / 2))
    rows[MOMENT, 1:] = np.cumsum(span * (rows[AREA, :-1] + span * (width / 2 + spread / 6)))
    return rows


def _cut_at(rows: Floats, depths: Floats) -> Floats:
    """The same polynomials, in rows that start at these depths."""
    cut = rows.take(np.searchsorted(rows[DEPTH], depths, "right") - 1, 1)
    columns: Any = cut, depths  # The kernels' arithmetic serves for whole arrays too.
    area, width, moment = wetted_in(*columns)
    cut[FRICTION] = perimeter_in(*columns)
    cut[FRICTION_SLOPE] += 2 * (depths - cut[DEPTH]) * cut[FRICTION_BEND]
    cut[DEPTH], cut[WIDTH], cut[AREA], cut[MOMENT] = depths, width, area, moment
    return cut


def tabulate(
    channels: Sequence[Channel], stretches: Indices, yielding: float = 0.0
) -> tuple[Floats, Indices]:
    """The table from each of these sections to the next, and the first row of every section's.

    A lone section is its own next. `yielding` is g / a², for a closed conduit with a wave speed a:
    the share by which a metre of head swells it.
    """
    following = np.minimum(stretches + 1, len(channels) - 1)
    wanted = sorted({*stretches.tolist(), *following.tolist()})
    surveyed = [i for i in wanted if isinstance(channels[i].section, Surveyed)]
    rows = {
        i: _rows(_sampled_bands(channels[i], yielding))[0] for i in {*wanted}.difference(surveyed)
    }
    for first in range(0, len(surveyed), _BATCH):
        batch = surveyed[first : first + _BATCH]
        rows.update(zip(batch, _rows(_surveyed_bands([channels[i] for i in batch])), strict=True))
    return _paired(rows, stretches, len(channels))


def _smooth_rows(depth: Floats, area: Floats, conveyance: Floats) -> Floats:
    """Two rows between each two depths, which have their areas exactly and a width with no jump."""
    span = np.diff(depth)
    mean = np.diff(area) / span
    between = (mean[:-1] * span[1:] + mean[1:] * span[:-1]) / (span[:-1] + span[1:])
    between = np.minimum(between, 1.9 * np.minimum(mean[:-1], mean[1:]))
    width = np.r_[2 * mean[0] - between[0], between, mean[-1]]
    perimeter = area[1:] ** 2.5 / conveyance[1:] ** 1.5
    lowest = perimeter[0] - span[0] * (perimeter[1] - perimeter[0]) / span[1]
    rows = np.zeros((COLUMNS, 2 * len(span) + 1))
    rows[DEPTH] = np.interp(np.arange(rows.shape[1]) / 2, np.arange(len(depth)), depth)
    rows[WIDTH, ::2], rows[WIDTH, 1::2] = width, 2 * mean - (width[:-1] + width[1:]) / 2
    rows[FRICTION] = np.interp(rows[DEPTH], depth, np.r_[max(lowest, 0.0), perimeter])
    rows[[WIDENING, FRICTION_SLOPE], :-1] = np.diff(rows[[WIDTH, FRICTION]]) / np.diff(rows[DEPTH])
    return _integrated(rows)


def tabulate_curves(
    curves: Sequence[SectionCurves], stretches: Indices, *, stored: bool
) -> tuple[Floats, Indices]:
    """As `tabulate`, for the area that flood plains store, or else the one that moves."""
    rows = {
        i: _smooth_rows(own.depth, own.stored if stored else own.moving, own.conveyance)
        for i, own in enumerate(curves)
    }
    return _paired(rows, stretches, len(curves))


def _paired(rows: Mapping[int, Floats], stretches: Indices, count: int) -> tuple[Floats, Indices]:
    pairs = [(rows[i], rows[min(i + 1, count - 1)]) for i in stretches.tolist()]
    depths = [np.unique(np.concatenate([here[DEPTH], there[DEPTH]])) for here, there in pairs]
    counts = np.zeros(count + 1, np.intp)
    counts[stretches + 1] = list(map(len, depths))
    starts = np.cumsum(counts)
    table = np.empty((starts[-1], 2, COLUMNS))
    for first, pair, edges in zip(starts[stretches], pairs, depths, strict=True):
        here, there = (_cut_at(own, edges) for own in pair)
        part = table[first : first + len(edges)]
        part[:, 0], part[:, 1] = here.T, (there - here).T
    return table, starts
