"""What a waterhammer run recorded, as the variables of a result."""

from __future__ import annotations

import numpy as np

from transient.results.variables import Contents
from transient.solvers.waterhammer.ends import ABSURD_HEAD
from transient.solvers.waterhammer.model import Model


def add_envelope(contents: Contents, model: Model) -> None:
    points, times = model.points, model.grid.time_of
    # Only a run that diverged has anything here to clip.
    highest, lowest = np.fmin(points.max_head, ABSURD_HEAD), np.fmax(points.min_head, -ABSURD_HEAD)
    contents.add_extremes(
        "profile_head", highest, lowest, times(points.max_step), times(points.min_step)
    )


def add_grid(contents: Contents, model: Model) -> None:
    grid = model.grid
    contents.add("conduit_wave_speed", model.conduits.wave_speed)
    contents.add("conduit_reaches", grid.reaches)
    contents.add("conduit_adjustment", grid.adjustment)
    contents.add("conduit_delay", grid.delay)
    contents.attributes |= {"time_step": grid.time_step, "time_step_set_by": grid.set_by}


def add_cavities(contents: Contents, model: Model) -> None:
    """Only a run that has cavities gets these variables."""
    nodes, points = model.circuit.nodes, model.points
    if not model.has_cavities:
        return
    own, per_head = len(model.start.case.nodes), model.cavity_volume_per_head
    volume, time = (
        np.fmin(points.max_cavity, ABSURD_HEAD) * per_head,
        model.grid.time_of(points.max_cavity_step),
    )
    for node, point in (("start", "first"), ("end", "last")):
        # A cavity at a hidden node belongs to the pipe end that the node stands for.
        behind = model.pipes[model.pipes[node] >= own]
        volume[behind[point]] = nodes["max_cavity"][behind[node]]
        time[behind[point]] = nodes["max_cavity_time"][behind[node]]
    contents.add("max_cavity_volume", volume)
    contents.add("max_cavity_volume_time", time)
    contents.add("network_node_max_cavity_volume", nodes["max_cavity"][:own])
    contents.add("network_node_max_cavity_volume_time", nodes["max_cavity_time"][:own])
