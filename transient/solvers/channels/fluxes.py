"""What crosses the faces between cells."""

import numpy as np

from steady.channels.energy import celerity
from steady.shared import Floats, Indices, select
from transient.compiled.marks import inlined, inner
from transient.solvers.channels import geometry
from transient.solvers.channels.bands import Sections, holds, keep_band, kept_band
from transient.solvers.channels.geometry import TINY, Band, TablePlace, band_at, wetted, wetted_in
from transient.solvers.channels.slopes import clamp
from transient.solvers.channels.state import (
    DEPTH,
    DEPTH_CHANGE,
    DRY,
    FACE_WIDTH,
    FLOW,
    FLOW_CHANGE,
    FLUX,
    LEVEL,
    LEVEL_CHANGE,
    MEAN_AREA,
    PUSH_AFTER,
    PUSH_BEFORE,
    SPEED,
    VELOCITY,
    WIDTH,
    ReachState,
    span,
)

Water = tuple[float, float, float, float]
"""Area, velocity, celerity and thrust (g times the area's moment)."""

# The most by which a face wider than its cell may shorten the step.
_MOST_WIDENING = 20.0
_VELOCITY_LEEWAY = 0.01
# Stands for a width or an area where the surface has left the kept band.
_MISSED = -1.0


@inlined
def at_face(cells: Floats, cell: int, side: int) -> tuple[float, float]:
    """A cell's level and depth at its next face (`side` 1) or its last (-1)."""
    level = cells[LEVEL, cell] + side * cells[LEVEL_CHANGE, cell]
    return level, cells[DEPTH, cell] + side * cells[DEPTH_CHANGE, cell]


@inlined
def face_velocity(cells: Floats, cell: int, side: int, area: float) -> float:
    """Flow over area, kept near the two cells' velocities so that thin water cannot race."""
    own, other = cells[VELOCITY, cell], cells[VELOCITY, cell + side]
    flow = cells[FLOW, cell] + side * cells[FLOW_CHANGE, cell]
    leeway = _VELOCITY_LEEWAY * min(abs(own), abs(other))
    return clamp(flow / (area + TINY), min(own, other) - leeway, max(own, other) + leeway)


@inlined
def exchange(cells: Floats, face: int, before: Water, after: Water) -> None:
    """The flux of Harten, Lax and van Leer (1983), with Einfeldt's (1988) wave speeds."""
    area, velocity, wave, thrust = before
    next_area, next_velocity, next_wave, next_thrust = after
    mean_velocity = (wave * velocity + next_wave * next_velocity) / (wave + next_wave + TINY)
    mean_wave = np.sqrt(0.5 * (wave * wave + next_wave * next_wave))
    back = min(min(velocity - wave, mean_velocity - mean_wave), 0.0)
    ahead = max(max(next_velocity + next_wave, mean_velocity + mean_wave), 0.0)
    per_spread = 1 / (ahead - back + TINY)
    # What each side sends, in a form that is exactly 0 from a dry one.
    sent = area * ahead * (velocity - back) * per_spread
    returned = next_area * back * (ahead - next_velocity) * per_spread
    carried = sent * velocity + returned * next_velocity
    unbalanced = (thrust - next_thrust) * per_spread
    cells[FLUX, face] = sent + returned
    cells[PUSH_BEFORE, face] = carried + back * unbalanced
    cells[PUSH_AFTER, face] = carried + ahead * unbalanced
    cells[SPEED, face] = max(ahead, -back)


@inlined
def _in_rectangle(cells: Floats, cell: int, side: int, width: float, bed: float, g: float) -> Water:
    level, own_depth = at_face(cells, cell, side)
    depth = clamp(level - bed, 0.0, own_depth)
    velocity = face_velocity(cells, cell, side, width * own_depth)
    return width * depth, velocity, celerity(depth, 1.0, g), 0.5 * g * width * depth * depth


@inlined
def _higher_bed(cells: Floats, face: int) -> float:
    """Only water above both beds crosses, which keeps still water still (Audusse et al. 2004)."""
    level, depth = at_face(cells, face, 1)
    next_level, next_depth = at_face(cells, face + 1, -1)
    return max(level - depth, next_level - next_depth)


@inner
def cross_rectangles(cells: Floats, reach: ReachState, gravity: float) -> None:
    first, count = span(reach)
    for offset in range(count - 1):
        face = first + offset
        width, bed = cells[FACE_WIDTH, face], _higher_bed(cells, face)
        before = _in_rectangle(cells, face, 1, width, bed, gravity)
        after = _in_rectangle(cells, face + 1, -1, width, bed, gravity)
        exchange(cells, face, before, after)


