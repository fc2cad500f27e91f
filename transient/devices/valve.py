"""A valve on a schedule, and a control valve that holds its opening or regulates.

A control valve's opening is its schedule times its position. The position starts where the
steady state left it and, given a stroke time, moves no faster than that towards its setting.
Under the slow solvers, one with no stroke time keeps its setting exactly, as in the steady state.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import steady
from steady._network.equations import bounds_between
from steady._network.links import (
    tabulated_loss,
    valve_characteristic,
    valve_loss,
    valve_resistances,
)
from steady.friction import quadratic_loss
from steady.valves import SHUT, open_share, throttled_resistance
from transient.case.start import Start
from transient.compiled import CURVE, Record, inner, pieces, record
from transient.devices import regulation
from transient.devices.base import SPAN, Kind, Part, Reading, look_up, set_bounds, widen
from transient.devices.regulation import CONDUCT, watch_conduct
from transient.devices.roots import find_root
from transient.results.table_ends import loss_chart

_NONE, _DOWNSTREAM_HEAD, _UPSTREAM_HEAD, _FLOW, _HEAD_DROP = range(5)
_ON_SETTING = 1e-9
# A regulator's lag, as a share of its stroke time. With none, the time step would be its lag.
_LAG = 1 / 300
_HELD = "Control valve {} stays at its steady opening. Give it a stroke_time to make it regulate."


def _prepare(valve: Record, link: Record, time: float) -> None:
    scheduled = min(max(look_up(valve.schedule, time), 0.0), 1.0)
    valve.opening = scheduled * link.state[0]
    if valve.control != _NONE and valve.stroke_rate > 0:
        valve.position = _regulated(valve, link, scheduled)
        valve.opening = scheduled * valve.position
    share = look_up(valve.characteristic, valve.opening)
    if share < SHUT:
        set_bounds(link, 0.0, 0.0)
    else:
        capped = valve.is_ideal and valve.control == _FLOW
        set_bounds(link, valve.lower, min(valve.upper, valve.setting) if capped else valve.upper)
        valve.resistance = throttled_resistance(valve.open_resistance, valve.bore_resistance, share)


@inner
def _excess(valve: Record, link: Record) -> float:
    """How far it is off its setting, on the side that calls for it to close."""
    if valve.control == _FLOW:
        return link.flow - valve.setting
    if valve.control == _DOWNSTREAM_HEAD:
        return link.end_head - valve.setting
    if valve.control == _UPSTREAM_HEAD:
        return valve.setting - link.start_head
    return valve.setting - (link.start_head - link.end_head)


@inner
def _wanted_share(valve: Record, link: Record, share: float) -> float:
    """The share open that would meet the setting at the last step's flow or head drop."""
    drop, flow, excess = link.start_head - link.end_head, link.flow, _excess(valve, link)
    if valve.control == _FLOW:
        flow = valve.setting
    else:
        drop += excess
    if abs(excess) < _ON_SETTING:
        return share
    if flow <= 0 or drop <= 0:
        return 0.0 if excess > 0 else 1.0
    return open_share(valve.open_resistance, valve.bore_resistance, drop / flow**2)


@inner
def _regulated(valve: Record, link: Record, scheduled: float) -> float:
    position, share = link.state[0], look_up(valve.characteristic, valve.opening)
    closed_gap = min(link.step * valve.stroke_rate / _LAG, 1.0)
    wanted = share + closed_gap * (_wanted_share(valve, link, share) - share)
    travel = valve.stroke_rate * link.step * np.sign(wanted - share)
    furthest = min(max(position + travel, 0.0), 1.0)
    reach = look_up(valve.characteristic, scheduled * furthest) - share
    if abs(reach) <= abs(wanted - share):
        return furthest
    return position + (furthest - position) * (wanted - share) / reach


@inner
def _own_loss(valve: Record, flow: float) -> tuple[float, float]:
    if valve.loss_curve.count:
        return tabulated_loss(pieces(valve.loss_curve), valve.resistance, flow)
    loss, slope = quadratic_loss(valve.resistance, flow)
    return loss + valve.fixed_drop, slope


def _loss(valve: Record, link: Record, flow: float) -> tuple[float, float]:
    """An ideal pressure valve loses what its setting asks, if that is more than its own loss."""
    loss, slope = _own_loss(valve, flow)
    link.start_grip = link.end_grip = 1.0
    if not valve.is_ideal:
        return loss, slope
    if valve.control == _DOWNSTREAM_HEAD and link.start_head - valve.setting > loss:
        link.start_grip = 0.0
        return link.start_head - valve.setting, 0.0
    if valve.control == _UPSTREAM_HEAD and valve.setting - link.end_head > loss:
        link.end_grip = 0.0
        return valve.setting - link.end_head, 0.0
    if valve.control == _HEAD_DROP and abs(loss) <= valve.setting:
        return valve.setting, 0.0
    return loss, slope


@inner
def _beyond_share(opening: float, given: tuple[Record, float]) -> float:
    return look_up(given[0].characteristic, opening) - given[1]


