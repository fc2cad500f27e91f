"""EPANET's leaking pipes, as emitters at their junctions."""

from collections.abc import Iterator
from typing import Any

from steady.meters import jet_velocity
from steady.shared import listed
from transient.importers.epanet import codes
from transient.importers.epanet.project import Project

# EPANET's orifice: Cd = 0.6, its own gravity, and areas in mm² for each 100 units of length.
_FLOW_PER_AREA = 0.6 * jet_velocity(1.0, gravity=32.2 * 0.3048) * 1e-6 / 100


def add_leakage(project: Project, junctions: dict[str, dict[str, Any]]) -> Iterator[str]:
    """Give each junction the one power law with the flow and slope of its leaks and emitter."""
    blended = []
    for index, laws in _leaks(project).items():
        name = project.node_name(index)
        junction = junctions[name]
        head = project.getnodevalue(index, codes.HEAD) * project.length
        pressure_head = head - junction["elevation"]
        if "emitter" in junction:
            exponent = junction["emitter_exponent"]
            laws[exponent] = laws.get(exponent, 0.0) + junction["emitter"]
        if sum(coefficient > 0 for coefficient in laws.values()) > 1:
            blended.append(name)
        if pressure_head <= 0 and junction.get("emitter_backflow"):
            continue  # Under suction only the emitter flows.
        about = pressure_head if pressure_head > 0 else 1.0
        flows = {exponent: size * about**exponent for exponent, size in laws.items()}
        total = sum(flows.values())
        exponent = sum(exponent * flow for exponent, flow in flows.items()) / total
        junction |= {"emitter": total / about**exponent, "emitter_exponent": exponent}
    if blended:
        yield (
            f"[LEAKAGE] at {listed(blended)} is fitted by one power of pressure: it is exact at "
            "the snapshot, and approximate as the pressure moves from there."
        )


def _leaks(project: Project) -> dict[int, dict[float, float]]:
    """For each leaking junction, the flow at 1 m of pressure that follows each power of it."""
    leaks: dict[int, dict[float, float]] = {}
    for index in project.indices(codes.LINKCOUNT):
        if project.getlinktype(index) not in (codes.PIPE, codes.CVPIPE):
            continue
        fixed = project.getlinkvalue(index, codes.LEAK_AREA)
        growing = project.getlinkvalue(index, codes.LEAK_EXPAN)
        if not fixed and not growing:
            continue
        ends = [n for n in project.getlinknodes(index) if project.getnodetype(n) == codes.JUNCTION]
        for node in ends:
            share = _FLOW_PER_AREA * project.getlinkvalue(index, codes.LENGTH) / len(ends)
            laws = leaks.setdefault(node, {0.5: 0.0, 1.5: 0.0})
            laws[0.5] += share * fixed
            laws[1.5] += share * growing
    return leaks
