"""What a river has beside a canal: flood plains that store more than they carry, and eddies."""

from steady.shared import Floats
from transient.compiled.marks import inlined, inner
from transient.solvers.channels import geometry
from transient.solvers.channels.bands import Sections, holds, keep_band, kept_band
from transient.solvers.channels.geometry import TINY, wetted_in
from transient.solvers.channels.slopes import clamp
from transient.solvers.channels.state import (
    AREA,
    AREA_SHARE,
    CONTRACTION,
    DEPTH,
    EXPANSION,
    FLOW,
    FLUX,
    MEAN_AREA,
    PUSH_BEFORE,
    SIDE,
    VELOCITY,
    WIDTH,
    WIDTH_SHARE,
    ReachState,
    span,
)

# A change of speed under this share of it in a metre sheds no eddy: the law's corner is rounded.
_SMOOTH = 4e-6


@inner
def measure_stream(cells: Floats, sections: Sections, reach: ReachState) -> None:
    """Once the stored water has given the depths, find the flow area that momentum goes by."""
    (first, count), kept = span(reach), sections.kept
    for i in range(first, first + count):
        if not holds(kept, i, cells[DEPTH, i], cells[DEPTH, i]):
            keep_band(sections, i, geometry.DEPTH, cells[DEPTH, i])
    for offset in range(count):
        i = first + offset
        area, width, _ = wetted_in(kept_band(kept, i), cells[DEPTH, i])
        cells[MEAN_AREA, i], cells[VELOCITY, i] = area, cells[FLOW, i] / (area + TINY)
        cells[AREA_SHARE, i] = (area + TINY) / (cells[AREA, i] + TINY)
        cells[WIDTH_SHARE, i] = width / cells[WIDTH, i]


@inner
def exchange_momentum(cells: Floats, reach: ReachState) -> None:
    """Water that passes between the stream and its plains has the stream's speed.

    The velocity then obeys ∂V/∂t + ∂(V²/2 + gη)/∂x = -g Sf, whose waves are real at any Froude
    number. Steady flow is unchanged.
    """
    for i in range(reach.first, reach.end):
        filling = (
            cells[FLUX, i - 1] - cells[FLUX, i] + (reach.lateral + cells[SIDE, i]) * reach.spacing
        )
        cells[PUSH_BEFORE, i] -= (cells[WIDTH_SHARE, i] - 1) * cells[VELOCITY, i] * filling


@inlined
def _froude_squared(cells: Floats, i: int, gravity: float) -> float:
    area, width = cells[AREA, i] * cells[AREA_SHARE, i], cells[WIDTH, i] * cells[WIDTH_SHARE, i]
    return cells[VELOCITY, i] * cells[VELOCITY, i] * width / (gravity * area + TINY)


@inlined
def _eddy_loss(cells: Floats, reach: ReachState, i: int, side: int, gravity: float) -> float:
    """g C |Δ(V²/2g)| between a cell and the one on this side, signed as the flow is.

    It fades out in a supercritical stream, where a jump has its own loss.
    """
    other = i + side
    gain = side * (cells[VELOCITY, other] - cells[VELOCITY, i])
    mean = 0.5 * (cells[VELOCITY, other] + cells[VELOCITY, i])
    coefficient = cells[CONTRACTION, i] if gain > 0 else cells[EXPANSION, i]
    beside = other if reach.first <= other < reach.end else i
    rapid = max(_froude_squared(cells, i, gravity), _froude_squared(cells, beside, gravity))
    size = gain * gain / (abs(gain) + _SMOOTH * reach.spacing * abs(mean) + TINY)
    return coefficient * size * mean * clamp(2 - rapid, 0.0, 1.0)


@inner
def shed_eddies(cells: Floats, reach: ReachState, gravity: float) -> None:
    """The head lost where the stream quickens or slows is a drag on the two cells."""
    for i in range(reach.first, reach.end):
        lost = _eddy_loss(cells, reach, i, -1, gravity) + _eddy_loss(cells, reach, i, 1, gravity)
        cells[PUSH_BEFORE, i] += 0.5 * lost * cells[MEAN_AREA, i]
