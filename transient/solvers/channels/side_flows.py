"""What leaves a reach along its length: over side weirs and banks, and into the ground."""

from steady.shared import Floats, weir_flow
from transient.compiled.marks import inner
from transient.solvers.channels.nodes import SHALLOW
from transient.solvers.channels.state import (
    DEPTH,
    LEVEL,
    LEVEL_CHANGE,
    PUSH_BEFORE,
    SIDE,
    VELOCITY,
    WIDTH,
    ReachState,
    Waters,
)

# Within this share of its head a drowned flow is linear in the fall, as its true slope is infinite.
_LEVEL_WITH = 0.02


@inner
def seep(cells: Floats, reach: ReachState) -> None:
    """It falls away in the last of the water, and so never takes more than there is."""
    reach.seeping = 0.0
    for i in range(reach.first, reach.end):
        cells[SIDE, i] = (
            -reach.seepage * cells[WIDTH, i] * min(max(cells[DEPTH, i], 0.0) / SHALLOW, 1.0)
        )
        reach.seeping -= cells[SIDE, i] * reach.spacing


@inner
def _spilling(capacity: float, head: float, tail: float) -> tuple[float, float]:
    """The flow over a piece of crest, and about how fast that grows with either level."""
    higher, fall = max(head, tail), head - tail
    if higher <= 0:
        return 0.0, 0.0
    felt = min(max(abs(fall), _LEVEL_WITH * higher), higher)
    conductance = weir_flow(capacity, 1.0, 0.0, higher, higher - felt) / felt
    return conductance * min(max(fall, -felt), felt), 1.5 * conductance


@inner
def spill(waters: Waters) -> tuple[float, int]:
    """After `seep`. Returns the most rapid answer (1/s) of a cell's level, and its reach."""
    cells, spills, structures = waters.cells, waters.spills, waters.structures
    fastest, limiter, conductance = 0.0, 0, 0.0
    for index in range(len(spills)):
        structures[spills[index].structure].flow = 0.0
    for index in range(len(spills)):
        piece = spills[index]
        i, node, weir = piece.cell, waters.nodes[piece.node], structures[piece.structure]
        level = cells[LEVEL, i] + piece.offset * cells[LEVEL_CHANGE, i]
        head = min(level, cells[LEVEL, i] + cells[DEPTH, i]) - piece.crest
        flow, slope = _spilling(weir.coefficient * piece.length, head, node.level - piece.crest)
        spacing = waters.reaches[piece.reach].spacing
        cells[SIDE, i] -= flow / spacing
        weir.flow += flow
        node.brought += flow
        node.conductance += slope
        conductance = slope + (conductance if index and spills[index - 1].cell == i else 0.0)
        plan = max(cells[WIDTH, i] * spacing, piece.length * SHALLOW)
        if conductance > fastest * plan:
            fastest, limiter = conductance / plan, piece.reach
    return fastest, limiter


@inner
def carry_off_momentum(cells: Floats, reach: ReachState) -> None:
    """Water that leaves takes its speed with it, so the rest keeps its energy (De Marchi 1934)."""
    for i in range(reach.first, reach.end):
        cells[PUSH_BEFORE, i] -= min(cells[SIDE, i], 0.0) * reach.spacing * cells[VELOCITY, i]