def _finish(valve: Record, link: Record, time: float) -> None:
    if valve.is_watched:
        stroke = valve.position - link.state[0]
        watch_conduct(valve.conduct, _excess(valve, link), valve.position, stroke, time)
    if valve.loss_curve.count:
        widen(valve.flows, abs(link.flow))
    link.state[0], drop = valve.position, link.start_head - link.end_head
    if (
        valve.is_ideal
        and drop > _own_loss(valve, link.flow)[0] + _ON_SETTING
        and not valve.loss_curve.count
    ):
        share = open_share(valve.open_resistance, valve.bore_resistance, drop / link.flow**2)
        valve.opening = min(max(find_root(_beyond_share, 0.0, 1.0, (valve, share)), 0.0), 1.0)


def _review(name: str, valve: Record) -> Iterator[str]:
    if valve["is_watched"]:
        flow = valve["setting"] if valve["control"] == _FLOW else None
        check = regulation.hunting if valve["stroke_rate"] else regulation.frozen
        yield from check(name, valve["conduct"], flow)


VALVE = Kind(
    "valve",
    record(
        schedule=CURVE,
        characteristic=CURVE,
        loss_curve=CURVE,
        flows=SPAN,
        open_resistance=float,
        bore_resistance=float,
        fixed_drop=float,
        lower=float,
        upper=float,
        control=int,
        is_ideal=bool,
        is_watched=bool,
        conduct=CONDUCT,
        setting=float,
        stroke_rate=float,
        position=float,
        opening=float,
        resistance=float,
    ),
    _loss,
    _prepare,
    _finish,
    (Reading("opening", "1", "valve opening"),),
    _review,
)


def build(name: str, start: Start) -> Part:
    table, valve, network = start.case.links[name], start.network.links[name], start.network
    assert isinstance(valve, steady.Valve)
    unthrottled = replace(valve, opening=1.0, characteristic="linear", max_flow=None)
    lower, upper = bounds_between(
        unthrottled, start.lasting_nodes[valve.start], start.lasting_nodes[valve.end]
    )
    settings = (valve.downstream_head, valve.upstream_head, valve.max_flow, valve.head_drop)
    control, setting = next(
        ((kind, value) for kind, value in enumerate(settings, 1) if value is not None), (_NONE, 0.0)
    )
    position, fixed_drop = _steady_position(name, valve, start) if control else (1.0, 0.0)
    opening, held = position * valve.opening, control != _NONE and table.stroke_time is None
    has_waves = start.case.run.solver == "waterhammer"
    ideal = held and not has_waves and name not in start.state.overridden
    if ideal:
        position, fixed_drop = 1.0, 0.0
    open_resistance, bore_resistance = valve_resistances(valve, network.gravity)
    values = {
        "schedule": table.opening.curve,
        "characteristic": valve_characteristic(valve),
        "loss_curve": valve.loss_curve,
        "open_resistance": open_resistance,
        "bore_resistance": bore_resistance,
        "fixed_drop": fixed_drop,
        "lower": lower,
        "upper": upper,
        "control": control,
        "setting": setting,
        "stroke_rate": 1 / table.stroke_time if table.stroke_time and not fixed_drop else 0.0,
        "position": position,
        "opening": opening,
        "is_ideal": ideal,
        "is_watched": control != _NONE and not (ideal or name in start.state.overridden),
        "conduct": {"duration": start.case.run.duration or np.inf},
    }
    # Waterhammer gives a time scale twenty steps, and they must resolve the lag.
    stroke = (table.stroke_time or np.inf) * (20 * _LAG if has_waves else 1.0)
    return Part(
        VALVE,
        values,
        start.state.flow[name],
        lower,
        upper,
        (position,),
        time_scale=stroke,
        lags=True,
        warnings=(_HELD,) if held and not ideal else (),
        charts={"flows": loss_chart(table.loss_curve)} if table.loss_curve else {},
    )


def _steady_position(name: str, valve: steady.Valve, start: Start) -> tuple[float, float]:
    """The position that gives the steady loss, or else the part of it that no opening can give."""
    from scipy.optimize import brentq

    state, gravity = start.state, start.network.gravity
    flow, drop = state.flow[name], state.head[valve.start] - state.head[valve.end]
    plain = replace(valve, head_drop=None)
    if valve.opening == 0:
        return 1.0, 0.0
    if valve.head_drop is not None and flow < 1e-9:
        # A pressure breaker keeps its drop at rest and in reverse flow, as no opening does.
        moving = state.status[name] != "shut"
        return 1.0, drop - valve_loss(plain, gravity, flow)[0] if moving else valve.head_drop
    if state.status[name] == "open":
        return 1.0, 0.0
    if flow < 1e-12:
        only_backed_up = drop < 0 and not _past_setting(valve, state)
        return (1.0 if only_backed_up else 0.0), 0.0

    def surplus(position: float) -> float:
        return valve_loss(replace(plain, opening=position * valve.opening), gravity, flow)[0] - drop

    if surplus(1.0) >= 0:
        return 1.0, 0.0
    return (brentq(surplus, 0.0, 1.0, xtol=1e-300) if surplus(0.0) > 0 else 0.0), 0.0


def _past_setting(valve: steady.Valve, state: steady.SteadyState) -> bool:
    if valve.downstream_head is not None:
        return state.head[valve.end] >= valve.downstream_head
    if valve.upstream_head is not None:
        return state.head[valve.start] <= valve.upstream_head
    return valve.max_flow == 0
