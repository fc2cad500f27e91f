"""The steady state of a case: where every run starts."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from steady import Reservoir, Valve
from steady._messages import listed
from steady._network.equations import bounds_between
from steady._network.graph import zones
from steady._network.links import valve_characteristic
from steady._network.nodes import Node
from steady.valves import SHUT
from transient.case import hydraulics
from transient.case.devices import AirValve
from transient.case.machines import Pump
from transient.case.model import Case, kind_of
from transient.case.nodes import Tank
from transient.case.review import unjoined_nodes
from transient.case.terrain import Terrain
from transient.doubts import Doubt
from transient.errors import InputError

_DEEP_CONNECTION = 20.0


class Start:
    """A case with its elevations, its steady network and that network's solution."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.terrain = Terrain(case)
        self.network, self.state = hydraulics.solve_case(case, self.terrain.nodes)

    @cached_property
    def cut_off(self) -> frozenset[str]:
        """The nodes that are behind shut links from first to last, or joined to nothing."""
        alone = {
            name
            for name in unjoined_nodes(self.case)
            if not hasattr(self.case.nodes[name], "level")
        }
        if not self.state.cut_off:
            return frozenset(alone)
        index = {name: position for position, name in enumerate(self.case.nodes)}
        ends = [
            (index[link.start], index[link.end])
            for name, link in self.network.links.items()
            if self._ever_passes(name)
        ]
        zone = zones(len(index), *np.array(ends, dtype=np.intp).reshape(-1, 2).T)
        at_first = set(self.state.cut_off)
        fed = {zone[position] for name, position in index.items() if name not in at_first}
        return frozenset(alone | {name for name in at_first if zone[index[name]] not in fed})

    def _ever_passes(self, name: str) -> bool:
        link, table = self.network.links[name], self.case.links[name]
        if isinstance(link, Valve) and hasattr(table, "opening") and table.opening.varies:
            return valve_characteristic(link)(max(table.opening.values)) >= SHUT
        lower, upper = bounds_between(
            link, *(self.network.nodes[n] for n in (link.start, link.end))
        )
        return lower < upper or any(table.schedules()) or getattr(table, "starts_at_rest", False)

    @cached_property
    def lasting_nodes(self) -> dict[str, Node]:
        """The nodes as they bound their links through a run. A plain tank may start empty."""
        refilling = {
            name: Reservoir(tank.level)
            for name, tank in self.case.every(Tank).items()
            if tank.overflow and not tank.hold_level
        }
        return {**self.network.nodes, **refilling}

    @cached_property
    def open_air_valves(self) -> list[str]:
        """Those that the steady state, which knows nothing of them, leaves under suction."""
        return [
            name
            for name, valve in self.case.every(AirValve).items()
            if self.state.head[valve.at] < self.terrain.nodes[valve.at] - 1e-9
        ]

    def refusal(self, name: str, family: str, key: str, message: str) -> InputError:
        """A fault in an element that shows only in the light of the steady state."""
        kind = kind_of(self.case.elements[family][name])
        return InputError(self.case.source, f"[{kind}.{name}] {key}: {message}")

    def device_state(self, name: str) -> tuple[float, float]:
        """A device's level (or else its junction's head), and the flow into it."""
        device = self.case.elements["device"][name]
        head, elevation = self.state.head[device.at], self.terrain.nodes[device.at]
        return device.steady_state(head, elevation, self.case.site.gravity)

    def pipe_heads(self, name: str) -> tuple[float, float]:
        """The heads just inside a pipe's ends. A shut end leaves it at the head of the other."""
        pipe = self.network.links[name]
        at_start, at_end = self.state.head[pipe.start], self.state.head[pipe.end]
        if self.state.flow[name] != 0:
            return at_start, at_end
        lower, upper = bounds_between(pipe, self.network.nodes[pipe.start], None)
        start_is_shut = (upper if at_start > at_end else lower) == 0
        return (at_end, at_end) if start_is_shut else (at_start, at_start)

    def _flat_rising_mains(self) -> Iterator[str]:
        if not self.case.every(Pump):
            return
        for name, pipe in self.case.pipes.items():
            if pipe.formulas == "epanet" or pipe.profile is not None:
                continue
            end = pipe.end if self.state.flow[name] > 0 else pipe.start
            unstated = getattr(self.case.nodes[end], "elevation", 0) is None
            deep = self.state.head[end] - self.terrain.nodes[end] > _DEEP_CONNECTION
            if unstated and deep and self.state.outflow[end] > 0:
                yield end

    def warnings(self) -> Iterator[str]:
        """What an engineer should know about the case and its steady state."""
        yield from self.case.warnings
        yield from self.terrain.warnings()
        state = self.state
        if lasting := [name for name in state.cut_off if name in self.cut_off]:
            yield f"Shut links cut off {listed(lasting)}. They are left out of the extremes."
        if passing := [name for name in state.cut_off if name not in self.cut_off]:
            yield (
                f"Shut links cut off {listed(passing)} at the start, so nothing fixes their head. "
                "It is taken as the mean of the heads across those links."
            )
        for name, node in self.lasting_nodes.items():
            if isinstance(node, Reservoir) and (node.full or node.empty):
                word, barred = ("full", "inflow") if node.full else ("empty", "outflow")
                yield f"Tank {name} starts {word}, so its links stay shut against {barred}."
        if flat := list(self._flat_rising_mains()):
            yield (
                f"Reservoir {listed(flat)} has no elevation, so the pumped main into it is laid "
                "level, far below the water. If the main climbs, give the elevation: its lowest "
                "pressures depend on it."
            )
        if self.open_air_valves:
            yield Doubt(
                f"Air valve {listed(self.open_air_valves)} is below atmospheric pressure, so it "
                "would let air in. The pipe beyond would then run part full, at a lower flow than "
                "this. Check the elevation, or end the line there at an [outlet]."
            )
        if state.unserved:
            yield f"No water can reach {listed(state.unserved)}, so their demand is dropped."
        if state.overridden:
            yield (
                f"{listed(state.overridden)} cannot keep the set pressure, being the only way to "
                "meet a demand, and so stay open."
            )
        for name, pump in self.network.links.items():
            curve, flow = getattr(pump, "curve", None), state.flow[name]
            speed = getattr(pump, "speed", 0)
            if speed and state.status[name] == "shut":
                yield f"Pump {name} runs but delivers nothing at the start."
            elif curve and speed and not 0 <= flow <= speed * curve.max_flow * (1 + 1e-9):
                yield Doubt(
                    f"Pump {name} starts beyond the end of its curve, at {flow:.4g} m3/s. Extend "
                    "the curve."
                )
