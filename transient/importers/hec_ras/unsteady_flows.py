"""The hydrographs and other boundaries of an unsteady flow file."""

import math

import numpy as np

from steady.shared import Floats
from transient.errors import InputError
from transient.importers.hec_ras import clock
from transient.importers.hec_ras.boundaries import (
    Opening,
    Openings,
    end_at_normal_depth,
    end_at_rating,
)
from transient.importers.hec_ras.geometry import Reach
from transient.importers.hec_ras.network import Network, as_schedule, constant
from transient.importers.hec_ras.omissions import Place
from transient.importers.hec_ras.records import Block, Record
from transient.importers.hec_ras.storage import Storage

LOCATION = "Boundary Location"
_FLOW, _STAGE, _LATERAL = "Flow Hydrograph", "Stage Hydrograph", "Lateral Inflow Hydrograph"
_UNIFORM = ("Uniform Lateral Inflow Hydrograph", "Uniform Lateral Inflow")
_BOTH = ("Stage and Flow Hydrograph", "Observed Stage and Flow Hydrograph")
# The first of each of these starts settings of the whole file, which follow the last boundary.
_TRAILER = ("Met ", "Precipitation Mode", "Wind Mode", "Non-Newtonian", "Lava ", "Observed Time")
_MODES = ("Precipitation Mode", "Wind Mode", "Non-Newtonian Method", "Lava Activation")
_IDLE = (
    "Flow Title", "Program Version", "Version", "DSS ", "Gate DSS", "CWMS", "Interval", "IC Point",
    "Fixed Start", "Gate Fixed Start", "Gate Time", "Is Critical", "Critical Boundary", "Keep SA",
    "Stage Hydrograph TW", "Restart Filename", "Flow Hydrograph Slope", "Boundary Name",
)  # fmt: skip


