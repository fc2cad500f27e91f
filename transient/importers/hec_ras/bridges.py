"""A road across a reach: its deck, and the bridge opening or the culverts under it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from steady.shared import Floats
from transient.importers.hec_ras import outlines
from transient.importers.hec_ras.culverts import add_culverts, culvert_groups
from transient.importers.hec_ras.geometry import CULVERT, OPENINGS, Reach, Structure
from transient.importers.hec_ras.network import Network
from transient.importers.hec_ras.records import RESAVE, Record
from transient.importers.hec_ras.sections import (
    Keys,
    checked_roughness,
    read_ground,
    solid_ground,
    surveyed,
)
from transient.importers.hec_ras.weirs import OGEE, SKEW, add_weir

_PIER = "Pier Skew, UpSta & Num, DnSta & Num"
_ENERGY, _MOMENTUM, _YARNELL, _WSPRO = range(4)
# HEC-RAS's own, in feet.
_ROAD_COEFFICIENT = 2.6 * 0.3048**0.5


class _Face(NamedTuple):
    """The upstream or the downstream side."""

    side: int
    section: Keys
    deck: Floats
    soffit: Floats

    @property
    def opening(self) -> float:
        ground = solid_ground(self.section)
        area = outlines.area_under(outlines.higher(ground, self.soffit))
        return round(area - outlines.area_under(ground), 6)


def add_crossing(network: Network, reach: Reach, structure: Structure) -> None:
    block, place, left = structure.block, structure.place, network.left
    ends, deck = network.across(reach, structure.after), block.get("Deck Dist")
    faces = list(_faces(network, reach, structure, deck))
    road = network.units.weir_coefficient(deck.size(2, 0)) or _ROAD_COEFFICIENT
    flaps = int(abs(block.get("Bridge Culvert").number(4, 0)))
    if block.get("BC Use User HTab Curves").flag():
        left.doubt("curves given for a bridge or a culvert are not carried over: {}.", place)
    if deck.number(3, 0):
        left.note(SKEW, place)
    if deck.flag(9):
        left.note(OGEE, place)
    open_faces = [face for face in faces if face.opening > 0]
    has_culverts = bool(culvert_groups(block))
    is_bridge = len(open_faces) == 2 and not (structure.kind == CULVERT and has_culverts)
    culverts = add_culverts(network, block, place, ends, flaps)
    if is_bridge:
        keys = _bridge(network, reach, structure, min(faces, key=lambda face: face.opening))
        network.add(
            "bridge", place, {"from": ends[0], "to": ends[1], "road_coefficient": road} | keys
        )
    else:
        block.every(_PIER, "BR Coef", "WSPro")
        crest = _crest(faces, deck.number(6, -np.inf) * network.units.length)
        if culverts:
            culverts[0] |= {"road": crest.tolist(), "road_coefficient": road}
        else:
            add_weir(network, place, ends, crest, road / network.units.length**0.5)
            left.note("roads with no opening under them are made weirs: {}.", place)
    if structure.kind == OPENINGS:
        left.doubt("multiple openings share one level on each side: {}.", place)


def _crest(faces: list[_Face], lowest: float) -> Floats:
    """The road, or the ground where that is higher. No water goes over below `lowest`."""
    crest = outlines.higher(solid_ground(faces[0].section), faces[0].deck)
    return outlines.higher(crest, np.array([[0.0, max(lowest, crest[:, 1].min())]]))


def _faces(network: Network, reach: Reach, structure: Structure, deck: Record) -> Iterator[_Face]:
    counts = deck.count(4), deck.count(5)
    if not counts[0]:
        raise structure.block.head.error(f"the road at {structure.place} has no deck: give one")
    columns = deck.lists(*np.repeat(counts, 3))
    for side in (0, 1):
        section = _inner_section(network, reach, structure, side)
        stations, high, low = columns[3:] if side and counts[1] else columns[:3]
        if np.isnan(stations).any():
            raise deck.error(f"a station of the deck is missing: {RESAVE}")
        floor, scale = min(level for _, level in section["points"]), network.units.length
        # A blank low chord is embankment, down to the ground.
        lines = (np.c_[stations, np.nan_to_num(own, nan=floor / scale)] for own in (high, low))
        top, soffit = (outlines.alone(outlines.checked(deck, own) * scale, floor) for own in lines)
        yield _Face(side, section, top, soffit)


def _inner_section(network: Network, reach: Reach, structure: Structure, side: int) -> Keys:
    """That beside the bridge, with whatever the bridge gives in its place."""
    outer, scale = reach.sections[structure.after + side].keys, network.units.length
    points, roughness, banks = (
        structure.block.get(f"BR {'UD'[side]} {key}") for key in ("#Sta/Elev", "#Mann", "Banks")
    )
    ground = read_ground(points, scale) if points.count() else np.array(outer["points"])
    rows = np.c_[[-np.inf, *outer["divisions"]], outer["manning"]]
    if roughness.count():
        rows = checked_roughness(roughness, roughness.table(2, blanks=True) * [scale, 1])
    stations = [banks.number(at, own / scale) * scale for at, own in enumerate(outer["banks"])]
    kept = {key: outer[key] for key in ("ineffective", "obstructions") if key in outer}
    return surveyed(ground, np.array(stations), rows, network.geometry.steepest) | kept


def _bridge(network: Network, reach: Reach, structure: Structure, face: _Face) -> Keys:
    block, place, left = structure.block, structure.place, network.left
    above, scale = reach.sections[structure.after], network.units.length
    length, width = above.lengths[1], block.get("Deck Dist").size(1, 0) * scale
    keys = {"length": length, "deck_width": min(width or length, length), "section": face.section}
    keys |= {"deck": face.deck.tolist(), "soffit": face.soffit.tolist()} | above.losses()
    (first, _), *_, (last, _) = face.section["points"]
    every = (_pier(record, face.side, scale) for record in block.every(_PIER))
    if piers := [pier for pier in every if first <= pier["station"] <= last]:
        keys["piers"] = piers
    for record in block.every(_PIER):
        if record.flag(7):
            left.doubt("debris on piers is not carried over: {}.", place)
        if record.number(0, 0):
            left.doubt("the skew of piers is not carried over: {}.", place)
    methods, *others = block.every("BR Coef") or [block.get("BR Coef")]
    block.every("WSPro")
    chosen, used = methods.count(10), {_MOMENTUM: 1, _YARNELL: 2, _WSPRO: 4}
    # Past the single methods comes the highest answer of all that are computed.
    taken = {own for own, at in used.items() if chosen == own or (chosen > 3 and methods.flag(at))}
    if _YARNELL in taken and piers and methods.size(3, 0):
        keys["pier_coefficient"] = methods.size(3, 0)
    if taken - {_YARNELL}:
        left.doubt("low flow at bridges is by energy, not by momentum or WSPRO: {}.", place)
    if others:
        left.doubt("multiple openings all take the coefficients of the first: {}.", place)
    if methods.flag(8):
        return keys | {"high_flow": "energy"}
    if 0 < methods.size(6, 0) < 0.5:
        left.doubt("a deck that acts as a sluice has a coefficient of 0.5: {}.", place)
    return keys | {"high_flow": "pressure", "orifice_coefficient": methods.size(7, 0) or 0.8}


def _pier(record: Record, side: int, scale: float) -> Keys:
    counts = record.count(2), record.count(4)
    side = side if counts[side] else 1 - side
    widths, levels = record.lists(*np.repeat(counts, 2))[2 * side : 2 * side + 2]
    rows = np.c_[levels, widths] * scale
    if not len(rows) or np.isnan(rows).any() or (widths < 0).any():
        raise record.error(f"a pier needs a width at each of its levels: {RESAVE}")
    rows = rows[np.argsort(levels, kind="stable")]
    width = rows.tolist() if np.ptp(widths) else float(rows[0, 1])
    return {"station": record.needed(1 + 2 * side, "the pier's station") * scale, "width": width}
