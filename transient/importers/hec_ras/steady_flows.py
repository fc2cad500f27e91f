"""One profile of a steady flow file. It gives the whole flow in a reach, from a section on."""

import math
from contextlib import suppress

from transient.errors import InputError, suggest
from transient.importers.hec_ras.boundaries import (
    Opening,
    Openings,
    end_at_normal_depth,
    end_at_rating,
)
from transient.importers.hec_ras.geometry import Junction, Reach
from transient.importers.hec_ras.network import Network, constant
from transient.importers.hec_ras.omissions import Place
from transient.importers.hec_ras.records import Block, Record
from transient.importers.hec_ras.storage import Storage

_FLOW, _BOUNDARY = "River Rch & RM", "Boundary for River Rch & Prof#"
_KNOWN_LEVEL, _CRITICAL, _NORMAL, _RATING = range(1, 5)
_IDLE = ("Flow Title", "Program Version", "Version", "DSS ", "Initial Flow Split", "Up ", "Dn ")


class SteadyFlows:
    def __init__(self, file: Block, options: Block, network: Network, wanted: str | None) -> None:
        self.file, self.options, self.network = file, options, network
        self.geometry, self.left, self.units = network.geometry, network.left, network.units
        named = [name for name in file.get("Profile Names").fields if name]
        self.count = file.get("Number of Profiles").count() or len(named) or 1
        # Any row of flows bounds the count, before lists of that length are made.
        for record in file.every(_FLOW)[:1]:
            record.lists(self.count)
        self.names = [*named, *(f"PF {n + 1}" for n in range(len(named), self.count))][: self.count]
        self.index = 0 if wanted is None else self._chosen(wanted.strip())

    def _chosen(self, wanted: str) -> int:
        names = [name.casefold() for name in self.names]
        if wanted.casefold() in names:
            return names.index(wanted.casefold())
        if wanted in (numbers := [str(number + 1) for number in range(self.count)]):
            return numbers.index(wanted)
        advice = suggest(wanted, self.names)
        raise InputError(self.file.head.path, f"has no profile '{wanted}': {advice}")

    def add(self, storage: Storage) -> Openings:
        network, flows = self.network, self._flows()
        for junction in self.geometry.junctions:
            self._join(junction, flows)
        for reach, own in flows.items():
            if reach not in network.heads:
                network.pour(network.start(reach, "junction", {}), constant(own[0]))
                self._list_upstream_boundary(reach)
            if reach not in network.feet:
                self._finish(reach)
            flow = own[0]
            for index in sorted(own)[1:]:
                if own[index] != flow:
                    network.pour(network.below(reach, index - 1), constant(own[index] - flow))
                flow = own[index]
        for record in self.file.every("Storage Area Elev"):
            if not math.isnan(level := self._own(record)):
                storage.levels[record.word(0)] = level * self.units.length
        openings = self._openings()
        self._list_the_rest()
        return openings

    def _own(self, record: Record) -> float:
        return float(record.lists(self.count)[0][self.index])

    def _flows(self) -> dict[Reach, dict[int, float]]:
        """For each reach, the flow from each of some sections on."""
        flows: dict[Reach, dict[int, float]] = {reach: {} for reach in self.geometry.reaches}
        for record in self.file.every(_FLOW):
            if (reach := self.geometry.find(record.word(0), record.word(1))) is None:
                self.left.note("flows for no reach are left out: {}.", Place.of(record))
            elif not math.isnan(flow := self._own(record)):
                if flow < 0:
                    raise record.error(f"the flow is {flow:g}: give one of 0 or more")
                flows[reach][self._section_of(reach, record)] = flow * self.units.flow
        for reach, own in flows.items():
            if 0 not in own:
                raise InputError(
                    self.file.head.path,
                    f"profile {self.names[self.index]} has no flow at {reach.place(0)}, the top "
                    "of its reach: give one",
                )
        return flows

    def _section_of(self, reach: Reach, record: Record) -> int:
        if (index := reach.index_of(record.word(2))) is not None:
            return index
        with suppress(ValueError, StopIteration):
            stations = (float(own.station.rstrip("*")) for own in reach.sections)
            at = float(record.word(2).rstrip("*"))
            index = next(index for index, station in enumerate(stations) if station < at)
            self.left.note("flows at no section start at the next: {}.", Place.of(record))
            return index
        advice = suggest(record.word(2), (own.station for own in reach.sections))
        raise record.error(f"{reach.name} has no section {record.word(2)}: {advice}")

    def _join(self, junction: Junction, flows: dict[Reach, dict[int, float]]) -> None:
        """Unless it is optimised, a split takes the flows that the file gives its branches."""
        optimised = [own.text.strip() for own in self.options.every("Optimized Junction")]
        main = max(junction.below, key=lambda reach: flows[reach][0])
        apart = [r for r in junction.below if r is not main and junction.name not in optimised]
        arriving = sum(flows[reach][max(flows[reach])] for reach in junction.above)
        leaving = sum(flows[reach][0] for reach in junction.below if reach not in apart)
        node = self.network.join(junction, apart)
        if not math.isclose(leaving, arriving, rel_tol=1e-6):
            self.network.pour(node, constant(leaving - arriving))
        if apart:
            self.left.doubt(
                "splits keep the file's flows, and the level above follows only the branch with "
                "the most: {}. To divide a flow by energy, optimise its junction in the plan.",
                f"junction {junction.name}",
            )

    def _boundary(self, reach: Reach) -> Block | None:
        """One that is given only for the first profile is for them all."""
        own = [
            block
            for block in self.file.groups(_BOUNDARY)
            if self.geometry.find(block.head.word(0), block.head.word(1)) is reach
        ]
        numbers = [block.head.count(2) for block in own]
        if self.index + 1 in numbers:
            return own[numbers.index(self.index + 1)]
        return own[0] if numbers == [1] else None

    def _list_upstream_boundary(self, reach: Reach) -> None:
        is_felt = self.options.has("Supercritical Flow", "Mixed Flow")
        block = self._boundary(reach)
        if is_felt and block and block.get("Up Type").count() not in (0, _CRITICAL):
            self.left.note(
                "upstream boundaries are not carried over, so water enters at critical depth or "
                "deeper: {}. For a supercritical inflow, give the channel an inlet_depth.",
                reach.name,
            )

    def _finish(self, reach: Reach) -> None:
        network, block = self.network, self._boundary(reach)
        kind = block.get("Dn Type").count() if block else 0
        if block and kind == _KNOWN_LEVEL:
            level = block.get("Dn Known WS").needed(0, "the level") * self.units.length
            network.finish(reach, "reservoir", {"level": level})
        elif block and kind == _NORMAL:
            end_at_normal_depth(network, reach, block.get("Dn Slope"))
        elif block and kind == _RATING:
            rating = block.get("Dn Rating Curve # Pts", "Dn Rating Curve", "Dn Nval")
            end_at_rating(network, reach, rating, flow_first=True)
        elif kind == _CRITICAL or (not kind and self.options.has("Supercritical Flow")):
            network.finish(reach, "outlet", {})
        else:
            raise InputError(
                self.file.head.path,
                f"profile {self.names[self.index]} has no downstream boundary for {reach.name}: "
                "give one",
            )

    def _openings(self) -> Openings:
        openings = {}
        for record in self.file.every("Gate Openings"):
            reach = self.geometry.find(record.word(0), record.word(1))
            if structure := reach and reach.structure_at(record.word(2)):
                height, count = record.lists(2 * self.count)[0].reshape(-1, 2)[self.index].tolist()
                heights = constant(height * self.units.length if height > 0 else 0.0)
                openings[structure.block, record.word(3)] = Opening(
                    heights, count if count > 0 else 0
                )
            else:
                self.left.note("gates on no structure are left out: {}.", Place.of(record))
        return openings

    def _list_the_rest(self) -> None:
        for record in self.file.every("Set Internal Change"):
            if record.count(3) == self.index + 1:
                self.left.doubt(
                    "levels and losses set at sections are not carried over: {}.", Place.of(record)
                )
        for record in self.file.records:
            if record.key.startswith("Observed"):
                self.left.note("observations are not carried over: {}.", Place.of(record))
            record.is_read |= record.key.startswith(("Observed", _BOUNDARY, *_IDLE))
        self.left.rest_of(self.file, self.file.head.path.name)