@inlined
def _depths(cells: Floats, cell: int, side: int, bed: float) -> tuple[float, float]:
    """A cell's depth above `bed` at a face, and its whole depth there."""
    level, depth = at_face(cells, cell, side)
    return clamp(level - bed, 0.0, depth) if bed > level - depth else depth, depth


@inlined
def _in_bands(
    cells: Floats, cell: int, side: int, bed: float, bands: tuple[Band, Band], gravity: float
) -> tuple[Water, float, float]:
    """As `in_section`, given the bands of its two `_depths`."""
    depth, whole = _depths(cells, cell, side, bed)
    velocity = face_velocity(cells, cell, side, wetted_in(bands[1], whole)[0])
    area, width, moment = wetted_in(bands[0], depth)
    return (area, velocity, celerity(area, width, gravity), gravity * moment), depth, width


@inlined
def in_section(
    cells: Floats,
    table: Floats,
    place: TablePlace,
    cell: int,
    side: int,
    bed: float,
    gravity: float,
) -> tuple[Water, float, float]:
    """The water that a cell has above `bed` at a face, its depth, and its surface width."""
    depth, whole = _depths(cells, cell, side, bed)
    marks = place.behind if side > 0 else place.ahead
    lower = band_at(table, place, marks.above, geometry.DEPTH, depth)
    band = band_at(table, place, marks.whole, geometry.DEPTH, whole)
    return _in_bands(cells, cell, side, bed, (lower, band), gravity)


@inner
def cross_sections(cells: Floats, sections: Sections, reach: ReachState, gravity: float) -> None:
    (first, count), (table, places, kept) = span(reach), sections
    for offset in range(count - 1):
        face = first + offset
        band, bed = kept_band(kept, face), _higher_bed(cells, face)
        before, depth, width = _in_bands(cells, face, 1, bed, (band, band), gravity)
        after, next_depth, next_width = _in_bands(cells, face + 1, -1, bed, (band, band), gravity)
        deepest = max(at_face(cells, face, 1)[1], at_face(cells, face + 1, -1)[1])
        fits = holds(kept, face, min(depth, next_depth), deepest)
        exchange(cells, face, before, after)
        cells[FACE_WIDTH, face] = min(width, next_width) if fits else _MISSED
    for face in range(first, first + count - 1):
        if cells[FACE_WIDTH, face] == _MISSED:
            place, bed = places[face], _higher_bed(cells, face)
            before, depth, width = in_section(cells, table, place, face, 1, bed, gravity)
            after, _, next_width = in_section(cells, table, place, face + 1, -1, bed, gravity)
            exchange(cells, face, before, after)
            cells[FACE_WIDTH, face] = min(width, next_width)
            if place.behind.above.row == place.ahead.above.row != place.kept.row:
                keep_band(sections, face, geometry.DEPTH, depth)


@inner
def find_mean_areas(cells: Floats, sections: Sections, reach: ReachState) -> None:
    """The change of moment over that of depth, with which a level bed conserves momentum.

    Within one band, that is the area at the centre and a term for the widening.
    """
    (first, count), (table, places, kept) = span(reach), sections
    for offset in range(count):
        i = first + offset
        depth, change = cells[DEPTH, i], abs(cells[DEPTH_CHANGE, i])
        mean = cells[MEAN_AREA, i] + kept[geometry.WIDENING, i] * change * change * (1 / 6)
        fits = holds(kept, i, depth - change, depth + change) | (change <= 1e-5 * depth)
        cells[MEAN_AREA, i] = mean if fits else _MISSED
    for i in range(first, first + count):
        if cells[MEAN_AREA, i] == _MISSED:
            place, depth, change = places[i], cells[DEPTH, i], cells[DEPTH_CHANGE, i]
            ahead = wetted(table, place, place.ahead.whole, depth + change)[2]
            behind = wetted(table, place, place.behind.whole, depth - change)[2]
            cells[MEAN_AREA, i] = (ahead - behind) / (2 * change)


@inner
def fastest_wave(cells: Floats, reach: ReachState, speeds: Floats, bits: Indices) -> float:
    """The speed that limits the step. A face wider than its cell fills it that much sooner."""
    first, count = span(reach)
    for offset in range(count):
        i = first + offset
        behind, ahead = cells[SPEED, i - 1], cells[SPEED, i]
        swept = behind * cells[FACE_WIDTH, i - 1] + ahead * cells[FACE_WIDTH, i]
        filling = select(cells[DEPTH, i] > DRY, swept / (2 * cells[WIDTH, i]), 0.0)
        speed = max(behind, ahead)
        speeds[i] = abs(clamp(filling, speed, _MOST_WIDENING * speed))
    # Positive floats sort as their bits do, and only a maximum of integers vectorises.
    first, greatest = max(reach.first, 1), 0
    for offset in range(reach.end - reach.first):
        greatest = max(greatest, bits[first + offset])
    bits[0] = greatest
    return speeds[0]
