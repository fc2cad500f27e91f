"""An air valve, with the pocket that it admits.

The states are the pocket's volume and its air, counted as a volume at atmospheric pressure. The
pocket is isothermal and stays at the junction (Wylie and Streeter, Fluid Transients in Systems).
"""

import math

import numpy as np

from steady import Curve
from steady.geometry import circle_area
from transient.case.devices import air_chart
from transient.case.start import Start
from transient.case.tables import Table
from transient.compiled import CURVE, Record, inner, record
from transient.devices.base import SPAN, Kind, Part, Reading, look_up, widen
from transient.devices.roots import find_root
from transient.results.table_ends import Chart

_HEAT_RATIO = 1.4
_GAS_CONSTANT = 287.05
_CHOKING_RATIO = (2 / (_HEAT_RATIO + 1)) ** (_HEAT_RATIO / (_HEAT_RATIO - 1))

# Even a vacuum breaker vents through this Cd·A (m²), a pinhole, so its pressure stays finite.
_PINHOLE = 1e-8

_VENT = record(size=float, chart=CURVE)


@inner
def _nozzle(ratio: float) -> float:
    """ṁ √(RT) / (Cd A p) of an isentropic nozzle whose outlet is at `ratio` times the inlet's p.

    It is √(2γ/(γ-1) (r^(2/γ) - r^((γ+1)/γ))), choked below r = 0.528 (Saint-Venant and Wantzel).
    """
    logarithm = np.log(max(ratio, _CHOKING_RATIO)) / _HEAT_RATIO
    expansion = -np.expm1((_HEAT_RATIO - 1) * logarithm)
    return np.exp(logarithm) * np.sqrt(2 * _HEAT_RATIO / (_HEAT_RATIO - 1) * expansion)


@inner
def _free_air_in(valve: Record, pressure: float) -> float:
    """The flow of air in (m³/s at atmospheric pressure), at a pressure in atmospheres."""
    vent = valve.inlet if pressure < 1 else valve.outlet
    flow = vent.size * max(pressure, 1.0) * _nozzle(min(pressure, 1 / pressure))
    if vent.chart.count:
        flow += look_up(vent.chart, abs(pressure - 1) * valve.atmospheric_pressure)
    return flow if pressure < 1 else -flow


@inner
def _missing_air(log_pressure: float, given: tuple[Record, Record, float]) -> float:
    valve, link, volume = given
    pressure = np.exp(log_pressure)
    return pressure * volume - max(link.base[1], 0.0) - link.weight * _free_air_in(valve, pressure)


@inner
def _pressure(valve: Record, link: Record, volume: float) -> float:
    """In atmospheres, of a pocket that has this volume at the end of the step."""
    return np.exp(find_root(_missing_air, 0.0, 0.05, (valve, link, volume)))


def _prepare(valve: Record, link: Record, time: float) -> None:
    link.upper = max(link.base[0], 0.0) / link.weight


def _loss(valve: Record, link: Record, flow: float) -> tuple[float, float]:
    volume = link.weight * (link.upper - flow)
    pocket = max(volume, 0.0)
    pressure = _pressure(valve, link, pocket)
    nudge = 1e-4 * abs(pressure - 1) + 1e-12
    venting = (_free_air_in(valve, pressure) - _free_air_in(valve, pressure + nudge)) / nudge
    stiffness = valve.atmosphere * pressure / (pocket + link.weight * venting + 1e-30)
    head = valve.elevation + valve.atmosphere * (pressure - 1) + stiffness * (pocket - volume)
    return head, link.weight * stiffness


def _finish(valve: Record, link: Record, time: float) -> None:
    volume = max(link.weight * (link.upper - link.flow), 0.0)
    pressure = _pressure(valve, link, volume) if volume > 0 else 1.0
    link.state[0] = valve.air_volume = volume
    link.state[1], valve.most_air = volume * pressure, max(valve.most_air, volume)
    difference = abs(pressure - 1) * valve.atmospheric_pressure
    widen(valve.inflow_curve if pressure < 1 else valve.outflow_curve, difference)


AIR_VALVE = Kind(
    "air_valve",
    record(
        inlet=_VENT,
        outlet=_VENT,
        inflow_curve=SPAN,
        outflow_curve=SPAN,
        elevation=float,
        atmosphere=float,
        atmospheric_pressure=float,
        air_volume=float,
        most_air=float,
    ),
    _loss,
    _prepare,
    _finish,
    (Reading("air_volume", "m3", "volume of the air pocket"),),
)


def build(name: str, start: Start) -> Part:
    case, valve = start.case, start.case.elements["device"][name]
    elevation = start.terrain.nodes[valve.at]
    if name in start.open_air_valves:
        raise start.refusal(
            name,
            "device",
            "at",
            f"the steady pressure at {valve.at} is below atmospheric, so it would never shut, and "
            "the pipe beyond would run part full, which is not modelled: check the elevation, or "
            "end the line there at an [outlet]",
        )
    root_rt = math.sqrt(_GAS_CONSTANT * case.fluid.temperature)

    def vent(diameter: float | None, chart: Table | None) -> dict[str, object]:
        area = valve.discharge_coefficient * circle_area(diameter or 0.0)
        curve = chart and Curve(air_chart(chart), interpolation=chart.interpolation, extend=True)
        return {"size": max(area, _PINHOLE) * root_rt, "chart": curve}

    values = {
        "inlet": vent(valve.inlet_diameter, valve.inflow_curve),
        "outlet": vent(valve.outlet_diameter, valve.outflow_curve),
        "elevation": elevation,
        "atmosphere": case.site.atmospheric_pressure / case.specific_weight,
        "atmospheric_pressure": case.site.atmospheric_pressure,
    }
    charts = {
        key: Chart(key, quantity, "Pa", 0.0, air_chart(table)[-1][0])
        for key, quantity in (("inflow_curve", "vacuum"), ("outflow_curve", "gauge pressure"))
        if (table := getattr(valve, key))
    }
    return Part(
        AIR_VALVE,
        values,
        upper=0.0,
        state=(0.0, 0.0),
        holds=(-1,),
        state_scales=(0.1, 0.1),
        charts=charts,
    )
