"""Where, among a circuit's records, each series of a result lives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from transient.compiled.records import address_of
from transient.solvers.gauges import Gauge, field_gauge
from transient.solvers.network.clusters import Circuit
from transient.solvers.network.layout import Layout

_NOTHING = np.zeros(1)


def node_heads(layout: Layout, circuit: Circuit) -> Gauge:
    """A tank reports its level, which stops at its floor when the head in its pipes does not."""
    heads = field_gauge("node", list(layout.index), circuit.nodes, "head").addresses
    levels = {name: address_of(tank.device, "level") for name, tank in layout.named["node"].items()}
    return Gauge("node", {**heads, **levels})


def link_flows(layout: Layout, circuit: Circuit, of_pipes: Mapping[str, int]) -> Gauge:
    known = {
        name: address_of(circuit.links, "flow", wired.position)
        for name, wired in layout.named["link"].items()
    } | dict(of_pipes)
    return Gauge("link", dict.fromkeys(layout.link_names, _NOTHING.ctypes.data) | known)


def leaving(flows: Gauge, layout: Layout) -> Gauge:
    """The flows at `to` ends, where an outlet counts only the water that leaves it."""
    discharges = {
        name: address_of(end.device, "discharge") for name, end in layout.open_ends.items()
    }
    return replace(flows, addresses={**flows.addresses, **discharges})


def device_readings(layout: Layout, circuit: Circuit) -> Iterator[tuple[str, Gauge]]:
    devices = layout.named["device"].items()
    levels = {
        name: address_of(wired.device, "level")
        if "level" in wired.device.dtype.names
        else address_of(circuit.links, "start_head", wired.position)
        for name, wired in devices
    }
    yield "device_level", Gauge("device", levels)
    flows = {name: address_of(circuit.links, "flow", wired.position) for name, wired in devices}
    yield "device_flow", Gauge("device", flows)
    every = [item for family in layout.named.values() for item in family.items()]
    for kind in dict.fromkeys(wired.part.law for _, wired in every):
        alike = [(name, wired) for name, wired in every if wired.part.law is kind]
        for field, units, long_name in kind.readings:
            addresses = {name: address_of(wired.device, field) for name, wired in alike}
            yield f"{kind.name}_{field}", Gauge(kind.name, addresses, units, long_name)
