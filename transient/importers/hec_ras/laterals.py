"""A lateral structure: a crest along a reach, with gates and culverts through it."""

from itertools import pairwise

import numpy as np

from transient.importers.hec_ras import outlines
from transient.importers.hec_ras.boundaries import Openings
from transient.importers.hec_ras.culverts import add_culvert, barrel_station, culvert_groups
from transient.importers.hec_ras.gates import add_gate, gate_groups, gate_station
from transient.importers.hec_ras.geometry import Reach, Structure, same_station
from transient.importers.hec_ras.network import Network
from transient.importers.hec_ras.records import Block
from transient.importers.hec_ras.storage import Storage
from transient.importers.hec_ras.weirs import add_weir

# By its position, which of a section's three lengths its stations follow.
_SIDES = {0: 0, 3: 2}
_IDLE = ("WD", "WSCriteria", "SS", "Connection Pos and Dist", "TW Multiple XS")
# A piece of crest shorter than this (m) is only rounding.
_SLIVER = 1e-3


def is_carried(network: Network, reach: Reach, structure: Structure, options: Block) -> bool:
    """If not, it is listed."""
    left, place = network.left, structure.place
    area = structure.block.get("Lateral Weir End").word(3)
    is_optimised = any(
        network.geometry.find(own.word(0), own.word(1)) is reach
        and same_station(own.word(2), place.station)
        for own in options.every("Optimized Weir")
    )
    if not network.unsteady and not is_optimised:
        left.note(
            "lateral structures are left out: {}. HEC-RAS too gives them no flow in a steady "
            "profile, unless the plan optimises them.",
            place,
        )
    elif area and area not in network.geometry.storage:
        left.note(
            "lateral structures that lead to 2-D areas are not carried over: {}. Water that "
            "would go over them stays in the river.",
            place,
        )
    else:
        return True
    return False


class Lateral:
    """Its links to nodes cut the reach, and its side weirs wait for the channels that result."""

    def __init__(
        self, network: Network, reach: Reach, structure: Structure, storage: Storage
    ) -> None:
        self.network, self.reach, self.storage = network, reach, storage
        self.block, self.place = structure.block, structure.place
        block, scale = self.block, network.units.length
        self.crest = outlines.read_outline(block.get("Lateral Weir SE"), scale)
        self.coefficient = block.get("Lateral Weir Coef").size(0, 0)
        along = np.array(reach.distances(_SIDES.get(block.get("Lateral Weir Pos").count(), 1)))
        start = along[structure.after] + block.get("Lateral Weir Distance").number(0, 0) * scale
        self.sections = along - start + self.crest[0, 0]
        """The station on the crest of each section of the reach."""
        self.river = self._river_node()

    def _river_node(self) -> str | None:
        record = self.block.get("Lateral Weir End")
        if not record.word(0) or record.word(3):
            return None
        other = self.network.geometry.find(record.word(0), record.word(1))
        if not other or (index := other.index_of(record.word(2))) is None:
            raise record.error("it leads to a section that is not there: mend it")
        self.network.left.note(
            "lateral structures join the reach beyond at one point: {}.", self.place
        )
        return self.network.below(other, min(index, len(other.sections) - 2))

    def _far_side(self) -> str:
        if area := self.block.get("Lateral Weir End").word(3):
            return self.storage.node(area)
        return self.river or self.network.add("outlet", f"beyond {self.place}", {})

    def _ends(self, station: float) -> tuple[str, str]:
        index = np.clip(np.searchsorted(self.sections, station) - 1, 0, len(self.sections) - 2)
        ends = self.network.below(self.reach, int(index)), self._far_side()
        if ends[0] == ends[1]:
            raise self.block.head.error(f"{self.place} leads to its own stretch: mend its end")
        return ends

    def add_links(self, openings: Openings) -> None:
        network, block, place, left = self.network, self.block, self.place, self.network.left
        scale, flaps = (
            network.units.length,
            int(abs(block.get("Lateral Weir Flap Gates").number(0, 0))),
        )
        for group in culvert_groups(block):
            add_culvert(network, group, place, self._ends(barrel_station(group) * scale), flaps)
        for record in gate_groups(block):
            add_gate(
                network, block, record, place, self._ends(gate_station(record) * scale), openings
            )
        for start, end in pairwise(self.sections) if self.river and self.coefficient else ():
            start, end = max(start, self.crest[0, 0]), min(end, self.crest[-1, 0])
            if end - start > _SLIVER:
                crest = outlines.between(self.crest, start, end)
                add_weir(network, place, self._ends((start + end) / 2), crest, self.coefficient)
        if block.get("Lateral Weir Hagers EQN").flag():
            left.doubt("lateral weirs have their plain coefficients, not Hager's: {}.", place)
        if block.get("LW Div RC").count():
            left.doubt("diversion ratings are not carried over: {}.", place)
        if self.crest[-1, 0] > self.sections[-1] + 1:
            left.note("lateral weirs are cut short at the ends of their reaches: {}.", place)
        block.every(*(f"Lateral Weir {key}" for key in _IDLE))
        network.geometry.read.append((block, place))

    def add_side_weirs(self) -> None:
        network, distances = self.network, self.reach.distances()
        coefficient = network.units.discharge_coefficient(self.coefficient)
        for piece in network.pieces[self.reach] if coefficient and not self.river else ():
            ends = np.interp([piece.start, piece.end], distances, self.sections)
            start, end = np.clip(ends, *self.crest[[0, -1], 0])
            if end - start > _SLIVER:
                stations, levels = outlines.between(self.crest, start, end).T
                chainage = np.interp(stations, self.sections, distances) - piece.start
                chainage = np.clip(chainage, 0, network.tables["channel"][piece.name]["length"])
                keys = {"link": piece.name, "to": self._far_side()}
                keys |= {"crest": np.c_[chainage, levels].tolist()}
                # A bank may be longer or shorter than the channel beside it.
                own = coefficient * float((end - start) / np.ptp(chainage))
                network.add("side_weir", self.place, keys | {"discharge_coefficient": own})
