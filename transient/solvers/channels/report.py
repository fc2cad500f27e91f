"""What a run of channels recorded, as the variables of a result."""

from __future__ import annotations

import numpy as np

from transient.case.channel_checks import node_elevations
from transient.elements.common.parts import NEVER
from transient.elements.probe import Probe
from transient.results.outline import add_outline
from transient.results.variables import Contents
from transient.solvers.channels import geometry, recording, state
from transient.solvers.channels.model import Model
from transient.solvers.channels.saving import Saving, named_sections
from transient.solvers.channels.tabulation import tabulate_curves
from transient.solvers.gauges import report_extremes


def describe(contents: Contents, model: Model, solver: str) -> None:
    """The network and its state at the start."""
    case, reaches, waters = model.case, model.reaches.values(), model.waters
    add_outline(contents, node_elevations(case), solver)
    contents.add("network_node_head", waters.nodes["head"].copy())
    contents.add("network_node_cut_off", np.zeros(len(case.nodes), bool))
    flows = {name: waters.ends["flow"][model.end_index[name, -1]] for name in model.reaches}
    status = dict.fromkeys(case.links, "open")
    for name, index in model.structure_index.items():
        structure = waters.structures[index]
        flows[name] = structure["flow"]
        if structure["gate_width"] and structure["size"] == 0:
            status[name] = "shut"
    contents.add_names("network_link_status", list(status.values()))
    contents.add("network_link_flow", [flows[name] for name in case.links])
    contents.add_names("conduit", list(model.reaches))
    contents.add("conduit_length", [reach.table.length for reach in reaches])
    contents.add("conduit_diameter", [reach.table.section[0].diameter or 0.0 for reach in reaches])
    contents.add("conduit_points", [reach.count for reach in reaches])
    contents.add("conduit_cut_off", np.zeros(len(reaches), bool))
    contents.add_names("point_link", model.each_cell(list(model.reaches)))
    contents.add("chainage", np.concatenate([reach.chainage for reach in reaches]))
    contents.add("point_elevation", waters.cells[state.BED, model.cell])
    if (crown := model.each_cell(waters.reaches["crown"])).any():
        contents.add("point_crown", contents["point_elevation"] + crown)
    bank = np.concatenate([reach.bank for reach in reaches])
    if np.isfinite(bank).any():
        contents.add("point_has_bank", np.isfinite(bank))
        contents.add("point_bank", np.where(np.isfinite(bank), bank, contents["point_elevation"]))
    _describe_sections(contents, model)
    _describe_streams(contents, model)


def _describe_streams(contents: Contents, model: Model) -> None:
    """The flow areas of sections with flood plains, which their outlines alone do not give."""
    links, rows, alone = [], [], np.zeros(1, np.intp)
    for reach in model.reaches.values():
        for curves in reach.curves if reach.has_plains else ():
            table, _ = tabulate_curves([curves], alone, stored=False)
            links.append(reach.name)
            rows.append(table[:, 0, [geometry.DEPTH, geometry.WIDTH]])
    if links:
        contents.add_names("stream_link", links)
        contents.add("stream_rows", [len(own) for own in rows])
        for name, values in zip(("depth", "width"), np.concatenate(rows).T, strict=True):
            contents.add(f"stream_{name}", values)


def _describe_sections(contents: Contents, model: Model) -> None:
    if not (named := named_sections(model.case)):
        return
    channels = [model.reaches[link].table for link, _ in named]
    contents.add_names("section_link", [link for link, _ in named])
    contents.add_names("section_river", [own.river or "" for own in channels])
    reaches = (own.reach or link for own, (link, _) in zip(channels, named, strict=True))
    contents.add_names("section_reach", list(reaches))
    contents.add_names("section_station", [own.station for _, own in named])
    contents.add("section_chainage", [own.chainage or 0.0 for _, own in named])


def add_extremes(contents: Contents, model: Model, saving: Saving) -> None:
    logbook, bed = saving.logbook, contents["point_elevation"]
    report_extremes(contents, saving.watched, logbook.extremes)
    contents.add("probe_elevation", contents["probe_head"][0] - contents["probe_depth"][0])
    of_probes, of_sections = np.split(logbook.probes["arrival"], [len(model.case.every(Probe))])
    _add_arrivals(contents, "probe_", of_probes)
    if len(of_sections):
        _add_arrivals(contents, "section_", of_sections)
    envelope = logbook.envelope[:, model.cell]
    for variable, row, base in (
        ("profile_depth", recording.MAX_DEPTH, 0.0),
        ("profile_head", recording.MAX_DEPTH, bed),
        ("profile_flow", recording.MAX_FLOW, 0.0),
        *[("profile_velocity", recording.MAX_VELOCITY, 0.0)]
        * int(logbook.tally[0]["watches_velocity"]),
    ):
        highest, max_time, lowest, min_time = envelope[row : row + 4]
        contents.add_extremes(variable, highest + base, lowest + base, max_time, min_time)
    _add_arrivals(contents, "", envelope[recording.ARRIVAL])


def _add_arrivals(contents: Contents, prefix: str, times: np.ndarray) -> None:
    contents.add(f"{prefix}arrived", times < NEVER)
    contents.add(f"{prefix}arrival_time", np.minimum(times, contents["time"][-1]))
