"""Inline structures, and connections between storage areas: a crest with gates and culverts."""

import numpy as np

from steady.shared import Floats
from transient.importers.hec_ras import outlines
from transient.importers.hec_ras.boundaries import Openings
from transient.importers.hec_ras.culverts import add_culverts
from transient.importers.hec_ras.gates import add_gate, gate_groups
from transient.importers.hec_ras.geometry import Reach, Structure
from transient.importers.hec_ras.network import Network
from transient.importers.hec_ras.omissions import Place
from transient.importers.hec_ras.records import Block
from transient.importers.hec_ras.sections import solid_ground
from transient.importers.hec_ras.storage import Storage

OGEE = "ogee crests keep one coefficient, and drown as broad ones: {}."
SKEW = "a skew is taken to be in the stations already: {}."


def add_weir(
    network: Network, name: object, ends: tuple[str, str], crest: Floats, coefficient: float
) -> None:
    """`coefficient` is the file's."""
    keys = {"from": ends[0], "to": ends[1], "profile": crest.tolist()}
    own = network.units.discharge_coefficient(coefficient)
    network.add("weir", name, keys | {"discharge_coefficient": own})


def add_inline(network: Network, reach: Reach, structure: Structure, openings: Openings) -> None:
    block, place, scale = structure.block, structure.place, network.units.length
    ends, weir = network.across(reach, structure.after), block.get("IW Dist")
    ground = solid_ground(reach.sections[structure.after].keys)
    crest = outlines.read_outline(block.get("#Inline Weir SE"), scale)
    crest = outlines.higher(ground, outlines.alone(crest, ground[:, 1].min()))
    lowest = max(weir.number(5, -np.inf) * scale, crest[:, 1].min())
    crest = outlines.higher(crest, np.array([[0.0, lowest]]))
    add_weir(network, place, ends, crest, weir.needed(2, "the weir coefficient", positive=True))
    if weir.flag(6):
        network.left.note(OGEE, place)
    if weir.number(3, 0):
        network.left.note(SKEW, place)
    if block.get("IW Pilot Flow").flag():
        network.left.note("pilot flows are not carried over: {}.", place)
    _add_openings(network, block, place, ends, openings, "Inline Weir Flap Gates")


def add_connection(network: Network, block: Block, storage: Storage, openings: Openings) -> None:
    place = Place(block.head.word(0))
    areas = [block.get(f"Connection {side} SA").word(0) for side in ("Up", "Dn")]
    if not network.unsteady:
        network.left.note("connections take no part in a steady profile: {}.", place)
    elif not set(areas) <= storage.areas.keys():
        say = network.left.doubt if set(areas) & storage.areas.keys() else network.left.note
        say("connections of 2-D areas are not carried over: {}.", place)
    elif areas[0] == areas[1] or not block.get("Conn Weir SE").count():
        network.left.doubt("connections with no weir between two areas are left out: {}.", place)
    else:
        ends = storage.node(areas[0]), storage.node(areas[1])
        crest = outlines.read_outline(block.get("Conn Weir SE"), network.units.length)
        coefficient = block.get("Conn Weir Coef").needed(0, "the coefficient", positive=True)
        add_weir(network, place, ends, crest, coefficient)
        _add_openings(network, block, place, ends, openings, "Conn Flap Gates")
        if block.get("Conn Weir Is Ogee").flag():
            network.left.note(OGEE, place)
        if block.get("Conn Routing Type").count() not in (0, 1, 3, 5, 7):
            network.left.doubt(
                "connections that route by another method are made weirs: {}.", place
            )
        block.every(
            "Conn Weir WD", "Conn Use RC Family", "Conn Weir Design EG", "Conn Weir Design HT"
        )
        block.every("Conn Simple Spill Pos Coef", "Conn Simple Spill Neg Coef")
        network.geometry.read.append((block, place))


def _add_openings(
    network: Network,
    block: Block,
    place: Place,
    ends: tuple[str, str],
    openings: Openings,
    flaps: str,
) -> None:
    add_culverts(network, block, place, ends, int(abs(block.get(flaps).number(0, 0))))
    for record in gate_groups(block):
        add_gate(network, block, record, place, ends, openings)
