"""Narrow places that a channel's equal cells would step over.

A survey has close sections just where the river changes, and they may be far closer than the mean.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from steady.shared import Floats
from transient.elements.channel import CELLS_A_STRETCH
from transient.importers.hec_ras import outlines
from transient.importers.hec_ras.geometry import Section
from transient.importers.hec_ras.sections import Keys, bed_of, solid_ground

# A section is narrow if it has less than this share of a neighbour's area, at any of these shares
# of its height. Its velocity head is then twice the other's.
_NARROW, _HEIGHTS = 0.7, np.array([0.25, 0.5, 0.9])


def narrows(sections: Sequence[Section]) -> Iterator[tuple[int, int]]:
    """The first and the last section of each run that holds one."""
    lengths = np.array([own.lengths[1] for own in sections[:-1]])
    if len(lengths) < 2:
        return
    # With under two cells on each side of it, a section is blurred.
    is_short = lengths < 2 * lengths.mean() / CELLS_A_STRETCH
    is_blurred = np.r_[True, is_short] & np.r_[is_short, True]
    within = np.zeros(len(lengths) + 2, bool)
    for index in np.flatnonzero(is_blurred).tolist():
        beside = [sections[at].keys for at in (index - 1, index + 1) if 0 <= at < len(sections)]
        if _is_narrow(sections[index].keys, beside):
            within[max(index, 1) : min(index + 1, len(lengths)) + 1] = True
    yield from map(tuple, np.flatnonzero(np.diff(within)).reshape(-1, 2).tolist())


def _is_narrow(section: Keys, beside: list[Keys]) -> bool:
    bed, top = bed_of(section), max(level for _, level in section["points"])
    levels = bed + _HEIGHTS * (top - bed)
    own = _flow_areas(section, levels)
    return any((own < _NARROW * _flow_areas(other, levels)).any() for other in beside)


def _flow_areas(section: Keys, levels: Floats) -> Floats:
    areas = []
    for level in levels:
        still = [own for own in section.get("ineffective", ()) if own.get("level", level) >= level]
        blocks = [*section.get("obstructions", ()), *(own | {"level": level} for own in still)]
        ground = solid_ground(section | {"obstructions": blocks})
        flooded = outlines.higher(ground, np.array([[0.0, level]]))
        areas.append(outlines.area_under(flooded) - outlines.area_under(ground))
    return np.array(areas)
