"""A level or a flow that follows a schedule, whatever the network does."""

from transient.compiled.records import CurveField, Record
from transient.elements.common.parts import Law, LinkState, Part, look_up, set_bounds
from transient.quantities.tables import Table


class _Level(Record):
    schedule: CurveField
    level: float


class _Flow(Record):
    schedule: CurveField
    direction: float


def _prepare_level(reservoir: _Level, link: LinkState, time: float) -> None:
    reservoir.level = look_up(reservoir.schedule, time)


def _level(reservoir: _Level, link: LinkState, flow: float) -> tuple[float, float]:
    return reservoir.level, 0.0


def _prepare_flow(draw: _Flow, link: LinkState, time: float) -> None:
    flow = draw.direction * look_up(draw.schedule, time)
    set_bounds(link, flow, flow)


def _prepare_draw(draw: _Flow, link: LinkState, time: float) -> None:
    flow = look_up(draw.schedule, time)
    set_bounds(link, min(flow, 0.0), flow)


DRAW = Law("draw", _Level, _level, _prepare_draw)
LEVEL = Law("level", _Level, _level, _prepare_level)
FLOW = Law("flow", _Flow, prepare=_prepare_flow)


def build_level(schedule: Table, outflow: float) -> Part:
    return Part(LEVEL, {"schedule": schedule.curve}, outflow)


def build_flow(schedule: Table, direction: float) -> Part:
    """`direction` is 1 for a demand and -1 for an inflow."""
    flow = direction * schedule.initial
    return Part(FLOW, {"schedule": schedule.curve, "direction": direction}, flow, flow, flow)


def build_draw(schedule: Table, floor: float) -> Part:
    """A tank's demand, which falls short once the tank is empty."""
    values = {"schedule": schedule.curve, "level": floor - 1e-6}
    return Part(DRAW, values, schedule.initial, min(schedule.initial, 0.0), schedule.initial)
