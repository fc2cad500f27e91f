"""Moving cells through a step by Heun's method, with friction taken implicitly.

∂A/∂t + ∂Q/∂x = q and ∂Q/∂t + ∂(Q²/A)/∂x + g A ∂η/∂x = -g A Q|Q| / K² (Saint-Venant 1871), with
η the level, K the conveyance and q the lateral inflow.
"""

import numpy as np

from steady.shared import Floats
from transient.compiled.marks import inlined, inner
from transient.solvers.channels import geometry
from transient.solvers.channels.bands import Sections, holds, keep_band, kept_band
from transient.solvers.channels.geometry import TINY, perimeter_in, resistance, surface_in
from transient.solvers.channels.slopes import clamp
from transient.solvers.channels.state import (
    AREA,
    BED,
    CARRIED_FLOW,
    DEPTH,
    DRAG,
    DRY,
    EXPLICIT_TIME,
    FLOW,
    FLUX,
    LEVEL,
    LEVEL_CHANGE,
    MEAN_AREA,
    PUSH_AFTER,
    PUSH_BEFORE,
    ROUGHNESS,
    SEALED,
    SIDE,
    SPEED,
    START_AREA,
    START_FLOW,
    VELOCITY,
    WIDTH,
    ReachState,
    span,
)

# An area (m²) below minus this is more than round-off, and the step is taken again.
_OVERDRAWN = 1e-18


@inlined
def gains(cells: Floats, i: int, gravity: float) -> tuple[float, float]:
    """The volume and the momentum that a cell gains each second from its faces and its bed."""
    weight = 2 * gravity * cells[MEAN_AREA, i] * cells[LEVEL_CHANGE, i]
    return cells[FLUX, i - 1] - cells[FLUX, i], cells[PUSH_AFTER, i - 1] - cells[
        PUSH_BEFORE, i
    ] - weight


@inlined
def _fastest(cells: Floats, i: int, ratio: float, gravity: float) -> float:
    """No water can outrun the waves around it by more than gravity adds in a step.

    This bites only on the last film in a draining cell, which is left with stray momentum.
    """
    waves = max(cells[SPEED, i - 1], cells[SPEED, i], abs(cells[VELOCITY, i]))
    return waves + 2 * gravity * ratio * abs(cells[LEVEL_CHANGE, i])


@inlined
def _set_water(cells: Floats, i: int, area: float, flow: float, fastest: float) -> None:
    area = max(area, 0.0)
    cells[AREA, i], cells[FLOW, i] = area, clamp(flow, -area * fastest, area * fastest)


@inner
def predict(cells: Floats, reach: ReachState, step: float, gravity: float) -> int:
    """The first stage, but for friction. Returns how many cells gave more than they held."""
    ratio, poured, overdrawn = step / reach.spacing, step * reach.lateral, 0
    (first, count), leaks = span(reach), reach.leaks
    for offset in range(count):
        i = first + offset
        volume, momentum = gains(cells, i, gravity)
        area, flow = cells[AREA, i], cells[FLOW, i]
        fastest = _fastest(cells, i, ratio, gravity)
        cells[START_AREA, i], cells[START_FLOW, i] = area, flow
        cells[CARRIED_FLOW, i] = flow + 0.5 * ratio * momentum
        area += ratio * volume + poured + (step * cells[SIDE, i] if leaks else 0.0)
        _set_water(cells, i, area, flow + ratio * momentum, fastest)
        overdrawn += not area >= -_OVERDRAWN
    if reach.rough:
        for offset in range(count):
            i = first + offset
            # The trapezoidal rule, tending to backward Euler where friction is stiff.
            slowing = cells[DRAG, i] * abs(cells[START_FLOW, i])
            cells[EXPLICIT_TIME, i] = 0.5 * min(step, 1 / (slowing + TINY))
            cells[CARRIED_FLOW, i] -= cells[EXPLICIT_TIME, i] * slowing * cells[START_FLOW, i]
    return overdrawn


