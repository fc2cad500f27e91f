"""Lays a case out in the arrays that the kernels work on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from steady import Curve
from steady.curves import integral_to, pieces_of
from steady.shared import Floats, Indices
from transient.case.model import Case
from transient.compiled.records import Records, address_of, aligned, records
from transient.elements.common import storage
from transient.elements.common.parts import NEVER
from transient.elements.outlet import Outlet
from transient.elements.reservoir import Reservoir
from transient.elements.side_weir import SideWeir
from transient.elements.tank import Tank
from transient.errors import InputError
from transient.quantities.keys import ZERO
from transient.quantities.tables import Table
from transient.solvers.channels import bands, geometry, state
from transient.solvers.channels.active_cells import wake_all
from transient.solvers.channels.calling import kernel_address
from transient.solvers.channels.grid import Reach
from transient.solvers.channels.slopes import limited
from transient.solvers.channels.stages import Stage, stage_for
from transient.solvers.channels.state import ChannelNode
from transient.solvers.channels.structure_rows import StructureRows

_OUTLETS = {"free": state.FREE, "normal": state.NORMAL}
_EDDIES = {"contraction": state.CONTRACTION, "expansion": state.EXPANSION}


class Model:
    """With `held`, schedules keep their first values and tanks their levels: a steady problem."""

    def __init__(self, case: Case, reaches: dict[str, Reach], *, held: bool) -> None:
        self.case, self.reaches, self._held = case, reaches, held
        self._curves: list[Floats] = []
        self.node_index = {name: index for index, name in enumerate(case.nodes)}
        self.end_index: dict[tuple[str, int], int] = {}
        self.cell = np.concatenate(
            [np.arange(r.first, r.first + r.count) for r in reaches.values()]
        )
        size = self.cell[-1] + 2
        # An odd number of cache lines to a row keeps the rows from evicting one another.
        size += -size % 16 + 8
        nodes, rates = self._nodes(), np.zeros(size)
        self.notes: list[str] = []
        laid = StructureRows(case, reaches, nodes, self._fill)
        self.structure_index = laid.index
        clock = records(state.Clock, 1)
        clock["gravity"], clock["longest_step"] = case.site.gravity, NEVER
        table, places, face_places, store_places = self._tables(size)
        self.waters = state.Waters(
            cells=self._cells(size),
            table=table,
            places=places,
            face_places=face_places,
            bands=np.zeros((bands.ROWS, size)),
            face_bands=np.zeros((bands.ROWS, size)),
            store_places=store_places,
            store_bands=np.zeros((bands.ROWS, size)),
            rates=rates,
            rate_bits=rates.view(np.int64),
            reaches=self._reaches(),
            ends=self._ends(nodes),
            nodes=nodes,
            structures=laid.structures,
            barriers=laid.barriers,
            spills=laid.spills,
            clock=clock,
        )
        self._close_conduits()
        self._join_by_energy()

    @cached_property
    def stage(self) -> Stage:
        waters, rectangular = self.waters, self.waters.reaches["rectangular"].tolist()
        conduits = bool(waters.reaches["crown"].any())
        rivers = any(waters.reaches[key].any() for key in ("has_plains", "eddies", "leaks"))
        # Held or not, so that one stage serves both the steady state and the run.
        structures = len(waters.barriers) > 0 or len(self.case.every(Tank)) > 0
        if structures or conduits or rivers or len(set(rectangular)) > 1:
            return stage_for(True, True, True, conduits, rivers)
        return stage_for(rectangular[0], not rectangular[0], False, False, False)

    @cached_property
    def stage_address(self) -> int:
        return kernel_address(self.stage, self.waters, 0.0, 0.0, False)

    def evaluate(self, time: float) -> None:
        """Find all that follows from the areas and flows as they are."""
        self.stage(self.waters, float(time), 0.0, False)

    def each_cell(self, values: Any) -> Floats:
        """A value for each reach, repeated for each of its cells."""
        return np.repeat(values, [reach.count for reach in self.reaches.values()])

    def set_depths(self, cell: Any, depth: Floats) -> None:
        """A cell that is sealed stays full, whatever its depth."""
        waters, sealed = self.waters, self.waters.cells[state.SEALED, cell] > 0
        depth = np.where(sealed, depth, np.maximum(depth, 0.0))
        waters.cells[state.AREA, cell] = geometry.areas(
            waters.table, waters.store_places[cell], depth, sealed
        )

    def stored_volume(self) -> float:
        """In the channels, and above the floors of the tanks (m³)."""
        waters, tanks = self.waters, self.waters.nodes[self.waters.nodes["kind"] == state.TANK]
        volume = waters.cells[state.AREA, self.cell] * self.each_cell(waters.reaches["spacing"])
        return float(volume.sum() + np.sum(tanks["volume"] - tanks["least"]))

    def poured(self) -> float:
        """What enters along the reaches, less what seeps from them (m³/s)."""
        lateral, lengths, seeping = self._along
        return float(lateral @ lengths) - sum(seeping.tolist())

    @cached_property
    def _along(self) -> tuple[Floats, Floats, Floats]:
        """Implicit steps ask for these often, and a record's fields are slow to pick out."""
        reaches = self.waters.reaches
        lengths = reaches["spacing"] * (reaches["end"] - reaches["first"])
        return reaches["lateral"], lengths, reaches["seeping"]

    def clocks(self) -> Iterator[tuple[str, int]]:
        """The trigger and the address of each clock that waits for one."""
        case, waters = self.case, self.waters
        for family, index, rows in (
            (case.nodes, self.node_index, waters.nodes),
            (case.links, self.structure_index, waters.structures),
        ):
            for name, row in index.items():
                if trigger := getattr(family[name], "trigger", None):
                    yield trigger, address_of(rows, "origin", row)

    def _close_conduits(self) -> None:
        waters = self.waters
        waters.ends["first_row"] = waters.face_places["first"][waters.ends["face"]]
        for row, (name, reach) in zip(waters.reaches, self.reaches.items(), strict=True):
            row["inlet"], row["outlet"] = ends = [self.end_index[name, way] for way in (-1, 1)]
            row["crown"] = waters.ends["crown"][ends] = reach.table.crown
            row["least_trapped"] = np.inf
            if reach.table.crown:
                crown = np.full(reach.count, reach.table.crown)
                full = geometry.areas(waters.table, waters.places[reach.own], crown, True)
                waters.cells[state.FULL_AREA, reach.own] = full

    def _join_by_energy(self) -> None:
        """Every junction of reaches does, but for three kinds whose reaches share a level.

        They are a joint in one unbroken stream, where that is the same thing; one of closed
        conduits alone, whose velocity heads are left out as a pipe's are; and one with a pipe.
        """
        waters = self.waters
        for (name, node), row in zip(self.case.nodes.items(), waters.nodes, strict=True):
            ends = waters.ends[row["first_end"] : row["last_end"]]
            if node.kind != "junction" or len(ends) < 2 or name in self.case.joins:
                continue
            depths = np.repeat([[0.05], [0.5], [2.0], [8.0]], len(ends), 1)
            areas = geometry.areas(waters.table, waters.face_places[ends["face"]], depths)
            is_alike = np.allclose(areas, areas[:, :1], rtol=1e-6) and np.ptp(ends["sill"]) < 1e-6
            is_fed = row["structures"] or any((*node.inflow.values, *node.demand.values))
            is_joint = len(ends) == 2 and is_alike and not is_fed
            row["by_energy"] = not is_joint and not ends["crown"].all()

    def _refer(self, curve: Curve | Floats) -> tuple[int, int]:
        self._curves.append(pieces_of(curve) if isinstance(curve, Curve) else curve)
        return self._curves[-1].ctypes.data, len(self._curves[-1])

    def _schedule(self, table: Table) -> tuple[int, int]:
        return self._refer((Table.constant(table.initial) if self._held else table).curve)

    def _cells(self, size: int) -> Floats:
        cells = aligned(np.zeros(state.ROWS * size)).reshape(-1, size)
        cells[[state.AREA_SHARE, state.WIDTH_SHARE]] = 1.0
        for reach in self.reaches.values():
            own = reach.own
            for name, row in _EDDIES.items():
                cells[row, own] = np.nan_to_num(reach.coefficients(name))
            cells[state.BED, own], cells[state.ROUGHNESS, own] = reach.bed, reach.roughness
            cells[[state.RISE, state.SMOOTH_RISE], own] = _rises(reach)
            if reach.rectangular:
                widths = [each.section.surface_width(0.0) for each in reach.sections]
                cells[state.WIDTH, own] = np.interp(reach.chainage, reach.stations, widths)
                cells[state.FACE_WIDTH, own] = np.interp(reach.faces[1:], reach.stations, widths)
        return cells

    def _tables(self, size: int) -> tuple[Floats, Records, Records, Records]:
        """All reaches' tables as one, and the places in it of the cells, faces and stores."""
        places, face_places, store_places = (records(geometry.TablePlace, size) for _ in range(3))
        tables: list[Floats] = []

        def refer(
            reach: Reach, own: tuple[Floats, Indices], *users: tuple[Records, Floats]
        ) -> None:
            starts = own[1] + sum(map(len, tables))
            tables.append(own[0])
            for chosen, chainage in users:
                before, chosen["share"] = reach.between_sections(chainage)
                chosen["first"], chosen["last"] = starts[before], starts[before + 1] - 1
                chosen["kept"]["row"] = -1

        for reach in self.reaches.values():
            faces = face_places[reach.first - 1 : reach.own.stop], reach.faces
            refer(reach, reach.section_table, (places[reach.own], reach.chainage), faces)
            store_places[reach.own] = places[reach.own]
            if reach.has_plains:
                refer(reach, reach.storage_table, (store_places[reach.own], reach.chainage))
        table = np.concatenate(tables) if len(tables) > 1 else tables[0]
        return table, places, face_places, store_places

    def _reaches(self) -> Records:
        rows = records(state.ReachState, len(self.reaches))
        spilling = self.case.every(SideWeir).column("link")
        for row, reach in zip(rows, self.reaches.values(), strict=True):
            row["first"], row["end"], row["spacing"] = reach.first, reach.own.stop, reach.spacing
            row["rectangular"], row["rough"] = reach.rectangular, reach.roughness.any()
            row["lateral_schedule"] = self._schedule(reach.table.lateral_inflow)
            row["has_plains"], row["seepage"] = reach.has_plains, reach.table.seepage
            row["leaks"] = reach.table.seepage > 0 or reach.name in spilling
            row["eddies"] = any((reach.coefficients(own) > 0).any() for own in _EDDIES)
        wake_all(rows)
        return rows

    def _nodes(self) -> Records:
        rows = records(state.ChannelNode, len(self.case.nodes))
        rows["capped_at"] = rows["spilled_at"] = NEVER
        rows["inflow"] = rows["demand"] = self._schedule(ZERO)
        for row, node in zip(rows, self.case.nodes.values(), strict=True):
            row["floor"] = -NEVER
            if isinstance(node, Reservoir):
                row["kind"], row["curve"] = state.RESERVOIR, self._schedule(node.level)
            elif isinstance(node, Outlet):
                row["kind"] = _OUTLETS[node.rating] if isinstance(node.rating, str) else state.RATED
                row["level"], row["brink"] = -NEVER, node.elevation
            else:
                row["inflow"], row["demand"] = map(self._schedule, (node.inflow, node.demand))
                row["level"] = -NEVER
            if isinstance(node, Tank):
                self._fill_tank(row, node)
        return rows

    def _fill_tank(self, row: ChannelNode, tank: Tank) -> None:
        row["floor"] = tank.lowest_level
        if self._held or tank.hold_level:
            row["kind"], row["curve"] = state.RESERVOIR, self._schedule(Table.constant(tank.level))
            return
        values, row["volume"] = storage.describe(tank.plan_area, tank.level, None, tank.max_level)
        row["kind"], row["curve"], row["most"] = (
            state.TANK,
            self._refer(values["area"]),
            values["most"],
        )
        row["least"] = integral_to(pieces_of(values["area"]), tank.lowest_level)

    def _ends(self, nodes: Records[ChannelNode]) -> Records:
        listed = [
            (self.node_index[node], name, outward)
            for name, reach in self.reaches.items()
            for node, outward in ((reach.table.start, -1), (reach.table.end, 1))
        ]
        listed.sort()
        at, every = [node for node, _, _ in listed], np.arange(len(nodes))
        nodes["first_end"], nodes["last_end"] = (
            np.searchsorted(at, every, s) for s in ("left", "right")
        )
        rows, names = records(state.End, len(listed)), list(self.case.nodes)
        for index, (node, name, outward) in enumerate(listed):
            self.end_index[name, outward] = index
            row, reach = rows[index], self.reaches[name]
            table, own = reach.table, 0 if outward < 0 else reach.count - 1
            row["cell"], row["outward"], row["node"] = reach.first + own, outward, node
            row["face"] = reach.first + own - (outward < 0)
            bed = (reach.bed_behind if outward < 0 else reach.bed_ahead)[own]
            row["sill"] = max(bed, nodes["floor"][node])
            row["entry_heads"] = 0.0 if table.entry_loss is None else 1 + table.entry_loss
            for key in _EDDIES:
                row[key] = np.nan_to_num(reach.coefficients(key)[own], nan=-1.0)
            row["jet_schedule"] = self._schedule((outward < 0 and table.inlet_depth) or ZERO)
            if nodes["kind"][node] == state.NORMAL:
                row["root_slope"] = self._root_slope(names[node], reach, own, outward)
            elif nodes["kind"][node] == state.RATED:
                nodes["curve"][node] = self._refer(
                    _rating(self.case.nodes[names[node]].rating, bed)
                )
        return rows

    def _root_slope(self, outlet: str, reach: Reach, own: int, outward: int) -> float:
        """√S over the roughness, with S the outlet's slope or else that of the bed."""
        slope, note = (
            (given, "") if (given := self.case.nodes[outlet].slope) else reach.normal_slope(outward)
        )
        self.notes += [note] * bool(note)
        if slope <= 0 or reach.roughness[own] == 0:
            raise InputError(
                self.case.source,
                f"[outlet.{outlet}] rating: normal depth needs friction and a bed that falls at "
                f"that end of channel {reach.name}: give it both, or a slope, or use "
                '"free" or a table',
            )
        return float(np.sqrt(slope / reach.roughness[own]))

    def _fill(self, row: state.Structure, values: Mapping[str, Any]) -> None:
        for key, value in values.items():
            if isinstance(value, Table):
                row[key] = self._schedule(value)
            else:
                row[key] = self._refer(value) if isinstance(value, Curve | np.ndarray) else value


