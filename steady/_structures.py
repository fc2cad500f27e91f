"""Flow over weirs and under gates between two levels, in either direction, free or drowned."""

import numpy as np

from steady._laws import Floats, Values, law
from steady.curves import value_and_slope

HEADWATER, FLOOR, FORWARD, BACKWARD = range(4)
TAILWATERS = 49
"""A structure's table has this many rows for each headwater, from no fall to the whole."""

# An opening starts to count as part of its channel at this share of the channel's area.
_CONFINED = 2 / 3


@law
def nappe_flow(length: Values, side_slope: Values, head: Values) -> Values:
    """Q / (Cd √(2g)) = (2/3) L h^1.5 + (8/15) m h^2.5 over a crest with sides m across to 1 up.

    It is Torricelli's velocity summed over the opening (Poleni; Thomson).
    """
    return head**1.5 * (2 / 3 * length + 8 / 15 * side_slope * head)


@law
def _drowning(head: float, tail: float) -> float:
    """Q / Q_free = (1 - (h₂/h₁)^1.5)^0.385, with both heads over the crest (Villemonte 1947)."""
    return (1 - (tail / head) ** 1.5) ** 0.385 if tail > 0 else 1.0


@law
def weir_flow(
    coefficient: float, length: float, side_slope: float, start_head: float, end_head: float
) -> float:
    """Q (m³/s) from start to end. `coefficient` is Cd √(2g); heads (m) are above the crest."""
    head, tail = max(start_head, end_head), min(start_head, end_head)
    if head <= 0:
        return 0.0
    flow = coefficient * nappe_flow(length, side_slope, head) * _drowning(head, tail)
    return flow if start_head >= end_head else -flow


@law
def rated_flow(rating: Floats, start_head: float, end_head: float) -> float:
    """As `weir_flow`, for a curve of free flow against head over the crest."""
    head, tail = max(start_head, end_head), min(start_head, end_head)
    if head <= 0:
        return 0.0
    flow = value_and_slope(rating, head)[0] * _drowning(head, tail)
    return flow if start_head >= end_head else -flow


@law
def gate_flow(
    coefficient: float, width: float, opening: float, start_head: float, end_head: float
) -> float:
    """Q (m³/s) under a gate. `coefficient` is Cd √(2g); heads (m) are above the sill.

    The part of the gap below the tailwater passes Cd A √(2g (h₁ - h₂)), and the part above it is
    a large orifice (Du Buat). So it runs without a jump from orifice to weir as the lip clears.
    """
    head, tail = max(start_head, end_head), max(min(start_head, end_head), 0.0)
    if head <= 0:
        return 0.0
    top = min(opening, head)
    drowned = min(tail, top)
    deep, shallow = np.sqrt(head - drowned), np.sqrt(head - top)
    # The difference of two nappes, (2/3) b (h₂^1.5 - h₁^1.5), in a form that keeps a thin gap
    # exact.
    free = 2 / 3 * width * (top - drowned) * (deep + shallow**2 / (deep + shallow + 1e-300))
    flow = coefficient * (width * drowned * np.sqrt(head - tail) + free)
    return flow if start_head >= end_head else -flow


@law
def radial_share(radius: float, pivot_height: float, opening: float) -> float:
    """A radial gate's contraction over that of an upright one (lengths in m, above the sill).

    Cc = 1 - 0.75 t + 0.36 t², with t the angle of the lip in right angles (Toch 1955, as Henderson
    1966 fitted it, to 5 % for t up to 1).
    """
    turn = min(np.arccos(min(max((pivot_height - opening) / radius, -1.0), 1.0)) / (np.pi / 2), 1.0)
    return (1 - 0.75 * turn + 0.36 * turn * turn) / 0.61


@law
def hindrance(open_share: float) -> float:
    """The share of its usual fall that a weir or a gate needs, with so much of a channel open.

    Their laws are for still water on both sides, and hold while the opening is small. One that is
    all of the channel neither quickens the stream nor checks it.
    """
    if open_share <= _CONFINED:
        return 1.0
    shut = max((1 - open_share) / (1 - _CONFINED), 0.0)
    return max(shut * shut * (3 - 2 * shut), 1e-4)


@law
def unhindered(
    hindered: float, lip: float, start_head: float, end_head: float
) -> tuple[float, float]:
    """The heads (m) at which a law gives the flow for this `hindrance`, all above the sill.

    The stream brings its velocity head, up to that of critical flow or most of the way to a `lip`.
    """
    head, fall = max(start_head, end_head), abs(start_head - end_head) / hindered
    head += (1 - hindered) * max(min(0.5 * head, 0.75 * (lip - head)), 0.0)
    return (head, head - fall) if start_head >= end_head else (head - fall, head)


@law
def tabled_flow(
    table: Floats, start: float, end: float, start_lift: float, end_lift: float
) -> float:
    """Q (m³/s) through a culvert or a bridge, between two levels (m), from `channels.ratings`.

    A lift is the velocity head of a stream that comes towards it. The table is straight in the
    root of the fall, as a drowned flow is.
    """
    forward = start + start_lift - end >= end + end_lift - start
    head, tail = (start + start_lift, end) if forward else (end + end_lift, start)
    if head <= max(table[0, HEADWATER], tail):
        return 0.0
    low, high = 0, len(table) // TAILWATERS - 1
    while high - low > 1:
        middle = (low + high) // 2
        below = table[middle * TAILWATERS, HEADWATER] < head
        low, high = (middle, high) if below else (low, middle)
    place = (TAILWATERS - 1) * np.sqrt(min((head - tail) / (head - table[0, FLOOR]), 1.0))
    step, column = min(int(place), TAILWATERS - 2), FORWARD if forward else BACKWARD
    low, high, part = low * TAILWATERS + step, high * TAILWATERS + step, place - step
    lower = table[low, column] + part * (table[low + 1, column] - table[low, column])
    higher = table[high, column] + part * (table[high + 1, column] - table[high, column])
    share = (head - table[low, HEADWATER]) / (table[high, HEADWATER] - table[low, HEADWATER])
    flow = lower + share * (higher - lower)
    return flow if forward else -flow
