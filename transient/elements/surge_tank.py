"""An open surge tank, with a throttle, a crest to spill over and a floor to run dry on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from steady.shared import nappe_flow
from transient.compiled.marks import inner
from transient.compiled.records import Record
from transient.compiled.roots import find_root
from transient.doubts import Doubt
from transient.elements.common import storage, throttles
from transient.elements.common.element import Device
from transient.elements.common.parts import NEVER, Law, LinkState, Part, Reading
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
from transient.quantities.keys import Area, Coefficient, Length, Level, PlanArea, Positive
from transient.quantities.section import key


class SurgeTank(Device, kind="surge_tank", rank=1):
    """An open chamber or standpipe. It starts at the steady head."""

    has_surface: ClassVar = True
    needs: ClassVar = {"overflow_length": "overflow_level"}

    area: PlanArea = key("Of the water surface.")
    throttle_loss: Coefficient = key("K on the velocity in the throttle.", 0.0)
    outflow_loss: Coefficient | None = key("K for flow out of it, if that differs.", None)
    throttle_area: Area | None = key("By default the tank's area at its steady level.", None)
    elevation: Level | None = key("Of its floor, where it runs dry; by default it has none.", None)
    overflow_level: Level | None = key("Of the crest over which it spills.", None)
    overflow_length: Length | None = key("Of that crest; without it, it spills at once.", None)
    overflow_coefficient: Positive = key("Cd of that crest.", 0.62)

    def value_faults(self) -> Iterator[tuple[str, str]]:
        yield from area_faults(self.area)

    def result_warnings(self, name: str, seen: Seen) -> Iterator[str]:
        if not seen.is_steady:
            yield from storage.levels_off_table(
                self.kind, name, "area", self.area, seen.levels[name]
            )

    def part(self, place: Place) -> Part:
        level, site = place.head, place.conditions
        for name, sign, side in (("elevation", -1, "below"), ("overflow_level", 1, "above")):
            if getattr(self, name) is not None and sign * (level - getattr(self, name)) > 0:
                raise Fault(name, f"the steady head, {level:.6g} m, is {side} it: move it")
        has_weir = self.overflow_length is not None
        brim = None if has_weir else self.overflow_level
        held, volume = storage.describe(self.area, level, self.elevation, brim)
        outflow_loss = self.throttle_loss if self.outflow_loss is None else self.outflow_loss
        throat = self.throttle_area or held["area"](level)
        values = {
            "storage": held,
            "throttle": throttles.describe(self.throttle_loss, outflow_loss, throat, site.gravity),
            "crest": self.overflow_level if has_weir else np.inf,
            "crest_size": self.overflow_coefficient * site.jet * (self.overflow_length or 0.0),
            "junction_elevation": place.elevation,
            "uncovered_at": NEVER,
            "level": level,
        }
        scales = storage.error_scale(self.area, level)
        return Part(SURGE_TANK, values, state=(volume,), holds=(1, 1), state_scales=scales)


class _State(Record):
    storage: Storage
    throttle: Throttle
    crest: float
    crest_size: float
    junction_elevation: float
    uncovered_at: float
    level: float
    spill: float


def _prepare(tank: _State, link: LinkState, time: float) -> None:
    link.lower = -greatest_outflow(tank.storage, link)


@inner
def _over_crest(tank: _State, level: float) -> float:
    return nappe_flow(tank.crest_size, 0.0, max(level - tank.crest, 0.0))


@inner
def _unspilt(kept: float, given: tuple[_State, LinkState, float]) -> float:
    tank, link, inflow = given
    return kept + _over_crest(tank, level_after(tank.storage, link, kept)[0]) - inflow


@inner
def _kept_flow(tank: _State, link: LinkState, inflow: float) -> float:
    """The inflow less what passes over the crest at the level that this leads to."""
    spill = _over_crest(tank, level_after(tank.storage, link, inflow)[0])
    return find_root(_unspilt, inflow, spill, (tank, link, inflow)) if spill > 0 else inflow


def _loss(tank: _State, link: LinkState, flow: float) -> tuple[float, float]:
    level, rise = level_after(tank.storage, link, _kept_flow(tank, link, flow))
    if level > tank.crest:
        rise /= 1 + 1.5 * rise * _over_crest(tank, level) / (level - tank.crest)
    loss, slope = throttle_loss(tank.throttle, flow)
    return level + loss, rise + slope


def _finish(tank: _State, link: LinkState, time: float) -> None:
    kept = _kept_flow(tank, link, link.flow)
    tank.spill = keep_volume(tank.storage, link, kept, time)
    tank.level = present_level(tank.storage, link)
    if tank.level < tank.junction_elevation:
        tank.uncovered_at = min(tank.uncovered_at, time)


def _review(name: str, tank: _State) -> Iterator[str]:
    yield from storage.review(f"Surge tank {name}", tank.storage)
    if tank.uncovered_at < NEVER:
        yield Doubt(
            f"Surge tank {name} falls below its junction at {tank.uncovered_at:.4g} s, where "
            "air would enter. Check the junction's elevation, or give the tank's as its floor."
        )


SURGE_TANK = Law(
    "surge_tank",
    _State,
    _loss,
    _prepare,
    _finish,
    (Reading("spill", "m3 s-1", "surge tank overflow"),),
    _review,
    carried=("level",),
    first_state=storage.volume_held,
)
