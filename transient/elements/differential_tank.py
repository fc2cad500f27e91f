"""Johnson's differential chamber. The states are the levels in the riser and around it."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from steady.shared import weir_flow
from transient.compiled.marks import inner
from transient.compiled.records import Record
from transient.compiled.roots import find_root
from transient.elements.common.element import Device
from transient.elements.common.parts import Law, LinkState, Part, Reading
from transient.elements.common.place import Place
from transient.quantities.keys import Area, Length, Level, Positive
from transient.quantities.section import key


class DifferentialTank(Device, kind="differential_tank", rank=2):
    """Johnson's chamber: a narrow riser that spills into a wide tank, with ports between them."""

    has_surface: ClassVar = True

    riser_area: Area = key("Of the water surface in the riser.")
    area: Area = key("Of the water surface around it.")
    port_area: Area = key("Of the ports at its foot.")
    port_coefficient: Positive = key("Cd of the ports.", 0.7)
    crest: Level = key("The level of the riser's rim.")
    crest_length: Length = key("Of that rim.")
    crest_coefficient: Positive = key("Cd of that rim.", 0.62)

    def part(self, place: Place) -> Part:
        level, jet = place.head, place.conditions.jet
        values = {
            "riser_area": self.riser_area,
            "area": self.area,
            "port_size": self.port_coefficient * self.port_area * jet,
            "crest": self.crest,
            "crest_size": self.crest_coefficient * self.crest_length * jet,
            "level": level,
            "outer_level": level,
        }
        areas = (self.riser_area, self.area)
        return Part(
            DIFFERENTIAL_TANK, values, state=(level, level), holds=areas, state_scales=(1, 1)
        )


class _State(Record):
    riser_area: float
    area: float
    port_size: float
    crest: float
    crest_size: float
    level: float
    outer_level: float


@inner
def _levels(tank: _State, link: LinkState, inflow: float, passed: float) -> tuple[float, float]:
    riser = link.base[0] + link.weight * (inflow - passed) / tank.riser_area
    return riser, link.base[1] + link.weight * passed / tank.area


@inner
def _excess(passed: float, given: tuple[_State, LinkState, float]) -> float:
    """How far a trial flow from riser to tank exceeds what the ports and the rim would pass."""
    tank, link, inflow = given
    riser, outer = _levels(tank, link, inflow, passed)
    ports = tank.port_size * np.sign(riser - outer) * np.sqrt(abs(riser - outer))
    rim = weir_flow(tank.crest_size, 1.0, 0.0, riser - tank.crest, outer - tank.crest)
    return passed - ports - rim


@inner
def _settled(tank: _State, link: LinkState, inflow: float) -> tuple[float, float]:
    given = (tank, link, inflow)
    return _levels(tank, link, inflow, find_root(_excess, 0.0, tank.port_size, given))


def _loss(tank: _State, link: LinkState, flow: float) -> tuple[float, float]:
    level, nudge = _settled(tank, link, flow)[0], 1e-6 * tank.riser_area / link.weight
    return level, (_settled(tank, link, flow + nudge)[0] - level) / nudge


def _finish(tank: _State, link: LinkState, time: float) -> None:
    tank.level, tank.outer_level = _settled(tank, link, link.flow)
    link.state[0], link.state[1] = tank.level, tank.outer_level


DIFFERENTIAL_TANK = Law(
    "differential_tank",
    _State,
    _loss,
    finish=_finish,
    readings=(Reading("outer_level", "m", "level around the riser"),),
)
