"""Wires a case's nodes, devices and pipe ends together, each in its steady state."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import steady
from steady._messages import listed
from steady._network.equations import bounds_between, intake_bounds
from steady.friction import quadratic_loss
from transient.case.model import kind_of
from transient.case.nodes import Junction, Outlet, Reservoir, Tank
from transient.case.start import Start
from transient.case.tables import Table
from transient.devices import emitter, fitting, open_end, schedules, tank
from transient.devices.base import Part
from transient.pipes.nodes import FIXED, LONE
from transient.pipes.wiring import GROUND, Wired, Wiring

_UNBOUNDED = (-math.inf, math.inf)


class Layout:
    """The case's nodes keep their order, and hidden ones follow them."""

    def __init__(self, start: Start, parts: Mapping[str, Mapping[str, Part]]) -> None:
        case = start.case
        self._start = start
        self.index = {name: position for position, name in enumerate(case.nodes)}
        self.link_names = list(case.links)
        self.wiring = Wiring(len(case.nodes) + 2 * len(case.pipes), list(case.elements["trigger"]))
        self.named: dict[str, dict[str, Wired]] = {"node": {}, "link": {}, "device": {}}
        self.wiring.add_nodes(
            [start.state.head[name] for name in case.nodes],
            list(start.terrain.nodes.values()),
            [FIXED if _holds_its_head(node) else LONE for node in case.nodes.values()],
        )
        for family in ("link", "device"):
            for name, part in parts[family].items():
                table = case.elements[family][name]
                ends = (table.start, table.end) if family == "link" else (table.at, None)
                self.named[family][name] = self._connect(part, family, name, *ends)
        self.open_ends: dict[str, Wired] = {}
        self.inflows: dict[str, Wired] = {}
        self._unpressured: list[str] = []
        self._followers: dict[str, float] = {}
        for name, node in case.nodes.items():
            self._add_flows(name, node)

    def _connect(self, part: Part, family: str, name: str, start: str, end: str | None) -> Wired:
        table = self._start.case.elements[family][name]
        return self.wiring.connect(
            part,
            f"{kind_of(table)} {name}",
            self.index[start],
            GROUND if end is None else self.index[end],
            getattr(table, "trigger", None),
        )

    def _ground(self, name: str, part: Part) -> Wired:
        return self._connect(part, "node", name, name, None)

    def _add_flows(self, name: str, node: object) -> None:
        if _holds_its_head(node):
            return
        if isinstance(node, Reservoir):
            self._ground(name, schedules.build_level(node.level, self._start.state.outflow[name]))
            return
        assert isinstance(node, Junction | Tank)
        if isinstance(node, Tank):
            self.named["node"][name] = self._ground(name, tank.build(name, self._start))
        elif name in self._start.cut_off and name in self._start.state.unserved:
            return
        elif node.emitter:
            self._add_outflow(
                name,
                Table.constant(node.emitter),
                1.0,
                node.emitter_exponent,
                backflow=node.emitter_backflow,
            )
        self._add_exact_flow(name, node.inflow, -1.0)
        if isinstance(node, Tank):
            if any(node.demand.values):
                self._ground(name, schedules.build_draw(node.demand, node.lowest_level))
        elif not self._add_following_demand(name, node):
            self._add_exact_flow(name, node.demand, 1.0)

    def _add_exact_flow(self, name: str, flow: Table, direction: float) -> None:
        if flow.varies:
            wired = self._ground(name, schedules.build_flow(flow, direction))
            if direction < 0:
                self.inflows[name] = wired
        elif flow.initial:
            self.wiring.nodes["demand"][self.index[name]] += direction * flow.initial

    def _add_following_demand(self, name: str, junction: Junction) -> bool:
        """Add the demand if it depends on pressure, and say whether that settles it."""
        state, law = self._start.state, self._start.network.nodes[name]
        if name in state.unserved:
            return True
        if max(junction.demand.values) <= 0:
            return False
        required = getattr(law, "required_pressure_head", None)
        if required is not None:
            least = getattr(law, "minimum_pressure_head", 0.0)
            span, exponent = required - least, junction.pressure_exponent
            self._add_outflow(name, junction.demand, span, exponent, above=least, capped=True)
            return True
        pressure_head = state.head[name] - junction.elevation
        if junction.demand_follows_pressure and pressure_head > 0:
            self._add_outflow(name, junction.demand, pressure_head, 0.5)
            return True
        if junction.demand_follows_pressure:
            self._unpressured.append(name)
        return False

    def _add_outflow(
        self,
        name: str,
        nominal: Table,
        pressure_head: float,
        exponent: float,
        *,
        above: float = 0.0,
        capped: bool = False,
        backflow: bool = False,
    ) -> None:
        """Add Q = `nominal` · (p / `pressure_head`)^`exponent`."""
        if name in self._start.cut_off:
            return
        if exponent == 0.5 and not (nominal.varies or capped or backflow):
            coefficient = nominal.initial / math.sqrt(pressure_head)
            self._followers[name] = self._followers.get(name, 0.0) + coefficient
            return
        elevation, head = self._start.terrain.nodes[name] + above, self._start.state.head[name]
        part = emitter.build(
            nominal, pressure_head, exponent, elevation, head, capped=capped, backflow=backflow
        )
        self._ground(name, part)

    def add_orifices(self) -> None:
        """An orifice has a closed form at a lone node with no free gas. Elsewhere it is a link."""
        busy = {node for wired in self.wiring.wired for node in (wired.start, wired.end)}
        for name, coefficient in self._followers.items():
            index = self.index[name]
            if index in busy or self._start.case.run.cavitation == "gas":
                elevation, head = self._start.terrain.nodes[name], self._start.state.head[name]
                part = emitter.build(Table.constant(coefficient), 1.0, 0.5, elevation, head)
                self._ground(name, part)
            else:
                self.wiring.nodes["orifice"][index] = coefficient

    def pipe_ends(self, name: str, local_resistance: float) -> tuple[int, int]:
        """The nodes at which a pipe's waves end.

        They are hidden nodes behind a fitting where its flow has a bound, and at its start where
        `local_resistance` is to be lost there.
        """
        network, state = self._start.network, self._start.state
        pipe = network.links[name]
        start, end = self.index[pipe.start], self.index[pipe.end]
        at_start = bounds_between(pipe, self._start.lasting_nodes[pipe.start], None)
        at_end = intake_bounds(self._start.lasting_nodes[pipe.end])
        if at_start == at_end == _UNBOUNDED and not local_resistance:
            return start, end

        flow, heads = state.flow[name], list(self._start.pipe_heads(name))
        heads[0] -= quadratic_loss(local_resistance, flow)[0]
        elevations, label = self._start.terrain.ends(self._start.case.pipes[name]), f"pipe {name}"
        if at_start != _UNBOUNDED or local_resistance:
            hidden = self.wiring.add_nodes(heads[0], elevations[0])
            self.wiring.connect(
                fitting.build(local_resistance, flow, *at_start), label, start, hidden
            )
            start = hidden
        if at_end != _UNBOUNDED:
            hidden = self.wiring.add_nodes(heads[1], elevations[1])
            if isinstance(network.nodes[pipe.end], steady.Outlet):
                part = open_end.build(name, self._start)
                self.open_ends[name] = self.wiring.connect(part, label, hidden, GROUND)
            else:
                self.wiring.connect(fitting.build(0.0, flow, *at_end), label, hidden, end)
            end = hidden
        return start, end

    def warnings(self) -> Iterator[str]:
        if self._unpressured:
            yield (
                f"The steady pressure is not positive at {listed(self._unpressured)}, "
                "so the demand there is held fixed."
            )
        alike: dict[str, list[str]] = {}
        reviews: list[str] = []
        for family in (*self.named.values(), self.open_ends):
            for name, wired in family.items():
                for warning in wired.part.warnings:
                    alike.setdefault(warning, []).append(name)
                reviews += _reviews(name, wired)
        yield from (warning.format(listed(names)) for warning, names in alike.items())
        yield from reviews


def _reviews(name: str, wired: Wired) -> Iterator[str]:
    kind = wired.part.kind
    if kind.review:
        yield from kind.review(name, wired.device[0])
    for field, chart in wired.part.charts.items():
        if (span := wired.device[0][field])["is_set"]:
            yield from chart.left(kind.name, name, span["lowest"], span["highest"])


def _holds_its_head(node: object) -> bool:
    if isinstance(node, Reservoir):
        return not node.level.varies
    return isinstance(node, Outlet) or (isinstance(node, Tank) and node.hold_level)
