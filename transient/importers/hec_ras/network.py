"""The tables of the case as they grow, and the cutting of reaches into channels.

A reach is cut at each structure, and wherever water enters or leaves. HEC-RAS has a length across
a junction, and changes a flow between two sections. Our junctions have no length, so the channels
on both sides are carried on to meet, each with a copy of its own end section.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from steady.shared import Floats
from transient.elements.channel import CELLS_A_STRETCH, FEWEST_BY_DEFAULT, FEWEST_CELLS
from transient.importers.hec_ras.geometry import Geometry, Junction, Reach
from transient.importers.hec_ras.narrows import narrows
from transient.importers.hec_ras.sections import Keys, bed_of, copied

# A section that would be a channel all by itself is given this share of its structure's length.
_STUB, _LEAST_STUB = 0.25, 1.0
_NODES = ("junction", "reservoir", "outlet", "tank")


class End(NamedTuple):
    """A channel's node, and how far (m) and to what bed it runs on past its last section."""

    node: str
    beyond: float = 0.0
    bed: float | None = None


class Piece(NamedTuple):
    """A channel, between two distances (m) along its reach."""

    name: str
    start: float
    end: float


def constant(value: float) -> Floats:
    return np.array([[0.0, value]])


def as_schedule(rows: Floats) -> Any:
    return rows.tolist() if np.ptp(rows[:, 1]) else float(rows[0, 1])


def _summed(schedules: list[Floats]) -> Floats:
    times = np.unique(np.concatenate([own[:, 0] for own in schedules]))
    return np.column_stack([times, sum(np.interp(times, *own.T) for own in schedules)])


