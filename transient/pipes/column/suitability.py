"""Warnings that a case needs more physics than its solver has."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from steady._laws import Floats
from steady._messages import listed
from steady.waves import joukowsky
from transient.case.model import Case, kind_of
from transient.case.nodes import Junction, Tank
from transient.doubts import Doubt
from transient.pipes.conduits import Conduits, wave_speed_of
from transient.pipes.default_step import quickest_change
from transient.results.summary import MISSING_SURGE

_ROUND_TRIPS = 5
_USUAL_WAVE_SPEED = 1000.0
_ELASTIC_SHARE, _SLIGHT_HEAD = 0.25, 1.0
_CUSHIONS = ("surge_tank", "differential_tank", "air_vessel")
# Inertia matters when a pipe's flow takes this share of the run to follow its head.
_SLUGGISH = 0.05


def sudden_events(case: Case) -> Iterator[str]:
    """Events that are over before a wave has been to the nearest free surface a few times."""
    round_trip = dict(zip(case.nodes, 2 * _time_to_free_surface(case), strict=True))
    sudden = []
    for family in ("node", "link", "device"):
        for name, element in case.elements[family].items():
            ends = [
                getattr(element, key) for key in ("start", "end", "at") if hasattr(element, key)
            ]
            trip = max(round_trip[node] for node in ends or [name])
            times = {key: quickest_change(table, jumps=True) for key, table in element.schedules()}
            if kind_of(element) == "pump" and element.trip_at is not None:
                times["trip_at"] = 0.0
            trigger = case.elements["trigger"].get(getattr(element, "trigger", None) or "")
            if trigger and trigger.thresholds(1.0, 0.0)[1] is not None:
                times = dict.fromkeys(times, 0.0)
            sudden += [
                f"[{kind_of(element)}.{name}] {key} (2L/a is {trip:.3g} s)"
                for key, time in times.items()
                if time < _ROUND_TRIPS * trip
            ]
    if sudden:
        yield Doubt(
            f"{listed(sudden)} changes within {_ROUND_TRIPS} round trips of a wave, so the "
            "pressures "
            f'near it are not right under {case.run.solver}. Use solver = "waterhammer" for them.',
            of_method=True,
        )


def _time_to_free_surface(case: Case) -> Floats:
    index = {name: position for position, name in enumerate(case.nodes)}
    quickest: dict[tuple[int, int], float] = {}
    for name, link in case.links.items():
        pipe, ends = case.pipes.get(name), (index[link.start], index[link.end])
        # A wave does not pass the valve or machine that makes it.
        if pipe or not (any(link.schedules()) or kind_of(link) in ("pump", "pipe")):
            time = (
                pipe.length / (wave_speed_of(pipe, case.liquid) or _USUAL_WAVE_SPEED)
                if pipe
                else 1e-9
            )
            quickest[ends] = min(time, quickest.get(ends, np.inf))
    surfaces = [index[name] for name, node in case.nodes.items() if not isinstance(node, Junction)]
    surfaces += [index[d.at] for d in case.elements["device"].values() if kind_of(d) in _CUSHIONS]
    places = np.reshape(list(quickest), (-1, 2)).astype(int).T
    graph = csr_matrix((list(quickest.values()), tuple(places)), shape=(len(index), len(index)))
    return np.nan_to_num(dijkstra(graph, directed=False, indices=surfaces, min_only=True), posinf=0)


def neglected_inertia(conduits: Conduits, peak_flow: Floats, elapsed: float) -> Iterator[str]:
    """A pipe's flow follows its head with the time constant (L/gA) / (dh/dQ)."""
    slope = 2 * (conduits.wall_resistance(peak_flow) + conduits.resistance.minor * peak_flow)
    moving = peak_flow > 1e-3 * conduits.area
    sluggish = moving & (conduits.inertance > _SLUGGISH * elapsed * slope)
    if sluggish.any():
        yield Doubt(
            f"The liquid in {listed(np.array(conduits.names)[sluggish])} may take a good part of "
            'this run to speed up, which quasi_steady leaves out. Compare solver = "rigid_column".',
            of_method=True,
        )


def _sudden_surge(case: Case, conduits: Conduits, flow_change: Floats) -> Floats:
    speeds = [wave_speed_of(pipe, case.liquid) or _USUAL_WAVE_SPEED for pipe in case.pipes.values()]
    return joukowsky(np.array(speeds), flow_change / conduits.area, gravity=case.site.gravity)


def missing_surge(case: Case, conduits: Conduits, jumps: Floats, times: Floats) -> Iterator[str]:
    """A store that empties can make a flow jump, by an impulse that is in no recorded head."""
    tanks = case.every(Tank).keys()
    # Air enters a pipe from an empty tank, so that no surge follows.
    sealed = [tanks.isdisjoint((pipe.start, pipe.end)) for pipe in case.pipes.values()]
    surges = _sudden_surge(case, conduits, jumps) * sealed
    if surges.max(initial=0) > _SLIGHT_HEAD:
        worst = int(surges.argmax())
        yield Doubt(
            f"{MISSING_SURGE}: the flow in {conduits.names[worst]} jumps by {jumps[worst]:.3g} "
            f"m3/s at {times[worst]:.5g} s, which takes a surge of about {surges[worst]:.0f} m. "
            "The pressures and the check of limits leave it out, and nothing after it is right "
            'under rigid_column. Keep chambers from emptying, or use solver = "waterhammer".'
        )


def neglected_elasticity(
    case: Case, conduits: Conduits, peak_flow: Floats, peak_inertia: Floats
) -> Iterator[str]:
    """A rigid column is a fair model only while its surge is well short of Joukowsky's."""
    hurried = (
        peak_inertia > _ELASTIC_SHARE * _sudden_surge(case, conduits, peak_flow) + _SLIGHT_HEAD
    )
    if hurried.any():
        yield Doubt(
            f"The flow in {listed(np.array(conduits.names)[hurried])} changes so fast that the "
            "pressures "
            'there are not right under rigid_column. Use solver = "waterhammer" for them.',
            of_method=True,
        )
