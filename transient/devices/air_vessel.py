"""An air vessel. Its state is the gas volume V, and the gas keeps p Vⁿ constant."""

from collections.abc import Iterator

from steady.geometry import circle_area
from transient.case.start import Start
from transient.compiled import Record, inner, record
from transient.devices import throttles
from transient.devices.base import NEVER, Kind, Part, Reading
from transient.devices.throttles import THROTTLE, throttle_loss
from transient.doubts import Doubt

# Newton may try more inflow than there is room for. Below this share of the last gas volume the
# law runs straight, where a real step never goes.
_TIGHTEST = 0.01


def _prepare(vessel: Record, link: Record, time: float) -> None:
    link.lower = -max(vessel.volume - link.base[0], 0.0) / link.weight


@inner
def _level(vessel: Record, gas_volume: float) -> float:
    return vessel.elevation + (vessel.volume - gas_volume) / vessel.area


def _loss(vessel: Record, link: Record, flow: float) -> tuple[float, float]:
    gas_volume = link.base[0] - link.weight * flow
    nearest = max(gas_volume, _TIGHTEST * link.state[0])
    absolute = vessel.gas_constant / nearest**vessel.exponent
    stiffness = vessel.exponent * absolute / nearest
    loss, slope = throttle_loss(vessel.throttle, flow)
    gas_head = absolute + stiffness * (nearest - gas_volume) - vessel.atmosphere
    rise = link.weight * (stiffness + 1 / vessel.area)
    return _level(vessel, gas_volume) + gas_head + loss, rise + slope


def _finish(vessel: Record, link: Record, time: float) -> None:
    gas_volume = link.base[0] - link.weight * link.flow
    link.state[0] = min(max(gas_volume, _TIGHTEST * link.state[0]), vessel.volume)
    vessel.gas_volume, vessel.level = link.state[0], _level(vessel, link.state[0])
    if link.flow <= link.lower:
        vessel.emptied_at = min(vessel.emptied_at, time)


def _review(name: str, vessel: Record) -> Iterator[str]:
    if vessel["emptied_at"] < NEVER:
        yield Doubt(
            f"Air vessel {name} empties at {vessel['emptied_at']:.4g} s, so its gas would enter "
            "the pipe. Here it just stops feeding. Give it more volume, or less gas."
        )


AIR_VESSEL = Kind(
    "air_vessel",
    record(
        volume=float,
        area=float,
        elevation=float,
        exponent=float,
        gas_constant=float,
        atmosphere=float,
        throttle=THROTTLE,
        emptied_at=float,
        level=float,
        gas_volume=float,
    ),
    _loss,
    _prepare,
    _finish,
    (Reading("gas_volume", "m3", "gas volume in the air vessel"),),
    _review,
)


def build(name: str, start: Start) -> Part:
    case, vessel = start.case, start.case.elements["device"][name]
    level, gas_volume = start.device_state(name)[0], vessel.steady_gas_volume
    atmosphere = case.site.atmospheric_pressure / case.specific_weight
    absolute = start.state.head[vessel.at] - level + atmosphere
    if absolute <= 0:
        message = (
            f"its water, at {level:.6g} m, is too far above the steady head for any gas to hold"
        )
        raise start.refusal(name, "device", "elevation", f"{message}: lower it, or widen its area")
    orifice = circle_area(vessel.orifice_diameter or 1.0)
    values = {
        "volume": vessel.volume,
        "area": vessel.plan_area,
        "elevation": level - (vessel.volume - gas_volume) / vessel.plan_area,
        "exponent": vessel.polytropic_exponent,
        "gas_constant": absolute * gas_volume**vessel.polytropic_exponent,
        "atmosphere": atmosphere,
        "throttle": throttles.describe(
            vessel.inflow_loss, vessel.outflow_loss, orifice, case.site.gravity
        ),
        "emptied_at": NEVER,
        "level": level,
        "gas_volume": gas_volume,
    }
    per_metre = 1 / (vessel.polytropic_exponent * absolute / gas_volume + 1 / vessel.plan_area)
    return Part(AIR_VESSEL, values, state=(gas_volume,), holds=(-1,), state_scales=(per_metre,))