@inner
def correct(cells: Floats, reach: ReachState, step: float, gravity: float) -> int:
    """The second stage, likewise."""
    ratio, poured, overdrawn = step / reach.spacing, step * reach.lateral, 0
    (first, count), leaks = span(reach), reach.leaks
    for offset in range(count):
        i = first + offset
        volume, momentum = gains(cells, i, gravity)
        area = 0.5 * (cells[START_AREA, i] + cells[AREA, i] + ratio * volume + poured)
        area += 0.5 * step * cells[SIDE, i] if leaks else 0.0
        flow = cells[CARRIED_FLOW, i] + 0.5 * ratio * momentum
        _set_water(cells, i, area, flow, _fastest(cells, i, ratio, gravity))
        overdrawn += not area >= -_OVERDRAWN
    return overdrawn


@inner
def rewind(cells: Floats, reach: ReachState) -> None:
    for i in range(reach.awake_first, reach.awake_end):
        cells[AREA, i], cells[FLOW, i] = cells[START_AREA, i], cells[START_FLOW, i]


@inlined
def _set_depth(cells: Floats, i: int, depth: float) -> None:
    area, flow, bed = cells[AREA, i], cells[FLOW, i] * (abs(depth) > DRY), cells[BED, i]
    cells[DEPTH, i], cells[LEVEL, i], cells[MEAN_AREA, i] = depth, bed + depth, area
    cells[FLOW, i], cells[VELOCITY, i] = flow, flow / (area + TINY)


@inner
def measure_rectangles(cells: Floats, reach: ReachState) -> None:
    first, count = span(reach)
    for offset in range(count):
        i = first + offset
        _set_depth(cells, i, cells[AREA, i] / cells[WIDTH, i])


@inner
def measure_sections(cells: Floats, sections: Sections, reach: ReachState) -> None:
    (first, count), kept = span(reach), sections.kept
    for offset in range(count):
        i = first + offset
        cells[DEPTH, i], cells[WIDTH, i] = surface_in(kept_band(kept, i), cells[AREA, i])
    for offset in range(count):
        i = first + offset
        if not holds(kept, i, cells[DEPTH, i], cells[DEPTH, i]):
            band = keep_band(sections, i, geometry.AREA, cells[AREA, i])
            cells[DEPTH, i], cells[WIDTH, i] = surface_in(band, cells[AREA, i])
    for i in range(first, first + count if reach.crown else first):
        if cells[SEALED, i] and abs(cells[DEPTH, i]) <= DRY:  # A head at the bed is not dry.
            cells[DEPTH, i] = 2 * DRY
    for offset in range(count):
        _set_depth(cells, first + offset, cells[DEPTH, first + offset])


@inner
def resist(
    cells: Floats,
    sections: Sections,
    reach: ReachState,
    step: float,
    corrected: bool,
    gravity: float,
) -> None:
    """Solve Q + t · DRAG · Q|Q| = Q*, so that a steady flow is the same for any step."""
    (first, count), kept = span(reach), sections.kept
    if reach.rectangular:  # Other sections found their bands as they were measured.
        for i in range(first, first + count):
            if not holds(kept, i, cells[DEPTH, i], cells[DEPTH, i]):
                keep_band(sections, i, geometry.DEPTH, cells[DEPTH, i])
    for offset in range(count):
        i = first + offset
        area, flow = cells[MEAN_AREA, i], cells[FLOW, i]
        perimeter = perimeter_in(kept_band(kept, i), cells[DEPTH, i])
        drag = gravity * area * cells[ROUGHNESS, i] * resistance(perimeter, area)
        drag = drag if abs(cells[DEPTH, i]) > DRY else 0.0
        time = step - corrected * cells[EXPLICIT_TIME, i]
        flow *= 2 / (1 + np.sqrt(1 + 4 * time * drag * abs(flow)))
        cells[DRAG, i], cells[FLOW, i], cells[VELOCITY, i] = drag, flow, flow / (area + TINY)
