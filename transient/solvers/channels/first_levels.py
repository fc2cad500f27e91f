"""A first guess at the steady state: the pools that stand when the flow is taken away."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from steady.shared import HEADWATER, Floats, listed
from transient.compiled.records import pieces, snapshot
from transient.elements.common.parts import NEVER
from transient.errors import InputError
from transient.solvers.channels import geometry, state
from transient.solvers.channels.model import Model

_Paths = list[list[tuple[int, float]]]


def _ways(model: Model) -> Iterator[tuple[int, int, float]]:
    """Pairs of places, nodes after cells, and the level that water must pass between them."""
    waters = model.waters
    bed, offset = waters.cells[state.BED].tolist(), waters.cells.shape[1]
    for reach in model.reaches.values():
        for cell in range(reach.first, reach.own.stop - 1):
            yield cell, cell + 1, max(bed[cell], bed[cell + 1])
    for index, node in enumerate(waters.nodes):
        for end in waters.ends[node["first_end"] : node["last_end"]]:
            yield offset + index, end["cell"], max(end["sill"], bed[end["cell"]])
    for barrier in waters.barriers:
        for each in waters.structures[barrier["first"] : barrier["last"]]:
            crest = each["crest"]
            if each["is_tabled"]:
                crest = max(pieces(snapshot(each["rating"]))[0, HEADWATER], each["floor"])
            if each["size"] or each["side_slope"] or each["rating"]["count"]:
                yield offset + barrier["start"], offset + barrier["end"], crest
    for spill in waters.spills:
        yield spill["cell"], offset + spill["node"], spill["crest"]


def _flapped(model: Model) -> set[tuple[int, int]]:
    """Pairs of places, of which flaps keep the first from filling the second."""
    waters, offset, pairs = model.waters, model.waters.cells.shape[1], set()
    for barrier in waters.barriers:
        own = waters.structures[barrier["first"] : barrier["last"]]
        ends = offset + int(barrier["start"]), offset + int(barrier["end"])
        if own["flap"].all() and np.ptp(own["direction"]) == 0:
            pairs.add(ends if own["direction"][0] < 0 else (ends[1], ends[0]))
    return pairs


def _spill_levels(
    paths: _Paths, outfalls: dict[int, float], flapped: set[tuple[int, int]]
) -> tuple[Floats, Floats]:
    """The lowest level at which each place drains, and whether its outfall stands that high."""
    spill, pooled = np.full(len(paths), np.inf), np.zeros(len(paths), bool)
    queue = [(level, False, place) for place, level in outfalls.items()]
    heapq.heapify(queue)
    while queue:
        level, perched, place = heapq.heappop(queue)
        if spill[place] == np.inf:
            spill[place], pooled[place] = level, not perched
            for other, crest in paths[place]:
                drains = other not in outfalls and (other, place) not in flapped
                if drains and spill[other] == np.inf:
                    is_above = perched or crest > level or (place, other) in flapped
                    heapq.heappush(queue, (max(level, crest), is_above, other))
    return spill, pooled


def _sheet(model: Model) -> Floats:
    """About the critical depth of all the inflows: a stream is slow to wet a dry bed."""
    waters = model.waters
    flow = np.maximum(waters.nodes["supply"], 0).sum() + max(model.poured(), 0.0)
    width = geometry.areas(waters.table, waters.places[model.cell], np.ones(len(model.cell)))
    return np.cbrt((flow / width) ** 2 / model.case.site.gravity)


def flood(model: Model) -> list[str]:
    """Fill the pools that a fixed level holds or a stream feeds. Returns the closed reaches."""
    waters, offset = model.waters, model.waters.cells.shape[1]
    paths: _Paths = [[] for _ in range(offset + len(waters.nodes))]
    for one, other, crest in _ways(model):
        paths[one].append((other, crest))
        paths[other].append((one, crest))
    outfalls = {
        offset + index: node["level"] if node["kind"] == state.RESERVOIR else -NEVER
        for index, node in enumerate(waters.nodes)
        if node["kind"] != state.JUNCTION
    }
    flapped = _flapped(model)
    spill, wet = _spill_levels(paths, outfalls, flapped)
    streams = [
        *outfalls,
        *(offset + np.flatnonzero(waters.nodes["supply"] > 0)),
        *model.cell[model.each_cell(waters.reaches["lateral"]) > 0],
    ]
    fed = set(streams)
    while streams:
        place = streams.pop()
        for other, crest in paths[place]:
            passes = crest < spill[place] if place in outfalls else crest <= spill[place]
            passes = passes and (place, other) not in flapped
            if other not in fed and passes and spill[other] <= spill[place]:
                fed.add(other)
                streams.append(other)
    wet[list(fed)] = True
    closed = [name for name, reach in model.reaches.items() if spill[reach.first] == np.inf]
    if filling := [name for name in closed if wet[model.reaches[name].first]]:
        raise InputError(
            model.case.source,
            f"[channel.{filling[0]}] initial: water enters {listed(filling)} at the start, but "
            "nothing fixes a steady level there: give every channel an `initial`, or end this one "
            "at an outlet, a reservoir, a weir or an open gate. A flap must open away from it",
        )
    depth = np.where(wet, spill, -np.inf)[model.cell] - waters.cells[state.BED, model.cell]
    running = np.isin(model.cell, list(fed))
    model.set_depths(
        model.cell, np.where(wet[model.cell], np.maximum(depth, _sheet(model) * running), 0.0)
    )
    return closed
