"""An outflow that follows pressure, Q = C pⁿ: an emitter, or a demand that can fall short."""

import math

import numpy as np

from steady.shared import Floats, emitter_loss
from transient.compiled.records import CurveField, Record
from transient.elements.common.parts import Law, LinkState, Part, look_up, set_bounds
from transient.quantities.keys import ONE
from transient.quantities.tables import Table

_NO_FLOW = 1e-14


class _State(Record):
    schedule: CurveField
    per_nominal: float
    exponent: float
    elevation: float
    least: float
    capped: bool
    coefficient: float


def _prepare(emitter: _State, link: LinkState, time: float) -> None:
    nominal = look_up(emitter.schedule, time)
    emitter.coefficient = nominal * emitter.per_nominal
    if nominal < _NO_FLOW:
        set_bounds(link, min(nominal, 0.0), min(nominal, 0.0))
    else:
        set_bounds(link, emitter.least, nominal if emitter.capped else np.inf)


def _loss(emitter: _State, link: LinkState, flow: float) -> tuple[float, float]:
    pressure_head, slope = emitter_loss(emitter.coefficient, emitter.exponent, flow)
    return emitter.elevation + pressure_head, slope


EMITTER = Law(
    "emitter",
    _State,
    _loss,
    _prepare,
)


def build(
    nominal: Table,
    nominal_pressure_head: float,
    exponent: float,
    elevation: float,
    head: float,
    *,
    capped: bool = False,
    backflow: bool = False,
) -> Part:
    """It passes `nominal` at `nominal_pressure_head`, and if `capped` never more."""
    least = -math.inf if backflow else 0.0
    relative = (head - elevation) / nominal_pressure_head
    share = math.copysign(abs(relative) ** exponent, relative)
    share = min(max(share, least), 1.0 if capped else math.inf)
    values = {
        "schedule": nominal.curve,
        "per_nominal": nominal_pressure_head**-exponent,
        "exponent": exponent,
        "elevation": elevation,
        "least": least,
        "capped": capped,
    }
    most = nominal.initial if capped and share else math.inf
    return Part(EMITTER, values, nominal.initial * share, least, most)


def build_orifices(coefficient: Floats, elevation: Floats, head: Floats) -> Part:
    """Many at once, each of which passes `coefficient` · √p."""
    values = {
        "schedule": ONE.curve,
        "per_nominal": coefficient,
        "exponent": 0.5,
        "elevation": elevation,
    }
    return Part(EMITTER, values, coefficient * np.sqrt(np.maximum(head - elevation, 0.0)), 0.0)
