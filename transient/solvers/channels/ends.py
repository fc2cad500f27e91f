"""The end of a reach, as its node sees it: an outflow that falls as the level rises.

The relation is that of the one wave that the node can send into the reach: a bore if it raises the
level, and a drawdown if it lowers it.
"""

import numpy as np

from steady.channels.energy import celerity
from steady.shared import Floats
from transient.compiled.marks import inlined, inner
from transient.solvers.channels.crowns import OUTRUNNING
from transient.solvers.channels.fluxes import at_face, in_section
from transient.solvers.channels.geometry import AREA, TINY, TablePlace, band_at, surface_in, wetted
from transient.solvers.channels.search import MOST_TRIALS, between, narrowed
from transient.solvers.channels.slopes import clamp
from transient.solvers.channels.state import (
    DRY,
    FACE_WIDTH,
    FLUX,
    PUSH_AFTER,
    PUSH_BEFORE,
    SPEED,
    End,
)


@inner
def look_inside(cells: Floats, table: Floats, place: TablePlace, end: End, gravity: float) -> None:
    """Note the water just inside, and the depth below which it falls freely over the end."""
    level, depth = at_face(cells, end.cell, end.outward)
    end.bed = max(level - depth, end.sill)
    water, depth, width = in_section(cells, table, place, end.cell, end.outward, end.bed, gravity)
    area, velocity, wave = water[0], end.outward * water[1], water[2]
    end.inner_depth, end.inner_area, end.inner_moment = depth, area, water[3] / gravity
    end.inner_velocity, end.inner_celerity, end.inner_width = velocity, wave, width
    # V + 2mc is constant through a drawdown where the area grows as the depth to the power m.
    # More than a triangle's 2 is a flood plain, which has a channel below it and is no such curve.
    power = clamp(depth * width / (area + TINY), 1.0, 2.0)
    critical = max(velocity + 2 * power * wave, 0.0) / (1 + 2 * power)
    left = min(critical / (wave + TINY), 1.0) ** 2
    end.least_depth = depth * left
    if 2 * area < depth * width:
        band = band_at(table, place, end.least_mark, AREA, area * left * left)
        end.least_depth = min(surface_in(band, area * left * left)[0], depth)
    end.admittance = wave * width


@inlined
def lowest_level(end: End) -> float:
    """The bed; or far below it, where a sealed conduit can hold a suction."""
    return end.bed + min(end.least_depth, 0.0)


@inner
def drawn_from_conduit(end: End, depth: float, wave: float, gravity: float) -> float:
    """∫ g dy / c from the water inside to this depth: first down the slot, then below the crown.

    Under a round crown c goes as the gap to the power -1/4, which the factor of 1.5 fits.
    """
    in_slot = (max(depth, end.free_depth) - end.inner_depth) / (end.inner_celerity + TINY)
    waves = wave + min(end.free_celerity, 1.5 * max(wave, np.sqrt(gravity * end.crown)))
    return gravity * (in_slot + 2 * min(depth - end.free_depth, 0.0) / (waves + TINY))


@inlined
def front_speed(end: End, rise: float, gravity: float) -> float:
    """As `crowns.filling_speed`, with the flow that this rise would send into the room."""
    squeezing = OUTRUNNING**2 * gravity * end.inner_area * max(rise, 0.0) / end.room
    return min(np.sqrt(end.filling_speed**2 + squeezing), end.pressure_speed)


@inner
def pass_at(table: Floats, place: TablePlace, end: End, level: float, gravity: float) -> None:
    """Set the end's depth, outflow and velocity for a level at its node.

    Water enters at critical speed at the most, and a level too low to be felt changes nothing.
    """
    depth = max(level - end.bed, end.least_depth)
    mark = end.mark if depth > end.least_depth else end.least_mark
    area, width, moment = wetted(table, place, mark, depth)
    wave, rise = celerity(area, width, gravity), depth - end.inner_depth
    if rise > 1e-6 * abs(depth):
        jump = (moment - end.inner_moment) * (area - end.inner_area)
        slowed = np.sqrt(gravity * abs(jump) / (area * end.inner_area + TINY))
    elif end.crown:
        slowed = drawn_from_conduit(end, depth, wave, gravity)
    else:
        slowed = 2 * gravity * rise / (wave + end.inner_celerity + TINY)
        if 2 * end.inner_area < end.inner_depth * end.inner_width and rise < 0:
            # Off a flood plain, the two wave speeds say little: go by the mean width.
            roots = np.sqrt(area) + np.sqrt(end.inner_area) + TINY
            slowed = -2 * np.sqrt(gravity * abs(rise * (area - end.inner_area))) / roots
    if end.crown:  # A drowned mouth with air behind it is an orifice, and no pressure wave.
        wave = min(wave, max(np.sqrt(gravity * abs(depth)), end.inner_celerity))
    velocity = max(end.inner_velocity - slowed, -wave)
    end.velocity = min(velocity, wave)
    arriving, outflow = end.inner_area * end.inner_velocity, area * velocity
    if arriving > 0 and (outflow - arriving) * rise > 0:
        # The wave cannot make way against the stream.
        depth, outflow = end.inner_depth, arriving
    if end.nearness and rise > 0:
        held = gravity * end.inner_area * rise / front_speed(end, rise, gravity)
        outflow += end.nearness * (arriving - held - outflow)
        depth += end.nearness * (end.inner_depth + rise - depth)
    end.depth, end.outflow = depth, outflow


