"""The groups of gates in a structure. Each is one gate, as wide as all that are open."""

import math

import numpy as np

from transient.importers.hec_ras.boundaries import Opening, Openings
from transient.importers.hec_ras.network import Network, as_schedule, constant
from transient.importers.hec_ras.omissions import Place
from transient.importers.hec_ras.records import Block, Record

_SLUICE, _RADIAL, _CLOSED_TOP, _OPEN_TOP = range(4)


def gate_groups(block: Block) -> list[Record]:
    return block.every("IW Gate Name", "LW Gate Name", "Conn Gate Name")


def gate_station(record: Record) -> float:
    """That of the middle of the group, in the file's units."""
    return float(np.nan_to_num(record.lists(record.count(13))[0]).sum()) / max(record.count(13), 1)


def add_gate(
    network: Network,
    block: Block,
    record: Record,
    place: Place,
    ends: tuple[str, str],
    openings: Openings,
) -> None:
    units, left, name = network.units, network.left, f"{place} {record.word(0)}"
    kind, opening = record.count(8), openings.get((block, record.word(0)))
    if kind > _OPEN_TOP:
        left.doubt("gates with curves of their own are not carried over: {}.", name)
        return
    heights, count = opening or Opening(constant(0.0))
    height = record.needed(2, "the height", positive=True) * units.length
    sill = record.needed(3, "the invert") * units.length
    every = max(record.count(13), 1)
    width = record.needed(1, "the width", positive=True) * units.length * min(count or every, every)
    heights = np.column_stack([heights[:, 0], np.clip(heights[:, 1], 0, height * (count != 0))])
    weir = units.discharge_coefficient(record.size(9, 0))
    keys: dict[str, object] = {"from": ends[0], "to": ends[1]}
    if kind in (_SLUICE, _RADIAL):
        coefficient = min(
            _coefficient(record, heights[:, 1].max() / units.length), weir or math.inf
        )
        keys |= {"sill": sill, "width": width, "opening": as_schedule(heights)}
        link = "gate", network.add("gate", name, keys | {"discharge_coefficient": coefficient})
        left.note("gates follow this program's law, with their least coefficient: {}.", name)
    else:
        # It opens downwards, and the water goes over it.
        keys |= {"crest": as_schedule(heights * [1, -1] + [0, sill + height]), "length": width}
        coefficient = weir or record.needed(9, "the weir coefficient", positive=True)
        link = "weir", network.add("weir", name, keys | {"discharge_coefficient": coefficient})
        if kind == _CLOSED_TOP:
            left.doubt("overflow gates are made weirs, with no top: {}.", name)
    key = "opening" if link[0] == "gate" else "crest"
    if opening is None and not network.is_given(*link, key):
        left.doubt("gates with no opening in the flow file's text are shut: {}.", name)


def _coefficient(record: Record, opening: float) -> float:
    """Of a sluice, or of Q = C √(2g) W Tᵗ Bᵇ Hʰ when the head is no more than the opening."""
    coefficient = record.needed(4, "the discharge coefficient", positive=True)
    if record.count(8) == _RADIAL:
        powers = [record.size(at, usual) for at, usual in ((5, 0.0), (6, 1.0), (7, 0.5))]
        if max(powers) > 2:
            raise record.error("a radial gate's exponent is over 2: mend it")
        coefficient = record.size(17, 0) or coefficient
        coefficient *= (record.size(14, 0) or 1) ** powers[0]
        coefficient *= (opening or 1) ** (powers[1] + powers[2] - 1.5)
    return min(coefficient, record.size(15, 0) or math.inf)
