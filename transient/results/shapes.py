"""Cross-sections and structures as they stand. Points are (station, level), in m."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from steady.shared import Floats
from transient.elements.bridge import Bridge
from transient.elements.channel import Channel
from transient.elements.common.cross_sections import CrossSection
from transient.elements.common.overflow import ChannelEnd
from transient.elements.culvert import Culvert
from transient.elements.gate import Gate
from transient.elements.side_weir import SideWeir
from transient.results.flow_areas import between_sections, widths_of
from transient.results.stations import Stations
from transient.results.stored_elements import stored_channels, stored_structures

if TYPE_CHECKING:
    import xarray as xr

_Spans = tuple[tuple[float, float, float], ...]
# Barrels are drawn this share of their width apart.
_BETWEEN_BARRELS = 0.25
_THINNEST_DECK = 0.01


class SectionShape(NamedTuple):
    """Its `ground` runs from left to right, or right round one that `is_closed`.

    A span is two stations and a value: n, or a level. `taken_from` is the chainage of the survey
    that stands for a place between two.
    """

    ground: Floats
    is_closed: bool = False
    panels: _Spans = ()
    banks: tuple[float, ...] = ()
    ineffective: _Spans = ()
    obstructions: _Spans = ()
    levees: tuple[tuple[float, float], ...] = ()
    taken_from: float | None = None


class StructureLevels(NamedTuple):
    """At the start. Water passes from the `invert` to the `soffit`, and over the `crest`.

    A gate's soffit is its lip. `deck` is the top of what stands over the highest of the opening.
    """

    invert: float
    soffit: float | None = None
    crest: float | None = None
    deck: float | None = None


class StructureShape(NamedTuple):
    """Seen from upstream: solid from the ground to its `top`, but for its `openings`."""

    section: SectionShape | None
    top: Floats
    openings: tuple[Floats, ...] = ()
    piers: tuple[Floats, ...] = ()


def section_shape(dataset: xr.Dataset, link: str, chainage: float, top: float) -> SectionShape:
    """A shape that has no banks of its own is taken up to the level `top`."""
    channel = stored_channels(dataset)[link]
    bed = float(Stations(dataset, [link], [chainage]).bed[0])
    before, after, share = between_sections(channel, chainage)
    pair = channel.section[before], channel.section[after]
    near = pair[int(share > 0.5)]
    if near.points is None:
        ground = _outline((near, near) if any(s.points for s in pair) else pair, share, top - bed)
        ground[:, 1] += bed
        return SectionShape(ground, bool(near.crown), _panels(channel, near, chainage, ground))
    lift = bed - near.invert
    ground = np.add(near.points.points, (0.0, lift))
    is_there = len(channel.section) == 1 or abs((near.chainage or 0.0) - chainage) < 1e-3
    return SectionShape(
        ground,
        False,
        _panels(channel, near, chainage, ground),
        near.banks,
        tuple(
            (own.from_station, own.to_station, np.inf if own.level is None else own.level + lift)
            for own in near.ineffective
        ),
        tuple((own.from_station, own.to_station, own.level + lift) for own in near.obstructions),
        tuple((own.station, own.level + lift) for own in near.levees),
        None if is_there else near.chainage,
    )


def _outline(pair: tuple[CrossSection, CrossSection], share: float, height: float) -> Floats:
    """Of two shapes blended, standing on (0, 0)."""
    first, second = map(widths_of, pair)
    crowns = [own.crown for own in pair if own.crown]
    height = max(crowns) if len(crowns) == 2 else height
    corners = np.unique(np.clip(np.r_[first[0], second[0]], 0, height))
    depth = np.repeat(corners, 2)[1:-1]
    inside = depth + np.tile([1e-10, -1e-10], len(corners) - 1)
    width = (1 - share) * np.interp(inside, *first) + share * np.interp(inside, *second)
    right = np.column_stack([width / 2, depth])
    return np.vstack([right[::-1] * [-1, 1], right])


def _panels(channel: Channel, section: CrossSection, chainage: float, ground: Floats) -> _Spans:
    if section.manning is None and channel.manning is None:
        return ()
    manning = section.manning or channel.manning.along(np.array([chainage]))  # type: ignore[union-attr]
    first, last = ground[:, 0].min(), ground[:, 0].max()
    edges = np.clip([first, *section.panel_edges, last], first, last)
    return tuple(zip(edges, edges[1:], np.broadcast_to(manning, len(edges) - 1), strict=False))


def channel_at(dataset: xr.Dataset, node: str) -> tuple[str, float] | None:
    """The channel that ends alone at a junction, and its chainage there."""
    ends = [
        (name, chainage)
        for name, own in stored_channels(dataset).items()
        for end, chainage in ((own.start, 0.0), (own.end, own.length))
        if end == node
    ]
    is_junction = dataset["network_node_kind"].sel(network_node=node).item() == "junction"
    return ends[0] if len(ends) == 1 and is_junction else None


def _beside(dataset: xr.Dataset, structure: Any) -> tuple[str, float] | None:
    return channel_at(dataset, structure.start) or channel_at(dataset, structure.end)


def _bridge_model(dataset: xr.Dataset, bridge: Bridge) -> Any:
    """Only for its outline, which needs nothing of the channel's flow."""
    end = None
    if place := _beside(dataset, bridge):
        section = stored_channels(dataset)[place[0]].section[-1 if place[1] else 0]
        bed = float(Stations(dataset, [place[0]], [place[1]]).bed[0])
        end = ChannelEnd(None, section, bed, np.ones(1), False)  # type: ignore[arg-type]
    return bridge.model(dataset.attrs["gravity"], (end, None))


