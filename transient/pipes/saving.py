"""Which values a waterhammer run saves, and at which steps."""

from __future__ import annotations

import math

import numpy as np

from steady._laws import Indices
from transient.case.settings import Force, Probe
from transient.compiled import Records
from transient.errors import InputError
from transient.pipes import gauges
from transient.pipes.gauges import Gauge, all_addresses, field_gauge
from transient.pipes.model import Model
from transient.pipes.recording import EXTREMES, FORCE, PROBE, TALLY, Recorder
from transient.pipes.triggers import build_triggers
from transient.results.distances import distance_across
from transient.results.network import MOST_BYTES, PROFILE_BYTES, SERIES_BYTES, saved_names

_BUFFER_BYTES, _MOST_STREAMED, _MOST_ROWS = 2**25, 200e9, 1e8
_FRAMES_A_CROSSING, _FEWEST_FRAMES, _MOST_FRAMES = 16, 200, 2000


class Saving:
    """Builds the `Recorder`. `series` and `watched` say what its columns and extremes hold."""

    def __init__(self, model: Model, *, streamed: bool) -> None:
        self._streamed = streamed
        self._model, self.notes = model, list[str]()
        case, layout, circuit = model.start.case, model.layout, model.circuit
        probes, forces = self._probes(), self._forces()
        readings = {
            f"probe_{field}": field_gauge("probe", list(case.elements["probe"]), probes, field)
            for field in ("head", "flow")
        } | dict(gauges.device_readings(layout, circuit))
        if len(forces):
            readings["force_axial"] = field_gauge(
                "force", list(case.elements["force"]), forces, "axial"
            )
        every = {"node_head": gauges.node_heads(layout, circuit)}
        for variable, field in (("link_flow", "start_flow"), ("link_flow_out", "end_flow")):
            of_pipes = field_gauge("link", model.conduits.names, model.pipes, field).addresses
            every[variable] = gauges.link_flows(layout, circuit, of_pipes)
        every["link_flow_out"] = gauges.leaving(every["link_flow_out"], layout)
        self.series = {
            variable: gauge.only(saved_names(case, gauge.dimension))
            for variable, gauge in every.items()
        } | readings
        self.watched = readings | {"network_node_head": every["node_head"]}
        addresses = all_addresses(self.series)
        cavities = field_gauge("node", list(case.nodes), circuit.nodes, "cavity")
        cavities = cavities.only(saved_names(case, "node") if case.run.cavitation != "off" else [])
        steps = self._series_steps(len(addresses) + 1)
        frames, points = self._frame_steps(), len(model.points.floor)
        rows, held_frames = self._room(steps, 8 * len(addresses)), self._room(frames, 16 * points)
        tally = np.zeros(1, TALLY)
        tally["last_step"] = -1
        self.recorder = Recorder(
            extremes=_extremes(self.watched),
            probes=probes,
            forces=forces,
            triggers=build_triggers(
                model.start, {name: gauge.addresses for name, gauge in (every | readings).items()}
            ),
            tally=tally,
            series_steps=steps,
            series_addresses=addresses,
            series=np.empty((rows, len(addresses))),
            cavity_addresses=all_addresses({"": cavities}),
            cavity_series=np.zeros((rows, len(cavities.addresses))),
            frame_steps=frames,
            frame_heads=np.empty((held_frames, points)),
            frame_flows=np.empty((held_frames, points)),
            frame_cavities=np.zeros((held_frames, points)),
        )

    def _room(self, steps: Indices, row_bytes: int) -> int:
        """How many rows to hold at once: all of them, unless they are streamed to a file."""
        if not self._streamed:
            return len(steps)
        return min(max(_BUFFER_BYTES // max(row_bytes, 1), 1), len(steps))

    def _along(self, name: str, chainage: float | None) -> tuple[int, float]:
        """A pipe's index, and a chainage (by default its end) as a number of reaches."""
        conduits = self._model.conduits
        index = conduits.names.index(name)
        share = 1.0 if chainage is None else min(chainage / conduits.length[index], 1.0)
        return index, share * (self._model.grid.points[index] - 1)

    def _probes(self) -> Records:
        tables = self._model.start.case.every(Probe).values()
        probes = np.zeros(len(tables), PROBE)
        for row, table in enumerate(tables):
            index, along = self._along(table.link, table.chainage)
            pipe = self._model.pipes[index]
            before = min(int(along), pipe["last"] - pipe["first"] - 1)
            probes[row] = (pipe["first"] + before, along - before, pipe["admittance"], 0, 0)
        return probes

    def _forces(self) -> Records:
        model, case = self._model, self._model.start.case
        forces = np.zeros(len(case.elements["force"]), FORCE)
        for row, (name, table) in enumerate(case.every(Force).items()):
            index, start = self._along(table.link, table.from_chainage)
            end, pipe = self._along(table.link, table.to_chainage)[1], model.pipes[index]
            reach = model.conduits.length[index] * (1 + model.grid.adjustment[index])
            reach /= pipe["last"] - pipe["first"]
            scale = case.liquid.density * reach * 0.5 * pipe["admittance"] / model.grid.time_step
            forces[row] = (pipe["first"] + start, pipe["first"] + end, scale, 0, 0)
            if end - start < 1 or model.grid.lumped[index]:
                self.notes.append(
                    f"The run of force {name} is shorter than a reach, so a sharp front's force "
                    "is too low. Set a shorter [run] time_step."
                )
        return forces

    def _series_steps(self, columns: int) -> Indices:
        grid, interval = self._model.grid, self._model.start.case.output.interval
        if interval is not None:
            return self._steps_every(interval / grid.time_step, 8 * columns, "interval")
        stride = math.ceil(8 * columns * (grid.steps + 1) / SERIES_BYTES)
        if stride > 1:
            self.notes.append(
                f"To keep the file small, series are saved every {stride} steps; extremes cover "
                "every step. [output] interval, nodes and links choose what is saved."
            )
        return self._steps_every(stride, 8 * columns, "interval")

    def _frame_steps(self) -> Indices:
        grid, interval = self._model.grid, self._model.start.case.output.profile_interval
        frame_bytes = 16 * max(int(grid.points.sum()), 1)
        if interval is not None:
            return self._steps_every(interval / grid.time_step, frame_bytes, "profile_interval")
        wanted = grid.steps * _FRAMES_A_CROSSING / max(self._steps_to_cross(), 1)
        stride = max(grid.steps // min(max(wanted, _FEWEST_FRAMES), _MOST_FRAMES), 1)
        stride = max(stride, math.ceil(grid.steps * frame_bytes / PROFILE_BYTES))
        return self._steps_every(stride, frame_bytes, "profile_interval")

    def _steps_to_cross(self) -> float:
        """About how many steps a wave takes between the two nodes that are furthest apart."""
        pipes, links = self._model.pipes, self._model.circuit.links
        count = len(self._model.circuit.nodes)
        inline = links[links["end"] != count - 1]
        start, end = np.r_[pipes["start"], inline["start"]], np.r_[pipes["end"], inline["end"]]
        return distance_across(start, end, np.r_[self._model.grid.reaches, np.zeros(len(inline))])

    def _steps_every(self, stride: float, row_bytes: int, key: str) -> Indices:
        """The steps nearest to each multiple of `stride`, with the first and the last."""
        last, stride = self._model.grid.steps, max(stride, 1)
        most = _MOST_STREAMED if self._streamed else MOST_BYTES
        if last / stride * row_bytes > most or last / stride > _MOST_ROWS:
            raise InputError(
                self._model.start.case.source,
                f"[output] {key}: this would save {last / stride * row_bytes / 1e9:.0f} GB in "
                f"{last / stride:.1e} rows, and the limits are {most / 1e9:.0f} GB and "
                f"{_MOST_ROWS:.0e} rows: give a longer one",
            )
        steps = np.round(np.arange(0, last, stride)).astype(np.intp)
        return np.append(steps[steps < last], last)


def _extremes(watched: dict[str, Gauge]) -> Records:
    addresses = all_addresses(watched)
    extremes = np.zeros(len(addresses), EXTREMES)
    extremes["address"], extremes["highest"], extremes["lowest"] = addresses, -np.inf, np.inf
    return extremes
