"""The reaches, junctions and storage areas of a geometry file."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from transient.errors import InputError, suggest
from transient.importers.hec_ras.omissions import Omissions, Place
from transient.importers.hec_ras.records import RESAVE, Block, Record, blocks_of
from transient.importers.hec_ras.sections import Keys, read_section
from transient.importers.hec_ras.unit_systems import UnitSystem

SECTION, CULVERT, BRIDGE, OPENINGS, INLINE, LATERAL = range(1, 7)

_NODE = "Type RM Length L Ch R"
# What is only drawn, or is only for the program's own tables and design tools, or for 2-D meshes.
_IDLE = re.compile(
    r"Geom (Title|Raster)|(Program )?Version|Viewing Rect|Reach XY|Rch Text|Reverse River|Junct X Y"
    r"|Node (Name|Desc|Last Edited|Picture)|.*GIS |.*HTab (?!Curves)|BC Design|.*Culvert Barrel|2D "
    r"|Storage Area (Surface|Point|2D|Mannings)|Connection (Desc|Line|Last|Center)"
    r"|Conn (CellS|Near)|BreakLine|BC Line|Reference (Line|Point)|IC Point|Stream Node|CM "
    r"|Chan Stop Cuts|(Use )?User Specified Reach|Lateral Weir (Centerline|[HT]W RS)"
    r"|.*Gate Opening$|.*OverFlow "
)
# Land cover is for 2-D areas, and its rows are in words.
_OPENERS = (
    "River Reach", _NODE, "Junct Name", "Storage Area", "Connection", "Pump Station",
    "LCMann Time", "Chan Stop Cuts",
)  # fmt: skip
# Sections at one place are set so far (m) apart.
_LEAST_LENGTH = 0.01


class Section(NamedTuple):
    block: Block
    station: str
    keys: Keys
    lengths: tuple[float, float, float]
    """To the next: over the left plain, along the channel, and over the right plain (m)."""

    def losses(self, *, unsteady: bool = False) -> Keys:
        """HEC-RAS's unsteady solver has coefficients of its own, which are 0 unless given."""
        steady, other = self.block.get("Exp/Cntr"), self.block.get("Exp/Cntr(USF)")
        record, usual = (other, (0.0, 0.0)) if unsteady else (steady, (0.3, 0.1))
        return {"expansion": record.size(0, usual[0]), "contraction": record.size(1, usual[1])}


class Structure(NamedTuple):
    block: Block
    kind: int
    place: Place
    after: int
    """The section just upstream of it."""


@dataclass(eq=False)
class Reach:
    block: Block
    river: str
    reach: str
    sections: list[Section] = field(default_factory=list)
    structures: dict[int, Structure] = field(default_factory=dict)
    laterals: list[Structure] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.river} {self.reach}".strip()

    def place(self, index: int) -> Place:
        return Place(self.name, self.sections[index].station)

    def distances(self, side: int = 1) -> list[float]:
        """Of each section from the first, along the channel or one of the plains."""
        return [0.0, *accumulate(own.lengths[side] for own in self.sections[:-1])]

    def index_of(self, station: str) -> int | None:
        stations = [own.station for own in self.sections]
        same = (index for index, own in enumerate(stations) if same_station(own, station))
        return stations.index(station) if station in stations else next(same, None)

    def structure_at(self, station: str) -> Structure | None:
        every = (*self.structures.values(), *self.laterals)
        return next((own for own in every if same_station(own.place.station, station)), None)


class Junction(NamedTuple):
    name: str
    above: list[Reach]
    below: list[Reach]
    lengths: dict[Reach, float]
    """Across it (m), for each reach on the side that has several."""


def same_station(one: str, other: str) -> bool:
    """An interpolated section's has a star, which other files may leave out."""
    with suppress(ValueError):
        return float(one.rstrip("*")) == float(other.rstrip("*"))
    return one == other