class Network:
    """`given` are the case's own tables, which may supply what the files lack."""

    def __init__(self, geometry: Geometry, given: Mapping[str, Any], *, unsteady: bool) -> None:
        self.geometry, self.units, self.left = geometry, geometry.units, geometry.left
        self.given, self.unsteady = given, unsteady
        # In m. The shortest cell sets the step of a flood, but costs a steady profile little.
        self._short_cell = 10.0 if unsteady else 0.25
        self.tables: dict[str, dict[str, Keys]] = defaultdict(dict)
        self.heads: dict[Reach, End] = {}
        self.feet: dict[Reach, End] = {}
        self.pieces: dict[Reach, list[Piece]] = defaultdict(list)
        self._cuts: dict[Reach, dict[float, tuple[End, End]]] = defaultdict(dict)
        self._inflows: dict[str, list[Floats]] = defaultdict(list)
        self._spread: list[tuple[Reach, float, float, Floats]] = []

    def add(self, kind: str, name: object, keys: Keys) -> str:
        """Its name, which is numbered if another node or link has it already."""
        kinds = [own for own in self.tables if (own in _NODES) == (kind in _NODES)]
        free = stem = " ".join(str(name).split()).rstrip(".") or kind
        number = 1
        while any(free in self.tables[own] for own in kinds):
            number += 1
            free = f"{stem} ({number})"
        self.tables[kind][free] = keys
        return free

    def is_given(self, kind: str, name: str, key: str) -> bool:
        """Whether the case has that key, or has made the node another kind."""
        for own in _NODES if kind in _NODES else (kind,):
            group = self.given.get(own)
            table = group.get(name) if isinstance(group, dict) else None
            if isinstance(table, dict) and (own != kind or key in table):
                return True
        return False

    def join(self, junction: Junction, apart: list[Reach]) -> str:
        """The reaches in `apart` are left to start at nodes of their own."""
        node = self.add("junction", junction.name, {})
        below = [reach for reach in junction.below if reach not in apart]
        ends = [(self.feet, reach, reach.sections[-1]) for reach in junction.above]
        ends += [(self.heads, reach, reach.sections[0]) for reach in below]
        shared = min(junction.lengths.get(reach, np.inf) for _, reach, _ in ends) / 2
        lowest = (
            min(bed_of(section.keys) for own, _, section in ends if own is side)
            for side in (self.feet, self.heads)
        )
        bed = sum(lowest) / 2
        for side, reach, _ in ends:
            if reach in side:
                raise reach.block.head.error(f"one end of {reach.name} has two junctions: keep one")
            side[reach] = End(node, junction.lengths.get(reach, 2 * shared) - shared, bed)
        return node

    def start(self, reach: Reach, kind: str, keys: Keys) -> str:
        self.heads[reach] = End(self.add(kind, reach.place(0), keys))
        return self.heads[reach].node

    def finish(self, reach: Reach, kind: str, keys: Keys) -> str:
        self.feet[reach] = End(self.add(kind, reach.place(-1), keys))
        return self.feet[reach].node

    def across(self, reach: Reach, index: int) -> tuple[str, str]:
        """The nodes at a section and the next, for a structure that lies between them."""
        cuts = self._cuts[reach]
        if index + 0.5 not in cuts:
            place = reach.structures[index].place
            above, below = (self.add("junction", f"{s} {place}", {}) for s in ("above", "below"))
            cuts[index + 0.5] = End(above), End(below)
        return cuts[index + 0.5][0].node, cuts[index + 0.5][1].node

    def below(self, reach: Reach, index: int) -> str:
        """A node between a section and the next."""
        if index in reach.structures:
            return self.across(reach, index)[1]
        if index + 0.5 not in (cuts := self._cuts[reach]):
            upper, lower = reach.sections[index : index + 2]
            node = self.add("junction", f"below {reach.place(index)}", {})
            end = End(node, upper.lengths[1] / 2, (bed_of(upper.keys) + bed_of(lower.keys)) / 2)
            cuts[index + 0.5] = end, end
        return cuts[index + 0.5][1].node

    def pour(self, node: str, flows: Floats) -> None:
        self._inflows[node].append(flows)

    def spread(self, reach: Reach, first: int, last: int, flows: Floats) -> None:
        """An inflow that enters evenly between two sections."""
        for index in (first, last):
            # At the end of a reach, or beside a structure, a channel ends there already.
            is_end = not 0 < index < len(reach.sections) - 1
            if not is_end and not {index - 1, index} & reach.structures.keys():
                self._cut_at(reach, index)
        distances = reach.distances()
        self._spread.append((reach, distances[first], distances[last], flows))

    def _cut_at(self, reach: Reach, index: int) -> None:
        if index not in self._cuts[reach]:
            self._cuts[reach][index] = (End(self.add("junction", reach.place(index), {})),) * 2

    def _cut_out_narrows(self, reach: Reach) -> None:
        """Each becomes a channel of its own, and so has cells of its own."""
        for start, end in pairwise([0, *sorted(self._cuts[reach]), len(reach.sections) - 1]):
            first, last = math.ceil(start), int(end)
            for ends in narrows(reach.sections[first : last + 1]):
                above, below = (first + own for own in ends)
                length = sum(own.lengths[1] for own in reach.sections[above:below])
                if length < self._short_cell:
                    self.left.doubt(
                        "narrow places between very close sections are blurred. They start at: {}.",
                        reach.place(above),
                    )
                else:
                    for index in sorted({above, below} - {first, last}):
                        self._cut_at(reach, index)

    def lay_channels(self) -> None:
        for reach in self.geometry.reaches:
            self._cut_out_narrows(reach)
            cuts, first, head = self._cuts[reach], 0.0, self.heads[reach]
            for at in sorted(cuts):
                self._lay(reach, first, at, head, cuts[at][0])
                first, head = at, cuts[at][1]
            self._lay(reach, first, len(reach.sections) - 1, head, self.feet[reach])
        for name, schedules in self._shares_of_spread().items():
            self.tables["channel"][name]["lateral_inflow"] = as_schedule(_summed(schedules))
        for node, schedules in self._inflows.items():
            table = next(self.tables[kind][node] for kind in _NODES if node in self.tables[kind])
            if (flows := _summed(schedules))[:, 1].max() > 0:
                table["inflow"] = as_schedule(flows)
            elif flows[:, 1].any():
                table["demand"] = as_schedule(flows * [1, -1])

    def _shares_of_spread(self) -> dict[str, list[Floats]]:
        shares = defaultdict(list)
        for reach, start, end, flows in self._spread:
            pieces = self.pieces[reach]
            covered = np.array([max(min(end, p.end) - max(start, p.start), 0) for p in pieces])
            # A stretch that is all structure has no channel, so the next one takes it.
            if not covered.any():
                covered[next(i for i, own in enumerate(pieces) if own.end > start)] = 1
            for piece, share in zip(pieces, covered / covered.sum(), strict=True):
                if share > 1e-9:
                    shares[piece.name].append(flows * [1, share])
        return shares

    def _lay(self, reach: Reach, start: float, end: float, head: End, foot: End) -> None:
        """`start` and `end` count sections, and a half lies between two."""
        first, last = math.ceil(start), int(end)
        if first == last and not head.beyond and not foot.beyond:
            structure = reach.sections[first if first in reach.structures else first - 1]
            stub = max(_STUB * structure.lengths[1], _LEAST_STUB)
            head, foot = (head, End(foot.node, stub)) if first else (End(head.node, stub), foot)
        sections = list(self._sections(reach, first, last, head, foot))
        if start == first > 0:
            del sections[0]["station"]  # The channel above reports it.
        keys = {"from": head.node, "to": foot.node, "length": sections[-1]["chainage"]}
        keys |= {"river": reach.river, "reach": reach.reach, "energy_coefficient": True}
        keys |= reach.sections[last].losses(unsteady=self.unsteady) | {"section": sections}
        stretches, most = len(sections) - 1, int(sections[-1]["chainage"] / self._short_cell)
        if most < max(CELLS_A_STRETCH * stretches, FEWEST_BY_DEFAULT):
            keys["cells"] = max(most, FEWEST_CELLS)
        name = self.add("channel", reach.place(first) if self._cuts[reach] else reach.name, keys)
        origin = reach.distances()[first] - head.beyond
        self.pieces[reach].append(Piece(name, origin, origin + sections[-1]["chainage"]))

    def _sections(
        self, reach: Reach, first: int, last: int, head: End, foot: End
    ) -> Iterator[Keys]:
        def stretch(index: int, length: float) -> Keys:
            """The keys of so much of the way from a section to the next."""
            section = reach.sections[max(index, 0)]
            (left, along, right), keys = section.lengths, section.losses(unsteady=self.unsteady)
            is_inside = 0 <= index < len(reach.sections) - 1 and index not in reach.structures
            if is_inside and length and not left == along == right:
                keys["plain_lengths"] = [left * length / along, right * length / along]
            return keys

        if head.beyond:
            copy = copied(reach.sections[first].keys, head.bed)
            yield copy | {"chainage": 0.0} | stretch(first - 1, head.beyond)
        chainage = head.beyond
        for index, section in enumerate(reach.sections[first : last + 1], first):
            length = section.lengths[1] if index < last else foot.beyond
            own = {"station": section.station, "chainage": chainage}
            yield section.keys | own | stretch(index, length)
            chainage += length
        if foot.beyond:
            copy = copied(reach.sections[last].keys, foot.bed)
            yield copy | {"chainage": chainage} | stretch(last, 0.0)
