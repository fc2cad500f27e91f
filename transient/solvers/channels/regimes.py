"""What a steady surface is made of: the classes of its profiles, its controls and its jumps."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from steady.channels.energy import celerity
from steady.channels.profiles import class_of
from steady.shared import Floats
from transient.results.variables import Contents
from transient.solvers.channels import state
from transient.solvers.channels.grid import Reach
from transient.solvers.channels.hydraulics import Hydraulics
from transient.solvers.channels.model import Model

# A Froude number below this is still water, and within this of 1 is critical.
_STILL, _CRITICAL = 1e-7, 1e-2
# Thinner water (m) is a film that has yet to drain.
_FILM = 1e-6


def _froude(model: Model, reach: Reach) -> Floats:
    """Signed as the flow is."""
    cells = model.waters.cells[:, reach.own]
    area, width = cells[[state.AREA, state.WIDTH]] * cells[[state.AREA_SHARE, state.WIDTH_SHARE]]
    depth, velocity = cells[[state.DEPTH, state.VELOCITY]]
    wave = celerity(np.maximum(area, 1e-30), width, model.case.site.gravity)
    return np.where(abs(depth) > _FILM, velocity / wave, 0.0)


def _critical_slopes(model: Model) -> Floats:
    """For each cell, ghosts included. It is infinite if the flow is not critical below a crown."""
    cells, hydraulics = model.waters.cells, Hydraulics(model)
    flow, slopes = cells[state.FLOW, model.cell], np.zeros(cells.shape[1])
    depth = hydraulics.critical_depth(flow)
    crowns = model.each_cell(
        [own.table.section[0].crown or np.inf for own in model.reaches.values()]
    )
    slope = cells[state.ROUGHNESS, model.cell] * hydraulics.resistance(depth) * flow**2
    slopes[model.cell] = np.where(depth < crowns, slope, np.inf)
    return slopes


def _classes(model: Model, reach: Reach, froude: Floats, critical: Floats) -> Iterator[str]:
    gravity, cells = model.case.site.gravity, model.waters.cells[:, reach.own]
    areas = cells[state.AREA] * cells[state.AREA_SHARE]
    for i, (flow, depth, drag) in enumerate(cells[[state.FLOW, state.DEPTH, state.DRAG]].T):
        if reach.table.crown and (cells[state.SEALED, i] or depth >= reach.table.crown):
            yield "full"
            continue
        if abs(froude[i]) < _STILL:
            yield "still" if depth > _FILM else "dry"
            continue
        slope = (reach.bed_behind[i] - reach.bed_ahead[i]) * np.sign(flow) / reach.spacing
        friction = drag * flow**2 / (gravity * areas[i])
        yield class_of(slope, friction, critical[reach.first + i], abs(froude[i]) > 1)


def _features(model: Model, reach: Reach, froude: Floats) -> Iterator[tuple[str, float]]:
    """Where the flow passes through critical: smoothly at a control, and back at a jump."""
    ends = model.waters.ends[[model.end_index[reach.name, outward] for outward in (-1, 1)]]
    at_ends = np.where(ends["depth"] > _FILM, ends["froude"], 0.0)
    critical = abs(at_ends - 1) < _CRITICAL
    chainage = np.r_[0.0, reach.chainage, reach.table.length]
    excess = np.r_[at_ends[0], abs(froude), at_ends[1]] - 1
    if critical[0]:
        yield "control", 0.0
    for i in np.flatnonzero((excess[:-1] > 0) != (excess[1:] > 0)):
        if not (i == 0 and critical[0]) and not (i == reach.count and critical[1]):
            quickens = (excess[i + 1] > 0) == (froude[max(i - 1, 0) : i + 1].sum() > 0)
            share = excess[i] / (excess[i] - excess[i + 1])
            yield "control" if quickens else "jump", np.interp(share, (0, 1), chainage[i : i + 2])
    if critical[1]:
        yield "control", reach.table.length


def add_regimes(contents: Contents, model: Model) -> None:
    froudes = [(reach, _froude(model, reach)) for reach in model.reaches.values()]
    contents.add("point_froude", abs(np.concatenate([froude for _, froude in froudes])))
    critical = _critical_slopes(model)
    classes = [name for pair in froudes for name in _classes(model, *pair, critical)]
    contents.add_names("point_class", classes)
    found = [(pair[0].name, *each) for pair in froudes for each in _features(model, *pair)]
    contents.add_names("transition_link", [link for link, _, _ in found])
    contents.add_names("transition_kind", [kind for _, kind, _ in found])
    contents.add("transition_chainage", [chainage for _, _, chainage in found])