def side_crest(dataset: xr.Dataset, name: str) -> tuple[Stations, Floats]:
    """Places along a side weir, and the level of its crest at each."""
    weir = stored_structures(dataset)[name]
    length = stored_channels(dataset)[weir.link].length
    bends = [chainage for chainage, _ in weir.crest.points] if weir.crest else []
    centres = dataset["chainage"].values[dataset["point_link"].values == weir.link]
    first, last = np.clip(weir.extent(length), 0, length)
    chainages = np.unique(np.clip(np.r_[first, centres, bends, last], first, last))
    along = Stations(dataset, [weir.link] * len(chainages), chainages)
    return along, np.maximum(weir.crest.along(chainages) if weir.crest else along.bank, along.bed)


def structure_levels(dataset: xr.Dataset, name: str) -> StructureLevels:
    own = stored_structures(dataset)[name]
    if isinstance(own, Bridge):
        ground, soffit, deck = _bridge_model(dataset, own)._strips[2:]
        spans = np.flatnonzero(soffit > ground)
        highest = spans[soffit[spans].argmax()]
        # Open ground beside it is no part of its road.
        road = deck[(deck > ground + _THINNEST_DECK) | (soffit > ground)].min()
        return StructureLevels(ground[spans].min(), soffit[highest], road, deck[highest])
    if isinstance(own, Culvert):
        road = min(own.road.values) if own.road else None
        return StructureLevels(own.inverts[0], own.inverts[0] + own.section.crown, road, road)  # type: ignore[operator]
    if isinstance(own, Gate):
        return StructureLevels(own.sill, own.sill + _first_opening(dataset, name, own))
    if isinstance(own, SideWeir):
        crest = side_crest(dataset, name)[1].min()
    else:
        crest = own.crest.initial if own.crest else own.crest_levels[0]
    return StructureLevels(crest, None, crest)


def _first_opening(dataset: xr.Dataset, name: str, gate: Gate) -> float:
    """A controller sets it in place of the case."""
    for controller, keys in json.loads(dataset.attrs["case"]).get("controller", {}).items():
        if keys["acts_on"] == f"gate.{name}":
            return float(dataset["controller_output"].sel(controller=controller)[0])
    return gate.opening.initial


