"""The groups of barrels in a structure, as culverts."""

import math

import numpy as np

from steady.shared import INLETS
from transient.importers.hec_ras.network import Network
from transient.importers.hec_ras.omissions import Place
from transient.importers.hec_ras.records import Block, Record
from transient.importers.hec_ras.sections import Keys

_SINGLE = "Culvert"
# The key of a group, and how the keys of its details start.
_GROUPS = {
    _SINGLE: "Culvert",
    "Multiple Barrel Culv": "Culvert",
    "IW Culv": "IW Culv",
    "LW Culv": "LW Culv",
    "Connection Culv": "Conn Culv",
}
_CIRCLE, _BOX, _SEMICIRCLE = 1, 2, 6
# Pipe arches, ellipses and arches fill about as much of their span times their rise as an ellipse
# does. A ConSpan unit, the last, has upright legs.
_FULLNESS = dict.fromkeys(range(1, 9), math.pi / 4) | {_BOX: 1.0, 9: 0.85}
# For a chart that has no constants here, an inlet of the same kind. It goes by the entry loss.
_SQUARE_EDGE = 0.5
_NO_FORWARD_FLOW = 2


def add_culverts(
    network: Network, block: Block, place: Place, ends: tuple[str, str], flaps: int = 0
) -> list[Keys]:
    return [add_culvert(network, group, place, ends, flaps) for group in culvert_groups(block)]


def culvert_groups(block: Block) -> list[Block]:
    return block.groups(*_GROUPS)


def add_culvert(
    network: Network, group: Block, place: Place, ends: tuple[str, str], flaps: int
) -> Keys:
    record, scale, left = group.head, network.units.length, network.left
    single = record.key == _SINGLE
    name = f"{place} {record.word(12 + single)}".strip()
    bottom_n, bottom_depth, blocked = (
        group.get(f"{_GROUPS[record.key]} {key}").size(0, 0)
        for key in ("Bottom n", "Bottom Depth", "Depth Blocked")
    )
    length = record.needed(3, "the length", positive=True) * scale
    levels = [(record.needed(at, "an invert") + blocked) * scale for at in (9, 10 + single)]
    section = _section(network, record, blocked * scale, name)
    manning = record.needed(4, "Manning's n", positive=True)
    if bottom_n and bottom_n != manning and (bottom_depth or blocked):
        manning = _composite(section, manning, bottom_n, max(bottom_depth - blocked, 0) * scale)
        left.note("a culvert's two values of n are made one, by Horton's formula: {}.", name)
    if record.count(13 + single):
        left.note("culverts take the higher of inlet and outlet control, not just one: {}.", name)
    if flaps == _NO_FORWARD_FLOW:
        ends, levels = ends[::-1], levels[::-1]
    keys = {"from": ends[0], "to": ends[1], "length": length, "section": section}
    keys |= {"bed": [[0.0, levels[0]], [length, levels[1]]], "manning": manning}
    keys |= {"inlet": _inlet(network, record, section["shape"], name)}
    keys |= {"barrels": 1 if single else max(record.count(11), 1)}
    keys |= {"entry_loss": record.size(5, _SQUARE_EDGE), "exit_loss": record.size(6, 1.0)}
    keys |= {"flap": True} if flaps else {}
    network.add("culvert", name, keys)
    return keys


def barrel_station(group: Block) -> float:
    """That of the first barrel of a lateral structure's group, in the file's units."""
    stations = group.head.lists(2 * group.head.count(11))[0]
    return float(np.nan_to_num(stations[:1]).sum())


def _section(network: Network, record: Record, blocked: float, name: str) -> Keys:
    shape, scale = record.count(0), network.units.length
    if shape not in _FULLNESS:
        raise record.error(f"{shape} is no culvert's shape: give one from 1 to 9")
    rise = record.needed(1, "the rise", positive=True) * scale
    if blocked >= rise:
        raise record.error("it is blocked to its crown: lower Depth Blocked, or remove the culvert")
    spans = {_CIRCLE: rise, _SEMICIRCLE: 2 * rise}
    span = spans.get(shape) or record.needed(2, "the span", positive=True) * scale
    if shape == _BOX:
        return {"shape": "box", "width": span, "height": rise - blocked}
    if shape == _CIRCLE and not blocked:
        return {"shape": "circle", "diameter": rise}
    area = _FULLNESS[shape] * span * rise - span * blocked
    if shape in (_CIRCLE, 3, 4):  # These narrow towards the invert.
        angle = 2 * math.acos(2 * blocked / rise - 1)
        area = span * rise * (angle - math.sin(angle)) / 8
    if area <= 0:
        raise record.error("it is all but blocked: lower Depth Blocked, or remove the culvert")
    network.left.doubt("barrels are made boxes of the same rise and area: {}.", name)
    return {"shape": "box", "width": area / (rise - blocked), "height": rise - blocked}


def _composite(section: Keys, top: float, bottom: float, depth: float) -> float:
    """The larger of the values half full and full."""
    if diameter := section.get("diameter"):
        lined = diameter * math.acos(max(1 - 2 * depth / diameter, -1))
        full = math.pi * diameter
    else:
        lined, full = section["width"] + 2 * depth, 2 * (section["width"] + section["height"])
    shares = (min(lined / wetted, 1) for wetted in (full / 2, full))
    return max((share * bottom**1.5 + (1 - share) * top**1.5) ** (2 / 3) for share in shares)


def _inlet(network: Network, record: Record, shape: str, name: str) -> str:
    wanted = record.count(7), record.count(8)
    for inlet, constants in INLETS[shape].items():
        if (constants.chart, constants.scale) == wanted:
            return inlet
    inlet = "square_headwall" if record.size(5, 0) <= _SQUARE_EDGE else "metal_projecting"
    chart = f"chart {wanted[0]}, scale {wanted[1]}"
    network.left.doubt(f"the inlet of {chart} is taken as {inlet}: {{}}.", name)
    return inlet
