"""Takes implicit steps in place of explicit ones, for as long as they are the quicker.

They are where the water changes slowly beside the time in which a wave crosses the shortest cell,
or fills the smallest tank. The choice goes by counts and not by the clock, so runs repeat exactly.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from steady.shared import Floats
from transient.solvers.channels import state
from transient.solvers.channels.bursts import burst_steps, take_steps
from transient.solvers.channels.crowns import CLOSE
from transient.solvers.channels.loop import COURANT
from transient.solvers.channels.model import Model
from transient.solvers.channels.recording import ARRIVAL, FIRST_DEPTH, Logbook, is_full

if TYPE_CHECKING:
    from transient.solvers.channels.implicit import Integrator, Trial

# Measured costs, in explicit steps of one cell: of an implicit step, of each cell in it, and of a
# node in an explicit one.
_IMPLICIT, _IMPLICIT_CELL, _EXPLICIT_NODE = 12_000, 40, 30
# In implicit steps: the loss after which they are given up, the most gain that is set against it,
# and the first pause before they are tried again. Each pause that follows no gain is twice as long.
_MOST_LOSS, _MOST_GAIN, _FIRST_PAUSE = 6, 30, 20
# An event that needs steps of a lower Courant number than this is left to explicit ones at once.
_LEAST_COURANT = 2.0
# Shores are left to explicit steps: water shallower than this (m).
_SHORE = 1e-3
_ROWS = np.array(
    [state.DEPTH, state.AREA, state.WIDTH, state.VELOCITY, state.AREA_SHARE, state.WIDTH_SHARE]
)[:, None]


class LongSteps:
    def __init__(self, model: Model, logbook: Logbook, stops: Floats) -> None:
        self._model, self._logbook, self._stops = model, logbook, stops
        self._clock, cells = model.waters.clock[0], len(model.cell)
        # Triggers and controllers must see every short step.
        watched = any(model.case.elements[kind] for kind in ("trigger", "controller"))
        self._allowed = not (watched or self._clock["fixed_step"])
        self._worth = (_IMPLICIT + _IMPLICIT_CELL * cells) / (
            cells + _EXPLICIT_NODE * len(model.node_index)
        )
        self._step, self._gain, self._pause, self._resumes = 0.0, 0.0, _FIRST_PAUSE, 0
        self._reached = float(self._clock["time"])
        self.covered = 0.0
        """The time (s) that implicit steps have covered."""

    @cached_property
    def _integrator(self) -> Integrator:
        # Imported here because scipy's solvers are slow to load, and a dam break needs none.
        from transient.solvers.channels.equations import Equations
        from transient.solvers.channels.implicit import Integrator

        return Integrator(Equations(self._model, with_nodes=True))

    def advance(self) -> bool:
        """One burst of steps, of either kind. Returns whether the run has ended."""
        model, logbook, clock = self._model, self._logbook, self._clock
        steps, waiting = burst_steps(model, logbook), self._resumes - clock["steps"]
        if waiting > 0 or not self._promising():
            self._step = 0.0
            return take_steps(
                model, logbook, self._stops, min(steps, waiting) if waiting > 0 else steps
            )
        if not self._step:
            self._step, self._gain = self._break_even(), 0.0
            self._integrator.catch_up(clock["time"], clock["time"] - self._reached, self._step)
        for _ in range(max(int(steps / self._worth), 1)):
            self._gain = min(self._gain - 1 + self._try_step() / self._break_even(), _MOST_GAIN)
            if self._gain > _MOST_LOSS:
                self._pause = _FIRST_PAUSE
            if self._gain < -_MOST_LOSS or self._step * clock["rate"] < _LEAST_COURANT:
                self._resumes = int(clock["steps"] + self._pause * self._worth)
                self._pause *= 2
                break
            if clock["time"] >= self._stops[-1] or is_full(logbook):
                break
        return bool(clock["time"] >= self._stops[-1])

    def _break_even(self) -> float:
        """The implicit step that costs as much as explicit ones over the same time."""
        return float(self._worth * COURANT / max(self._clock["rate"], 1e-30))

    def _promising(self) -> bool:
        if not self._allowed:
            return False
        clock, stops = self._clock, self._stops
        ahead = stops[np.searchsorted(stops, clock["time"], "right") :][:_MOST_GAIN]
        longest = min(clock["longest_step"], (ahead[-1] - clock["time"]) / len(ahead))
        return bool(longest > 1.5 * self._break_even()) and self._is_plain()

    def _is_plain(self) -> bool:
        """Whether all cells are wet and tranquil, no demand is capped and no tank is at its brim.

        Fast flow can break into roll waves, and an implicit step would damp them unseen. Nor
        may a closed conduit be nearly full, since air moves in it from one short step to the next.
        """
        waters = self._model.waters
        brimming = (waters.nodes["kind"] == state.TANK) & (
            waters.nodes["volume"] >= waters.nodes["most"]
        )
        depth, area, width, velocity, of_area, of_width = waters.cells[_ROWS, self._model.cell]
        tranquil = velocity**2 * width * of_width < self._clock["gravity"] * area * of_area
        crown = self._model.each_cell(waters.reaches["crown"])
        return bool(
            depth.min() > _SHORE
            and (area < waters.cells[state.FULL_AREA, self._model.cell] * CLOSE)[crown > 0].all()
            and tranquil.all()
            and not (brimming | waters.nodes["capped"]).any()
        )

    @np.errstate(all="ignore")  # A wild trial is caught by its size.
    def _try_step(self) -> float:
        """Returns the time that it gained, which is 0 if the step was not kept."""
        waters, equations, time = (
            self._model.waters,
            self._integrator.equations,
            self._clock["time"],
        )
        stop = self._stops[np.searchsorted(self._stops, time, "right")]
        count = np.ceil((stop - time) / min(self._step, self._clock["longest_step"]) - 1e-9)
        end = stop if count <= 1 else time + (stop - time) / count
        # Searches start from these, and `ends` keeps a greatest value: a trial must leave no mark.
        records = [rows.view(np.uint8) for rows in (waters.nodes, waters.barriers, waters.ends)]
        kept, entry_heads = [rows.copy() for rows in records], waters.ends["entry_head"].copy()
        start, depths = equations.values(), waters.cells[state.DEPTH].copy()
        trial = self._integrator.attempt(start, time, end) if end > time else None
        if trial and not (self._is_plain() and self._clock["balanced"]):
            trial = None
        change = np.clip(0.9 / trial.excess, 0.2, 3) if trial and trial.excess >= 0 else 0.3
        if trial and trial.excess <= 1:
            self._step = max(change * (end - time), self._step if change > 1 else 0.0)
            waters.ends["entry_head"] = entry_heads
            self._keep(trial, end, depths)
            return float(end - time)
        self._step = change * (end - time)
        for rows, before in zip(records, kept, strict=True):
            rows[:] = before
        equations.rates(start, time)
        return 0.0

    def _keep(self, trial: Trial, end: float, depths: Floats) -> None:
        clock, logbook, equations = self._clock, self._logbook, self._integrator.equations
        self._integrator.keep(trial)
        equations.put(trial.values)
        left, step = trial.values[equations.count :, 1], end - clock["time"]
        clock["left"] += np.maximum(left, 0).sum()
        clock["entered"] += trial.poured - np.minimum(left, 0).sum()
        clock["time"], clock["steps"] = end, clock["steps"] + 1
        self.covered, self._reached = self.covered + step, end
        probes, envelope, probe_depths = (
            logbook.probes,
            logbook.envelope,
            logbook.probes["depth"].copy(),
        )
        take_steps(self._model, logbook, self._stops, 0)
        height = logbook.tally[0]["arrival_height"]
        for arrival, first, before, now in (
            (
                envelope[ARRIVAL],
                envelope[FIRST_DEPTH],
                depths,
                self._model.waters.cells[state.DEPTH],
            ),
            (probes["arrival"], probes["first_depth"], probe_depths, probes["depth"]),
        ):
            # A wave that arrived during the step is timed within it.
            if (new := arrival == end).any():
                beyond = abs(now - first)[new] - height
                arrival[new] -= step * beyond / abs(now - before)[new]
