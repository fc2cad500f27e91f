"""Where air is in closed conduits, and so which cells can hold a suction.

A cell that fills is sealed. It then follows its slot below the crown as well as above, which is
the two-component pressure of Vasconcelos, Wright and Roe (2006). Air beside it breaks the seal.
"""

from steady.shared import Floats
from transient.compiled.marks import inlined, inner
from transient.elements.common.parts import NEVER
from transient.solvers.channels.bands import Sections, keep_slot, leave_slot
from transient.solvers.channels.nodes import open_tank, reservoir_level
from transient.solvers.channels.state import (
    AREA,
    DEPTH,
    FREE,
    FULL_AREA,
    JUNCTION,
    RESERVOIR,
    SEALED,
    TANK,
    ChannelNode,
    ReachState,
    Waters,
)

# Trapped air is measured once in so many steps.
_STEPS_BETWEEN_MEASURES = 8


@inlined
def _has_air(cells: Floats, i: int) -> bool:
    return cells[SEALED, i] == 0 and cells[AREA, i] < cells[FULL_AREA, i]


@inlined
def _is_exposed(waters: Waters, index: int) -> bool:
    """Whether air is at the crown of this end. Until its level is found, it stays as it was."""
    end = waters.ends[index]
    node = waters.nodes[end.node]
    if node.level == -NEVER and node.kind != FREE and waters.cells[SEALED, end.cell]:
        return False
    return node.aired and node.level < end.sill + end.crown


@inner
def _find_open_air(waters: Waters, time: float) -> None:
    """Only a junction of closed conduits is shut off from the atmosphere."""
    for index in range(len(waters.nodes)):
        node = waters.nodes[index]
        node.aired = node.kind != JUNCTION
        for own in range(node.first_end, node.last_end):
            node.aired |= waters.ends[own].crown == 0
        if node.kind == TANK:
            open_tank(node)
        elif node.kind == RESERVOIR:
            node.level = reservoir_level(node, time)


@inner
def _share_air(one: ChannelNode, other: ChannelNode) -> bool:
    spreads = one.aired != other.aired
    one.aired = other.aired = one.aired or other.aired
    return spreads


@inner
def _cross_structures(waters: Waters) -> bool:
    """A weir stands in the open, and a gate passes air under a lip that is clear on both sides."""
    spreads = False
    for index in range(len(waters.barriers)):
        barrier = waters.barriers[index]
        start, end = waters.nodes[barrier.start], waters.nodes[barrier.end]
        for own in range(barrier.first, barrier.last):
            each = waters.structures[own]
            if each.gate_width == 0:
                start.aired = end.aired = True
            elif each.size > 0 and max(start.level, end.level) < each.crest + each.size:
                spreads |= _share_air(start, end)
    return spreads


@inner
def _air_from(cells: Floats, first: int, stop: int, way: int) -> int:
    """The first cell from here on that is full, or else `stop`."""
    while first != stop and _has_air(cells, first):
        first += way
    return first


@inner
def _cross_conduits(waters: Waters) -> bool:
    """Air passes along a conduit that is nowhere full, and has neither mouth drowned."""
    spreads, nodes = False, waters.nodes
    for index in range(len(waters.reaches)):
        reach = waters.reaches[index]
        one, other = waters.ends[reach.inlet], waters.ends[reach.outlet]
        start, end = nodes[one.node], nodes[other.node]
        clear = start.level < one.sill + one.crown and end.level < other.sill + other.crown
        if clear and _air_from(waters.cells, reach.first, reach.end, 1) == reach.end:
            spreads |= _share_air(start, end)
    return spreads


@inner
def _measure_trapped(waters: Waters, reach: ReachState, time: float) -> None:
    cells, first, last, volume = waters.cells, reach.first, reach.end - 1, 0.0
    if _is_exposed(waters, reach.inlet):
        first = _air_from(cells, first, reach.end, 1)
    if _is_exposed(waters, reach.outlet):
        last = _air_from(cells, last, reach.first - 1, -1)
    for i in range(first, last + 1):
        volume += _has_air(cells, i) * (cells[FULL_AREA, i] - cells[AREA, i]) * reach.spacing
    reach.least_trapped = min(reach.least_trapped, volume)
    if volume > reach.most_trapped:
        reach.most_trapped, reach.trapped_at = volume, time


@inner
def _spread(cells: Floats, reach: ReachState, first: int, stop: int, way: int, air: bool) -> None:
    """Air breaks the seal of the next cell, and goes on if that was under suction."""
    for i in range(first, stop, way):
        if air and cells[SEALED, i]:
            cells[SEALED, i] = 0.0
            if _has_air(cells, i):
                reach.relieved = max(reach.relieved, reach.crown - cells[DEPTH, i])
        air = _has_air(cells, i)


@inner
def _seal(waters: Waters, sections: Sections, reach: ReachState) -> None:
    cells = waters.cells
    at_inlet, at_outlet = _is_exposed(waters, reach.inlet), _is_exposed(waters, reach.outlet)
    for i in range(reach.first, reach.end):
        full = cells[AREA, i] >= cells[FULL_AREA, i]
        cells[SEALED, i] = full or (cells[SEALED, i] > 0 and not reach.vented)
    _spread(cells, reach, reach.first, reach.end, 1, at_inlet)
    _spread(cells, reach, reach.end - 1, reach.first - 1, -1, at_outlet)
    for i in range(reach.first, reach.end):
        if cells[SEALED, i]:
            keep_slot(sections, i)
        else:
            leave_slot(sections.kept, i)


@inner
def follow_air(waters: Waters, sections: Sections, time: float) -> None:
    """Between steps, so that both stages of a step have the same cells sealed."""
    reaches, ends = waters.reaches, waters.ends
    _find_open_air(waters, time)
    # Not at step 0, when the levels at junctions are yet to be found.
    if waters.clock[0].steps % _STEPS_BETWEEN_MEASURES == 1:
        while _cross_structures(waters) | _cross_conduits(waters):
            pass
        for index in range(len(reaches)):
            if reaches[index].crown:
                _measure_trapped(waters, reaches[index], time)
    # Trapped air is air too, for the conduits that meet it.
    for index in range(len(ends)):
        waters.nodes[ends[index].node].aired |= _has_air(waters.cells, ends[index].cell)
    _cross_structures(waters)
    for index in range(len(reaches)):
        if reaches[index].crown:
            _seal(waters, sections, reaches[index])