def _rises(reach: Reach) -> tuple[Floats, Floats]:
    """Half the bed's rise across each cell: as it is, and as a limiter sees it from the centres.

    A cell that holds a bend takes its gentler side, and no two cells may overshoot each other:
    either would stand as a dam, and hold a false pond where the water is thin.
    """
    steps = np.diff(reach.bed)
    steps = np.concatenate([steps[:1], steps, steps[-1:]])
    smooth = limited(steps[:-1], steps[1:], 0.0)
    rise = 2 * limited(reach.bed - reach.bed_behind, reach.bed_ahead - reach.bed, 0.0)
    rise = np.clip(rise, np.minimum(2 * smooth, 0), np.maximum(2 * smooth, 0))
    together = np.maximum(abs(rise[:-1] + rise[1:]), geometry.TINY)
    allowed = np.concatenate([[1], np.minimum(abs(steps[1:-1]) / together, 1), [1]])
    return rise * np.minimum(allowed[:-1], allowed[1:]), smooth


def _rating(table: Table, bed: float) -> Curve:
    """It starts from nothing at the bed, and goes on along its last slope."""
    start = [(bed, 0.0)] if table.points[0][0] > bed and table.points[0][1] > 0 else []
    return Curve([*start, *table.points], interpolation=table.interpolation, extend=True)