@inner
def pass_with_energy(
    table: Floats, place: TablePlace, end: End, energy: float, gravity: float
) -> None:
    """As `pass_at`, at the level which, with so many velocity heads, makes up this energy.

    Water enters at critical speed at the most, so an end with too little energy chokes.
    """
    search, level = between(-np.inf, energy), energy - end.drop
    for _ in range(MOST_TRIALS):
        pass_at(table, place, end, level, gravity)
        heads = end.arriving_heads if end.velocity > 0 else end.leaving_heads
        end.drop = heads * end.velocity * end.velocity / (2 * gravity)
        excess = level + end.drop - energy
        search, level, done = narrowed(
            search, level, excess, abs(excess), 1e-15 * (1 + abs(energy))
        )
        if done:
            return


@inner
def draw_from_lake(table: Floats, place: TablePlace, end: End, lake: float, gravity: float) -> None:
    """Water that enters first gives up `entry_heads` velocity heads. What arrives loses its own."""
    end.arriving_heads, end.leaving_heads = 0.0, end.entry_heads
    pass_with_energy(table, place, end, lake, gravity)
    if end.entry_heads == 0:
        end.entry_head = max(end.entry_head, min(end.velocity, 0.0) ** 2 / (2 * gravity))


@inner
def _momentum_flux(
    table: Floats, place: TablePlace, end: End, depth: float, gravity: float
) -> float:
    area, _, moment = wetted(table, place, end.mark, depth)
    return end.outflow * end.outflow / (area + TINY) + gravity * moment


@inner
def shoot(table: Floats, place: TablePlace, end: End, depth: float, gravity: float) -> None:
    """Let the inflow enter as a jet of this depth, unless the water inside drowns it."""
    if end.outflow < 0 and 0 < depth < end.depth:
        drowned = _momentum_flux(table, place, end, end.depth, gravity)
        if _momentum_flux(table, place, end, depth, gravity) > drowned:
            end.depth = depth


@inner
def jet_depth(table: Floats, place: TablePlace, giver: End) -> float:
    """The depth here of a stream that leaves another reach supercritical, or else 0."""
    if giver.depth != giver.inner_depth or giver.inner_velocity <= giver.inner_celerity:
        return 0.0
    band = band_at(table, place, place.kept, AREA, giver.inner_area)
    return surface_in(band, giver.inner_area)[0]


@inner
def close_end(cells: Floats, table: Floats, place: TablePlace, end: End, gravity: float) -> None:
    """Give the end's face the flux that its node has settled."""
    area, width, moment = wetted(table, place, end.mark, end.depth)
    wet = end.depth > DRY or end.least_depth < 0
    velocity = end.outflow / area if wet else 0.0
    wave = celerity(area, width, gravity)
    end.flow = end.outward * end.outflow + 0.0
    end.level = end.bed + end.depth if wet else end.sill
    end.froude, end.admittance = abs(velocity) / (wave + TINY), wave * width
    push = end.outflow * velocity + gravity * (moment - end.inner_moment)
    # The water that leaves a closed conduit does not answer to the head in it by this width.
    cells[FLUX, end.face], cells[FACE_WIDTH, end.face] = end.flow, 0.0 if end.crown else width
    cells[PUSH_BEFORE, end.face] = cells[PUSH_AFTER, end.face] = push
    cells[SPEED, end.face] = max(abs(velocity) + wave, abs(end.inner_velocity) + end.inner_celerity)
