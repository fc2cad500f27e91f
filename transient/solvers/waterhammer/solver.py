"""The method of characteristics: its grid, before anything is compiled."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from steady.shared import listed
from transient.case.events import event_times
from transient.quantities.shown_units import Heading, shown_unit
from transient.results.result_file import ResultFile
from transient.solvers.network.solver import PipeSolver
from transient.solvers.solver import Listing, Plan, Stepper
from transient.solvers.waterhammer.default_step import best_fitting, default_step
from transient.solvers.waterhammer.grid import Grid, plan_grid

_MAY_REFINE = "A run shortens it if it meets cavities, air or sharp fronts."
# A part-full pipe cannot be lumped, so it counts as an event that lasts this many crossings.
_CROSSINGS = 10


class Waterhammer(PipeSolver):
    refined: tuple[float, str] | None = None
    """A step that an earlier try has shown the need of, and what calls for it."""

    has_met_air = False
    """Whether an earlier try has shown that air lengthens along the pipes."""

    @property
    def follows_air(self) -> bool:
        return self.has_met_air or super().follows_air

    @cached_property
    def _events(self) -> dict[str, float]:
        return dict(event_times(self.case)) | self.time_scales()

    def default_step(self) -> tuple[float, str]:
        """A run that goes on from one of waterhammer keeps its step, and so all of its state."""
        if self.earlier and "grid" in self.earlier:
            return float(self.earlier["grid"][0]), "[run] start_from"
        falling = {own.name for leg in self.start.legs for own in leg.stretches}
        crossings = {
            f"[pipe.{name}] length, part full": _CROSSINGS * time
            for name, time in zip(self.conduits.names, self.conduits.travel_time, strict=True)
            if name in falling
        }
        events = self._events | crossings
        return default_step(self.case, self.case.run.duration or 0.0, self.conduits, events)

    @cached_property
    def grid(self) -> Grid:
        given = self.case.run.time_step
        step = (given, "[run] time_step") if given else self.refined or self.default_step()
        return plan_grid(self.case, self.conduits, self._events, *step, self.span[0])

    def begin(self, file: ResultFile | None) -> Stepper:
        from transient.solvers.waterhammer.stepper import Characteristics

        return Characteristics(self, self.grid, file)

    def finer(self, step: float, set_by: str) -> Waterhammer:
        other = self.with_settings({})
        other.refined = best_fitting(step, self.conduits.travel_time), set_by
        other.has_met_air = self.has_met_air
        return other

    def following_air(self) -> Waterhammer:
        other = self.with_settings({})
        other.refined, other.has_met_air = self.refined, True
        return other

    def plan(self, units: str = "si") -> Plan:
        grid, pipes = self.grid, self.conduits
        lumped = [name for name, flag in zip(pipes.names, grid.lumped, strict=True) if flag]
        adjusted, bound = "none", 100 * self.case.run.max_adjustment
        if abs(grid.adjustment).max(initial=0) > 5e-7:
            worst = abs(grid.adjustment).argmax()
            adjusted = f"{grid.adjustment[worst]:+.2%} in {pipes.names[worst]}"
        facts = [
            ("Time step", f"{grid.time_step:.6g} s (set by {grid.set_by}), {grid.steps} steps"),
            *([] if self.case.run.time_step else [("", _MAY_REFINE)]),
            ("Grid", f"{grid.points.sum()} points in {len(pipes.names)} pipes"),
            (
                "Worst adjustment",
                f"{adjusted} (of travel time; the bound is {bound:g}%)",
            ),
            ("Interpolated", f"{(grid.delay > 0).sum()} pipes, at their exact travel time"),
            ("Lumped", f"{len(lumped)} pipes" + (f": {listed(lumped)}" if lumped else "")),
        ]
        rounded = [f"{round(change, 4) + 0:+.2%}" for change in grid.adjustment]
        fits = np.select(
            [grid.lumped, grid.delay > 0], ["lumped", "interpolated"], np.array(rounded, str)
        )
        columns = (pipes.names, fits, pipes.length, pipes.wave_speed, grid.reaches)
        rows = list(zip(*columns, strict=True))
        length = Heading("Length", shown_unit(units, "m"))
        speed = Heading("Wave speed", shown_unit(units, "m s-1"), ".1f")
        header = ("Pipe", "Fit", length, speed, "Reaches")
        return Plan(facts, [*self.start.warnings(), *grid.warnings], (Listing(header, rows, 2),))
