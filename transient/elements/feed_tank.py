"""A one-way feed tank: open storage that can only empty into the line."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from steady.geometry import circle_area
from transient.compiled.records import Record
from transient.elements.common import storage, throttles
from transient.elements.common.element import Device
from transient.elements.common.parts import Law, LinkState, Part
from transient.elements.common.place import Fault, Place, Seen
from transient.elements.common.storage import (
    Storage,
    area_faults,
    greatest_outflow,
    keep_volume,
    level_after,
    present_level,
)
from transient.elements.common.throttles import Throttle, throttle_loss
from transient.quantities.keys import Coefficient, Length, Level, PlanArea
from transient.quantities.section import key


class FeedTank(Device, kind="feed_tank", rank=4):
    """An open tank behind a check valve. It feeds the line when the head falls below its level."""

    needs: ClassVar = {"loss_coefficient": "diameter"}

    level: Level = key("At the start.")
    area: PlanArea = key("Of the water surface.")
    elevation: Level | None = key("Of its floor; by default the junction's.", None)
    diameter: Length | None = key("Of its connection.", None)
    loss_coefficient: Coefficient = key("K on the velocity in the connection.", 0.0)

    def value_faults(self) -> Iterator[tuple[str, str]]:
        yield from area_faults(self.area)

    def steady_level(self, place: Place) -> float:
        return self.level

    def result_warnings(self, name: str, seen: Seen) -> Iterator[str]:
        if not seen.is_steady:
            yield from storage.levels_off_table(
                self.kind, name, "area", self.area, seen.levels[name]
            )

    def part(self, place: Place) -> Part:
        floor = place.elevation if self.elevation is None else self.elevation
        if not floor <= self.level <= place.head:
            raise Fault(
                "level",
                f"must lie from its floor, {floor:g} m, up to the steady head, {place.head:.6g} m",
            )
        held, volume = storage.describe(self.area, self.level, floor, None)
        loss, area = self.loss_coefficient, circle_area(self.diameter or 1.0)
        values = {
            "storage": held,
            "throttle": throttles.describe(loss, loss, area, place.conditions.gravity),
            "level": self.level,
        }
        scales = storage.error_scale(self.area, self.level)
        return Part(
            FEED_TANK, values, upper=0.0, state=(volume,), holds=(1, 1), state_scales=scales
        )


class _State(Record):
    storage: Storage
    throttle: Throttle
    level: float


def _prepare(tank: _State, link: LinkState, time: float) -> None:
    link.lower = -greatest_outflow(tank.storage, link)


def _loss(tank: _State, link: LinkState, flow: float) -> tuple[float, float]:
    level, rise = level_after(tank.storage, link, flow)
    loss, slope = throttle_loss(tank.throttle, flow)
    return level + loss, rise + slope


def _finish(tank: _State, link: LinkState, time: float) -> None:
    keep_volume(tank.storage, link, link.flow, time)
    tank.level = present_level(tank.storage, link)


def _review(name: str, tank: _State) -> Iterator[str]:
    return storage.review(f"Feed tank {name}", tank.storage)


FEED_TANK = Law(
    "feed_tank",
    _State,
    _loss,
    _prepare,
    _finish,
    review=_review,
    carried=("level",),
    first_state=storage.volume_held,
)