def structure_shape(dataset: xr.Dataset, name: str, top: float) -> StructureShape:
    """Of any but a side weir. What has no top of its own is taken up to the level `top`."""
    own, levels = stored_structures(dataset)[name], structure_levels(dataset, name)
    if isinstance(own, Bridge):
        return _bridge_shape(_bridge_model(dataset, own))
    place = _beside(dataset, own)
    section = section_shape(dataset, *place, top) if place else None
    middle = 0.0
    if section:
        station, level = section.ground.T
        middle = float(station[level <= level.min() + 1e-9].mean())
    openings: tuple[Floats, ...] = ()
    if isinstance(own, Culvert):
        barrel = _outline((own.section, own.section), 0.0, 0.0)
        pitch = np.ptp(barrel[:, 0]) * (1 + _BETWEEN_BARRELS)
        offsets = (np.arange(own.barrels) - (own.barrels - 1) / 2) * pitch
        openings = tuple(np.add(barrel, (middle + offset, levels.invert)) for offset in offsets)
        half = (own.road_length or pitch * (own.barrels + 1)) / 2
        crest = _placed(own.road, middle) if own.road and not own.road_length else None
        if crest is None:
            crest = np.array([[middle + side * half, levels.crest or top] for side in (-1, 1)])
    elif isinstance(own, Gate):
        left, right, lip = middle - own.width / 2, middle + own.width / 2, levels.soffit
        openings = (np.array([[left, own.sill], [right, own.sill], [right, lip], [left, lip]]),)
        crest = np.array([[left, top], [right, top]])
    elif own.profile:
        crest = _placed(own.profile, middle)
    else:
        # A rating says nothing of a length, so that crest is drawn right across.
        across = np.ptp(section.ground[:, 0]) if section else 10.0
        half, low = (own.length.initial if own.length else across) / 2, levels.invert
        if 2 * half > across:  # Then it does not stand across that channel, but leads off it.
            section = None
        wider = half + own.side_slope * (top - low)
        crest = np.add([[-wider, top], [-half, low], [half, low], [wider, top]], (middle, 0))
    # Nothing passes beyond its ends, so it is walled there.
    reach = np.r_[crest[:, 0], section.ground[:, 0] if section else []]
    room = 0.0 if section else 0.15 * np.ptp(reach)
    wall = max(top, crest[:, 1].max())
    if isinstance(own, Culvert) and place and wall > top:  # The ground must reach the road's ends.
        return structure_shape(dataset, name, wall)
    before = [[reach.min() - room, wall], [crest[0, 0], wall]]
    after = [[crest[-1, 0], wall], [reach.max() + room, wall]]
    return StructureShape(section, np.vstack([before, crest, after]), openings)


def _placed(profile: Any, middle: float) -> Floats:
    """Its stations are its own. If they miss the stream, its lowest part is put over that."""
    points = np.array(profile.points)
    if not points[0, 0] < middle < points[-1, 0]:
        points[:, 0] += middle - points[points[:, 1] == points[:, 1].min(), 0].mean()
    return points


def _bridge_shape(model: Any) -> StructureShape:
    edges, middle, ground, soffit, _ = model._strips
    station = np.repeat(edges, 2)[1:-1]
    openings = []
    for first, last in np.flatnonzero(np.diff(np.r_[0, soffit > ground, 0])).reshape(-1, 2):
        own = slice(2 * first, 2 * last)
        roof = np.column_stack([station, np.repeat(soffit, 2)])[own]
        openings.append(np.vstack([roof, [[roof[end, 0], ground.min()] for end in (-1, 0)]]))
    piers = []
    for at, widths in model.piers:
        low, high = ground.min(), np.interp(at, middle, soffit)
        level = np.unique(np.clip(np.r_[low, widths[:, 0], high], low, high))
        half = np.interp(level, *widths.T) / 2
        piers.append(
            np.column_stack([np.r_[at - half, (at + half)[::-1]], np.r_[level, level[::-1]]])
        )
    road = np.column_stack([edges, np.interp(edges, *model.deck.T)])
    return StructureShape(SectionShape(model.ground), road, tuple(openings), tuple(piers))