class Geometry:
    def __init__(self, file: Block, units: UnitSystem, left: Omissions) -> None:
        self.path, self.units, self.left = file.head.path, units, left
        self.steepest = file.get("Composite Channel Slope").size(0, 5.0)
        self.reaches: list[Reach] = []
        self.storage: dict[str, Block] = {}
        self.connections: list[Block] = []
        self.read: list[tuple[Block, Place]] = []
        """The blocks in which all that goes unread is to be listed."""
        for record in file.records:
            record.is_read |= bool(_IDLE.match(record.key))
        blocks = list(blocks_of(file.records, ("", *_OPENERS)))
        for block in blocks:
            self._add(block)
        self._check()
        self.junctions = [self._junction(own) for own in blocks if own.head.key == "Junct Name"]

    def find(self, river: str, reach: str) -> Reach | None:
        wanted = (river.casefold(), reach.casefold())
        found = (o for o in self.reaches if (o.river.casefold(), o.reach.casefold()) == wanted)
        return next(found, None)

    def _add(self, block: Block) -> None:
        head, name = block.head, block.head.word(0)
        if head.key == "River Reach":
            if self.find(name, head.word(1)):
                raise head.error("this reach is given twice: keep one")
            self.reaches.append(Reach(block, name, head.word(1)))
            self.read.append((block, Place(self.reaches[-1].name)))
        elif head.key == _NODE:
            self._add_node(block)
        elif head.key == "Storage Area" and block.get("Storage Area Is2D").flag():
            self.left.note("2-D areas are not carried over: {}.", name)
        elif head.key == "Storage Area":
            self.storage[name] = block
        elif head.key == "Connection":
            self.connections.append(block)
        elif head.key == "Pump Station":
            self.left.doubt("pump stations are not carried over: {}.", name)
        elif head.key in ("", "Chan Stop Cuts"):
            self.read.append((block, Place(self.path.name)))

    def _add_node(self, block: Block) -> None:
        head, scale = block.head, self.units.length
        if not self.reaches:
            raise head.error(f"has no River Reach line above it: {RESAVE}")
        reach, kind = self.reaches[-1], head.count()
        place, after = Place(reach.name, head.word(1)), len(reach.sections) - 1
        if not place.station:
            raise head.error("its river station is missing: give it")
        if kind == SECTION:
            along = max(head.size(3, 0) * scale, _LEAST_LENGTH)
            lengths = (head.size(2, 0) * scale or along, along, head.size(4, 0) * scale or along)
            keys = read_section(block, scale, self.steepest, self.left, place)
            reach.sections.append(Section(block, place.station, keys, lengths))
            self.read.append((block, place))
        elif not SECTION < kind <= LATERAL:
            self.left.doubt(f"nodes of type {kind} are not carried over: {{}}.", place)
        elif after < 0 or (kind != LATERAL and after in reach.structures):
            raise head.error(f"the structure at {place} has no section just above it: add one")
        elif kind == LATERAL:
            reach.laterals.append(Structure(block, kind, place, after))
        else:
            reach.structures[after] = Structure(block, kind, place, after)
            self.read.append((block, place))

    def _check(self) -> None:
        if not self.reaches:
            raise InputError(self.path, "has no river reach: only 1-D models can be imported")
        for reach in self.reaches:
            if len(reach.sections) < 2:
                raise reach.block.head.error(f"{reach.name} needs two sections or more: add them")
            for own in (*reach.structures.values(), *reach.laterals):
                if own.after == len(reach.sections) - 1:
                    message = f"the structure at {own.place} has no section below it: add one"
                    raise own.block.head.error(message)
            for section in reach.sections[:-1]:
                section.block.head.needed(3, "the channel's length to the next section")

    def _junction(self, block: Block) -> Junction:
        name = block.head.text.strip()
        above, below = ([*map(self._named, block.every(f"{s} River,Reach"))] for s in ("Up", "Dn"))
        if not above or not below:
            raise block.head.error(f"{name} needs a reach above it and one below it: {RESAVE}")
        lengths = [own.size(0, 0) * self.units.length for own in block.every("Junc L&A")]
        several = below if len(below) > len(above) else above
        if len(lengths) != len(several):
            self.left.doubt("lengths that do not fit their junction are left out: {}.", name)
            lengths = [0.0] * len(several)
        # After the description come its options, of which the first is the method.
        if re.match(r".*?, *-1 *(, *-?\d *){2,3}$", block.get("Junct Desc").text):
            self.left.doubt("junctions balance energy in place of momentum: {}.", name)
        self.read.append((block, Place(f"junction {name}")))
        return Junction(name, above, below, dict(zip(several, lengths, strict=True)))

    def _named(self, record: Record) -> Reach:
        if reach := self.find(record.word(0), record.word(1)):
            return reach
        name = f"{record.word(0)} {record.word(1)}"
        advice = suggest(name, (own.name for own in self.reaches))
        raise record.error(f"there is no reach {name}: {advice}")
