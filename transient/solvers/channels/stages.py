"""One stage of a step, for the whole network."""

from collections.abc import Callable
from functools import cache

import numpy as np

from transient.compiled.compiler import kernel
from transient.compiled.marks import inner
from transient.elements.common.parts import look_up
from transient.solvers.channels.air import follow_air
from transient.solvers.channels.bands import Sections
from transient.solvers.channels.cells import measure_rectangles, measure_sections, resist
from transient.solvers.channels.conduit_slopes import fit_slopes
from transient.solvers.channels.crowns import cross_conduit
from transient.solvers.channels.ends import look_inside
from transient.solvers.channels.fluxes import (
    cross_rectangles,
    cross_sections,
    fastest_wave,
    find_mean_areas,
)
from transient.solvers.channels.joints import await_front, even_out
from transient.solvers.channels.mouths import look_into_conduit
from transient.solvers.channels.nodes import close_node, open_node, open_tank
from transient.solvers.channels.rivers import exchange_momentum, measure_stream, shed_eddies
from transient.solvers.channels.side_flows import carry_off_momentum, seep, spill
from transient.solvers.channels.slopes import fill_ghost, find_slopes
from transient.solvers.channels.state import JUNCTION, TANK, Clock, Waters
from transient.solvers.channels.structures import pass_structures

Stage = Callable[[Waters, float, float, bool], None]


@inner
def _limit(clock: Clock, rate: float, limiter: int) -> None:
    if not rate <= clock.rate and clock.rate < np.inf:
        clock.rate, clock.limiter = rate if rate < np.inf else np.inf, limiter


@cache
def stage_for(
    rectangles: bool, sections: bool, structures: bool, conduits: bool, rivers: bool
) -> Stage:
    """The kernel for a case that has these things. The code for the others is not compiled.

    `structures` include tanks.
    """

    def evaluate(waters: Waters, time: float, slowing: float, corrected: bool) -> None:
        """From areas and flows to every flux, and to the rate that limits the step.

        Friction first acts for `slowing` seconds. `corrected` says that they end a whole step.
        """
        cells, table, faces = waters.cells, waters.table, waters.face_places
        reaches, ends, nodes, clock = waters.reaches, waters.ends, waters.nodes, waters.clock[0]
        at_cells = Sections(table, waters.places, waters.bands)
        at_faces = Sections(table, faces, waters.face_bands)
        at_stores = Sections(table, waters.store_places, waters.store_bands)
        gravity = clock.gravity
        if conduits and (corrected or slowing == 0) and not clock.seals_held:
            follow_air(waters, at_cells, time)
        for index in range(len(reaches)):
            reach = reaches[index]
            reach.lateral = look_up(reach.lateral_schedule, time) / (
                reach.spacing * (reach.end - reach.first)
            )
            if rectangles and reach.rectangular:
                measure_rectangles(cells, reach)
            if sections and not reach.rectangular:
                stores = rivers and reach.has_plains
                measure_sections(cells, at_stores if stores else at_cells, reach)
                if rivers and reach.has_plains:
                    measure_stream(cells, at_cells, reach)
            if rivers and reach.leaks:
                seep(cells, reach)
            if reach.rough:
                resist(cells, at_cells, reach, slowing, corrected, gravity)
            for cell, outward in ((reach.first, -1), (reach.end - 1, 1)):
                fill_ghost(cells, cell, outward, gravity)
            find_slopes(cells, reach, gravity)
            if rectangles and reach.rectangular:
                cross_rectangles(cells, reach, gravity)
            if sections and not reach.rectangular:
                if conduits and reach.crown:
                    fit_slopes(cells, at_cells, reach, gravity)
                    cross_conduit(cells, at_faces, reach, gravity)
                else:
                    cross_sections(cells, at_faces, reach, gravity)
                find_mean_areas(cells, at_cells, reach)

        for index in range(len(ends)):
            end = ends[index]
            if conduits and end.crown:
                look_into_conduit(cells, table, faces[end.face], end, gravity)
                if nodes[end.node].kind == JUNCTION:
                    await_front(cells, table, faces[end.face], end, gravity)
            else:
                look_inside(cells, table, faces[end.face], end, gravity)
        for index in range(len(nodes)):
            open_node(table, faces, ends, nodes[index], time, gravity)
            if structures and nodes[index].kind == TANK:
                open_tank(nodes[index])
        clock.rate, clock.limiter, clock.balanced = 0.0, -1, True
        if rivers:
            rate, limiter = spill(waters)
            _limit(clock, rate, limiter)
        if structures:
            clock.balanced = pass_structures(
                table, faces, ends, nodes, waters.structures, waters.barriers, time, gravity
            )
        for index in range(len(nodes)):
            node = nodes[index]
            close_node(cells, table, faces, ends, node, time, gravity)
            if conduits and node.kind == JUNCTION:
                even_out(cells, table, faces, ends, node, gravity)
            if structures and node.kind == TANK:
                _limit(clock, node.conductance / node.plan, len(reaches) + index)
        for index in range(len(reaches)):
            if rivers and reaches[index].has_plains:
                exchange_momentum(cells, reaches[index])
            if rivers and reaches[index].leaks:
                carry_off_momentum(cells, reaches[index])
            if rivers and reaches[index].eddies:
                shed_eddies(cells, reaches[index], gravity)
            speed = fastest_wave(cells, reaches[index], waters.rates, waters.rate_bits)
            _limit(clock, speed / reaches[index].spacing, index)

    # Machine code is found by name, and numba would give two of these the same one.
    evaluate.__qualname__ = (
        f"evaluate_{rectangles:d}{sections:d}{structures:d}{conduits:d}{rivers:d}"
    )
    return kernel(evaluate)
