"""Which values a run saves, and at which times."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from steady.shared import Floats
from transient.case.channel_checks import node_elevations
from transient.case.model import Case
from transient.compiled.records import Records, address_of, aligned, records
from transient.elements.channel import Channel
from transient.elements.common.cross_sections import CrossSection
from transient.elements.common.parts import NEVER
from transient.elements.controller import Controller
from transient.elements.limit import Limit
from transient.elements.probe import Probe
from transient.results.final_state import State
from transient.results.outline import saved_names
from transient.results.recorder import BUFFER_BYTES, PROFILE_BYTES, SERIES_BYTES, Recorder
from transient.solvers.channels import recording, state
from transient.solvers.channels.model import Model
from transient.solvers.channels.recording import Logbook
from transient.solvers.controls.loops import (
    NO_LOOPS,
    Loops,
    build_loops,
    driven,
    loop_clocks,
    loop_gauges,
)
from transient.solvers.controls.set_points import Setting
from transient.solvers.gauges import (
    Extremes,
    Gauge,
    all_addresses,
    by_variable,
    field_gauge,
    start_extremes,
)
from transient.solvers.triggers import NO_TRIGGERS, build_triggers

_BURST_BYTES, _FRAMES = 8e6, 200
_NO_TIMES = np.array([np.inf])
# Joined pipes keep the triggers. Those here then watch this, and so never fire of themselves.
_NOTHING = np.array([np.nan])
_UNWATCHED: Mapping[str, Gauge] = defaultdict(
    lambda: Gauge("", defaultdict(lambda: _NOTHING.ctypes.data))
)


def named_sections(case: Case) -> list[tuple[str, CrossSection]]:
    """Those that have a `station`, each with its channel. They are read as probes are."""
    channels = case.every(Channel).items()
    return [
        (name, own) for name, each in channels for own in each.section if own.station is not None
    ]


def blank_logbook() -> Logbook:
    """One that records nothing."""
    tally, nothing = records(recording.Tally, 1), np.zeros((10**6, 0))
    tally["recorded_step"] = np.iinfo(np.intp).max
    return Logbook(
        tally=tally,
        triggers=NO_TRIGGERS,
        control=NO_LOOPS,
        extremes=records(Extremes, 0),
        probes=records(recording.ProbeState, 0),
        envelope=nothing,
        series_times=_NO_TIMES,
        series_addresses=np.zeros(0, np.intp),
        series=nothing,
        frame_times=_NO_TIMES,
        saved_times=np.zeros(0),
        frames=np.zeros((0, 0, 0)),
    )


class Saving:
    """Builds the `Logbook`, and hands its rows over. With no duration it saves one instant."""

    def __init__(
        self,
        model: Model,
        recorder: Recorder,
        span: tuple[float, float],
        earlier: State | None,
        settings: Mapping[str, Setting],
    ) -> None:
        self._model, self._recorder, self._span, case = model, recorder, span, model.case
        probes, size, nodes = self._probes(), model.waters.cells.shape[1], model.waters.nodes
        of_probes = {
            f"probe_{field}": field_gauge("probe", case.every(Probe).names, probes, field)
            for field in ("head", "depth", "flow")
        }
        if named := [str(row) for row, _ in enumerate(named_sections(case))]:
            own = probes[len(probes) - len(named) :]
            of_probes["section_level"] = field_gauge("section", named, own, "head")
            of_probes["section_flow"] = field_gauge("section", named, own, "flow")
        every = {
            "node_head": field_gauge("node", case.nodes.names, nodes, "head"),
            "node_outflow": field_gauge("node", case.nodes.names, nodes, "outflow"),
            "link_flow": self._flows(-1),
            "link_flow_out": self._flows(1),
        }
        self.gauges = every
        control = self._loops(settings, every)
        outputs = loop_gauges(case, control) if settings else {}
        for variable, gauge in outputs.items():
            gauge.declare(recorder.contents, variable)
        self.series = {
            "time": field_gauge("time", ["time"], model.waters.clock, "time"),
            **{name: own.only(saved_names(case, own.dimension)) for name, own in every.items()},
            **of_probes,
            **outputs,
        }
        self.watched = (
            of_probes
            | outputs
            | {f"network_{name}": gauge for name, gauge in every.items() if name != "node_outflow"}
        )
        addresses, output, duration = all_addresses(self.series), case.output, span[1] - span[0]
        usual = duration / np.clip(PROFILE_BYTES // (24 * size), 1, _FRAMES)
        frame_times = self._every(output.profile_interval or usual, 24 * size, "profile_interval")
        series_times = self._every(output.interval, 8 * len(addresses), "interval")
        # Joined channels are read between their steps, which need not land on saves.
        self.stops = self._stops(np.r_[frame_times, series_times][: 0 if case.is_part else None])
        tally = records(recording.Tally, 1)
        tally["every_step"], tally["recorded_step"] = output.interval is None, -1
        tally["slack"] = max((case.run.time_step or 0.0) / 2, 2e-12 * span[1])
        tally["arrival_height"] = output.arrival_height
        tally["watches_velocity"] = "velocity" in case.every(Limit).column("quantity")
        recorder.series.room = math.inf if output.interval else SERIES_BYTES
        frames = min(len(frame_times), max(BUFFER_BYTES // (16 * size), 1))
        clocks = [*model.clocks(), *(loop_clocks(case, control) if settings else ())]
        watched = _UNWATCHED if case.is_part else every
        self.logbook = Logbook(
            tally=tally,
            extremes=start_extremes(self.watched),
            triggers=build_triggers(case, watched, node_elevations(case), clocks, earlier),
            control=control,
            probes=probes,
            envelope=self._envelope(),
            series_times=series_times,
            series_addresses=addresses,
            series=np.empty((max(int(_BURST_BYTES / 8 / len(addresses)), 4), len(addresses))),
            frame_times=frame_times,
            saved_times=np.empty(frames),
            frames=np.empty((2, frames, size)),
        )

    def _loops(self, settings: Mapping[str, Setting], gauges: Mapping[str, Gauge]) -> Loops:
        model, self._settings = self._model, settings
        control = build_loops(model.case, settings, self._span)
        for row, own in enumerate(model.case.every(Controller)[name] for name in settings):
            gate = model.structure_index[own.actuator]
            model.waters.structures["size_schedule"][gate] = driven(control.loops, row)
        self.watch(control, gauges)
        return control

    def watch(self, control: Loops, gauges: Mapping[str, Gauge]) -> None:
        """What is in joined pipes has no address until those are laid out."""
        for row, own in enumerate(self._model.case.every(Controller)[n] for n in self._settings):
            addresses = gauges["node_head" if own.node else "link_flow"].addresses
            control.loops["watched"][row] = addresses.get(
                own.node or own.link or "", _NOTHING.ctypes.data
            )

    def hand_over(self) -> None:
        """Give the recorder the rows and the frames of the last burst."""
        book, tally, cell = self.logbook, self.logbook.tally[0], self._model.cell
        series = by_variable(self.series, book.series[: tally["rows"]].copy())
        times, nothing = series.pop("time")[:, 0], np.zeros((tally["rows"], 0))
        self._recorder.series.add(times, series | {"device_level": nothing, "device_flow": nothing})
        reaches, frames = self._model.reaches.values(), book.frames[:, : tally["frames"]]
        depth, flow = (np.hstack([rows[:, reach.own] for reach in reaches]) for rows in frames)
        head = depth + self._model.waters.cells[state.BED, cell]
        profiles = {"profile_depth": depth, "profile_head": head, "profile_flow": flow}
        self._recorder.profiles.add(book.saved_times[: tally["frames"]].copy(), profiles)
        tally["rows"] = tally["frames"] = 0

    def _flows(self, outward: int) -> Gauge:
        model, waters = self._model, self._model.waters
        addresses = {
            name: address_of(waters.ends, "flow", model.end_index[name, outward])
            if name in model.reaches
            else address_of(waters.structures, "flow", model.structure_index[name])
            for name in model.case.links
        }
        return Gauge("link", addresses)

    def _probes(self) -> Records:
        model, tables = self._model, self._model.case.every(Probe).values()
        places = [(table.link, table.chainage) for table in tables]
        places += [(link, section.chainage or 0.0) for link, section in named_sections(model.case)]
        probes = records(recording.ProbeState, len(places))
        for probe, (link, chainage) in zip(probes, places, strict=True):
            reach = model.reaches[link]
            chainages = np.r_[0.0, reach.chainage, reach.table.length]
            position = np.interp(chainage, chainages, np.arange(len(chainages)))
            before = min(int(position), reach.count)
            probe["share"], probe["face"] = position - before, reach.first - 1 + before
            probe["arrival"], probe["first_depth"] = NEVER, np.nan
            for name, outward, cell in (("behind", -1, before - 1), ("ahead", 1, before)):
                side = probe[name]
                if 0 <= cell < reach.count:
                    depth, bed = (
                        model.waters.cells[row, reach.first + cell :]
                        for row in (state.DEPTH, state.BED)
                    )
                    side["depth"], side["bed"] = depth.ctypes.data, bed.ctypes.data
                    side["face"] = probe["face"] + outward
                else:
                    end = model.end_index[link, outward]
                    side["depth"], side["bed"] = (
                        address_of(model.waters.ends, f, end) for f in ("depth", "bed")
                    )
                    side["face"] = probe["face"]
        return probes

    def _envelope(self) -> Floats:
        size = self._model.waters.cells.shape[1]
        envelope = aligned(np.zeros(recording.ENVELOPE_ROWS * size)).reshape(-1, size)
        envelope[[recording.MAX_DEPTH, recording.MAX_FLOW, recording.MAX_VELOCITY]] = -np.inf
        envelope[[recording.MIN_DEPTH, recording.MIN_FLOW, recording.MIN_VELOCITY]] = np.inf
        envelope[recording.ARRIVAL] = NEVER
        envelope[1 : recording.FIRST_DEPTH : 2] = self._span[0]
        return envelope

    def _every(self, interval: float | None, row_bytes: int, key: str) -> Floats:
        begins, ends = self._span
        if not interval or begins == ends:
            return _NO_TIMES
        count = (ends - begins) / interval
        self._recorder.refuse_too_much(key, count, row_bytes)
        return np.r_[begins + np.arange(max(np.ceil(count - 1e-9), 1)) * interval, np.inf]

    def _stops(self, saves: Floats) -> Floats:
        """The times on which a step must end: corners of schedules, saves, and the last."""
        begins, ends = self._span
        elements = (each for _, each in self._model.case.labelled(scheduled=True))
        schedules = (table for each in elements for _, table in each.schedules())
        corners = np.unique([begins, *(time for table in schedules for time, _ in table.points)])
        corners = np.r_[corners[(corners >= begins) & (corners < ends)], ends]
        # A save that differs from another stop by round-off is made at that one.
        saves, near = np.unique(saves[saves < ends]), 1e-12 * ends
        saves = saves[np.diff(saves, prepend=-np.inf) > near]
        apart = np.searchsorted(corners, saves - near) == np.searchsorted(corners, saves + near)
        return np.union1d(corners, saves[apart])
