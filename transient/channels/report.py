"""What a run of channels recorded, as the variables of a result."""

from __future__ import annotations

import numpy as np

from transient.case.channel_review import channel_ends
from transient.case.model import Case
from transient.case.nodes import Reservoir, Tank
from transient.channels import recording, state
from transient.channels.model import Model
from transient.channels.saving import Saving
from transient.results.channel_variables import channel_contents
from transient.results.network import add_outline
from transient.results.variables import Contents


def node_elevations(case: Case) -> dict[str, float]:
    """A tank's floor, or else the lowest bed that meets the node."""
    elevations = {}
    for name, ends in channel_ends(case).items():
        node = case.nodes[name]
        lowest = [bed for _, bed in ends] if ends and not isinstance(node, Tank) else []
        if isinstance(node, Reservoir):
            lowest += node.level.values
        elevations[name] = min(lowest) if lowest else node.elevation
    return elevations


def describe(model: Model, solver: str) -> Contents:
    """The network and its state at the start."""
    case, reaches, waters = model.case, model.reaches.values(), model.waters
    contents, elevations = channel_contents(case), node_elevations(case)
    add_outline(contents, elevations, solver)
    contents.add("network_node_head", waters.nodes["head"].copy())
    contents.add("network_node_cut_off", np.zeros(len(case.nodes), bool))
    flows = {name: waters.ends["flow"][model.end_index[name, -1]] for name in model.reaches}
    status = dict.fromkeys(case.links, "open")
    for name, index in model.structure_index.items():
        structure = waters.structures[index]
        flows[name] = structure["flow"]
        if structure["kind"] == state.GATE and structure["size"] == 0:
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
    bank = np.concatenate([reach.bank for reach in reaches])
    if np.isfinite(bank).any():
        contents.add("point_has_bank", np.isfinite(bank))
        contents.add("point_bank", np.where(np.isfinite(bank), bank, contents["point_elevation"]))
    return contents


def add_series(contents: Contents, saving: Saving) -> None:
    series = saving.saved_series()
    contents.add("time", series.pop("time")[0])
    for variable, values in series.items():
        contents.add(variable, values.T)
    for variable in ("device_level", "device_flow"):
        contents.add(variable, np.zeros((len(contents["time"]), 0)))
    for variable, extremes in saving.saved_extremes().items():
        fields = ("highest", "lowest", "max_time", "min_time")
        contents.add_extremes(variable, *(extremes[field] for field in fields))
    contents.add("probe_elevation", series["probe_head"][:, 0] - series["probe_depth"][:, 0])
    _add_arrivals(contents, "probe_", saving.recorder.probes["arrival"])


def add_profiles(contents: Contents, model: Model, saving: Saving) -> None:
    recorder, bed = saving.recorder, contents["point_elevation"]
    count = recorder.tally["frames"][0]
    own = [reach.own for reach in model.reaches.values()]
    depth, flow = (
        np.hstack([frames[:count, cells] for cells in own]) for frames in recorder.frames
    )
    contents.add("frame", recorder.saved_times[:count])
    contents.add("profile_depth", depth)
    contents.add("profile_head", depth + bed)
    contents.add("profile_flow", flow)
    envelope = recorder.envelope[:, model.cell]
    for variable, row, base in (
        ("profile_depth", recording.MAX_DEPTH, 0.0),
        ("profile_head", recording.MAX_DEPTH, bed),
        ("profile_flow", recording.MAX_FLOW, 0.0),
    ):
        highest, max_time, lowest, min_time = envelope[row : row + 4]
        contents.add_extremes(variable, highest + base, lowest + base, max_time, min_time)
    _add_arrivals(contents, "", envelope[recording.ARRIVAL])


def _add_arrivals(contents: Contents, prefix: str, times: np.ndarray) -> None:
    contents.add(f"{prefix}arrived", times < state.NEVER)
    contents.add(f"{prefix}arrival_time", np.minimum(times, contents["time"][-1]))
