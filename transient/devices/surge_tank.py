"""An open surge tank, with a throttle, a crest to spill over and a floor to run dry on."""

from collections.abc import Iterator

import numpy as np

from steady._structures import nappe_flow
from steady.meters import jet_velocity
from transient.case.start import Start
from transient.compiled import Record, inner, record
from transient.devices import storage, throttles
from transient.devices.base import NEVER, Kind, Part, Reading
from transient.devices.roots import find_root
from transient.devices.storage import (
    STORAGE,
    greatest_outflow,
    keep_volume,
    level_after,
    present_level,
)
from transient.devices.throttles import THROTTLE, throttle_loss
from transient.doubts import Doubt


def _prepare(tank: Record, link: Record, time: float) -> None:
    link.lower = -greatest_outflow(tank.storage, link)


@inner
def _over_crest(tank: Record, level: float) -> float:
    return nappe_flow(tank.crest_size, 0.0, max(level - tank.crest, 0.0))


@inner
def _unspilt(kept: float, given: tuple[Record, Record, float]) -> float:
    tank, link, inflow = given
    return kept + _over_crest(tank, level_after(tank.storage, link, kept)[0]) - inflow


@inner
def _kept_flow(tank: Record, link: Record, inflow: float) -> float:
    """The inflow less what passes over the crest at the level that this leads to."""
    spill = _over_crest(tank, level_after(tank.storage, link, inflow)[0])
    return find_root(_unspilt, inflow, spill, (tank, link, inflow)) if spill > 0 else inflow


def _loss(tank: Record, link: Record, flow: float) -> tuple[float, float]:
    level, rise = level_after(tank.storage, link, _kept_flow(tank, link, flow))
    if level > tank.crest:
        rise /= 1 + 1.5 * rise * _over_crest(tank, level) / (level - tank.crest)
    loss, slope = throttle_loss(tank.throttle, flow)
    return level + loss, rise + slope


def _finish(tank: Record, link: Record, time: float) -> None:
    kept = _kept_flow(tank, link, link.flow)
    tank.spill = keep_volume(tank.storage, link, kept, time)
    tank.level = present_level(tank.storage, link)
    if tank.level < tank.junction_elevation:
        tank.uncovered_at = min(tank.uncovered_at, time)


def _review(name: str, tank: Record) -> Iterator[str]:
    yield from storage.review(f"Surge tank {name}", tank["storage"])
    if tank["uncovered_at"] < NEVER:
        yield Doubt(
            f"Surge tank {name} falls below its junction at {tank['uncovered_at']:.4g} s, where "
            "air would enter. Check the junction's elevation, or give the tank's as its floor."
        )


SURGE_TANK = Kind(
    "surge_tank",
    record(
        storage=STORAGE,
        throttle=THROTTLE,
        crest=float,
        crest_size=float,
        junction_elevation=float,
        uncovered_at=float,
        level=float,
        spill=float,
    ),
    _loss,
    _prepare,
    _finish,
    (Reading("spill", "m3 s-1", "surge tank overflow"),),
    _review,
)


def build(name: str, start: Start) -> Part:
    tank, gravity = start.case.elements["device"][name], start.case.site.gravity
    level = start.state.head[tank.at]
    for key, sign, side in (("elevation", -1, "below"), ("overflow_level", 1, "above")):
        if getattr(tank, key) is not None and sign * (level - getattr(tank, key)) > 0:
            raise start.refusal(
                name, "device", key, f"the steady head, {level:.6g} m, is {side} it: move it"
            )
    has_weir = tank.overflow_length is not None
    brim = None if has_weir else tank.overflow_level
    held, volume = storage.describe(tank.area, level, tank.elevation, brim)
    outflow_loss = tank.throttle_loss if tank.outflow_loss is None else tank.outflow_loss
    throat = tank.throttle_area or held["area"](level)
    coefficient = tank.overflow_coefficient * jet_velocity(1.0, gravity=gravity)
    values = {
        "storage": held,
        "throttle": throttles.describe(tank.throttle_loss, outflow_loss, throat, gravity),
        "crest": tank.overflow_level if has_weir else np.inf,
        "crest_size": coefficient * (tank.overflow_length or 0.0),
        "junction_elevation": start.terrain.nodes[tank.at],
        "uncovered_at": NEVER,
        "level": level,
    }
    return Part(
        SURGE_TANK,
        values,
        state=(volume,),
        holds=(1, 1),
        state_scales=storage.error_scale(tank.area, level),
    )
