"""Wires a case's nodes, devices and pipe ends together, each in its steady state."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from steady.friction import quadratic_loss
from steady.geometry import circle_area
from steady.shared import Floats, Indices, listed, narrowed
from transient.compiled.records import snapshot
from transient.elements import junction
from transient.elements.common import emitter, fitting
from transient.elements.common.element import Node
from transient.elements.common.parts import Part
from transient.elements.junction import Junction
from transient.elements.outlet import Outlet
from transient.elements.tank import Tank
from transient.solvers.network.clusters import Circuit
from transient.solvers.network.nodes import FIXED
from transient.solvers.network.start import Start
from transient.solvers.network.wiring import GROUND, Wired, Wiring

_UNBOUNDED = np.array([[-np.inf], [np.inf]])


class Layout:
    """The case's nodes keep their order, and hidden ones follow them."""

    def __init__(self, start: Start, parts: Mapping[str, Mapping[str, Part]]) -> None:
        case = start.case
        self._start, self.index, self.link_names = start, case.nodes.index, case.links.names
        self.node_names = list(case.nodes.names)
        self.wiring = Wiring(len(case.nodes) + 2 * len(case.pipes))
        self.wiring.add_nodes(start.head, list(start.elevations.nodes.values()))
        self.named: dict[str, dict[str, Wired]] = {"node": {}, "link": {}, "device": {}}
        self.open_ends: dict[str, Wired] = {}
        self.inflows: dict[str, Wired] = {}
        for family, own in parts.items():
            for name, part in own.items():
                element = case.elements[family][name]
                ends = (element.start, element.end) if family == "link" else (element.at, None)
                self.named[family][name] = self._connect(part, name, element, *ends)
        for name, node in case.nodes.with_hook("steady_law"):
            if node.holds_its_head:
                self.wiring.nodes["role"][self.index[name]] = FIXED
            else:
                self._add_parts(name, node)
        self._add_junctions()

    def _connect(self, part: Part, name: str, element: Any, start: str, end: str | None) -> Wired:
        ends = self.index[start], GROUND if end is None else self.index[end]
        return self.wiring.connect(
            part, element.kind, [name], *ends, getattr(element, "trigger", None)
        )

    def _add_parts(self, name: str, node: Node) -> None:
        for role, part in node.parts(self._start.place(name, node)):
            wired = self._connect(part, name, node, name, None)
            {"own": self.named["node"], "inflow": self.inflows}.get(role, {})[name] = wired
        if isinstance(node, Tank) and not node.inflow.varies:
            self.wiring.nodes["demand"][self.index[name]] = -node.inflow.initial

    def _add_junctions(self) -> None:
        start, nodes = self._start, self.wiring.nodes
        junctions = start.case.every(Junction)
        rows = start.case.nodes.rows(junctions)
        cut_off, unserved = (
            np.isin(rows, start.case.nodes.rows(names))
            for names in (start.cut_off, start.state.unserved)
        )
        forms = junction.closed_forms(junctions, start.head[rows], cut_off, unserved)
        nodes["demand"][rows], nodes["orifice"][rows] = forms.fixed, forms.orifice
        self._warnings = forms.warnings
        for name, node in junctions.chosen(forms.has_parts).items():
            self._add_parts(name, node)

    def pipe_ends(self, local_resistance: Floats) -> Indices:
        """The nodes at which each pipe's waves end, as two rows.

        They are hidden nodes behind a fitting where its flow has a bound, and at its start where
        `local_resistance` is to be lost there.
        """
        start, wiring = self._start, self.wiring
        ends, intake = start.pipe_nodes.copy(), start.lasting_intake
        own = start.network.own_bounds[:, start.pipe_rows]
        at_start, at_end = (
            np.array(narrowed(own, intake[:, ends[0]], _UNBOUNDED)),
            intake[:, ends[1]],
        )
        fitted = (at_start != _UNBOUNDED).any(axis=0) | (local_resistance > 0)
        bounded = (at_end != _UNBOUNDED).any(axis=0)
        for row in np.flatnonzero(fitted | bounded):
            name, flow = start.case.pipes.names[row], start.flow[start.pipe_rows[row]]
            heads, elevations = start.pipe_heads[:, row], start.elevations.pipe_ends[:, row]
            if fitted[row]:
                head = heads[0] - quadratic_loss(local_resistance[row], flow)[0]
                hidden = self._hide(f"start of {name}", head, elevations[0])
                part = fitting.build(local_resistance[row], flow, *at_start[:, row])
                wiring.connect(part, "pipe", [name], ends[0, row], hidden)
                ends[0, row] = hidden
            if bounded[row]:
                hidden, pipe = (
                    self._hide(f"end of {name}", heads[1], elevations[1]),
                    start.case.pipes[name],
                )
                if isinstance(outlet := start.case.nodes[pipe.end], Outlet):
                    profile, area = start.elevations.profile(pipe), circle_area(pipe.diameter)
                    part = outlet.open_end(profile, area, heads[1], flow)
                    self.open_ends[name] = wiring.connect(part, "pipe", [name], hidden, GROUND)
                else:
                    part = fitting.build(0.0, flow, *at_end[:, row])
                    wiring.connect(part, "pipe", [name], hidden, ends[1, row])
                ends[1, row] = hidden
        return ends

    def _hide(self, name: str, head: float, elevation: float) -> int:
        self.node_names.append(f"({name})")
        return self.wiring.add_nodes(head, elevation)

    def finish(self) -> Circuit:
        """An orifice has a closed form at a lone node with no free gas. Elsewhere it is a link."""
        wiring, nodes = self.wiring, self.wiring.nodes
        busy = np.full(len(nodes), self._start.case.run.cavitation == "gas")
        for wired in wiring.wired:
            busy[wired.start] = busy[wired.end] = True
        rows = np.flatnonzero(busy & (nodes["orifice"] > 0))
        part = emitter.build_orifices(
            *(nodes[key][rows] for key in ("orifice", "elevation", "head"))
        )
        wiring.connect(part, "junction", [self.node_names[row] for row in rows], rows, GROUND)
        nodes["orifice"][rows] = 0.0
        return wiring.finish()

    def warnings(self) -> Iterator[str]:
        yield from self._warnings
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
    if wired.part.law.review:
        yield from wired.part.law.review(name, snapshot(wired.device[0]))
    for field, chart in wired.part.charts.items():
        if (span := wired.device[0][field])["is_set"]:
            yield from chart.left(wired.kind, name, span["lowest"], span["highest"])
