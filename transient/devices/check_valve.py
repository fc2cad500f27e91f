"""A check valve that may let the flow reverse before it slams.

It shuts a fixed delay after the reversal, or at the reverse velocity that its dynamic
characteristic gives for the deceleration at the reversal (Provoost 1980). Both describe a disc
that was wide open. The liquid carries the disc, so one that has passed less than a bore's length
of it has barely left its seat, and shuts as the flow stops; nor can more run back than has passed.
"""

from collections.abc import Iterator

import numpy as np

import steady
from steady._network.equations import bounds_between, intake_bounds
from steady._network.links import valve_resistances
from steady.friction import quadratic_loss
from steady.geometry import circle_area
from transient.case.start import Start
from transient.compiled import CURVE, Record, inner, record
from transient.devices.base import SPAN, Kind, Part, look_up, widen
from transient.results.table_ends import Chart

_LIGHT, _OPEN, _CLOSING = range(3)
_LIFTING_FLOW = 1e-9
# A chart is measured at a steady deceleration, under which the flow reaches its velocity v in
# v / deceleration. Where the flow gathers less speed, as much has run back after twice that time.
_LONGEST_CLOSING = 2.0


def _prepare(valve: Record, link: Record, time: float) -> None:
    link.lower = 0.0
    if valve.phase == _OPEN:
        link.lower = -valve.passed / link.step
    elif valve.phase == _CLOSING and valve.closing_left >= link.step:
        link.lower = -min(valve.slam_flow, valve.passed / link.step)


def _loss(valve: Record, link: Record, flow: float) -> tuple[float, float]:
    return quadratic_loss(valve.resistance, flow)


@inner
def _start_closing(valve: Record, link: Record) -> None:
    falling = (link.state[0] - link.flow) / link.step
    valve.phase, valve.slam_flow, closing_time = _CLOSING, np.inf, valve.delay
    if valve.characteristic.count:
        widen(valve.decelerations, falling / valve.area)
        valve.slam_flow = look_up(valve.characteristic, falling / valve.area) * valve.area
        closing_time = _LONGEST_CLOSING * valve.slam_flow / falling
    valve.closing_left = closing_time + link.flow / falling


def _finish(valve: Record, link: Record, time: float) -> None:
    valve.passed = max(valve.passed + link.step * link.flow, 0.0)
    valve.closing_left -= link.step
    if link.flow > _LIFTING_FLOW:
        valve.phase = _OPEN if valve.passed >= valve.swept_volume else _LIGHT
    elif valve.phase == _OPEN and link.flow < 0:
        _start_closing(valve, link)
    elif valve.phase == _LIGHT:
        valve.passed = 0.0
    if valve.phase == _CLOSING and link.flow <= max(-valve.slam_flow, link.lower):
        valve.phase, valve.passed, valve.slams = _LIGHT, 0.0, valve.slams + 1
    valve.fastest_reverse = max(valve.fastest_reverse, -link.flow / valve.area)
    link.state[0] = link.flow


def _review(name: str, valve: Record) -> Iterator[str]:
    if (fastest := valve["fastest_reverse"]) > 1e-6:
        often = f", {valve['slams']} times in all" if valve["slams"] > 1 else ""
        yield f"Check valve {name} slams on a reverse flow of {fastest:.3g} m/s{often}."


CHECK_VALVE = Kind(
    "check_valve",
    record(
        resistance=float,
        area=float,
        swept_volume=float,
        delay=float,
        characteristic=CURVE,
        decelerations=SPAN,
        phase=int,
        # The liquid that has gone through since the disc left its seat.
        passed=float,
        closing_left=float,
        slam_flow=float,
        slams=int,
        fastest_reverse=float,
    ),
    _loss,
    _prepare,
    _finish,
    review=_review,
)


def build(name: str, start: Start) -> Part:
    table, valve, nodes = start.case.links[name], start.network.links[name], start.lasting_nodes
    assert isinstance(valve, steady.Valve)
    flow, chart, charts = start.state.flow[name], table.dynamic_characteristic, {}
    ends_allow = intake_bounds(nodes[valve.end])[0] < 0 < intake_bounds(nodes[valve.start])[1]
    if chart is not None:
        points = [(0, 0), *chart.points] if chart.points[0][0] > 0 else chart.points
        chart = steady.Curve(points, interpolation=chart.interpolation, extend=True)
        charts["decelerations"] = Chart(
            "dynamic_characteristic", "deceleration", "m/s2", 0.0, points[-1][0]
        )
    can_reverse, area = (
        ends_allow and bool(chart or table.closing_delay),
        circle_area(table.diameter),
    )
    is_open = can_reverse and flow > _LIFTING_FLOW
    values = {
        "resistance": valve_resistances(valve, start.network.gravity)[0],
        "area": area,
        "swept_volume": area * table.diameter if can_reverse else np.inf,
        "delay": table.closing_delay,
        "characteristic": chart,
        "phase": _OPEN if is_open else _LIGHT,
        "passed": np.inf if is_open else 0.0,
    }
    bounds = bounds_between(valve, nodes[valve.start], nodes[valve.end])
    time_scale = 4 * table.closing_delay or np.inf
    return Part(CHECK_VALVE, values, flow, *bounds, (flow,), time_scale=time_scale, charts=charts)
