"""A HEC-RAS cross-section, as a surveyed `section`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from steady.shared import Floats
from transient.importers.hec_ras import outlines
from transient.importers.hec_ras.omissions import Omissions, Place
from transient.importers.hec_ras.records import RESAVE, Block, Record

Keys = dict[str, Any]

_PARTS = ("ineffective", "levees", "obstructions")
# Strickler's n over the sixth root of a roughness height in m, as Chow (1959) gives it.
_STRICKLER = 0.0417


def read_section(block: Block, scale: float, steepest: float, left: Omissions, at: Place) -> Keys:
    """A main channel of several n is composite if a side is steeper than `steepest` across."""
    if not block.has("#Sta/Elev"):
        raise block.head.error(f"section {at} has no #Sta/Elev line: {RESAVE}")
    ground = read_ground(block.get("#Sta/Elev"), scale)
    banks = _banks(block, scale, at)
    keys = surveyed(ground, banks, _roughness(block, scale, banks, left, at), steepest)
    levees = list(_levees(block.get("Levee"), ground, scale))
    flags = " ".join(block.get("Permanent Ineff").rows).upper().split()
    ineffective = [
        area | {"permanent": True} if flags[index : index + 1] == ["T"] else area
        for index, area in _areas(block.get("#XS Ineff"), ground, scale)
    ]
    blocks = _areas(block.get("#Block Obstruct"), ground, scale)
    obstructions = [{"level": float(ground[:, 1].max())} | area for _, area in blocks]
    parts = zip(_PARTS, (ineffective, levees, obstructions), strict=True)
    if block.get("XS Rating Curve").count():
        left.doubt("rating curves at sections are not carried over: {}.", at)
    if not block.get("Ice Thickness").is_blank:
        left.doubt("ice covers are not carried over: {}.", at)
    # Stations are stored as the skew has already shortened them.
    block.every("Skew Angle", *(own.key for own in block.records if own.key.startswith("Ice ")))
    return keys | {name: own for name, own in parts if own}


def read_ground(record: Record, scale: float) -> Floats:
    points = outlines.read_outline(record, scale)
    # A wall that rises from an end point has nothing behind it.
    sunk = (points[[0, -1], 0] == points[[1, -2], 0]) & (points[[0, -1], 1] < points[[1, -2], 1])
    return points[int(sunk[0]) : len(points) - int(sunk[1])]


def surveyed(ground: Floats, banks: Floats, roughness: Floats, steepest: float) -> Keys:
    """`roughness` has each station from which an n holds, and that n."""
    first, last = ground[[0, -1], 0]
    banks = np.clip(banks, first, last)
    banks = banks if banks[0] < banks[1] else np.array([first, last])
    edges = np.unique(np.clip(np.r_[first, banks, roughness[:, 0], last], first, last))
    middles = (edges[:-1] + edges[1:]) / 2
    manning = roughness[np.maximum(np.searchsorted(roughness[:, 0], middles) - 1, 0), 1]
    keys = {"shape": "surveyed", "points": ground.tolist(), "banks": banks.tolist()}
    keys |= {"divisions": edges[1:-1].tolist(), "manning": manning.tolist()}
    within = edges[(banks[0] <= edges) & (edges <= banks[1])]
    if len(within) > 2:
        levels = outlines.levels_beside(ground, within)
        rises = abs(np.array([levels[0, 0] - levels[1, 1], levels[-1, 1] - levels[-2, 0]]))
        if (np.diff(within)[[0, -1]] < steepest * rises).any():
            return keys | {"composite": True}
    return keys


def _banks(block: Block, scale: float, at: Place) -> Floats:
    record = block.get("Bank Sta")
    if not block.has("Bank Sta"):
        raise block.head.error(f"section {at} has no Bank Sta line: {RESAVE}")
    banks = np.array([record.number(0, -math.inf), record.number(1, math.inf)])
    if banks[0] > banks[1]:
        raise record.error("the left bank is to the right of the other: swap them")
    return banks * scale


def _roughness(block: Block, scale: float, banks: Floats, left: Omissions, at: Place) -> Floats:
    record = block.get("#Mann")
    rows = record.table(3, blanks=True)[:, :2] * [scale, 1]
    if not len(rows):
        raise block.head.error(f"section {at} has no #Mann table: {RESAVE}")
    if varied := block.every("Vertical n for Station"):
        count = block.get("Vertical n Elevations").count()
        rows = np.array(
            [
                [own.needed(0, "its station") * scale, np.nanmax([0, *own.lists(count)[0]])]
                for own in varied
            ]
        )
        block.every("Vertical n Flow")
        left.note("an n that varies with level or flow is held at its largest: {}.", at)
    elif len(rows) == 3 and not record.flag(1) and not record.flag(2):
        rows[:, 0] = [-math.inf, *banks]
    rows = checked_roughness(record, rows)
    if record.flag(2):
        rows[:, 1] = _STRICKLER * (rows[:, 1] * scale) ** (1 / 6)
        left.doubt("roughness heights are made a fixed n, by Strickler's formula: {}.", at)
    return rows


def checked_roughness(record: Record, rows: Floats) -> Floats:
    """A blank n leaves the last one in force."""
    rows = rows[~np.isnan(rows[:, 1])]
    if not len(rows) or (rows[:, 1] <= 0).any():
        raise record.error("needs every n to be above 0: give them")
    if np.isnan(rows[:, 0]).any() or (rows[1:, 0] < rows[:-1, 0]).any():
        raise record.error("needs a station for each n, from left to right: put them in order")
    return rows


def _levees(record: Record, ground: Floats, scale: float) -> Iterator[Keys]:
    for side in (0, 3):
        if record.flag(side) and not math.isnan(station := record.number(side + 1) * scale):
            top = float(outlines.levels_beside(ground, np.array([station])).max())
            level = record.number(side + 2) * scale
            if ground[0, 0] < station < ground[-1, 0]:
                yield {"station": station, "level": top if math.isnan(level) else level}


def _areas(record: Record, ground: Floats, scale: float) -> Iterator[tuple[int, Keys]]:
    """Blocks have two stations. The normal kind is a left and a right area, out to the ends."""
    first, last = ground[[0, -1], 0].tolist()
    rows = (record.table(3, blanks=True) * scale).tolist()
    for index, (start, end, level) in enumerate(rows):
        if not record.flag(1):
            has_start, has_end, has_level = np.nan_to_num([start, end, level]) != 0
            if not (has_start or has_end or has_level):
                continue
            if index == 0 if len(rows) == 2 else not has_start:
                start = first
            elif len(rows) == 2 or not has_end:
                end = last
        if math.isnan(start) or math.isnan(end):
            if record.flag(1) and not (math.isnan(start) and math.isnan(end)):
                raise record.error(f"block {index + 1} has only one station: give the other")
            continue
        start, end = (min(max(x, first), last) for x in sorted((start, end)))
        if start < end:
            height = {} if math.isnan(level) else {"level": level}
            yield index, {"from_station": start, "to_station": end} | height


def bed_of(section: Keys) -> float:
    """The lowest level of its main channel."""
    return float(outlines.between(solid_ground(section), *section["banks"])[:, 1].min())


def solid_ground(section: Keys) -> Floats:
    """With its obstructions."""
    ground = np.array(section["points"])
    for own in section.get("obstructions", ()):
        top = np.array([[own["from_station"], own["level"]], [own["to_station"], own["level"]]])
        ground = outlines.higher(ground, outlines.alone(top, ground[:, 1].min()))
    return ground


def copied(section: Keys, bed: float | None = None) -> Keys:
    """One that is not reported, moved up or down to this bed. Its ends are never lowered."""
    copy = {key: value for key, value in section.items() if key != "station"}
    if bed is None or not (rise := bed - bed_of(section)):
        return copy
    ground = np.array(section["points"])
    moved = ground + np.array([0, rise])
    moved = moved if rise > 0 else outlines.tidied(np.vstack([ground[0], moved, ground[-1]]))
    for name in copy.keys() & _PARTS:
        copy[name] = [
            own | {"level": own["level"] + rise} if "level" in own else own for own in copy[name]
        ]
    return copy | {"points": moved.tolist()}
