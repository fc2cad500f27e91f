"""The part of a result that every solver shares: the network, its case, and its warnings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from transient.case.model import Case
from transient.doubts import Doubt
from transient.elements.common.place import Seen
from transient.results.bounds import add_bounds
from transient.results.limits import Limits
from transient.results.pockets import oversized_pockets
from transient.results.summary import vapour_warnings
from transient.results.unfinished_peaks import unfinished_peaks
from transient.results.variables import Contents, Variable
from transient.results.verdict import record_doubts, unknowns_of
from transient.version import RESULT_FORMAT, __version__

if TYPE_CHECKING:
    import xarray as xr


def saved_names(case: Case, family: str, *, leaving: bool = False) -> list[str]:
    """The nodes or links whose series are saved.

    A pipe that is in pieces is listed by its first, and its flow is `leaving` at its last.
    """
    chosen = getattr(case.output, f"{family}s")
    if chosen is None:
        return list(case.elements[family])
    last = {own[0].name: own[-1].name for own in case.pieces.values()} if leaving else {}
    return [last.get(name, name) for name in dict.fromkeys(chosen)]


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
        "atmospheric_pressure": case.site.atmospheric_pressure,
        "density": case.liquid.density,
        "vapour_pressure_head": case.vapour_pressure_head,
        "case": case.to_json(),
        "case_notes": "\n".join(case.notes),
    }
    _add_nodes(contents, case, elevations)
    _add_links(contents, case)
    _add_attachments(contents, case)


def finished(contents: Contents) -> xr.Dataset:
    """The dataset, once a solver has added its series and extremes."""
    position = {name: index for index, name in enumerate(contents["network_node"])}
    saved = [position[name] for name in contents["node"]]
    for side, word in (("max", "highest"), ("min", "lowest")):
        contents.declare(f"node_{side}_head", Variable("node", "m", f"{word} piezometric head"))
        contents.add(f"node_{side}_head", contents[f"network_node_{side}_head"][saved])
    add_bounds(contents)
    dataset = contents.to_dataset()
    cut_short = [Doubt(f"INCOMPLETE: {contents.failure}.")] if contents.failure else []
    contents.warnings[:0] = [*cut_short, *vapour_warnings(dataset), *oversized_pockets(dataset)]
    contents.warnings += [
        *_element_warnings(contents),
        *unfinished_peaks(dataset, contents.late_heads),
    ]
    shown = (warning for warning in contents.warnings if not getattr(warning, "quiet", False))
    dataset.attrs["warnings"] = "\n".join(shown)
    if limits := Limits.of(dataset):
        record_doubts(limits, unknowns_of(contents.warnings, limits))
    return dataset


def _element_warnings(contents: Contents) -> Iterator[str]:
    case, is_steady = contents.case, contents.attributes["solver"] == "steady"

    def ranges(dimension: str, quantity: str) -> dict[str, tuple[float, float]]:
        ends = (contents[f"{dimension}_{side}_{quantity}"].tolist() for side in ("min", "max"))
        return dict(zip(contents[dimension].tolist(), zip(*ends, strict=True), strict=True))

    levels = ranges("device", "level") if case.elements["device"] and not is_steady else {}
    flows = dict(zip(case.links, contents["network_link_flow"].tolist(), strict=True))
    seen = Seen(
        is_steady,
        ranges("network_node", "head"),
        levels,
        flows,
        case.nodes.kind_of,
        case.solver != "channel",
    )
    for family in case.elements.values():
        for name, element in family.with_hook("result_warnings"):
            yield from element.result_warnings(name, seen)


def _add_nodes(contents: Contents, case: Case, elevations: dict[str, float]) -> None:
    nodes, saved = case.nodes, saved_names(case, "node")
    contents.add_names("node", saved)
    contents.add("node_elevation", np.array([elevations[name] for name in saved], float))
    contents.add_names("network_node", nodes.names)
    contents.add_names("network_node_kind", list(nodes.kind_of.values()))
    contents.add("network_node_elevation", np.array(list(elevations.values()), float))
    x, y = (np.array(nodes.column(key), float) for key in ("x", "y"))
    if (mapped := ~np.isnan(x + y)).any():
        contents.add("network_node_mapped", mapped)
        contents.add("network_node_x", np.nan_to_num(x))
        contents.add("network_node_y", np.nan_to_num(y))


def _add_links(contents: Contents, case: Case) -> None:
    links = case.links
    contents.add_names("link", saved_names(case, "link"))
    contents.add_names("network_link", links.names)
    contents.add_names("network_link_kind", list(links.kind_of.values()))
    contents.add_names("network_link_from", links.column("start"))
    contents.add_names("network_link_to", links.column("end"))


def _add_attachments(contents: Contents, case: Case) -> None:
    devices, probes = case.elements["device"], case.elements["probe"].values()
    contents.add_names("device", list(devices))
    contents.add_names("device_kind", [device.kind for device in devices.values()])
    contents.add_names("device_node", [device.at for device in devices.values()])
    if case.elements["force"]:
        contents.add_names("force", list(case.elements["force"]))
    contents.add_names("probe", list(case.elements["probe"]))
    contents.add_names("probe_link", [probe.link for probe in probes])
    contents.add("probe_chainage", [probe.chainage for probe in probes])
