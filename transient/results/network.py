"""The part of a result that every solver shares: the network, its limits, and its case."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from transient.case.model import Case, kind_of
from transient.case.start import Start
from transient.doubts import Doubt
from transient.results.endings import unfinished_peaks
from transient.results.limits import Limits
from transient.results.pockets import oversized_pockets
from transient.results.pump_curves import add_pump_curves
from transient.results.stations import Stations
from transient.results.summary import vapour_warnings
from transient.results.table_ends import tables_left
from transient.results.variables import Contents, Variable
from transient.results.verdict import record_doubts, unknowns_of
from transient.version import RESULT_FORMAT, __version__

if TYPE_CHECKING:
    import xarray as xr


# By default, series and profiles are thinned to fit these sizes. No setting may pass the last.
SERIES_BYTES, PROFILE_BYTES, MOST_BYTES = 400e6, 100e6, 8e9


def saved_names(case: Case, family: str) -> list[str]:
    """The nodes or links whose series are saved."""
    chosen = getattr(case.output, f"{family}s")
    return list(case.elements[family] if chosen is None else dict.fromkeys(chosen))


def add_outline(contents: Contents, elevations: dict[str, float], solver: str) -> None:
    """What the case alone decides: its attributes, and its elements' names, kinds and places."""
    case = contents.case
    contents.attributes |= {
        "title": case.title,
        "format_version": RESULT_FORMAT,
        "program_version": __version__,
        "solver": solver,
        "cavitation": case.run.cavitation,
        "gravity": case.site.gravity,
        "density": case.liquid.density,
        "vapour_pressure_head": case.vapour_pressure_head,
        "case": case.to_json(),
        "case_notes": "\n".join(case.notes),
    }
    _add_nodes(contents, case, elevations)
    _add_links(contents, case)
    _add_attachments(contents, case)


def describe_network(start: Start, stations: Stations) -> Contents:
    case, contents = start.case, Contents(start.case)
    add_outline(contents, start.terrain.nodes, case.run.solver)
    contents.warnings += start.warnings()
    _add_start(contents, start)
    _add_pipes(contents, start, stations)
    add_pump_curves(contents, start)
    limits = list(_limits(case))
    if limits:
        kinds, elements, keys, heads = zip(*limits, strict=True)
        contents.add_names("limit_kind", kinds)
        contents.add_names("limit_element", elements)
        contents.add_names("limit_key", keys)
        contents.add("limit_pressure_head", heads)
    return contents


def finished(contents: Contents) -> xr.Dataset:
    """The dataset, once a solver has added its series and extremes."""
    position = {name: index for index, name in enumerate(contents["network_node"])}
    saved = [position[name] for name in contents["node"]]
    for side, word in (("max", "highest"), ("min", "lowest")):
        contents.declare(f"node_{side}_head", Variable("node", "m", f"{word} piezometric head"))
        contents.add(f"node_{side}_head", contents[f"network_node_{side}_head"][saved])
    dataset = contents.to_dataset()
    cut_short = [Doubt(f"INCOMPLETE: {contents.failure}.")] if contents.failure else []
    contents.warnings[:0] = [*cut_short, *vapour_warnings(dataset), *oversized_pockets(dataset)]
    contents.warnings += [*tables_left(contents), *unfinished_peaks(dataset)]
    shown = (warning for warning in contents.warnings if not getattr(warning, "quiet", False))
    dataset.attrs["warnings"] = "\n".join(shown)
    if limits := Limits.of(dataset):
        record_doubts(limits, unknowns_of(contents.warnings, limits.envelope, limits))
    return dataset


def _add_nodes(contents: Contents, case: Case, elevations: dict[str, float]) -> None:
    nodes, saved = case.nodes, saved_names(case, "node")
    contents.add_names("node", saved)
    contents.add("node_elevation", np.array([elevations[name] for name in saved], float))
    contents.add_names("network_node", list(nodes))
    contents.add_names("network_node_kind", [kind_of(node) for node in nodes.values()])
    contents.add("network_node_elevation", np.array(list(elevations.values()), float))
    mapped = [node.x is not None and node.y is not None for node in nodes.values()]
    if any(mapped):
        contents.add("network_node_mapped", mapped)
        contents.add("network_node_x", [node.x or 0.0 for node in nodes.values()])
        contents.add("network_node_y", [node.y or 0.0 for node in nodes.values()])


def _add_links(contents: Contents, case: Case) -> None:
    links = case.links
    contents.add_names("link", saved_names(case, "link"))
    contents.add_names("network_link", list(links))
    contents.add_names("network_link_kind", [kind_of(link) for link in links.values()])
    contents.add_names("network_link_from", [link.start for link in links.values()])
    contents.add_names("network_link_to", [link.end for link in links.values()])


def _add_start(contents: Contents, start: Start) -> None:
    contents.add("network_node_head", list(start.state.head.values()))
    contents.add("network_node_cut_off", [name in start.cut_off for name in start.case.nodes])
    contents.add_names("network_link_status", list(start.state.status.values()))
    contents.add("network_link_flow", list(start.state.flow.values()))


def _add_pipes(contents: Contents, start: Start, stations: Stations) -> None:
    case, pipes = start.case, start.case.pipes.values()
    contents.add_names("conduit", list(start.case.pipes))
    contents.add("conduit_length", [pipe.length for pipe in pipes])
    contents.add("conduit_diameter", [pipe.diameter for pipe in pipes])
    contents.add("conduit_points", stations.counts)
    cut_off = [pipe.start in start.cut_off and pipe.end in start.cut_off for pipe in pipes]
    contents.add("conduit_cut_off", np.array(cut_off, bool))
    contents.add_names("point_link", np.repeat(contents["conduit"], stations.counts))
    contents.add("chainage", stations.chainage)
    contents.add("point_elevation", stations.elevation)
    probes = case.elements["probe"].values()
    elevations = [start.terrain.profile(case.pipes[probe.link])(probe.chainage) for probe in probes]
    contents.add("probe_elevation", elevations)


def _add_attachments(contents: Contents, case: Case) -> None:
    devices, probes = case.elements["device"], case.elements["probe"].values()
    contents.add_names("device", list(devices))
    contents.add_names("device_kind", [kind_of(device) for device in devices.values()])
    contents.add_names("device_node", [device.at for device in devices.values()])
    if case.elements["force"]:
        contents.add_names("force", list(case.elements["force"]))
    contents.add_names("probe", list(case.elements["probe"]))
    contents.add_names("probe_link", [probe.link for probe in probes])
    contents.add("probe_chainage", [probe.chainage for probe in probes])


def _limits(case: Case) -> Iterator[tuple[str, str, str, float]]:
    """Pipes are checked along their length, ends included, and so only other junctions apart."""
    piped = {end for pipe in case.pipes.values() for end in (pipe.start, pipe.end)}
    for key in ("max_pressure", "min_pressure"):
        general = getattr(case.limits, key)
        for name, pipe in case.pipes.items():
            if limit := getattr(pipe, key) or general:
                yield "pipe", name, key, limit.head(case.specific_weight)
        for name, node in case.nodes.items():
            if general and kind_of(node) == "junction" and name not in piped:
                yield "junction", name, key, general.head(case.specific_weight)
