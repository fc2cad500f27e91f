"""Lays out a case's weirs, gates, culverts, bridges and side weirs for the kernels."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from transient.case.model import Case
from transient.compiled.records import Records, records
from transient.elements.common.overflow import ChannelEnd, Structure
from transient.elements.common.place import Fault
from transient.elements.side_weir import SideWeir
from transient.errors import InputError
from transient.quantities.keys import ZERO
from transient.quantities.section import fault_text
from transient.solvers.channels import state
from transient.solvers.channels.grid import Reach

# A side weir's crest is level within this (m), or has so many steps in a cell.
_CREST_STEP, _MOST_CREST_STEPS = 0.05, 8


class StructureRows:
    """`fill` puts values in a row, and keeps their curves alive. `index` has each one's row."""

    def __init__(
        self,
        case: Case,
        reaches: Mapping[str, Reach],
        nodes: Records[state.ChannelNode],
        fill: Callable[[state.Structure, Mapping[str, Any]], None],
    ) -> None:
        self._case, self._reaches, self._nodes, self._fill = case, reaches, nodes, fill
        groups: dict[tuple[int, ...], list[str]] = {}
        for name, link in case.links.items():
            if isinstance(link, Structure):
                groups.setdefault(tuple(sorted(self._rows(link))), []).append(name)
        side_weirs = case.every(SideWeir)
        names = [*(name for own in groups.values() for name in own), *side_weirs]
        self.index = {name: row for row, name in enumerate(names)}
        self.structures = records(state.Structure, len(names))
        self.barriers = records(state.Barrier, len(groups))
        for row, (ends, own) in enumerate(groups.items()):
            self.barriers[row] = (*ends, self.index[own[0]], self.index[own[-1]] + 1, 0.0)
            nodes["structures"][list(ends)] += 1
            for name in own:
                self._lay_structure(name, case.links[name])
        pieces: Any = [records(state.Spill, 0), *map(self._lay_side_weir, side_weirs)]
        spills: Any = np.concatenate(pieces, dtype=state.Spill.dtype)
        self.spills: Records[state.Spill] = spills[spills["cell"].argsort(kind="stable")]

    def _rows(self, link: Any) -> list[int]:
        return self._case.nodes.rows([link.start, link.end]).tolist()

    def _lay_structure(self, name: str, link: Structure) -> None:
        start, end = self._rows(link)
        beside = (
            (self._lone_end(link.start), self._lone_end(link.end))
            if link.is_tabled
            else (None, None)
        )
        try:
            values = link.values(self._case.site.gravity, beside)
        except Fault as fault:
            text = fault_text(f"[{link.kind}.{name}]", fault.key, fault.message)
            raise InputError(self._case.source, text) from None
        values["direction"] = 1 if start < end else -1
        values["floor"] = self._nodes["floor"][[start, end]].max()
        self._fill(self.structures[self.index[name]], values)

    def _lone_end(self, node: str) -> ChannelEnd | None:
        """The channel that ends at a junction, if it is the only one."""
        ends = [
            (reach, outward)
            for reach in self._reaches.values()
            for outward, own in ((-1, reach.table.start), (1, reach.table.end))
            if own == node
        ]
        is_lone = len(ends) == 1 and self._case.nodes[node].kind == "junction"
        return ends[0][0].ends[ends[0][1]] if is_lone else None

    def _lay_side_weir(self, name: str) -> Records[state.Spill]:
        weir = self._case.links[name]
        coefficient = weir.discharge_coefficient * np.sqrt(2 * self._case.site.gravity)
        values = {"coefficient": coefficient, "crest_schedule": ZERO, "size_schedule": ZERO}
        self._fill(self.structures[self.index[name]], values)
        pieces, node = _spills(weir, self._reaches[weir.link]), self._rows(weir)[1]
        pieces["structure"], pieces["node"] = self.index[name], node
        pieces["reach"] = list(self._reaches).index(weir.link)
        pieces["crest"] = np.maximum(pieces["crest"], self._nodes["floor"][node])
        return pieces


def _spills(weir: SideWeir, reach: Reach) -> Records[state.Spill]:
    """Its crest, cut at each face and each bend, and into steps where it slopes."""
    first, last = np.clip(weir.extent(reach.table.length), 0, reach.table.length)
    crest = weir.crest.along if weir.crest else reach.bank_at
    bends = [x for x, _ in (weir.crest or reach.table.bank or reach.table.bed_levels).points]
    cuts = np.unique(np.clip(np.r_[reach.faces, bends], first, last))
    inset = 1e-6 * np.diff(cuts)
    steps = np.ceil(abs(crest(cuts[1:] - inset) - crest(cuts[:-1] + inset)) / _CREST_STEP)
    counts = np.r_[0, np.cumsum(np.clip(steps, 1, _MOST_CREST_STEPS))]
    cuts = np.interp(np.arange(counts[-1] + 1), counts, cuts)
    middle, rows = (cuts[:-1] + cuts[1:]) / 2, records(state.Spill, len(cuts) - 1)
    cell = np.minimum(middle // reach.spacing, reach.count - 1).astype(np.intp)
    rows["cell"], rows["length"] = reach.first + cell, np.diff(cuts)
    rows["offset"] = 2 * (middle - reach.chainage[cell]) / reach.spacing
    bed = reach.bed[cell] + abs(reach.bed_ahead - reach.bed_behind)[cell] / 2
    rows["crest"] = np.maximum(crest(middle), bed)
    return rows
