"""A piston pump in simple harmonic motion. Its state is the crank's angle.

It draws from `from` just what it delivers to `to`, so the suction side pulses in step with the
delivery and not half a turn before it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from pydantic import StrictBool, StrictInt

from steady.reciprocating import swept_flow
from steady.shared import LinkLaw, Passage
from transient.compiled.marks import inner
from transient.compiled.records import CurveField, Record
from transient.elements.common.element import Link, Timed
from transient.elements.common.parts import Law, LinkState, Part, look_up, set_bounds
from transient.elements.common.place import Place
from transient.quantities.keys import ONE, Fraction, Length, Rotation, Speed
from transient.quantities.section import key


class ReciprocatingPump(Timed, Link, kind="reciprocating_pump", rank=5):
    """A piston or plunger pump. Its flow pulses, whatever the heads."""

    bore: Length = key("Of each cylinder.")
    stroke: Length = key("Twice the crank's radius.")
    rated_speed: Rotation = key("Of the crank.")
    speed: Speed = key("Relative to rated.", ONE)
    cylinders: StrictInt = key("With cranks evenly spaced.", 1)
    double_acting: StrictBool = key("Both faces of each piston deliver.", False)
    volumetric_efficiency: Fraction = key("The share of the swept volume delivered.", 1.0)

    @property
    def mean_flow(self) -> float:
        """At rated speed (m³/s)."""
        faces = self.cylinders * (2 if self.double_acting else 1)
        return (
            self.volumetric_efficiency
            * faces
            * swept_flow(self.bore, self.stroke, self.rated_speed)
        )

    def value_faults(self) -> Iterator[tuple[str, str]]:
        if not 1 <= self.cylinders <= 24:
            yield "cylinders", "must be from 1 to 24"

    def steady_law(self, place: Place) -> LinkLaw:
        flow = self.mean_flow * self.speed.initial
        return Passage(self.start, self.end, lower=flow, upper=flow)

    def part(self, place: Place) -> Part:
        from scipy.optimize import brentq

        count, single = self.cylinders, not self.double_acting
        pulses = count if single and (count % 2 == 0 or count == 1) else 2 * count
        # The crank starts where the flow is its mean, so that the steady state is not jolted.
        angle = brentq(
            lambda at: _pulse(at, count, self.double_acting) - 1, 0, min(np.pi / pulses, np.pi / 2)
        )
        values = {
            "schedule": self.speed.curve,
            "rated_speed": self.rated_speed,
            "mean_flow": self.mean_flow,
            "cylinders": count,
            "double_acting": self.double_acting,
        }
        fastest, flow = self.rated_speed * max(self.speed.values) * pulses, place.flow
        period = 2 * np.pi / fastest if fastest else np.inf
        return Part(
            RECIPROCATING_PUMP, values, flow, flow, flow, (angle,), time_scale=period / 2, lags=True
        )


class _State(Record):
    schedule: CurveField
    rated_speed: float
    mean_flow: float
    cylinders: int
    double_acting: bool
    angle: float


@inner
def _pulse(angle: float, cylinders: int, double_acting: bool) -> float:
    """The flow at a crank angle, relative to its mean."""
    total = 0.0
    for cylinder in range(cylinders):
        if double_acting:
            total += 0.5 * abs(np.sin(angle + np.pi * cylinder / cylinders))
        else:
            total += max(np.sin(angle + 2 * np.pi * cylinder / cylinders), 0.0)
    return np.pi * total / cylinders


def _prepare(pump: _State, link: LinkState, time: float) -> None:
    speed = max(look_up(pump.schedule, time), 0.0)
    pump.angle = link.base[0] + link.weight * speed * pump.rated_speed
    flow = speed * pump.mean_flow * _pulse(pump.angle, pump.cylinders, pump.double_acting)
    set_bounds(link, flow, flow)


def _finish(pump: _State, link: LinkState, time: float) -> None:
    link.state[0] = pump.angle


RECIPROCATING_PUMP = Law(
    "reciprocating_pump",
    _State,
    prepare=_prepare,
    finish=_finish,
)
