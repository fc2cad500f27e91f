"""What weirs and gates share. A flow depends on each head, not just on their difference."""

import math
from collections.abc import Callable
from typing import Any

import steady
from steady.shared import NodeLaw, Passage, bounds_between, gate_flow, rated_flow, weir_flow
from transient.compiled.marks import inner
from transient.compiled.records import CurveField, Record, pieces
from transient.elements.common.element import Link
from transient.elements.common.parts import Law, LinkState, Part, look_up, loss_for_flow
from transient.elements.common.place import Fault, Place
from transient.quantities.tables import Table

# Within this difference (m) a drowned flow is linear in it, since its true slope is infinite.
_LEVEL_WITH = 1e-6


class _State(Record):
    crest_schedule: CurveField
    size_schedule: CurveField
    rating: CurveField
    coefficient: float
    side_slope: float
    gate_width: float
    start_is_open: bool
    end_is_open: bool
    crest: float
    size: float


def _prepare(structure: _State, link: LinkState, time: float) -> None:
    structure.crest = look_up(structure.crest_schedule, time)
    structure.size = max(look_up(structure.size_schedule, time), 0.0)


@inner
def _by_formula(structure: _State, start: float, end: float) -> float:
    if structure.rating.count:
        return rated_flow(pieces(structure.rating), start, end)
    if structure.gate_width > 0:
        return gate_flow(structure.coefficient, structure.gate_width, structure.size, start, end)
    return weir_flow(structure.coefficient, structure.size, structure.side_slope, start, end)


@inner
def _discharge(structure: _State, start_head: float, end_head: float) -> float:
    start = 0.0 if structure.start_is_open else max(start_head - structure.crest, 0.0)
    end = 0.0 if structure.end_is_open else max(end_head - structure.crest, 0.0)
    if abs(start - end) >= _LEVEL_WITH:
        return _by_formula(structure, start, end)
    lower = min(start, end)
    return _by_formula(structure, lower + _LEVEL_WITH, lower) * (start - end) / _LEVEL_WITH


def _loss(structure: _State, link: LinkState, flow: float) -> tuple[float, float]:
    start, end = link.start_head, link.end_head
    nudge = 0.01 * _LEVEL_WITH * (1 + abs(start - end))
    wanted = _discharge(structure, start, end)
    per_start = (_discharge(structure, start + nudge, end) - wanted) / nudge
    per_end = (_discharge(structure, start, end + nudge) - wanted) / nudge
    if min(per_start, -per_end) > 0 and start != end:
        # Newton's tangent overshoots a root-like law, so when drowned lean towards the secant.
        extra = max(0.7 * wanted / (start - end) - max(per_start, -per_end), 0.0)
        per_start, per_end = per_start + extra, per_end - extra
    return loss_for_flow(link, flow, wanted, per_start, per_end)


STRUCTURE = Law(
    "structure",
    _State,
    _loss,
    _prepare,
)


def overflow_part(place: Place, crest: Table, size: Table, **values: Any) -> Part:
    """`size` is a weir's length, or a gate's opening."""
    start, end = (isinstance(node, steady.Outlet) for node in place.ends)
    values |= {"start_is_open": start, "end_is_open": end}
    values |= {"crest_schedule": crest.curve, "size_schedule": size.curve}
    return Part(STRUCTURE, values, place.flow, *bounds_between(Passage("", ""), *place.ends))


def overflow_law(
    link: Link, place: Place, crest: float, discharge: Callable[[float, float], float]
) -> Passage:
    """`discharge` is from the two heads over the crest.

    With one level fixed, the head at the other end is a function of the flow.
    """
    from scipy.optimize import brentq

    start, end = place.ends

    def over_crest(node: NodeLaw) -> float:
        return node.level - crest if isinstance(node, steady.Reservoir) else 0.0

    if isinstance(start, steady.Junction) and isinstance(end, steady.Junction):
        raise Fault(
            "",
            "joins two junctions, but needs a free surface on one side: make that a tank, a "
            "reservoir or an outlet",
        )
    if not isinstance(start, steady.Junction) and not isinstance(end, steady.Junction):
        flow = discharge(over_crest(start), over_crest(end))
        return Passage(link.start, link.end, lower=flow, upper=flow)
    if discharge(1e3, 0.0) == 0:
        return Passage(link.start, link.end, lower=0.0, upper=0.0)

    surface, sign = (end, 1) if isinstance(start, steady.Junction) else (start, -1)
    tail = max(over_crest(surface), 0.0)
    level = surface.level if isinstance(surface, steady.Reservoir) else surface.elevation
    least = discharge(0.0, tail)

    def head_for(outflow: float) -> float:
        """The junction's head over the crest at which this flow leaves it."""
        if outflow <= least:
            return outflow - least
        top = tail + 1.0
        while discharge(top, tail) < outflow and top < 1e30:
            top *= 4
        return brentq(
            lambda head: discharge(head, tail) - outflow, 0.0, top, xtol=1e-15, disp=False
        )

    def loss(flow: float) -> tuple[float, float]:
        head, nudge = head_for(sign * flow), 1e-7 * abs(flow) + 1e-12
        return sign * (crest + head - level), (head_for(sign * flow + nudge) - head) / nudge

    bounds = (least, math.inf) if sign > 0 else (-math.inf, 0.0 - least)
    return Passage(link.start, link.end, loss, *bounds, typical_flow=discharge(tail + 0.3, tail))
