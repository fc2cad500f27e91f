"""What shuts each link of a tank that does not overflow, as the tank fills or empties.

It loses nothing until the level is near a limit, and then passes Q = G · (limit - level). So it
is shut at the limit, and opens again as the level leaves it. Flow into the tank is positive.
"""

import math

from transient.compiled.marks import inner
from transient.compiled.records import Record
from transient.elements.common.parts import Law, LinkState, Part

BAND = 1e-3
"""How near to a limit (m) it begins to throttle a typical flow."""
_AT_LIMIT = 1e-9
# Keeps the heads solvable between this and another link that is shut.
_LEAST_GRIP = 1e-9
# It throttles while it passes too much, or while it holds head back. The flow decides first, as
# the heads of Newton's early tries can be wild.
_WEIGHT_OF_DROP = 1e-6


class _State(Record):
    highest: float
    lowest: float
    per_inflow: float
    per_outflow: float


def _prepare(valve: _State, link: LinkState, time: float) -> None:
    link.upper = 0.0 if link.end_head > valve.highest - _AT_LIMIT else math.inf
    link.lower = 0.0 if link.end_head < valve.lowest + _AT_LIMIT else -math.inf


@inner
def _room(gap: float) -> tuple[float, float]:
    """The gap to a limit, and its slope. A step that overshoots slightly is let be."""
    if gap > 0:
        return gap, 1.0
    return (0.0, 0.0) if gap > -BAND / 2 else (gap + BAND / 2, 1.0)


def _loss(valve: _State, link: LinkState, flow: float) -> tuple[float, float]:
    drop = link.start_head - link.end_head
    for sign, gap, per_flow in (
        (1.0, valve.highest - link.end_head, valve.per_inflow),
        (-1.0, link.end_head - valve.lowest, valve.per_outflow),
    ):
        room, slope = _room(gap)
        excess = flow * per_flow - sign * room
        if sign * (excess + _WEIGHT_OF_DROP * drop) > 0:
            link.start_grip, link.end_grip = _LEAST_GRIP, slope + _LEAST_GRIP
            return drop + excess, per_flow
    link.start_grip = link.end_grip = 1.0
    return 0.0, 0.0


ALTITUDE_VALVE = Law("altitude_valve", _State, _loss, _prepare)


def build(lowest: float, level: float, highest: float | None, flow: float, typical: float) -> Part:
    """A level that starts within the band narrows it, so that the steady flow still passes."""
    highest = math.inf if highest is None else highest
    values = {
        "highest": highest,
        "lowest": lowest,
        "per_inflow": (min(highest - level, BAND) or BAND) / typical,
        "per_outflow": (min(level - lowest, BAND) or BAND) / typical,
    }
    lower, upper = -math.inf if level > lowest else 0.0, math.inf if level < highest else 0.0
    return Part(ALTITUDE_VALVE, values, flow, lower, upper)
