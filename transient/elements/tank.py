"""A tank: a node whose level follows the volume that it holds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Annotated, ClassVar

from pydantic import StrictBool

import steady
from transient.compiled.records import Record
from transient.doubts import Doubt
from transient.elements.common import altitude_valve, schedules, storage
from transient.elements.common.element import Node, Timed
from transient.elements.common.parts import Law, LinkState, Part, Reading
from transient.elements.common.place import Conditions, Place, Seen
from transient.elements.common.storage import (
    Storage,
    area_faults,
    greatest_outflow,
    keep_volume,
    level_after,
    present_level,
)
from transient.quantities import units
from transient.quantities.keys import ZERO, FlowSchedule, Level, PlanArea, Tabulated
from transient.quantities.section import Choice, key
from transient.quantities.tables import Table

# A surge is too short to fill or empty a tank that this many times a link's typical flow would not.
_AMPLE_FLOW = 10

_Storage = Annotated[
    Table, Tabulated(units.VOLUME, least=0, across=units.LENGTH, constant_allowed=False)
]


class Tank(Timed, Node, kind="tank", rank=2):
    """Open storage whose level follows the flow."""

    choices: ClassVar = (Choice.of("area", "volume"),)

    level: Level = key("At the start, above the datum (not a depth).")
    elevation: Level = key("Of its floor.", 0.0)
    area: PlanArea | None = key("Of the water surface.", None)
    volume: _Storage | None = key(
        "Held at each level: straight between rows, and continued past them. It is empty at 0.",
        None,
    )
    demand: FlowSchedule = key("What is drawn from it.", ZERO)
    inflow: FlowSchedule = key("What is poured into it.", ZERO)
    min_level: Level | None = key("At which it is empty; by default its floor.", None)
    max_level: Level | None = key("At which it is full.", None)
    overflow: StrictBool = key(
        "If false, as in EPANET, its links shut against inflow while it is full, and against "
        "outflow while it is empty. Under waterhammer, those that start so stay so.",
        True,
    )
    hold_level: StrictBool = key("Keep the level fixed, as a reservoir's is.", False)

    @property
    def lowest_level(self) -> float:
        floor = self.elevation if self.min_level is None else self.min_level
        if self.volume and self.volume.values[0] == 0:
            return max(floor, self.volume.points[0][0])
        return floor

    @property
    def plan_area(self) -> Table:
        return self.area or Table(areas_between(self.volume.points if self.volume else ()))

    def value_faults(self) -> Iterator[tuple[str, str]]:
        if self.area:
            yield from area_faults(self.area)
        if self.volume:
            yield from _volume_faults(self.volume)
        if self.level < self.lowest_level:
            yield (
                "level",
                f"is below the floor at {self.lowest_level:g} m: give a level, not a depth",
            )
        if self.max_level is not None and self.level > self.max_level:
            yield "level", f"is above max_level, {self.max_level:g} m: lower it"

    @property
    def holds_its_head(self) -> bool:
        return self.hold_level

    def steady_law(self) -> steady.Reservoir:
        full = not self.overflow and self.max_level is not None and self.level >= self.max_level
        return steady.Reservoir(self.level, full=full, empty=self.level <= self.lowest_level)

    def lasting_law(self, conditions: Conditions) -> steady.Reservoir:
        """A tank may start empty, and still give water once it has some."""
        stays = self.hold_level or (not self.overflow and conditions.solver == "waterhammer")
        return self.steady_law() if stays else steady.Reservoir(self.level)

    def inlet(self, conditions: Conditions, flow: float, typical: float) -> Part | None:
        if self.overflow or self.hold_level:
            return None
        (begins, ends), lowest = conditions.span, self.lowest_level
        room = min(
            self.level - lowest, math.inf if self.max_level is None else self.max_level - self.level
        )
        out_of_reach = room * min(self.plan_area.values) > _AMPLE_FLOW * typical * (ends - begins)
        if out_of_reach and conditions.solver == "waterhammer" and not begins:
            return None
        return altitude_valve.build(lowest, self.level, self.max_level, flow, typical)

    def steady_warnings(self, place: Place) -> Iterator[str]:
        if (law := self.lasting_law(place.conditions)).full or law.empty:
            word, barred = ("full", "inflow") if law.full else ("empty", "outflow")
            yield f"Tank {place.name} starts {word}, so its links stay shut against {barred}."

    def result_warnings(self, name: str, seen: Seen) -> Iterator[str]:
        (lowest, highest), band = seen.heads[name], altitude_valve.BAND
        shuts = seen.has_pipes and not self.overflow
        if shuts and lowest < self.lowest_level + band < highest:
            yield Doubt(
                f"Tank {name} is empty for a time, and its links are then shut against outflow. "
                "The air that would enter them is not modelled. Make it larger, or deeper."
            )
        if shuts and self.max_level and lowest < self.max_level - band < highest:
            yield f"Tank {name} is full for a time, and its links are then shut against inflow."
        for table in () if seen.is_steady or self.hold_level else ("area", "volume"):
            yield from storage.levels_off_table(
                self.kind, name, table, getattr(self, table), seen.heads[name]
            )

    def parts(self, place: Place) -> Iterator[tuple[str, Part]]:
        # A step may overshoot a limit. That is held, and not spilt.
        slack = 0.0 if self.overflow else altitude_valve.BAND
        highest = None if self.max_level is None else self.max_level + slack
        values, volume = storage.describe(
            self.plan_area, self.level, self.lowest_level - slack, highest
        )
        yield (
            "own",
            Part(
                TANK,
                {"storage": values, "level": self.level},
                place.flow + self.inflow.initial - self.demand.initial,
                state=(volume,),
                holds=(1, 1),
                state_scales=storage.error_scale(self.plan_area, self.level),
            ),
        )
        if self.inflow.varies:
            yield "inflow", schedules.build_flow(self.inflow, -1.0)
        if any(self.demand.values):
            yield "outflow", schedules.build_draw(self.demand, self.lowest_level)


class _State(Record):
    storage: Storage
    level: float
    spill: float


def _prepare(tank: _State, link: LinkState, time: float) -> None:
    link.lower = -greatest_outflow(tank.storage, link)


def _loss(tank: _State, link: LinkState, flow: float) -> tuple[float, float]:
    return level_after(tank.storage, link, flow)


def _finish(tank: _State, link: LinkState, time: float) -> None:
    tank.spill = keep_volume(tank.storage, link, link.flow, time)
    tank.level = present_level(tank.storage, link)


def _review(name: str, tank: _State) -> Iterator[str]:
    return storage.review(f"Tank {name}", tank.storage)


TANK = Law(
    "tank",
    _State,
    _loss,
    _prepare,
    _finish,
    (Reading("level", "m", "tank level"), Reading("spill", "m3 s-1", "tank overflow")),
    _review,
    carried=("level",),
    first_state=storage.volume_held,
)


def areas_between(volumes: Iterable[Sequence[float]]) -> tuple[tuple[float, float], ...]:
    """The steps of area against level that hold these (level, volume) rows."""
    return tuple(
        (level, (upper[1] - lower[1]) / (upper[0] - lower[0]))
        for lower, upper in pairwise(volumes)
        if upper[1] > lower[1]
        for level in (lower[0], upper[0])
    )


def _volume_faults(volume: Table) -> Iterator[tuple[str, str]]:
    steps = list(pairwise(volume.points))
    if not steps or any(upper[0] <= lower[0] or upper[1] <= lower[1] for lower, upper in steps):
        yield "volume", "needs two or more rows of [level, volume], with both rising"
    if volume.interpolation != "linear":
        yield "volume", "is straight between rows: leave out interpolation, or give an area table"
