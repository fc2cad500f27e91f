"""An air vessel. Its state is the gas volume V, and the gas keeps p Vⁿ constant."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, ClassVar

from steady.geometry import circle_area
from transient.compiled.marks import inner
from transient.compiled.records import Record
from transient.doubts import Doubt
from transient.elements.common import throttles
from transient.elements.common.element import Device
from transient.elements.common.parts import NEVER, Law, LinkState, Part, Reading
from transient.elements.common.place import Fault, Place
from transient.elements.common.throttles import Throttle, throttle_loss
from transient.quantities import units
from transient.quantities.keys import Area, Coefficient, Fraction, Length, Level, Quantity, Volume
from transient.quantities.section import Choice, key

# Newton may try more inflow than there is room for. Below this share of the last gas volume the
# law runs straight, where a real step never goes.
_TIGHTEST = 0.01


class AirVessel(Device, kind="air_vessel", rank=3):
    """A closed vessel with gas above the liquid, or an air-cushion chamber."""

    has_surface: ClassVar = True
    choices: ClassVar = (Choice.of("gas_volume", "gas_fraction"),)
    needs: ClassVar = {"inflow_loss": "orifice_diameter", "outflow_loss": "orifice_diameter"}

    volume: Volume = key("Of the whole vessel.")
    gas_volume: Volume | None = key("In the steady state.", None)
    gas_fraction: Fraction | None = key("The same, as a share of `volume`.", None)
    area: Area | None = key(
        "Of the liquid's surface; by default it is twice as tall as wide.", None
    )
    elevation: Level | None = key("Of its base; by default the junction's.", None)
    polytropic_exponent: Annotated[float, Quantity(units.RATIO, least=1, most=1.67)] = key(
        "n in p Vⁿ = constant.", 1.2
    )
    orifice_diameter: Length | None = key("Of its connection.", None)
    inflow_loss: Coefficient = key("K on the velocity in the orifice, filling.", 0.0)
    outflow_loss: Coefficient = key("K on the same, emptying.", 0.0)

    @property
    def steady_gas_volume(self) -> float:
        return self.gas_volume or (self.gas_fraction or 0.0) * self.volume

    @property
    def plan_area(self) -> float:
        return self.area or circle_area((self.volume / circle_area(1.0) / 2) ** (1 / 3))

    def value_faults(self) -> Iterator[tuple[str, str]]:
        if (self.gas_volume or 0) > self.volume:
            yield "gas_volume", f"is more than the volume, {self.volume:g} m3: lower it"

    def steady_level(self, place: Place) -> float:
        base = place.elevation if self.elevation is None else self.elevation
        return base + (self.volume - self.steady_gas_volume) / self.plan_area

    def part(self, place: Place) -> Part:
        level, gas_volume, site = self.steady_level(place), self.steady_gas_volume, place.conditions
        absolute = place.head - level + site.atmosphere
        if absolute <= 0:
            raise Fault(
                "elevation",
                f"its water, at {level:.6g} m, is too far above the steady head for any gas to "
                "hold: lower it, or widen its area",
            )
        orifice = circle_area(self.orifice_diameter or 1.0)
        values = {
            "volume": self.volume,
            "area": self.plan_area,
            "elevation": level - (self.volume - gas_volume) / self.plan_area,
            "exponent": self.polytropic_exponent,
            "gas_constant": absolute * gas_volume**self.polytropic_exponent,
            "atmosphere": site.atmosphere,
            "throttle": throttles.describe(
                self.inflow_loss, self.outflow_loss, orifice, site.gravity
            ),
            "emptied_at": NEVER,
            "level": level,
            "gas_volume": gas_volume,
        }
        per_metre = 1 / (self.polytropic_exponent * absolute / gas_volume + 1 / self.plan_area)
        return Part(AIR_VESSEL, values, state=(gas_volume,), holds=(-1,), state_scales=(per_metre,))


class _State(Record):
    volume: float
    area: float
    elevation: float
    exponent: float
    gas_constant: float
    atmosphere: float
    throttle: Throttle
    emptied_at: float
    level: float
    gas_volume: float


def _prepare(vessel: _State, link: LinkState, time: float) -> None:
    link.lower = -max(vessel.volume - link.base[0], 0.0) / link.weight


@inner
def _level(vessel: _State, gas_volume: float) -> float:
    return vessel.elevation + (vessel.volume - gas_volume) / vessel.area


def _loss(vessel: _State, link: LinkState, flow: float) -> tuple[float, float]:
    gas_volume = link.base[0] - link.weight * flow
    nearest = max(gas_volume, _TIGHTEST * link.state[0])
    absolute = vessel.gas_constant / nearest**vessel.exponent
    stiffness = vessel.exponent * absolute / nearest
    loss, slope = throttle_loss(vessel.throttle, flow)
    gas_head = absolute + stiffness * (nearest - gas_volume) - vessel.atmosphere
    rise = link.weight * (stiffness + 1 / vessel.area)
    return _level(vessel, gas_volume) + gas_head + loss, rise + slope


def _finish(vessel: _State, link: LinkState, time: float) -> None:
    gas_volume = link.base[0] - link.weight * link.flow
    link.state[0] = min(max(gas_volume, _TIGHTEST * link.state[0]), vessel.volume)
    vessel.gas_volume, vessel.level = link.state[0], _level(vessel, link.state[0])
    if link.flow <= link.lower:
        vessel.emptied_at = min(vessel.emptied_at, time)


def _review(name: str, vessel: _State) -> Iterator[str]:
    if vessel.emptied_at < NEVER:
        yield Doubt(
            f"Air vessel {name} empties at {vessel.emptied_at:.4g} s, so its gas would enter "
            "the pipe. Here it just stops feeding. Give it more volume, or less gas."
        )


AIR_VESSEL = Law(
    "air_vessel",
    _State,
    _loss,
    _prepare,
    _finish,
    (Reading("gas_volume", "m3", "gas volume in the air vessel"),),
    _review,
    carried=("gas_constant",),
)
