"""A free outlet. No water comes in there, but air enters a pipe that ends at it.

The state is the volume of air in the pipe. As the column recedes, its head is the level of its
free surface, which sinks with the pipe. Its inertia and friction stay those of the full pipe.
Waterhammer takes over air that goes far: see `solvers/waterhammer/air`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated

import numpy as np

import steady
from steady import Curve
from steady.curves import value_and_slope
from steady.shared import NodeLaw
from transient.compiled.records import CurveField, Record, pieces
from transient.doubts import Doubt
from transient.elements.common.charts import Chart
from transient.elements.common.element import Node
from transient.elements.common.parts import Law, LinkState, Part
from transient.elements.common.place import Seen
from transient.quantities import units
from transient.quantities.keys import Level, Positive, Tabulated
from transient.quantities.section import key
from transient.quantities.tables import Table

# Less air than this share of the pipe goes unmentioned.
_NOTICEABLE = 0.01


class Outlet(Node, kind="outlet", rank=4):
    """A discharge to air. It never draws water in."""

    elevation: Level = key("Of the opening.", 0.0)
    rating: Annotated[
        Table | str,
        Tabulated(
            units.FLOW,
            least=0,
            across=units.LENGTH,
            constant_allowed=False,
            words=("free", "normal"),
        ),
    ] = key("For a channel: a free overfall, normal depth, or flow against level.", "free")
    slope: Positive | None = key("For normal depth. By default that of the channel's bed.", None)

    def value_faults(self) -> Iterator[tuple[str, str]]:
        if self.slope is not None and self.rating != "normal":
            yield "slope", 'is for normal depth: add rating = "normal"'
        elif (self.slope or 0) > 1:
            yield "slope", "is the fall for each unit of length, such as 0.001"

    @property
    def holds_its_head(self) -> bool:
        return True

    def steady_law(self) -> NodeLaw:
        return steady.Outlet(self.elevation)

    def result_warnings(self, name: str, seen: Seen) -> Iterator[str]:
        if isinstance(self.rating, Table):
            chart = Chart.of(self.rating, "rating", "level", "m")
            yield from chart.left(self.kind, name, chart.first, seen.heads[name][1])

    def open_end(self, profile: Curve, area: float, head: float, flow: float) -> Part:
        """For a pipe that ends here, with this steady head just inside it."""
        length = profile.x[-1]
        chainage = np.linspace(length, 0, 101)
        air = (length - chainage) * area
        levels = np.minimum.accumulate(np.r_[self.elevation, profile(chainage[1:])])
        # A pipe whose head cannot reach the outlet starts with its surface at that head.
        at_first = float(np.interp(-head, -levels, air)) if head < self.elevation else 0.0
        surface = Curve(np.column_stack([air, levels]))
        values = {"surface": surface, "volume": air[-1], "discharge": flow}
        return Part(OPEN_END, values, flow, state=(at_first,), state_scales=(10 * area,))


class _State(Record):
    surface: CurveField
    volume: float
    discharge: float
    most_air: float


def _prepare(end: _State, link: LinkState, time: float) -> None:
    link.lower = -max(end.volume - link.base[0], 0.0) / link.weight


def _loss(end: _State, link: LinkState, flow: float) -> tuple[float, float]:
    level, fall = value_and_slope(pieces(end.surface), link.base[0] - link.weight * flow)
    return level, -link.weight * fall


def _finish(end: _State, link: LinkState, time: float) -> None:
    air = link.base[0] - link.weight * link.flow
    end.discharge = max(link.flow - max(link.base[0], 0.0) / link.weight, 0.0)
    link.state[0] = min(max(air, 0.0), end.volume)
    end.most_air = max(end.most_air, link.state[0])


def _review(name: str, end: _State) -> Iterator[str]:
    if end.most_air > _NOTICEABLE * end.volume:
        yield Doubt(
            f"Air from the outlet fills up to {end.most_air / end.volume:.0%} of pipe "
            f"{name}. Its inertia, friction and pressures are still those of a full pipe. "
            "Raise or submerge the outlet to keep it full, or use waterhammer, which follows it."
        )


OPEN_END = Law(
    "open_end",
    _State,
    _loss,
    _prepare,
    _finish,
    review=_review,
    carried=("discharge",),
)
