"""A relief valve: Q = x Cd A √(2g p), with its lift x proportional to the excess pressure.

Its state is the lift, which changes no faster than its stroke times allow.
"""

import numpy as np

from steady._network.nodes import emitter_loss
from steady.geometry import circle_area
from steady.meters import jet_velocity
from transient.case.start import Start
from transient.compiled import Record, inner, record
from transient.devices.base import Kind, Part, Reading
from transient.devices.roots import find_root

# Through less lift than this, the law is too steep for Newton's method and the flow is nothing.
_SEATED = 1e-6


def _prepare(valve: Record, link: Record, time: float) -> None:
    least = link.state[0] - link.step * valve.closing_rate
    valve.least = least if least > _SEATED else 0.0
    valve.most = min(link.state[0] + link.step * valve.opening_rate, 1.0)


@inner
def _excess_flow(lift: float, given: tuple[Record, float]) -> float:
    valve, flow = given
    return valve.size * lift * np.sqrt(valve.set_head + max(lift, 0.0) * valve.span) - flow


def _loss(valve: Record, link: Record, flow: float) -> tuple[float, float]:
    lift = find_root(_excess_flow, 0.0, 1.0, (valve, flow))
    if lift > valve.most or (valve.least > 0 and lift < valve.least):
        held = valve.most if lift > valve.most else valve.least
        pressure_head, slope = emitter_loss(valve.size * held, 0.5, flow)
        return valve.elevation + pressure_head, slope
    pressure_head = valve.set_head + lift * valve.span
    root = np.sqrt(max(pressure_head, valve.set_head))
    per_lift = valve.size * (root + max(lift, 0.0) * valve.span / (2 * root))
    return valve.elevation + pressure_head, valve.span / per_lift


def _finish(valve: Record, link: Record, time: float) -> None:
    wanted = (link.start_head - valve.elevation - valve.set_head) / valve.span
    link.state[0] = valve.lift = min(max(wanted, valve.least), valve.most)


RELIEF_VALVE = Kind(
    "relief_valve",
    record(
        size=float,
        elevation=float,
        set_head=float,
        span=float,
        opening_rate=float,
        closing_rate=float,
        least=float,
        most=float,
        lift=float,
    ),
    _loss,
    _prepare,
    _finish,
    (Reading("lift", "1", "relief valve opening"),),
)


def build(name: str, start: Start) -> Part:
    case, valve = start.case, start.case.elements["device"][name]
    elevation, set_head = (
        start.terrain.nodes[valve.at],
        valve.set_pressure.head(case.specific_weight),
    )
    steady = max(start.state.head[valve.at] - elevation, 0.0)
    if set_head <= steady:
        message = f'must be above the steady pressure, "{steady:.6g} m"; a bare number is pascals'
        raise start.refusal(name, "device", "set_pressure", message)
    full = valve.full_open_pressure
    span = full.head(case.specific_weight) - set_head if full else 0.1 * set_head
    if span <= 0:
        raise start.refusal(name, "device", "full_open_pressure", "must be above set_pressure")
    area = valve.discharge_coefficient * circle_area(valve.diameter)
    values = {
        "size": area * jet_velocity(1.0, gravity=case.site.gravity),
        "elevation": elevation,
        "set_head": set_head,
        "span": span,
        "opening_rate": 1 / valve.opening_time if valve.opening_time else np.inf,
        "closing_rate": 1 / valve.closing_time if valve.closing_time else np.inf,
    }
    quickest = min(valve.opening_time or np.inf, valve.closing_time or np.inf)
    return Part(RELIEF_VALVE, values, lower=0.0, state=(0.0,), time_scale=quickest)
