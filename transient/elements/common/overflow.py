"""What weirs, gates, culverts and bridges share. A flow depends on each head, not just on their
difference. Every solver has the one law, `structure_flow`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import steady
from steady import Curve
from steady.curves import pieces_of
from steady.shared import (
    FLOOR,
    Approach,
    Floats,
    LinkLaw,
    NodeLaw,
    Passage,
    Sides,
    bounds_between,
    gate_flow,
    radial_share,
    rated_flow,
    tabled_flow,
    weir_flow,
)
from transient.compiled.marks import inlined, inner
from transient.compiled.records import CurveField, Record, pieces, records, snapshot
from transient.elements.common.cross_sections import CrossSection
from transient.elements.common.element import Link
from transient.elements.common.parts import Law, LinkState, Part, look_up, loss_for_flow
from transient.elements.common.place import Fault, Place
from transient.quantities.keys import ZERO
from transient.quantities.section import key
from transient.quantities.tables import Table

# Within this difference (m) a drowned flow is linear in it, since its true slope is infinite.
_LEVEL_WITH = 1e-6


class Overflow(Record):
    """`size` is a weir's length or a gate's opening. A `rating` takes the place of both formulas:
    a weir's curve, or the table of one that `is_tabled`.
    """

    crest_schedule: CurveField
    size_schedule: CurveField
    rating: CurveField
    is_tabled: bool
    flap: bool
    coefficient: float
    side_slope: float
    gate_width: float
    radius: float
    pivot_height: float
    crest: float
    size: float
    # How much less than an upright gate's its jet contracts.
    fullness: float


class _State(Overflow):
    start_is_open: bool
    end_is_open: bool


@inner
def follow_schedules(structure: Overflow, time: float) -> None:
    structure.crest = look_up(structure.crest_schedule, time)
    structure.size, structure.fullness = max(look_up(structure.size_schedule, time), 0.0), 1.0
    if structure.radius:
        structure.fullness = radial_share(structure.radius, structure.pivot_height, structure.size)


@inlined
def structure_flow(
    structure: Overflow, start: float, end: float, start_lift: float, end_lift: float
) -> float:
    """Q (m³/s), from the two heads over its crest. Only a table counts the velocity heads."""
    if structure.is_tabled:
        start, end = structure.crest + start, structure.crest + end
        flow = tabled_flow(pieces(structure.rating), start, end, start_lift, end_lift)
    elif structure.rating.count:
        flow = rated_flow(pieces(structure.rating), start, end)
    elif structure.gate_width > 0:
        coefficient = structure.coefficient * structure.fullness
        flow = gate_flow(coefficient, structure.gate_width, structure.size, start, end)
    else:
        flow = weir_flow(structure.coefficient, structure.size, structure.side_slope, start, end)
    return max(flow, 0.0) if structure.flap else flow


def _prepare(structure: _State, link: LinkState, time: float) -> None:
    follow_schedules(structure, time)


@inner
def _by_formula(structure: Overflow, start: float, end: float) -> float:
    return structure_flow(structure, start, end, 0.0, 0.0)


@inner
def _discharge(structure: _State, start_head: float, end_head: float) -> float:
    start = 0.0 if structure.start_is_open else max(start_head - structure.crest, 0.0)
    end = 0.0 if structure.end_is_open else max(end_head - structure.crest, 0.0)
    if abs(start - end) >= _LEVEL_WITH:
        return _by_formula(structure, start, end)
    lower = min(start, end)
    heads = (lower + _LEVEL_WITH, lower) if start > end else (lower, lower + _LEVEL_WITH)
    return _by_formula(structure, heads[0], heads[1]) * abs(start - end) / _LEVEL_WITH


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


@dataclass(frozen=True, eq=False)
class ChannelEnd:
    """The one channel that meets a structure on one side. Its section stands on `bed` (m)."""

    approach: Approach
    section: CrossSection
    bed: float
    manning: Floats
    energy_coefficient: bool


Ends = tuple[ChannelEnd | None, ChannelEnd | None]


def sides_of(ends: Ends) -> Sides:
    start, end = ends
    return start.approach if start else None, end.approach if end else None


def tabled(table: Floats) -> dict[str, Any]:
    """The values of one whose law is this table. Heads are over the lowest level in it."""
    return {"crest_schedule": Table.constant(table[0, FLOOR]), "rating": table, "is_tabled": True}


class Structure(Link):
    """A link whose flow follows from the levels on its two sides."""

    flap: bool = key("Whether a flap stops all flow from `to` back to `from`.", False)

    @property
    def is_tabled(self) -> bool:
        """Whether its law is a table, which depends on the channels beside it."""
        return False

    def overflow(self, gravity: float, ends: Ends = (None, None)) -> dict[str, Any]:
        """The fields of its `Overflow`, with a `Table` for each schedule."""
        raise NotImplementedError

    def values(self, gravity: float, ends: Ends = (None, None)) -> dict[str, Any]:
        return {"size_schedule": ZERO, "flap": self.flap} | self.overflow(gravity, ends)

    def steady_law(self, place: Place) -> LinkLaw:
        row, kept = records(Overflow, 1)[0], []
        for name, value in self.values(place.conditions.gravity).items():
            if isinstance(value, Table):
                value = Table.constant(value.initial).curve
            if isinstance(value, Curve | np.ndarray):
                kept.append(pieces_of(value) if isinstance(value, Curve) else value)
                value = kept[-1].ctypes.data, len(kept[-1])
            row[name] = value
        structure = snapshot(row)
        structure.kept = kept
        follow_schedules(structure, 0.0)
        return _overflow_law(self, place, structure.crest, partial(_by_formula, structure))

    def part(self, place: Place) -> Part:
        values = self.values(place.conditions.gravity)
        values = {
            name: own.curve if isinstance(own, Table) else own for name, own in values.items()
        }
        start, end = (isinstance(node, steady.Outlet) for node in place.ends)
        values |= {"start_is_open": start, "end_is_open": end}
        return Part(STRUCTURE, values, place.flow, *bounds_between(Passage("", ""), *place.ends))


def _overflow_law(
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

    def leaving(head: float) -> float:
        return discharge(head, tail) if sign > 0 else -discharge(tail, head)

    # Behind a flap, the junction can only be fed.
    least, most = leaving(0.0), math.inf if leaving(tail + 1e3) > 0 else 0.0

    def head_for(outflow: float) -> float:
        """The junction's head over the crest at which this flow leaves it."""
        if outflow <= least:
            return outflow - least
        if outflow >= most:
            return tail + outflow
        top = tail + 1.0
        while leaving(top) < outflow and top < 1e30:
            top *= 4
        return brentq(lambda head: leaving(head) - outflow, 0.0, top, xtol=1e-15, disp=False)

    def loss(flow: float) -> tuple[float, float]:
        head, nudge = head_for(sign * flow), 1e-7 * abs(flow) + 1e-12
        return sign * (crest + head - level), (head_for(sign * flow + nudge) - head) / nudge

    bounds = (least, most) if sign > 0 else (0.0 - most, 0.0 - least)
    typical = leaving(tail + 0.3) or -least or 1.0
    return Passage(link.start, link.end, loss, *bounds, typical_flow=typical)