class UnsteadyFlows:
    def __init__(self, file: Block, options: Block, network: Network) -> None:
        self.network, self.path = network, file.head.path
        self.geometry, self.left, self.units = network.geometry, network.left, network.units
        last = max(at for at, record in enumerate(file.records) if record.key == LOCATION)
        trailing = (at for at, own in enumerate(file.records) if own.key.startswith(_TRAILER))
        end = next((at for at in trailing if at > last), None)
        self.file, self.whole = Block(file.records[:end]), file
        dates = options.get("Simulation Date")
        self.begins, ends = clock.moment(dates, 0), clock.moment(dates, 2)
        self.duration = (ends - self.begins).total_seconds() if self.begins and ends else None
        if self.duration is not None and self.duration <= 0:
            raise dates.error("the run ends before it starts: mend the dates")
        fixed = (
            clock.moment(block.get("Fixed Start Date/Time"), 0)
            for block in self.file.groups(LOCATION)
            if block.get("Use Fixed Start Time").flag()
        )
        self.begins = self.begins or max(filter(None, fixed), default=None)
        self._lasting: list[tuple[float, Place]] = []
        self._openings: dict[tuple[Block, str], Opening] = {}
        self._first_flows: dict[Reach, float] = {}
        self._wanted: list[str] = []

    def add(self, storage: Storage) -> Openings:
        for record in self.file.records:
            record.is_read |= record.key.startswith(_IDLE)
        for record in self.file.every("Initial Storage Elev"):
            if not math.isnan(level := record.number(1) * self.units.length):
                storage.levels[record.word(0)] = level
        for junction in self.geometry.junctions:
            self.network.join(junction, [])
        storage.end_reaches()
        for block in self.file.groups(LOCATION):
            self._add_boundary(block, storage)
        self._refuse_open_ends()
        self._find_duration()
        self._list_the_rest()
        return self._openings

    def _add_boundary(self, block: Block, storage: Storage) -> None:
        river, name, station, _, _, area, connection = map(block.head.word, range(7))
        reach = self.geometry.find(river, name)
        place = Place(f"{river} {name}".strip() or area or connection, station)
        structure = reach and reach.structure_at(station)
        joints = (own for own in self.geometry.connections if own.head.word(0) == connection)
        if gated := structure.block if structure else next(joints, None):
            self._add_gates(block, gated, place)
        if reach and (index := reach.index_of(station)) is not None:
            self._add_to_section(block, reach, index, place)
        elif area in self.geometry.storage and block.has(_LATERAL):
            self._pour(block, storage.node(area), "tank", place)
        elif not gated:
            adds_water = not block.has("Friction Slope", "Rating Curve")
            say = self.left.doubt if adds_water else self.left.note
            say("boundaries on no 1-D section are not carried over: {}.", place)
            block.every(*(record.key for record in block.records))
        self.left.rest_of(block, place)

    def _add_to_section(self, block: Block, reach: Reach, index: int, place: Place) -> None:
        network, last = self.network, len(reach.sections) - 1
        if block.has(_LATERAL):
            self._pour(block, network.below(reach, min(index, last - 1)), "junction", place)
        elif block.has(*_UNIFORM):
            self._spread(block, reach, index, place)
        elif index == 0 and reach not in network.heads and block.has(_FLOW, _STAGE, *_BOTH):
            self._add_end(block, reach, place, is_head=True)
        elif index == last and reach not in network.feet:
            if block.has("Friction Slope"):
                end_at_normal_depth(network, reach, block.get("Friction Slope"))
            elif block.has("Rating Curve") and not block.get("Use DSS").flag():
                end_at_rating(network, reach, block.get("Rating Curve"), flow_first=False)
            elif block.has("Rating Curve"):
                block.every("Rating Curve")
                self._want("outlet", network.finish(reach, "outlet", {}), "rating")
            elif block.has(_FLOW, _STAGE, *_BOTH):
                self._add_end(block, reach, place, is_head=False)

    def _add_end(self, block: Block, reach: Reach, place: Place, *, is_head: bool) -> None:
        """Where both are given, the flow is taken upstream and the stage downstream."""
        record = block.get(_FLOW, _STAGE, *_BOTH)
        add = self.network.start if is_head else self.network.finish
        if record.key in _BOTH:
            taken = "flow" if is_head else "stage"
            self.left.note(f"of a stage and a flow, only the {taken} is taken: {{}}.", place)
        if record.key == _FLOW or (record.key in _BOTH and is_head):
            node = add(reach, "junction", {})
            if (flows := self._flows(block, record, place)) is None:
                self._want("junction", node, "inflow" if is_head else "demand")
            else:
                self.network.pour(node, flows if is_head else flows * [1, -1])
                self._first_flows[reach] = flows[0, 1] if is_head else math.nan
        elif (levels := self._series(block, record, place, column=0)) is None:
            self._want("reservoir", add(reach, "reservoir", {}), "level")
        else:
            add(reach, "reservoir", {"level": as_schedule(levels * [1, self.units.length])})

    def _want(self, kind: str, node: str, key: str) -> None:
        """With no boundary at the end of a reach, no level can be right."""
        if not self.network.is_given(kind, node, key):
            self._wanted.append(
                f"the boundary at {node} is in a DSS file, which is not read: give it in a case "
                f'that imports this plan, as [{kind}."{node}"] {key} = {{ file = "NAME.csv" }}'
            )

    def _pour(self, block: Block, node: str, kind: str, place: Place) -> None:
        if (flows := self._flows(block, block.get(_LATERAL), place)) is not None:
            self.network.pour(node, flows)
        elif not self.network.is_given(kind, node, "inflow"):
            self.left.doubt(
                "lateral inflows in DSS files are not carried over. Give an inflow to: {}.",
                f'[{kind}."{node}"]',
            )

    def _spread(self, block: Block, reach: Reach, first: int, place: Place) -> None:
        if (last := reach.index_of(block.head.word(3))) is None or last == first:
            raise block.head.error(
                f"a uniform inflow needs a second section of {reach.name}: give it"
            )
        first, last = sorted((first, last))
        if (flows := self._flows(block, block.get(*_UNIFORM), place)) is None:
            self.left.doubt("uniform inflows in DSS files are not carried over: {}.", place)
        elif (flows[:, 1] < 0).any():
            self.network.pour(self.network.below(reach, last - 1), flows)
            self.left.doubt("uniform flows that also draw are put at their lower ends: {}.", place)
        else:
            self.network.spread(reach, first, last, flows)

    def _add_gates(self, block: Block, structure: Block, place: Place) -> None:
        scale = [1, self.units.length]
        for group in block.groups("Gate Name"):
            heights = self._series(group, group.get("Gate Openings"), place, prefix="Gate ")
            if heights is not None:
                self._openings[structure, group.head.word(0)] = Opening(heights * scale)
        for record in block.every("Elev Controlled Gate"):
            self._openings[structure, record.word(0)] = Opening(constant(record.size(7, 0)) * scale)
            self.left.doubt("gates that a level works stay at their first opening: {}.", place)
        for record in block.records:
            if record.key.startswith(("Rule ", "Navigation Dam")):
                self.left.doubt("operating rules are not carried over: {}.", place)
                record.is_read = True

    def _flows(self, block: Block, record: Record, place: Place) -> Floats | None:
        factor = block.get("Flow Hydrograph QMult").number(0, 1.0)
        least = block.get("Flow Hydrograph QMin").number(0, -math.inf)
        if (flows := self._series(block, record, place)) is not None:
            flows[:, 1] = np.maximum(flows[:, 1] * factor, least) * self.units.flow
        return flows

    def _series(
        self, block: Block, record: Record, place: Place, column: int = -1, prefix: str = ""
    ) -> Floats | None:
        """Rows of time and value, from the start of the run. None if it is in a DSS file."""
        is_fixed = block.get(f"{prefix}Use Fixed Start Time").flag()
        if block.get(f"{prefix}Use DSS").flag():
            return None
        values = record.table(2 if record.key in _BOTH else 1, blanks=True)[:, column]
        if not (known := np.isfinite(values)).any():
            raise record.error("has no values: give them")
        step = clock.interval(block.get("Gate Time Interval" if prefix else "Interval"))
        times, values = step * np.flatnonzero(known), values[known]
        starts = is_fixed and clock.moment(block.get(f"{prefix}Fixed Start Date/Time"), 0)
        if starts and self.begins:
            times += (starts - self.begins).total_seconds()
        if times[0] > 0:
            self.left.doubt("series that start late are held until then: {}.", place)
        self._lasting.append((float(times[-1]), place))
        rows = np.column_stack([times, values])[times > 0]
        return np.vstack([[0.0, np.interp(0.0, times, values)], rows])

    def _refuse_open_ends(self) -> None:
        for reach in self.geometry.reaches:
            for ends, index in ((self.network.heads, 0), (self.network.feet, -1)):
                if reach not in ends:
                    self._wanted.append(f"has no boundary at {reach.place(index)}: give one")
        if self._wanted:
            raise InputError(self.path, self._wanted)

    def _find_duration(self) -> None:
        self.duration = self.duration or max((end for end, _ in self._lasting), default=0) or None
        for end, place in self._lasting:
            if self.duration and end < self.duration:
                self.left.note("series that end early are held from then on: {}.", place)

    def _list_the_rest(self) -> None:
        name = self.path.name
        for record in self.file.every("Initial Flow Loc"):
            reach = self.geometry.find(record.word(0), record.word(1))
            first = self._first_flows.get(reach, math.nan) if reach else math.nan
            if not math.isclose(record.number(3) * self.units.flow, first, rel_tol=1e-3):
                self.left.note(
                    "initial flows are not carried over: {}. The run starts from the steady "
                    "state of the first inflows.",
                    Place.of(record),
                )
        for record in self.file.every("Initial RRR Elev"):
            place = Place.of(record)
            self.left.doubt("initial levels in reaches are not carried over: {}.", place)
        if self.file.get("Use Restart").flag():
            self.left.doubt("the restart file is not carried over: {}.", name)
        for record in self.whole.every(*_MODES):
            if not record.is_blank and not record.word(0).startswith(("Disable", "No ")):
                self.left.doubt(f"'{record.key}' is not carried over: {{}}.", name)
        first = next(at for at, record in enumerate(self.file.records) if record.key == LOCATION)
        self.left.rest_of(Block(self.file.records[:first]), name)
