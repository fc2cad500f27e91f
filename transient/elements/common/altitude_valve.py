"""What shuts each link of a tank that does not overflow, as the tank fills or empties.

It loses nothing until the level is near a limit, and then passes Q = G · (limit - level). So it
is shut at the limit, and opens again as the level leaves it. Flow into the tank is positive.
"""

import math

from transient.compiled.records import Record
from transient.elements.common.parts import Law, LinkState, Part

BAND = 1e-3
"""How near to a limit (m) it begins to throttle a typical flow."""


class _State(Record):
    highest: float
    lowest: float
    per_inflow: float
    per_outflow: float


def _loss(valve: _State, link: LinkState, flow: float) -> tuple[float, float]:
    above = link.start_head - valve.highest + flow * valve.per_inflow
    below = link.start_head - valve.lowest + flow * valve.per_outflow
    link.start_grip = 0.0 if above > 0 or below < 0 else 1.0
    if above > 0:
        return above, valve.per_inflow
    return (below, valve.per_outflow) if below < 0 else (0.0, 0.0)


ALTITUDE_VALVE = Law("altitude_valve", _State, _loss)


def build(lowest: float, level: float, highest: float | None, flow: float, typical: float) -> Part:
    """A level that starts within the band narrows it, so that the steady flow still passes."""
    highest = math.inf if highest is None else highest
    values = {
        "highest": highest,
        "lowest": lowest,
        "per_inflow": (min(highest - level, BAND) or BAND) / typical,
        "per_outflow": (min(level - lowest, BAND) or BAND) / typical,
    }
    return Part(ALTITUDE_VALVE, values, flow)
