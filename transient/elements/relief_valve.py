"""A relief valve: Q = x Cd A √(2g p), with its lift x proportional to the excess pressure.

Its state is the lift, which changes no faster than its stroke times allow.
"""

from __future__ import annotations

import numpy as np

from steady.geometry import circle_area
from steady.shared import emitter_loss
from transient.compiled.marks import inner
from transient.compiled.records import Record
from transient.compiled.roots import find_root
from transient.elements.common.element import Device
from transient.elements.common.parts import Law, LinkState, Part, Reading
from transient.elements.common.place import Fault, Place
from transient.quantities.keys import Fraction, Instant, Length, Pressure
from transient.quantities.section import key

# Through less lift than this, the law is too steep for Newton's method and the flow is nothing.
_SEATED = 1e-6


class ReliefValve(Device, kind="relief_valve", rank=6):
    """Discharges to air. It opens in proportion to the pressure above its setting."""

    set_pressure: Pressure = key("At which it starts to open.")
    full_open_pressure: Pressure | None = key("By default a tenth more.", None)
    diameter: Length = key("Of its orifice.")
    discharge_coefficient: Fraction = key("Cd when fully open.", 0.6)
    opening_time: Instant = key("Its quickest full stroke to open.", 0.0)
    closing_time: Instant = key("Its quickest full stroke to shut.", 0.0)

    def part(self, place: Place) -> Part:
        weight = place.conditions.specific_weight
        set_head, full = self.set_pressure.head(weight), self.full_open_pressure
        pressure_head = max(place.head - place.elevation, 0.0)
        if set_head <= pressure_head:
            raise Fault(
                "set_pressure",
                f'must be above the steady pressure, "{pressure_head:.6g} m"; '
                "a bare number is pascals",
            )
        span = full.head(weight) - set_head if full else 0.1 * set_head
        if span <= 0:
            raise Fault("full_open_pressure", "must be above set_pressure")
        values = {
            "size": self.discharge_coefficient * circle_area(self.diameter) * place.conditions.jet,
            "elevation": place.elevation,
            "set_head": set_head,
            "span": span,
            "opening_rate": 1 / self.opening_time if self.opening_time else np.inf,
            "closing_rate": 1 / self.closing_time if self.closing_time else np.inf,
        }
        quickest = min(self.opening_time or np.inf, self.closing_time or np.inf)
        return Part(RELIEF_VALVE, values, lower=0.0, state=(0.0,), time_scale=quickest)


class _State(Record):
    size: float
    elevation: float
    set_head: float
    span: float
    opening_rate: float
    closing_rate: float
    least: float
    most: float
    lift: float


def _prepare(valve: _State, link: LinkState, time: float) -> None:
    least = link.state[0] - link.step * valve.closing_rate
    valve.least = least if least > _SEATED else 0.0
    valve.most = min(link.state[0] + link.step * valve.opening_rate, 1.0)


@inner
def _excess_flow(lift: float, given: tuple[_State, float]) -> float:
    valve, flow = given
    return valve.size * lift * np.sqrt(valve.set_head + max(lift, 0.0) * valve.span) - flow


def _loss(valve: _State, link: LinkState, flow: float) -> tuple[float, float]:
    lift = find_root(_excess_flow, 0.0, 1.0, (valve, flow))
    if lift > valve.most or (valve.least > 0 and lift < valve.least):
        held = valve.most if lift > valve.most else valve.least
        pressure_head, slope = emitter_loss(valve.size * held, 0.5, flow)
        return valve.elevation + pressure_head, slope
    pressure_head = valve.set_head + lift * valve.span
    root = np.sqrt(max(pressure_head, valve.set_head))
    per_lift = valve.size * (root + max(lift, 0.0) * valve.span / (2 * root))
    return valve.elevation + pressure_head, valve.span / per_lift


def _finish(valve: _State, link: LinkState, time: float) -> None:
    wanted = (link.start_head - valve.elevation - valve.set_head) / valve.span
    link.state[0] = valve.lift = min(max(wanted, valve.least), valve.most)


RELIEF_VALVE = Law(
    "relief_valve",
    _State,
    _loss,
    _prepare,
    _finish,
    (Reading("lift", "1", "relief valve opening"),),
)
